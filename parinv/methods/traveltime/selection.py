"""From picks as they come to a layout, and the picks that can be used."""

from dataclasses import dataclass

import numpy as np

from parinv.arrays import Floats, Ints
from parinv.errors import InputError
from parinv.io import geometry
from parinv.io.faults import usable_rows
from parinv.io.frames import Frame
from parinv.methods.traveltime.survey import Picks

# Metres per second: from sound in loose soil to the deep mantle, and radar from water to air.
_POSSIBLE = ((20, 15_000), (2e7, 3.1e8))


@dataclass(frozen=True)
class Usable:
    """Picks sorted by shot. rows: their places in the file. errors: the file's, or NaN."""

    layout: geometry.Layout
    frame: Frame | None
    pairs: Ints
    rows: Ints
    times: Floats
    errors: Floats
    dropped: dict[str, int]
    notes: list[str]

    @property
    def offsets(self) -> Floats:
        return np.linalg.norm(np.subtract(*self.layout.sensors[self.pairs.T]), axis=1)


def place(
    picks: Picks, ground: float | None, dimension: int | None
) -> tuple[geometry.Layout, Frame | None, Ints, list[str]]:
    """The distinct points in the model's frame, that frame, the picks' pairs, and notes."""
    first, number = geometry.distinct_points(
        picks.points, 1e-7 * np.ptp(picks.points, axis=0).max()
    )
    points, topography = picks.points[first], picks.topography
    if len(points) < 2:
        raise InputError("all shots and receivers are at the same place")
    profile, frame = geometry.best_profile(points), None
    notes = ["The points are not on one line: the model is 3D."]
    if dimension == 2 or (dimension is None and geometry.is_line(points, profile)):
        frame, notes = profile.frame, profile.describe(points)
        points = profile.section(points)
        topography = None if topography is None else profile.section(topography)
    if topography is not None and not points[:, -1].any():
        points[:, -1] = geometry.Layout(points, topography).ground_at(points[:, :-1])
    layout, sentence = geometry.find_ground(points, topography, None, ground)
    geometry.refuse_airborne(layout)
    return layout, frame, number[picks.pairs], [*notes, sentence]


def usable(picks: Picks, ground: float | None, dimension: int | None, merge: bool) -> Usable:
    layout, frame, pairs, notes = place(picks, ground, dimension)
    faults = {
        "flagged invalid": np.zeros(len(pairs), bool) if picks.valid is None else ~picks.valid,
        "zero offset": (pairs[:, 0] == pairs[:, 1]) & (not picks.two_way),
        "no positive time": ~((picks.times > 0) & (picks.times < 1e9)),
    }
    keep, dropped = usable_rows(faults)
    rows = np.flatnonzero(keep)
    keys = pairs[rows] @ [len(layout.sensors), 1]
    if not merge:
        keys = np.argsort(np.argsort(keys, kind="stable"))
    _, first, group, counts = np.unique(keys, True, True, True)
    if len(first) < len(rows):
        dropped["merged with a repeat"] = len(rows) - len(first)
    errors = np.full(len(first), np.nan)
    if picks.errors is not None:
        given = picks.errors[rows]
        np.fmax.at(errors, group, np.where((given > 0) & (given < 1e9), given, np.nan))
    times = np.bincount(group, picks.times[rows]) / counts
    return Usable(layout, frame, pairs[rows[first]], rows[first], times, errors, dropped, notes)


def refuse_impossible_speed(offsets: Floats, times: Floats) -> None:
    speed = float(np.median(offsets / times))
    if not any(low <= speed <= high for low, high in _POSSIBLE):
        raise InputError(
            f"distance over time is typically {speed:.3g} m/s, which no seismic or radar wave "
            "travels at: are the times in seconds? State their unit with data.time_unit"
        )
