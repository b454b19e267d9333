function test_tuning()
    % Adaptation, the soft gate, trusted states, the smoother and what trackers need.
    [A, Q] = wkf.constant_velocity(1, [0.5 1], 24);
    assert(isequal(A(:, :, 1), [1 0.5; 0 1]) && isequal(Q(:, :, 2), [8 12; 12 24]));
    assert(isequal(wkf.constant_acceleration(1, 2, 0), [1 2 2; 0 1 2; 0 0 1]));

    Y = [1; 2; 40; 4];
    start = wkf.Filter([0 1], eye(2), 'A', A(:, :, 2), 'Q', zeros(2), 'C', [1 0], 'R', 1, ...
                       'Radius', 3, 'Adaptation', 10, 'SoftGate', 0.999, 'Solver', 'Exact');
    track = wkf.run(start, Y);
    f = start.copy();
    predictions = zeros(4, 2);
    for k = 1:4
        f.predict();
        predictions(k, :) = f.state();
        [y, S] = f.predicted_measurement();
        assert_close([f.nis(Y(k)), f.nis_extended(Y(k) - y), 1], ...
                     [[1 1] * (Y(k) - y)^2 / S, 1], 1e-12);
        f.update(Y(k));
        report = f.update_report();
        assert(report.weight == track.weights(k) && f.radius_in_use() == track.radii(k));
    end
    assert(track.weights(3) < 0.1 && track.radii(4) < 3);
    smoothed = wkf.smooth(start, Y);
    again = wkf.smooth(start, track.innovations, 'Predictions', predictions);
    assert_close(again.states, smoothed.states, 1e-12);
    assert(smoothed.covariances(1, 1, 1) < track.covariances(1, 1, 1));

    [~, scaled] = wkf.choose_radius(start, Y, [0.5 1], 'Radii', [2 2 2 2]);
    [~, plain] = wkf.choose_radius(start, Y, [1 2]);
    assert(isequal(scaled, plain) && plain(1) ~= plain(2));

    % States count from 1. The second is trusted and unseen, so its variance stays.
    for trusted = {2, [false true]}
        f = wkf.Filter([358 0], eye(2), 'C', [1 0], 'R', 1, 'Radius', 0.1, ...
                       'TrustedStates', trusted{1}, 'OutputPeriods', 360);
        f.update(4);
        V = f.covariance();
        assert(V(2, 2) == 1 && V(1, 1) > 0.5 && f.innovation() == 6);
    end
    assert_error(@() f.set_trusted_states(0), 'wkf:out_of_range', 'indices');
    assert_error(@() f.set_adaptation(0.5), 'wkf:out_of_range', 'memory');
end
