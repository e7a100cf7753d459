"""An optimizer is a state and a step, and a run is a series of accepted iterations."""

from collections.abc import Mapping
from dataclasses import field
from typing import Protocol

import numpy as np

from parinv.arrays import Floats
from parinv.frozen import frozen
from parinv.inversion.objective import Point

UNSETTLED = "unsettled"  # among a state's numbers: not 0 if the objective is yet to change


@frozen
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


@frozen
class Earlier:
    """A model that fitted better than those since, with this rank's predicted data."""

    model: Floats
    predicted: Floats

    @classmethod
    def of(cls, point: Point) -> "Earlier":
        return cls(point.model, point.evaluation.predicted)


@frozen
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
