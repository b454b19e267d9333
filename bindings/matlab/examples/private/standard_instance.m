function [x, y, f, A, Q, C] = standard_instance(runs, steps, bound, is_varying)
    % Simulates the paper's system, whose A(1, 2) is off by up to bound, and gives the filter
    % for the nominal model. x is steps x 2 x runs. y is (steps + 1) x runs, and starts at step 0.
    A = [0.9802 0.0196; 0 0.9802];
    Q = [1.9608 0.0195; 0.0195 1.9605];
    C = [1 -1];
    f = wkf.Filter([0 0], eye(2), 'A', A, 'Q', Q, 'C', C, 'R', 1);

    % A fixed error covers its range evenly over the runs, which steadies the mean.
    offset = bound * ((2 * (1:runs) - 1) / runs - 1);
    state = randn(2, runs);
    x = zeros(steps, 2, runs);
    y = randn(steps + 1, runs);
    y(1, :) = y(1, :) + C * state;
    for k = 1:steps
        if is_varying
            offset = bound * (2 * rand(1, runs) - 1);
        end
        state = A * state + [1; 0] * (offset .* state(2, :)) + chol(Q)' * randn(2, runs);
        x(k, :, :) = reshape(state, 1, 2, runs);
        y(k + 1, :) = y(k + 1, :) + C * state;
    end
end
