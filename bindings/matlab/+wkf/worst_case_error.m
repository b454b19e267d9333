function result = worst_case_error(Sigma, gain, radius)
    % WORST_CASE_ERROR  The largest mean squared error of any gain within a Wasserstein ball.
    %   wkf.worst_case_error(Sigma, gain, radius) takes the nominal covariance of [x; y].
    %
    %   Example:
    %     wkf.worst_case_error([1 1; 1 1.1], 1 / 1.1, 0.5)
    %
    %   See also wkf.estimator.
    narginchk(3, 3);
    result = wkf_mex('worst_case_error', Sigma, gain, radius);
end
