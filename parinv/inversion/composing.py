"""Problems made of other problems. An optimizer sees one, whatever the physics inside."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy.sparse as sp

from parinv.arrays import Floats, Ints
from parinv.problem import Evaluation, ParameterClass, Problem, SharedOut
from parinv.runtime.ranks import Ranks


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


class Mapped:
    """Another problem, whose model is `matrix` times one of these `classes`."""

    def __init__(
        self, whole: Problem, matrix: sp.csr_array, classes: Sequence[ParameterClass]
    ) -> None:
        self._whole, self._matrix, self.classes = whole, matrix, classes
        self.sources, self.rows = whole.sources, whole.rows

    def evaluate(self, model: Floats) -> "MappedEvaluation":
        return MappedEvaluation(self._whole.evaluate(self._matrix @ model), self._matrix)


class MappedEvaluation:
    def __init__(self, whole: Evaluation, matrix: sp.csr_array) -> None:
        self.whole, self._matrix, self.predicted = whole, matrix, whole.predicted

    def jvec(self, block: Floats) -> Floats:
        return self.whole.jvec(self._matrix @ block)

    def jtvec(self, block: Floats) -> Floats:
        return np.asarray(self._matrix.T @ self.whole.jtvec(block))


class Stacked:
    """Problems with their classes end to end, and their data too.

    Each deals its own data to all ranks, and a rank's rows of the whole are others than those.
    """

    def __init__(self, problems: Sequence[Problem], ranks: Ranks) -> None:
        self.problems, self.ranks = problems, ranks
        self.classes = [part for problem in problems for part in problem.classes]
        firsts = np.cumsum([0, *(problem.sources.max() + 1 for problem in problems)])
        self.sources = np.concatenate(
            [p.sources + n for p, n in zip(problems, firsts, strict=False)]
        )
        self.rows = ranks.deal(self.sources)
        self.data_ends = np.cumsum([len(problem.sources) for problem in problems])[:-1]
        self.model_ends = np.cumsum([sum(c.size for c in p.classes) for p in problems])[:-1]

    def evaluate(self, model: Floats) -> "StackedEvaluation":
        models = np.split(model, self.model_ends)
        return StackedEvaluation(
            self,
            [problem.evaluate(own) for problem, own in zip(self.problems, models, strict=True)],
        )


class StackedEvaluation:
    def __init__(self, problem: Stacked, each: Sequence[Evaluation]) -> None:
        self._problem, self.each = problem, each
        self.predicted = self._mine([evaluation.predicted for evaluation in each])

    def jvec(self, block: Floats) -> Floats:
        blocks = zip(self.each, np.split(block, self._problem.model_ends), strict=True)
        return self._mine([evaluation.jvec(own) for evaluation, own in blocks])

    def jtvec(self, block: Floats) -> Floats:
        stacked, terms = self._problem, []
        blocks = np.split(stacked.ranks.concatenate(block), stacked.data_ends)
        for problem, evaluation, own in zip(stacked.problems, self.each, blocks, strict=True):
            # A group of sources is mostly of one problem.
            some = np.flatnonzero(own.any(axis=0))
            terms.append(np.zeros((sum(part.size for part in problem.classes), block.shape[1])))
            if len(some):
                terms[-1][:, some] = evaluation.jtvec(own[problem.rows][:, some])
        return np.vstack(terms)

    def _mine(self, parts: Sequence[Floats]) -> Floats:
        whole = np.concatenate([self._problem.ranks.concatenate(part) for part in parts])
        return whole[self._problem.rows]
