function [xhat, V, G, S] = WKF(varargin)
    % WKF  The Wasserstein Kalman filter, as the paper's code defines it.
    %   [xhat, V, G, S] = WKF(sys, rho, Y, x0, V0, opts)
    %
    %   sys has the fields A, B, C and D of x = A x + B v, y = C x + D v: four matrices, or
    %   four cell arrays over time. rho is one radius, or one for each step. Y is m x T.
    %   opts is optional, and as for Frank_Wolfe.
    %
    %   The states xhat are n x T. The covariances V, the gains G and the least favorable
    %   covariances S have one page for each step. NaN in Y does not mean missing here: V, G
    %   and S are those of a full measurement, and xhat is NaN from that step on.
    %
    %   Example:
    %     sys = struct('A', 0.9, 'B', [1 0], 'C', 1, 'D', [0 1]);
    %     xhat = WKF(sys, 0.1, [0.5 0.8 1.1], 0, 1)
    %
    %   See also wkf.Filter, Frank_Wolfe.
    [xhat, V, G, S] = wkf_mex('WKF', varargin{:});
end
