"""Small runs by this checkout and by an earlier commit, in turn: `against_revision.py COMMIT`.

It also gives the share of this checkout's time that goes into the store, with its checksums
and syncs.
"""

import sys
import tempfile

import numpy as np
from common import JOBS, ONE_CORE, ROOT, SCRATCH, checkout, claims, table, timed

import parinv

REPEATS = 11
if len(sys.argv) != 2:
    sys.exit(__doc__)
other = checkout(sys.argv[1])

line = parinv.forward(JOBS / "dc_pole_pole.toml", SCRATCH / "line.dat")
CASES = {
    "A resistivity line": (1, line),
    "The same on two ranks": (2, line),
    "Crosswell traveltimes": (1, other / "jobs" / "crosswell_traveltime.toml"),
    "1D MT, of many cheap iterations": (1, other / "jobs" / "mt_1d.toml"),
}


def run(tree, ranks, inputs):
    store = tempfile.mkdtemp(dir=SCRATCH)  # deleting the one before would keep the disk busy
    launcher = ("mpirun", "-n", ranks) if ranks > 1 else ()
    words = sys.executable, "-P", "-m", "parinv", "run", inputs, "-o", store
    return timed(*launcher, *words, env={"PYTHONPATH": str(tree)} | ONE_CORE).seconds, store


def pair(ranks, inputs):
    (theirs, _), (ours, store) = (run(tree, ranks, inputs) for tree in (other, ROOT))
    writing = float(parinv.open_store(store)["ranks"]["store"][0])
    return theirs, ours, ours / theirs, 100 * writing / ours


rows = []
for name, case in CASES.items():
    pair(*case)  # fills the caches
    rows.append((name, *np.median([pair(*case) for _ in range(REPEATS)], axis=0).tolist()))
table(("Case", f"Seconds, {sys.argv[1]}", "This checkout", "Ratio", "In the store (%)"), rows)
claims({"no run is more than a tenth slower": max(row[3] for row in rows) <= 1.1})
