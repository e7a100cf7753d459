"""The four inversions of Eso and others (2008), Landweber, quadtree meshes, and outliers."""

import numpy as np
from common import JOBS, RESULTS, claims, core_volumes, invert, log_error, table
from matplotlib.figure import Figure

from parinv.figures.charts import Scale
from parinv.figures.drawing import draw_chart
from parinv.figures.sections import Shading, View
from parinv.store.variables import mesh_from

JOB = JOBS / "dc_crosswell.toml"
# The paper's runs end when they reach the target; ours can stay there and reduce the norm.
NEWTON = {"inversion.optimizer": "gauss-newton", "inversion.max_iterations": 55}
PAPER = NEWTON | {"inversion.norm_tolerance": 1e9}
L2, SHRINK = {"regularization.measure": "l2"}, {"thresholding.enabled": True}
EXACT = {"gauss_newton.curvature": "exact"}
RUNS = {
    "l2": PAPER | L2,
    "l2, thresholded": PAPER | L2 | SHRINK,
    "l2, thresholded, cooled by 0.95": PAPER | L2 | SHRINK | {"thresholding.cooling": 0.95},
    "Huber by rho''": PAPER | EXACT,
    "Huber by rho'', thresholded": PAPER | EXACT | SHRINK,
    "Huber": PAPER,
    "Huber, thresholded": PAPER | SHRINK,
    "Landweber": PAPER | {"inversion.optimizer": "landweber"},
    "Huber, held at the target": NEWTON,
    "The same by subspace": {},
}


def spread(tree):
    """The area that all anomalies would fill at an even strength: 20 m^2 for the true body."""
    anomaly, volumes = np.log(tree["model"].resistivity[-1].values / 100), core_volumes(tree)
    return float((volumes @ np.abs(anomaly)) ** 2 / (volumes @ anomaly**2))


def conductor(tree):
    """The area in which the log anomaly is over half the most conductive cell's: 20 m^2 too."""
    anomaly = np.log(tree["model"].resistivity[-1].values / 100)
    return float(core_volumes(tree) @ (anomaly < anomaly.min() / 2))


trees = {name: invert(JOB, settings) for name, settings in RUNS.items()}
spreads = {name: spread(tree) for name, tree in trees.items()}
area = {name: conductor(tree) for name, tree in trees.items()}
table(
    (
        "Inversion",
        "Iterations",
        "chi2",
        "Log model error",
        "Conductor (m2)",
        "Spread (m2)",
        "Least (ohm m)",
    ),
    (
        (
            name,
            tree.attrs["iterations"],
            tree.attrs["chi2"],
            log_error(tree, "resistivity"),
            area[name],
            spreads[name],
            float(tree["model"].resistivity[-1].min()),
        )
        for name, tree in trees.items()
    ),
)

figure = Figure((19, 6.4), layout="constrained")
for place, (name, tree) in enumerate(trees.items(), 1):
    axes = figure.add_subplot(2, 5, place)
    values = tree["model"].resistivity[-1].values
    shading = Shading(values, Scale(0.3, 200, True, "Resistivity (ohm m)"))
    draw_chart(axes, View.of(mesh_from(tree["mesh"])).section(shading))
    axes.plot([7, 12, 12, 7, 7], [-8, -8, -12, -12, -8], "r", lw=1)
    axes.set_title(name)
RESULTS.mkdir(exist_ok=True)
figure.savefig(RESULTS / "sparse_paper.png", dpi=110)


def half_space(data):
    """Resistances over 100 ohm m, from each current electrode and its image above the ground."""
    places = np.column_stack([data.sensor_x, data.sensor_z])

    def potential(source, receiver):
        here, there = places[data[source]], places[data[receiver]]
        inverse = sum(1 / np.linalg.norm(p - there, axis=1) for p in (here, here * [1, -1]))
        return 100 / (4 * np.pi) * inverse

    return potential("a", "m") - potential("a", "n") - potential("b", "m") + potential("b", "n")


accuracy = {}
for kind in ("tensor", "layered", "quadtree"):
    # With no iterations, a run leaves the response of its start model, which is uniform.
    tree = invert(JOB, {"mesh.kind": kind, "inversion.max_iterations": 0})
    exact = half_space(tree["data"])
    apart = np.abs(tree["data"].predicted[0].values - exact)
    median = 100 * np.median(apart / np.maximum(np.abs(exact), 1e-300))
    worst = (apart / (0.02 * np.abs(exact) + 0.005)).max()
    accuracy[kind] = tree["mesh"].sizes["cell"], median, worst
table(
    ("Mesh", "Cells", "Median error (%)", "Largest, over the reading's noise"),
    ((kind, *values) for kind, values in accuracy.items()),
)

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
        **{
            f"{name} is more compact than l2, and thresholding makes it more so": all(
                size[f"{name}, thresholded"] < size[name] < size["l2"] for size in (area, spreads)
            )
            for name in ("Huber", "Huber by rho''")
        },
        "thresholding makes the conductor of l2 more compact": area["l2, thresholded"] < area["l2"],
        "Landweber is slower": trees["Landweber"].attrs["chi2"] > 1.5,
        "the quadtree is as accurate as the default mesh": (
            accuracy["quadtree"][2] < 1.1 * accuracy["layered"][2]
        ),
        "--robust is within 15 % of the clean error, and nearer to the clean model": all(
            e[2] < 1.15 * e[0] and e[4] < e[3] for e in errors.values()
        ),
    },
    {
        "thresholding narrows the spread of l2": spreads["l2, thresholded"] < spreads["l2"],
    },
)
