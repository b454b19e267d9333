function result = paper_priors(folder, ~)
    % PAPER_PRIORS  Figure 1: least favorable priors and estimators in two dimensions.
    fprintf('Least favorable priors for y = x + w\n');
    fprintf('  %-12s %6s %8s %8s %8s %8s\n', 'ball', 'radius', 'Sxx', 'Sxy', 'Syy', 'gain');
    picture = new_figure(1100, 420);
    result.wasserstein_gains = panel(1, 'Wasserstein', @wkf.estimator, [0 0.5 1.5]);
    result.kl_gains = panel(2, 'KL', @wkf.divergence_estimate, [0 3 9]);
    save_figure(picture, folder, 'priors');
end

function gains = panel(place, name, solve, radii)
    new_panel(1, 2, place);
    angle = linspace(0, 2 * pi, 200);
    circle = sqrt(-2 * log(0.1)) * [cos(angle); sin(angle)];
    gains = zeros(size(radii));
    ellipses = zeros(size(radii));
    for k = 1:numel(radii)
        solution = solve([1 1; 1 1.1], 1, radii(k));
        S = solution.least_favorable;
        gains(k) = solution.gain;
        fprintf('  %-12s %6.1f %8.3f %8.3f %8.3f %8.3f\n', name, radii(k), S([1 2 4]), gains(k));
        ellipse = chol(S)' * circle;
        ellipses(k) = plot(ellipse(1, :), ellipse(2, :), 'Color', color(k), 'LineWidth', 2);
        plot(gains(k) * [-3 3], [-3 3], '--', 'Color', color(k), 'LineWidth', 1.5);
    end
    axis([-6 6 -3 4.5]);
    label([name ': 90% ellipses, and estimators (dashed)'], 'x', 'y');
    names = arrayfun(@(radius) sprintf('radius %g', radius), radii, 'UniformOutput', false);
    legend(ellipses, names, 'Location', 'northwest');
end
