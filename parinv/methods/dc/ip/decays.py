"""Decay curves: their mean over a span of time, whether they decay, and how rough they are."""

import numpy as np

from parinv.arrays import Bools, Floats
from parinv.methods.dc.ip.units import Converted, Unusable

_SLIGHT = 0.1  # of the survey's usual early value: a curve below this is only noise about zero


def mean_over(found: Converted, span: tuple[float, ...]) -> tuple[Floats, str]:
    """Over the span, or over all windows; and words on which."""
    header, places = found.header, np.array(found.numbers) - 1
    if not span:
        weights = np.array(header.widths)[places] if header.widths else np.ones(len(places))
        words = f"the mean of {len(places)} windows" if len(places) > 1 else "its only window"
        if len(places) > 1 and not header.widths:
            words += ", which count alike for want of their timing (ip.window_edges)"
    elif (edges := header.edges) is None:
        raise Unusable("ip.span needs the timing of the windows; set ip.window_edges")
    else:
        weights = np.diff(edges.clip(span[0], span[1]))[places]
        start, end = np.clip(span, edges[places[0]], edges[places[-1] + 1])
        if not weights.any():
            raise Unusable(f"ip.span misses its windows, of {edges[0]:g} to {edges[-1]:g} ms")
        words = f"the mean from {start:g} to {end:g} ms"
    used = weights > 0
    return found.windows[:, used] @ weights[used] / weights.sum(), words


def not_decaying(windows: Floats) -> Bools:
    """A curve decays if its last third is nearer to zero than its first, from either side."""
    if (count := windows.shape[1]) < 2:
        return np.zeros(len(windows), bool)
    third = max(count // 3, 1)
    early, late = (np.abs(part.mean(axis=1)) for part in (windows[:, :third], windows[:, -third:]))
    if not (known := np.isfinite(early)).any():
        return np.zeros(len(windows), bool)
    return np.asarray((late >= early) & (late > _SLIGHT * np.median(early[known])))


def roughness(windows: Floats) -> Floats:
    """The scatter of each curve's windows about the survey's usual curve, scaled and shifted to
    fit it. With few windows that cannot be told, and it is zero."""
    whole = np.isfinite(windows).all(axis=1)
    if (count := windows.shape[1]) < 6 or not whole.any():
        return np.zeros(len(windows))
    usual = np.median(windows[whole] * np.sign(windows[whole].sum(axis=1, keepdims=True)), axis=0)
    shapes = np.linalg.qr(np.column_stack([usual, np.ones(count), np.log1p(np.arange(count))]))[0]
    rest = windows - windows @ shapes @ shapes.T
    return np.nan_to_num(np.sqrt((rest**2).sum(axis=1) / (count - 3)))
