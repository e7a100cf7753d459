"""Usage: with_simpeg.py SURVEY.npz ERROR OPTIONS MODEL.npy, like with_pygimli.py.

SimPEG reads no unified files, so it gets electrodes, abmn and resistances as arrays. OPTIONS
has the mesh's `cell` and `depth`, and may name the `solver`, the `ratio` for the first weight, and
the most `iterations`.
"""

import contextlib
import json
import sys

import numpy as np
import simpeg
from discretize import TensorMesh
from pymatsolver import Pardiso, SolverLU
from simpeg.electromagnetics.static import resistivity
from simpeg.electromagnetics.static.utils import generate_survey_from_abmn_locations

given, error, options = np.load(sys.argv[1]), float(sys.argv[2]), json.loads(sys.argv[3])
places, abmn, cell = given["electrodes"], given["abmn"], options["cell"]
ends = places[np.where(abmn < 0, abmn[:, [0, 0, 2, 2]], abmn)]  # a pole is given twice
survey, order = generate_survey_from_abmn_locations(
    **{f"locations_{name}": ends[:, n] for n, name in enumerate("abmn")},
    data_type="volt",
    output_sorting=True,
)
observed = given["resistances"][order]

padding = cell * 1.8 ** np.arange(1, 8)
low, extent = places.min(axis=0) - cell, np.ptp(places, axis=0) + 2 * cell
layers = np.r_[np.full(int(2 * (extent[-1] - 2 * cell) / cell), 0.5), 1.15 ** np.arange(40) / 2]
layers = cell * layers[: np.searchsorted(cell * layers.cumsum(), options["depth"]) + 1]
widths = [np.r_[padding[::-1], np.full(round(e / cell), cell), padding] for e in extent[:-1]]
widths.append(np.r_[layers, layers[-1] / cell * padding][::-1])
mesh = TensorMesh(widths, [*low[:-1] - padding.sum(), places[:, -1].max() - widths[-1].sum()])
active = np.ones(mesh.n_cells, bool)
if mesh.dim == 2 and np.ptp(places[:, 1]):
    active = mesh.cell_centers[:, 1] < np.interp(mesh.cell_centers[:, 0], *places.T)
    survey.drape_electrodes_on_topography(mesh, active, topo_cell_cutoff="top")

kind = resistivity.Simulation2DNodal if mesh.dim == 2 else resistivity.Simulation3DNodal
simulation = kind(
    mesh,
    survey=survey,
    sigmaMap=simpeg.maps.InjectActiveCells(mesh, active, 1e-8)
    * simpeg.maps.ExpMap(nP=active.sum()),
    solver={"pardiso": Pardiso, "superlu": SolverLU}[options.get("solver", "pardiso")],
    storeJ=True,
    miniaturize=True,
    **({"nky": 7} if mesh.dim == 2 else {}),
)
start = np.full(active.sum(), -np.log(given["start"]))
data = simpeg.Data(survey, dobs=observed, relative_error=error)
problem = simpeg.inverse_problem.BaseInvProblem(
    simpeg.data_misfit.L2DataMisfit(data, simulation),
    simpeg.regularization.WeightedLeastSquares(
        mesh,
        active_cells=active,
        reference_model=start,
        **{f"length_scale_{axis}": 30 for axis in "xyz"[: mesh.dim]},
    ),
    simpeg.optimization.InexactGaussNewton(maxIter=options.get("iterations", 15), cg_maxiter=30),
)
steps = [
    simpeg.directives.BetaEstimate_ByEig(beta0_ratio=options.get("ratio", 1), random_seed=0),
    simpeg.directives.BetaSchedule(coolingFactor=5, coolingRate=1),
    simpeg.directives.TargetMisfit(chifact=1),
]
with contextlib.redirect_stdout(sys.stderr):
    model = simpeg.inversion.BaseInversion(problem, steps).run(start)
centres = mesh.cell_centers[active]
centres = centres if mesh.dim == 3 else np.insert(centres, 1, 0, axis=1)
np.save(sys.argv[4], np.column_stack([centres, np.exp(-model)]))
chi2 = np.mean(((problem.dpred / observed - 1) / error) ** 2)
print(json.dumps({"chi2": float(chi2), "cells": len(model)}))
