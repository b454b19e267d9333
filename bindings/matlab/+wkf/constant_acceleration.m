function [A, Q] = constant_acceleration(axes, dt, density)
    % CONSTANT_ACCELERATION  The model of a target whose jerk is white noise.
    %   [A, Q] = wkf.constant_acceleration(axes, dt, density) has a page for each dt. The states
    %   are the positions on all axes, the velocities and the accelerations. density is the
    %   spectral density of the noise, and may be 0.
    %
    %   Example:
    %     [A, Q] = wkf.constant_acceleration(2, 0.1, 1)
    %
    %   See also wkf.constant_velocity, wkf.Filter.
    narginchk(3, 3);
    [A, Q] = wkf_mex('constant_acceleration', axes, dt, density);
end
