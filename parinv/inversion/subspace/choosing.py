"""Choosing the model norm by generalized cross-validation (Golub, Heath and Wahba 1979) of the
linearized problem: the best norm predicts each datum best from the others."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from parinv.arrays import Floats
from parinv.inversion.findings import NormChoice
from parinv.inversion.linearization import Linearization
from parinv.inversion.subspace.reweighting import MOST_PATTERNS, reweighted
from parinv.inversion.subspace.sketch import Sketch, Sketched, best_seen
from parinv.inversion.subspace.weight import TradeOff

USUAL_VERTICAL = 0.5  # the ground is bedded more often than not
_TRIED_VERTICAL = np.array([0.25, 1, 4])  # times the usual
# Scores are compared per resolved parameter.
_UNUSUAL = 0.05  # the price of a vertical weight that is e times the usual one
# Reweighting has seen the data, so it often gains the second of these on a smooth earth too. From
# half of that on, the earth may be of either kind, and a blend is never far wrong.
_GAINS = {"blend": 0.045, "l1": 0.09}
_PASSES = 3


def choose_norm(
    linear: Linearization,
    weight: Callable[[TradeOff], float],
    with_vertical: bool,
    known: Sketch | None = None,
) -> Floats:
    """Gives the objective its norm, and returns a model of that kind. Collective."""
    # A subspace is fitted to the residuals and to one norm, so it would not judge fairly.
    objective = linear.objective
    sketch = known or Sketch.of(linear, best_seen(linear, MOST_PATTERNS))

    def adopt(choice: NormChoice) -> None:
        objective.adopt(replace(objective.findings, norm=choice))

    def smooth(vertical: float) -> Sketched:
        adopt(NormChoice("l2", vertical))
        point = linear.point
        return Sketched(
            sketch, Linearization(objective, point, linear.beta, linear.free, point.model)
        )

    vertical = USUAL_VERTICAL if with_vertical else 1.0
    usual = smooth(vertical)
    score = _Scores(usual)
    if with_vertical:
        low, high = (score(smooth(vertical * f)) for f in _TRIED_VERTICAL[[0, 2]])
        vertical *= _best_factor(np.array([low, 0, high]))
        usual = usual if vertical == USUAL_VERTICAL else smooth(vertical)
    projected = usual.projected
    model = linear.point.model + usual.step(projected, weight(TradeOff(usual, projected)))
    smooth_score, models, gain = score(usual), {"l2": model}, 0.0
    for name in _GAINS:
        adopt(NormChoice(name, vertical))
        sketched, model = reweighted(sketch, linear, model, weight, _PASSES)
        models[name], gain = model, max(gain, smooth_score - score(sketched))
    name = ["l2", *(name for name, least in _GAINS.items() if gain > least)][-1]
    adopt(NormChoice(name, vertical))
    return models[name]


class _Scores:
    """Norms are compared at one misfit: that at which the first has its least cross-validation
    error. The error of another then depends only on how many parameters it needs for that."""

    def __init__(self, first: Sketched) -> None:
        _, phi_d, _, resolved = TradeOff(first, first.projected).curve
        self._count = first.linear.objective.fitted_count
        # With few data or patterns left over, the error has a false minimum.
        usable = resolved <= 0.7 * min(self._count, len(first.projected.curvature))
        errors = phi_d / np.maximum(self._count - resolved, 1) ** 2
        best = np.where(usable, errors, np.inf).argmin()
        self._phi_d, self._resolved = phi_d[best], resolved[best]

    def __call__(self, other: Sketched) -> float:
        """The log of its error over the first's, times the data per resolved parameter."""
        _, phi_d, _, resolved = TradeOff(other, other.projected).curve
        left = self._count - np.array([self._resolved, np.interp(self._phi_d, phi_d, resolved)])
        left = np.maximum(left, 1)
        return float(2 * self._count * np.log(left[0] / left[1]) / max(self._resolved, 1))


def _best_factor(scores: Floats) -> float:
    """A power of two, from the parabola through the scores of `_TRIED_VERTICAL`."""
    logs = np.log(2) * np.arange(-2, 3)
    fitted = np.polyval(np.polyfit(np.log(_TRIED_VERTICAL), scores, 2), logs)
    return float(2.0 ** ((fitted + _UNUSUAL * logs**2).argmin() - 2))
