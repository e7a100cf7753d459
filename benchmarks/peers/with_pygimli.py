"""Usage: with_pygimli.py FILE ERROR OPTIONS MODEL.npy, with OPTIONS as JSON for `invert`.

Prints chi2 and the number of cells, and saves rows of x, y, z and value.
"""

import json
import os
import sys
from pathlib import Path

# Unless it is told its threads, pyGIMLi 1.6.1 computes a Jacobian of zeros on two cores.
os.environ |= {"BERT_NUM_THREADS": "2", "OPENBLAS_NUM_THREADS": "1"}
Path("~/.cache").expanduser().mkdir(exist_ok=True)

import numpy as np
import pygimli

file, error, options, output = sys.argv[1], float(sys.argv[2]), json.loads(sys.argv[3]), sys.argv[4]


def grid_under(places):
    """Hexahedra of `cell` metres that thicken with depth, in a coarse boundary region."""
    cell, depth = options.pop("cell"), options.pop("depth")
    x, y = (np.arange(a.min() - cell, a.max() + 1.5 * cell, cell) for a in places.T[:2])
    z = np.r_[0, np.cumsum(cell / 2 * 1.25 ** np.arange(20))]
    z, far = z[: np.searchsorted(z, depth) + 1], np.cumsum(2 * cell * 3.0 ** np.arange(4))
    axes = [np.r_[a[0] - far[::-1], a, a[-1] + far] for a in (x, y)]
    grid = pygimli.createGrid(*axes, -np.r_[z, z[-1] + far][::-1], worldBoundaryMarker=True)
    centres = np.array(grid.cellCenters())
    inside = ((centres > [x[0], y[0], -z[-1]]) & (centres < [x[-1], y[-1], 0])).all(axis=1)
    grid.setCellMarkers(np.where(inside, 2, 1))
    return grid


if file.endswith(".sgt"):
    from pygimli.physics import traveltime

    data = traveltime.load(file)
    manager = traveltime.TravelTimeManager()
else:
    from pygimli.physics import ert

    data, manager = ert.load(file), ert.ERTManager()
    places = np.array(data.sensors())
    volume = np.ptp(places[:, 1]) > 0 and "cell" in options
    if volume:
        options["mesh"] = grid_under(places)
    if not data.haveData("k"):
        uneven = not volume and np.ptp(places[:, 1:], axis=0).any()
        data["k"] = ert.createGeometricFactors(data, numerical=bool(uneven), skipCache=True)
    if not data.haveData("rhoa"):
        data["rhoa"] = data["k"] * (data["r"] if data.haveData("r") else data["u"] / data["i"])
data["err"] = np.full(data.size(), error)
model = np.array(manager.invert(data, verbose=False, **options))
centres = np.array(manager.paraDomain.cellCenters())
np.save(output, np.column_stack([centres[:, [0, 1, 2] if "mesh" in options else [0, 2, 1]], model]))
print(json.dumps({"chi2": manager.inv.chi2(), "cells": len(model)}))
