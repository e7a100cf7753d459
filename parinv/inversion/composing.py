"""Problems made of other problems. An optimizer sees one, whatever the physics inside."""

from typing import Any

import numpy as np

from parinv.arrays import Floats, Ints
from parinv.problem import Evaluation, Problem, SharedOut


class Corrected:
    """Predicts `factors` times some `rows` of another problem's data, plus `offsets`. All three
    are for the whole survey, and the rows increase.

    known: a model with its evaluation, which then need not be solved for again.
    """

    def __init__(
        self,
        whole: Problem,
        rows: Ints,
        factors: Floats,
        offsets: Floats,
        known: tuple[Floats, Evaluation] | None = None,
    ) -> None:
        self._whole, self._known = whole, known
        self.classes, self.sources = whole.classes, whole.sources[rows]
        self.rows = slice(*map(int, np.searchsorted(rows, [whole.rows.start, whole.rows.stop])))
        self.mine = rows[self.rows] - whole.rows.start
        self.factors, self.offsets = factors[self.rows], offsets[self.rows]

    def evaluate(self, model: Floats) -> "CorrectedEvaluation":
        if self._known is not None and np.array_equal(model, self._known[0]):
            whole = self._known[1]
        else:
            whole = self._whole.evaluate(model)
        return (_SharedOut if isinstance(whole, SharedOut) else CorrectedEvaluation)(self, whole)


class CorrectedEvaluation:
    def __init__(self, problem: Corrected, whole: Any) -> None:
        self._problem, self.whole = problem, whole
        self.predicted: Floats = problem.factors * whole.predicted[problem.mine] + problem.offsets

    def jvec(self, block: Floats) -> Floats:
        return self._taken(self.whole.jvec(block))

    def jtvec(self, block: Floats) -> Floats:
        return np.asarray(self.whole.jtvec(self._spread(block)))

    def _taken(self, images: Floats) -> Floats:
        return np.asarray(self._problem.factors[:, None] * images[self._problem.mine])

    def _spread(self, block: Floats) -> Floats:
        spread = np.zeros((len(self.whole.predicted), block.shape[1]))
        spread[self._problem.mine] = self._problem.factors[:, None] * block
        return spread


class _SharedOut(CorrectedEvaluation):
    def jvec_shared(self, share: Floats) -> Floats:
        return self._taken(self.whole.jvec_shared(share))

    def jtvec_shared(self, block: Floats) -> Floats:
        return np.asarray(self.whole.jtvec_shared(self._spread(block)))
