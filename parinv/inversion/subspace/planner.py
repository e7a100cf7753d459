"""All that an iteration does before it asks for a forward solution."""

from dataclasses import replace

import numpy as np

from parinv.arrays import Bools, Floats
from parinv.frozen import frozen
from parinv.inversion.learning import Learning
from parinv.inversion.linearization import Linearization
from parinv.inversion.misfit import OUTLIER_WEIGHT
from parinv.inversion.objective import Objective
from parinv.inversion.settings import InversionSettings, SubspaceSettings
from parinv.inversion.subspace.builders import Builders
from parinv.inversion.subspace.choosing import choose_norm
from parinv.inversion.subspace.projection import Projected, Subspace
from parinv.inversion.subspace.reweighting import MOST_PATTERNS, reweighted, sketch_of
from parinv.inversion.subspace.weighing import weigh
from parinv.inversion.subspace.weight import TradeOff

# Enrichment ends when its last vectors gained less than this part of beta phi_m.
_AMPLE = 0.05
_SPENT = 0.03  # a block of vectors that lowers the least chi2 by less leaves only noise
_FEW = 0.01  # of the data: so many new or cleared outliers need no new vectors
_CLOSE = 1.2  # times the aim: a chi2 at which the linearization is good enough to judge by
_FAR = 2.0  # times the aim


@frozen
class Plan:
    """The linearized problem in a subspace, and the weight to solve it with."""

    subspace: Subspace
    projected: Projected
    beta: float

    @property
    def trade_off(self) -> TradeOff:
        return TradeOff(self.subspace, self.projected)


class Planner:
    """Methods are collective."""

    def __init__(
        self,
        objective: Objective,
        inversion: InversionSettings,
        settings: SubspaceSettings,
        learning: Learning,
        attainable: float = 0.98,
    ) -> None:
        """attainable: the most that a step aims at, of what its basis could gain."""
        self._objective, self._inversion, self._settings = objective, inversion, settings
        blocky = learning.norm or objective.stated_norm.measure.name != "l2"
        self.builders = Builders(objective, settings, blocky and settings.reweight > 0)
        self._learning, self._attainable = learning, attainable

    def first_subspace(self, linear: Linearization, earlier_steps: Floats) -> Subspace | None:
        subspace = Subspace(linear)
        return subspace if subspace.extend(self.builders.first(linear, earlier_steps)) else None

    def weight(self, trade_off: TradeOff, aim: float | None = None) -> float:
        if self._inversion.beta is not None:
            return max(self._inversion.beta, 1e-12 * trade_off.projected.curvature.max())
        # What is left for a coarse parameterization to gain, it gains by wild models.
        attainable = 0.9 if self.builders.is_coarse else self._attainable
        aim = aim or self._objective.aim(self._inversion.target)
        return trade_off.weight(aim, self._settings.reduction, attainable)

    def enriched(self, subspace: Subspace, damping: float, most: int | None = None) -> Plan:
        """Equation 9, after enlarging the basis by the gradients of what it leaves unexplained."""
        point = subspace.linear.point
        beta = gain = phi_m = 0.0
        for remaining in range(self._most(most), -1, -1):
            projected = subspace.project()
            damped = replace(projected, damping=damping)  # the step that will be tried first
            ample = beta > 0 and damped.gain(beta) - gain < _AMPLE * beta * phi_m
            beta = self.weight(TradeOff(subspace, projected))
            if ample or not remaining:
                break
            gain = damped.gain(beta)
            phi_m = point.phi_m + damped.changes(np.array([beta]))[1][0]
            if not self._enlarge(subspace, damped, beta):
                break
        return Plan(subspace, projected, beta)

    def _most(self, most: int | None) -> int:
        return self._settings.enrich if most is None else min(most, self._settings.enrich)

    def _enlarge(self, subspace: Subspace, projected: Projected, beta: float) -> bool:
        linear, coefficients = subspace.linear, projected.coefficients(np.array([beta]))[:, 0]
        residual = linear.residual + subspace.response @ coefficients
        step = subspace.basis.combined(coefficients)
        return bool(subspace.extend(self.builders.further(linear, residual, step, beta)))

    def learnt(self, plan: Plan) -> tuple[Plan, Floats | None]:
        """Revise the objective's findings. If it has just been given its norm, the plan is still
        for the old one, and a model that suits the new one comes with it."""
        objective, learning, subspace = self._objective, self._learning, plan.subspace
        if self.builders.is_coarse or not learning:  # what a coarse basis leaves is no noise
            return plan, None
        trade_off = self._with_noise_left(subspace, plan.trade_off)
        target, reached = self._inversion.target, subspace.linear.point.effective_chi2
        former_aim = objective.aim(target)
        if learning.rescale:
            # A fit that has been reached is not given back.
            supported = min(trade_off.supported(target), reached)
            objective.adopt(replace(objective.findings, supported=supported * (supported > target)))
            if objective.closest < 1:
                closer = 1.1 * max(trade_off.likely(), objective.closest * target)
                objective.adopt(replace(objective.findings, closer=closer * (closer < target)))
        # What was judged at a fit that can now be bettered by far is open again.
        aim, final = objective.aim(target), objective.findings.final
        if final != (reached < _CLOSE * aim or (final and former_aim < _FAR * aim)):
            objective.adopt(replace(objective.findings, final=not final))
        plan = Plan(subspace, trade_off.projected, self.weight(trade_off))
        # While steps are held back, the linearization is too poor to judge a norm by.
        undecided = learning.norm and objective.findings.norm is None
        if undecided and not self._held_back(trade_off):
            return plan, choose_norm(subspace.linear, self.weight, learning.vertical)
        return plan, None

    def _with_noise_left(self, subspace: Subspace, trade_off: TradeOff) -> TradeOff:
        """Weigh the data, in a basis large enough that what it cannot fit is noise. A basis that
        is ample for a step is not, and one that was made without the outliers cannot clear them."""
        judge, target, least = self._learning.judge, self._inversion.target, np.inf
        linear, earlier = subspace.linear, self._objective.findings
        if (doubted := self._outliers()).any() and not earlier.final:
            subspace.extend(
                self.builders.of_data(linear, doubted, linear.residual, trade_off.floor)
            )
            trade_off = TradeOff(subspace, subspace.project())
        for remaining in range(self._most(None), -1, -1):
            before = self._outliers()
            if judge is not None:
                afresh = least == np.inf
                projected = weigh(subspace, trade_off.projected, judge, earlier, afresh)
                trade_off = TradeOff(subspace, projected)
            changed = np.sum(before != self._outliers()) > _FEW * len(before)
            beta, last = trade_off.floor, least
            least = float(trade_off.chi2(np.array([beta]))[0])
            fits = least <= target and not trade_off.supported(target)
            spent = fits or least > (1 - _SPENT) * last
            if not remaining or (not changed and (spent or self._held_back(trade_off))):
                break
            if not self._enlarge(subspace, trade_off.projected, beta):
                break
            trade_off = TradeOff(subspace, subspace.project())
        return trade_off

    def _held_back(self, trade_off: TradeOff) -> bool:
        """Whether the step stops short of any fit that the data could be found to support."""
        target = self._inversion.target
        aim = max(target, trade_off.supported(target) * self._learning.rescale)
        return self.weight(trade_off, aim) < 1.01 * trade_off.cut(self._settings.reduction, 1.0)

    def _outliers(self) -> Bools:
        weights = self._objective.findings.weights
        return np.zeros(0, bool) if weights is None else weights < OUTLIER_WEIGHT

    def sharpened(self, plan: Plan, model: Floats | None, damping: float) -> Plan | None:
        """The plan with the norm reweighted, from `model` or from the plan's own step. None if
        the plan is right as it is."""
        objective, linear = self._objective, plan.subspace.linear
        blocky = objective.norm.measure.name != "l2" and self._settings.reweight
        # Edges that are drawn from the start model's J alone would be hard to move afterwards.
        if (model is None and not (blocky and linear.beta)) or self.builders.is_coarse:
            return None
        if model is None:
            step = plan.subspace.step(replace(plan.projected, damping=damping), plan.beta)
            model = np.clip(linear.point.model + step, objective.lower, objective.upper)
        sketch = sketch_of(plan.subspace, plan.projected, plan.beta)
        point = objective.measured(linear.point.model, linear.point.evaluation)
        linear = Linearization(objective, point, linear.beta, linear.free)
        passes = self._settings.reweight if blocky else 1
        sketched, _ = reweighted(sketch, linear, model, self.weight, passes, damping)
        subspace = Subspace(sketched.linear)
        subspace.extend(sketched.vectors())
        # A large survey sees more patterns than a sketch holds.
        whole = sketch.patterns.shape[1] <= MOST_PATTERNS
        return self.enriched(subspace, damping, 1 if whole else None)
