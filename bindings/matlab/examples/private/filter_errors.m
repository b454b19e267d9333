function errors = filter_errors(f, radius, x, y)
    % The mean squared error at each step. The gains do not depend on the data, so all runs
    % share one schedule.
    f.set_radius(radius);
    gains = wkf.schedule(f, size(x, 1));
    errors = 0;
    for trial = 1:size(y, 2)
        states = wkf.apply_schedule(f, gains, y(2:end, trial));
        errors = errors + sum((states - x(:, :, trial)).^2, 2) / size(y, 2);
    end
end
