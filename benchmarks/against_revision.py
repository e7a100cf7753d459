"""Small runs by this checkout and by another commit, in turn: `against_revision.py COMMIT`."""

import statistics
import sys
import tempfile

from common import JOBS, ROOT, SCRATCH, checkout, claims, table, timed

import parinv

REPEATS = 11
if len(sys.argv) != 2:
    sys.exit(__doc__)
other = checkout(sys.argv[1])

line = parinv.forward(JOBS / "dc_pole_pole.toml", SCRATCH / "line.dat")
CASES = {
    "A resistivity line": (1, line),
    "The same on two ranks": (2, line),
    "Crosswell traveltimes": (1, JOBS / "crosswell_traveltime.toml"),
    "1D MT, of many cheap iterations": (1, JOBS / "mt_1d.toml"),
}


def seconds(tree, ranks, inputs):
    store = tempfile.mkdtemp(dir=SCRATCH)  # deleting the one before would keep the disk busy
    launcher = ("mpirun", "-n", ranks) if ranks > 1 else ()
    words = sys.executable, "-P", "-m", "parinv", "run", inputs, "-o", store
    return timed(*launcher, *words, env={"PYTHONPATH": str(tree)}).seconds


rows = []
for name, case in CASES.items():
    # The first pair fills the caches.
    pairs = [[seconds(tree, *case) for tree in (other, ROOT)] for _ in range(REPEATS + 1)][1:]
    medians = [statistics.median(times) for times in zip(*pairs, strict=True)]
    rows.append((name, *medians, statistics.median(ours / theirs for theirs, ours in pairs)))
table(("Case", f"Seconds, {sys.argv[1]}", "Seconds, this checkout", "Median ratio"), rows)
claims({"no run is more than a tenth slower": max(row[-1] for row in rows) <= 1.1})
