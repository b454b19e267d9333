function test_drop_ins()
    % What the recorded calls do not show.
    sys = struct('A', [0.9 0.2; 0 0.8], 'B', [1 0 0.5; 0 1 0], 'C', [1 -1], 'D', [0 0.3 1]);
    Y = [0.5 -1 2 0.3];
    exact = struct('solver', 'exact');
    f = wkf.Filter([1 2], eye(2), 'A', sys.A, 'B', sys.B, 'C', sys.C, 'D', sys.D, 'Radius', 0.2);
    track = wkf.run(f, Y);
    [x, V, G, S] = WKF(sys, 0.2, Y, [1; 2], eye(2), exact);
    assert_close([x(:); V(:); G(:); S(:)], [reshape(track.states', [], 1); track.covariances(:)
                                            track.gains(:); track.least_favorable(:)], 1e-12);

    % NaN spoils the state from there on, and nothing else.
    [spoiled, ~, gains] = WKF(sys, 0.2, [0.5 -1 NaN 0.3], [1; 2], eye(2), exact);
    assert_close(spoiled, [x(:, 1:2), nan(2)], 0);
    assert_close(gains, G, 0);

    [phi, Q, obj] = Frank_Wolfe([1; 2], [1 1; 1 1.1], 0.5, 1, exact);
    assert_close(wkf.distance(Q.mu, Q.Sigma, [1 2], [1 1; 1 1.1]), 0.5, 1e-12);
    assert_close([phi.g, obj], [1 - 2 * phi.G, Q.Sigma(1) - phi.G * Q.Sigma(2)], 1e-12);
    printed = evalc('Frank_Wolfe([0; 0], [1 1; 1 1.1], 0.5, 1, struct(''verbose'', true));');
    assert(~isempty(strfind(printed, '9.0909e-02')));

    % With correlated noise, the first prediction is the conditional mean of the next state.
    x = rkalman(sys, 0.01, 0, Y', [1; 2], eye(2));
    gain = (sys.A * sys.C' + sys.B * sys.D') / (sys.C * sys.C' + sys.D * sys.D');
    assert_close(x(1, :)', sys.A * [1; 2] + gain * (Y(1) - sys.C * [1; 2]), 1e-12);

    assert(isequal(size(WKF(sys, 0.1, zeros(1, 0), [0; 0], eye(2))), [2 0]));
    assert(isequal(size(rkalman(sys, 0.1, 0, [], [0; 0], eye(2))), [0 2]));
    mixed = sys;
    mixed.A = {sys.A};
    unset = struct('A', {cell(1, 2)}, 'B', {{}}, 'C', {{}}, 'D', {{}});
    assert_error(@() WKF(mixed, 0.1, Y, [0; 0], eye(2)), 'wkf:type', 'sys');
    assert_error(@() WKF(unset, 0.1, Y, [0; 0], eye(2)), 'wkf:shape', 'sys.C');
    assert_error(@() WKF(rmfield(sys, 'D'), 0.1, Y, [0; 0], eye(2)), 'wkf:null', 'sys.D');
    assert_error(@() WKF(sys, [0.1 0.2], Y, [0; 0], eye(2)), 'wkf:shape', 'rho');
    assert_error(@() WKF(sys, -1, Y, [0; 0], eye(2)), 'wkf:out_of_range', 'rho');
    assert_error(@() WKF(sys, 0.1, Y', [0; 0], eye(2)), 'wkf:shape', 'Y');
    assert_error(@() WKF(sys, 0.1, Y, [0; 0], -eye(2)), 'wkf:not_covariance', 'V0');
    assert_error(@() Frank_Wolfe(0, eye(2), 1, 1), 'wkf:shape', 'mu');
    assert_error(@() Frank_Wolfe([0; 0], eye(2), 1, 2), 'wkf:out_of_range', 'x_dim');
    assert_error(@() tau_update(eye(2), 1, 2, 1), 'wkf:out_of_range', 'tau');
end
