function result = distance(mean1, Sigma1, mean2, Sigma2)
    % DISTANCE  The type-2 Wasserstein distance between two Gaussians.
    %   wkf.distance(mean1, Sigma1, mean2, Sigma2) takes [] for a mean of zero.
    %
    %   Example:
    %     wkf.distance(0, 1, 3, 25)
    %
    %   See also wkf.estimator.
    narginchk(4, 4);
    result = wkf_mex('distance', mean1, Sigma1, mean2, Sigma2);
end
