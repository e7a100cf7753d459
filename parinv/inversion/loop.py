"""An optimizer is a state and a step. The loop, and when to stop it, are written once here."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np

from parinv.arrays import Floats
from parinv.inversion.objective import Point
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
    """An accepted iteration. `idle` counts the latest iterations that gained too little."""

    iteration: int
    point: Point
    state: State = field(default_factory=State)
    idle: int = 0
    status: str = "running"


def iterate(
    optimizer: Optimizer, progress: Progress, settings: InversionSettings, blocky: bool
) -> Iterator[Progress]:
    """Each further iteration. The last has a final status, and may repeat the one before it."""

    def fits(point: Point) -> bool:
        return point.level <= settings.target * (1 + settings.tolerance)

    norm_tolerance = settings.norm_tolerance
    if norm_tolerance is None:
        norm_tolerance = 0.001 if blocky else 0.02
    while progress.status == "running":
        before = progress.point
        if fits(before) and before.phi_m == 0:
            progress = replace(progress, status="converged")
        elif progress.iteration >= settings.max_iterations:
            progress = replace(progress, status="max_iterations")
        elif (taken := optimizer.step(before, progress.state)) is None:
            progress = replace(progress, status="converged" if fits(before) else "stalled")
        else:
            after, state = taken
            settled = abs(after.phi_m - before.phi_m) < norm_tolerance * after.phi_m
            gained = after.phi_d <= (1 - settings.stall_tolerance) * before.phi_d
            idle = 0 if gained or fits(after) or not settings.stall_tolerance else progress.idle + 1
            status = "stalled" if idle >= optimizer.patience else "running"
            if fits(after) and (settled or not optimizer.holds_target):
                status = "converged"
            progress = Progress(progress.iteration + 1, after, state, idle, status)
        yield progress
