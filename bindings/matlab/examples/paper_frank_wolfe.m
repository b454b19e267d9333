function result = paper_frank_wolfe(folder, is_small)
    % PAPER_FRANK_WOLFE  Figure 4: the cost of Frank-Wolfe, with the exact solver beside it.
    %   As in the paper's plots, the signal has d / 5 components.
    [runs, sizes, cap] = deal(100, 10:10:100, 10000);
    if is_small
        [runs, sizes, cap] = deal(2, [10 20], 100);
    end
    rng(1);
    fprintf('Frank-Wolfe to a gap of 1e-4, and the exact solver: means of %d runs\n', runs);
    fprintf('  %5s %12s %10s %12s %10s\n', 'd', 'iterations', 'ms', 'exact: its.', 'ms');
    [iterations, times] = deal(zeros(runs, numel(sizes), 2));
    for k = 1:numel(sizes)
        for trial = 1:runs
            Sigma = random_root(0.1 + 9.9 * rand(sizes(k), 1))^2;
            [slow, times(trial, k, 1)] = solve(Sigma, 'Solver', 'frank_wolfe', ...
                                               'MaxIterations', 1e4);
            [exact, times(trial, k, 2)] = solve(Sigma);
            reports = [slow.solver_report, exact.solver_report];
            iterations(trial, k, :) = [reports.iterations];
            result.shortfalls(k) = 1 - reports(1).worst_case_error / reports(2).worst_case_error;
        end
        means = [mean(iterations(:, k, :), 1), mean(times(:, k, :), 1)];
        fprintf('  %5d %12.0f %10.2f %12.0f %10.2f\n', sizes(k), means);
    end

    gaps = zeros(runs, cap);
    for trial = 1:runs
        Sigma = random_root(0.1 + 9.9 * rand(sizes(end), 1))^2;
        slow = solve(Sigma, 'Solver', 'frank_wolfe', 'MaxIterations', cap, 'Tolerance', 0);
        gaps(trial, :) = slow.gaps(2:end) ./ slow.objectives(2:end);
        show_progress(trial, runs);
    end
    fprintf('  d = %d: the relative gap after %d iterations is %.1e; the exact one is %.0e\n', ...
            sizes(end), cap, mean(gaps(:, end)), exact.solver_report.gap);

    picture = new_figure(1200, 380);
    panel(1, sizes, iterations, 'Iterations: mean and range', 'dimension d');
    ylim([1 1e4]);
    legend('Frank-Wolfe', 'exact', 'Location', 'southeast');
    panel(2, sizes, times, 'Milliseconds', 'dimension d');
    shown = unique(round(logspace(0, log10(cap), 200)));
    panel(3, shown, gaps(:, shown), sprintf('Relative gap at d = %d', sizes(end)), 'iteration');
    set(gca(), 'XScale', 'log');
    save_figure(picture, folder, 'frank_wolfe');
end

function [solution, milliseconds] = solve(Sigma, varargin)
    d = size(Sigma, 1);
    started = tic();
    solution = wkf.estimator(Sigma, d / 5, sqrt(d), varargin{:});
    milliseconds = 1000 * toc(started);
end

function panel(place, x, samples, heading, x_name)
    new_panel(1, 3, place);
    for k = 1:size(samples, 3)
        plot(x, mean(samples(:, :, k), 1), 'Color', color(k + 1), 'LineWidth', 2);
    end
    for k = 1:size(samples, 3)
        extremes = [min(samples(:, :, k)); max(samples(:, :, k))];
        plot(x, extremes, 'Color', (1 + color(k + 1)) / 2, 'LineWidth', 1);
    end
    set(gca(), 'YScale', 'log');
    label(heading, x_name, '');
end
