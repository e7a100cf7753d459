"""How a resistivity run grows with sources, cells and ranks. Every run takes two iterations."""

import numpy as np
from common import PLAIN_FLAGS, SCRATCH, claims, table, timed_run

import parinv

TWO = "--set", "inversion.max_iterations=2", "--set", "inversion.norm_tolerance=0"


def survey(electrodes, width):
    """A 1 km line on a mesh of its own, so that sources and cells can change apart."""
    lines = [
        -3000,
        -900,
        -270,
        -80,
        -25,
        *np.arange(0, 1000.1, width).tolist(),
        1025,
        1080,
        1270,
        1900,
        4000,
    ]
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


def measured(ranks, inputs):
    timing, store = timed_run(ranks, *inputs, *TWO, *PLAIN_FLAGS)
    return timing, parinv.open_store(store).load()


def growth():
    for electrodes, width in ((21, 5), (201, 5), (21, 0.5)):
        inputs = survey(electrodes, width)
        timing, tree = measured(1, inputs)
        sizes = tree.attrs["used"], tree["mesh"].sizes["cell"]
        predicted = parinv.check(inputs).memory_mb[1]
        yield electrodes, *sizes, float(tree["ranks"].total[0]), timing.peak_mb, predicted


def by_ranks():
    """Counts, since the times of oversubscribed ranks mean nothing."""
    inputs = survey(201, 2.5)
    for ranks in (1, 2, 4, 8, 16):
        timing, tree = measured(ranks, inputs)
        spent = tree["ranks"].to_dataset()
        if ranks == 1:
            seconds.update({name: float(v[0]) for name, v in spent.items() if v.attrs})
        most = spent.max()
        counts = int(most.factorizations), int(most.solutions)
        yield ranks, *counts, float(most.bytes) / 1e6, timing.peak_mb


seconds = {}
table(("Electrodes", "Readings", "Cells", "Seconds", "MB", "MB predicted"), rows := list(growth()))
table(("Ranks", "Factorizations", "Solves", "MB moved", "MB of memory"), counts := list(by_ranks()))
table(list(seconds), [seconds.values()])
claims(
    {
        "memory is predicted within a factor of 1.5": all(2 / 3 < r[5] / r[4] < 1.5 for r in rows),
        "16 ranks solve under a tenth each": counts[-1][2] < counts[0][2] / 10,
        "a rank moves no more at 16 than at 2": counts[-1][3] <= counts[1][3],
    }
)
