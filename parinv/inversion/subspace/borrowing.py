"""Steps in a subspace that was made for another problem with nearly the same sensitivities.

The frames of a series share one, the loan. A step in it needs no new vectors, and so costs little
more than its forward solution.
"""

from dataclasses import replace

import numpy as np

from parinv.arrays import Floats
from parinv.frozen import frozen
from parinv.inversion.findings import NormChoice
from parinv.inversion.learning import Learning
from parinv.inversion.linearization import Linearization
from parinv.inversion.objective import Objective, Point
from parinv.inversion.progress import Optimizer, State
from parinv.inversion.settings import InversionSettings, SubspaceSettings
from parinv.inversion.stopping import fits_to, is_idle
from parinv.inversion.subspace.basis import Basis
from parinv.inversion.subspace.choosing import choose_norm
from parinv.inversion.subspace.planner import Planner
from parinv.inversion.subspace.projection import Subspace
from parinv.inversion.subspace.reweighting import reweighted, sketch_of
from parinv.inversion.subspace.sketch import Sketch, best_seen
from parinv.inversion.subspace.weight import TradeOff

_FEWEST, _MOST = 240, 600  # vectors; between these, a third as many as there are data
_REDUCTION = 1e-3  # a step may aim at this part of the misfit, since a poor one costs so little
_ACHIEVED = 0.6  # the part of its promise that a step must keep
_OWN = "own"  # in the state: 1 once subspaces of the problem's own have taken over
_SMOOTH = NormChoice("l2")


def loan_size(data: int) -> int:
    return min(data, int(np.clip(data // 3, _FEWEST, _MOST)))


def loan_of(objective: Objective, point: Point) -> Floats:
    """The vectors that the data see best, orthonormal in the metric of the smooth norm: this
    rank's share of (parameters, k). Collective."""
    linear = _smooth(objective, point, 0.0)
    sketch = Sketch.of(linear, best_seen(linear, loan_size(objective.misfit.count)))
    return Basis(linear.metric).extend(linear.solve_metric_shared(sketch.gradients[:, :-1]))


@frozen
class _Step:
    """misfit, norm: the changes of phi_d and phi_m that it promises."""

    change: Floats
    beta: float
    misfit: float
    norm: float
    vectors: int


class Borrowing:
    """Takes steps by the loan while they keep their promise, and then leaves it to `usual`."""

    holds_target = False  # each step ends on the least norm that fits, and none need confirm that
    patience = 3

    def __init__(
        self,
        usual: Optimizer,
        loan: Floats,
        objective: Objective,
        inversion: InversionSettings,
        settings: SubspaceSettings,
        learning: Learning,
    ) -> None:
        self._usual, self._loan, self._chooses = usual, loan, learning.norm
        self._objective, self._inversion, self._passes = objective, inversion, settings.reweight
        settings = replace(settings, enrich=0, reduction=min(settings.reduction, _REDUCTION))
        learning = replace(learning, norm=False)
        self._planner = Planner(objective, inversion, settings, learning, 1 - _REDUCTION)

    def step(self, point: Point, state: State) -> tuple[Point, State] | None:
        objective, inversion = self._objective, self._inversion
        if not state.numbers.get(_OWN):
            findings, step = objective.findings, self._planned(point, state)
            start = objective.measured(point.model, point.evaluation)
            if step is not None and is_idle(objective, start, (step.misfit, step.norm), inversion):
                if fits_to(start, inversion.target, inversion):
                    return None
            elif step is not None and (after := self._taken(start, step)) is not None:
                return after, State(step.beta, 1.0, step.vectors)
            objective.adopt(findings)
        return self._usual.step(point, replace(state, numbers={**state.numbers, _OWN: 1.0}))

    def _planned(self, point: Point, state: State) -> _Step | None:
        """The data are weighed under the smooth norm. None if the loan does not suffice."""
        objective, choice = self._objective, self._objective.findings.norm
        subspace = Subspace(_smooth(objective, point, state.beta), self._loan)
        plan = self._planner.learnt(self._planner.enriched(subspace, 0.0))[0]
        if objective.findings.supported:  # a borrowed subspace must not give up the target
            return None
        curvature = plan.projected.curvature
        if len(curvature) < objective.misfit.count and curvature.min() > plan.beta:
            # The data would resolve more vectors than there are. Only the target is worth that.
            plan = replace(plan, beta=float(curvature.min()))
            closer = float(plan.trade_off.chi2(np.array([plan.beta]))[0])
            if closer >= self._inversion.target:
                return None
            objective.adopt(replace(objective.findings, closer=closer))
        beta = plan.beta
        change = subspace.step(plan.projected, beta)
        smooth = _Step(change, beta, *subspace.changes(plan.projected, beta), len(curvature))
        objective.adopt(replace(objective.findings, norm=choice))
        undecided = self._chooses and choice is None
        if (objective.norm.measure.name == "l2" and not undecided) or curvature.max() < beta:
            return smooth if objective.norm.measure.name == "l2" or not point.phi_m else None
        sketch = sketch_of(subspace, plan.projected, beta)
        model = point.model + change * (not point.phi_m)
        if undecided:
            model = choose_norm(subspace.linear, self._planner.weight, False, sketch)
        return smooth if objective.norm.measure.name == "l2" else self._blocky(sketch, point, model)

    def _blocky(self, sketch: Sketch, point: Point, model: Floats) -> _Step:
        objective, weight = self._objective, self._planner.weight
        point = objective.measured(point.model, point.evaluation)
        linear = Linearization(objective, point, 0.0, objective.lower < objective.upper)
        sketched, model = reweighted(sketch, linear, model, weight, max(self._passes, 1))
        beta = weight(TradeOff(sketched, sketched.projected))
        misfit = float(sketched.projected.changes(np.array([beta]))[0][0])
        norm = objective.norm(model) - point.phi_m
        return _Step(model - point.model, beta, misfit, norm, sketch.patterns.shape[1])

    def _taken(self, point: Point, step: _Step) -> Point | None:
        objective, beta = self._objective, step.beta
        if objective.safe_length(step.change) < 1:
            return None
        after = objective.at(point.model + step.change)
        fall, promised = point.merit(beta) - after.merit(beta), -step.misfit - beta * step.norm
        # A step that only smooths a close fit promises little, and is as good if it still fits.
        fits = fits_to(after, objective.aim(self._inversion.target), self._inversion)
        return after if fits or fall > _ACHIEVED * promised > 0 else None


def _smooth(objective: Objective, point: Point, beta: float) -> Linearization:
    """Gives the objective the smooth norm, and linearizes it. Bounds do not change the metric."""
    objective.adopt(replace(objective.findings, norm=_SMOOTH))
    point = objective.measured(point.model, point.evaluation)
    return Linearization(objective, point, beta, objective.lower < objective.upper)
