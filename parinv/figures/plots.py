"""Where readings are drawn: each as a tile, so that together they fill their space."""

from collections.abc import Sequence
from dataclasses import field, replace
from functools import cached_property

import numpy as np

from parinv.arrays import Bools, Floats, Ints
from parinv.figures.charts import Axis, Cells, Chart, Outliers, Readout, Scale
from parinv.frozen import frozen

MOST_DRAWN = 20_000
_WIDEST = 1.6  # of the usual step in a row: a longer one is a gap, and stays empty
_FURTHEST = 4  # rows
_THINNEST = 1 / 60  # of the range, for a level


@frozen(eq=False)
class Plot:
    """Readings on a pair of axes. Those of equal y form a row; if `upright`, of equal x a column.

    readout: what names each reading under the pointer.
    side: if set, tiles are squares of this size on one grid, as on a map.
    """

    across: Axis
    up: Axis
    x: Floats
    y: Floats
    readout: Readout = field(default_factory=dict)
    upright: bool = False
    side: float = 0.0

    def taking(self, rows: Ints | Bools) -> "Plot":
        return replace(self, x=self.x[rows], y=self.y[rows], readout=taken(self.readout, rows))

    def reading_out(self, more: Readout) -> "Plot":
        return replace(self, readout={**self.readout, **more})

    @cached_property
    def outlines(self) -> Floats:
        if self.side:
            origin = np.array([self.x.min(), self.y.min()])
            squares = np.floor((np.column_stack([self.x, self.y]) - origin) / self.side + 0.499)
            return origin + self.side * _tiles(list(squares.T), [True, True])
        axes, order = (self.across, self.up), slice(None, None, -1 if self.upright else 1)
        places = [np.log(v) if a.log else v for v, a in zip((self.x, self.y), axes, strict=True)]
        counted = [axis.whole or len(axis.names) > 0 for axis in axes]
        corners = _tiles(places[order], counted[order])[..., order]
        logs = [axis.log for axis in axes]
        corners[..., logs] = np.exp(corners[..., logs])
        return corners

    def chart(self, values: Floats, scale: Scale, title: str = "") -> Chart:
        cells = Cells(self.outlines, values, readout=self.readout)
        return Chart(self.across, self.up, [cells], title, scale, 1 if self.side else None)

    def rings(self, outliers: Bools) -> list[Outliers]:
        return rings(self.x, self.y, outliers, self.readout)


def rings(x: Floats, y: Floats, outliers: Bools, readout: Readout) -> list[Outliers]:
    """No layer if there are no outliers, so that no legend speaks of them."""
    if not outliers.any():
        return []
    return [Outliers(x[outliers], y[outliers], readout=taken(readout, outliers))]


def taken(readout: Readout, rows: Ints | Bools) -> Readout:
    return {name: np.asarray(values)[rows] for name, values in readout.items()}


def thinned(groups: Ints, what: str, most: int = MOST_DRAWN) -> tuple[Ints, str]:
    """The rows of every so many groups, about `most` of them, and a sentence if that is not all."""
    number = np.unique(groups, return_inverse=True)[1]
    step = -(-len(groups) // most)
    rows = np.flatnonzero(number % max(step, 1) == 0)
    return rows, f" One {what} in {step} is drawn." * (len(rows) < len(groups))


def spaced(count: int, most: int) -> Ints:
    """Up to `most` of so many numbers, from the first to the last."""
    return np.unique(np.linspace(0, count - 1, min(count, most)).round().astype(int))


def levelled(values: Floats) -> Floats:
    """Values that are nearly the same become their mean, so that their tiles form a row."""
    distinct, number = np.unique(values, return_inverse=True)
    starts, least = [0], _THINNEST * np.ptp(distinct)
    while starts[-1] < len(distinct):
        starts.append(int(np.searchsorted(distinct, distinct[starts[-1]] + least, "right")))
    level = np.searchsorted(starts, number, "right") - 1
    return (np.bincount(level, values) / np.bincount(level))[level]


def counted_axis(label: str, keys: Floats, names: Sequence[str] | Floats) -> tuple[Axis, Ints]:
    """An axis with a place for each distinct row of `keys`, in their order, and each row's place.
    names: by row."""
    order = np.lexsort(keys.T[::-1])
    new = np.r_[True, (np.diff(keys[order], axis=0) != 0).any(axis=1)]
    places = np.empty(len(keys), int)
    places[order] = new.cumsum() - 1
    return Axis(label, names=np.asarray(names)[order[new]].tolist()), places


def _tiles(places: Sequence[Floats], counted: Sequence[bool]) -> Floats:
    """(N, 4, 2) from the places along the rows and across them. Readings at one place share a
    tile, side by side. Along a `counted` axis tiles are 1 wide."""
    along, across = (np.asarray(values, float) for values in places)
    levels, row = np.unique(across, return_inverse=True)
    below, above = _halves(np.ones(len(levels) - 1) if counted[1] else np.diff(levels), 1.0)
    bottom, top = (levels - below)[row], (levels + above)[row]
    spots = np.round(along / (1e-4 * np.ptp(along) or 1))
    order = np.lexsort((spots, row))
    starts = np.flatnonzero(np.r_[True, (np.diff(spots[order]) != 0) | (np.diff(row[order]) != 0)])
    centres, counts = along[order[starts]], np.diff(np.r_[starts, len(order)])
    rows = np.split(centres, 1 + np.flatnonzero(np.diff(row[order[starts]])))
    steps = np.concatenate([np.diff(own) for own in rows])
    usual = float(np.median(steps)) if len(steps) else 1.0
    before, after = np.full((2, len(centres)), 0.5)
    if not counted[0]:
        before, after = np.hstack([_halves(_bridged(np.diff(own), usual), usual) for own in rows])
    widths = ((before + after) / counts).repeat(counts)
    left, right = np.empty((2, len(order)))
    shares = np.arange(len(order)) - starts.repeat(counts)
    left[order] = (centres - before).repeat(counts) + widths * shares
    right[order] = left[order] + widths
    if not any(counted):
        top = (levels + above)[_last_rows(left, right, row)]
    return np.array([[left, bottom], [right, bottom], [right, top], [left, top]]).transpose(2, 0, 1)


def _last_rows(left: Floats, right: Floats, row: Ints) -> Ints:
    """Up to which each tile reaches. It grows over rows that have a gap there, as where two
    arrays take turns by depth, if a tile follows soon."""
    span = 2 * (right.max() - left.min())
    starts, ends = (np.sort(edge + span * row) for edge in (left, right))
    inset, last = 0.01 * (right - left), row.copy()
    for ahead in range(_FURTHEST, 0, -1):
        shift = span * (row + ahead)
        met = np.searchsorted(starts, right - inset + shift) > np.searchsorted(
            ends, left + inset + shift
        )
        last[met] = row[met] + ahead - 1
    return last


def _halves(steps: Floats, usual: float) -> Floats:
    """How far each tile of a row reaches back and ahead, from the steps between them."""
    if not len(steps):
        return np.full((2, 1), usual / 2)
    return np.array([np.r_[steps[0], steps], np.r_[steps, steps[-1]]]) / 2


def _bridged(steps: Floats, usual: float) -> Floats:
    """Of the steps along a row, what its tiles cover. usual: in all rows."""
    if not len(steps):
        return steps
    own = np.clip(np.sort(steps)[3 * (len(steps) - 1) // 4], usual, 8 * usual)
    return np.where(steps > _WIDEST * own, own, steps)
