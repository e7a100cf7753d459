"""phi_d + beta phi_m, and its value at a model."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from parinv.arrays import Bools, Floats, Ints
from parinv.frozen import frozen
from parinv.inversion.findings import Findings
from parinv.inversion.misfit import OUTLIER_WEIGHT, Misfit
from parinv.inversion.norm import ModelNorm
from parinv.inversion.settings import FAIR_PRICE
from parinv.problem import Evaluation, Problem, Staged, class_slices
from parinv.runtime import timing
from parinv.runtime.ranks import Ranks
from parinv.runtime.solvers import Backend
from parinv.runtime.team_solvers import SharedSolver

_LONGEST_LOG_STEP = np.log(1000.0)


@frozen
class Point:
    """A model with its fit. `residual` is this rank's; the numbers are those of all data.

    effective_chi2: what is steered to the target; it overlooks outliers.
    """

    model: Floats
    evaluation: Evaluation
    residual: Floats
    phi_d: float
    phi_m: float
    chi2: float
    rms: float
    effective_chi2: float

    def merit(self, beta: float) -> float:
        return self.phi_d + beta * self.phi_m


@dataclass
class Objective:
    """Everything that defines the inverse problem. A fixed parameter has equal bounds.

    offsets: a source-receiver distance for every datum of the survey, if there is such a thing.
    sensors: (data, k) for the survey: the sensors that each datum depends on, or -1.
    triggered: whether the first of those is a source whose trigger can delay all its data.
    closest: if under 1, the data are fitted as closely as they support, down to this part of the
        target.
    price: where the errors are understated, 1 % more phi_m must buy at least this many per cent
        of phi_d.
    reweigh, constrain: as in `Data` and `ModelSpace`.
    """

    problem: Problem
    misfit: Misfit
    norm: ModelNorm
    lower: Floats
    upper: Floats
    ranks: Ranks
    backend: Backend
    offsets: Floats | None = None
    errors_guessed: bool = False
    stages: Sequence[Bools] = ()
    sensors: Ints | None = None
    triggered: bool = False
    closest: float = 1.0
    price: float = FAIR_PRICE
    reweigh: Callable[[Floats, Floats], Floats] | None = None
    constrain: Callable[[Floats], Floats] | None = None
    evaluations: int = 0
    findings: Findings = field(default_factory=Findings)

    def __post_init__(self) -> None:
        self.stated_norm = self.norm = self.norm.shared(self.ranks)
        self.mine = self.ranks.share(len(self.lower))
        # Its factor is kept while the metric stays the same, as for a squared norm off its bounds.
        self.metric_solver, self.curved_solver, self.uncurved_solver = (
            SharedSolver(self.ranks, self.backend.for_norm()) for _ in range(3)
        )

    def adopt(self, findings: Findings) -> None:
        """Measure by these from now on. Points from before must be `measured` again."""
        self.findings, choice = findings, findings.norm
        self.misfit.adopt(findings, self.problem.rows)
        self.norm = self.stated_norm if choice is None else self.stated_norm.chosen(choice)

    @property
    def fitted_count(self) -> int:
        """Of the data that are being fitted and are no outliers."""
        weights = self.findings.weights
        aside = 0 if weights is None else int((weights < OUTLIER_WEIGHT).sum())
        return max(self.misfit.active_count - aside, 1)

    @property
    def only_sets_outliers_apart(self) -> bool:
        """Whether the effective chi2 is that of all other data, by their stated errors."""
        weighted = self.reweigh or self.stages or self.findings.balance
        return self.findings.weights is not None and not weighted

    def aim(self, target: float) -> float:
        """The chi2 to steer to."""
        return self.findings.supported or self.findings.closer or target

    def enter(self, stage: int) -> None:
        """Fit the data of this stage from now on."""
        if self.stages:
            self.misfit.active = self.stages[stage][self.problem.rows]
            self.misfit.active_count = int(self.stages[stage].sum())
            if isinstance(self.problem, Staged):
                self.problem.restrict_to(self.misfit.active)

    def at(self, model: Floats) -> Point:
        """Solve the forward problem at rank 0's `model`, cut to the bounds. Collective."""
        model = self.ranks.on_root(lambda: self._allowed(model))
        evaluation = self.problem.evaluate(model)
        self.evaluations += 1
        return self.measured(model, evaluation)

    def _allowed(self, model: Floats) -> Floats:
        model = np.clip(model, self.lower, self.upper)
        return np.clip(self.constrain(model), self.lower, self.upper) if self.constrain else model

    def reweighed(self, point: Point) -> Point:
        """With the errors that follow from it, which hold from now on. They depend on nothing
        else, so a checkpoint need not keep them. Collective."""
        if (reweigh := self.reweigh) is None:
            return point
        misfit, evaluation = self.misfit, point.evaluation
        own = (evaluation.predicted - misfit.observed) / misfit.stated_errors
        residuals = self.ranks.concatenate_to_root(own)
        factors = self.ranks.on_root(lambda: reweigh(point.model, residuals))
        misfit.scale_errors(factors[self.problem.rows])
        return self.measured(point.model, evaluation)

    def measured(self, model: Floats, evaluation: Evaluation) -> Point:
        misfit = self.misfit
        residual = misfit.residual(evaluation.predicted)
        plain = evaluation.predicted - misfit.observed
        # phi_m goes through the sum too, so that all ranks decide on the very same numbers.
        sums = [
            misfit.terms(residual).sum(),
            self.norm.own_part(model),
            ((plain / misfit.stated_errors) ** 2).sum() / misfit.count,
            (plain**2).sum() / misfit.count,
        ]
        phi_d, phi_m, chi2, square = self.ranks.sum(np.array(sums)).tolist()
        effective_chi2 = float(misfit.effective_chi2(residual[:, None], self.ranks)[0])
        return Point(model, evaluation, residual, phi_d, phi_m, chi2, square**0.5, effective_chi2)

    @timing.timed("products")
    def gradients(self, point: Point) -> Floats:
        """Half the gradients of phi_d and of phi_m, (2, parameters). Collective."""
        misfit, norm = self.misfit, self.norm
        weights = misfit.weights(point.residual) * misfit.slope(point.evaluation.predicted)
        of_data = self.ranks.sum(point.evaluation.jtvec((weights * point.residual)[:, None])[:, 0])
        of_model = norm.gathered(norm.row_scales(point.model) ** 2 * norm.departures(point.model))
        return np.array([of_data, of_model]) * (self.lower < self.upper)

    def free(self, model: Floats, gradient: Floats) -> Bools:
        """All but the fixed parameters, and those that the gradient pushes against a bound."""
        blocked = ((model <= self.lower) & (gradient > 0)) | (
            (model >= self.upper) & (gradient < 0)
        )
        return (self.lower < self.upper) & ~blocked

    def safe_length(self, change: Floats) -> float:
        """The part of a step, at most 1, that changes no property more than a thousandfold."""
        logs = [
            place for part, place in class_slices(self.problem.classes) if part.scale != "linear"
        ]
        longest = max((np.abs(change[place]).max() for place in logs), default=0.0)
        return float(_LONGEST_LOG_STEP / max(longest, _LONGEST_LOG_STEP))
