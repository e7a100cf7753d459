"""Whether the model is near the truth where it is said to be resolved.

Usage: resolved.py [FOLDER] [--measure NORM]. The folder is shared/data/earths, or one made by
peers/make_earths.py. Its truths end where the surveys stop seeing, so random earths that go on far
below follow, simulated by parinv itself. Errors are the RMS of ln(model / truth).
"""

import argparse
from pathlib import Path

from common import SCRATCH, claims, field_file, invert, np, parinv, table
from scipy.interpolate import griddata
from scipy.ndimage import gaussian_filter

DEPTH = 70  # of the deep meshes, under lines 94 m long
HEADING = ["Earth", "Part resolved", "Error there", "Error elsewhere"]


def split(errors, resolved, weights):
    good = resolved >= 0.5
    rms = [
        float(np.sqrt(np.average(errors[part] ** 2, weights=weights[part]))) if part.any() else None
        for part in (good, ~good)
    ]
    return float(np.average(good, weights=weights)), *rms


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
    return file.stem, *split(logs - np.log(truth[name]), resolved, np.ones(len(truth)))


def deep_earth(name, seed):
    """A table of bodies that grow with depth, over a basement that no survey here reaches."""
    x, z = np.meshgrid(np.arange(-60.0, 160), -np.geomspace(0.2, 150, 120))
    bodies = gaussian_filter(np.random.default_rng(seed).standard_normal(x.shape), (9, 10))
    bodies /= bodies.std()
    if name == "resistivity":
        values = 100 * np.exp(0.7 * bodies + (-1) ** seed * 2 * (z < -35))
    else:
        values = (500 - 40 * (1 + seed) * np.maximum(z, -20)) * np.exp(0.1 * bodies)
    path, columns = SCRATCH / "earth.csv", np.column_stack([a.ravel() for a in (x, z, values)])
    np.savetxt(path, columns, delimiter=",", header=f"x,z,{name}", comments="")
    return path


def deep(survey, name, noise, seed, settings):
    keys = {"file": str(deep_earth(name, seed)), "background": 1000, "noise": noise}
    keys = {f"synthetic.{key}": value for key, value in keys.items()}
    tree = invert(field_file(f"earths/{survey}"), keys | {"mesh.depth": DEPTH} | settings)
    core = tree["mesh"].core.values
    x, z, volume = (tree["mesh"][key].values[core] for key in ("x", "z", "volume"))
    errors = np.log(tree["model"][name][-1] / tree["model"][f"true_{name}"]).values[core]
    resolved = tree["appraisal"][f"resolved_{name}"].values[core]
    corners = (np.abs(x - 47) > 40) & (z < -15)
    reach = float(-z[resolved >= 0.5].min())
    worst = float(resolved[corners | (z < -0.8 * DEPTH)].max())
    return f"{name} {seed}", *split(errors, resolved, volume), reach, worst


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--measure")
    arguments = parser.parse_args()
    settings = {"regularization.measure": arguments.measure} if arguments.measure else {}
    folder = arguments.folder or field_file("earths")
    files = [*sorted(folder.glob("*.ohm")), *sorted(folder.glob("*.sgt"))]
    table(HEADING, (known(file, settings) for file in files))
    surveys = ("bedrock.ohm", "resistivity", "2%"), ("refractor.sgt", "velocity", "0.4ms")
    rows = [deep(*survey, seed, settings) for survey in surveys for seed in range(3)]
    table([*HEADING, "Resolved to (m)", "Most at the bottom and corners"], rows)
    claims(
        {
            "the error is at most half as large where resolved": all(r[2] < r[3] / 2 for r in rows),
            "the bottom and the corners are not resolved": all(r[5] < 0.5 for r in rows),
        }
    )


if __name__ == "__main__":
    main()
