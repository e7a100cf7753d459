"""The time of `parinv report`, as a whole process: `reports.py [COMMIT]`.

With a commit, that one draws the same stores in turn.
"""

import statistics
import sys

from common import ROOT, SCRATCH, checkout, claims, field_file, table, timed, timed_run
from field_cases import CASES, PICKS

REPEATS = 7
NAMES = "2d slagdump", "2d bedrock", "2d e01", "picks koenigsee", "3d grid"
trees = {commit: checkout(commit) for commit in sys.argv[1:2]} | {"this checkout": ROOT}


def measured(name):
    files, flags = (CASES | PICKS)[name]
    store, page = timed_run(2, *map(field_file, files), *flags, name=name)[1], SCRATCH / "a.html"
    words = sys.executable, "-P", "-m", "parinv", "report", store, "-o", page
    # The first turn fills the caches.
    turns = [
        [timed(*words, env={"PYTHONPATH": str(tree)}).seconds for tree in trees.values()]
        for _ in range(REPEATS + 1)
    ][1:]
    return name, *map(statistics.median, zip(*turns, strict=True)), page.stat().st_size / 1e6


rows = [measured(name) for name in NAMES]
table(("Case", *(f"Seconds, {name}" for name in trees), "MB of the page"), rows)
claims({"a line's report takes under 2 s": all(r[-2] < 2 for r in rows if r[0][:2] != "3d")})
