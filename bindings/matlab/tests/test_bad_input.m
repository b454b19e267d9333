function test_bad_input()
    f = wkf.Filter([0 0], eye(2), 'A', eye(2), 'Q', eye(2), 'C', [1 0], 'R', 1);
    assert_error(@() f.update(1i), 'wkf:type', 'y');
    assert_error(@() f.update('1'), 'wkf:type', 'y');
    assert_error(@() f.update([]), 'wkf:shape', 'y');
    assert_error(@() f.update(Inf), 'wkf:not_finite', 'y');
    assert_error(@() f.set_dynamics(eye(2), eye(3)), 'wkf:shape', 'Q');
    assert_error(@() f.set_sensor([1 0], -1), 'wkf:not_covariance', 'R');
    assert_error(@() f.set_state([0 0], ones(2, 2, 2)), 'wkf:shape', 'V');
    assert_error(@() f.set_solver('newton'), 'wkf:option', 'Solver');
    assert_error(@() wkf.Filter(0, 1, 'Radious', 1), 'wkf:option', 'Radious');
    assert_error(@() wkf.Filter(0, 1, 'A', 1), 'wkf:null', 'Q');
    assert_error(@() wkf.run(f, ones(5, 2)), 'wkf:shape', 'Y');
    assert_error(@() wkf.run(f, 1:5, 'A', ones(2, 2, 4), 'Q', eye(2)), 'wkf:shape', 'A');
    assert_error(@() wkf.run(3, 1:5), 'wkf:type', 'filter');
    assert_error(@() wkf.estimator([], 1, 1), 'wkf:shape', 'Sigma');
    assert(isequal(f.state(), [0; 0]) && isequal(f.covariance(), eye(2)));

    % Each odd value in each place of each valid call gives a result or one of our errors.
    sys = struct('A', 0.9, 'B', [1 0], 'C', 1, 'D', [0 1]);
    none = struct();
    calls = {{'new', [0 0], 2}, {'copy', f.id, f.id}, {'set_state', f.id, [0 0], eye(2)}, ...
             {'set_model', f.id, eye(2), eye(2), [1 0], [1 1]}, {'set_solver', f.id, none}, ...
             {'set_sensor', f.id, [1 0], 1}, {'predict_with_input', f.id, [1; 1], 1}, ...
             {'run', f.id, 1:3, none}, {'schedule', f.id, 3, none}, ...
             {'apply_schedule', f.id, [1; 1], 1:3, none}, {'tune_radius', f.id, 1:3, 1, none}, ...
             {'run_divergence', f.id, 1:3, 0.1, none}, {'estimator', eye(2), 1, 1, none}, ...
             {'distance', 0, 1, 0, 1}, {'worst_case_error', eye(2), 1, 1}, ...
             {'divergence_estimate', eye(2), 1, 1, none}, {'WKF', sys, 0.1, 1:3, 0, 1, []}, ...
             {'Frank_Wolfe', [0 0], eye(2), 1, 1, []}, {'rkalman', sys, 0.1, 0, 1:3, 0, 1}, ...
             {'smooth', f.id, 1:3, none}, {'choose_radius', f.id, 1:3, 1, none}, ...
             {'set_trusted_states', f.id, 1}, {'set_output_periods', f.id, 1}, {'nis', f.id, 1}, ...
             {'set_adaptation', f.id, 0}, {'constant_velocity', 1, 1, 1}, ...
             {'tau_update', eye(2), 1, 0, 1}};
    odd = {[], zeros(0, 3), zeros(2, 0), zeros(1, 1, 0), NaN, -1, 1e300, ones(3), 1i, 'text', ...
           {}, {1}, struct('a', {}), struct('A', []), @sin, sparse(1, 1), true, uint64(7)};
    for call = calls
        for place = 1:numel(call{1})
            for value = odd
                changed = call{1};
                changed{place} = value{1};
                try
                    result = evalc('wkf_mex(changed{:})');
                    if strcmp(changed{1}, 'new') && ~isempty(result)
                        wkf_mex('free', ans);
                    end
                catch problem
                    assert(strncmp(problem.identifier, 'wkf:', 4), problem.message);
                    assert(~strcmp(problem.identifier, 'wkf:internal'), call{1}{1});
                end
            end
        end
    end
end
