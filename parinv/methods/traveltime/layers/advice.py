"""How many layers the picks show, judged by delay times."""

from functools import cache

import numpy as np

from parinv.arrays import Floats
from parinv.methods.traveltime.layers.delays import DelayFit, DelayTimes
from parinv.methods.traveltime.meshing import between_holes
from parinv.methods.traveltime.selection import Usable
from parinv.methods.traveltime.settings import MOST_LAYERS, TraveltimeJob
from parinv.runtime.ranks import Ranks

_AS_WELL, _BETTER = 1.15, 1.05  # ratios of chi2
_SUGGESTED = range(2, 4)  # enough layers would fit any gradient
_FEWEST_PICKS = 30
_FEWEST_CARRIED = 0.02  # part of the picks that must come along a layer for it to be seen


def suggest_layers(
    job: TraveltimeJob,
    data: Usable,
    model: Floats,
    predicted: Floats,
    errors: Floats,
    ranks: Ranks,
) -> list[str]:
    """After a smooth run: the fewest layers that fit as well, if a few do. Collective."""
    unsuited = job.recovery is not None or job.traveltime.rays == "straight" or between_holes(data)
    if unsuited or np.isfinite(errors).sum() < _FEWEST_PICKS:
        return []
    delays = DelayTimes(data, errors)
    smooth = np.mean(((predicted - data.times) / errors)[delays.rows] ** 2)
    fit = cache(delays.fit)
    mine = (
        count
        for count in _SUGGESTED[ranks.share(len(_SUGGESTED))]
        if _chi2(fit(count)) <= _AS_WELL * smooth and _shows_all(fit(count), fit(count - 1))
    )
    if not (count := min(filter(None, ranks.gathered(next(mine, 0))), default=0)):
        return []
    return [
        f"{count} layers fit the picks about as well as this model of cells, which would "
        f"blur their interface{'s' * (count > 2)}: try traveltime.layers = {count}."
    ]


def surplus_layers(delays: DelayTimes, fit: DelayFit) -> list[str]:
    """A warning if the picks show fewer layers than `fit` has."""
    asked = shown = len(fit.velocities)
    while shown > 1 and not _shows_all(fit, fewer := delays.fit(shown - 1)):
        fit, shown = fewer, shown - 1
    if shown == asked:
        return []
    if shown == 1:
        return [
            "The picks show no faster layer at depth, so they do not place an interface: "
            "leave out traveltime.layers."
        ]
    return [
        f"The picks show only {shown} layers, so they do not place all the interfaces of "
        f"{asked}: try traveltime.layers = {shown}."
    ]


def too_few_layers(
    job: TraveltimeJob,
    data: Usable,
    stated: Floats,
    model: Floats,
    predicted: Floats,
    errors: Floats,
    ranks: Ranks,
) -> list[str]:
    """After a layered run: what it put down to bad picks or to small errors, one more layer may
    fit. `stated` are the errors that it began with. Collective."""
    count, inliers = job.traveltime.layers, np.isfinite(errors)
    assert count is not None
    squares = ((predicted - data.times) / stated) ** 2
    if not inliers.any() or squares[inliers].mean() <= _AS_WELL * job.inversion.target:
        return []

    def more_show() -> bool:
        delays = DelayTimes(data, stated)
        return _shows_all(delays.fit(count + 1), delays.fit(count))

    cure = "leave out traveltime.layers to see whether a smooth model fits"
    if count < MOST_LAYERS and ranks.on_root(more_show):
        cure = f"try traveltime.layers = {count + 1}, or leave it out for a smooth model"
    return [
        f"{count} layers may be too simple for this ground, rather than the picks worse than "
        f"their errors: {cure}."
    ]


def _chi2(fit: DelayFit) -> float:
    return float(np.mean(fit.residuals**2))


def _shows_all(fit: DelayFit, fewer: DelayFit) -> bool:
    """Whether picks come along each refractor, and fit clearly better than with one fewer."""
    carried = np.bincount(fit.carriers, minlength=len(fit.velocities)) / len(fit.carriers)
    # Bad picks, which neither fits, must not hide the difference. Freedom costs as in the AIC.
    limit = 3 * 1.48 * np.median(np.abs(fewer.residuals))
    own, other = (
        np.mean(np.minimum(np.abs(f.residuals), limit) ** 2)
        * (1 + 2 * f.freedom / len(f.residuals))
        for f in (fit, fewer)
    )
    # Among few picks, chance gives more: a velocity and a thickness must pay as in the BIC.
    better = max(_BETTER, len(fit.residuals) ** (2 / len(fit.residuals)))
    return bool(carried[1:].min() >= _FEWEST_CARRIED and better * own < other)
