function [gains, covariances] = schedule(filter, steps, varargin)
    % SCHEDULE  The gains and covariances of a filter, without data.
    %   [gains, covariances] = wkf.schedule(filter, steps) has a page for each step of a log in
    %   which nothing is missing or gated. It takes 'A', 'Q', 'C', 'R' and 'Radii' as wkf.run does.
    %
    %   Example:
    %     f = wkf.Filter(0, 1, 'A', 1, 'Q', 0.01, 'C', 1, 'R', 0.25, 'Radius', 0.05);
    %     gains = squeeze(wkf.schedule(f, 5))
    %
    %   See also wkf.apply_schedule, wkf.steady_state.
    narginchk(2, Inf);
    given = wkf.internal.options(varargin, 'model options', 'Radii');
    [gains, covariances] = wkf_mex('schedule', wkf.internal.id_of(filter), steps, given);
end
