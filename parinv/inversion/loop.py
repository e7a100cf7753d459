"""An optimizer is a state and a step. The loop, and when to stop it, are written once here."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np

from parinv.arrays import Floats
from parinv.inversion.objective import Linearization, Objective, Point
from parinv.inversion.settings import InversionSettings

_REVISED = 0.01  # a relative change of chi2, by new weights alone, that counts
_LEFT = 0.05  # the part of the objective that a step may still promise at a minimum
_NEGLIGIBLE = 1e-3  # of the phi_d at the target


@dataclass(frozen=True)
class State:
    """All that an optimizer carries between iterations besides the model; the same on all ranks.

    `beta`, `length` and `inner` describe the last step for the history: its regularization
    weight, the part of it that was taken, and its basis vectors or inner iterations.
    """

    beta: float = 0.0
    length: float = 0.0
    inner: int = 0
    numbers: Mapping[str, float] = field(default_factory=dict)
    vectors: Floats = field(default_factory=lambda: np.empty((0, 0)))


class Optimizer(Protocol):
    @property
    def holds_target(self) -> bool:
        """Whether steps at the target misfit go on to reduce the model norm."""

    @property
    def patience(self) -> int:
        """Successive iterations without progress after which a run counts as stalled."""

    def step(self, point: Point, state: State) -> tuple[Point, State] | None:
        """The next model, or None if no step improves on this one. Collective."""


@dataclass(frozen=True)
class Earlier:
    """A model that fitted better than those since, with this rank's predicted data."""

    model: Floats
    predicted: Floats
    phi_m: float

    @classmethod
    def of(cls, point: Point) -> "Earlier":
        return cls(point.model, point.evaluation.predicted, point.phi_m)


@dataclass(frozen=True)
class Progress:
    """An accepted iteration. `idle` counts those since phi_d last fell enough, to `mark`."""

    iteration: int
    point: Point
    state: State = field(default_factory=State)
    idle: int = 0
    mark: float = 0.0
    status: str = "running"
    stage: int = 0
    best: Earlier | None = None


def iterate(
    objective: Objective, optimizer: Optimizer, progress: Progress, settings: InversionSettings
) -> Iterator[Progress]:
    """Each further iteration. The last has a final status, and may repeat the one before it."""
    while progress.status == "running":
        last = progress.iteration
        progress = _next(objective, optimizer, progress, settings)
        if progress.stage + 1 < len(objective.stages) and progress.status != "max_iterations":
            spent = progress.iteration >= (progress.stage + 1) * settings.stage_iterations
            if spent or progress.status != "running":
                objective.enter(progress.stage + 1)
                point = objective.measured(progress.point.model, progress.point.evaluation)
                shown = replace(progress.state, numbers={}, vectors=State().vectors)
                progress = Progress(progress.iteration, point, shown, stage=progress.stage + 1)
        ends = progress.status != "running" or progress.iteration >= settings.most_iterations
        if ends and progress.best is not None and last < settings.most_iterations:
            progress = _with_best(objective, progress, last + 1, settings)
        yield progress


def _next(
    objective: Objective, optimizer: Optimizer, progress: Progress, settings: InversionSettings
) -> Progress:
    before, findings = progress.point, objective.findings
    if _fits(before, settings.target, settings) and before.phi_m == 0 and settings.beta is None:
        return replace(progress, status="converged")
    if progress.iteration >= settings.most_iterations:
        return replace(progress, status="max_iterations")
    taken = optimizer.step(before, progress.state)
    if objective.findings is not findings:
        revised = objective.measured(before.model, before.evaluation)
        # Findings are kept only with an iteration. They are worth one if they change the fit.
        change = abs(revised.effective_chi2 - before.effective_chi2)
        if taken is None and change > _REVISED * revised.effective_chi2:
            taken = revised, replace(progress.state, length=0.0)
        elif taken is None and not progress.iteration:
            taken = revised, progress.state
        elif taken is None:
            objective.adopt(findings)
        progress = progress if taken is None else replace(progress, point=revised)
    if taken is None:
        if settings.beta is None:
            done = _fits(before, settings.target, settings)
        else:
            done = _is_least(objective, before, settings.beta, settings)
        return replace(progress, status="converged" if done else "stalled")
    judged = _judged(objective, optimizer, progress, *taken, settings)
    return replace(
        judged, stage=progress.stage, best=_best(objective, progress, taken[0], settings)
    )


def _fits(point: Point, target: float, settings: InversionSettings) -> bool:
    return point.effective_chi2 <= target * (1 + settings.tolerance)


def _enough(point: Point, settings: InversionSettings) -> float:
    """Far from the target, a small gain is not worth the roughness that it costs."""
    return settings.stall_tolerance * min(point.effective_chi2 / settings.target, 4)


def _norm_tolerance(objective: Objective, settings: InversionSettings) -> float:
    usual = 0.02 if objective.stated_norm.measure.name == "l2" else 0.001
    return usual if settings.norm_tolerance is None else settings.norm_tolerance


def is_idle(
    objective: Objective, point: Point, changes: tuple[float, float], settings: InversionSettings
) -> bool:
    """Whether a step that promises these changes of phi_d and phi_m would only confirm that the
    run is over. It is then not worth its forward solution."""
    misfit, norm = map(abs, changes)
    fits = _fits(point, objective.aim(settings.target), settings)
    enough = settings.tolerance if fits else _enough(point, settings)
    settled = norm < _norm_tolerance(objective, settings) / 2 * point.phi_m
    return settled and misfit < enough / 3 * point.phi_d


def _judged(
    objective: Objective,
    optimizer: Optimizer,
    progress: Progress,
    after: Point,
    state: State,
    settings: InversionSettings,
) -> Progress:
    before, iteration = progress.point, progress.iteration + 1
    if (beta := settings.beta) is not None:
        gained = after.merit(beta) < (1 - settings.objective_tolerance) * before.merit(beta)
        idle, status = 0 if gained else progress.idle + 1, "running"
        if idle >= min(optimizer.patience - 1, 5):
            status = "converged" if _is_least(objective, after, beta, settings) else "stalled"
        return Progress(iteration, after, state, idle, 0.0, status)

    enough, mark = _enough(after, settings), progress.mark or before.phi_d
    fits = _fits(after, settings.target, settings)
    gained = fits or not enough or after.phi_d <= (1 - enough) * mark
    idle, mark = (0, after.phi_d) if gained else (progress.idle + 1, mark)
    settled = abs(after.phi_m - before.phi_m) < _norm_tolerance(objective, settings) * after.phi_m
    status = "stalled" if idle >= optimizer.patience else "running"
    if _fits(after, objective.aim(settings.target), settings) and (
        settled or not optimizer.holds_target
    ):
        status = "converged" if fits else "stalled"
    return Progress(iteration, after, state, idle, mark, status)


def _is_least(objective: Objective, point: Point, beta: float, settings: InversionSettings) -> bool:
    """Whether the objective has stopped falling because little is left to gain, and not because
    steps fail. Collective."""
    from parinv.inversion.gauss_newton import promised_gain

    left = promised_gain(Linearization(objective, point, beta), beta)
    allowed = max(_LEFT, 10 * settings.objective_tolerance) * point.merit(beta)
    return left <= max(allowed, _NEGLIGIBLE * settings.target * objective.misfit.active_count)


def _worse(objective: Objective, point: Point, best: Earlier, beta: float) -> bool:
    """By phi_d + beta phi_m. Collective."""
    misfit = objective.misfit
    phi_d = objective.ranks.sum(misfit.terms(misfit.residual(best.predicted)).sum(keepdims=True))
    return bool(point.merit(beta) > (1 + 1e-9) * (phi_d[0] + beta * best.phi_m))


def _best(
    objective: Objective, progress: Progress, after: Point, settings: InversionSettings
) -> Earlier | None:
    """A model that fits the target is as good as any."""
    best = progress.best or Earlier.of(progress.point)
    fits = settings.beta is None and _fits(after, settings.target, settings)
    return None if fits or not _worse(objective, after, best, settings.beta or 0.0) else best


def _with_best(
    objective: Objective, progress: Progress, iteration: int, settings: InversionSettings
) -> Progress:
    """The run's last iteration goes back to the best model."""
    assert progress.best is not None
    # A run that is cut short was on its way: what it last minimized had the norm in it.
    on_its_way = progress.status == "running" and settings.beta is None
    if on_its_way and not _worse(objective, progress.point, progress.best, progress.state.beta):
        return progress
    point, status = objective.at(progress.best.model), progress.status
    if status == "stalled" and settings.beta is None and _fits(point, settings.target, settings):
        status = "converged"
    state = replace(progress.state, length=0.0, vectors=State().vectors)
    return replace(
        progress, iteration=iteration, point=point, state=state, status=status, best=None
    )
