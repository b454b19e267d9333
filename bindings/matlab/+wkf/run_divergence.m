function track = run_divergence(filter, Y, radius, varargin)
    % RUN_DIVERGENCE  The Kullback-Leibler or tau-divergence predictor, the paper's baseline.
    %   track = wkf.run_divergence(filter, Y, radius) uses the filter's model, and its state as
    %   the prediction for the first row of Y. The option 'Tau' is from 0 (Kullback-Leibler, the
    %   default) to 1.
    %
    %   Row k of track.states is the prediction made after row k of Y. track also has thetas, and
    %   a page for each step in gains, covariances and nominal_covariances.
    %
    %   Example:
    %     f = wkf.Filter(0, 1, 'A', 1, 'Q', 0.01, 'C', 1, 'R', 0.25, 'Radius', 0.05);
    %     track = wkf.run_divergence(f, [0.9; 1.1; 1.4], 0.01);
    %     track.states
    %
    %   See also wkf.run, wkf.divergence_estimate.
    narginchk(3, Inf);
    given = wkf.internal.options(varargin, 'Tau');
    track = wkf_mex('run_divergence', wkf.internal.id_of(filter), Y, radius, given);
end
