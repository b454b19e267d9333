function test_logs()
    % The plain functions against the steps of a filter.
    steps = 6;
    A = repmat(eye(2), [1 1 steps]);
    A(1, 2, :) = (1:steps) / 10;
    Y = sin((1:steps)' * [1 2]);
    U = cos(1:steps);
    radii = (1:steps) / 20;
    model = {'A', A, 'Q', 0.1 * eye(2), 'Control', [0; 1], 'Inputs', U};
    start = wkf.Filter([0 0], eye(2), 'C', [1 0; 1 1], 'R', eye(2));
    [track, after] = wkf.run(start, Y, model{:}, 'Radii', radii);
    assert(isequal(start.state(), [0; 0]));

    f = start.copy();
    for k = 1:steps
        f.set_dynamics(A(:, :, k), 0.1 * eye(2));
        f.set_radius(radii(k));
        f.predict_with_input([0; 1], U(k));
        f.update(Y(k, :));
        report = f.update_report();
        assert(isequal(track.states(k, :)', f.state()) && track.nis(k) == report.nis);
        assert(isequal(track.gains(:, :, k), f.gain()) && strcmp(track.outcomes{k}, 'applied'));
    end
    assert(isequal(after.covariance(), f.covariance()));

    [gains, covariances] = wkf.schedule(start, steps, model{1:4}, 'Radii', radii);
    assert(isequal(gains, track.gains) && isequal(covariances, track.covariances));
    assert_close(wkf.apply_schedule(start, gains, Y, model{:}), track.states, 1e-13);

    [gain, covariance] = wkf.steady_state(f);
    [gains, covariances] = wkf.schedule(f, 500);
    assert_close([gain, covariance], [gains(:, :, end), covariances(:, :, end)], 1e-10);

    f.set_state([0 0], eye(2));
    truth = wkf.run(f, Y);
    [radius, errors] = wkf.tune_radius(f, Y, [0, radii(end), 5], 'Truth', truth.states);
    assert(radius == radii(end) && errors(2) == 0 && isequal(size(errors), [1 3]));
    [~, errors] = wkf.tune_radius(f, Y, radius);
    assert_close(errors, mean(sum(truth.innovations.^2, 2)), 1e-13);

    empty = wkf.run(f, []);
    assert(isequal(size(empty.states), [0 2]));
    unobserved = wkf.Filter(0, 1, 'A', 1, 'Q', 1, 'C', 0, 'R', 1);
    try
        wkf.steady_state(unobserved);
        error('It found one.');
    catch problem
        assert(strcmp(problem.identifier, 'wkf:no_steady_state'));
    end
end
