"""An optimizer is a state and a step. The loop, and when to stop it, are written once here."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np

from parinv.arrays import Floats
from parinv.inversion.objective import Objective, Point
from parinv.inversion.settings import InversionSettings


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
class Progress:
    """An accepted iteration. `idle` counts those since phi_d last fell enough, to `mark`."""

    iteration: int
    point: Point
    state: State = field(default_factory=State)
    idle: int = 0
    mark: float = 0.0
    status: str = "running"
    stage: int = 0


def iterate(
    objective: Objective, optimizer: Optimizer, progress: Progress, settings: InversionSettings
) -> Iterator[Progress]:
    """Each further iteration. The last has a final status, and may repeat the one before it."""
    while progress.status == "running":
        before = progress.point
        if _fits(before, settings) and before.phi_m == 0 and settings.beta is None:
            progress = replace(progress, status="converged")
        elif progress.iteration >= settings.most_iterations:
            progress = replace(progress, status="max_iterations")
        elif (taken := optimizer.step(before, progress.state)) is None:
            done = _fits(before, settings) or settings.beta is not None
            progress = replace(progress, status="converged" if done else "stalled")
        else:
            progress = replace(
                _judged(objective, optimizer, progress, *taken, settings), stage=progress.stage
            )
        del before  # with its sensitivities, whose room the appraisal needs
        if progress.stage + 1 < len(objective.stages) and progress.status != "max_iterations":
            spent = progress.iteration >= (progress.stage + 1) * settings.stage_iterations
            if spent or progress.status != "running":
                objective.enter(progress.stage + 1)
                point = objective.measured(progress.point.model, progress.point.evaluation)
                shown = replace(progress.state, numbers={}, vectors=State().vectors)
                progress = Progress(progress.iteration, point, shown, stage=progress.stage + 1)
        yield progress


def _fits(point: Point, settings: InversionSettings) -> bool:
    return point.effective_chi2 <= settings.target * (1 + settings.tolerance)


def _enough(point: Point, settings: InversionSettings) -> float:
    """Far from the target, a small gain is not worth the roughness that it costs."""
    return settings.stall_tolerance * min(point.effective_chi2 / settings.target, 4)


def _norm_tolerance(objective: Objective, settings: InversionSettings) -> float:
    usual = 0.02 if objective.norm.measure.name == "l2" else 0.001
    return usual if settings.norm_tolerance is None else settings.norm_tolerance


def is_idle(
    objective: Objective, point: Point, changes: tuple[Floats, Floats], settings: InversionSettings
) -> bool:
    """Whether a step that promises these changes of phi_d and phi_m would only confirm that the
    run is over. It is then not worth its forward solution."""
    misfit, norm = (abs(float(change[0])) for change in changes)
    enough = settings.tolerance if _fits(point, settings) else _enough(point, settings)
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
        idle = 0 if gained else progress.idle + 1
        status = "converged" if idle >= min(optimizer.patience - 1, 5) else "running"
        return Progress(iteration, after, state, idle, 0.0, status)

    enough = _enough(after, settings)
    mark, fits = progress.mark or before.phi_d, _fits(after, settings)
    gained = fits or not enough or after.phi_d <= (1 - enough) * mark
    idle, mark = (0, after.phi_d) if gained else (progress.idle + 1, mark)
    settled = abs(after.phi_m - before.phi_m) < _norm_tolerance(objective, settings) * after.phi_m
    status = "stalled" if idle >= optimizer.patience else "running"
    if fits and (settled or not optimizer.holds_target):
        status = "converged"
    return Progress(iteration, after, state, idle, mark, status)
