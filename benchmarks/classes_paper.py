"""Figures 3 to 5 of Kennett, Sambridge and Williamson (1988), on reconstructed synthetics."""

import numpy as np
from common import JOBS, claims, invert, log_error, table

# The paper's iteration: a fixed objective, and one ascent vector for each class or group.
PAPER = {
    "misfit.measure": "l2",
    "subspace.basis": ["objective"],
    "subspace.enrich": 0,
    "subspace.preconditioner": "exact",
    "subspace.coarsening": [],
    "inversion.objective_tolerance": 0,
    "appraisal.measures": [],
}
DESCENT = {"inversion.optimizer": "steepest-descent"}
STRUCTURE = ["vp", "vs", "mantle_vp", "moho_depth"]
SCHEMES = {
    "Steepest descent": DESCENT,
    "Conjugate gradients": {"inversion.optimizer": "conjugate-gradients"},
    "Class by class": {"inversion.optimizer": "class-by-class"},
    "2-D": {"subspace.merge": [["hypocentre", "origin_time"], STRUCTURE]},
    "6-D": {},
    "6-D, 60 iterations": {"inversion.max_iterations": 60},
    "The default basis": {
        "subspace.basis": ["sources", "norm"],
        "subspace.enrich": 6,
        "subspace.preconditioner": "curved",
    },
}
# The noise is the same for all schemes, so a finer simulation would only cost time.
QUAKES = PAPER | {"inversion.beta": 1, "inversion.max_iterations": 10, "earthquakes.nodes": 20_000}
# As in the paper, cells are even, classes are independent, and events start from the catalogue.
QUAKES |= {"earthquakes.grid": "even", "earthquakes.vp_vs": "free", "earthquakes.locate": False}


def left(tree, name):
    """The RMS error of the model, over that of the start."""
    errors = (tree["model"][name] - tree["model"][f"true_{name}"]).values
    return float(np.linalg.norm(errors[-1]) / np.linalg.norm(errors[0]))


def recovered(tree, name, pick=lambda values: values):
    """The part of the true departure from the start that the model has."""
    start, end, true = (
        pick(v.values) for v in (*tree["model"][name][[0, -1]], tree["model"][f"true_{name}"])
    )
    return float(np.sum((end - start) * (true - start)) / np.sum((true - start) ** 2))


quakes = {name: invert(JOBS / "earthquakes.toml", QUAKES | s) for name, s in SCHEMES.items()}
chi2 = {name: tree["history"].chi2.values for name, tree in quakes.items()}
vs = {name: recovered(tree, "vs") for name, tree in quakes.items()}
moved = {
    n: recovered(t, "hypocentre", lambda v: v.reshape(-1, 3)[:, :2]) for n, t in quakes.items()
}
table(
    (
        "Earthquakes",
        "chi2 at 1",
        "At 3",
        "At the end",
        "Vs error left",
        "Part of Vs recovered",
        "Of epicentre shifts",
    ),
    (
        (name, *chi2[name][[1, 3, -1]], left(quakes[name], "vs"), vs[name], moved[name])
        for name in SCHEMES
    ),
)

SIX = {"subspace.basis": ["objective", "rates"]}
FIXED = PAPER | {"inversion.beta": 100, "inversion.max_iterations": 40}
reflections = {
    name: invert(JOBS / "reflection.toml", settings)
    for name, settings in {
        "Descents": FIXED | DESCENT,
        "6-D": FIXED | SIX,
        "6-D, refined": FIXED | SIX | {"subspace.coarsening": [8, 4, 2]},
        "Default": {"subspace.coarsening": []},
    }.items()
}
rms = {name: 1000 * tree.attrs["rms"] for name, tree in reflections.items()}
depth, velocity = {}, {}
for name, tree in reflections.items():
    model, mesh = tree["model"], tree["mesh"]
    depth[name] = float(np.sqrt(((model.reflector[-1] - model.true_reflector) ** 2).mean()))
    # Only what lies above the reflector has a true velocity.
    mesh["core"] = mesh.z > np.interp(mesh.x, tree["data"].reflector_x, model.true_reflector)
    velocity[name] = 100 * log_error(tree, "velocity")
table(
    ("Reflections", "RMS misfit (ms)", "Reflector error (m)", "Velocity error (%)"),
    ((name, rms[name], depth[name], velocity[name]) for name in reflections),
)
claims(
    {
        "at every iteration 6-D beats 2-D, which beats steepest descent": (
            (chi2["6-D"][1:] < chi2["2-D"][1:]) & (chi2["2-D"][1:] < chi2["Steepest descent"][1:])
        ).all(),
        "6-D recovers more of Vs and of the epicentres than 2-D": (
            vs["6-D"] > vs["2-D"] and moved["6-D"] > moved["2-D"]
        ),
        "for reflections, 6-D fits better than descents": rms["6-D"] < rms["Descents"],
    },
    {
        "2-D hardly moves Vs": vs["2-D"] < 0.3 * vs["6-D"],
        "2-D hardly moves epicentres": moved["2-D"] < 0.3 * moved["6-D"],
        "refinement recovers the model better": (
            depth["6-D, refined"] < depth["6-D"] and velocity["6-D, refined"] < velocity["6-D"]
        ),
    },
)
