"""Choosing the regularization weight beta (1/mu in the paper) from the projected problem."""

from functools import cached_property
from typing import Protocol

import numpy as np

from parinv.arrays import Floats
from parinv.frozen import frozen
from parinv.inversion.linearization import Linearization
from parinv.inversion.subspace.projection import Projected

# How far stated errors may draw beta below the weight that the data themselves make most likely.
# Guessed errors may not at all.
_BELOW_EVIDENCE = 0.25
_PLAINLY = 1.1  # times the target: a best chi2 above this shows the errors to be understated
_NOISY = 3.5  # times the target: so does noise of this variance, even if it could be fitted
_LEAST_LEFT = 0.01  # degrees of freedom, to tell the noise by
_FAINT = 1e-3  # of the largest curvature


class Space(Protocol):
    @property
    def linear(self) -> Linearization: ...

    def images(self, coefficients: Floats) -> Floats:
        """J times the steps that these columns stand for, for this rank's data."""


@frozen
class TradeOff:
    """phi_d against phi_m in a projected problem, for all weights. Methods are collective."""

    space: Space
    projected: Projected

    @cached_property
    def curve(self) -> tuple[Floats, Floats, Floats, Floats]:
        """Weights; for each, phi_d, phi_m and the number of resolved parameters."""
        linear, curvature = self.space.linear, self.projected.curvature[:, None]
        betas = max(curvature.max(), 1e-300) * np.logspace(-14, 4, 181)
        misfit_change, norm_change = self.projected.changes(betas)
        # What the evidence weighs of a reweighted norm is its sum of squares.
        phi_m = linear.point.phi_m if linear.near is None else linear.norm_squares
        resolved = (curvature / (curvature + betas)).sum(axis=0)
        return betas, linear.point.phi_d + misfit_change, phi_m + norm_change, resolved

    def evidence(self, part: float = 1.0, price: float = 0.0) -> float:
        """The evidence peaks where beta phi_m is the number of resolved parameters times the
        variance of the residuals (MacKay 1992). Far below that, structure only explains noise.

        This is where beta phi_m is `part` of that, and at least `price` times phi_d.
        """
        betas, *_, resolved = self.curve
        left = self.space.linear.objective.fitted_count - resolved
        # Where a model can follow every datum, the variance is one rounding error over another.
        known = (left > _LEAST_LEFT) | (betas == betas[-1])
        betas, phi_d, phi_m, resolved, left = (v[known] for v in (*self.curve, left))
        variance = phi_d / left
        wanted = np.maximum(part * resolved * variance, price * phi_d if price else -np.inf)
        support = betas * phi_m - wanted
        if price and (support < 0).all():
            return self.evidence(part)
        return min(1 / _last_crossing(1 / betas[::-1], -support[::-1]), betas[-1])

    @property
    def floor(self) -> float:
        """The least weight that a target may ask for."""
        return self.evidence(1 if self.space.linear.objective.errors_guessed else _BELOW_EVIDENCE)

    @property
    def _fair(self) -> float:
        return self.evidence(1, self.space.linear.objective.price)

    def cut(self, reduction: float, attainable: float) -> float:
        """The weight that cuts the misfit by `reduction`, or by the `attainable` part of what
        the basis allows."""
        (betas, phi_d, *_), now = self.curve, self.space.linear.point.phi_d
        goal = max(reduction * now, now + attainable * (phi_d.min() - now))
        return _last_crossing(betas, phi_d - goal)

    def chi2(self, betas: Floats) -> Floats:
        changes = self.space.images(self.projected.coefficients(betas))
        return self.space.linear.effective_chi2(changes)

    def _faint_noise(self) -> float:
        """The variance in the patterns of data that the model hardly reaches; 0 if there are none.

        The evidence takes ground that is far from smooth for noise, but such ground leaves these
        patterns alone.
        """
        (betas, phi_d, *_), curvature = self.curve, self.projected.curvature[:, None]
        unseen = self.space.linear.objective.fitted_count - len(curvature)
        left = unseen + ((betas / (curvature + betas)) ** 2).sum(axis=0)
        faint = (left >= 1) & (betas <= _FAINT * curvature.max())
        return float((phi_d[faint] / left[faint]).min()) if faint.any() else 0.0

    def supported(self, target: float) -> float:
        """The chi2 to settle for if the target is out of reach; else 0.

        It is the variance of the noise, as the residuals at the peak of the evidence give it.
        The evidence takes errors to be independent, and would fit those that are not with wild
        cells, so roughness must also be worth its price.
        """
        betas, *_, resolved = self.curve
        peak = self.evidence()
        least, likely, fair = self.chi2(np.array([self.floor, peak, self._fair]))
        count = self.space.linear.objective.fitted_count
        free = max(count - np.interp(np.log(peak), np.log(betas), resolved), 1)
        noise = likely * count / free
        # A target that is only just missed is not given up at a stroke. Few data can be made to
        # fit almost any target, so there the noise itself must tell.
        missed = least * (least / (_PLAINLY * target)) ** 2 * (least > _PLAINLY * target)
        noisy = noise * min(min(noise, self._faint_noise()) / (_NOISY * target), 1) ** 2
        found = max(min(max(noise, fair), missed), noisy)
        return float(found) if found > _PLAINLY * target else 0.0

    def likely(self) -> float:
        """The chi2 that the data support, whatever their errors say."""
        return float(self.chi2(np.array([self._fair]))[0])

    def weight(self, target: float, reduction: float, attainable: float) -> float:
        """The largest of three weights: one reaches the target, one is the `cut`, and one the
        `floor`. So the step asks for no more than is needed, safe and meaningful."""
        linear, top = self.space.linear, self.curve[0][-1]
        cut, floor = self.cut(reduction, attainable), self.floor
        guessed = linear.objective.errors_guessed and not linear.objective.findings.supported
        if guessed and floor > cut and self.chi2(np.array([floor]))[0] < _PLAINLY * target:
            floor = self.evidence(_BELOW_EVIDENCE)  # a guess that is so nearly right will do
        least = max(cut, floor)
        if linear.objective.stages and linear.beta:
            # New data raise the misfit, and a weight to match would undo the earlier stages.
            least = min(least, 2 * linear.beta)
        betas = np.geomspace(min(least, top), top, 30)
        for _ in range(2):
            beta = _last_crossing(betas, self.chi2(betas) - target)
            betas = np.geomspace(betas[betas <= beta][-1], betas[betas >= beta][0], 12)
        return beta


def _last_crossing(betas: Floats, excess: Floats) -> float:
    """The largest beta at which `excess` is not positive; the smallest if there is none."""
    below = np.flatnonzero(excess <= 0)
    if not len(below) or below[-1] == len(betas) - 1:
        return float(betas[-1] if len(below) else betas[0])
    low, high = betas[below[-1] : below[-1] + 2]
    part = excess[below[-1]] / (excess[below[-1]] - excess[below[-1] + 1])
    return float(np.clip(low * (high / low) ** part, min(low, high), max(low, high)))
