"""Apparent chargeability and phase, from the resistivity problem V(log conductivity).

The resistivity model is that of direct current, with the ground fully charged. So by Seigel's
relation a reading's chargeability is 1 - V(s / (1 - m)) / V(s). Its phase is that of
1 / V(s exp(i phase)). To first order both are -J / V times the model, with J = dV/dlog(s).

V is analytic in log(s), and scales as 1 / s. So its value at the imaginary step i d, where d is the
phase less its middle value, follows from the real steps +d and -d:

    V(i d) = 2 V - (V(d) + V(-d)) / 2 + i (2 J d - (V(d) - V(-d)) / 2)

up to terms in d^4 (real part) and d^5. That needs no complex solver, so it works with all of them.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from parinv.arrays import Floats, Ints
from parinv.methods.dc.forward import DCEvaluation
from parinv.problem import ParameterClass

_THOUSAND = 1000.0  # mV/V in a V/V, and mrad in a radian
# The range of a model over which auto goes from the linear form to the exact one. At the first, the
# linear form is off by a few per cent of an anomaly.
_CONTRASTS = {"chargeability": (80.0, 120.0), "phase": (200.0, 300.0)}


class IPProblem:
    """Predicts mV/V or mrad from a model of the same, for some `rows` of the resistivity data.

    ground: the resistivity problem at its final model. form: as `ip.form`.
    """

    def __init__(self, ground: DCEvaluation, part: ParameterClass, rows: Ints, form: str) -> None:
        self.ground, self.classes, self._form = ground, (part,), form
        theirs = ground.problem.rows
        self.sources = ground.problem.sources[rows]
        self.rows = slice(*map(int, np.searchsorted(rows, [theirs.start, theirs.stop])))
        self.mine = rows[self.rows] - theirs.start
        self.cells = ground.problem.poles.cells

    def evaluate(self, model: Floats) -> "IPEvaluation":
        charged, part = self._potentials(self.ground), self._exact_part(model)
        if not part:
            predicted = -self._change(model) / charged
            return IPEvaluation(self, predicted, [(self.ground, -1 / charged)], np.ones(len(model)))
        # The data of a part of the model, over that part, lie between the two forms.
        exact = self._phases if self.classes[0].name == "phase" else self._chargeabilities
        found = exact(part * model / _THOUSAND)
        return replace(found, predicted=found.predicted / part)

    def _exact_part(self, model: Floats) -> float:
        """From 0 for the linear form to 1 for the exact one. Over uniform ground they agree."""
        if self._form != "auto":
            return float(self._form == "nonlinear" and np.ptp(model) > 0)
        part = float(np.interp(np.ptp(model), _CONTRASTS[self.classes[0].name], (0, 1)))
        return part * (part > 0.01)

    def _chargeabilities(self, values: Floats) -> "IPEvaluation":
        charged, instant = self._potentials(self.ground), self._solved(-np.log1p(-values))
        predicted = _THOUSAND * (1 - self._potentials(instant) / charged)
        return IPEvaluation(self, predicted, [(instant, -1 / charged)], 1 / (1 - values))

    def _phases(self, phases: Floats) -> "IPEvaluation":
        middle = round(float(phases.min() + phases.max()) / 2, 2)  # in steps, so J need not know it
        step = phases - middle
        more, less = self._solved(step), self._solved(-step)
        plain, up, down = map(self._potentials, (self.ground, more, less))
        real, imaginary = 2 * plain - (up + down) / 2, 2 * self._change(step) - (up - down) / 2
        square = real**2 + imaginary**2
        terms = [
            (self.ground, -2 * real / square),
            (more, (real - imaginary) / (2 * square)),
            (less, (real + imaginary) / (2 * square)),
        ]
        predicted = _THOUSAND * (middle - np.arctan(imaginary / real))
        return IPEvaluation(
            self, predicted, terms, np.ones(len(step)), np.sqrt(square) / np.abs(plain)
        )

    def _solved(self, step: Floats) -> DCEvaluation:
        return self.ground.problem.evaluate(np.log(self.ground.conductivity) + step)

    def _potentials(self, evaluation: DCEvaluation) -> Floats:
        return evaluation.predicted[self.mine]

    def _change(self, step: Floats) -> Floats:
        return self.ground.jvec(step[:, None])[self.mine, 0]


@dataclass
class IPEvaluation:
    """J is a sum of `terms`, each a Jacobian of the resistivity with a factor for each reading,
    times a factor for each cell.

    gain: the amplitude of each reading over that without phases.
    """

    problem: IPProblem
    predicted: Floats
    terms: Sequence[tuple[DCEvaluation, Floats]]
    by_cell: Floats
    gain: Floats | float = 1.0

    def jvec(self, block: Floats) -> Floats:
        return self.jvec_shared(block[self.problem.cells])

    def jtvec(self, block: Floats) -> Floats:
        result = np.zeros((self.problem.classes[0].size, block.shape[1]))
        result[self.problem.cells] = self.jtvec_shared(block)
        return result

    def jvec_shared(self, share: Floats) -> Floats:
        mine, scaled = self.problem.mine, self.by_cell[self.problem.cells, None] * share
        parts = (factor[:, None] * of.jvec_shared(scaled)[mine] for of, factor in self.terms)
        return np.asarray(sum(parts))

    def jtvec_shared(self, block: Floats) -> Floats:
        spread = np.zeros((len(self.problem.ground.predicted), block.shape[1]))
        result: Floats | float = 0.0
        for of, factor in self.terms:
            spread[self.problem.mine] = factor[:, None] * block
            result += of.jtvec_shared(spread)
        return self.by_cell[self.problem.cells, None] * result
