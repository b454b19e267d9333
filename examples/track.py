"""Tracks and smooths noisy positions with no tuning, and draws the result into track.png."""

import matplotlib.pyplot as plt
import numpy as np

import wkf

# Your data goes here: time stamps, a row of positions for each, and the sensor's deviation.
random, sigma = np.random.default_rng(1), 0.5
t = np.cumsum(random.uniform(0.05, 0.15, 400))
truth = np.column_stack([6 * np.sin(t / 4), np.abs(t - 22) / 2])
fixes = truth + sigma * random.normal(size=truth.shape)
fixes[[60, 61, 300]] += 5  # Outliers.
fixes[130:160] = np.nan  # A gap.

A, Q = wkf.constant_velocity(axes=2, dt=np.diff(t, prepend=t[0]))
f = wkf.Filter(
    [*fixes[0], 0, 0],
    np.diag([sigma**2, sigma**2, 4, 4]),
    C=np.eye(2, 4),
    R=sigma**2 * np.eye(2),
    radius=3 * sigma,
    adaptation=300,
    soft_gate=0.999,
)
results: dict[str, wkf.Track | wkf.Smoothed] = {
    "filtered": wkf.run(f, fixes, A=A, Q=Q),
    "smoothed": wkf.smooth(f, fixes, A=A, Q=Q),
}

figure, panels = plt.subplots(2, sharex=True, figsize=(9, 6), layout="constrained")
for axis, panel in enumerate(panels):
    panel.plot(t, fixes[:, axis], ".", color="0.65", markersize=4, label="fixes")
    for name, result in results.items():
        mean, reach = result.states[:, axis], 2 * np.sqrt(result.covariances[:, axis, axis])
        panel.plot(t, mean, label=f"{name}, with two deviations")
        panel.fill_between(t, mean - reach, mean + reach, alpha=0.2)
    panel.plot(t, truth[:, axis], "k--", linewidth=1, label="truth")
    panel.set_ylabel(f"{'xy'[axis]}, m")
panels[1].set_xlabel("time, s")
panels[1].legend(ncols=2)
figure.savefig("track.png")
