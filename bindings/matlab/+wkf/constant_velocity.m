function [A, Q] = constant_velocity(axes, dt, density)
    % CONSTANT_VELOCITY  The model of a target whose acceleration is white noise.
    %   [A, Q] = wkf.constant_velocity(axes, dt, density) has a page for each dt. The states
    %   are the positions on all axes, and then the velocities. density is the
    %   spectral density of the noise, and may be 0.
    %
    %   Example:
    %     [A, Q] = wkf.constant_velocity(2, 0.1, 1)
    %
    %   See also wkf.constant_acceleration, wkf.Filter.
    narginchk(3, 3);
    [A, Q] = wkf_mex('constant_velocity', axes, dt, density);
end
