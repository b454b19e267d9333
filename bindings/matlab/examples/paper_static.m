function result = paper_static(folder, is_small)
    % PAPER_STATIC  Figure 3: the robust against the Bayesian estimator, when the prior is wrong.
    runs = 10000;
    if is_small
        runs = 20;
    end
    rng(1);
    fprintf('Mean excess error over the ideal estimator, %d runs\n', runs);
    picture = new_figure(1200, 360);
    sizes = [10 50 100];
    for k = 1:numel(sizes)
        excess = zeros(runs, 2);
        for trial = 1:runs
            excess(trial, :) = excess_errors(sizes(k));
            show_progress(trial, runs);
        end
        result.nominal(k) = mean(excess(:, 1));
        result.robust(k) = mean(excess(:, 2));
        fprintf('  d = %3d: Bayesian %.2f, robust %.2f\n', sizes(k), mean(excess));

        new_panel(1, 3, k);
        edges = linspace(min(excess(:)), max(excess(:)), 61);
        for j = 1:2
            bins = min(60, 1 + floor((excess(:, j) - edges(1)) / (edges(2) - edges(1))));
            density = accumarray(bins, 1, [61 1]) / runs / (edges(2) - edges(1));
            stairs(edges, density, 'Color', color(2 * j - 1), 'LineWidth', 2);
        end
        label(sprintf('d = %d', sizes(k)), 'excess mean squared error', 'density');
        ylim(1.25 * ylim());
        legend('Bayesian', 'Wasserstein');
    end
    save_figure(picture, folder, 'static');
end

function excess = excess_errors(d)
    n = 4 * d / 5;
    root = random_root(0.1 + 9.9 * rand(d, 1));
    nominal = root * root;
    truth = (root + random_root(rand(d, 1)))^2;
    bayes = @(S) S(1:n, n + 1:end) / S(n + 1:end, n + 1:end);
    loss = @(G) sum(sum(([eye(n), -G] * truth) .* [eye(n), -G]));
    robust = wkf.estimator(nominal, n, sqrt(d));
    excess = [loss(bayes(nominal)), loss(robust.gain)] - loss(bayes(truth));
end
