"""The Hengill and Italy catalogues against VELEST's results, on the picks that VELEST kept.

Usage: earthquake_catalogues.py [hengill | italy]. Runs start from VELEST's input, with its weights.
"""

import sys
from dataclasses import replace

import numpy as np
from common import RESULTS, SCRATCH, field_file, table, timed_run
from pyproj import Geod

import parinv
from parinv.io.text import Text
from parinv.job.jobfile import load_job
from parinv.job.reading import read_survey
from parinv.methods.earthquakes.formats import velest, writing

# name: VELEST's picks, stations, model and output; the RMS in its log, and its weight for S
CASES = {
    "hengill": (
        ["CS_EQfile_merge_PS_Hengil.cnv", "CS_000.sta", "Hengill_PplusS_INPUTModel.mod"],
        *("CS_invertratio1_PS.cnv", 0.032, 1.0),
    ),
    "italy/velest": (["italy.pha", "italy.sta", "italy.mod"], "final.CNV", 0.126, 0.75),
}


def kept_picks(inputs, theirs, s_weight):
    """A table of the input's events and stations, with those picks that are in the output."""
    _, whole = read_survey(load_job(inputs, {}))
    assert all(abs(a.time - b.time) < 5 for a, b in zip(whole.events, theirs.events, strict=True))
    kept = {pick[:3] for pick in theirs.picks}
    picks = [
        pick._replace(weight=pick.weight * (s_weight if pick.phase == "S" else 1))
        for pick in whole.picks
        if pick[:3] in kept
    ]
    path = SCRATCH / "kept.csv"
    path.write_text(writing.as_table(replace(whole, picks=picks)))
    return path


def rows(folder, inputs, output, their_rms, s_weight):
    *inputs, output = (field_file(f"quake/{folder}/{name}") for name in (*inputs, output))
    name, theirs = folder.partition("/")[0], velest.read_picks(Text.read(output))
    picks = kept_picks(inputs, theirs, s_weight)
    yield name, "VELEST, 1D", sum(p.weight > 0 for p in theirs.picks), their_rms, None, None, None
    times = np.array([event.time for event in theirs.events])
    for structure in ("1d", "3d"):
        flag = f"--set=earthquakes.structure={structure}"
        timing, store = timed_run(
            2, picks, inputs[-1], flag, name=f"{name} {structure}", folder=RESULTS
        )
        parinv.report(store, store.with_suffix(".png"))
        tree = parinv.open_store(store).load()
        data, found = tree["data"], tree["results"]
        squares = (data.predicted[-1] - data.observed).values ** 2
        rms = np.average(squares, weights=data.weight.values) ** 0.5
        twins = [theirs.events[np.abs(times - time).argmin()].place for time in found.time.values]
        places = found.longitude.values, found.latitude.values, *np.transpose(twins)[:2]
        apart = np.median(Geod(ellps="WGS84").inv(*places)[2]) / 1000
        run = f"parinv, {structure.upper()}"
        yield name, run, len(squares), rms, apart, tree.attrs["iterations"], timing.seconds


heading = "Catalogue", "Run", "Picks", "Weighted RMS (s)", "From VELEST's epicentres, median (km)"
table(
    (*heading, "Iterations", "Seconds"),
    (
        row
        for name, case in CASES.items()
        if any(word in name for word in sys.argv[1:] or [""])
        for row in rows(name, *case)
    ),
)
