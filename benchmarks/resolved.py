"""Whether the model is near the truth where it is said to be resolved.

Usage: resolved.py [FOLDER] [--measure NORM]. The folder is shared/data/earths, or one made by
peers/make_earths.py. Its truths end where the surveys stop seeing, so random earths that go on far
below follow, simulated by parinv itself; then boreholes, a lake, and a run held by a bound.
Errors are the RMS of ln(model / truth). "Misled" is the part of what is resolved that is wrong
by more than a factor of 2 in resistivity, or of 1.25 in velocity.
"""

import argparse
from pathlib import Path

from common import SCRATCH, claims, field_file, invert, np, parinv, table
from scipy.interpolate import griddata
from scipy.ndimage import gaussian_filter

DEPTH = 70  # of the deep meshes, under lines 94 m long
HEADING = ["Earth", "Part resolved", "Error there", "Error elsewhere", "Misled"]
WRONG = {"resistivity": np.log(2), "velocity": np.log(1.25)}
LAKE = {"dc.water_level": 0, "dc.water_resistivity": 25, "dc.water_fixed": False}


def split(name, errors, resolved, weights):
    good = resolved >= 0.5
    rms = [
        float(np.sqrt(np.average(errors[part] ** 2, weights=weights[part]))) if part.any() else None
        for part in (good, ~good)
    ]
    misled = weights[good & (np.abs(errors) > WRONG[name])].sum() / (weights[good].sum() or 1)
    return float(np.average(good, weights=weights)), *rms, float(misled)


def known(file, settings):
    invert(file, settings)
    exported = parinv.export(SCRATCH / "run.zarr", SCRATCH / "model.csv", padding=True)
    model, truth = (
        np.genfromtxt(path, delimiter=",", names=True)
        for path in (exported, file.with_suffix(".truth.csv"))
    )
    name, cells, points = truth.dtype.names[2], *((t["x"], t["z"]) for t in (model, truth))
    values = np.column_stack([np.log(model[name]), model["resolved"]])
    linear, nearest = (griddata(cells, values, points, way) for way in ("linear", "nearest"))
    logs, resolved = np.where(np.isnan(linear), nearest, linear).T
    return file.stem, *split(name, logs - np.log(truth[name]), resolved, np.ones(len(truth)))


def deep_earth(name, seed, scale):
    """A table of bodies that grow with depth, over a basement that no survey here reaches."""
    x, z = np.meshgrid(np.arange(-60.0, 160), -np.geomspace(0.2, 150, 120))
    bodies = gaussian_filter(np.random.default_rng(seed).standard_normal(x.shape), (9, 10))
    bodies /= bodies.std()
    if name == "resistivity":
        values = 100 * np.exp(0.7 * bodies + (-1) ** seed * 2 * (z < -35))
    else:
        values = (500 - 40 * (1 + seed) * np.maximum(z, -20)) * np.exp(0.1 * bodies)
    path = SCRATCH / "earth.csv"
    columns = np.column_stack([a.ravel() for a in (scale * x, scale * z, values)])
    np.savetxt(path, columns, delimiter=",", header=f"x,z,{name}", comments="")
    return path


def simulated(survey, name, noise, seed, settings, scale=1):
    """The store, and the errors, `resolved`, volumes, x and z of its core."""
    keys = {"file": str(deep_earth(name, seed, scale)), "background": 1000, "noise": noise}
    keys = {f"synthetic.{key}": value for key, value in keys.items()}
    tree = invert(field_file(survey), keys | settings)
    core = tree["mesh"].core.values
    errors = np.log(tree["model"][name][-1] / tree["model"][f"true_{name}"])
    columns = errors, tree["appraisal"][f"resolved_{name}"]
    columns += tuple(tree["mesh"][key] for key in ("volume", "x", "z"))
    return tree, *(column.values[core] for column in columns)


def special(label, survey, settings, scale=1):
    _, *columns, _, _ = simulated(survey, "resistivity", "2%", 0, settings, scale)
    return label, *split("resistivity", *columns)


def bounded(settings):
    """The part resolved of the cells that a bound holds, and of the same cells without it."""
    file = field_file("earths/blocks.ohm")
    free, held = (invert(file, settings | keys) for keys in ({}, {"model.lower": 40}))
    cells = held["results"].on_bound_resistivity.values & held["mesh"].core.values
    parts = [
        (t["appraisal"].resolved_resistivity.values[cells] >= 0.5).mean() for t in (held, free)
    ]
    return int(cells.sum()), *map(float, parts)


def deep(survey, name, noise, seed, settings):
    keys = {"mesh.depth": DEPTH} | settings
    _, errors, resolved, volume, x, z = simulated(f"earths/{survey}", name, noise, seed, keys)
    corners = (np.abs(x - 47) > 40) & (z < -15)
    reach = float(-z[resolved >= 0.5].min())
    worst = float(resolved[corners | (z < -0.8 * DEPTH)].max())
    return f"{name} {seed}", *split(name, errors, resolved, volume), reach, worst


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--measure")
    arguments = parser.parse_args()
    settings = {"regularization.measure": arguments.measure} if arguments.measure else {}
    folder = arguments.folder or field_file("earths")
    files = [*sorted(folder.glob("*.ohm")), *sorted(folder.glob("*.sgt"))]
    earths = [known(file, settings) for file in files]
    table(HEADING, earths)
    surveys = ("bedrock.ohm", "resistivity", "2%"), ("refractor.sgt", "velocity", "0.4ms")
    rows = [deep(*survey, seed, settings) for survey in surveys for seed in range(3)]
    table([*HEADING, "Resolved to (m)", "Most at the bottom and corners"], rows)
    others = [
        special("boreholes", "timelapse/alert/00.dat", settings, scale=0.06),
        special("lake, free water", "ert/unified/lake.ohm", settings | LAKE),
    ]
    table(HEADING, others)
    held = bounded(settings)
    table(["Cells on a bound", "Part of them resolved", "Without the bound"], [held])
    everything = earths + rows + others
    claims(
        {
            "the error is at most half as large where resolved": all(r[2] < r[3] / 2 for r in rows),
            "the bottom and the corners are not resolved": all(r[6] < 0.5 for r in rows),
            "a bound does not fade its cells": held[1] > 0.9 * held[2],
        },
        {
            "on every earth the error is smaller where resolved": all(
                r[2] < r[3] for r in everything if None not in r
            ),
            "under a tenth of what is resolved misleads": all(r[4] < 0.1 for r in everything),
        },
    )


if __name__ == "__main__":
    main()
