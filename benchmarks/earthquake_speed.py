"""Default runs of Hengill and Italy on one process, in turns with those of another commit.

Usage: earthquake_speed.py COMMIT
"""

import sys

import numpy as np
from common import ONE_CORE, ROOT, SCRATCH, checkout, claims, field_file, table, timed

import parinv

TURNS = 3
CASES = {
    "hengill": ("CS_EQfile_merge_PS_Hengil.cnv", "CS_000.sta", "Hengill_PplusS_INPUTModel.mod"),
    "italy/hypodd": ("italy.pha", "station.dat"),
}
if len(sys.argv) != 2:
    sys.exit(__doc__)
trees, verdicts = (checkout(sys.argv[1]), ROOT), {}


def run(tree, files, *flags):
    """The seconds, and the RMS of all picks."""
    store, command = SCRATCH / "a.zarr", (sys.executable, "-P", "-m", "parinv", "run")
    words = *files, *flags, "-o", store, "--overwrite"
    timing = timed(*command, *words, env={"PYTHONPATH": str(tree)} | ONE_CORE)
    return timing.seconds, parinv.show(store).rms


def rows():
    for folder, names in CASES.items():
        files = [field_file(f"quake/{folder}/{name}") for name in names]
        for tree in trees:  # compiles what is not yet compiled
            run(tree, files, "--set=earthquakes.nodes=1000", "--set=inversion.max_iterations=1")
        turns = [[run(tree, files) for tree in trees] for _ in range(TURNS)]
        (then, their_rms), (now, rms) = np.median(turns, axis=0).tolist()
        verdicts[f"{folder} fits no worse, in half the time"] = rms <= their_rms and now <= then / 2
        yield folder, then, now, now / then, f"{their_rms:.4f}", f"{rms:.4f}"


table(("Catalogue", "Seconds then", "Now", "Ratio", "RMS then (s)", "Now"), rows())
claims(verdicts)
