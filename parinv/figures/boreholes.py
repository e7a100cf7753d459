"""Borehole logs over the model: values in its colours, and kinds of ground in a strip beside."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from parinv.arrays import Floats
from parinv.figures.charts import BLACK, Cells, Chart, Dots, Layer, Lines, Words, broken
from parinv.figures.sections import View
from parinv.frozen import frozen

_WIDTH = 0.012  # of the chart's
_NEAR = 0.15  # of the model's size: a hole further from a section is not drawn on it
# Pale and earthy, so that they are not taken for the model's colours.
_KINDS = ["#f3e2a9", "#b5835a", "#d9d9d9", "#e8a9a0", "#7a7a7a", "#cfe0f0", "#ffffff", "#6b4226"]
_KINDS += ["#e08b3c", "#d8c3e8", "#b03a3a", "#333333"]


@frozen(eq=False)
class Hole:
    """A log in the model's coordinates, in metres. place: x, and y or the distance from a line.

    ends: (rows, 2) the elevations of each interval's top and bottom; equal for a sample.
    """

    name: str
    place: tuple[float, float]
    collar: float
    ends: Floats
    labels: Sequence[str]
    values: Mapping[str, Floats]


def in_view(view: View, hole: Hole) -> bool:
    if view.mesh.dimension == 1:
        return True
    spans = [view.span(axis) for axis in range(view.mesh.dimension - 1)]
    spans.append((-(far := _NEAR * float(np.ptp(spans[0]))), far))
    return all(low <= at <= high for at, (low, high) in zip(hole.place, spans, strict=False))


def on_section(
    chart: Chart, view: View, holes: Sequence[Hole], name: str, axis: int | None, position: float
) -> Chart:
    """axis, position: of the cut through a volume, or None and 0."""
    across, unit = 1 if axis is None else axis, view.unit
    (left, right), (low, high) = chart.limits
    width, layers, tops = _WIDTH * (right - left), [], []
    reach = _NEAR * np.ptp(view.span(0 if axis is None else axis))
    for hole in holes:
        x, off = hole.place[1 - across] / unit, abs(hole.place[across] - position)
        if off > reach or not in_view(view, hole):
            continue
        x = float(np.clip(x, left + width, right - 1.6 * width))
        beside = width * (name in hole.values and any(hole.labels))
        layers += [
            Lines(np.full(2, x), np.array([hole.collar, hole.ends.min()]) / unit, BLACK, 0.8),
            *_values(hole, name, x, width, unit),
            *_kinds(hole, holes, x + beside, width, unit),
        ]
        said = f" ({off / unit:.2g} {view.unit_name} off)" * bool(off / unit > width)
        tops.append((x, max(hole.collar, hole.ends.max()) / unit, f"{hole.name}{said}".strip()))
    if not tops:
        return chart
    places, y, names = map(np.array, zip(*tops, strict=True))
    letters = 0.016 * (right - left) / (chart.exaggeration or 1)  # room for a name, about
    limits = low, max(high, y.max() + 2 * letters)
    clear = [_without_words_at(layer, places, 3 * width) for layer in chart.layers]
    chart = replace(chart, y=replace(chart.y, limits=limits), layers=clear)
    return chart.adding(*layers, Words(places, y + letters, names.tolist(), centred=True))


def on_map(chart: Chart, view: View, holes: Sequence[Hole]) -> Chart:
    if not holes:
        return chart
    x, y = np.array([hole.place for hole in holes]).T / view.unit
    names = [hole.name for hole in holes]
    return chart.adding(Dots(x, y, "#ffffff", None, "s", 5, edge=BLACK, names=names, named=True))


def on_profile(chart: Chart, view: View, holes: Sequence[Hole], name: str) -> Chart:
    """A sounding has no place of its own, so all logs are drawn."""
    ground, shallowest = view.mesh.elevation[0], chart.limits[1][0]
    depths = [np.maximum((ground - hole.ends) / view.unit, shallowest) for hole in holes]
    for hole, y in zip(holes, depths, strict=True):
        if name in hole.values:
            label = hole.name or "Log"
            chart = chart.adding(Lines(hole.values[name].repeat(2), y.ravel(), BLACK, label=label))
    left, right = chart.limits[0]
    chart = replace(chart, x=replace(chart.x, limits=(left, right)))
    for hole, y in zip(holes, depths, strict=True):
        if any(hole.labels):
            rules = broken([np.array([[left, depth], [right, depth]]) for depth in np.unique(y)])
            middles = np.sqrt(y.prod(axis=1)) if chart.y.log else y.mean(axis=1)
            words = Words(np.full(len(y), left), middles, hole.labels)
            chart = chart.adding(Lines(*rules, BLACK, 0.5, ":"), words)
    return chart


def _without_words_at(layer: Layer, places: Floats, reach: float) -> Layer:
    """A contour's number on a log would be read as the log's."""
    if not isinstance(layer, Words):
        return layer
    kept = np.flatnonzero((np.abs(layer.x[:, None] - places) > reach).all(axis=1))
    return replace(layer, x=layer.x[kept], y=layer.y[kept], texts=[layer.texts[n] for n in kept])


def _boxes(x: float, width: float, ends: Floats) -> Floats:
    sides = np.broadcast_to(x + width * np.array([-0.5, -0.5, 0.5, 0.5]), (len(ends), 4))
    return np.stack([sides, ends[:, [0, 1, 1, 0]]], axis=2)


def _values(hole: Hole, name: str, x: float, width: float, unit: float) -> list[Layer]:
    """A sample stands for the ground halfway to its neighbours."""
    if name not in hole.values:
        return []
    order = np.argsort(-hole.ends[:, 0], kind="stable")
    ends, values = hole.ends[order] / unit, hole.values[name][order]
    readout = {"Borehole": hole.name} if hole.name else {}
    if np.ptp(ends, axis=1).any():
        return [Cells(_boxes(x, width, ends), values, edge=BLACK, readout=readout)]
    if len(ends) < 8:
        at = np.full(len(ends), x)
        return [Dots(at, ends[:, 0], values=values, size=7, edge=BLACK, readout=readout)]
    between = np.r_[ends[0, 0], (ends[1:, 0] + ends[:-1, 0]) / 2, ends[-1, 0]]
    boxes = _boxes(x, width, np.column_stack([between[:-1], between[1:]]))
    rim = _boxes(x, width, between[None, [0, -1]])[0, [0, 1, 2, 3, 0]]
    return [Cells(boxes, values, readout=readout), Lines(rim[:, 0], rim[:, 1], BLACK, 0.6)]


def _kinds(hole: Hole, holes: Sequence[Hole], x: float, width: float, unit: float) -> list[Layer]:
    """A few kinds get colours and a legend. Many, and marks at one depth, are written out."""
    kinds = list(dict.fromkeys(label for each in holes for label in each.labels if label))
    labels, ends, layers = np.array(hole.labels), hole.ends / unit, list[Layer]()
    written = (labels != "") & ((ends[:, 0] == ends[:, 1]) | (len(kinds) > len(_KINDS)))
    for kind, colour in zip(kinds, _KINDS, strict=False):
        if (rows := (labels == kind) & ~written).any():
            boxes = _boxes(x, width, ends[rows])
            layers.append(Cells(boxes, np.zeros(len(boxes)), None, colour, BLACK, kind))
    if written.any():
        boxes = _boxes(x, width, ends[written])
        layers.append(Cells(boxes, np.zeros(len(boxes)), colour="#ffffff", edge=BLACK))
        layers.append(Words(boxes[:, 2, 0], ends[written].mean(axis=1), labels[written].tolist()))
    return layers
