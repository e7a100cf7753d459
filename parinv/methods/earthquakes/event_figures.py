"""The events before and after: on the map, and in sections along and across their trend."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from parinv.arrays import Bools, Floats, Ints
from parinv.figures.charts import (
    BLACK,
    GREY,
    PALETTE,
    Axis,
    Chart,
    Dots,
    Layer,
    Limits,
    Lines,
    Panel,
    Readout,
    Words,
    broken,
)
from parinv.figures.plots import taken, thinned
from parinv.frozen import frozen
from parinv.methods.earthquakes.confidence import horizontal_errors
from parinv.methods.earthquakes.stored import Stored
from parinv.methods.earthquakes.trend import Trend, trend_of

_PALE = "#c4c4c4"
_TALLEST = 1.1  # height over width, of a chart
_FENCE = 0.4  # of the span of nine tenths of the events: how far beyond it a chart reaches
_FEW = 20  # events, of which none is taken for a stray
_SMALLEST = 0.01  # km, of a chart's side
_MOST_MOVES = 1500


def event_panels(stored: Stored) -> list[Panel]:
    events = _Events(stored)
    trend = events.trend
    # Each is (2, events, 3): before and after, by x, y and z or by along, across and depth.
    places = np.stack([events.before, events.after])
    turned = np.stack([np.c_[trend.projected(1000 * p) / 1000, -p[:, 2]] for p in places])
    near = _near(turned)
    limits = framed(places[near][:, :2])
    maps = events.pair(places, map_axes(limits), "Map")
    charts = [chart.adding(*_traces(trend, limits)) for chart in maps]
    shown = _inside(events.after[:, :2], limits)
    for axis, (title, ends) in enumerate([("Along", "A to A'"), ("Across", "B to B'")]):
        section = turned[..., [axis, 2]]
        frame, azimuth = _section_frame(section[near]), round(trend.strike + 90 * axis) % 360
        across = Axis(f"{ends}, towards {azimuth}\u00b0 (km)", limits=frame[0])
        down = Axis("Depth (km)", limits=frame[1], inverted=True)
        charts += events.pair(section, (across, down), title)
        shown &= _inside(section[1], frame)
    return [
        Panel("events", "The events", charts, 2, 4.0, _caption(events, int((~shown).sum()))),
        _moves(events, limits),
    ]


def framed(places: Floats, flattest: float = 0.5) -> list[Limits]:
    """Limits around places (n, 2), with a margin, of a shape that can be read at true scale."""
    low, high = places.min(axis=0), places.max(axis=0)
    sides = np.maximum(1.1 * (high - low), _SMALLEST)
    sides = np.maximum(sides, [sides[1] / _TALLEST, sides[0] * flattest])
    middle = (low + high) / 2
    return list(zip((middle - sides / 2).tolist(), (middle + sides / 2).tolist(), strict=True))


def map_axes(limits: list[Limits]) -> tuple[Axis, Axis]:
    return Axis("x (km)", limits=limits[0]), Axis("y (km)", limits=limits[1])


@frozen(eq=False)
class _Events:
    """Places are in km."""

    stored: Stored

    @cached_property
    def before(self) -> Floats:
        return self.stored.before / 1000

    @cached_property
    def after(self) -> Floats:
        return self.stored.after / 1000

    @cached_property
    def trend(self) -> Trend:
        shots = self.stored.shots
        return trend_of(self.stored.after[~shots | shots.all()])

    @cached_property
    def thinning(self) -> tuple[Ints, str]:
        return thinned(np.arange(len(self.after)), "event")

    @cached_property
    def readout(self) -> Readout:
        covariances = self.stored.covariances
        found = {
            "Depth now (km)": -self.after[:, 2],
            "Moved (km)": np.linalg.norm(self.after - self.before, axis=1),
            "Horizontal error (m)": horizontal_errors(covariances),
            "Depth error (m)": np.sqrt(covariances[:, 2, 2]),
        }
        return {name: values for name, values in found.items() if np.isfinite(values).any()}

    @property
    def size(self) -> float:
        return float(np.clip(45 / np.sqrt(len(self.after)), 1.2, 4.5))

    def dots(self, places: Floats, rows: Ints, colour: str, label: str) -> Dots:
        x, y = places[rows, :2].T
        names, readout = self.stored.event_names[rows].tolist(), taken(self.readout, rows)
        return Dots(x, y, colour, size=self.size, label=label, names=names, readout=readout)

    def relocated(self, places: Floats, label: str) -> list[Dots]:
        held, shots, drawn = self.stored.held, self.stored.shots, self.thinning[0]
        layers = [self.dots(places, drawn[~(held | shots)[drawn]], PALETTE[1], label)]
        if held.any():
            marks = self.dots(places, np.flatnonzero(held), BLACK, "Held by a bound")
            layers.append(replace(marks, marker="x", size=4.5))
        if shots.any():
            marks = self.dots(places, np.flatnonzero(shots), PALETTE[2], "Shot")
            layers.append(replace(marks, marker="*", size=9))
        return layers

    def pair(self, places: Floats, axes: tuple[Axis, Axis], title: str) -> list[Chart]:
        """places: before and after. The old ones stay in view, pale, under the new."""
        before = self.dots(places[0], self.thinning[0], PALETTE[0], "")
        pale = Dots(before.x, before.y, _PALE, size=self.size, label="Before")
        after = [pale, *self.relocated(places[1], "After")]
        return [
            Chart(*axes, [before], f"{title}, before", exaggeration=1),
            Chart(*axes, after, f"{title}, after", exaggeration=1),
        ]


def _near(places: Floats) -> Bools:
    """Which of the places before and after (2, events, 3) are known, and no far strays."""
    low, high = np.nanpercentile(places, [5, 95], axis=(0, 1))
    fence = _FENCE * (high - low).max() if places.shape[1] > _FEW else np.inf
    return np.asarray(((places >= low - fence) & (places <= high + fence)).all(axis=2))


def _section_frame(places: Floats) -> list[Limits]:
    """Any spare room is under the events, and not in the air."""
    across, (top, bottom) = framed(places, 0.25)
    drop = places[:, 1].min() - 0.045 * (bottom - top) - top
    return [across, (top + drop, bottom + drop)]


def _inside(places: Floats, limits: list[Limits]) -> Bools:
    low, high = np.transpose(limits)
    return np.asarray(((places >= low) & (places <= high)).all(axis=1))


def _traces(trend: Trend, limits: list[Limits]) -> list[Layer]:
    """Of the two sections on the map, to near its edges."""
    middle, ends = trend.middle[:2] / 1000, []
    inner = np.transpose(limits) + np.outer([0.04, -0.04], np.ptp(limits, axis=1))
    for azimuth in np.radians(trend.strike + np.array([180, 0, 270, 90])):
        heading = np.array([np.sin(azimuth), np.cos(azimuth)])
        room = np.abs(np.where(heading > 0, inner[1], inner[0]) - middle)
        ends.append(middle + heading * (room / np.maximum(np.abs(heading), 1e-9)).min())
    x, y = np.transpose(ends)
    lines = Lines(*broken(np.reshape(ends, (2, 2, 2))), GREY, 0.5, "--")
    return [lines, Words(x, y, ["A", "A'", "B", "B'"], centred=True)]


def _caption(events: _Events, hidden: int) -> str:
    trend = events.trend
    if trend.dip is None:
        text = "The sections run along and across the long axis of the new epicentres."
    else:
        text = (
            f"The plane that best fits the new places strikes {round(trend.strike) % 360}\u00b0 "
            f"and dips {trend.dip:.0f}\u00b0. The sections run along and across its strike."
        )
    text += " All events are projected onto them, at true scale, and depth is -z."
    if hidden:
        text += f" {hidden} stray event{'s are' if hidden > 1 else ' is'} out of view."
    return text + events.thinning[1]


def _moves(events: _Events, limits: list[Limits]) -> Panel:
    stored, stations = events.stored, events.stored.stations / 1000
    names = stored.station_names.tolist()
    marks = Dots(stations[:, 0], stations[:, 1], marker="^", size=6, label="Station", names=names)
    whole = map_axes(framed(np.vstack([stations, events.after])[:, :2]))
    rows, thinning = thinned(np.arange(len(events.after)), "move", _MOST_MOVES)
    lines = Lines(*broken(np.stack([events.before, events.after], axis=1)[rows, :, :2]), GREY, 0.6)
    dots = events.relocated(events.after, "Event")
    # A cluster that is a speck in its network must still be found there.
    speck = np.ptp(limits, axis=1).max() < np.ptp(stations, axis=0).max() / 20
    found = [replace(dots[0], size=7), *dots[1:]] if speck else dots
    charts = [
        Chart(*whole, [marks, *found], "The network", exaggeration=1),
        Chart(*map_axes(limits), [lines, marks, *dots], "The moves", exaggeration=1),
    ]
    text = "A line leads from each event's place in the catalogue to its new one." + thinning
    steps = (stored.after - stored.before)[~stored.shots]
    if np.isfinite(steps).any():
        level, down = np.nanmedian([np.hypot(*steps.T[:2]), np.abs(steps[:, 2])], axis=1)
        text += f" The median move is {level:,.0f} m on the map and {down:,.0f} m in depth."
    return Panel("events", "Relocations", charts, 2, 4.0, text)
