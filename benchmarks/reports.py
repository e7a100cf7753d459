"""The time of `parinv report`, as a whole process: `reports.py [COMMIT]`.

With a commit, that one makes the stores, since it could not read later keys, and both draw them.
"""

import statistics
import sys

from common import ROOT, SCRATCH, checkout, claims, field_file, table, timed
from field_cases import CASES, PICKS

REPEATS = 7
NAMES = "2d slagdump", "2d bedrock", "2d e01", "picks koenigsee", "3d grid"
trees = {commit: checkout(commit) for commit in sys.argv[1:2]} | {"this checkout": ROOT}


def measured(name):
    files, flags = (CASES | PICKS)[name]
    store, page, parinv = (
        SCRATCH / "a.zarr",
        SCRATCH / "a.html",
        (sys.executable, "-P", "-m", "parinv"),
    )
    run = "run", *map(field_file, files), *flags, "-o", store, "--overwrite"
    timed(*parinv, *run, env={"PYTHONPATH": str(next(iter(trees.values())))})
    words = *parinv, "report", store, "-o", page
    # The first turn fills the caches.
    turns = [
        [timed(*words, env={"PYTHONPATH": str(tree)}).seconds for tree in trees.values()]
        for _ in range(REPEATS + 1)
    ][1:]
    return name, *map(statistics.median, zip(*turns, strict=True)), page.stat().st_size / 1e6


rows = [measured(name) for name in NAMES]
table(("Case", *(f"Seconds, {name}" for name in trees), "MB of the page"), rows)
claims({"a line's report takes under 2 s": all(r[-2] < 2 for r in rows if r[0][:2] != "3d")})
