"""Colour scales, and the numbers and labels along them."""

import numpy as np

from parinv.arrays import Floats
from parinv.figures.charts import Scale

PALEST = 0.12  # of its colour is left to a cell that is not trusted
_SMALL = 0.005  # of the volume, at each end
_WILD = 20  # values at each end, but from 0.5 to 2 per cent of them


def colour_scale(
    values: Floats,
    log: bool,
    label: str = "",
    colours: str = "viridis",
    sizes: Floats | None = None,
) -> Scale:
    """Spans all but the wildest values at each end. A log scale needs a threefold range.

    sizes: of their cells. Wild cells may be many, if they are the small ones at the sensors.
    """
    known = np.isfinite(values) & (values > 0 if log else True)
    values = values[known]
    wild = np.clip(100 * _WILD / max(len(values), 1), 0.5, 2)
    low, high = np.percentile(values, [wild, 100 - wild]) if len(values) else (1.0, 1.0)
    if sizes is not None and len(values):
        order = np.argsort(values)
        parts = sizes[known][order].cumsum() / sizes[known].sum()
        low, high = np.clip(values[order[np.searchsorted(parts, [_SMALL, 1 - _SMALL])]], low, high)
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


def log_ticks(low: float, high: float, most: int) -> Floats:
    """Round numbers between the two: as many as there are, up to `most`."""
    decades = np.arange(np.floor(np.log10(low)), np.ceil(np.log10(high)) + 1)
    series = (np.arange(1, 10, 0.1), np.arange(1, 10, 0.5), range(1, 10))
    series = series if high < 3 * low else ((1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3))  # type: ignore[assignment]
    options = [np.outer(10**decades, steps).ravel() for steps in series]
    options += [10 ** decades[decades % stride == 0] for stride in (1, 2, 3, 5, 10, 50)]
    options = [
        ticks[(ticks >= low * (1 - 1e-9)) & (ticks <= high * (1 + 1e-9))] for ticks in options
    ]
    if high < 3 * low and (above := 10 ** decades[1]) < high:
        # Steps that suit the decade below a power of ten would leave out all above it.
        steps = above * np.outer(10.0 ** np.arange(-4, 0), (1, 2, 5)).ravel()
        options = [step * np.arange(np.ceil(low / step), high / step) for step in steps]
    found = next((ticks for ticks in options if len(ticks) <= max(most, 3)), options[-1])
    return found if len(found) > 1 else np.array([low, high])


def number(value: float, limits: tuple[float, float], log: bool = False) -> str:
    """A tick's text: in full, so that map coordinates can be read, but for extreme sizes."""
    size = abs(value) if log else max(map(abs, limits))
    value = 0 if not log and abs(value) < 1e-9 * (limits[1] - limits[0]) else value
    if value and not 1e-4 <= size < (1e6 if log else 1e8):
        digits, _, power = f"{value:.2e}".partition("e")
        text = f"{float(digits):g}e{int(power)}"
    else:
        text = np.format_float_positional(value, 3 if log else 10, fractional=False, trim="-")
    return text.replace("-", "\u2212")
