"""The misfit by sensor, for any method."""

import re
from collections.abc import Sequence

import numpy as np

from parinv.arrays import Bools, Floats, Ints
from parinv.figures.charts import GREY, PALETTE, Axis, Bars, Chart, Layer, Lines, Panel, Words
from parinv.figures.outliers import outliers_of
from parinv.figures.plots import rings, taken
from parinv.frozen import frozen
from parinv.store.result import Result

_MOST_NAMED = 6
_MANY = 1 / 3  # of a sensor's data, as outliers


@frozen(eq=False)
class Sensors:
    """kind: such as "Electrode". of_data: (data, k) those that each datum depends on, or -1.

    order: in which to draw them; by default that of their labels.
    """

    kind: str
    labels: Sequence[str] | Floats
    of_data: Ints
    order: Ints | None = None


@frozen(eq=False)
class _Misfits:
    """By sensor with data, in the order drawn. plain, inliers: RMS with and without outliers."""

    kind: str
    labels: Floats
    counts: Ints
    outliers: Ints
    plain: Floats
    inliers: Floats


def sensor_panel(result: Result, *kinds: Sensors, caption: str = "") -> Panel:
    """A chart for each kind."""
    residuals, outliers = result.residuals, outliers_of(result)
    found = [_misfits(sensors, residuals, outliers) for sensors in kinds]
    suspects = _suspects(found, result.attributes.get("suspects") or ())
    target = np.sqrt(result.attributes["target"])
    charts = [_chart(*pair, target) for pair in zip(found, suspects, strict=True)]
    text = "The RMS misfit of each sensor's data"
    text += ", without the outliers." if outliers.any() else "."
    if any(marked.any() for marked in suspects):
        text += " That of a suspect is of all its data."
    if any((_spoilt(own) & ~marked).any() for own, marked in zip(found, suspects, strict=True)):
        text += " Where over a third are outliers, a ring gives the RMS with them."
    return Panel("sensors", "Misfit by sensor", charts, height=1.7, caption=text + caption)


def _misfits(sensors: Sensors, residuals: Floats, outliers: Bools) -> _Misfits:
    labels, of_data = np.asarray(sensors.labels), sensors.of_data.reshape(len(residuals), -1)
    rows, places = np.nonzero(of_data >= 0)
    counts, wild, squares, tame = (
        np.bincount(of_data[rows, places], values[rows], len(labels))
        for values in (np.ones(len(residuals)), outliers, residuals**2, ~outliers * residuals**2)
    )
    order = sensors.order
    if order is None:
        order = np.array(sorted(range(len(labels)), key=lambda n: _naturally(labels[n])))
    order = order[counts[order] > 0]
    counts, wild = counts[order].astype(int), wild[order].astype(int)
    plain = np.sqrt(squares[order] / counts)
    inliers = np.where(wild < counts, np.sqrt(tame[order] / np.maximum(counts - wild, 1)), plain)
    return _Misfits(sensors.kind, labels[order], counts, wild, plain, inliers)


def _naturally(label: str) -> str:
    """Sorts 9 before 10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), label)


def _suspects(found: Sequence[_Misfits], named: Sequence[str]) -> list[Bools]:
    """A store names suspects without their kind, and a late shot shares its sound geophone's
    label. Of those with one label, the ones with the most outliers are meant."""
    marked = [np.isin(own.labels, list(named)) for own in found]
    shares = [own.outliers / own.counts for own in found]
    for label in named:
        here = [own.labels == label for own in found]
        worst = max(share[at].max(initial=0) for share, at in zip(shares, here, strict=True))
        for marks, share, at in zip(marked, shares, here, strict=True):
            marks[at & (share < worst / 2)] = False
    return marked


def _spoilt(own: _Misfits) -> Bools:
    return np.asarray(own.outliers > _MANY * own.counts)


def _chart(own: _Misfits, suspects: Bools, target: float) -> Chart:
    x, heights = np.arange(len(own.labels)), np.where(suspects, own.plain, own.inliers)
    readout = {"Data": own.counts}
    if own.outliers.any():
        readout |= {"Outliers": own.outliers, "RMS with outliers": own.plain}
    # A suspect may be a thousand times worse than the rest, which must stay legible.
    top = 1.15 * max(heights[~suspects].max(initial=0), 1.3 * target)
    top = float(np.clip(1.15 * heights.max(), top, 2.5 * top))
    layers: list[Layer] = [
        Bars(x[~suspects], heights[~suspects], readout=taken(readout, ~suspects)),
        Lines(np.array([-0.7, len(x) - 0.3]), np.full(2, target), GREY, style="--", label="Target"),
    ]
    if suspects.any():
        told = taken(readout, suspects)
        layers.append(
            Bars(x[suspects], heights[suspects], PALETTE[1], label="Suspect", readout=told)
        )
    # The axis has no room for every label, so those that stand out are named at their bars.
    worst = np.argsort(-heights)
    worst = worst[(suspects | (heights > 2 * max(np.median(heights), target)))[worst]]
    if len(at := np.sort(worst[:_MOST_NAMED])):
        texts = [own.labels[n] + f": {heights[n]:.3g}" * int(heights[n] > top) for n in at]
        ceilings = top * (0.9 - 0.12 * (np.arange(len(at)) % 3))
        layers.append(Words(at + 0.5, np.minimum(heights[at], ceilings), texts))
    layers += rings(x, own.plain, _spoilt(own) & ~suspects, readout)
    across = Axis(own.kind, names=own.labels.tolist())
    return Chart(across, Axis("RMS misfit (errors)", limits=(0, top)), layers)
