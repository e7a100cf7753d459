"""Lines of equal value over a chart of cells."""

from collections.abc import Sequence

import numpy as np

from parinv.arrays import Floats
from parinv.figures.charts import BLACK, Cells, Chart, Layer, Lines, Scale, Words, broken
from parinv.figures.colours import log_ticks

_POINTS = 400, 200
_LEAST_TRUST = 0.3
_LABELLED = 0.12  # of the chart's size: a shorter line gets no number


def usual_levels(scale: Scale) -> Floats:
    from matplotlib.ticker import MaxNLocator

    if scale.log:
        return log_ticks(scale.low, scale.high, 7)
    levels = np.array(MaxNLocator(7, steps=[1, 2, 2.5, 5, 10]).tick_values(scale.low, scale.high))
    return levels[(levels > scale.low) & (levels < scale.high)]


def contours(chart: Chart, levels: Sequence[float] | Floats) -> list[Layer]:
    """Linear between the centres of the first layer's cells, and only where they are trusted."""
    from contourpy import contour_generator

    cells = chart.layers[0]
    assert isinstance(cells, Cells) and chart.scale is not None
    log = chart.scale.log
    x, y, values = _gridded(cells, np.log(cells.values) if log else cells.values)
    if values.count() < 4:
        return []
    generator, labels = contour_generator(x, y, values), []
    paths: dict[str, list[Floats]] = {BLACK: [], "#ffffff": []}
    size = np.ptp(chart.limits, axis=1)
    for number, level in enumerate(v for v in levels if v > 0 or not log):
        for path in map(np.asarray, generator.lines(np.log(level) if log else level)):
            paths[_ink(level, chart.scale)].append(path)
            along = np.r_[0, np.hypot(*(np.diff(path, axis=0) / size).T).cumsum()]
            if along[-1] > _LABELLED:  # staggered, so that neighbours do not hide each other
                place = np.searchsorted(along, along[-1] * (0.3 + 0.2 * (number % 3)))
                labels.append((*path[place], level))
    x, y, numbers = np.reshape(labels, (-1, 3)).T
    return [
        *(Lines(*broken(each), ink, 0.6, opacity=0.8) for ink, each in paths.items()),
        Words(x, y, [f"{value:.6g}" for value in numbers], centred=True),
    ]


def _ink(level: float, scale: Scale) -> str:
    """White on dark colours."""
    from matplotlib import colormaps

    low, value, high = (np.log if scale.log else np.asarray)([scale.low, level, scale.high])
    colour = colormaps[scale.colours](float((value - low) / (high - low)))
    return BLACK if np.dot(colour[:3], (0.3, 0.59, 0.11)) > 0.35 else "#ffffff"


def _gridded(cells: Cells, values: Floats) -> tuple[Floats, Floats, np.ma.MaskedArray]:
    """On a grid that hangs from the top edge, so that no line crosses a valley."""
    from scipy.interpolate import LinearNDInterpolator

    edges, column = np.unique(cells.x, return_inverse=True)
    tops = np.full(len(edges), -np.inf)
    np.maximum.at(tops, column.ravel(), cells.y.ravel())
    centres = cells.outlines.mean(axis=1)
    centres[:, 1] -= np.interp(centres[:, 0], edges, tops)
    ends = zip(centres.min(axis=0), centres.max(axis=0), _POINTS, strict=True)
    x, y = np.meshgrid(*(np.linspace(low, high, count) for low, high, count in ends))
    if len(np.unique(centres[:, 0])) < 2 or np.ptp(centres[:, 1]) < 1e-6 * np.ptp(edges):
        return x, y, np.ma.masked_all(x.shape)
    trust = np.ones(len(values)) if cells.trust is None else cells.trust
    found = LinearNDInterpolator(centres, np.column_stack([values, trust]))(x, y)
    hidden = ~(found[..., 1] >= _LEAST_TRUST) | np.isnan(found[..., 0])
    return x, y + np.interp(x, edges, tops), np.ma.array(found[..., 0], mask=hidden)
