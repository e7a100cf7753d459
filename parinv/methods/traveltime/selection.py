"""From picks as they come to those that can be used."""

import numpy as np

from parinv.arrays import Bools, Floats, Ints
from parinv.errors import InputError
from parinv.frozen import frozen
from parinv.io import exclusion, labels
from parinv.io.faults import usable_rows
from parinv.io.frames import Frame
from parinv.io.geometry import Layout
from parinv.io.settings import DataSettings
from parinv.io.strays import MISPLACED
from parinv.methods.traveltime import repeats, units
from parinv.methods.traveltime.placement import Placement, place
from parinv.methods.traveltime.screening import screened
from parinv.methods.traveltime.survey import Picks
from parinv.toolkit.time_errors import time_errors

INVALID, NO_TIME = "flagged invalid", "no positive time"
MERGED = "merged with a repeat"


@frozen
class Usable:
    """Picks sorted by shot. rows: their places in the file. errors: the file's, or NaN.

    reasons: why each of the file's picks was dropped; "" for those kept.
    excluded, misplaced: of the file's points.
    """

    placed: Placement
    pairs: Ints
    rows: Ints
    times: Floats
    errors: Floats
    dropped: dict[str, int]
    warnings: list[str]
    reasons: Floats
    excluded: Bools
    misplaced: Bools

    @property
    def layout(self) -> Layout:
        return self.placed.layout

    @property
    def frame(self) -> Frame | None:
        return self.placed.frame

    @property
    def offsets(self) -> Floats:
        return np.linalg.norm(np.subtract(*self.layout.sensors[self.pairs.T]), axis=1)


def usable(picks: Picks, settings: DataSettings, merge: bool) -> Usable:
    without = labels.excluded(picks.labels, settings.exclude, "point")
    at_excluded = without[picks.pairs].any(axis=1)
    if at_excluded.all():
        raise InputError("data.exclude leaves no pick")
    picks, misplaced, doubts = screened(picks, without, not settings.as_given)
    placed = place(
        picks, settings.ground, settings.dimension, without | misplaced, not settings.as_given
    )
    pairs, sensors = placed.number[picks.pairs], placed.layout.sensors
    offsets = np.linalg.norm(np.subtract(*sensors[pairs.T]), axis=1)
    # A shot beside its geophone falls onto it in the section.
    together = offsets <= 1e-7 * np.ptp(sensors, axis=0).max()
    faults = {
        exclusion.BY_SENSOR: at_excluded,
        MISPLACED: misplaced[picks.pairs].any(axis=1),
        **exclusion.left_out(settings, offsets),
        INVALID: np.zeros(len(pairs), bool) if picks.valid is None else ~picks.valid,
        "zero offset": together & (not picks.two_way),
        NO_TIME: ~picks.timed,
    }
    rows = np.flatnonzero(usable_rows(faults)[0])
    stations = placed.stations[pairs[rows]]
    if not settings.as_given:
        repeats.refuse_other_ground(picks, rows)
    units.refuse_mixed(picks, rows, offsets[rows])
    warnings = doubts + repeats.disagreements(picks, rows, stations, not settings.as_given)
    faults[exclusion.BY_RECIPROCAL] = np.zeros(len(pairs), bool)
    faults[exclusion.BY_RECIPROCAL][rows] = _unlike_reciprocal(
        settings, stations, picks.times[rows]
    )
    keep, tally = usable_rows(faults)
    dropped, reasons = dict(tally), tally.reasons

    rows = np.flatnonzero(keep)
    keys = pairs[rows] @ [len(sensors), 1]
    if not merge:
        keys = np.argsort(np.argsort(keys, kind="stable"))
    _, first, group, counts = np.unique(keys, True, True, True)
    if len(first) < len(rows):
        dropped[MERGED] = len(rows) - len(first)
        reasons[np.delete(rows, first)] = MERGED
    errors = np.full(len(first), np.nan)
    if picks.errors is not None:
        given = picks.errors[rows]
        np.fmax.at(errors, group, np.where((given > 0) & (given < 1e9), given, np.nan))
    times = np.bincount(group, picks.times[rows]) / counts
    rows = rows[first]
    return Usable(
        placed, pairs[rows], rows, times, errors, dropped, warnings, reasons, without, misplaced
    )


def _unlike_reciprocal(settings: DataSettings, stations: Ints, times: Floats) -> Bools:
    if settings.max_reciprocal_error is None:
        return np.zeros(len(times), bool)
    there, back = repeats.reciprocal_times(stations, times)
    limit = time_errors(settings.max_reciprocal_error, (there + back) / 2)
    return np.abs(there - back) > limit * (1 + 1e-9)  # picks are whole samples, as limits are
