"""SciPy's L-BFGS-B (Byrd, Lu, Nocedal and Zhu 1995), an iteration at a time."""

from typing import Any

import numpy as np

from parinv.arrays import Floats
from parinv.inversion.cooling import Cooling
from parinv.inversion.objective import Objective, Point
from parinv.inversion.progress import State
from parinv.inversion.settings import QuasiNewtonSettings

_MOST_RECORDED = 2 * 10**7  # numbers, after which the method starts afresh


class ScipyLBFGSB:
    """SciPy has no public way to pause. So the state records the start and every gradient since
    (with the `values`), and each step replays them up to the `taken` iterations and goes one
    further. That costs no forward solutions, and resumes exactly."""

    holds_target = False

    def __init__(
        self, objective: Objective, settings: QuasiNewtonSettings, cooling: Cooling
    ) -> None:
        self._objective, self._settings, self._cooling = objective, settings, cooling
        self.patience = 3 * cooling.stage

    def step(self, point: Point, state: State) -> tuple[Point, State] | None:
        from scipy.optimize import Bounds, minimize

        objective = self._objective
        beta = self._cooling.weight(point, state)
        going = beta == state.beta and 0 < state.vectors.size < _MOST_RECORDED
        start, *gradients = state.vectors if going else [point.model]
        values = [state.numbers[f"value{n}"] for n in range(len(gradients))]
        taken = int(state.numbers["taken"]) if going else 0
        calls, latest = 0, point

        def function(model: Floats) -> tuple[float, Floats]:
            nonlocal calls, latest
            if calls == len(values):
                latest = objective.at(model) if calls else point
                values.append(latest.merit(beta))
                gradients.append(2 * np.array([1, beta]) @ objective.gradients(latest))
            calls += 1
            return values[calls - 1], gradients[calls - 1].copy()

        options: dict[str, Any] = {"maxcor": self._settings.pairs, "ftol": 0, "gtol": 0}
        result = minimize(
            function,
            start,
            jac=True,
            method="L-BFGS-B",
            bounds=Bounds(objective.lower, objective.upper),
            options={**options, "maxiter": taken + 1, "maxfun": 10**9},
        )
        if result.nit <= taken or not latest.merit(beta) < point.merit(beta):
            return None
        numbers = self._cooling.after(state, beta, point, latest) | {"taken": taken + 1}
        numbers |= {f"value{n}": value for n, value in enumerate(values)}
        inner = min(taken + 1, self._settings.pairs)
        return latest, State(beta, 1.0, inner, numbers, np.array([start, *gradients]))
