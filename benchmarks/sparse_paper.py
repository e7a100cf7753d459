"""The four inversions of Eso and others (2008), Landweber, quadtree meshes, and outliers."""

import numpy as np
from common import JOBS, RESULTS, claims, core_volumes, invert, log_error, table
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from parinv.figures.colours import colour_bar
from parinv.figures.sections import Shading, draw_section
from parinv.store.variables import mesh_from

JOB = JOBS / "dc_crosswell.toml"
# The paper's runs end when they reach the target; ours can stay there and reduce the norm.
NEWTON = {"inversion.optimizer": "gauss-newton", "inversion.max_iterations": 55}
PAPER = NEWTON | {"inversion.norm_tolerance": 1e9}
L2, SHRINK = {"regularization.measure": "l2"}, {"thresholding.enabled": True}
RUNS = {
    "l2": PAPER | L2,
    "Huber": PAPER,
    "l2, thresholded": PAPER | L2 | SHRINK,
    "Huber, thresholded": PAPER | SHRINK,
    "Landweber": PAPER | {"inversion.optimizer": "landweber"},
    "Huber, held at the target": NEWTON,
    "The same by subspace": {},
}


def spread(tree):
    """The area that the anomaly would fill at an even strength: 20 m^2 for the true body."""
    anomaly, volumes = np.log(tree["model"].resistivity[-1].values / 100), core_volumes(tree)
    return float((volumes @ np.abs(anomaly)) ** 2 / (volumes @ anomaly**2))


trees = {name: invert(JOB, settings) for name, settings in RUNS.items()}
area = {name: spread(tree) for name, tree in trees.items()}
table(
    ("Inversion", "Iterations", "chi2", "Log model error", "Spread (m2)", "Least (ohm m)"),
    (
        (
            name,
            tree.attrs["iterations"],
            tree.attrs["chi2"],
            log_error(tree, "resistivity"),
            area[name],
            float(tree["model"].resistivity[-1].min()),
        )
        for name, tree in trees.items()
    ),
)

figure = Figure((15, 6.4), layout="constrained")
for place, (name, tree) in zip(range(1, 8), trees.items(), strict=True):
    axes = figure.add_subplot(2, 4, place)
    values = tree["model"].resistivity[-1].values
    drawn = draw_section(axes, mesh_from(tree["mesh"]), Shading(values, LogNorm(0.3, 200)))
    axes.plot([7, 12, 12, 7, 7], [-8, -8, -12, -12, -8], "r", lw=1)
    axes.set_title(name)
    colour_bar(drawn, axes, "Resistivity (ohm m)")
RESULTS.mkdir(exist_ok=True)
figure.savefig(RESULTS / "sparse_paper.png", dpi=110)

# One iteration count of 0 leaves the forward response of the start model: here, the true one.
body = {"x": [7, 12], "z": [-12, -8], "start": 0.1}
exact = {"synthetic.noise": "0%", "synthetic.refine": 4, "inversion.max_iterations": 0}
accuracy = {}
for kind in ("tensor", "layered", "quadtree"):
    tree = invert(JOB, {"mesh.kind": kind, "model.regions": [body], **exact})
    data = tree["data"]
    relative = np.abs(data.predicted[0] - data.observed) / (np.abs(data.observed) + 0.25)
    accuracy[kind] = tree["mesh"].sizes["cell"], *(100 * np.percentile(relative, [50, 100]))
table(("Mesh", "Cells", "Median error (%)", "Worst (%)"), ((k, *v) for k, v in accuracy.items()))

# How far each model is from the truth, and from the clean run's model.
errors = {}
dirty = {"synthetic.outliers": 0.05}
for name, job, settings in (
    ("crosswell", JOB, L2),
    ("pole-pole", JOBS / "dc_pole_pole.toml", {}),
):
    runs = [invert(job, settings | s, robust=r) for s, r in (({}, 0), (dirty, 0), (dirty, 1))]
    logs = [np.log(tree["model"].resistivity[-1].values) for tree in runs]
    apart = [np.average((m - logs[0]) ** 2, weights=core_volumes(runs[0])) ** 0.5 for m in logs[1:]]
    errors[name] = [log_error(tree, "resistivity") for tree in runs] + apart
table(
    ("Survey", "Error, clean", "With outliers", "--robust", "From clean: plain", "--robust"),
    ((name, *values) for name, values in errors.items()),
)

claims(
    {
        "Huber is more compact than l2": area["Huber"] < area["l2"],
        "thresholding makes Huber more compact": area["Huber, thresholded"] < area["Huber"],
        "Landweber is slower": trees["Landweber"].attrs["chi2"] > 1.5,
        "the quadtree is as accurate as the default mesh": (
            accuracy["quadtree"][2] < 1.1 * accuracy["layered"][2]
        ),
        "--robust is within 15 % of the clean error, and nearer to the clean model": all(
            e[2] < 1.15 * e[0] and e[4] < e[3] for e in errors.values()
        ),
    },
    {
        "thresholding makes l2 more compact": area["l2, thresholded"] < area["l2"],
        "thresholded l2 is more compact than Huber": area["l2, thresholded"] < area["Huber"],
    },
)
