"""The error of a series' ratio on known earths, against that of separate inversions.

Both frames have the same systematic error of 3 % in each reading, and noise of their own. The
files state 3 %. The error is the RMS of the log ratio, under the line and to a sixth of its length.
It is also given for the ground that lies more than an electrode spacing from any change.
"""

import numpy as np
import pandas as pd
from common import SCRATCH, claims, invert, table

import parinv

LENGTH, SYSTEMATIC, AWAY = 78, 0.03, 2.0
GROUND = [
    {"z": [-100, -7], "value": 300},
    {"x": [50, 62], "z": [-5, -1.5], "value": 30},
]


def nested(x, z, width, height, ratio):
    """Boxes inside each other, which change the ground ever more towards their middle."""
    return [
        {
            "x": [x - width * part, x + width * part],
            "z": [z - 0.75 * height * part, z + 0.75 * height * part],
            "value": 100 * ratio ** (1.125 - part),
        }
        for part in np.arange(8, 0, -1) / 8
    ]


# The array, the noise of each frame, and what changes.
EARTHS = {
    "plume": ("dipole-dipole", 0.005, [{"x": [24, 36], "z": [-6, -2], "value": 50}]),
    "weak plume": ("dipole-dipole", 0.005, [{"x": [24, 36], "z": [-6, -2], "value": 85}]),
    "noisy plume": ("dipole-dipole", 0.01, [{"x": [24, 36], "z": [-6, -2], "value": 50}]),
    "drying top": ("wenner", 0.005, [{"x": [-100, 44], "z": [-1.5, 0], "value": 140}]),
    "two bodies": (
        "wenner",
        0.002,
        [{"x": [12, 20], "z": [-4, -1], "value": 130}, {"x": [34, 44], "z": [-7, -3], "value": 60}],
    ),
    "smooth plume": ("dipole-dipole", 0.005, nested(30, -4, 12, 4, 0.5)),
    "weak smooth plume": ("wenner", 0.003, nested(24, -3, 12, 3, 0.85)),
    "no change": ("dipole-dipole", 0.005, []),
}


def readings(array, bodies):
    synthetic = {
        "sensors": [{"start": [0, 0], "end": [LENGTH, 0], "count": 40}],
        "array": array,
        "levels": 12,
        "background": 100,
        "bodies": GROUND + bodies,
    }
    settings = {"method": "dc", "synthetic": synthetic}
    path = parinv.forward([], SCRATCH / "clean.csv", settings=settings, overwrite=True)
    return pd.read_csv(path, comment="#")


def true_values(bodies, x, z):
    values = np.full(x.shape, 100.0)
    for body in GROUND + bodies:
        (left, right), (low, high) = body.get("x", (-np.inf, np.inf)), body["z"]
        values[(x > left) & (x < right) & (z > low) & (z < high)] = body["value"]
    return values


def frames(array, noise, changes, seed):
    random, paths, common = np.random.default_rng(seed), [], None
    for number, bodies in enumerate([[], *changes]):
        data = readings(array, bodies)
        common = SYSTEMATIC * random.standard_normal(len(data)) if common is None else common
        value = next(name for name in data if name.startswith("r"))
        data[value] *= (1 + common) * (1 + noise * random.standard_normal(len(data)))
        paths.append(SCRATCH / f"frame{number}.csv")
        data.to_csv(paths[-1], index=False)
    return paths


def ratio_error(tree, ratio, bodies, away=False):
    x, z, volume = (tree["mesh"][name].values for name in ("x", "z", "volume"))
    truth = true_values(bodies, x, z) / true_values([], x, z)
    weights = volume * (x > 0) * (x < LENGTH) * (z > -LENGTH / 6)
    for (left, right), (low, high) in ((body["x"], body["z"]) for body in bodies if away):
        weights *= (x < left - AWAY) | (x > right + AWAY) | (z < low - AWAY) | (z > high + AWAY)
    return np.sqrt(np.average(np.log(ratio / truth) ** 2, weights=weights))


def series(paths, **keys):
    keys = {f"time_lapse.{key}": value for key, value in ({"enabled": True} | keys).items()}
    return invert(paths, keys, error="3%")


def row(name, seed):
    array, noise, bodies = EARTHS[name]
    paths = frames(array, noise, [bodies], seed)
    first, second = (invert(path, error="3%")["model"].resistivity[-1].values for path in paths)
    tree = series(paths)
    both = second / first, tree["series"].ratio[1].values
    whole, away = ([ratio_error(tree, r, bodies, away) for r in both] for away in (False, True))
    return name, 100 * noise, *whole, whole[1] / whole[0], away[1] / away[0]


def smoothing_rows():
    """A plume that grows stronger over eight noisy frames."""
    changes = [[{"x": [24, 36], "z": [-6, -2], "value": 100 * 0.95**n}] for n in range(1, 8)]
    paths = frames("dipole-dipole", 0.02, changes, 0)
    for weight in (0, 1, 3):
        tree = series(paths, smoothing=weight)
        ratios = tree["series"].ratio.values
        errors = [ratio_error(tree, *pair) for pair in zip(ratios[1:], changes, strict=True)]
        core = np.log(ratios[:, tree["mesh"].core.values])
        yield weight, np.mean(errors), np.sqrt(np.mean(np.diff(core, 2, axis=0) ** 2))


if __name__ == "__main__":
    rows = [row(name, seed) for seed, name in enumerate(EARTHS)]
    table(("Earth", "Noise, %", "Separate", "Series", "Ratio", "Away from the change"), rows)
    table(("Smoothing", "Error", "Flicker"), smoothing_rows())
    claims({}, {f"{name}: at most half": ratio <= 0.5 for name, *_, ratio, _ in rows})
