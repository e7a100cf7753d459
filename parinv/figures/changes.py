"""Changes over the frames of a series: their colours, one cell's history, and each frame's fit."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from parinv.arrays import Floats
from parinv.figures.charts import GREY, PALETTE, Axis, Chart, Dots, Layer, Lines, Panel, Scale
from parinv.frozen import frozen

STAR = "The green star is the cell whose history is drawn."
_WILD = 0.5  # per cent of the cells
_LEAST = 0.01  # of the value: a smaller change is not blown up to full colour
_NARROWEST = 0.05  # of the colour scale, for the axis of a history
_SPANS = (("Hours", 1 / 24, 3), ("Days", 1, 1100), ("Years", 365.25, np.inf))  # length, and up to


def change_scale(changes: Floats, log: bool, label: str, usual: float = 1.0) -> Scale:
    """White for no change, and alike to both sides. It spans all but the wildest.

    changes: ratios if `log`, and else differences of a quantity whose size is `usual`.
    """
    sizes = np.abs(np.log(changes) if log else changes)
    sizes = sizes[np.isfinite(sizes)]
    limit = float(np.percentile(sizes, 100 - _WILD)) if len(sizes) else 0.0
    limit = max(limit, _LEAST * (1 if log else usual)) or 1.0
    low, high = np.exp([-limit, limit]).tolist() if log else (-limit, limit)
    return Scale(low, high, log, label, "RdBu_r")


def marker(x: float, y: float) -> Dots:
    return Dots(np.array([x]), np.array([y]), "#00b34a", marker="*", size=11, edge="#ffffff")


@frozen(eq=False)
class Timeline:
    """Where each frame stands along the axis, and what it is called."""

    axis: Axis
    places: Floats
    names: Sequence[str]

    @classmethod
    def of(cls, days: Floats, dates: Sequence[str], labels: Sequence[str]) -> "Timeline":
        """By number, unless every frame has a date of its own."""
        names = [f"Frame {label}" for label in labels]
        if len(days) < 2 or np.isnan(days).any() or len(np.unique(days)) < len(days):
            return cls(Axis("Frame", whole=True), np.arange(len(days), dtype=float), names)
        unit, length = next((unit, length) for unit, length, most in _SPANS if days.max() < most)
        start = dates[int(days.argmin())].replace("T", " ")
        return cls(Axis(f"{unit} since {start}"), days / length, names)

    def curve(self, values: Floats, colour: str = PALETTE[0], label: str = "") -> list[Layer]:
        order, size = np.argsort(self.places), 4 if len(values) < 100 else 2
        x, y, names = self.places[order], values[order], [self.names[n] for n in order]
        return [Lines(x, y, colour, label=label), Dots(x, y, colour, size=size, names=names)]

    def level(self, value: float, label: str = "") -> Lines:
        ends = np.array([self.places.min(), self.places.max()])
        return Lines(ends, np.full(2, value), GREY, style="--", label=label)

    def history(self, changes: Floats, scale: Scale, log: bool, title: str) -> Chart:
        """`web/picking.js` relies on the order of its layers."""
        ends = np.array([scale.low, scale.high])
        least = ends**_NARROWEST if log else ends * _NARROWEST
        # This line has no length, and only keeps a change of next to nothing from filling the axis.
        room = Lines(np.full(2, np.nan), least)
        layers = [self.level(float(log)), *self.curve(changes), room]
        return Chart(self.axis, Axis(scale.label, log), layers, title)


def fit_by_frame(timeline: Timeline, entries: Sequence[Mapping[str, Any]], target: float) -> Panel:
    chi2, inliers, used = (
        np.array([entry[key] for entry in entries], float)
        for key in ("chi2", "chi2_inliers", "used")
    )
    inliers, statuses = np.where(np.isnan(inliers), chi2, inliers), [e["status"] for e in entries]
    layers = timeline.curve(chi2)
    if (abs(inliers - chi2) > 1e-3 * chi2).any():
        layers = timeline.curve(chi2, label="All data")
        layers += timeline.curve(inliers, PALETTE[2], "Without outliers")
    layers.append(timeline.level(target, "Target"))
    odd = [n for n, status in enumerate(statuses) if status != "converged"]
    names = [f"{timeline.names[n]}, {statuses[n].replace('max_', 'out of ')}" for n in odd]
    heights = np.nan_to_num(inliers[odd], nan=target)
    layers.append(
        Dots(timeline.places[odd], heights, PALETTE[1], None, "x", 8, "Not converged", names=names)
    )
    counts = Axis("Readings used", limits=(0, 1.08 * used.max()), whole=True)
    charts = [
        Chart(timeline.axis, Axis("Misfit chi2", log=True), layers),
        Chart(timeline.axis, counts, [*timeline.curve(used)]),
    ]
    caption = (
        "Later frames are fitted for their changes from the first, so errors that all frames share "
        "do not count in their chi2."
    )
    return Panel("frames", "Fit by frame", charts, 2, 2.0, caption)
