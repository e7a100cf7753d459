"""A frame as a set-up on the first frame's mesh, whose data are its changes.

What the first model leaves of a first reading, as a factor or an offset, is added to each
prediction of that reading (LaBrecque and Yang 2001). So whatever is wrong with both alike cancels.
"""

from collections.abc import Callable, Mapping
from dataclasses import field, replace
from functools import partial

import numpy as np

from parinv.arrays import Floats
from parinv.errors import InputError
from parinv.frozen import frozen
from parinv.inversion.composing import Corrected
from parinv.inversion.subspace.borrowing import loan_of
from parinv.job.whole import Job
from parinv.pipeline.inverting import Solution
from parinv.pipeline.objective import make_objective
from parinv.pipeline.parts import FIRST
from parinv.pipeline.prior import as_space, make_prior
from parinv.pipeline.series.changes import changes_of, size_of_change
from parinv.pipeline.series.matching import Matched, matched, matched_in_part
from parinv.problem import Evaluation, Problem
from parinv.runtime.ranks import Ranks
from parinv.runtime.solvers import Backend
from parinv.runtime.team_solvers import SharedSolver
from parinv.store.variables import Variable
from parinv.toolkit.sections import ModelSettings
from parinv.toolkit.setup import Data, Fitted, ModelSpace, Part, Setup

_SURE = 2.5  # standard deviations


@frozen
class Baseline:
    """The first frame, as the ranks that share a later one keep it. Methods are collective.

    solutions: of it and of its leading parts, by their names.
    problem, at_first: its forward problem for changes, and that solved at its model.
    """

    setup: Setup
    solutions: Mapping[str, Solution]
    problem: Problem
    at_first: Evaluation
    ranks: Ranks
    backend: Backend
    metric_solver: SharedSolver
    _lent: dict[str, tuple[Floats, Floats | None]] = field(default_factory=dict)

    def frame(self, job: Job, own: Setup, references: Mapping[str, Floats]) -> tuple[Job, Setup]:
        """own: the frame as it would be inverted by itself.

        references: by name, the models to depart from, where those are not the first frame's.
        """
        first = self.solutions[FIRST]
        match = matched(first.data, own.data)
        data, used = changes_of(first, own.data, match, job.time_lapse.error)
        job = _job_of_changes(job, first, data)
        setup = self._set_up(FIRST, job, data, self.problem, lambda: self.problem, references)
        theirs, mine = {part.name: part for part in own.parts}, (own.data, used, references)
        parts = [
            replace(part, set_up=partial(self._part, part, theirs[part.name], *mine))
            for part in self.setup.parts
            if part.name in self.solutions and part.name in theirs
        ]
        warnings, keys = [*own.warnings, *match.warnings], self.setup.keys_of_parts
        return job, replace(setup, warnings=warnings, parts=parts, keys_of_parts=keys)

    def _part(
        self,
        part: Part,
        theirs: Part,
        frame: Data,
        used: Matched,
        references: Mapping[str, Floats],
        fitted: Fitted,
    ) -> tuple[Job, Setup]:
        """The physics of the first frame's part, on this frame's ground, with this frame's data."""
        first, outliers = self.solutions[part.name], np.zeros(len(frame), bool)
        outliers[used.own] = fitted.outliers
        as_read = replace(fitted, data=frame, predicted=frame.observed, outliers=outliers)
        own = theirs.set_up(as_read)[1].data
        if own.unit != first.data.unit:
            raise InputError(f"its data are in {own.unit}, and the first's in {first.data.unit}")
        data, inner = changes_of(first, own, matched_in_part(used, first.data, own))
        job, problem = self._on_ground(part, fitted.model, fitted.evaluation.whole)
        job = _job_of_changes(job, first, data)

        def lender() -> Problem:
            return self._on_ground(part, self.solutions[FIRST].model, self.at_first)[1]

        setup = self._set_up(part.name, job, data, problem, lender, references)
        rows = np.searchsorted(used.rows, first.data.columns["row"].values[inner.rows])
        columns = {**data.columns, "row": Variable(("datum",), rows)}
        return job, replace(setup, data=replace(data, columns=columns))

    def _on_ground(self, part: Part, model: Floats, evaluation: Evaluation) -> tuple[Job, Problem]:
        main = self.solutions[FIRST]
        found = main.predicted, main.outliers, main.vertical
        job, setup = part.set_up(Fitted(main.data, model, evaluation, *found, {}))
        return job, setup.problem(self.ranks, self.backend)

    def _set_up(
        self,
        name: str,
        job: Job,
        data: Data,
        whole: Problem,
        lender: Callable[[], Problem],
        references: Mapping[str, Floats],
    ) -> Setup:
        """whole: predicts all the data of this inversion in the first frame, and `lender` gives
        the same for that frame's own ground."""
        first, rows = self.solutions[name], data.columns["row"].values
        if name not in self._lent:
            self._lent[name] = self._lend(name, job, lender())
        every, loan = self._lent[name]
        was, predicted = first.data.observed[rows], every[rows]
        factors = was / predicted if data.log else np.ones(len(rows))
        known = (first.model, self.at_first) if name == FIRST else None
        problem = Corrected(whole, rows, factors, (was - predicted) * (not data.log), known)
        space = _space_of_changes(first, references.get(name, first.model))
        return Setup(data, space, self.setup.cost, lambda *_: problem, loan=loan)

    def _lend(self, name: str, job: Job, problem: Problem) -> tuple[Floats, Floats | None]:
        """All the data that the first model predicts, and the loan if the job can use one."""
        first, inversion = self.solutions[name], job.inversion
        evaluation = self.at_first if name == FIRST else problem.evaluate(first.model)
        predicted = self.ranks.concatenate(evaluation.predicted)
        if (
            inversion.optimizer != "subspace"
            or inversion.beta is not None
            or job.subspace.coarsening
        ):
            return predicted, None
        space = _space_of_changes(first, first.model)
        data = replace(first.data, errors=first.data.errors * np.where(first.outliers, 1e3, 1))
        setup = Setup(data, space, self.setup.cost, lambda *_: problem)
        prior = make_prior(job.model, space)
        objective = make_objective(job, setup, prior, self.ranks, self.backend)
        objective.metric_solver = self.metric_solver
        return predicted, loan_of(objective, objective.measured(first.model, evaluation))


def _space_of_changes(first: Solution, start: Floats) -> ModelSpace:
    return replace(as_space(first.prior, first.space), start=start, reference=None, is_change=True)


def _job_of_changes(job: Job, first: Solution, data: Data) -> Job:
    """The ground keeps its bedding. What counts as an edge is in proportion to the change."""
    norm, size = job.regularization, size_of_change(first, data)
    vertical = first.vertical or (1.0 if norm.alpha_z == "auto" else norm.alpha_z)
    norm = replace(norm, alpha_z=vertical, corner=norm.corner * float(f"{size / 2:.2g}"))
    if job.time_lapse.smoothing and norm.measure == "auto":
        norm = replace(norm, measure="l2")  # which alone makes the mean of neighbours the best
    # Noise with no change behind it cannot be fitted down, and its chi2 scatters by this much.
    scatter = _SURE * (2 / len(data)) ** 0.5 * data.errors_guessed
    return replace(
        job,
        inversion=replace(job.inversion, target=job.inversion.target * (1 + scatter)),
        model=ModelSettings(),
        regularization=norm,
        appraisal=replace(job.appraisal, measures=(), points=()),
    )
