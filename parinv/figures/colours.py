"""Colour scales, and the labels of quantities."""

import numpy as np

from parinv.arrays import Floats
from parinv.figures.charts import Scale

_WILD = 2  # per cent at each end


def colour_scale(values: Floats, log: bool, label: str = "", colours: str = "viridis") -> Scale:
    """Spans all but the wildest values at each end. A log scale needs a threefold range."""
    values = values[np.isfinite(values) & (values > 0 if log else True)]
    low, high = np.percentile(values, [_WILD, 100 - _WILD]) if len(values) else (1.0, 1.0)
    if log and high > 3 * low:
        return Scale(float(low), float(high), True, label, colours)
    spare = max(0.01 * abs(high) - (high - low), 0) / 2 or float(high == low)
    return Scale(float(low - spare), float(high + spare), False, label, colours)


def misfit_scale(values: Floats, label: str, least: float = 3.0) -> Scale:
    """White at zero."""
    sizes = np.abs(values[np.isfinite(values)])
    limit = max(least, float(np.percentile(sizes, 95)) if len(sizes) else 0)
    return Scale(-limit, limit, False, label, "RdBu_r")


def labelled(name: str, unit: str) -> str:
    text = name.replace("_", " ")
    return text[:1].upper() + text[1:] + (f" ({unit})" if unit not in ("", "1") else "")
