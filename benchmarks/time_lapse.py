"""Mulda's 24 frames: their ratios, their time against pyGIMLi and on two ranks, and memory.

Usage: time_lapse.py [ratios] [ranks] [memory] [peer]; by default all, in twenty minutes.
"""

import json
import sys

import numpy as np
from common import PEERS, ROOT, SCRATCH, claims, field_file, table, timed, timed_run

import parinv
from parinv.store.result import Result

FILES = sorted(field_file("timelapse/mulda").glob("*.data"))
NO_IP = "--set=ip.enabled=false"
# pyGIMLi's median ratio in the top half metre, as the notes of the data give it.
TOP = {"2008-06-24": 1.83, "2008-09-16": 1.96, "2008-12-02": 1.03}
MESHES = {
    "as in the data's notes": {"paraDX": 0.5, "quality": 33.5},
    "coarsest": {"paraDX": 1, "quality": 28},
}
TURNS = 5


def series(ranks, *flags, files=FILES):
    name = f"series{len(list(SCRATCH.iterdir()))}"  # to replace a store would take time
    return timed_run(ranks, *files, "--time-lapse", *flags, name=name)


def band(result, ratio, top, bottom):
    x, depth = np.meshgrid(np.arange(5, 43.01, 0.25), np.arange(top + 0.025, bottom, 0.05))
    places = np.column_stack([x.ravel(), -depth.ravel()])
    places[:, 1] += result.mesh.top(places)
    return float(np.median(ratio[result.mesh.locate(places)[0]]))


def ratios():
    store = series(2)[1]
    result, found = Result.open(store), parinv.open_store(store)["series"]
    rows = []
    for date, wanted in TOP.items():
        ratio = found.ratio[found.date.values.tolist().index(date)].values
        rows.append((date, band(result, ratio, 0, 0.5), wanted, band(result, ratio, 2, 4)))
    table(("Date", "0 to 0.5 m", "pyGIMLi", "2 to 4 m"), rows)
    frames = parinv.show(store).parts
    print("chi2 of the later frames:", *np.percentile(found.chi2[1:], [0, 50, 100]).round(3))
    print("Their IP:", *(frame["parts"][0]["status"] for frame in frames[1:]))
    return {
        "every frame is fitted": all(frame["status"] == "converged" for frame in frames),
        "the top is within 15 %": all(abs(top / wanted - 1) < 0.15 for _, top, wanted, _ in rows),
        "2 to 4 m is within 10 %": all(abs(deep - 1) < 0.1 for *_, deep in rows),
    }


def seconds(*ways, turns=TURNS):
    """For each way, its ranks and flags: the median of its turns."""
    return np.median([[series(*way)[0].seconds for way in ways] for _ in range(turns)], axis=0)


def ranks():
    flags = {"Resistivity": [NO_IP], "With IP, as by default": []}
    times = {name: seconds((1, *own), (2, *own)) for name, own in flags.items()}
    rows = [(name, one, two, one / two) for name, (one, two) in times.items()]
    table(("Series", "One rank, s", "Two, s", "Ratio"), rows)
    return {f"{name}: two ranks are 1.7 times faster": ratio >= 1.7 for name, *_, ratio in rows}


def memory():
    rows = [
        (count, series(1, NO_IP, files=(FILES * 4)[:count])[0].peak_mb) for count in (12, 24, 96)
    ]
    table(("Frames", "Peak MB"), rows)
    return {"memory does not grow": rows[-1][1] < 1.1 * rows[0][1]}


def peer():
    script, rows = ROOT / "benchmarks" / "peers" / "series_with_pygimli.py", []
    for name, mesh in MESHES.items():
        options = json.dumps({"lam": 20, "zWeight": 0.3, "paraDepth": 8, **mesh})
        theirs = timed(PEERS, script, options, SCRATCH / "models.npy", *FILES)
        found = json.loads(theirs.output.splitlines()[-1])
        ours = theirs.seconds / seconds((2, NO_IP), (1, NO_IP), (2,), turns=3)
        rows.append((name, found["cells"], max(found["chi2"]), theirs.seconds, *ours))
    heading = "pyGIMLi's mesh", "Cells", "Worst chi2", "Seconds"
    table((*heading, "Over ours on two ranks", "On one", "On two, with IP"), rows)
    return {f"ten times faster than the mesh {row[0]}": row[4] >= 10 for row in rows}


if __name__ == "__main__":
    parts = [globals()[name] for name in sys.argv[1:]] or [ratios, ranks, memory, peer]
    claims({}, {text: holds for part in parts for text, holds in part().items()})
