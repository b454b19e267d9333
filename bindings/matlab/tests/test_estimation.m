function test_estimation()
    Sigma = [2 0.5 1; 0.5 1 0.2; 1 0.2 3];
    result = wkf.estimator(Sigma, 2, 0.7, 'Mean', [1 2 3], 'Observations', [4 5]);
    worst = result.solver_report.worst_case_error;
    assert_close(result.estimates, [1 2] + [1; 2] * result.gain', 1e-14);
    assert_close(wkf.distance([], Sigma, [], result.least_favorable), 0.7, 1e-12);
    assert_close(wkf.worst_case_error(Sigma, result.gain, 0.7), worst, 1e-12);
    assert(isempty(result.objectives));

    slow = wkf.estimator(Sigma, 2, 0.7, 'Solver', 'frank_wolfe', 'Tolerance', 1e-6);
    assert(numel(slow.gaps) == slow.solver_report.iterations + 1);
    assert_close(slow.objectives(end), worst, 1e-6);

    baseline = wkf.divergence_estimate(Sigma, 2, 1, 'Tau', 0.5);
    [G, S] = tau_update(Sigma, 1, 0.5, 2);
    assert(isequal(baseline.gain, G) && isequal(baseline.least_favorable, S));
    f = wkf.Filter(0, 1, 'A', 0.9, 'Q', 1, 'C', 1, 'R', 1);
    track = wkf.run_divergence(f, [1 2 3], 0.1, 'Tau', 1);
    sys = struct('A', 0.9, 'B', [1 0], 'C', 1, 'D', [0 1]);
    assert_close(track.states, rkalman(sys, 0.1, 1, [1; 2; 3], 0, 1), 1e-14);
end
