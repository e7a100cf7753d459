"""Usage: ip_with_simpeg.py MODEL.npz REFINEMENT OUTPUT.npy

Saves the apparent chargeabilities of a 2D model under level ground, by two resistivity solutions on
linear elements. The model has the lines `x` and `depth`, `conductivity` and `chargeability` (mV/V)
by row from the top, and `places`: the x of A, B, M and N.
"""

import sys

import numpy as np
from discretize import TensorMesh
from simpeg import maps
from simpeg.electromagnetics.static import resistivity

model, fine = np.load(sys.argv[1]), int(sys.argv[2])
sizes = [np.diff(model["x"]), np.diff(model["depth"])[::-1]]
mesh = TensorMesh([s.repeat(fine) / fine for s in sizes], [model["x"][0], -model["depth"][-1]])
sigma, chargeability = (
    model[name][::-1].repeat(fine, 0).repeat(fine, 1).ravel()
    for name in ("conductivity", "chargeability")
)
sources = [
    resistivity.sources.Dipole([resistivity.receivers.Dipole(m[None], n[None])], a, b)
    for a, b, m, n in np.stack([model["places"], 0 * model["places"]], axis=2)
]
simulation = resistivity.Simulation2DNodal(
    mesh, survey=resistivity.Survey(sources), sigmaMap=maps.IdentityMap(mesh)
)
charged, instant = (simulation.dpred(s) for s in (sigma, sigma / (1 - chargeability / 1000)))
np.save(sys.argv[3], 1000 * (1 - instant / charged))
