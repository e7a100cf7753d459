"""Pictures as plain data. `drawing.py` draws them for print, and `page.js` in a browser."""

from collections.abc import Mapping, Sequence
from dataclasses import field, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from parinv.arrays import Floats
from parinv.frozen import frozen

Limits = tuple[float, float]
Readout = Mapping[str, Any]  # more to read out under the pointer: a number or a text by point
# Told apart by the colour-blind too (Okabe and Ito 2008), with two more for long lists.
PALETTE = ("#0072b2", "#d55e00", "#009e73", "#e69f00", "#56b4e9", "#cc79a7", "#5d3a9b", "#7f6000")
GREY, BLACK = "#808080", "#000000"
IN_VIEW, OFF_SCALE = "Outlier", "Outlier, off the scale"
_MARGIN = 0.04


@frozen
class Scale:
    """How values become colours. `colours` is the name of one of Matplotlib's colour maps."""

    low: float
    high: float
    log: bool = False
    label: str = ""
    colours: str = "viridis"


@frozen
class Axis:
    """label: such as "Distance (m)". limits: low and high; by default, what the layers span.

    inverted: it rises downwards or to the left.
    names: stand at 0, 1, 2, ... in place of numbers; as many as have room.
    whole: only whole numbers are marked.
    """

    label: str = ""
    log: bool = False
    limits: Limits | None = None
    inverted: bool = False
    names: Sequence[str] = ()
    whole: bool = False


@frozen(eq=False)
class Dots:
    """values: colour them by the chart's scale. size: in points. label: for the legend.

    errors: half the length of a vertical bar through each.
    names: are read out under the pointer; if `named`, those that have room are also drawn.
    """

    x: Floats
    y: Floats
    colour: str = PALETTE[0]
    values: Floats | None = None
    marker: Literal["o", "s", "^", "v", "x", "*"] = "o"
    size: float = 3.5
    label: str = ""
    edge: str = ""
    errors: Floats | None = None
    names: Sequence[str] = ()
    named: bool = False
    readout: Readout = field(default_factory=dict)


@frozen(eq=False)
class Lines:
    """A NaN ends one line and begins the next. width: in points."""

    x: Floats
    y: Floats
    colour: str = PALETTE[0]
    width: float = 1.0
    style: Literal["-", "--", ":"] = "-"
    label: str = ""
    opacity: float = 1.0


@frozen(eq=False)
class Bars:
    """Upright, centred on x, from `base` to `base + y`."""

    x: Floats
    y: Floats
    colour: str = PALETTE[0]
    width: float = 0.8
    base: Floats | float = 0.0
    label: str = ""
    readout: Readout = field(default_factory=dict)


@frozen(eq=False)
class Cells:
    """outlines: (cells, 4, 2), each in order around it. A NaN value leaves its cell empty.

    trust: from 0 to 1, fades a cell towards white.
    colour: of all, in place of the values'. edge: of their outlines.
    """

    outlines: Floats
    values: Floats
    trust: Floats | None = None
    colour: str = ""
    edge: str = ""
    label: str = ""
    readout: Readout = field(default_factory=dict)

    @property
    def x(self) -> Floats:
        return self.outlines[..., 0]

    @property
    def y(self) -> Floats:
        return self.outlines[..., 1]


@frozen(eq=False)
class Ellipses:
    """Of one length, and of true shape whatever the axes are. values: colour them.

    ratios: of the minor axis to the major. azimuths: of the major, in degrees clockwise from up.
    wide, high: the room that each has, in parts of the chart's width and height.
    """

    x: Floats
    y: Floats
    values: Floats
    ratios: Floats
    azimuths: Floats
    wide: float
    high: float
    readout: Readout = field(default_factory=dict)


@frozen(eq=False)
class Image:
    """values: (rows, columns) of equal size, from y[0] to y[1] and from x[0] to x[1].

    A page keeps 255 levels between the ends of the chart's scale, and reads out those.
    """

    x: Floats
    y: Floats
    values: Floats


@frozen(eq=False)
class Words:
    """Texts that begin at these places, or are `centred` on them."""

    x: Floats
    y: Floats
    texts: Sequence[str]
    centred: bool = False


@frozen(eq=False)
class Outliers:
    """Rings. They set no limits, and one beyond them is a triangle on the edge."""

    x: Floats
    y: Floats
    names: Sequence[str] = ()
    readout: Readout = field(default_factory=dict)


Layer = Dots | Lines | Bars | Cells | Ellipses | Image | Words | Outliers


@frozen(eq=False)
class Chart:
    """One pair of axes. Layers are drawn in their order, and those with a label get a legend.

    exaggeration: the length of a unit of y over that of x; if None, the chart fills its place.
    stretches: whether a narrow screen may raise the exaggeration.
    """

    x: Axis
    y: Axis
    layers: Sequence[Layer]
    title: str = ""
    scale: Scale | None = None
    exaggeration: float | None = None
    stretches: bool = False

    @cached_property
    def limits(self) -> tuple[Limits, Limits]:
        return _limits([self], "x"), _limits([self], "y")

    @property
    def shape(self) -> float | None:
        """Its height over its width, if that is set."""
        (left, right), (low, high) = self.limits
        return self.exaggeration and self.exaggeration * (high - low) / (right - left)

    @property
    def heading(self) -> str:
        if self.exaggeration in (None, 1):
            return self.title
        note = f"vertical exaggeration {self.exaggeration:g}"
        return f"{self.title}, {note}" if self.title else note.capitalize()

    @cached_property
    def legend(self) -> dict[str, Dots | Lines | Bars | Cells | Outliers]:
        found: dict[str, Dots | Lines | Bars | Cells | Outliers] = {}
        for layer in self.layers:
            if isinstance(layer, Outliers):
                places = zip((layer.x, layer.y), self.limits, strict=True)
                inside = np.all([(low <= v) & (v <= high) for v, (low, high) in places], axis=0)
                found |= {IN_VIEW: layer} if inside.any() else {}
                found |= {} if inside.all() else {OFF_SCALE: layer}
            elif not isinstance(layer, Ellipses | Image | Words) and layer.label and len(layer.x):
                found.setdefault(layer.label, layer)
        return found

    def adding(self, *layers: Layer) -> "Chart":
        return replace(self, layers=[*self.layers, *layers])


@frozen
class Step:
    """What a panel shows at one position of its slider."""

    label: str
    charts: Sequence[Chart]


@frozen(eq=False)
class Panel:
    """key: its name for `--panel`; several may share one.

    columns: how many charts stand side by side. A narrow screen has fewer.
    height: of a row of charts, in inches; those of a set exaggeration take what they need.
    slider, steps: on a page, what the slider is called and shows, in place of the charts.
    start: the step that the page opens with.
    feeds, places: the key of a panel in which a click on a cell draws its values in all steps,
        and where each step stands along that panel's x axis.
    """

    key: str
    title: str
    charts: Sequence[Chart]
    columns: int = 1
    height: float = 2.8
    caption: str = ""
    slider: str = ""
    steps: Sequence[Step] = ()
    start: int = 0
    feeds: str = ""
    places: Floats | None = None


def sharing(charts: Sequence[Chart], axes: str = "xy") -> list[Chart]:
    """With the same limits along these axes."""
    found = list(charts)
    for name in axes:
        limits = _limits(charts, name)
        shared: list[dict[str, Any]] = [
            {name: replace(getattr(chart, name), limits=limits)} for chart in found
        ]
        found = [replace(chart, **axis) for chart, axis in zip(found, shared, strict=True)]
    return found


def broken(paths: Sequence[Floats] | Floats) -> tuple[Floats, Floats]:
    """The x and y of one `Lines` that draws all these paths, each (points, 2)."""
    gap = np.full((1, 2), np.nan)
    x, y = np.vstack([gap, *(part for path in paths for part in (path, gap))]).T
    return x, y


def _limits(charts: Sequence[Chart], name: str) -> Limits:
    axis: Axis = getattr(charts[0], name)
    if axis.limits is not None:
        return axis.limits
    if len(axis.names):
        return -0.7, len(axis.names) - 0.3
    layers = [layer for chart in charts for layer in chart.layers]
    layers = [layer for layer in layers if not isinstance(layer, Outliers)] or layers
    values = np.concatenate([[], *(np.ravel(_reach(layer, name)) for layer in layers)])
    values = values[np.isfinite(values) & (values > 0 if axis.log else True)]
    if not len(values):
        return (1.0, 10.0) if axis.log else (0.0, 1.0)
    low, high = (np.log10 if axis.log else np.asarray)([values.min(), values.max()])
    flush = any(isinstance(layer, Cells | Image) for layer in layers)
    spare = (high - low) * _MARGIN * (not flush)
    if high - low <= 1e-9 * abs(high):
        spare = 0.5 if axis.log else min(0.1 * abs(high), 1 + 1e-6 * abs(high)) or 1.0
    standing = name == "y" and low == 0 and any(isinstance(layer, Bars) for layer in layers)
    low, high = low - spare * (not standing or axis.log), high + spare
    return (float(10**low), float(10**high)) if axis.log else (float(low), float(high))


def _reach(layer: Layer, name: str) -> Floats:
    if isinstance(layer, Bars) and name == "x":
        return np.add.outer(layer.x, [-layer.width / 2, layer.width / 2])
    if isinstance(layer, Bars):
        return np.r_[layer.base, layer.base + layer.y]
    return np.asarray(getattr(layer, name), float)
