function test_filter()
    % The methods of wkf.Filter against the textbook filter and the static estimator.
    A = [1 0.5; 0 1];
    Q = [0.1 0; 0 0.2];
    C = [1 0; 1 2];
    R = [1 0.2; 0.2 2];
    y = [3; 4];
    f = wkf.Filter([1 2], eye(2), 'a', A, 'q', Q, 'C', C, 'R', R);
    f.predict_with_input([1 0], 2);
    x = A * [1; 2] + [2; 0];
    P = A * A' + Q;
    S = C * P * C' + R;
    robust = f.copy();
    assert(strcmp(f.update(y'), 'applied'));
    assert_close(f.gain(), P * C' / S, 1e-13);
    assert_close(f.state(), x + P * C' / S * (y - C * x), 1e-13);
    assert_close(f.covariance(), P - P * C' / S * C * P, 1e-13);
    assert_close([f.innovation(), f.innovation_covariance()], [y - C * x, S], 1e-13);
    report = f.update_report();
    assert_close(report.log_likelihood, -(report.nis + log(det(2 * pi * S))) / 2, 1e-13);

    scales = [2 3 4 5];
    robust.set_radius(0.3);
    robust.set_state_scales(scales(1:2));
    robust.set_output_scales(scales(3:4));
    robust.update_extended(y - C * x);
    static = wkf.estimator([P, P * C'; C * P, S] ./ (scales' * scales), 2, 0.3);
    assert_close(robust.least_favorable(), static.least_favorable .* (scales' * scales), 1e-11);

    f.copy_from(robust);
    f.set_solver('frank_wolfe', 'MaxIterations', 2, 'Tolerance', -inf);
    f.set_gate(0.99);
    f.predict_extended([0 0]);
    assert(strcmp(f.update([100 100]), 'gated') && isequal(f.state(), [0; 0]));
    report = f.solver_report();
    assert(report.iterations == 2 && ~report.converged);
    assert(strcmp(f.update([NaN NaN]), 'empty'));

    converted = wkf.Filter(int8([1; 2]), speye(2), 'A', single(A), 'Q', sparse(Q), ...
                           'C', logical([1; 0]), 'R', uint16(2));
    converted.predict();
    assert_close(converted.covariance(), P, 1e-15);
end
