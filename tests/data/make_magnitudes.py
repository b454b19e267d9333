"""Writes magnitudes.json: each hard kind of input at several magnitudes, in 150 digits."""

import json
import random
from pathlib import Path

from mpmath import mp

mp.dps = 150
# Stands in for the limit where a covariance is singular.
LIFT = mp.mpf("1e-60")


def robust_update(joint, n, radius):
    """Returns the gain and the posterior covariance."""
    d = joint.rows
    factor = mp.cholesky(joint + LIFT * mp.eye(d))
    lx, ly = factor[:n, :], factor[n:, :]

    def split(log_t):
        t = mp.exp(log_t)
        vectors = mp.eigsy(t * lx.T * lx - ly.T * ly)[1]
        return t, vectors[:, : d - n], vectors[:, d - n :]

    def excess(log_t):
        t, _, p = split(log_t)
        return mp.log(mp.hypot(mp.mnorm(ly * p, "f"), t * mp.mnorm(lx * p, "f")) / radius)

    # Regula falsi, with a bisection every third step.
    ends = [[x, excess(x)] for x in (mp.mpf(-100), mp.mpf(100))]
    for step in range(1000):
        (a, fa), (b, fb) = ends
        root = (a + b) / 2 if step % 3 == 0 else a - fa * (b - a) / (fb - fa)
        value = excess(root)
        if abs(value) < 1e-25:
            t, negative, positive = split(root)
            part = (1 + t) * lx * positive
            return lx * negative * mp.inverse(ly * negative), part * part.T
        ends[value > 0] = [root, value]
    raise ArithmeticError("no root")


def solve(case):
    model = {name: mp.matrix(case[name]) for name in "AQCR"}
    x, v = mp.matrix(case["x0"]), mp.matrix(case["V0"])
    n = x.rows
    for step in case["steps"]:
        model.update({name: mp.matrix(step[name]) for name in "AQCR" if name in step})
        a, q, c, r = (model[name] for name in "AQCR")
        x, v = a * x, a * v * a.T + q
        joint = mp.zeros(n + c.rows)
        joint[:n, :n], joint[n:, :n], joint[:n, n:] = v, c * v, v * c.T
        joint[n:, n:] = c * v * c.T + r
        if case["radius"]:
            gain, v = robust_update(joint, n, mp.mpf(case["radius"]))
        else:
            gain = v * c.T * mp.inverse(joint[n:, n:])
            v = v - gain * c * v
        x = x + gain * (mp.matrix(step["y"]) - c * x)
    return case | {"x": [float(e) for e in x], "V": [[float(e) for e in row] for row in v.tolist()]}


def diagonal(*values):
    return [[v * (i == j) for j in range(len(values))] for i, v in enumerate(values)]


def velocity(dt, q=0.01):
    return {"A": [[1, dt], [0, 1]], "Q": [[q * dt**3 / 3, q * dt**2 / 2], [q * dt**2 / 2, q * dt]]}


def case(name, radius, **changes):
    base = {"x0": [0, 0], "V0": diagonal(1, 1), "C": [[1, 0]], "R": [[0.25]]} | velocity(0.1)
    model = base | changes
    steps = [{"y": [round(random.gauss(0, 1), 3) for _ in model["C"]]} for _ in range(5)]
    return {
        "name": f"{name}, radius {radius:g}",
        "kind": "hard",
        "radius": radius,
        "steps": steps,
    } | model


def cases():
    for radius in (0, 0.03):
        for size in (1e5, 1e10, 1e13, 1e16, 1e20):
            yield case(f"initial variance {size:g}", radius, V0=diagonal(size, size))
            yield case(
                f"initial variance {size:g}, oblique sensor",
                radius,
                V0=diagonal(size, size),
                C=[[1, -1]],
            )
        for dt, q in ((60, 0.01), (1e5, 0.01), (1e7, 0.01), (1e6, 0)):
            gap = case(f"gap of {dt:g} s at q = {q:g}", radius, **velocity(0.1, q))
            gap["steps"][2] |= velocity(dt, q)
            gap["steps"][3] |= velocity(0.1, q)
            yield gap
    for size in (1e6, 1e30, 1e150, 1e299):
        yield case(
            f"second output of variance {size:g}", 0.05, C=diagonal(1, 1), R=diagonal(0.25, size)
        )
    for size in (1e-4, 1e-8, 1e-14, 1e-24, 0):
        for radius in (0.001, 0.05, 3):
            yield case(
                f"sensor variance {size:g}", radius, R=[[size]], C=[[1, -1]], Q=diagonal(0.5, 0.1)
            )
    for radius in (0.5, 2, 30):
        scalar = {"x0": [0], "V0": [[1]], "A": [[1]], "Q": [[1]], "C": [[1]], "R": [[0]]}
        yield case("one state, seen without noise", radius, **scalar)
        yield case(
            "two states, seen without noise",
            radius,
            C=[[1, 1], [-1, 2]],
            R=diagonal(0, 0),
            Q=diagonal(1, 3),
        )
        yield case(
            "one of two outputs without noise",
            radius,
            C=[[1, 0], [1, 1]],
            R=diagonal(0, 1),
            Q=diagonal(1, 3),
        )
        yield case(
            "known start, noise of rank 1", radius, V0=diagonal(0, 0), Q=[[0.25, 0.5], [0.5, 1]]
        )
    for radius in (1e-30, 1e-16, 1e-8, 1e3, 1e6, 1e12):
        yield case("ordinary model", radius)
    for spread in (1e6, 1e12, 1e20):
        for radius in (1 / spread, 1e-3, 1):
            wide = diagonal(spread, 1 / spread)
            name = f"variances {spread:g} and its inverse"
            mixed = case(name, radius, V0=wide, Q=wide, R=wide, C=diagonal(1, 1))
            for step in mixed["steps"]:
                step["y"] = [step["y"][0] * spread**0.5, step["y"][1] / spread**0.5]
            yield mixed


random.seed(1)
lines = ",\n".join(json.dumps(solve(each)) for each in cases())
Path(__file__).with_name("magnitudes.json").write_text(f"[\n{lines}\n]\n")
