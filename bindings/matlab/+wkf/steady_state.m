function [gain, covariance] = steady_state(filter)
    % STEADY_STATE  The gain and posterior covariance at which a filter settles.
    %   [gain, covariance] = wkf.steady_state(filter) uses the filter's model, radius and scales.
    %   Where there is no stable steady state, the error is wkf:no_steady_state.
    %
    %   Example:
    %     f = wkf.Filter(0, 1, 'A', 1, 'Q', 0.01, 'C', 1, 'R', 0.25, 'Radius', 0.05);
    %     [gain, covariance] = wkf.steady_state(f)
    %
    %   See also wkf.schedule.
    narginchk(1, 1);
    [gain, covariance] = wkf_mex('steady_state', wkf.internal.id_of(filter));
end
