"""The 15-station profile: with defaults, beside Occam2D, and in turns with another commit.

Usage: mt_profile.py COMMIT
"""

import sys

import numpy as np
from common import ONE_CORE, RESULTS, ROOT, SCRATCH, checkout, claims, field_file, table, timed
from matplotlib.figure import Figure

import parinv
from parinv.figures.charts import Scale
from parinv.figures.drawing import draw_chart
from parinv.figures.sections import Shading, View
from parinv.store.variables import mesh_from

TURNS = 5
LINE = field_file("mt/profile_pb")
OCCAM = {"mt.strike": 7, "mt.frequencies": "1.17,79"}
ALIKE = {"mt.per_decade": 0, "mt.static_shifts": "false", "misfit.measure": "l2"}
if len(sys.argv) != 2:
    sys.exit(__doc__)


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


def beside_occam(tree, name):
    """The correlation of the two log models over the top kilometre; and a picture of them."""
    mesh, ours = mesh_from(tree["mesh"]), tree["model"].resistivity[-1].values
    theirs, (x, depth) = np.full(len(mesh), np.nan), mesh.nominal_centres.T
    for edges, (top, bottom), values in occam_model():
        layer = (depth >= top) & (depth < bottom)
        block = np.clip(np.searchsorted(edges, x[layer]) - 1, 0, len(values) - 1)
        theirs[layer] = np.array(values)[block]
    figure = Figure((11, 4), layout="constrained")
    both = {"parinv": ours, "Occam2D": theirs}
    for axes, (title, values) in zip(figure.subplots(2), both.items(), strict=True):
        scale = Scale(1, 30, True, f"{title} (ohm m)")
        draw_chart(axes, View.of(mesh).section(Shading(values, scale)))
    RESULTS.mkdir(exist_ok=True)
    figure.savefig(RESULTS / f"mt_profile_{name}.png", dpi=110)
    seen = mesh.core & (depth < 1000)
    return np.corrcoef(np.log(ours[seen]), np.log(theirs[seen]))[0, 1]


def seconds(tree, ranks, keys, hidden=None):
    launcher = ("mpirun", "-n", ranks) if ranks > 1 else ()
    command = *launcher, sys.executable, "-P", "-m", "parinv", "run", LINE
    flags = [f"--set={key}={value}" for key, value in keys.items()]
    path = ":".join(map(str, filter(None, [hidden, tree])))
    words = *command, *flags, "-o", SCRATCH / "a.zarr", "--overwrite"
    return timed(*words, env={"PYTHONPATH": path} | ONE_CORE).seconds


def fitted(keys, name=None):
    seconds(ROOT, 2, keys)
    tree = parinv.open_store(SCRATCH / "a.zarr").load()
    like = None if name is None else float(beside_occam(tree, name))
    return tree.attrs["used"], tree.attrs["chi2"] ** 0.5, tree.attrs["iterations"], like


fits = {
    "No key": fitted({}),
    "No key, and the files' errors with their floor": fitted(
        {"mt.max_skew": 90, "data.as_given": "true"}
    ),
    "Occam2D's strike and band": fitted(OCCAM, "default"),
    "The same, with its data and least squares": fitted(OCCAM | ALIKE, "alike"),
}
heading = "Run", "Data", "RMS of all", "Iterations", "Correlation with Occam2D"
table(heading, ((name, *row) for name, row in fits.items()))

bare = SCRATCH / "bare"  # hides what a plain pip install lacks
bare.mkdir()
for name in ("mpi4py", "petsc4py", "sksparse", "pypardiso", "cvxopt"):
    (bare / f"{name}.py").write_text("raise ImportError('not installed')")
then = checkout(sys.argv[1])
runs = {
    ("Then", 1): (then, 1, OCCAM),
    ("Now", 1): (ROOT, 1, OCCAM),
    ("Now, with Occam2D's data and least squares", 1): (ROOT, 1, OCCAM | ALIKE),
    ("Now, plain pip", 1): (ROOT, 1, OCCAM, bare),
    ("Now, with PETSc's own factor", 1): (ROOT, 1, OCCAM | {"solver.name": "petsc"}),
    ("Then", 2): (then, 2, OCCAM),
    ("Now", 2): (ROOT, 2, OCCAM),
    ("Now, with Occam2D's data and least squares", 2): (ROOT, 2, OCCAM | ALIKE),
}
seconds(then, 1, OCCAM | {"inversion.max_iterations": 0})  # compiles its files
turns = [[seconds(*run) for run in runs.values()] for _ in range(TURNS)]
times = dict(zip(runs, np.median(turns, axis=0).tolist(), strict=True))
gains = {(name, ranks): times["Then", ranks] / time for (name, ranks), time in times.items()}
table(("Run", "Ranks", "Seconds", "Times as fast"), ((*k, times[k], gains[k]) for k in times))
claims(
    {
        "with no key, the RMS is 1.05 or less": fits["No key"][1] <= 1.05,
        "the top kilometre correlates by 0.85": fits["Occam2D's strike and band"][3] >= 0.85,
        "five times as fast, on one rank and on two": min(gains["Now", 1], gains["Now", 2]) >= 5,
        "plain pip takes at most twice as long": times["Now, plain pip", 1] <= 2 * times["Now", 1],
    }
)
