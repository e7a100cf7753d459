"""How a resistivity run grows with ranks and cells.

Usage: scaling.py [PART...], of ranks, teams, fine, cells and lines; by default all, in half an
hour. More ranks than cores take turns, so only their processor seconds mean anything.
"""

import sys
import tomllib
from dataclasses import dataclass
from typing import Any

import numpy as np
from common import (
    JOBS,
    PLAIN,
    PLAIN_FLAGS,
    RESULTS,
    SCRATCH,
    SHARED,
    STOPWATCH,
    claims,
    field_file,
    table,
    timed,
)

import parinv

ONE = ["--set=inversion.max_iterations=1"]
# parinv, with its accounts in processor seconds
PROGRAM = "import sys, time; time.perf_counter = time.process_time; import parinv.cli as c; "
PROGRAM += "sys.exit(c.program())"
holds, missed = {}, {}


@dataclass(frozen=True)
class Run:
    """Processor seconds and memory are those of the rank that has most."""

    seconds: float
    processor: float
    peak_mb: float
    tree: Any

    def account(self, name):
        spent = self.tree["ranks"]
        return float(spent[name][int(spent.total.argmax("rank"))])

    @property
    def way(self):
        return self.tree.attrs["solver"], self.tree.attrs["team"]


def run(ranks, *words):
    record, store = SCRATCH / "ranks", SCRATCH / "run.zarr"
    record.unlink(missing_ok=True)
    launch = ["mpirun", "-n", ranks, *["--mca", "mpi_yield_when_idle", 1] * (ranks > 2)]
    command = sys.executable, "-c", PROGRAM, "run", *words, "-o", store, "--overwrite"
    timing = timed(*launch, *STOPWATCH, record, 1e6, *command)
    codes, _, peak_mb, processor = np.loadtxt(record, ndmin=2).max(axis=0)
    if codes:
        sys.exit(f"parinv run {words} failed on {ranks} ranks")
    return Run(timing.seconds, processor, peak_mb, parinv.open_store(store).load())


def apart(one, other):
    """The median and the largest difference of two log models."""
    first, second = (np.log(r.tree["model"].resistivity[-1].values) for r in (one, other))
    return tuple(f"{value:.0e}" for value in np.quantile(np.abs(first - second), [0.5, 1]))


def scale_case(name):
    if not (path := SHARED / "cases" / "scale" / name).exists():
        sys.exit(f"{path} is missing; PARINV_SHARED names the folder that holds cases/")
    return path


def projection(runs):
    """Processor seconds on any number of ranks, from runs on a few. Solves fall as 1 / ranks from
    the last run's, whose factorizations are kept. The rest is fitted as a + b / ranks."""
    counts, last = np.array(list(runs)), runs[max(runs)]
    rest = [r.processor - r.account("solve") - r.account("factorize") for r in runs.values()]
    shared, repeated = np.polyfit(1 / counts, rest, 1)
    repeated += last.account("factorize")
    shared += last.account("solve") * counts.max()
    print(f"Projection: {repeated:.3g} s repeated + {shared:.3g} s / ranks")
    return lambda ranks: repeated + shared / ranks


def ranks():
    """One iteration of a field survey, with the defaults. One rank and two take three turns, and
    their medians count."""
    survey = field_file("ert/unified/rcp_3d.ohm")
    pairs = [[run(count, survey, *ONE) for count in (1, 2)] for _ in range(3)]
    print("Seconds on one rank and two:", [[round(r.seconds, 1) for r in pair] for pair in pairs])
    runs = {n: sorted((p[n - 1] for p in pairs), key=lambda r: r.seconds)[1] for n in (1, 2)}
    runs[4] = run(4, survey, *ONE, "--set=solver.team=4")  # since more ranks will form teams
    projected, predicted, one = projection(runs), parinv.check(survey).memory_mb, runs[1]
    predicted[4] = parinv.check(survey, settings={"solver.team": 4}).memory_mb[4]
    runs |= {count: run(count, survey, *ONE) for count in (8, 16)}
    rows = [(count, r, predicted[count]) for count, r in runs.items()]
    for team in (1, 4):  # what the size of a team trades
        own = parinv.check(survey, settings={"solver.team": team}).memory_mb[8]
        rows.append((8, run(8, survey, *ONE, f"--set=solver.team={team}"), own))
    heading = "Ranks", "Solver", "Team", "Processor seconds", "Projected", "Factorizing", "Solving"
    table(
        (*heading, "Waiting", "MB", "Predicted", "Log model from one rank's: median", "Largest"),
        (
            (
                *(count, *r.way, r.processor),
                projected(count) if count > 4 and r is runs[count] else None,
                *map(r.account, ("factorize", "solve", "communication")),
                *(r.peak_mb, memory, *apart(r, one)),
            )
            for count, r, memory in rows
        ),
    )
    table(("Ranks", "Projected seconds"), ((n, projected(n)) for n in (64, 256, 1000)))
    faster, time = one.seconds / runs[2].seconds, runs[8].processor / one.processor
    memory = runs[8].peak_mb / one.peak_mb
    holds[f"8 ranks need at most 0.3 of the memory: {memory:.2f}"] = memory <= 0.3
    missed[f"two ranks are 1.7 times faster: {faster:.2f}"] = faster >= 1.7
    missed[f"8 ranks take at most 0.25 of the processor time: {time:.2f}"] = time <= 0.25
    holds["8 and 16 ranks are projected within a factor of 1.5"] = all(
        2 / 3 < projected(count) / runs[count].processor < 1.5 for count in (8, 16)
    )


def teams():
    """A whole run, with direct solvers."""
    job = JOBS / "dc_3d.toml"
    one = run(1, job)
    rows = [
        (count, team, *apart(run(count, job, f"--set=solver.team={team}"), one))
        for count, team in ((2, 1), (2, 2), (3, 3), (4, 2), (6, 3))
    ]
    table(("Ranks", "Team", "Log model from one rank's: median", "Largest"), rows)
    holds["the model is the same in any teams"] = all(float(row[3]) < 1e-6 for row in rows)


def fine():
    job = scale_case("fine.toml")
    done = run(2, job)
    model, facts = done.tree["model"], done.tree.attrs
    RESULTS.mkdir(exist_ok=True)
    parinv.report(SCRATCH / "run.zarr", RESULTS / "fine.png")
    logs, truth = np.log(model.resistivity[-1].values), model.true_resistivity.values
    low, high = (float(np.exp(logs[np.isclose(truth, value)].mean())) for value in (15, 600))
    heading = "Status", "Iterations", "chi2", "Seconds", "MB", "Predicted", "15 ohm m", "600 ohm m"
    outcome = facts["status"], facts["iterations"], facts["chi2"], done.seconds, done.peak_mb
    table(heading, [(*outcome, parinv.check(job).memory_mb[2], low, high)])
    holds["it converges in 3 GB a rank"] = outcome[0] == "converged" and done.peak_mb < 3e9 / 2**20
    holds["both bodies stand out twofold"] = low < 50 and high > 200


def cells():
    """One iteration on two ranks: on a million cells, and on a tenth as many in the same box."""
    million, tenth = scale_case("million.toml"), SCRATCH / "tenth.toml"
    mesh, far = tomllib.loads(million.read_text())["mesh"], 2.5 * (1.72 ** np.arange(1, 9) - 1)
    lines = np.r_[-2.5 - far[::-1], np.linspace(-2.5, 37.5, 33), 37.5 + far].round(3).tolist()
    depths = [*np.linspace(0, 15.625, 33).round(4).tolist(), *mesh["depths"][-9:]]
    own = f"[mesh]\nkind = 'tensor'\nx = {lines}\ny = {lines}\ndepths = {depths}\n"
    tenth.write_text(million.read_text().partition("[mesh]")[0] + own)
    rows = []
    for job in (tenth, million):
        done, predicted = run(2, job, *ONE), parinv.check(job).memory_mb
        shared = sum(map(done.account, ("factorize", "solve", "products")))
        size = done.tree["mesh"].sizes["cell"]
        rows.append((size, done.way[0], done.seconds, shared, done.peak_mb, predicted[2]))
    table(("Cells", "Solver", "Seconds", "In solvers and J", "MB", "Predicted"), rows)
    print("MB a rank that check predicts for the larger:", predicted)
    time, memory = (rows[1][column] / rows[0][column] for column in (2, 4))
    holds[f"ten times the cells take at most 15 times as long: {time:.1f}"] = time <= 15
    holds[f"and at most 11 times the memory: {memory:.1f}"] = memory <= 11


def _line(electrodes, width):
    """A 1 km line on a mesh of its own, so that sources and cells can change apart."""
    far = np.array([25, 80, 270, 900, 3000])
    lines = np.r_[-far[::-1], np.arange(0, 1000.1, width), 1000 + far].tolist()
    job = SCRATCH / "line.toml"
    job.write_text(f"""
method = "dc"
[synthetic]
sensors = [{{ start = [0, 0], end = [1000, 0], count = {electrodes} }}]
noise = "3%"
refine = 1
background = 100
bodies = [{{ x = [300, 500], z = [-30, -6], value = 20 }}]
[mesh]
kind = "tensor"
x = {lines}
depths = [0, 2, 4, 6, 9, 13, 18, 24, 32, 45, 65, 100, 200, 500, 1500, 4000]
""")
    data = parinv.forward(job, SCRATCH / "line.dat", overwrite=True)
    job.write_text("[mesh]" + job.read_text().partition("[mesh]")[2])
    return job, data


def lines():
    """Two least-squares iterations in 2D, on one rank."""
    rows, two = [], ["--set=inversion.max_iterations=2", "--set=inversion.norm_tolerance=0"]
    for electrodes, width in ((21, 5), (201, 5), (21, 0.5)):
        inputs = _line(electrodes, width)
        done = run(1, *inputs, *two, *PLAIN_FLAGS)
        predicted = parinv.check(inputs, settings=PLAIN).memory_mb[1]
        sizes = done.tree.attrs["used"], done.tree["mesh"].sizes["cell"]
        rows.append((electrodes, *sizes, done.seconds, done.peak_mb, predicted))
    table(("Electrodes", "Readings", "Cells", "Seconds", "MB", "Predicted"), rows)
    holds["memory is predicted within a factor of 1.5"] = all(
        2 / 3 < r[5] / r[4] < 1.5 for r in rows
    )


PARTS = {part.__name__: part for part in (ranks, teams, fine, cells, lines)}
if unknown := set(sys.argv[1:]) - set(PARTS):
    sys.exit(f"{', '.join(unknown)}: the parts are {', '.join(PARTS)}")
for name in sys.argv[1:] or PARTS:
    PARTS[name]()
claims(holds, missed)
