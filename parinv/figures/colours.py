"""Colour scales and their bars."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from parinv.arrays import Floats


def colour_scale(values: Floats, log: bool) -> Normalize:
    """Spans all but the extreme percent at each end. A log scale needs a threefold range."""
    values = values[np.isfinite(values) & (values > 0 if log else True)]
    low, high = np.percentile(values, [1, 99]) if len(values) else (1.0, 1.0)
    spare = max(0.01 * abs(high) - (high - low), 0) / 2 or float(high == low)
    return LogNorm(low, high) if log and high > 3 * low else Normalize(low - spare, high + spare)


def colour_bar(drawn: Any, axes: Axes, label: str) -> None:
    """Beside the axes and as tall as they are, whatever their aspect."""
    plain_ticks(axes.figure.colorbar(drawn, cax=axes.inset_axes((1.015, 0, 0.018, 1)), label=label))


def plain_ticks(bar: Any) -> None:
    if isinstance(bar.norm, LogNorm) and bar.norm.vmin and bar.norm.vmax:
        decades = np.log10(bar.norm.vmax / bar.norm.vmin)
        steps = (1, 2, 3, 5, 7) if decades < 1 else (1, 2, 5) if decades < 2.2 else (1, 3)
        bar.locator = LogLocator(subs=steps if decades < 3 else (1,))
        if decades < 0.5:
            bar.locator = MaxNLocator(5)
        bar.formatter = FuncFormatter(lambda value, _: f"{value:g}")
        bar.ax.yaxis.set_minor_locator(NullLocator())
    else:
        bar.locator = MaxNLocator(5)


def labelled(name: str, unit: str) -> str:
    text = name.replace("_", " ")
    return text[0].upper() + text[1:] + (f" ({unit})" if unit else "")
