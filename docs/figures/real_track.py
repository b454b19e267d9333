"""Draws the README's picture, from the log that WKF_FIELD_DIR holds as uwb/los_B3.csv."""

import os
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import wkf

log = np.loadtxt(Path(os.environ["WKF_FIELD_DIR"]) / "uwb/los_B3.csv", delimiter=",", skiprows=1)
fixes, truth, dt = log[:, 1:3], log[:, 3:5], np.diff(log[:, 0], prepend=2 * log[0, 0] - log[1, 0])


def track(density: float, radius: float, adaptation: float, soft_gate: float) -> np.ndarray:
    f = wkf.Filter([*fixes[0], 0, 0], np.diag([0.25, 0.25, 1, 1]), C=np.eye(2, 4), R=np.eye(2) / 4)
    f.set_radius(radius)
    f.set_adaptation(adaptation)
    f.set_soft_gate(soft_gate)
    A, Q = wkf.constant_velocity(2, dt, density)
    return wkf.run(f, fixes, A=A, Q=Q).states[:, :2]


figure, panels = plt.subplots(1, 3, sharex=True, sharey=True, figsize=(11, 4), layout="constrained")
tracks = [
    ("Raw fixes", fixes, ".", "0.45"),
    ("Kalman, q too small", track(1e-4, 0, 0, 1), "-", "tab:red"),
    ("libwkf, Q = 0, untuned", track(0, 1.5, 300, 0.999), "-", "tab:blue"),
]
for panel, (name, points, style, color) in zip(panels, tracks, strict=True):
    error = np.sqrt(np.mean(np.sum((points - truth) ** 2, axis=1)))
    panel.plot(*truth.T, "k--", linewidth=0.8, label="truth")
    panel.plot(*points.T, style, color=color, markersize=2, linewidth=1.2)
    panel.set(title=f"{name}: {error:.2f} m RMS", xlabel="x, m", aspect="equal")
panels[0].set_ylabel("y, m")
panels[0].legend()
figure.savefig(Path(__file__).with_suffix(".png"), dpi=90, bbox_inches="tight")
