"""Usage: forward_with_pygimli.py MODEL.npz; prints, as JSON, resistances on three meshes.

The file holds a line's electrodes and abmn, and its model twice: as the centres and values of an
export, and as the corners and values of all cells of the underlying grid.
"""

import json
import os
import sys

os.environ |= {"BERT_NUM_THREADS": "2", "OPENBLAS_NUM_THREADS": "1"}

import numpy as np
import pygimli
from pygimli.physics import ert
from scipy.spatial import KDTree

given = np.load(sys.argv[1])
scheme = pygimli.DataContainerERT()
for place in given["electrodes"]:
    scheme.createSensor(place.tolist())
scheme.resize(len(given["abmn"]))
for name, column in zip("abmn", given["abmn"].T, strict=True):
    scheme[name] = column
scheme["k"] = scheme["valid"] = np.ones(scheme.size())


def resistances(mesh, values):
    """With quadratic elements on halved cells, so that pyGIMLi's own error is small. On level
    ground it also removes the source's singularity, by the closed form."""
    level = not np.ptp(given["electrodes"][:, 1])
    mesh.setCellMarkers(np.arange(mesh.cellCount()))
    fine = mesh.createH2().createP2()
    values = values[np.array(fine.cellMarkers())]
    found = ert.simulate(fine, scheme, values, sr=level, calcOnly=True, verbose=False)
    return np.array(found["u"] / found["i"]).tolist()


def by_nearest_centre(mesh):
    centres = np.array(mesh.cellCenters())[:, :2]
    return resistances(mesh, given["values"][KDTree(given["centres"]).query(centres)[1]])


def our_cells():
    x, z = given["grid_x"], given["grid_z"]
    mesh = pygimli.createGrid(
        np.arange(len(x)), np.arange(1 - z.shape[1], 1), worldBoundaryMarker=True
    )
    column, row = (np.abs(np.array(mesh.cellCenters())[:, axis]).astype(int) for axis in (0, 1))
    for node in mesh.nodes():
        i, j = round(node.x()), round(-node.y())
        node.setPos([x[i], z[i, j]])
    mesh.geometryChanged()
    return mesh, given["grid_values"][column, row]


own = pygimli.meshtools.createParaMesh(scheme, quality=34, paraDX=0.3)
found = {
    "Its mesh, by nearest centre": by_nearest_centre(own),
    "Our cells, by nearest centre": by_nearest_centre(our_cells()[0]),
    "Our cells": resistances(*our_cells()),
}
print(json.dumps(found))
