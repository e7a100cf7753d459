"""How far readings differ from their reciprocals."""

import numpy as np

from parinv.arrays import Floats
from parinv.figures.charts import BLACK, Axis, Bars, Chart, Dots, Layer, Lines, Panel, Readout
from parinv.figures.plots import taken, thinned

_TITLE = "Reciprocal errors"
_BINS = 41


def reciprocal_panel(
    across: Axis, x: Floats, differences: Floats, unit: str, errors: Floats, readout: Readout
) -> Panel:
    """Arrays are by pair. errors: those that a run would assume, in the same unit; or NaN.

    With no pairs, or only exact copies, the panel is only a caption.
    """
    if not len(x):
        return Panel("reciprocals", _TITLE, [], caption="The data hold no reciprocal readings.")
    sizes, pairs = np.abs(differences), f"{len(x)} pair{'s' * (len(x) > 1)}"
    if not sizes.any():
        caption = f"The reciprocal readings ({pairs}) are equal, and so tell nothing of the errors."
        return Panel("reciprocals", _TITLE, [], caption=caption)
    median, large = np.percentile(sizes, [50, 90])
    caption = (
        f"In {pairs} of a reading and its reciprocal, the median difference is {median:.2g} "
        f"{unit}; a tenth differ by over {large:.2g} {unit}."
    )
    rows, thinning = thinned(np.arange(len(x)), "pair")
    rows = rows[sizes[rows] > 0]
    if equal := np.count_nonzero(sizes == 0):
        caption += f" The {equal} that are equal are in the histogram only."
    layers: list[Layer] = [
        Dots(x[rows], sizes[rows], size=3, label="Difference", readout=taken(readout, rows)),
        *_assumed(x, errors),
    ]
    spread = Chart(across, Axis(f"Size of the difference ({unit})", log=True), layers)
    limit = 1.3 * (np.percentile(sizes, 95) or sizes.max())
    if (sizes > limit).any():
        caption += " The outer bars hold all that lie beyond them."
    charts = [spread, _histogram(differences, limit, unit)]
    return Panel("reciprocals", _TITLE, charts, 2, caption=caption + thinning)


def _assumed(x: Floats, errors: Floats) -> list[Layer]:
    known = np.flatnonzero(np.isfinite(errors))
    if not len(known):
        return []
    parts = np.array_split(known[np.argsort(x[known])], min(12, 1 + len(known) // 4))
    middles, usual = (np.array([np.median(v[part]) for part in parts]) for v in (x, errors))
    places, usual = np.r_[x.min(), middles, x.max()], np.r_[usual[0], usual, usual[-1]]
    return [Lines(places, usual, BLACK, 1.4, "--", "Error that a run assumes")]


def _histogram(differences: Floats, limit: float, unit: str) -> Chart:
    bins = int(np.clip(len(differences) ** 0.5, 7, _BINS)) | 1
    counts, edges = np.histogram(differences.clip(-limit, limit), bins, (-limit, limit))
    bars = Bars((edges[1:] + edges[:-1]) / 2, counts, width=0.92 * (edges[1] - edges[0]))
    return Chart(Axis(f"Reading - reciprocal ({unit})"), Axis("Pairs", whole=True), [bars])
