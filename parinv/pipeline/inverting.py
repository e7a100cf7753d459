"""One inversion into one store: the run's first, or one of its parts."""

import time
from collections.abc import Mapping
from copy import copy
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from parinv.arrays import Bools, Floats
from parinv.errors import InputError
from parinv.frozen import frozen
from parinv.inversion.loop import iterate
from parinv.inversion.progress import Progress
from parinv.job.whole import Job
from parinv.pipeline import verdict
from parinv.pipeline.appraising import appraise, point_cells
from parinv.pipeline.log import Say, progress_line
from parinv.pipeline.objective import make_objective, make_optimizer
from parinv.pipeline.outcome import Outcome
from parinv.pipeline.prior import Prior, make_prior
from parinv.pipeline.recording import Recorder
from parinv.runtime import activity, events, stopping
from parinv.runtime.ranks import Ranks
from parinv.runtime.solvers import Backend
from parinv.store import members, parts
from parinv.store.layout import is_store
from parinv.store.variables import Variable
from parinv.toolkit.setup import Data, ModelSpace, Setup


@frozen
class Output:
    """Where a run goes; `started` is the `perf_counter` at which it began."""

    path: Path
    overwrite: bool
    resume: bool
    started: float


@frozen
class Ending:
    """What belongs to the last model. A run that was stopped has no `outcome`."""

    progress: Progress
    outcome: Outcome | None
    results: Mapping[str, Variable]
    facts: Mapping[str, Any]
    warnings: list[str]


@frozen
class Solution:
    """An inversion that has ended, without its fields. Arrays are for the whole survey.

    vertical: the weight of vertical smoothness, if the data chose it.
    """

    data: Data
    space: ModelSpace
    prior: Prior
    model: Floats
    predicted: Floats
    outliers: Bools
    vertical: float | None


class Watch:
    """Looks, after each iteration, for a signal or for the end of the wall-time budget."""

    def __init__(self, job: Job, output: Output, ranks: Ranks) -> None:
        self._deadline = output.started + (job.solver.wall_time or np.inf)
        self._ranks, self._longest = ranks, 0.0
        self.cause: str | None = None
        self.restart()

    def among(self, ranks: Ranks) -> "Watch":
        """The same for ranks that go on by themselves."""
        own = copy(self)
        own._ranks = ranks
        own.restart()
        return own

    def restart(self) -> None:
        self._last = time.perf_counter()

    @property
    def facts(self) -> dict[str, str]:
        """For the store of a run that it has stopped."""
        return {"status": "interrupted", "reason": f"The run was stopped by {self.cause}."}

    def ending(self, progress: Progress) -> Ending:
        return Ending(progress, None, {}, self.facts, [])

    def says_stop(self) -> bool:
        now = time.perf_counter()
        self._last, self._longest = now, max(self._longest, now - self._last)
        late = self._ranks.sum(np.array([now + 1.5 * self._longest > self._deadline], float))[0]
        self.cause = stopping.received(self._ranks) or ("solver.wall_time" if late else None)
        return self.cause is not None


class Inversion:
    """Methods are collective. Its owner closes the recorder's writer."""

    def __init__(
        self, job: Job, setup: Setup, output: Output, ranks: Ranks, backend: Backend
    ) -> None:
        self.job, self.setup, self.output = job, setup, output
        point_cells(job.appraisal, setup.model)
        self.prior = make_prior(job.model, setup.model)
        self.objective = make_objective(job, setup, self.prior, ranks, backend)
        self.optimizer = make_optimizer(job, self.objective, setup.loan)
        self.recorder = Recorder(
            output.path, job, setup, self.prior, self.objective, output.started
        )

    def begin(self, checksums: Mapping[str, str]) -> Progress:
        activity.begin("Iteration 0")
        self.objective.enter(0)
        progress = Progress(0, self.objective.reweighed(self.objective.at(self.prior.start)))
        if not np.isfinite(progress.point.phi_d):
            raise InputError("the start model predicts data that are not finite")
        self.recorder.begin(checksums, self.output.overwrite or self.output.resume)
        self.recorder.record(progress)
        return progress

    def resumed_or_begun(self, checksums: Mapping[str, str]) -> tuple[list[Progress], list[str]]:
        """For one inside another's store, with warnings of damage. What an earlier run left counts
        only if it had the same job, data and first model."""
        exists = self.objective.ranks.on_root(lambda: is_store(self.output.path))
        starts, damage = self.recorder.resume(or_begin=True) if exists else ([], [])
        return starts or [self.begin(checksums)], damage

    def to_its_end(self, starts: list[Progress], watch: Watch, say: Say) -> Ending:
        progress = self.iterated(starts, watch, say)
        return (
            watch.ending(progress) if progress.status == "interrupted" else self.appraised(progress)
        )

    def iterated(self, starts: list[Progress], watch: Watch, say: Say) -> Progress:
        """It takes the first progress out of `starts`, so that no caller keeps its fields."""
        progress, recorder = starts.pop(), self.recorder
        say("iteration       chi2        rms      phi_m       beta  step  inner  seconds")
        say(progress_line(progress, self.objective, recorder.seconds))
        recorded = progress.iteration
        watch.restart()
        steps = iterate(self.objective, self.optimizer, progress, self.job.inversion)
        activity.begin(f"Iteration {recorded + 1}")
        for progress in steps:
            if progress.iteration > recorded:
                recorder.record(progress)
                say(progress_line(progress, self.objective, recorder.seconds))
                recorded = progress.iteration
                events.note("iteration")
                activity.begin(f"Iteration {recorded + 1}", like_the_last=True)
                if progress.status == "running" and watch.says_stop():
                    return replace(progress, status="interrupted")
        return progress

    def solution(self, ending: Ending) -> Solution:
        outcome = ending.outcome
        assert outcome is not None
        found = ending.progress.point.model, outcome.predicted, outcome.outliers, outcome.vertical
        return Solution(self.setup.data, self.setup.model, self.prior, *found)

    def finish(self, ending: Ending, warnings: list[str]) -> None:
        """Say in the store that the run has ended, without what an earlier one left in it."""
        self.recorder.finish(ending.progress, ending.results, warnings, ending.facts)
        job = self.job
        has = {
            parts.FOLDER: self.setup.parts or job.joint.enabled,
            members.FOLDER: job.time_lapse.enabled or job.joint.enabled,
        }
        for folder in has:
            if not has[folder]:
                self.objective.ranks.on_root(partial(parts.remove, self.output.path, (), folder))

    def appraised(self, progress: Progress) -> Ending:
        job, setup, objective, prior = self.job, self.setup, self.objective, self.prior
        activity.begin("Appraising the model")
        results, doubts = appraise(job.appraisal, setup, objective, progress, self.recorder)
        start = np.clip(prior.start, prior.lower, prior.upper)
        outcome = Outcome.of(job, setup, objective, progress, start, self.recorder.start_chi2)
        advice = setup.advice(
            progress.point.model, outcome.predicted, outcome.errors, objective.ranks
        )
        warnings = [*verdict.warnings_of(job, outcome), *doubts, *advice]
        facts = {"reason": verdict.reason(job, outcome), **outcome.attributes()}
        if conclusions := setup.conclusions(progress.point.model):
            facts["conclusions"] = list(conclusions)
        return Ending(progress, outcome, results | outcome.variables(), facts, warnings)
