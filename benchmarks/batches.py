"""`--each` against shell loops of single runs, on the Mulda files: times, and the models.

.venv/bin/python benchmarks/batches.py [FILES]    # by default all 24
"""

import sys

import numpy as np
from common import ONE_CORE, PARINV, SCRATCH, claims, field_file, table, timed

import parinv

LOOP, EACH = "a loop of runs on one core", "--each"
TURNS = 5
SHELL_LOOP = 'for f; do "$PARINV" run "$f" -o "$OUT/$(basename "$f" .data).zarr"; done'


def loop(files, folder, env):
    variables = env | {"PARINV": str(PARINV), "OUT": str(folder)}
    return timed("bash", "-ec", SHELL_LOOP, "loop", *files, env=variables).seconds


def each(files, folder, env):
    return timed(PARINV, "run", *files, "--each", "-o", folder, env=env).seconds


def difference(files, folder, other):
    """The largest in any cell: of the log resistivity, or of the IP over its largest value."""
    found = []
    for file in files:
        a, b = (parinv.open_store(f / f"{file.stem}.zarr")["model"] for f in (folder, other))
        found.append(abs(np.log(a.resistivity[-1] / b.resistivity[-1])).values.max())
        ip = "phase" if "phase" in b else "chargeability"  # the last two files have the other sign
        found.append(abs(a[ip] - b[ip]).values.max() / abs(b[ip]).values.max())
    return float(np.max(found))


def main():
    files = sorted(field_file("timelapse/mulda").glob("*.data"))
    files = files[: int(sys.argv[1])] if sys.argv[1:] else files
    ways = {
        LOOP: (loop, ONE_CORE),
        "a loop of runs on all cores": (loop, {}),
        "--each on one core": (each, ONE_CORE),
        EACH: (each, {}),
    }
    loop(files[:1], SCRATCH / "warm", {})  # fills the disk's cache
    turns = {name: [] for name in ways}
    for turn in range(TURNS):  # the machine's speed drifts from one minute to the next
        folders = {name: SCRATCH / f"{turn}-{number}" for number, name in enumerate(ways)}
        for name, (way, env) in ways.items():
            turns[name].append(way(files, folders[name], env))
    print("Over the loop, in each turn:", *np.divide(turns[EACH], turns[LOOP]).round(3))
    seconds = {name: float(np.median(own)) for name, own in turns.items()}
    apart = {name: difference(files, folder, folders[LOOP]) for name, folder in folders.items()}
    loops = list(seconds.values())[:2]
    table(
        [
            f"{len(files)} files",
            "Seconds",
            "Over the loop",
            "Over that on all cores",
            "Difference",
        ],
        ([name, s, *(s / other for other in loops), apart[name]] for name, s in seconds.items()),
    )
    claims(
        {
            "--each gives the models of single runs": apart[EACH] < 1e-6,
            "on two cores it takes at most half the loop's time": 2 * seconds[EACH] <= loops[0],
        }
    )


if __name__ == "__main__":
    main()
