"""The 1D example of Avdeeva and Avdeev (2006), and the 15-station profile beside Occam2D."""

import numpy as np
from common import (
    JOBS,
    RESULTS,
    claims,
    field_file,
    first_at_target,
    invert,
    table,
    timed_run,
)
from matplotlib.figure import Figure

import parinv
from parinv.figures.charts import Scale
from parinv.figures.drawing import draw_chart
from parinv.figures.sections import Shading, View
from parinv.store.variables import mesh_from

PAPER = {
    "inversion.objective_tolerance": 0,
    "inversion.max_iterations": 700,
}
SCIPY = {"inversion.optimizer": "l-bfgs-b"}
RUNS = {
    **{f"LMQNB, {n} pairs": PAPER | {"quasi_newton.pairs": n} for n in (2, 5, 20)},
    "L-BFGS-B, 5 pairs": PAPER | SCIPY,
    "Subspace": {"inversion.optimizer": "subspace"},
    "LMQNB, weight 0": PAPER | {"inversion.beta": 0},
    "L-BFGS-B, weight 0": PAPER | SCIPY | {"inversion.beta": 0},
}
trees = {name: invert(JOBS / "mt_1d.toml", settings) for name, settings in RUNS.items()}
weights = {name: 9600 * ("weight 0" not in name) for name in trees}
objectives = {
    n: (t["history"].phi_d + weights[n] * t["history"].phi_m).values / 30 for n, t in trees.items()
}


def evaluations(name):
    """To within 5 % of the objective at which L-BFGS-B ends with the same weight."""
    near = 1.05 * objectives["L-BFGS-B, 5 pairs" if weights[name] else "L-BFGS-B, weight 0"][-1]
    reached = np.flatnonzero(objectives[name] <= near)
    return int(trees[name]["history"].forward_solves[reached[0]]) if len(reached) else None


def upper_error(tree):
    """Over the 197 thin layers; the periods do not reach under them."""
    model = tree["model"]
    return float(
        np.sqrt((np.log(model.conductivity[-1] / model.true_conductivity)[:197] ** 2).mean())
    )


counts = {name: evaluations(name) for name in trees}
table(
    (
        "Optimizer",
        "Evaluations to within 5 %",
        "Last objective",
        "chi2",
        "Roughness",
        "Log model error",
    ),
    (
        (
            n,
            counts[n],
            objectives[n][-1],
            t.attrs["chi2"],
            t.attrs["phi_m"],
            upper_error(t),
        )
        for n, t in trees.items()
    ),
)

band = "--set", "mt.strike=7", "--set", "mt.frequencies=1.17,79"
timing, store = timed_run(2, field_file("mt/profile_pb"), *band, name="mt_profile", folder=RESULTS)
tree = parinv.open_store(store).load()
reached = first_at_target(tree)
table(
    ("Data", "RMS", "Iterations to it", "Seconds"),
    [(tree.attrs["used"], tree.attrs["chi2"] ** 0.5, reached, timing.seconds)],
)


def occam_model():
    """Edges in x (0 at the first station) and depth of each layer's blocks, with their values."""
    folder = field_file("mt/profile_pb/occam2d")
    words = (folder / "Occam2DMesh").read_text().split("\n", 1)[1].split()
    columns, rows = int(words[1]) - 1, int(words[2]) - 1
    sizes = np.array(words[6 : 6 + columns + rows], float)
    x, depths = np.r_[0, sizes[:columns].cumsum()], np.r_[0, sizes[columns:].cumsum()]
    head, _, body = (folder / "Occam2DModel").read_text().upper().partition("NUM LAYERS:")
    numbers = iter(body.split())
    values = iter((folder / "ITER12.iter").read_text().partition("Param Count:")[2].split()[1:])
    row, offset = 0, None
    for _ in range(int(next(numbers))):
        height, count = int(next(numbers)), int(next(numbers))
        edges = np.cumsum([0, *(int(next(numbers)) for _ in range(count))])
        offset = (
            float(head.split("BINDING OFFSET:")[1].split()[0]) - x[edges[1]]
            if offset is None
            else offset
        )
        yield (
            x[edges] + offset,
            depths[[row, row + height]],
            [10 ** float(next(values)) for _ in range(count)],
        )
        row += height


mesh, ours = mesh_from(tree["mesh"]), tree["model"].resistivity[-1].values
theirs, (x, depth) = np.full(len(mesh), np.nan), mesh.nominal_centres.T
for edges, (top, bottom), values in occam_model():
    layer = (depth >= top) & (depth < bottom)
    theirs[layer] = np.array(values)[
        np.clip(np.searchsorted(edges, x[layer]) - 1, 0, len(values) - 1)
    ]
seen = mesh.core & (depth < 1000)
correlation = np.corrcoef(np.log(ours[seen]), np.log(theirs[seen]))[0, 1]
figure = Figure((11, 4), layout="constrained")
for axes, values, title in zip(
    figure.subplots(2), (ours, theirs), ("parinv", "Occam2D"), strict=True
):
    draw_chart(axes, View.of(mesh).section(Shading(values, Scale(1, 30, True, f"{title} (ohm m)"))))
figure.savefig(RESULTS / "mt_profile_occam.png", dpi=110)

ratio = counts["LMQNB, 5 pairs"] and counts["LMQNB, 5 pairs"] / counts["L-BFGS-B, 5 pairs"]
claims(
    {
        f"LMQNB needs fewer evaluations than L-BFGS-B: {ratio}": bool(ratio and ratio < 1),
        "weight 0 gives a rougher model": trees["LMQNB, weight 0"].attrs["phi_m"]
        > trees["LMQNB, 5 pairs"].attrs["phi_m"],
        "the profile is fitted to its errors, as by Occam2D": reached is not None,
        f"its top kilometre correlates with Occam2D's: {correlation:.2f}": correlation > 0.7,
    }
)
