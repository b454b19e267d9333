function test_first_use()
    % What a new user tries, and the messages for the usual slips.
    f = wkf.Filter(zeros(4, 1), eye(4), 'A', eye(4), 'Q', eye(4), 'C', eye(2, 4), 'R', eye(2));
    Y = ones(7, 2);
    alone = wkf.run(f, Y, 'Q', 2 * eye(4));
    both = wkf.run(f, Y, 'Q', 2 * eye(4), 'A', eye(4));
    assert(isequal(alone.states, both.states));
    assert(~isempty(strfind(evalc('f'), 'wkf.Filter with 4 states')));
    gap = wkf.Filter();
    assert(~isempty(strfind(evalc('gap'), 'empty')));
    assert_error(@() gap.predict(), 'wkf:handle', 'filter');

    assert_says(@() wkf.run(f, Y'), 'Y: is 2 x 7; expected 2 columns, one for each output (is it');
    assert_says(@() f.set_sensor(eye(4, 2), eye(2)), 'C: is 4 x 2; expected 4 columns');
    assert_says(@() f.set_sensor(eye(2, 4), [1 0; 0 -1]), 'R: variance 2 is -1');
    assert_says(@() f.set_dynamics([1 NaN 0 0; eye(3, 4)], eye(4)), 'A: element (1, 2) is NaN');
    assert_says(@() wkf.run(f, [1 1; 1 1; Inf 1]), 'element 1 is inf');
    assert_says(@() wkf.run(f, [1 1; 1 1; Inf 1]), 'at step 3');

    sys = struct('A', 0.9, 'B', [1 0], 'C', 1, 'D', [0 1]);
    run_with = @(opts) WKF(sys, 0.1, 1:5, 0, 1, opts);
    assert(isequal(run_with(struct('Solver', 'Exact')), run_with(struct('solver', 'exact'))));
    assert(~isequal(run_with(struct('Solver', 'Exact')), run_with(struct())));
end

function assert_says(call, text)
    try
        call();
    catch problem
        assert(~isempty(strfind(problem.message, text)), '%s', problem.message);
        return
    end
    error('%s did not fail.', func2str(call));
end
