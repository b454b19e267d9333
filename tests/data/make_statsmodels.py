"""Writes statsmodels.json: statsmodels' filter and smoother on models in the paper's form."""

import json
from pathlib import Path

import numpy as np
from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother


def make_case(random, n, m, is_correlated, is_singular=False):
    def draw(*shape):
        return random.normal(size=shape).round(2)

    d, steps = n + m, 12
    a, b, c, noise = (draw(n, n) / np.sqrt(n)).round(2), draw(n, d), draw(m, n), draw(m, d)
    if not is_correlated:
        b[:, n:], noise[:, :n] = 0, 0
    if is_singular:  # The first state is known at every step, and the others share one noise.
        a[0], b[0], b[:, 1:] = 0, 0, 0
        a[-1], b[-1] = a[1], b[1]
    control, inputs, y, x0 = draw(n, 2), draw(steps, 2), draw(steps, m), draw(n)
    y[random.random(y.shape) < 0.25] = np.nan
    y[4] = np.nan

    # statsmodels has no correlated noise, so the noise v joins the state: s = (x, v).
    transition = np.zeros((n + d, n + d))
    transition[:n, :n] = a
    selection = np.vstack([b, np.eye(d)])
    pushes = np.hstack([inputs @ control.T, np.zeros((steps, d))])
    model = KalmanSmoother(m, n + d, k_posdef=d, tolerance=0)
    model.bind(np.ascontiguousarray(y))
    model["design"], model["transition"] = np.hstack([c, noise]), transition
    model["selection"], model["state_cov"] = selection, np.eye(d)
    model["state_intercept"] = np.roll(pushes, -1, axis=0).T
    # It starts from the first prediction; ours starts from x0 with covariance I.
    first = transition[:, :n] @ transition[:, :n].T + selection @ selection.T
    model.initialize_known(transition[:, :n] @ x0 + pushes[0], first)
    result = model.smooth()

    arrays = {"A": a, "B": b, "C": c, "D": noise, "control": control, "inputs": inputs, "x0": x0}
    arrays["y"] = np.where(np.isnan(y), None, y)
    arrays["states"] = result.filtered_state[:n].T
    arrays["log_likelihoods"] = result.llf_obs
    arrays["covariances"] = result.filtered_state_cov[:n, :n].T[-3:]
    arrays["smoothed_states"] = result.smoothed_state[:n].T
    arrays["smoothed_covariances"] = result.smoothed_state_cov[:n, :n].T[: 3 if n > 9 else steps]
    return {name: array.tolist() for name, array in arrays.items()}


generator = np.random.default_rng(1)
shapes = [(1, 1), (2, 1), (4, 3), (7, 5), (17, 9)]
cases = [make_case(generator, n, m, each) for n, m in shapes for each in (False, True)]
cases += [make_case(generator, n, m, False, True) for n, m in [(3, 1), (5, 2), (7, 5)]]
lines = ",\n".join(json.dumps(case) for case in cases)
Path(__file__).with_name("statsmodels.json").write_text(f"[\n{lines}\n]\n")
