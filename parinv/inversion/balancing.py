"""Several data sets in one misfit, weighted so that each is fitted to a target of its own."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from parinv.arrays import Bools, Floats, Ints
from parinv.inversion.findings import Findings
from parinv.inversion.misfit import OUTLIER_WEIGHT, Misfit
from parinv.inversion.objective import Objective, Point
from parinv.inversion.progress import UNSETTLED, Optimizer, State
from parinv.runtime.ranks import Ranks

_POWER = 2.5  # near its target, a set's chi2 goes with about this root of its weight
_LEAST_CHANGE, _LEAST_WEIGHT = 1 / 3, 1e-6
_EVEN = 0.98  # sets whose chi2 are this near are left as they are
_FAIR, _PATIENCE = 0.95, 12  # unless they are this near, a run goes on for so many more steps
_WAITED = "waited"  # in the state: how many of those it has taken


class BalancedMisfit(Misfit):
    """Its effective chi2 is that of the set which is furthest from its aim, over that aim.

    sets: the number of each datum's set. aims: for each set, in units of the target.
    log: which data are compared by their logs.
    """

    def __init__(self, plain: Misfit, log: Bools, sets: Ints, aims: Sequence[float]) -> None:
        super().__init__(plain.observed, plain.errors, plain.count, plain.measure, log)
        self._sets, self._aims, self._balance = sets, np.array(aims), np.ones(len(sets))

    def adopt(self, findings: Findings, rows: slice) -> None:
        super().adopt(findings, rows)
        self._balance = np.array(findings.balance)[self._sets]

    def terms(self, residual: Floats) -> Floats:
        return self._balance * super().terms(residual)

    def weights(self, residual: Floats) -> Floats:
        return self._balance * super().weights(residual)

    def effective_chi2(self, residuals: Floats, ranks: Ranks) -> Floats:
        return np.asarray(self.by_set(residuals, ranks).max(axis=0))

    def by_set(self, residuals: Floats, ranks: Ranks) -> Floats:
        """(sets, columns): the chi2 without outliers, over the aim. Collective."""
        assert self.trust is not None
        own = (self._sets == np.arange(len(self._aims))[:, None]) & (self.trust >= OUTLIER_WEIGHT)
        sums = ranks.sum(np.column_stack([own.sum(axis=1), own @ self.plain(residuals) ** 2]))
        return np.asarray(sums[:, 1:] / np.maximum(sums[:, :1], 1) / self._aims[:, None])


class Balanced:
    """An optimizer before whose every step the sets that are fitted too closely lose weight."""

    def __init__(self, optimizer: Optimizer, objective: Objective) -> None:
        self._optimizer, self._objective = optimizer, objective
        self.holds_target, self.patience = optimizer.holds_target, optimizer.patience

    def step(self, point: Point, state: State) -> tuple[Point, State] | None:
        objective, fits = self._objective, self._fits(point)
        if fits.min() < _EVEN * fits.max():
            changes = np.maximum((fits / fits.max()) ** _POWER, _LEAST_CHANGE)
            weights = changes * objective.findings.balance
            balance = np.maximum(weights / weights.max(), _LEAST_WEIGHT)
            objective.adopt(replace(objective.findings, balance=tuple(balance.tolist())))
            point = objective.measured(point.model, point.evaluation)
        if (taken := self._optimizer.step(point, state)) is None:
            return None
        # A set that even its reference fits would never rise to its target.
        (after, later), waited = taken, state.numbers.get(_WAITED, 0)
        uneven = float(min(fits := self._fits(after)) < _FAIR * max(fits) and waited < _PATIENCE)
        numbers = {**later.numbers, UNSETTLED: uneven, _WAITED: waited + uneven}
        return after, replace(later, numbers=numbers)

    def _fits(self, point: Point) -> Floats:
        misfit = self._objective.misfit
        assert isinstance(misfit, BalancedMisfit)
        return misfit.by_set(point.residual[:, None], self._objective.ranks)[:, 0]
