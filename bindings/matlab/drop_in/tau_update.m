function [G, S] = tau_update(varargin)
    % TAU_UPDATE  The static tau-divergence estimator, as the paper's code defines it.
    %   [G, S] = tau_update(Sigma, radius, tau, n)
    %
    %   G is the classical gain for the first n components, and S the least favorable
    %   covariance. tau is from 0 (Kullback-Leibler) to 1.
    %
    %   Example:
    %     [G, S] = tau_update([1 1; 1 1.1], 3, 0, 1)
    %
    %   See also wkf.divergence_estimate, rkalman.
    [G, S] = wkf_mex('tau_update', varargin{:});
end
