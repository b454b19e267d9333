function states = apply_schedule(filter, gains, Y, varargin)
    % APPLY_SCHEDULE  Filters a log with gains that are already known.
    %   states = wkf.apply_schedule(filter, gains, Y) starts at the filter's state, and has a row
    %   for each row of Y. gains has a page for each step, or one for all. A missing component
    %   adds nothing. It takes 'A', 'Q', 'C', 'R', 'Control' and 'Inputs' as wkf.run does.
    %
    %   Example:
    %     f = wkf.Filter(0, 1, 'A', 1, 'Q', 0.01, 'C', 1, 'R', 0.25, 'Radius', 0.05);
    %     states = wkf.apply_schedule(f, wkf.schedule(f, 3), [0.9; 1.1; 1.4])
    %
    %   See also wkf.schedule, wkf.run.
    narginchk(3, Inf);
    given = wkf.internal.options(varargin, 'model options', 'Control', 'Inputs');
    states = wkf_mex('apply_schedule', wkf.internal.id_of(filter), gains, Y, given);
end
