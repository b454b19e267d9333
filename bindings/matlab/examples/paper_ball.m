function result = paper_ball(folder, ~)
    % PAPER_BALL  Figure 2: the covariances within Wasserstein distance 1 of the identity.
    %   Their square roots are I + D for symmetric D with a Frobenius norm up to 1.
    [around, along] = meshgrid(linspace(0, 2 * pi, 49), linspace(0, pi, 33));
    [Sxx, Syy, Sxy, distances] = deal(zeros(size(around)));
    for k = 1:numel(around)
        shear = sin(along(k)) * [cos(around(k)), sin(around(k))];
        D = (cos(along(k)) * eye(2) + [shear; shear(2), -shear(1)]) / sqrt(2);
        S = (eye(2) + D)^2;
        [Sxx(k), Syy(k), Sxy(k)] = deal(S(1, 1), S(2, 2), S(1, 2));
        distances(k) = wkf.distance([], eye(2), [], S);
    end
    result.largest_miss = max(abs(distances(:) - 1));
    fprintf('The Wasserstein ball of radius 1 around the identity\n');
    fprintf('  Sxx from %.2f to %.2f, Sxy from %.2f to %.2f\n', ...
            min(Sxx(:)), max(Sxx(:)), min(Sxy(:)), max(Sxy(:)));
    fprintf('  %d points of its surface are at distance 1 within %.0e\n', ...
            numel(distances), result.largest_miss);

    picture = new_figure(640, 520);
    surf(Sxx, Syy, Sxy, 'EdgeColor', [0.3 0.3 0.3]);
    view(20, 20);
    label('Covariances at distance 1 from the identity', 'Sxx', 'Syy');
    zlabel('Sxy');
    save_figure(picture, folder, 'ball');
end
