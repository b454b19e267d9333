function result = paper_sequential(folder, is_small)
    % PAPER_SEQUENTIAL  Appendix B: one static estimate from all outputs, against the filter.
    %   The model error is large and fixed. An oracle picks the static estimator's best radius.
    [runs, times] = deal(20000, [1 2 3 5 10 20 35 50 75 100]);
    if is_small
        [runs, times] = deal(100, [1 100]);
    end
    rng(1);
    [x, y, f, A, Q, C] = standard_instance(runs, times(end), 0.99, false);
    robust = 10 * log10(filter_errors(f, 0.2, x, y));
    result.robust = robust(times)';
    radii = [0, logspace(-2, 1, 13)];
    fprintf('Mean squared error in dB at step t, %d runs\n', runs);
    fprintf('  %5s %8s %22s %20s\n', 't', 'Kalman', 'static (best radius)', 'filter, radius 0.2');
    for k = 1:numel(times)
        t = times(k);
        Sigma = joint_covariance(A, Q, C, t);
        levels = zeros(size(radii));
        for j = 1:numel(radii)
            static = wkf.estimator(Sigma, 2, radii(j));
            misses = static.gain * y(2:t + 1, :) - reshape(x(t, :, :), 2, []);
            levels(j) = 10 * log10(mean(sum(misses.^2, 1)));
        end
        % At radius 0 the static estimate is the Kalman filter's.
        result.kalman(k) = levels(1);
        [result.static(k), best] = min(levels);
        fprintf('  %5d %8.1f %15.1f (%.2f) %20.1f\n', t, levels([1 best]), radii(best), robust(t));
    end

    picture = new_figure(640, 420);
    hold('on');
    plot(times, result.kalman, 'Color', color(1), 'LineWidth', 2);
    plot(times, result.static, 'o', 'Color', color(2), 'LineWidth', 2);
    plot(robust, 'Color', color(3), 'LineWidth', 2);
    label('Static against sequential estimation', 'step', 'mean squared error (dB)');
    legend('Kalman', 'static, best radius', 'filter, radius 0.2', 'Location', 'southeast');
    save_figure(picture, folder, 'sequential');
end

function Sigma = joint_covariance(A, Q, C, t)
    % Of [x(t); y(1); ...; y(t)] under the nominal model, built up one output at a time.
    Sigma = eye(2);
    for k = 1:t
        move = blkdiag(A, eye(k - 1));
        Sigma = move * Sigma * move' + blkdiag(Q, zeros(k - 1));
        Sigma = [Sigma, Sigma(:, 1:2) * C'; C * Sigma(1:2, :), C * Sigma(1:2, 1:2) * C' + 1];
    end
end
