"""Teams for the methods that know nothing of them.

Such a method is given one rank of each team, and deals its sources to those. The members of a team
thus ask their shared solver for the same things, and get the same results. Each then passes on
a part of the team's data.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse as sp

from parinv.arrays import Bools, Floats
from parinv.problem import Evaluation, PartlySparse, Problem, Staged
from parinv.runtime.ranks import Ranks
from parinv.runtime.solvers import Backend
from parinv.toolkit.setup import Cost, Setup


def ranks_for(cost: Cost, ranks: Ranks, backend: Backend) -> Ranks:
    """Those to give to the method. Collective."""
    return ranks if cost.deals_to_teams else ranks.across(backend.team.size)


def in_teams(setup: Setup, ranks: Ranks, backend: Backend) -> Setup:
    """A set-up whose problem can be run on all ranks. Collective."""
    if (across := ranks_for(setup.cost, ranks, backend)) is ranks:
        return setup
    return replace(
        setup,
        problem=lambda _, backend: _TeamProblem(setup.problem(across, backend), backend.team),
        calibrate=lambda problem, model: setup.calibrate(problem.whole, model),
        results=lambda evaluation, model, _: setup.results(evaluation.whole, model, across),
        for_changes=None,
    )


class _TeamProblem:
    def __init__(self, whole: Problem, team: Ranks) -> None:
        self.whole, self._team = whole, team
        self.classes, self.sources = whole.classes, whole.sources
        self._part, first = team.deal(whole.sources[whole.rows]), whole.rows.start
        self.rows = slice(first + self._part.start, first + self._part.stop)

    def evaluate(self, model: Floats) -> Evaluation:
        whole = self.whole.evaluate(model)
        kind = _PartlySparse if isinstance(whole, PartlySparse) else _TeamEvaluation
        return kind(whole, self._part, self._team)

    def restrict_to(self, active: Bools) -> None:
        if isinstance(self.whole, Staged):
            self.whole.restrict_to(self._team.concatenate(active.astype(float)) > 0)


class _TeamEvaluation:
    def __init__(self, whole: Any, part: slice, team: Ranks) -> None:
        self.whole, self.part, self._team = whole, part, team
        self.predicted: Floats = whole.predicted[part]

    def jvec(self, block: Floats) -> Floats:
        return np.asarray(self.whole.jvec(block)[self.part])

    def jtvec(self, block: Floats) -> Floats:
        term = self.whole.jtvec(self._team.concatenate(block))
        return np.asarray(term * (self._team.rank == 0))


class _PartlySparse(_TeamEvaluation):
    def sparse_jacobian(self) -> sp.csr_array:
        return self.whole.sparse_jacobian()[self.part]
