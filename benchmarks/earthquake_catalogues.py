"""The Hengill and Italy catalogues with default settings, against VELEST's results."""

import sys

import numpy as np
from common import RESULTS, field_file, table, timed_run
from pyproj import Geod

import parinv
from parinv.io.text import Text
from parinv.methods.earthquakes.formats import velest

# name: inputs, VELEST's output, its RMS and the picks that it kept, and its weight for S
CASES = {
    "hengill": (
        ["CS_EQfile_merge_PS_Hengil.cnv", "CS_000.sta", "Hengill_PplusS_INPUTModel.mod"],
        *("CS_invertratio1_PS.cnv", 0.032, 5215, 1.0),
    ),
    "italy/velest": (["italy.pha", "italy.sta", "italy.mod"], "final.CNV", 0.126, 17996, 0.75),
}


def row(folder, inputs, output, their_rms, their_picks, s_weight):
    files = [field_file(f"quake/{folder}/{name}") for name in (*inputs, output)]
    name = folder.partition("/")[0]
    timing, store = timed_run(2, *files[:-1], name=name, folder=RESULTS)
    parinv.report(store, store.with_suffix(".png"))
    tree = parinv.open_store(store).load()
    data, found = tree["data"], tree["results"]
    squares = (data.predicted[-1] - data.observed).values ** 2
    weights = data.weight.values * np.where(data.phase == "S", s_weight, 1)
    best = np.argsort(squares)[:their_picks]
    rms = [np.average(squares[rows], weights=weights[rows]) ** 0.5 for rows in (slice(None), best)]
    events = velest.read_picks(Text.read(files[-1])).events
    times = np.array([event.time for event in events])
    theirs = np.array([events[np.abs(times - time).argmin()].place for time in found.time.values])
    apart = Geod(ellps="WGS84").inv(found.longitude.values, found.latitude.values, *theirs.T[:2])[2]
    figures = len(squares), *rms, their_picks, their_rms, np.median(apart) / 1000
    return name, *figures, tree.attrs["iterations"], timing.seconds


heading = "Catalogue", "Picks", "Weighted RMS (s)", "Over as many as VELEST kept", "VELEST's picks"
table(
    (*heading, "Its RMS (s)", "Median distance of epicentres (km)", "Iterations", "Seconds"),
    (
        row(name, *case)
        for name, case in CASES.items()
        if any(w in name for w in sys.argv[1:] or [""])
    ),
)
