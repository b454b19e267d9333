function [phi, Q, obj, res] = Frank_Wolfe(varargin)
    % FRANK_WOLFE  The static robust estimator, as the paper's code defines it.
    %   [phi, Q, obj, res] = Frank_Wolfe(mu, Sigma, rho, x_dim, opts)
    %
    %   The estimate of the first x_dim components from the others is phi.G * y + phi.g.
    %   Q.mu and Q.Sigma are the least favorable prior. obj and res are the objective and
    %   the gap of each iteration.
    %
    %   opts is optional, with the fields iter_max (1000), bi_tol (1e-8), tol (1e-4) and
    %   verbose (false). With opts.solver = 'exact' the problem is solved to rounding level,
    %   and obj and res hold only the final values.
    %
    %   Example:
    %     [phi, Q] = Frank_Wolfe([0; 0], [1 1; 1 1.1], 0.5, 1)
    %
    %   See also wkf.estimator, WKF.
    [phi, Q, obj, res] = wkf_mex('Frank_Wolfe', varargin{:});
end
