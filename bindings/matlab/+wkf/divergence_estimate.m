function result = divergence_estimate(Sigma, n, radius, varargin)
    % DIVERGENCE_ESTIMATE  The static Kullback-Leibler or tau-divergence estimator.
    %   result = wkf.divergence_estimate(Sigma, n, radius) has gain, which is the classical one,
    %   and least_favorable. The option 'Tau' is from 0 (Kullback-Leibler, the default) to 1.
    %
    %   Example:
    %     result = wkf.divergence_estimate([1 1; 1 1.1], 1, 3, 'Tau', 0.5)
    %
    %   See also wkf.estimator, wkf.run_divergence.
    narginchk(3, Inf);
    given = wkf.internal.options(varargin, 'Tau');
    result = wkf_mex('divergence_estimate', Sigma, n, radius, given);
end
