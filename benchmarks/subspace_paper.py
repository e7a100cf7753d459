"""Inversions I1 to I16 of Oldenburg, McGillivray and Ellis (1993), beside the paper's figures."""

import math

import numpy as np
from common import JOBS, claims, first_at_target, invert, table

from parinv.store.variables import mesh_from

# The paper's iteration: plain residuals, the misfit halved per step by a line search, no
# enrichment, and a fixed number of iterations.
PAPER = {
    "misfit.scale": "linear",
    "subspace.enrich": 0,
    "subspace.reduction": 0.5,
    "subspace.search": "forward",
    "inversion.stall_tolerance": 0,
    "inversion.norm_tolerance": 0,
    "inversion.max_iterations": 20,
}
LONG = {"inversion.max_iterations": 100}
UNTIL_FITTED = {"inversion.max_iterations": 400, "inversion.norm_tolerance": 1e-4}
PLAIN, SMOOTH = {"subspace.preconditioner": "none"}, {"subspace.preconditioner": "smooth"}
MIXED = {"subspace.norm_preconditioner": "exact"}
FREE = {"subspace.curvature_free": True}


def basis(*names):
    return {"subspace.basis": names}


def cg(tolerance):
    return {"subspace.preconditioner": "cg", "subspace.cg_tolerance": tolerance}


# name: what it is, its settings, and the paper's iterations to target and last phi_m
RUNS = {
    "I1": ("total gradient", basis("gradient", "norm") | UNTIL_FITTED, 89, 41.9),
    "I2": ("and a constant", basis("gradient", "norm", "constant") | UNTIL_FITTED, 55, 40.9),
    "I3": ("split by source", {}, 13, 40.6),
    "I4": ("and 72 blocks", basis("sources", "norm", "constant", "norm_blocks"), 10, 40.5),
    "I5": ("curvature-free", FREE | {"subspace.search": "linear"}, None, 41.3),
    "I6": ("with a line search", FREE, None, 40.6),
    "I7": ("gradients", PLAIN | LONG, 14, 49.6),
    "I8": ("smoothed once", SMOOTH, 12, 48.4),
    "I9": ("smoothed twice", SMOOTH | {"subspace.smoothing_passes": 2}, None, 45.3),
    **{
        f"I{10 + n}": (f"CG to {tolerance:g}", cg(tolerance), None, None)
        for n, tolerance in enumerate((1e-6, 0.1, 0.5, 0.75, 0.9))
    },
    "I15": ("gradients, exact norm vector", PLAIN | MIXED | LONG, 11, 116.0),
    "I16": ("smoothed, exact norm vector", SMOOTH | MIXED, None, 70.4),
}
reached, first, at_20, last = {}, {}, {}, {}


def row(name, text, settings, paper_iterations=None, paper_norm=None):
    tree = invert(JOBS / "dc_pole_pole.toml", settings)
    history, at = tree["history"], first_at_target(tree)
    norms = history.phi_m.values
    reached[name] = math.inf if at is None else at
    first[name], at_20[name], last[name] = at and norms[at], norms[:21][-1], norms[-1]
    solves = at and int(history.forward_solves[at])
    fit = float(history.chi2[-1])
    return name, text, at, paper_iterations, solves, first[name], last[name], paper_norm, fit


def rows():
    for name, (text, settings, *paper) in RUNS.items():
        yield row(name, text, PAPER | settings, *paper)
    yield row("default", "enriched", {})
    yield row("GN", "full Gauss-Newton", {"inversion.optimizer": "gauss-newton"})


def true_model():
    """The three terms of equation 16, and the misfit of the start model."""
    tree = invert(JOBS / "dc_pole_pole.toml", PAPER | {"inversion.max_iterations": 0})
    mesh, model = mesh_from(tree["mesh"]), np.log(tree["model"].true_resistivity.values / 200)
    faces = mesh.faces
    distances = mesh.sizes[faces.cells, faces.axis[:, None]].mean(axis=1)
    jumps = np.ptp(model[faces.cells], axis=1) ** 2 * faces.area / distances
    terms = 0.0002 * mesh.volumes @ model**2, *np.bincount(faces.axis, jumps)
    return *terms, sum(terms), float(tree["history"].phi_d[0])


table(
    ("True model", "phi_s", "phi_x", "phi_z", "phi_m", "Starting phi_d"),
    [("Ours", *true_model()), ("Paper", 51, 311, 792, 1154, 108_000)],
)
heading = "Run", "Basis", "Iterations to target", "Paper", "Forward solves to target"
table((*heading, "phi_m at target", "Last phi_m", "Paper", "Last chi2"), rows())
four = ["I1", "I2", "I3", "I4"]
fall = [reached[name] for name in four]
spread = max(last[name] for name in four) / min(last[name] for name in four) - 1
recovered = (at_20["I7"] - at_20["I8"]) / (at_20["I7"] - at_20["I3"])
claims(
    {
        f"a vector for each source cuts the iterations fourfold: {fall}": (
            math.inf > min(fall[:2]) > 4 * fall[2] >= 4 * fall[3]
        ),
        f"their last norms agree within 5 %: {spread:.1%}": spread < 0.05,
        f"gradients reach the target {first['I7'] / first['I3']:.1f} times as rough": (
            first["I7"] > 1.5 * first["I3"]
        ),
        f"by iteration 20, smoothing recovers most of that: {recovered:.0%}": recovered > 0.5,
        "mixed preconditioning stalls rougher than either alone": (
            last["I15"] > last["I7"] and last["I16"] > last["I8"]
        ),
        "the default reaches the target in at most 6 iterations": reached["default"] <= 6,
        f"it ends within 3 % of Gauss-Newton: {last['default'] / last['GN'] - 1:+.1%}": (
            abs(last["default"] / last["GN"] - 1) < 0.03
        ),
    },
    {"the constant vector of I2 saves iterations": fall[1] < fall[0]},
)
