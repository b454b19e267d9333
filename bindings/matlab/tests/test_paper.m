function test_paper()
    % Each script at a small size draws its figure, and shows what the paper claims.
    folder = tempname();
    mkdir(folder);
    evalc('results = paper_all(folder, true);');
    assert(numel(dir(fullfile(folder, '*.png'))) == 6);
    delete(fullfile(folder, '*.png'));
    rmdir(folder);

    assert(all(diff(results.priors.wasserstein_gains) < 0));
    assert_close(results.priors.kl_gains, ones(1, 3) / 1.1, 1e-12);
    assert(results.ball.largest_miss < 1e-7);
    assert(all(results.static.robust < results.static.nominal));
    assert(all(results.frank_wolfe.shortfalls >= 0 & results.frank_wolfe.shortfalls < 1e-4));
    assert(results.filters.kalman(3) > results.filters.wasserstein(3) + 10);
    assert(results.sequential.static(end) > results.sequential.robust(end) + 8);
end
