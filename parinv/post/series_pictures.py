"""The panels of one field over the frames of a series."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from parinv.arrays import Floats
from parinv.figures.changes import STAR, Timeline, change_scale, marker
from parinv.figures.charts import Chart, Dots, Panel, Scale, Step
from parinv.figures.colours import colour_scale, labelled, number
from parinv.figures.model import PALE, Pictures
from parinv.figures.sections import Shading, depths_of
from parinv.frozen import frozen
from parinv.post.over_time import statistics_of, values_at
from parinv.post.series import Quantity, Series
from parinv.store.variables import axis_names

SLIDER = "Frame"  # `web/page.js` moves all sliders of this name together
Drawing = Callable[[int], Sequence[Chart]]
_WELL = 0.9  # of the best trust, from which a cell is well resolved


@frozen(eq=False)
class Changes:
    """base: the pictures of the first frame's store that has this field."""

    series: Series
    quantity: Quantity
    base: Pictures
    timeline: Timeline
    statistics: dict[str, Floats]

    @classmethod
    def of(
        cls, series: Series, quantity: Quantity, base: Pictures, timeline: Timeline
    ) -> "Changes":
        start, found = f"{quantity.change}_", statistics_of(series, quantity).items()
        by_ending = {n.removeprefix(start): v.to_numpy() for n, v in found if n.startswith(start)}
        return cls(series, quantity, base, timeline, by_ending)

    @property
    def span(self) -> list[Floats]:
        """The least and the greatest value of each cell."""
        first = self.series.at_first(self.quantity)
        return [self.quantity.restored(self.statistics[end], first) for end in ("min", "max")]

    @cached_property
    def _largest(self) -> Floats:
        """Each cell's change that is furthest from none."""
        low, high = self.statistics["min"], self.statistics["max"]
        return np.where(low * high < 1 if self.quantity.log else low + high < 0, low, high)

    @cached_property
    def scale(self) -> Scale:
        quantity, shown = self.quantity, self.base.believed(self.quantity.name)
        label = "Ratio to the first frame" if quantity.log else labelled("change", quantity.unit)
        usual = float(np.median(np.abs(self.series.at_first(quantity)[shown])))
        return change_scale(self._largest[shown], quantity.log, label, usual)

    def key(self, ending: str) -> str:
        """Those of the first field go by their plain names."""
        first = self.quantity == self.series.quantities[0]
        return ending if first else f"{self.quantity.name}_{ending}"

    @property
    def title(self) -> str:
        return f"Change of {self.quantity.name.replace('_', ' ')}"

    def liveliest(self) -> int:
        """The well-resolved cell in view that changes most over all frames. Those that the
        colours leave out are passed over, being mostly single ones beside a sensor."""
        base, name = self.base, self.quantity.name
        trust, shown = base.shading(name).trust, base.believed(name)
        shown = shown & (depths_of(base.mesh) <= base.view.depth)
        shown = shown if shown.any() else base.believed(name)
        if trust is not None:
            shown = shown & (trust >= _WELL * trust[shown].max())
        tame = shown & (self.scale.low <= self._largest) & (self._largest <= self.scale.high)
        spread = np.nan_to_num(self.statistics["spread"])
        return int(np.where(tame if tame.any() else shown, spread, -1).argmax())

    def values(self, frame: int) -> Floats:
        return self.series.row(self.quantity, frame).read()

    def shading(self, frame: int) -> Shading:
        first = self.series.at_first(self.quantity)
        return self._shaded(self.quantity.changed(self.values(frame), first), self.scale)

    def _shaded(self, values: Floats, scale: Scale) -> Shading:
        return Shading(values, scale, self.base.trusts[self.quantity.name])

    def charts(self, shading: Shading, cell: int | None = None) -> list[Chart]:
        """A section; or of a volume a map and two sections. Each has the marker, on top."""
        base, dimension = self.base, self.base.mesh.dimension
        panels = base.cells("", "", shading, self.quantity.name if dimension > 1 else "")
        charts = [chart for panel in panels for chart in panel.charts]
        if cell is None or dimension == 1:
            return charts
        centre = base.mesh.centres[cell] / base.view.unit
        planes = [[0, 1]] * (len(charts) - 2) + [[0, 2], [1, 2]] if dimension == 3 else [[0, 1]]
        return [c.adding(marker(*centre[axes])) for c, axes in zip(charts, planes, strict=True)]

    def sliding(self, panel: Panel, frames: Sequence[int], shown: int, draw: Drawing) -> Panel:
        """With a step for each of these frames that has the field."""
        frames = [frame for frame in frames if self.series.has(frame, self.quantity.part)]
        steps = [Step(self.series.label(frame), draw(frame)) for frame in frames]
        start = max(0, int(np.searchsorted(frames, shown, "right")) - 1)
        count = len(self.series.having(self.quantity.part))
        thinned = f" The slider has {len(frames)} of the {count} frames." * (len(frames) < count)
        return replace(
            panel,
            charts=steps[start].charts,
            caption=panel.caption + thinned,
            slider=SLIDER,
            steps=steps,
            start=start,
            places=self.timeline.places[frames],
        )

    def on_page(self, frames: Sequence[int], shown: int, cell: int | None, picking: bool) -> Panel:
        panel = Panel(self.quantity.change, self.title, [], caption=self._caption(cell))
        panel = self.sliding(panel, frames, shown, lambda n: self.charts(self.shading(n), cell))
        if picking and self.base.mesh.dimension > 1:
            caption = f"{panel.caption} A click on a cell draws its history below."
            panel = replace(panel, feeds=self.key("history"), caption=caption)
        return replace(panel, columns=_columns(panel.charts, 1), height=_height(panel.charts))

    def on_sheet(self, frames: Sequence[int], cell: int | None) -> Panel:
        rows = {
            f"Frame {self.series.label(frame)}": self.charts(self.shading(frame), cell)
            for frame in frames
            if self.series.has(frame, self.quantity.part)
        }
        return _grid(self.quantity.change, self.title, rows, self._caption(cell))

    def _caption(self, cell: int | None) -> str:
        quantity, shown = self.quantity, self.base.believed(self.quantity.name)
        start = self.series.label(0).partition(": ")[2]
        words = f"Each frame {'over' if quantity.log else 'minus'} the first ({start})."
        words += " All frames have the same colours."
        low, high = self.statistics["min"][shown].min(), self.statistics["max"][shown].max()
        if low < self.scale.low or high > self.scale.high:
            span = " to ".join(number(end, (end, end), True) for end in (low, high))
            words += f" They leave out the extremes: changes span {span}."
        words += f" {PALE}" * (self.base.trusts[quantity.name] is not None)
        return words + f" {STAR}" * (cell is not None and self.base.mesh.dimension > 1)

    def history(self, cell: int) -> Panel:
        quantity, base = self.quantity, self.base
        values, view, trust = values_at(self.series, quantity, cell), base.view, base.trusts
        centre = zip(axis_names(base.mesh.dimension), base.mesh.centres[cell], strict=True)
        where = ", ".join(view.title(name, position) for name, position in centre)
        where += f", at first {number(values[0], (0, 0), True)} {quantity.unit}".rstrip()
        if (known := trust[quantity.name]) is not None and known[cell] < 0.5:
            where += ", not resolved"
        changes = quantity.changed(values, values[0])
        chart = self.timeline.history(changes, self.scale, quantity.log, where)
        title = f"History of a cell's {quantity.name.replace('_', ' ')}"
        return Panel(self.key("history"), title, [chart], height=2.0)

    def over_time(self) -> Panel:
        found, log, unit = self.statistics, self.quantity.log, self.quantity.unit
        shown = self.base.believed(self.quantity.name)
        maps = {
            title: self._shaded(found[key], self.scale)
            for key, title in (("min", "Least"), ("max", "Greatest"), ("mean", "Mean"))
        }
        spread = np.nan_to_num(found["spread"])
        label = "Standard deviation of the log" if log else labelled("standard deviation", unit)
        scale = colour_scale(spread[shown], False, label, "magma_r")
        maps["Spread"] = self._shaded(spread, replace(scale, low=0.0))
        if "trend" in found:
            years = float(np.nanmax(self.series.days)) / 365.25
            period, part = ("year", 1.0) if years > 0.4 else ("day", 1 / 365.25)
            factor, unit = (100, "%") if log else (1, unit)
            trend = factor * part * found["trend"]
            scale = change_scale(trend[shown], False, f"Trend ({unit} a {period})", 0.0)
            maps["Trend"] = self._shaded(trend, replace(scale, colours="PuOr_r"))
        count = len(self.series.having(self.quantity.part))
        caption = f"Of each cell's change from the first frame, over {count} frames."
        rows = {title: self.charts(shading) for title, shading in maps.items()}
        return _grid(self.key("statistics"), f"{self.title} over time", rows, caption)


def _grid(key: str, title: str, rows: dict[str, list[Chart]], caption: str) -> Panel:
    """rows: the charts of one model, by what they are called."""
    charts = [
        replace(
            chart if len(rows) == 1 else _small(chart), title=f"{name}, {chart.title}".strip(", ")
        )
        for name, row in rows.items()
        for chart in row
    ]
    first = next(iter(rows.values()), [])
    return Panel(key, title, charts, _columns(first, len(rows)), _height(first), caption)


def _small(chart: Chart) -> Chart:
    """In a small section, the sensors' dots would hide the top layer."""
    layers = [
        replace(each, size=1.4) if isinstance(each, Dots) and each.marker == "o" else each
        for each in chart.layers
    ]
    return replace(chart, layers=layers)


def _columns(row: Sequence[Chart], models: int) -> int:
    """Flat sections need the width, and upright ones leave room for neighbours."""
    shape = min((chart.shape or 1 for chart in row), default=1)
    if len(row) > 1:
        return min(len(row), 3) if shape > 0.15 or models > 1 else 1
    return min(models, 3 if shape > 0.7 else 2) or 1


def _height(row: Sequence[Chart]) -> float:
    return 3.6 if any(chart.shape is None for chart in row) else 2.8
