function result = estimator(Sigma, n, radius, varargin)
    % ESTIMATOR  The robust estimator of a signal x from one observation y.
    %   result = wkf.estimator(Sigma, n, radius) takes the covariance of [x; y], where x has n
    %   components. result has gain, covariance, least_favorable and solver_report.
    %
    %   Options:
    %     'Observations'         one y in each row; result.estimates has an x for each
    %     'Mean'                 the mean of [x; y] (default zero)
    %     'Solver'               'exact' (default) or 'frank_wolfe'
    %   For Frank-Wolfe, whose history is in result.objectives and result.gaps:
    %     'Tolerance'            the relative gap at which to stop (1e-4)
    %     'MaxIterations'        the cap (1000)
    %     'Bisection'            'fixed' (default), or 'scaled' for the paper's rule
    %     'BisectionTolerance'   the fixed tolerance, or the paper's delta (1e-8)
    %
    %   Example:
    %     result = wkf.estimator([1 1; 1 1.1], 1, 0.5, 'Observations', 2);
    %     result.estimates
    %
    %   See also wkf.worst_case_error, wkf.distance.
    narginchk(3, Inf);
    given = wkf.internal.options(varargin, 'Observations', 'Mean', 'Solver', 'solver options');
    result = wkf_mex('estimator', Sigma, n, radius, given);
end
