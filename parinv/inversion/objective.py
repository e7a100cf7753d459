"""phi_d + beta phi_m: its value at a model, and its quadratic approximation there."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from parinv.arrays import Bools, Floats, Ints
from parinv.errors import InputError
from parinv.inversion.findings import Findings
from parinv.inversion.misfit import OUTLIER_WEIGHT, Misfit
from parinv.inversion.norm import ModelNorm
from parinv.problem import Evaluation, PartlySparse, Problem, Staged, class_slices
from parinv.runtime import timing
from parinv.runtime.ranks import Ranks
from parinv.runtime.solvers import Backend, Solver

_LONGEST_LOG_STEP = np.log(1000.0)


@dataclass(frozen=True)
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
    evaluations: int = 0
    findings: Findings = field(default_factory=Findings)
    _factor: tuple[sp.csr_array, Solver] | None = None

    def __post_init__(self) -> None:
        self.stated_norm = self.norm

    def adopt(self, findings: Findings) -> None:
        """Measure by these from now on. Points from before must be `measured` again."""
        self.findings, weights, choice = findings, findings.weights, findings.norm
        self.misfit.trust = None if weights is None else weights[self.problem.rows]
        self.norm = self.stated_norm if choice is None else self.stated_norm.chosen(choice)

    @property
    def fitted_count(self) -> int:
        """Of the data that are being fitted and are no outliers."""
        weights = self.findings.weights
        aside = 0 if weights is None else int((weights < OUTLIER_WEIGHT).sum())
        return max(self.misfit.active_count - aside, 1)

    def aim(self, target: float) -> float:
        """The chi2 to steer to."""
        return max(target, self.findings.supported)

    def enter(self, stage: int) -> None:
        """Fit the data of this stage from now on."""
        if self.stages:
            self.misfit.active = self.stages[stage][self.problem.rows]
            self.misfit.active_count = int(self.stages[stage].sum())
            if isinstance(self.problem, Staged):
                self.problem.restrict_to(self.misfit.active)

    def at(self, model: Floats) -> Point:
        """Solve the forward problem at rank 0's `model`, cut to the bounds. Collective."""
        model = self.ranks.on_root(lambda: np.clip(model, self.lower, self.upper))
        evaluation = self.problem.evaluate(model)
        self.evaluations += 1
        return self.measured(model, evaluation)

    def measured(self, model: Floats, evaluation: Evaluation) -> Point:
        misfit = self.misfit
        residual = misfit.residual(evaluation.predicted)
        plain = evaluation.predicted - misfit.observed
        # phi_m goes through the sum too, so that all ranks decide on the very same numbers.
        sums = [
            misfit.terms(residual).sum(),
            self.norm(model) if self.ranks.rank == 0 else 0.0,
            ((plain / misfit.errors) ** 2).sum() / misfit.count,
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
        departure = norm.terms @ (point.model - norm.reference)
        of_model = norm.terms.T @ (norm.row_scales(point.model) ** 2 * departure)
        return np.array([of_data, of_model]) * (self.lower < self.upper)

    def metric_solver(self, metric: sp.csr_array) -> Solver:
        """Kept while the metric stays the same, as it does for a squared norm off its bounds."""
        known, solver = self._factor or (None, None)
        if known is None or solver is None or not _same_pattern(known, metric):
            self._factor = solver = None  # so that two factors are never held
            solver = self.backend.factorized(metric)
        elif known is not metric and not np.array_equal(known.data, metric.data):
            solver.factorize(metric.data)
        self._factor = metric, solver
        return solver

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


def _same_pattern(one: sp.csr_array, other: sp.csr_array) -> bool:
    return np.array_equal(one.indptr, other.indptr) and np.array_equal(one.indices, other.indices)


class Linearization:
    """The objective near a point as least squares over the free parameters.

    phi_d(m + s) = phi_d + |residual + J s|^2 - |residual|^2, where J is `jvec`, and
    phi_m(m + s) = phi_m + 2 norm_gradient . s + s . metric s, where metric = Wm^T Wm.

    General measures enter as weights. Those of the norm may be taken `near` another model than
    the point's. A parameter is not free if it is fixed, or lies on a bound that the objective
    (at the last `beta`) pushes it against. Gradients here are halved.
    """

    def __init__(
        self,
        objective: Objective,
        point: Point,
        beta: float,
        free: Bools | None = None,
        near: Floats | None = None,
    ) -> None:
        self.beta = beta
        self.objective, self.point, self.ranks = objective, point, objective.ranks
        misfit, norm, model = objective.misfit, objective.norm, point.model
        self.robust = np.sqrt(misfit.weights(point.residual))
        self._scale = (self.robust * misfit.slope(point.evaluation.predicted))[:, None]
        self.residual = self.robust * point.residual
        self.near = near
        weighting = sp.diags_array(norm.row_scales(model if near is None else near)) @ norm.terms
        self.norm_residual = weighting @ (model - norm.reference)
        gradient = weighting.T @ self.norm_residual

        self.free: Bools = objective.lower < objective.upper if free is None else free
        if (
            free is None
            and (self.free & ((model <= objective.lower) | (model >= objective.upper))).any()
        ):
            self.free = objective.free(model, self.misfit_gradient() + beta * gradient)
        self.norm_gradient = gradient * self.free
        self.weighting = sp.csr_array(weighting @ sp.diags_array(self.free.astype(float)))
        held = sp.diags_array((~self.free).astype(float))
        self.metric = sp.csr_array(self.weighting.T @ self.weighting + held)
        self.metric.sort_indices()
        self._sparse_factor: tuple[float, Solver] | None = None

    @timing.timed("products")
    def jvec(self, block: Floats) -> Floats:
        """For a block that is zero in the rows of parameters that are not free."""
        return self._scale * self.point.evaluation.jvec(block)

    @timing.timed("products")
    def jtvec(self, block: Floats) -> Floats:
        """Summed over ranks."""
        mine = self.point.evaluation.jtvec(self._scale * block)
        return self.ranks.sum(mine) * self.free[:, None]

    def misfit_gradient(self) -> Floats:
        return self.jtvec(self.residual[:, None])[:, 0]

    def solve_metric(self, block: Floats) -> Floats:
        """Turn gradients into steepest-ascent vectors: (Wm^T Wm)^-1 block."""
        return self.objective.metric_solver(self.metric).solve(block)

    def solve_metric_shared(self, block: Floats) -> Floats:
        """The same, with the columns shared out among the ranks. Collective."""
        mine = self.solve_metric(block[:, self.ranks.share(block.shape[1])])
        return self.ranks.concatenate(mine.T).T

    def curvature_ratios(self, parts: Bools) -> Floats:
        """The curvature of phi_d over that of phi_m, along each part of the steepest descent of
        phi_d; 0 where that vanishes. `parts` is (k, parameters). Collective."""
        descents = self.solve_metric(self.misfit_gradient()[:, None]) * parts.T
        of_data = self.ranks.sum((self.jvec(descents) ** 2).sum(axis=0))
        return of_data / np.maximum((descents * (self.metric @ descents)).sum(axis=0), 1e-300)

    def solve_sparse_hessian(self, block: Floats, beta: float) -> Floats:
        """(Wm^T Wm + Js^T Js / beta)^-1 block, where Js is the part of J that the physics knows
        as a sparse matrix. That settles parameters like hypocentres almost at once. Collective."""
        if self._sparse_factor is None or self._sparse_factor[0] != beta:
            self._sparse_factor = None  # so that two factors are never held
            matrix = sp.csr_array(self.metric + self._sparse_curvature / beta)
            self._sparse_factor = beta, self.objective.backend.factorized(matrix)
        return self._sparse_factor[1].solve(block)

    @cached_property
    def _sparse_curvature(self) -> sp.csr_array:
        if not isinstance(evaluation := self.point.evaluation, PartlySparse):
            raise InputError("the curved preconditioner needs a physics with a sparse part of J")
        known = sp.diags_array(self._scale[:, 0]) @ evaluation.sparse_jacobian()
        known = known @ sp.diags_array(self.free.astype(float))
        mine = sp.coo_array(known.T @ known)
        row, column, value = self.ranks.concatenate(
            np.column_stack([mine.row, mine.col, mine.data])
        ).T
        return sp.csr_array((value, (row.astype(int), column.astype(int))), shape=self.metric.shape)

    def effective_chi2(self, changes: Floats) -> Floats:
        """That of the misfit after each column of `changes` (from `jvec`). Collective."""
        residuals = self.point.residual[:, None] + changes / self.robust[:, None]
        return self.objective.misfit.effective_chi2(residuals, self.ranks)
