function result = paper_filters(folder, is_small)
    % PAPER_FILTERS  Figure 5: three filters on the standard test instance, in four scenarios.
    %   Each robust filter is shown at the radius of the paper's grid that is best once settled.
    [runs, steps, grid_points] = deal(500, 1000, 1:0.1:2);
    if is_small
        [runs, steps, grid_points] = deal(12, 200, [1 1.5 2]);
    end
    rng(1);
    settled = steps / 2 + 1:steps;
    fprintf('Mean squared error in dB over steps %d to %d, %d runs\n', settled(1), steps, runs);
    fprintf('  %-16s %7s %18s %20s %12s\n', 'model error', 'Kalman', 'KL (radius)', ...
            'Wasserstein (radius)', 'radius 0.15');
    names = {'small, fixed', 'small, varying', 'large, fixed', 'large, varying'};
    picture = new_figure(1000, 700);
    for k = 1:4
        [x, y, f] = standard_instance(runs, steps, 0.099 * 10^(k > 2), mod(k, 2) == 0);
        kalman = filter_errors(f, 0, x, y);
        [kl, wasserstein] = deal(zeros(steps, numel(grid_points)));
        for j = 1:numel(grid_points)
            wasserstein(:, j) = filter_errors(f, 0.1 * grid_points(j), x, y);
            kl(:, j) = divergence_errors(f, 1e-4 * grid_points(j), x, y);
            show_progress(j, numel(grid_points));
        end
        level = @(errors) 10 * log10(mean(errors(settled, :), 1));
        [result.kl(k), best_kl] = min(level(kl));
        [result.wasserstein(k), best] = min(level(wasserstein));
        result.kalman(k) = level(kalman);
        fprintf('  %-16s %7.1f %8.1f (%.1e) %13.1f (%.2f) %12.1f\n', names{k}, ...
                result.kalman(k), result.kl(k), 1e-4 * grid_points(best_kl), ...
                result.wasserstein(k), 0.1 * grid_points(best), ...
                level(wasserstein(:, (end + 1) / 2)));

        new_panel(2, 2, k);
        curves = 10 * log10([kalman, kl(:, best_kl), wasserstein(:, best)]);
        for j = 1:3
            plot(curves(:, j), 'Color', color(j), 'LineWidth', 2);
        end
        set(gca(), 'XScale', 'log');
        axis([1 steps 0 40]);
        label(['Model error: ' names{k}], 'step', 'mean squared error (dB)');
        legend('Kalman', 'KL', 'Wasserstein', 'Location', 'southeast');
    end
    save_figure(picture, folder, 'filters');
end

function errors = divergence_errors(f, radius, x, y)
    % This filter is a predictor: it estimates each state from the outputs before it.
    errors = 0;
    for trial = 1:size(y, 2)
        track = wkf.run_divergence(f, y(1:end - 1, trial), radius);
        errors = errors + sum((track.states - x(:, :, trial)).^2, 2) / size(y, 2);
    end
end
