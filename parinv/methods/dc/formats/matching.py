"""Which row of a table belongs to which electrode."""

from collections.abc import Iterator

import numpy as np

from parinv.arrays import Floats, Ints
from parinv.frozen import frozen
from parinv.io import geometry
from parinv.io.labels import numbers_in
from parinv.io.point_labels import NO_ROW, by_label, in_order
from parinv.io.points import Points
from parinv.methods.dc import numbering
from parinv.methods.dc.survey import REMOTE, ResistivitySurvey


@frozen
class Match:
    """rows: each electrode's row of the table, or NO_ROW. numbers: its place along the cable.

    how: "by label", "by number", "by position" or "in order".
    """

    rows: Ints
    numbers: Ints
    how: str
    doubts: tuple[str, ...] = ()


def match(survey: ResistivitySurvey, table: Points) -> Match | None:
    """Labels and numbers count before positions, and those before the order of the rows. Among
    the ways to number a grid, the one wins that keeps its shape and moves it least."""
    found = [way for way in _ways(survey, table) if _covers(survey, way)]
    if not found:
        return None
    shapes = [distortion(survey, table, way) for way in found]
    good = [way for way, bent in zip(found, shapes, strict=True) if bent <= min(shapes) + 0.02]
    if survey.labels is not None and found[0].how == "by label":
        return found[0]
    return min(
        (way for way in good if way.how == good[0].how),
        key=lambda w: moved(survey, table, w, False),
    )


def _ways(survey: ResistivitySurvey, table: Points) -> Iterator[Match]:
    if survey.labels is None:
        numbered = table.labels is not None
        yield from [] if numbered else _by_position(survey, table)
        yield from _along_the_cable(survey, table)
        yield from _by_position(survey, table) if numbered else []
        return
    keys = [numbers_in(label) for label in survey.labels]
    order = np.array(sorted(range(len(keys)), key=keys.__getitem__))
    numbers = np.argsort(order)
    if table.labels is not None:
        yield Match(by_label(survey.labels, table), numbers, "by label")
    else:
        yield from _by_position(survey, table)
    rows = in_order(table)[0]
    located = rows[~np.isnan(table.positions[rows, 0])]
    for listed in (located, rows):
        if len(listed) == len(keys):
            yield Match(listed[numbers], numbers, "in order")
    if table.labels is None and all(len(key) == 1 for key in keys):
        own = np.array(keys)[:, 0] - min(1, min(keys)[0])
        yield Match(np.where(own < len(table), own, NO_ROW), own, "in order")


def _by_position(survey: ResistivitySurvey, table: Points) -> Iterator[Match]:
    """Where the table has a point at each electrode, but for its height or a small correction."""
    electrodes = survey.electrodes
    axes = [n for n, axis in enumerate("xy") if axis in table.axes]
    if not axes or len(electrodes) * len(table) > 2e7:
        return
    if len(np.unique(electrodes[:, axes], axis=0)) < len(electrodes):
        axes.append(2)
    listed = np.nan_to_num(table.positions, nan=np.inf)
    squares = sum((electrodes[:, [axis]] - listed[:, axis]) ** 2 for axis in axes)
    rows, distances = np.argmin(squares, axis=1), np.sqrt(np.min(squares, axis=1))
    if (distances < 0.3 * geometry.nearest_distances(electrodes[:, axes])).all():
        yield Match(rows, np.arange(len(rows)), "by position")


def _along_the_cable(survey: ResistivitySurvey, table: Points) -> Iterator[Match]:
    far = numbering.apart(survey.electrodes)
    near = np.flatnonzero(~far)
    rows, numbers = in_order(table)
    spare = np.isnan(table.positions[rows, 0])
    if (far.any() and table.axes != "z") or (
        (survey.abmn == REMOTE).any() and (~spare).sum() > len(near) and table.axes != "z"
    ):
        spare[~spare] = numbering.apart(table.positions[rows[~spare]])
    if spare.all():
        return
    remotes, how = rows[spare], "in order" if table.labels is None else "by number"
    lists = [(rows[~spare], numbers[~spare] - np.cumsum(spare)[~spare])]
    lists += [(rows, numbers)] * bool(spare.any() and not far.any())
    for order in numbering.orders(survey.electrodes[near]):
        cable = near[order]
        slots, spacing = numbering.takeouts(survey.electrodes[cable])
        for listed, counts in lists:
            for places, doubts in _offsets(survey.electrodes[cable], slots, spacing, counts):
                found, along = np.full((2, len(far)), NO_ROW)
                index = dict(zip(counts.tolist(), listed.tolist(), strict=True))
                found[cable], along[cable] = [index.get(n, NO_ROW) for n in places.tolist()], places
                if far.sum() == len(remotes) and far.any():
                    found[far] = _paired(survey, table, found, np.flatnonzero(far), remotes)
                yield Match(found, along, how, doubts)


def _offsets(
    cable: Floats, slots: Ints, spacing: float, counts: Ints
) -> Iterator[tuple[Ints, tuple[str, ...]]]:
    """The numbers that the electrodes may have in a table that lists these."""
    if len(counts) == len(slots):
        yield counts, ()
        return
    spare = counts[-1] - counts[0] - slots[-1]
    # Instruments put their first electrode at x = 0, so a line that starts later has lost some.
    lost = cable[0, 0] / spacing
    if spare > 0 and abs(lost - round(lost)) < 0.01 and 0 < round(lost) <= spare:
        doubt = (
            f"the first electrode of the readings, at x = {cable[0, 0]:g} m, was taken to be its "
            f"number {counts[0] + round(lost)}, as if x counted from 0"
        )
        yield counts[0] + round(lost) + slots, (doubt,) * (round(lost) == 1)
    else:
        yield counts[0] + slots, ()


def _paired(survey: ResistivitySurvey, table: Points, rows: Ints, far: Ints, remotes: Ints) -> Ints:
    """Two remote electrodes go to the rows that lie beyond the same end of the line."""
    ends = np.flatnonzero(rows != NO_ROW)
    if len(far) < 2 or not len(ends):
        return remotes
    sides = [
        np.subtract(
            *(np.linalg.norm(points[chosen] - points[end], axis=1) for end in (first, last))
        )
        for points, chosen, first, last in (
            (survey.electrodes, far, ends[0], ends[-1]),
            (table.positions, remotes, rows[ends[0]], rows[ends[-1]]),
        )
    ]
    return remotes[np.argsort(sides[1])][np.argsort(np.argsort(sides[0]))]


def _covers(survey: ResistivitySurvey, way: Match) -> bool:
    """Every electrode that is used has a row, or lies between two that have."""
    listed = way.rows != NO_ROW
    if listed.sum() < 2:
        return False
    inside = (way.numbers >= way.numbers[listed & (way.numbers >= 0)].min(initial=2**62)) & (
        way.numbers <= way.numbers[listed].max()
    )
    needed = survey.used & ~numbering.apart(survey.electrodes)
    if (needed & ~listed).any() and not _is_one_line(survey):
        return False
    return bool((listed | inside | ~needed).all())


def _is_one_line(survey: ResistivitySurvey) -> bool:
    near = np.unique(survey.electrodes[~numbering.apart(survey.electrodes)], axis=0)
    return len(near) > 1 and geometry.is_line(near, geometry.best_profile(near))


def positions(survey: ResistivitySurvey, table: Points, way: Match) -> Floats:
    """Where the table puts each electrode: NaN for none. What it lacks stays as it was."""
    listed = way.rows != NO_ROW
    found = np.where(listed[:, None], table.positions[way.rows], np.nan)
    known = np.flatnonzero(~np.isnan(found[:, 0]) & (way.numbers >= 0))
    known = known[np.argsort(way.numbers[known])]
    between = ~listed & (way.numbers >= 0) & ~numbering.apart(survey.electrodes)
    for axis in range(3 if len(known) else 0):
        found[between, axis] = np.interp(
            way.numbers[between], way.numbers[known], found[known, axis], np.nan, np.nan
        )
    kept = {"z": [0, 1], "x": [2], "xy": [2]}.get(table.axes, [])
    found[:, kept] = np.where(np.isnan(found[:, :1]), np.nan, survey.electrodes[:, kept])
    return found


def pairs(survey: ResistivitySurvey, table: Points, way: Match) -> tuple[Floats, Floats]:
    """The old and new positions of the electrodes that are neither remote nor left out."""
    new = positions(survey, table, way)
    near = ~np.isnan(new[:, 0]) & ~numbering.apart(survey.electrodes)
    return survey.electrodes[near], new[near]


def stretches(survey: ResistivitySurvey, table: Points, way: Match) -> tuple[Floats, Floats]:
    """The distances from each electrode to its two nearest: by its file, and by the table."""
    old, new = pairs(survey, table, way)
    if len(old) < 3:
        return np.ones(1), np.ones(1)
    from scipy.spatial import KDTree

    before, nearest = KDTree(old).query(old, [2, 3])
    after = np.linalg.norm(new[nearest] - new[:, None], axis=2)
    return before[before > 0], after[before > 0]


def distortion(survey: ResistivitySurvey, table: Points, way: Match) -> float:
    """The share of neighbours whose distance changes otherwise than that of most."""
    before, after = stretches(survey, table, way)
    ratios = after / before
    usual = np.median(ratios) if len(ratios) else 0
    return float(np.mean((ratios > 1.4 * usual) | (ratios < usual / 1.4))) if usual else 1.0


def moved(survey: ResistivitySurvey, table: Points, way: Match, turn: bool = True) -> float:
    """The furthest that an electrode moves on the map, apart from a shift and turn of all."""
    old, new = pairs(survey, table, way)
    if not len(old):
        return np.inf
    if not turn:
        return float(np.linalg.norm(new - new.mean(axis=0) - old + old.mean(axis=0), axis=1).max())
    before, after = ((points - points[0])[:, :2] @ [1, 1j] for points in (old, new))
    return float(np.abs(after - before * np.exp(1j * np.angle(np.vdot(before, after)))).max())
