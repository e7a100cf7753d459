"""The regularization weight of the optimizers that do not search for it: fixed, or cooled."""

import numpy as np

from parinv.frozen import frozen
from parinv.inversion.linearization import Linearization
from parinv.inversion.objective import Objective, Point
from parinv.inversion.progress import State
from parinv.inversion.settings import CoolingSettings

_SPENT = 0.01  # a stage ends early when a step lowers the objective by less than this part


def first_weight(linear: Linearization) -> float:
    """The weight at which phi_d and phi_m are equally curved along the steepest descent."""
    return float(linear.curvature_ratios(np.ones((1, len(linear.free)), bool))[0]) or 1.0


@frozen
class Cooling:
    """Keeps `beta` for the next step, and the `age` of that weight, in a state's numbers."""

    objective: Objective
    fixed: float | None
    settings: CoolingSettings
    usual_stage: int

    @property
    def stage(self) -> int:
        return self.settings.stage or self.usual_stage

    def weight(self, point: Point, state: State) -> float:
        if self.fixed is not None:
            return self.fixed
        known = state.numbers.get("beta") or state.beta or self.settings.start
        return known or self.settings.ratio * first_weight(Linearization(self.objective, point, 0))

    def after(self, state: State, beta: float, before: Point, after: Point) -> dict[str, float]:
        age = state.numbers.get("age", 0) + 1
        spent = age >= self.stage or after.merit(beta) > (1 - _SPENT) * before.merit(beta)
        return (
            {"beta": beta * self.settings.factor, "age": 0} if spent else {"beta": beta, "age": age}
        )
