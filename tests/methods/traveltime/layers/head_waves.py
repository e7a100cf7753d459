"""Picks over plane layers, from their formulas."""

import numpy as np

X = np.arange(0.0, 61, 2)
PAIRS = np.array([(s, r) for s in range(0, len(X), 5) for r in range(len(X)) if r != s])
ERROR = 3e-4


def dipping(a, b, top=600, rock=2400, depth=4.0, slope=0.0, hole=0.0):
    """Between places on level ground, over rock at depth + slope x; the first is in a hole."""
    cosine = 1 / np.hypot(1, slope)
    along = np.abs(a - b + slope * hole) * cosine
    across = (2 * depth + slope * (a + b) - hole) * cosine
    head = along / rock + across * np.sqrt(top**-2.0 - rock**-2.0)
    return np.minimum(np.hypot(a - b, hole) / top, head)


def level(offsets, velocities, thicknesses):
    s = 1 / np.array(velocities, float)
    delays = [2 * np.sqrt(s[:k] ** 2 - s[k] ** 2) @ thicknesses[:k] for k in range(len(s))]
    return (offsets[:, None] * s + delays).min(axis=1)


def offsets():
    return np.abs(np.subtract(*X[PAIRS.T]))


def written(path, times, points=None, pairs=PAIRS):
    """With noise whose chi2 is just under 1."""
    noise = np.random.default_rng(0).standard_normal(len(times))
    times = times + 0.97 * ERROR * noise / noise.std()
    points = np.column_stack([X, 0 * X, 0 * X]) if points is None else points
    lines = [len(points), "# x y z", *(" ".join(map(str, point)) for point in points)]
    lines += [len(pairs), "# s g t err"]
    lines += [f"{s + 1} {g + 1} {t} {ERROR}" for (s, g), t in zip(pairs, times, strict=True)]
    path.write_text("\n".join(map(str, lines)))
    return path
