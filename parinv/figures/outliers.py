"""The data that a run gave little weight, marked alike in every picture."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from numpy.typing import NDArray

from parinv.arrays import Floats
from parinv.store.result import Result

COLOUR = "#e6009e"  # in none of the colour maps
_IN_VIEW, _OFF_SCALE = "Outlier", "Outlier, off the scale"
_RING = 7.0  # points across
_CROWD = 150  # more rings than this are drawn smaller


def outliers_of(result: Result) -> NDArray[np.bool_]:
    """By datum. An unfinished run has none, nor has a store of the first release."""
    found = result.group("results")
    if "outlier" not in found:
        return np.zeros(result.data.sizes["datum"], bool)
    return found.outlier.to_numpy().astype(bool)


def for_scale(values: Floats, outliers: NDArray[np.bool_]) -> Floats:
    """The values that may set a scale: those of the other data, if there are any."""
    return values if outliers.all() else values[~outliers]


def mark_outliers(axes: Axes, x: Floats, y: Floats, fill: Floats | None = None) -> None:
    """Ring these points, and say so in the figure's legend. fill: a colour for each.

    Call it last: the axes keep their limits, and a point beyond them is a triangle on the edge.
    """
    if not len(x):
        return
    limits = axes.get_xlim(), axes.get_ylim()
    axes.set(xlim=limits[0], ylim=limits[1])
    at_x, at_y = (np.clip(v, min(ends), max(ends)) for v, ends in zip((x, y), limits, strict=True))
    rising = (y > at_y) != axes.yaxis_inverted()
    markers = np.select(
        [(y != at_y) & rising, y != at_y, x > at_x, x < at_x], ["^", "v", ">", "<"], "o"
    )
    shrunk = np.clip(np.sqrt(_CROWD / len(x)), 0.45, 1)
    for marker in np.unique(markers):
        chosen = markers == marker
        axes.scatter(
            at_x[chosen],
            at_y[chosen],
            (_RING * shrunk) ** 2,
            marker=str(marker),
            facecolors="none" if fill is None else fill[chosen],
            edgecolors=COLOUR,
            linewidths=1.2 * shrunk,
            path_effects=[withStroke(linewidth=2.2 * shrunk, foreground="white")],
            label=f"_{_IN_VIEW if marker == 'o' else _OFF_SCALE}",  # not for the axes' own legend
            clip_on=False,
            in_layout=False,
            zorder=4,
        )
    _explain(axes)


def _explain(axes: Axes) -> None:
    """One legend for the whole panel, under it, where it hides no data."""
    figure = axes.figure
    drawn = {marks.get_label() for each in figure.axes for marks in each.collections}
    keys = [
        Line2D([], [], ls="", marker=marker, ms=_RING, mfc="none", mec=COLOUR, label=label)
        for label, marker in ((_IN_VIEW, "o"), (_OFF_SCALE, "^"))
        if f"_{label}" in drawn
    ]
    figure.legends.clear()
    figure.legend(handles=keys, loc="outside lower right", ncols=2, frameon=False, fontsize="small")
