"""The eikonal solver against scikit-fmm (after `make bench`), and the growth of reading time."""

import timeit

import numpy as np
from common import PEERS, ROOT, SCRATCH, claims, table, timed

from parinv.job.jobfile import load_job
from parinv.job.reading import read_survey
from parinv.numerics.eikonal import Arrivals, Grid


def marching(*shape):
    """Both are of second order, from a point, in a gradient, on one core."""
    ones = np.ones(len(shape))
    grid = Grid.covering(0 * ones, np.array(shape) - 2.0, ones)
    slowness = 1 / (1 + 2 * (grid.nodes[:, -1] + 3) / shape[-1])
    source = np.array(shape) / 3
    ours, theirs = [], []
    for _ in range(7):
        ours += timeit.repeat(lambda: Arrivals(grid, slowness, source), number=1, repeat=3)
        theirs.append(float(timed(PEERS, ROOT / "benchmarks/peers/with_skfmm.py", *shape).output))
    rates = grid.open.sum() / min(ours) / 1e6, np.prod(shape) / min(theirs) / 1e6
    return " by ".join(map(str, shape)), *rates, rates[0] / rates[1]


def reading(count):
    random, path = np.random.default_rng(0), SCRATCH / "many.dat"
    abmn = random.integers(1, 900, (count, 1)) + np.cumsum(random.integers(1, 25, (count, 4)), 1)
    electrodes = "".join(f"{n} 0\n" for n in range(1000))
    rows = np.column_stack([abmn, random.uniform(1, 99, count)])
    heading = f"1000\n# x z\n{electrodes}{count}\n# a b m n rhoa"
    np.savetxt(path, rows, "%d %d %d %d %.4f", header=heading, comments="")
    job = load_job([path], {})
    seconds = min(timeit.repeat(lambda: read_survey(job), number=1, repeat=2))
    return count, seconds, 1e6 * seconds / count


marches = [marching(1000, 1000), marching(100, 100, 100)]
table(("Grid", "parinv, million nodes a second", "scikit-fmm", "Ratio"), marches)
reads = [reading(100_000), reading(1_000_000)]
table(("Readings", "Seconds to parse", "Microseconds each"), reads)
claims(
    {
        "it marches faster than scikit-fmm": min(row[-1] for row in marches) > 1,
        "ten times the readings take under 15 times as long": reads[1][2] < 1.5 * reads[0][2],
    }
)
