"""Where resistivity readings are drawn."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from parinv.arrays import Bools, Floats, Ints
from parinv.figures.charts import Axis, Chart, Panel, Readout, Step, sharing
from parinv.figures.plots import Plot, counted_axis, levelled, spaced, taken, thinned
from parinv.frozen import frozen
from parinv.io import geometry
from parinv.io.labels import numbers_in
from parinv.methods.dc.survey import POLE_TERMS, REMOTE

RESISTIVITY = "Apparent resistivity (ohm m)"
_FULL = 0.15  # of a table of dipoles, to be worth drawing as one
_MOST_MAPS, _MAPS_IN_PRINT, _MOST_SQUARES = 8, 3, 60
_ALIKE = 0.2  # of its depth, by which uneven spacing may move a reading off its level


@frozen(eq=False)
class Readings:
    """sensors: (E, 2 or 3) in the model's frame. abmn: (N, 4) of those, or REMOTE.

    numbers: in the file, from 0. in_holes: whether some electrodes lie under others.
    """

    sensors: Floats
    labels: Floats
    abmn: Ints
    numbers: Ints
    in_holes: bool

    def taking(self, rows: Ints | Bools) -> "Readings":
        return replace(self, abmn=self.abmn[rows], numbers=self.numbers[rows])

    @cached_property
    def readout(self) -> Readout:
        return {"Reading": self.numbers + 1, "A, B, M, N": _joined(self.labels, self.abmn)}

    @property
    def on_a_line(self) -> bool:
        return self.sensors.shape[1] == 2 and not self.in_holes

    def thinned(self) -> tuple[Ints, str]:
        if self.on_a_line:
            return thinned(np.arange(len(self.abmn)), "reading")
        return thinned(self.abmn[:, 0], "current electrode")

    @property
    def caption(self) -> str:
        if self.on_a_line:
            return "Each reading is drawn at its median depth of investigation."
        return "The readings are laid out by their electrodes, in the order of the labels."

    def plot(self) -> Plot:
        return self._pseudosection() if self.on_a_line else self._by_electrode()

    def maps(self) -> list[tuple[str, Ints, Plot]]:
        """Of a survey on an area of ground: bands of pseudodepth, their rows and their plots."""
        if self.sensors.shape[1] < 3 or self.in_holes:
            return []
        places = self._places(self.sensors[:, :2])
        middles, depths = _middles(places), median_depths(places)
        levels = levelled(depths)
        tops = np.unique(np.sort(levels)[spaced(len(levels), _MOST_MAPS + 1)[:-1]])
        bands, found = np.searchsorted(tops, levels, "right"), []
        spacing = np.median(geometry.nearest_distances(self.sensors))
        side = float(max(spacing, np.ptp(middles, axis=0).max() / _MOST_SQUARES))
        for band in np.unique(bands):
            rows = np.flatnonzero(bands == band)
            ends = dict.fromkeys(f"{depth:.3g}" for depth in np.percentile(depths[rows], [0, 100]))
            readout = {**taken(self.readout, rows), "Pseudodepth (m)": depths[rows]}
            x, y = middles[rows].T
            plot = Plot(Axis("x (m)"), Axis("y (m)"), x, y, readout, side=side)
            found.append((f"{' to '.join(ends)} m", rows, plot))
        return found

    def _places(self, points: Floats) -> Floats:
        return np.where(self.abmn[..., None] == REMOTE, np.nan, points[self.abmn])

    def _pseudosection(self) -> Plot:
        # Measured along the ground, the readings of one level keep one depth on a hill.
        order = np.argsort(self.sensors[:, 0], kind="stable")
        taped = np.zeros(len(order))
        taped[order[1:]] = np.linalg.norm(np.diff(self.sensors[order], axis=0), axis=1).cumsum()
        x = _middles(self._places(self.sensors[:, :1]))[:, 0]
        depths = median_depths(self._places(taped[:, None]))
        # So do those that skip as many electrodes as each other, if the spacing is a little uneven.
        ranks = self._places(np.argsort(order)[:, None])[..., 0]
        skips = np.nan_to_num(ranks - np.fmin.reduce(ranks, axis=1, keepdims=True), nan=-1) + 1
        array = np.unique(skips @ (len(order) + 1.0) ** np.arange(4), return_inverse=True)[1]
        usual = (np.bincount(array, depths) / np.bincount(array))[array]
        depths = levelled(np.where(np.abs(depths - usual) < _ALIKE * usual, usual, depths))
        down = Axis("Pseudodepth (m)", inverted=True)
        return Plot(Axis("Distance (m)"), down, x, depths, self.readout)

    def _by_electrode(self) -> Plot:
        ranks = np.r_[label_ranks(self.labels), REMOTE][self.abmn]
        current, potential = (
            counted_axis(f"{name} dipole", ranks[:, pair], _joined(self.labels, self.abmn[:, pair]))
            for name, pair in (("Current", slice(2)), ("Potential", slice(2, 4)))
        )
        if len(self.abmn) >= _FULL * len(current[0].names) * len(potential[0].names):
            return Plot(current[0], potential[0], current[1], potential[1], self.readout)
        first = np.arange(len(ranks)), (self.abmn[:, 0] == REMOTE).astype(int)
        names = self.labels[self.abmn[first]]
        across, x = counted_axis("Current electrode", ranks[first][:, None], names)
        order = np.lexsort((*ranks.T[::-1], x))
        y = np.empty(len(x), int)
        y[order] = 1 + np.arange(len(x)) - np.searchsorted(x[order], x[order])
        return Plot(
            across, Axis("Its readings, counted", inverted=True, whole=True), x, y, self.readout
        )


def in_holes(sensors: Floats) -> bool:
    return bool(geometry.stacked(sensors)[0].any())


def label_ranks(labels: Floats) -> Ints:
    """Each one's place along the cable."""
    return np.argsort(sorted(range(len(labels)), key=lambda n: numbers_in(str(labels[n]))))


def with_maps(
    whole: Panel, readings: Readings, charts: Callable[[Plot, Ints], list[Chart]], caption: str = ""
) -> list[Panel]:
    """The panel of all readings; but a survey that has maps leads with those.

    charts: of a plot of these rows.
    """
    if not (maps := readings.maps()):
        return [whole]
    drawn = sharing([chart for _, rows, plot in maps for chart in charts(plot, rows)])
    if (shape := drawn[0].shape or 1) < 0.25:  # a strip of ground would be too thin to read
        drawn = [replace(chart, exaggeration=None) for chart in drawn]
    count, height = len(drawn) // len(maps), 1.4 if shape < 0.25 else 2.8
    steps = [Step(band[0], drawn[n * count : (n + 1) * count]) for n, band in enumerate(maps)]
    printed = [
        replace(chart, title=f"{chart.title}, {steps[n].label}")
        for n in spaced(len(steps), _MAPS_IN_PRINT)
        for chart in steps[n].charts
    ]
    caption = f"Maps of bands of pseudodepth, with each reading between its dipoles. {caption}"
    in_plan = Panel(
        whole.key, whole.title, printed, 3, height, caption.strip(), "Pseudodepth", steps
    )
    return [in_plan, replace(whole, key="readings", title="All readings, by electrode")]


def _joined(labels: Floats, electrodes: Ints) -> Floats:
    named = np.array([*labels, "remote"], object)[electrodes]
    return np.array([", ".join(row) for row in named.tolist()])


def _middles(places: Floats) -> Floats:
    """Between the dipoles (N, 4, d); or at the inner one, if the other encloses it."""
    dipoles = places.reshape(len(places), 2, 2, -1)
    known = np.isfinite(dipoles)
    centres = np.nansum(dipoles, axis=2) / np.maximum(known.sum(axis=2), 1)
    centres = np.where(known.any(axis=2), centres, centres[:, ::-1])
    lengths = np.linalg.norm(dipoles[:, :, 0] - dipoles[:, :, 1], axis=2)
    apart = np.linalg.norm(centres[:, 0] - centres[:, 1], axis=1)
    nested = 2 * apart < np.abs(lengths[:, 0] - lengths[:, 1])
    inner = np.where((lengths[:, 0] < lengths[:, 1])[:, None], centres[:, 0], centres[:, 1])
    return np.where(nested[:, None], inner, centres.mean(axis=1))


def median_depths(places: Floats) -> Floats:
    """The depth above which a half-space gives half of each reading (Edwards 1977).

    places: (N, 4, d) of A, B, M and N on the ground, NaN if remote.
    """
    distances = np.column_stack(
        [np.linalg.norm(places[:, i] - places[:, j], axis=1) for i, j, _ in POLE_TERMS]
    )
    low, high = np.zeros(len(places)), np.nan_to_num(distances).max(axis=1)
    squares = np.where(distances > 0, distances**2, np.inf)
    signs = np.array([sign for *_, sign in POLE_TERMS])

    def from_below(depth: Floats) -> Floats:
        return np.abs(1 / np.sqrt(squares + 4 * depth[:, None] ** 2) @ signs)

    half = from_below(low) / 2
    for _ in range(20):
        middle = (low + high) / 2
        deeper = from_below(middle) > half
        low, high = np.where(deeper, middle, low), np.where(deeper, high, middle)
    return low
