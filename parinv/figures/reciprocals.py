"""How far readings differ from their reciprocals."""

import numpy as np

from parinv.arrays import Floats
from parinv.figures.charts import BLACK, Axis, Bars, Chart, Dots, Layer, Lines, Panel, Readout
from parinv.figures.plots import taken, thinned

_NONE = "The data hold no reciprocal readings."
_BINS = 41


def reciprocal_panel(
    across: Axis,
    x: Floats,
    differences: Floats,
    unit: str,
    errors: Floats,
    readout: Readout,
    repeats: bool = False,
) -> Panel:
    """Arrays are by pair. errors: those that a run would assume, in the same unit; or NaN.

    repeats: the pairs are only of repeats, for want of reciprocals.

    With no pairs, or only exact copies, the panel is only a caption.
    """
    title, other = ("Repeat errors", "repeat") if repeats else ("Reciprocal errors", "reciprocal")
    if not len(x):
        return Panel("reciprocals", title, [], caption=_NONE)
    differences = differences.round(9)
    sizes, pairs = np.abs(differences), f"{len(x)} pair{'s' * (len(x) > 1)}"
    caption = f"{_NONE} " * repeats + f"In {pairs} of a reading and its {other}, the "
    if not sizes.any():
        caption += "two are equal, which tells nothing of the errors."
        return Panel("reciprocals", title, [], caption=caption)
    median, large = np.percentile(sizes, [50, 90])
    caption += (
        f"median difference is {median:.2g} {unit}; a tenth differ by over {large:.2g} {unit}."
    )
    rows, thinning = thinned(np.arange(len(x)), "pair")
    if across.log and (equal := np.count_nonzero(sizes == 0)):
        rows = rows[sizes[rows] > 0]
        caption += f" Equal pairs ({equal}) are in the histogram only."
    layers: list[Layer] = [
        Dots(x[rows], sizes[rows], size=3, label="Difference", readout=taken(readout, rows)),
        *_assumed(x, errors),
    ]
    spread = Chart(across, Axis(f"Size of the difference ({unit})", log=across.log), layers)
    limit = 1.3 * (np.percentile(sizes, 95) or sizes.max())
    if (sizes > limit).any():
        caption += " The outer bars hold all that lie beyond them."
    charts = [spread, _histogram(differences, limit, f"Reading - {other} ({unit})")]
    return Panel("reciprocals", title, charts, 2, caption=caption + thinning)


def _assumed(x: Floats, errors: Floats) -> list[Layer]:
    known = np.flatnonzero(np.isfinite(errors))
    if not len(known):
        return []
    parts = np.array_split(known[np.argsort(x[known])], min(12, 1 + len(known) // 4))
    middles, usual = (np.array([np.median(v[part]) for part in parts]) for v in (x, errors))
    places, usual = np.r_[x.min(), middles, x.max()], np.r_[usual[0], usual, usual[-1]]
    return [Lines(places, usual, BLACK, 1.4, "--", "Error that a run assumes")]


def _histogram(differences: Floats, limit: float, label: str) -> Chart:
    bins = int(np.clip(len(differences) ** 0.5, 7, _BINS)) | 1
    counts, edges = np.histogram(differences.clip(-limit, limit), bins, (-limit, limit))
    bars = Bars((edges[1:] + edges[:-1]) / 2, counts, width=0.92 * (edges[1] - edges[0]))
    return Chart(Axis(label), Axis("Pairs", whole=True), [bars])
