"""A frame as a set-up on the first frame's mesh, whose data are its changes.

What the first model leaves of a first reading, as a factor or an offset, is added to each
prediction of that reading (LaBrecque and Yang 2001). So whatever is wrong with both alike cancels.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from parinv.arrays import Floats
from parinv.errors import InputError
from parinv.inversion.composing import Corrected
from parinv.io.uncertainty import ErrorModel
from parinv.job.whole import Job
from parinv.pipeline.inverting import Solution
from parinv.pipeline.parts import FIRST
from parinv.pipeline.series.matching import Matched, matched
from parinv.problem import Evaluation, Problem
from parinv.runtime.ranks import Ranks
from parinv.runtime.solvers import Backend
from parinv.store.variables import Variable
from parinv.toolkit.sections import ModelSettings
from parinv.toolkit.setup import Data, Fitted, Part, Setup

_NEW, _UNFITTED = "not in the first frame", "not fitted in the first frame"
# Of the target. Changes are never fitted to less than a twentieth of their errors, which is about
# what the mesh makes of them.
_CLOSEST = 0.05**2
_SETTLED = 0.2  # the change of phi_m at which a frame that is fitted ends


@dataclass(frozen=True)
class Baseline:
    """The first frame. solutions: of it and of its leading parts, by their names."""

    setup: Setup
    solutions: Mapping[str, Solution]

    def frame(
        self,
        job: Job,
        own: Setup,
        problem: Problem,
        at_first: Evaluation,
        references: Mapping[str, Floats],
    ) -> tuple[Job, Setup]:
        """own: the frame as it would be inverted by itself.

        problem, at_first: the first frame's, and its evaluation at the first model.
        references: the models to depart from, where those are not the first frame's.
        """
        first = self.solutions[FIRST]
        match, known = matched(first.data, own.data), (first.model, at_first)
        setup, match = self._changes(
            FIRST, own, match, lambda *_: problem, references, known, job.time_lapse.error
        )
        theirs = {part.name: part for part in own.parts}
        parts = [
            replace(
                part, set_up=partial(self._part, part, theirs[part.name], own, match, references)
            )
            for part in self.setup.parts
            if part.name in self.solutions and part.name in theirs
        ]
        return job_of_changes(job, first), replace(
            setup,
            warnings=[*own.warnings, *match.warnings],
            parts=parts,
            keys_of_parts=self.setup.keys_of_parts,
        )

    def _part(
        self,
        part: Part,
        theirs: Part,
        frame: Setup,
        match: Matched,
        references: Mapping[str, Floats],
        fitted: Fitted,
    ) -> tuple[Job, Setup]:
        """The physics of the first frame's part, on this frame's ground, with this frame's data."""
        main, first = self.solutions[FIRST], self.solutions[part.name]
        outliers = np.zeros(len(frame.data), bool)
        outliers[match.own] = fitted.outliers
        as_read = replace(fitted, data=frame.data, predicted=frame.data.observed, outliers=outliers)
        own = theirs.set_up(as_read)[1]
        if own.data.unit != first.data.unit:
            raise InputError(f"it is in {own.data.unit}, and the first's in {first.data.unit}")
        found = main.predicted, main.outliers, main.vertical
        job, whole = part.set_up(
            Fitted(main.data, fitted.model, fitted.evaluation.whole, *found, {})
        )
        # Each datum of either part, as the datum of this frame's first inversion that it is of.
        _, rows, data = np.intersect1d(first.data.columns["row"].values, match.rows, True, True)
        _, kept, at = np.intersect1d(match.own[data], own.data.columns["row"].values, True, True)
        order = np.argsort(kept)
        rows, data, at = rows[kept[order]], data[kept[order]], at[order]
        inner = Matched(rows, at, np.ones(len(rows)), [])
        setup, inner = self._changes(part.name, own, inner, whole.problem, references)
        row = Variable(("datum",), data[np.searchsorted(rows, inner.rows)])
        setup = replace(setup, data=replace(setup.data, columns={**setup.data.columns, "row": row}))
        return job_of_changes(job, first), setup

    def _changes(
        self,
        name: str,
        own: Setup,
        match: Matched,
        whole: Callable[[Ranks, Backend], Problem],
        references: Mapping[str, Floats],
        known: tuple[Floats, Evaluation] | None = None,
        stated: ErrorModel | None = None,
    ) -> tuple[Setup, Matched]:
        """Of one inversion; and the readings that it has."""
        first = self.solutions[name]
        observed, log = first.data.observed, first.data.log
        usable = ~first.outliers & (observed * first.predicted > 0 if log else True)
        if not (kept := usable[match.rows]).any():
            raise InputError("the first frame's model fits none of the readings that it repeats")
        dropped = {_NEW: len(own.data) - len(kept), _UNFITTED: int((~kept).sum())}
        match = Matched(match.rows[kept], match.own[kept], match.factors[kept], match.warnings)
        data = _data(first.data, own.data, match, {k: n for k, n in dropped.items() if n}, stated)
        was, predicted = observed[match.rows], first.predicted[match.rows]
        factors, offsets = (was / predicted, 0 * was) if log else (1 + 0 * was, was - predicted)
        prior = first.prior
        space = replace(
            first.space,
            classes=prior.classes,
            start=references.get(name, first.model),
            fixed=prior.lower == prior.upper,
            bounds=(prior.lower, prior.upper),
            weights=prior.weights,
            seen=None,
            is_change=True,
        )

        def problem(ranks: Ranks, backend: Backend) -> Problem:
            return Corrected(whole(ranks, backend), match.rows, factors, offsets, known)

        return Setup(data, space, self.setup.cost, problem), match


def job_of_changes(job: Job, first: Solution) -> Job:
    """Every frame has one norm, so that differences between them come from their data."""
    norm, inversion = job.regularization, job.inversion
    norm = replace(norm, alpha_z=first.vertical or norm.alpha_z)
    norm = replace(norm, measure="l2" if norm.measure == "auto" else norm.measure)
    if inversion.norm_tolerance is None and norm.measure == "l2":
        inversion = replace(inversion, norm_tolerance=_SETTLED)
    return replace(
        job,
        model=ModelSettings(),
        regularization=norm,
        inversion=inversion,
        appraisal=replace(job.appraisal, measures=(), points=()),
    )


def _data(
    first: Data, own: Data, match: Matched, dropped: Mapping[str, int], stated: ErrorModel | None
) -> Data:
    """With the errors of the changes: those stated, or at most those of two readings."""
    rows, observed = match.rows, match.factors * own.observed[match.own]
    before = first.errors[rows] * (np.abs(observed / first.observed[rows]) if first.log else 1)
    errors = np.hypot(match.factors * own.errors[match.own], before)
    if stated is not None:
        if stated.unit not in ("", first.unit):
            cause = f"must be in per cent or in {first.unit}, the unit of these data"
            raise InputError(f"time_lapse.error = '{stated}' {cause}")
        errors = stated.relative * np.abs(observed) + stated.absolute
    data = first.taking(rows)
    columns = {name: column for name, column in data.columns.items() if name in own.columns}
    for name in {"reading", *own.measured} & columns.keys():  # the rest tell of the geometry
        columns[name] = replace(own.columns[name], values=own.columns[name].values[match.own])
    return replace(
        data,
        observed=observed,
        errors=errors,
        format=own.format,
        sensors=own.sensors,
        dropped={**own.dropped, **dropped},
        errors_guessed=stated is None,
        closest=_CLOSEST if stated is None else 1.0,
        error_key="time_lapse.error" if first.identity else first.error_key,
        columns=columns | {"row": Variable(("datum",), rows)},
    )
