"""From picks as they come to a layout, usable data, errors and a start model."""

from dataclasses import dataclass

import numpy as np

from parinv.arrays import Floats, Ints
from parinv.errors import InputError
from parinv.surveys import geometry
from parinv.surveys.faults import usable_rows
from parinv.surveys.picks import Picks
from parinv.surveys.uncertainty import ErrorModel

# Metres per second: from sound in loose soil to the deep mantle, and radar from water to air.
_POSSIBLE = ((20, 15_000), (2e7, 3.1e8))


@dataclass(frozen=True)
class Usable:
    """Picks sorted by shot. rows: their places in the file. errors: the file's, or NaN."""

    layout: geometry.Layout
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
) -> tuple[geometry.Layout, Ints, list[str]]:
    """The distinct points in the model's frame, and the picks' pairs among them."""
    first, number = geometry.distinct_points(
        picks.points, 1e-7 * np.ptp(picks.points, axis=0).max()
    )
    points, topography = picks.points[first], picks.topography
    if len(points) < 2:
        raise InputError("all shots and receivers are at the same place")
    profile, notes = (
        geometry.best_profile(points),
        ["The points are not on one line: the model is 3D."],
    )
    if dimension == 2 or (dimension is None and geometry.is_line(points, profile)):
        notes = profile.describe(points)
        points = profile.section(points)
        topography = None if topography is None else profile.section(topography)
    if topography is not None and not points[:, -1].any():
        points[:, -1] = geometry.Layout(points, topography).ground_at(points[:, :-1])
    layout, sentence = geometry.find_ground(points, topography, None, ground)
    geometry.refuse_airborne(layout)
    return layout, number[picks.pairs], [*notes, sentence]


def usable(picks: Picks, ground: float | None, dimension: int | None, merge: bool) -> Usable:
    layout, pairs, notes = place(picks, ground, dimension)
    faults = {
        "flagged invalid": np.zeros(len(pairs), bool) if picks.valid is None else ~picks.valid,
        "zero offset": (pairs[:, 0] == pairs[:, 1]) & (picks.method != "reflection"),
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
    return Usable(layout, pairs[rows[first]], rows[first], times, errors, dropped, notes)


def refuse_impossible_speed(offsets: Floats, times: Floats) -> None:
    speed = float(np.median(offsets / times))
    if not any(low <= speed <= high for low, high in _POSSIBLE):
        raise InputError(
            f"distance over time is typically {speed:.3g} m/s, which no seismic or radar wave "
            "travels at: are the times in seconds? State their unit with data.time_unit"
        )


def time_errors(model: ErrorModel, times: Floats) -> Floats:
    if model.unit not in ("s", ""):
        raise InputError(f"the error '{model}' is in {model.unit}, but these data are times")
    return model.relative * np.abs(times) + model.absolute


def choose_errors(
    times: Floats, given: Floats, stated: ErrorModel | None, floor: ErrorModel | None
) -> tuple[Floats, str, bool]:
    """Errors, a sentence on where they come from, and whether they are a guess."""
    if stated is not None:
        return time_errors(stated, times), f"Errors: {stated}, as stated.", False
    known = np.isfinite(given)
    if known.any():
        typical = np.median(given[known])
        errors, source = np.where(known, given, typical), f"from the data (median {typical:.3g} s)"
    else:
        base = 0.02 * np.median(times)
        errors = base + 0.02 * times
        source = f"the default 2%+{base:.2g}s, as the data give none (--error sets another)"
    if floor is not None:
        errors, source = (
            np.maximum(errors, time_errors(floor, times)),
            f"{source}, at least {floor}",
        )
    return errors, f"Errors: {source}.", not known.any()


def gradient_times(offsets: Floats, depths: Floats, top: Floats, gradient: Floats) -> Floats:
    """First arrivals where velocity is top + gradient * depth; `depths` (N, 2) of both ends."""
    speeds = (top + gradient * depths[:, 0]) * (top + gradient * depths[:, 1])
    return 2 * np.arcsinh(gradient * offsets / (2 * np.sqrt(speeds))) / gradient


def fit_gradient(offsets: Floats, times: Floats, depths: Floats) -> tuple[float, float]:
    """The velocity at the ground and its gradient that fit the picks best, in log time."""
    every = slice(None, None, 1 + len(times) // 2000)
    offsets, times, depths = offsets[every], times[every], np.maximum(depths[every], 0)
    # Times scale with 1 / top at a fixed ratio gradient / top, which leaves one unknown.
    ratios = np.geomspace(1e-3, 100, 120)[:, None] / offsets.max()
    logs = np.log(gradient_times(offsets, depths, np.ones(1), ratios) / times)
    tops = np.median(logs, axis=1)
    best = np.abs(logs - tops[:, None]).mean(axis=1).argmin()
    return float(np.exp(tops[best])), float(np.exp(tops[best]) * ratios[best, 0])
