"""Joint inversion of resistivity and refraction on known earths, against separate default runs.

An error is the RMS of the log of the model over the truth, under the line and down to DEPTH.
With --further, it takes other earths than those on which the coupling was chosen.
"""

import sys

import numpy as np
from common import SCRATCH, claims, table

import parinv
from parinv.store.result import Result

LENGTH, DEPTH, FAR = 62, 10, 1000
LINE = [{"start": [0, 0], "end": [LENGTH, 0], "count": 32}]
SHOTS = [{"start": [-3, 0], "end": [LENGTH + 3, 0], "count": 12}]


def box(left, right, top, bottom=FAR):
    return {"x": [left, right], "z": [-bottom, -top]}


def earth(background, *bodies, gradient=0):
    """Each body is its value, and then its boxes."""
    boxes = [shape | {"value": value} for value, *shapes in bodies for shape in shapes]
    return {"background": background, "gradient": gradient, "bodies": boxes}


STEP = box(-FAR, 30, 3), box(30, FAR, 6.5)
VALLEY = box(-FAR, 20, 2.5), box(20, 40, 7), box(40, FAR, 2.5)
DIPPING = [box(left, FAR, 7.5 - left / 12) for left in range(0, 60, 6)] + [box(-FAR, 0, 7.5)]
RIDGE = box(-FAR, FAR, 7), box(22, 36, 2.5)
FLAT, BLOCK, ZONE = box(-FAR, FAR, 5), box(24, 38, 2, 6), box(26, 34, 2)
# The array, the resistivity and the velocity.
SHARED = {
    "step": ("dipole-dipole", earth(40, (400, *STEP)), earth(600, (2000, *STEP))),
    "valley": ("wenner", earth(300, (40, *VALLEY)), earth(500, (1800, *VALLEY))),
    "block": (
        "dipole-dipole",
        earth(100, (1000, BLOCK)),
        earth(700, (1800, BLOCK), gradient=40),
    ),
    "fault zone": (
        "dipole-dipole",
        earth(80, (800, box(-FAR, FAR, 2)), (60, ZONE)),
        earth(500, (2500, box(-FAR, FAR, 2)), (1100, ZONE)),
    ),
    "dipping rock": ("schlumberger", earth(60, (900, *DIPPING)), earth(450, (2400, *DIPPING))),
    "three layers": (
        "dipole-dipole",
        earth(400, (50, box(-FAR, FAR, 1.5)), (600, *STEP)),
        earth(350, (1000, box(-FAR, FAR, 1.5)), (2800, *STEP)),
    ),
    "ridge": ("wenner", earth(30, (300, *RIDGE)), earth(800, (2200, *RIDGE))),
}
UNSHARED = {
    "blocks in a gradient": (
        "dipole-dipole",
        earth(100, (15, box(12, 22, 2, 6)), (800, box(38, 48, 1.5, 5))),
        earth(400, gradient=130),
    ),
    "water table over a valley": (
        "wenner",
        earth(500, (60, box(-FAR, FAR, 4))),
        earth(500, (1800, *VALLEY)),
    ),
    "block over flat rock": ("dipole-dipole", earth(100, (15, BLOCK)), earth(600, (2000, FLAT))),
    "opposite dips": ("dipole-dipole", earth(40, (400, *STEP)), earth(600, (2000, *DIPPING))),
    "dike under a flat cover": (
        "dipole-dipole",
        earth(200, (20, ZONE)),
        earth(500, (1600, box(-FAR, FAR, 3))),
    ),
    "valley beside a ridge": (
        "schlumberger",
        earth(300, (40, *VALLEY)),
        earth(800, (2200, box(-FAR, FAR, 7), box(8, 24, 2.5))),
    ),
    "layers over a step": (
        "wenner",
        earth(400, (50, box(-FAR, FAR, 1.5)), (600, FLAT)),
        earth(600, (2000, *STEP)),
    ),
}
# These had no part in choosing the coupling, but "stairs in a gradient" led to a fix.
STAIRS = box(-FAR, 16, 6), box(16, 42, 4), box(42, FAR, 2)
FURTHER_SHARED = {
    "stairs": ("wenner", earth(250, (30, *STAIRS)), earth(700, (2100, *STAIRS))),
    "pit in rock": (
        "dipole-dipole",
        earth(50, (500, box(-FAR, 34, 1), box(34, 50, 5), box(50, FAR, 1))),
        earth(450, (1700, box(-FAR, 34, 1), box(34, 50, 5), box(50, FAR, 1))),
    ),
    "two bodies": (
        "dipole-dipole",
        earth(100, (20, box(12, 24, 1.5, 5)), (600, box(38, 50, 2, 6))),
        earth(900, (500, box(12, 24, 1.5, 5)), (2000, box(38, 50, 2, 6)), gradient=60),
    ),
    "flat rock": ("schlumberger", earth(80, (600, FLAT)), earth(500, (1900, FLAT))),
}
FURTHER_UNSHARED = {
    "plume over stairs": (
        "dipole-dipole",
        earth(200, (25, box(20, 34, 1, 3.5))),
        earth(700, (2100, *STAIRS)),
    ),
    "flat at two depths": (
        "wenner",
        earth(300, (50, box(-FAR, FAR, 2))),
        earth(500, (1900, box(-FAR, FAR, 6))),
    ),
    "stairs in a gradient": ("wenner", earth(250, (30, *STAIRS)), earth(500, gradient=100)),
    "bodies apart": (
        "dipole-dipole",
        earth(100, (20, box(12, 24, 1.5, 5))),
        earth(900, (2000, box(38, 50, 2, 6)), gradient=60),
    ),
}
X, Z = (
    axis.ravel() for axis in np.meshgrid(np.arange(0.1, LENGTH, 0.2), -np.arange(0.05, DEPTH, 0.1))
)


def simulated(folder, array, resistivity, velocity, seed):
    own = {
        "dc": resistivity | {"array": array, "levels": 10, "noise": "3%"},
        "traveltime": velocity | {"shots": SHOTS, "noise": "0.5ms"},
    }
    return [
        parinv.forward(
            [],
            folder / f"line.{'dat' if method == 'dc' else 'sgt'}",
            settings={"method": method, "synthetic": {"sensors": LINE, "seed": seed, **keys}},
            overwrite=True,
        )
        for method, keys in own.items()
    ]


def error(store, name, true):
    values = true["background"] - true["gradient"] * Z
    for body in true["bodies"]:
        (left, right), (low, high) = body["x"], body["z"]
        values[(left < X) & (right > X) & (low < Z) & (high > Z)] = body["value"]
    result = Result.open(store, with_dask=False)
    found = result.model[name].values[result.mesh.locate(np.column_stack([X, Z]))[0]]
    return float(np.sqrt(np.mean(np.log(found / values) ** 2)))


def row(name, array, *truths, seed):
    store, files = SCRATCH / "run.zarr", simulated(SCRATCH, array, *truths, seed)
    fields, separate = dict(zip(("resistivity", "velocity"), truths, strict=True)), []
    for file, field in zip(files, fields, strict=True):
        parinv.run(file, store, overwrite=True, quiet=True)
        separate.append(error(store, field, fields[field]))
    run = parinv.run(files, store, settings={"joint.enabled": True}, overwrite=True, quiet=True)
    ratios = [error(store, *pair) / own for pair, own in zip(fields.items(), separate, strict=True)]
    return name, *separate, *ratios, *(part["chi2_inliers"] for part in run.parts)


if __name__ == "__main__":
    kinds = (FURTHER_SHARED, FURTHER_UNSHARED) if "--further" in sys.argv else (SHARED, UNSHARED)
    heading = "Resistivity alone", "Velocity alone", "Joint over alone", "", "chi2", ""
    verdicts = {}
    for shared, earths in zip((True, False), kinds, strict=True):
        rows = [row(name, *own, seed=seed) for seed, (name, own) in enumerate(earths.items())]
        table(("Shared structure" if shared else "Unshared structure", *heading), rows)
        for name, _, _, *ratios, _, _ in rows:
            both_fall = max(ratios) < 1 and min(ratios) <= 0.85
            verdicts[name] = both_fall if shared else max(ratios) <= 1.1
    claims({}, verdicts)
