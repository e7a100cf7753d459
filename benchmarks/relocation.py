"""Relocation by absolute times and by double differences, of real faults and of known ones.

Usage: relocation.py [calaveras | italy | known | large]
"""

import sys

import numpy as np
from common import ONE_CORE, PARINV, SCRATCH, claims, field_file, invert, table, timed
from faults import LAYERS, Fault, inside
from pyproj import Proj

import parinv

PAIRS = {"earthquakes.double_differences": True}
ONLY_PAIRS = PAIRS | {"earthquakes.absolute_times": False}
KNOWN = {"earthquakes.layers": LAYERS}
_TOPS, _SPEEDS = (0, 1000, 5000, 9000, 13_000, 31_000), (5590, 5870, 6230, 6220, 6200, 7500)
THEIR_MODEL = {
    "earthquakes.layers": [[z, v, v / 1.82] for z, v in zip(_TOPS, _SPEEDS, strict=True)]
}
THEIR_COUNT, THEIR_RMS = 34_240, 0.064
verdicts, reported = {}, {}


def places(group, prefix=""):
    return np.column_stack([group[prefix + axis] for axis in "xyz"])


def centred(misses):
    return np.linalg.norm(misses - misses.mean(axis=0), axis=1)


def about_a_plane(points):
    return float(np.sqrt(np.linalg.eigvalsh(np.cov(points.T))[0]))


def calaveras():
    files = [field_file(f"quake/calaveras/{name}") for name in ("Calaveras.pha", "station.dat")]
    runs = {"Defaults": {}, "Picks and their differences": PAIRS, "Differences alone": ONLY_PAIRS}
    for name, settings in runs.items():
        tree = invert(files, settings)
        before, after = map(
            about_a_plane, (places(tree["data"], "event_"), places(tree["results"]))
        )
        ratio = (tree["model"].vp / tree["model"].vs)[-1].values
        verdicts[f"Calaveras is sharper: {name.lower()}"] = after < before
        yield name, before, after, f"{ratio.min():.2f} to {ratio.max():.2f}"


def italy():
    """hypoDD's last stage kept pairs within 2 km, less residuals over 0.2 s. Here the times of the
    nearest pairs are taken under the same cut, until there are as many."""
    stations, picks = (field_file(f"quake/italy/hypodd/{n}") for n in ("station.dat", "italy.pha"))
    read = [field_file(f"relocation/italy/{name}") for name in ("dt.ct", "event.sel")]
    answer = field_file("quake/italy/hypodd/hypoDD.reloc")
    theirs, plan = np.loadtxt(answer), Proj("+proj=utm +zone=33")
    runs = {
        "The catalogue": (read, THEIR_MODEL | {"inversion.max_iterations": 0}),
        "hypoDD's answer": ([*read, answer], THEIR_MODEL | {"inversion.max_iterations": 0}),
        "dt.ct, with defaults": (read, {}),
        "dt.ct, in hypoDD's layers": (read, THEIR_MODEL),
        "Pairs from the picks, alone": ([picks], ONLY_PAIRS),
        "Pairs, picks and 3D structure": ([picks], PAIRS),
    }
    for name, (files, settings) in runs.items():
        tree = invert([*files, stations], settings)
        data, found = tree["data"], tree["results"]
        own = found.isel(event=np.searchsorted(data.event_name.values.astype(int), theirs[:, 0]))
        misses = np.subtract(plan(own.longitude, own.latitude), plan(theirs[:, 2], theirs[:, 1])).T
        pairs = data.partner_number.values >= 0
        residuals, at = (data.predicted[-1] - data.observed).values[pairs], places(found)
        apart = np.linalg.norm(
            at[data.event_number[pairs]] - at[data.partner_number[pairs]], axis=1
        )
        near = residuals[np.argsort(apart, kind="stable")]
        kinds = near[np.abs(near) < 0.2][:THEIR_COUNT], np.sort(np.abs(residuals))[:THEIR_COUNT]
        nearest, best, whole = (np.sqrt(np.mean(own**2)) for own in (*kinds, residuals))
        distance = float(np.median(centred(misses)))
        if "inversion.max_iterations" not in settings:
            verdicts[f"Within 200 m of hypoDD's answer: {name}"] = distance <= 200
            reported[f"Its RMS on the nearest pairs: {name}"] = round(nearest, 3) <= THEIR_RMS
        yield name, int(pairs.sum()), distance, *(f"{rms:.4f}" for rms in (nearest, best, whole))


def correlated():
    runs = {"Alone, in the true layers": (0, KNOWN), "With picks, without a model": (1, {})}
    for name, (picks, settings) in (runs | {"Alone, in a usual crust": (0, {})}).items():
        fault = Fault()
        files = [fault.write_stations(SCRATCH / "station.dat")]
        files.append(fault.write_correlations(SCRATCH / "dt.cc", 0.003))
        files.append(
            fault.write_picks(SCRATCH / "a.pha", 0.02)
            if picks
            else fault.write_events(SCRATCH / "event.sel")
        )
        misses = centred(fault.misses(invert(files, settings)))
        (verdicts if settings else reported)[f"All within 20 m: {name.lower()}"] = misses.max() < 20
        yield name, float(np.median(misses)), float(misses.max())


def ellipsoids():
    runs = {
        "The true layers": (0.02, 0, KNOWN),
        "No model": (0.02, 0, {}),
        "No model, and picks of 50 ms": (0.05, 0, {}),
        "No model, and station delays of 50 ms": (0.02, 0.05, {}),
    }
    for name, (noise, delays, settings) in runs.items():
        parts = []
        for fault in (Fault(delays=delays, seed=seed) for seed in range(3)):
            files = (
                fault.write_stations(SCRATCH / "station.dat"),
                fault.write_picks(SCRATCH / "a.pha", noise),
            )
            parts.append(inside(tree := invert(files, settings), fault.misses(tree)))
        yield _held(name, parts, verdicts)
    for variation in (0.01, 0.04):
        settings = {"method": "earthquakes", "synthetic.background": 6000, "synthetic.picks": 24}
        settings |= {"synthetic.noise": "30ms", "synthetic.extent": 60_000, "synthetic.refine": 1}
        parts = []
        for seed in range(3):
            tree = invert([], settings | {"synthetic.variation": variation, "synthetic.seed": seed})
            misses = (tree["model"].hypocentre[-1] - tree["model"].true_hypocentre).values
            parts.append(inside(tree, misses.reshape(-1, 3)))
        yield _held(
            f"Scattered events in a 3D earth that varies by {variation:.0%}", parts, reported
        )


def _held(name, parts, where):
    where[f"The ellipsoids hold 85 to 99 %: {name.lower()}"] = 0.85 <= np.mean(parts) <= 0.99
    return name, ", ".join(f"{100 * part:.0f}" for part in parts)


def large():
    job, store, peaks = SCRATCH / "job.toml", SCRATCH / "large.zarr", []
    job.write_text(f"earthquakes.layers = {LAYERS}")
    for count in (2500, 5000, 10_000, 20_000):
        fault = Fault(count, length=20_000)
        files = (
            fault.write_stations(SCRATCH / "station.dat"),
            fault.write_events(SCRATCH / "event.sel"),
        )
        pairs = fault.write_correlations(SCRATCH / "dt.cc", 0.003)
        timing = timed(PARINV, "run", job, *files, pairs, "-o", store, "--overwrite", env=ONE_CORE)
        misses = centred(fault.misses(parinv.open_store(store)))
        peaks.append(timing.peak_mb)
        yield (
            count,
            parinv.show(store).used,
            timing.seconds,
            timing.peak_mb,
            float(np.median(misses)),
        )
    verdicts["Memory grows no faster than the differences"] = peaks[-1] < 2 * peaks[-2]


TABLES = [
    ("calaveras", ("Calaveras", "About the best plane before (m)", "After", "Vp/Vs"), calaveras),
    (
        "italy",
        ("Italy", "Differences", "From hypoDD, median (m)", "RMS, nearest (s)", "Best", "All"),
        italy,
    ),
    ("known", ("Correlation times", "Relative error, median (m)", "Largest"), correlated),
    ("known", ("Absolute times", "True places in the 95 % ellipsoids (%)"), ellipsoids),
    ("large", ("Events", "Differences", "Seconds", "Peak MB", "Relative error, median (m)"), large),
]
for word, heading, rows in TABLES:
    if word in sys.argv[1:] or not sys.argv[1:]:
        table(heading, rows())
claims(verdicts, reported)
