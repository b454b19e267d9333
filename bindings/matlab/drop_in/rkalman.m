function [x, G, V, P, theta] = rkalman(varargin)
    % RKALMAN  The tau-divergence predictor, as the paper's code defines it.
    %   [x, G, V, P, theta] = rkalman(sys, c, tau, y, x0, V0)
    %
    %   sys is as for WKF, without cell arrays. c is the radius, and tau is from 0
    %   (Kullback-Leibler) to 1. y is T x m. Row k of x is the prediction made after row k
    %   of y. G, V and P have a page for each step: the gain, and the covariance after and
    %   before its inflation by theta.
    %
    %   With correlated noise, x includes the term B D' inv(D D') y, which the original omits.
    %
    %   Example:
    %     sys = struct('A', 0.9, 'B', [1 0], 'C', 1, 'D', [0 1]);
    %     x = rkalman(sys, 0.01, 0, [0.5; 0.8; 1.1], 0, 1)
    %
    %   See also wkf.run_divergence, tau_update.
    [x, G, V, P, theta] = wkf_mex('rkalman', varargin{:});
end
