"""One inversion into one store: the run's first, or one of its parts."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from parinv.errors import InputError
from parinv.inversion.loop import iterate
from parinv.inversion.progress import Progress
from parinv.job.whole import Job
from parinv.pipeline import verdict
from parinv.pipeline.appraising import appraise, point_cells
from parinv.pipeline.log import Say, progress_line
from parinv.pipeline.objective import make_objective, make_optimizer
from parinv.pipeline.outcome import Outcome
from parinv.pipeline.prior import make_prior
from parinv.pipeline.recording import Recorder
from parinv.runtime import activity, events, stopping
from parinv.runtime.ranks import Ranks
from parinv.runtime.solvers import Backend
from parinv.store.variables import Variable
from parinv.toolkit.setup import Setup


@dataclass(frozen=True)
class Output:
    """Where a run goes; `started` is the `perf_counter` at which it began."""

    path: Path
    overwrite: bool
    resume: bool
    started: float


@dataclass(frozen=True)
class Ending:
    """What belongs to the last model. A run that was stopped has no `outcome`."""

    progress: Progress
    outcome: Outcome | None
    results: Mapping[str, Variable]
    facts: Mapping[str, Any]
    warnings: list[str]


class Watch:
    """Looks, after each iteration, for a signal or for the end of the wall-time budget."""

    def __init__(self, job: Job, output: Output, ranks: Ranks) -> None:
        self._deadline = output.started + (job.solver.wall_time or np.inf)
        self._ranks, self._longest = ranks, 0.0
        self.cause: str | None = None
        self.restart()

    def restart(self) -> None:
        self._last = time.perf_counter()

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
        self._optimizer = make_optimizer(job, self.objective)
        self.recorder = Recorder(
            output.path, job, setup, self.prior, self.objective, output.started
        )

    def begin(self, checksums: Mapping[str, str]) -> Progress:
        activity.begin("Iteration 0")
        self.objective.enter(0)
        progress = Progress(0, self.objective.at(self.prior.start))
        if not np.isfinite(progress.point.phi_d):
            raise InputError("the start model predicts data that are not finite")
        self.recorder.begin(checksums, self.output.overwrite or self.output.resume)
        self.recorder.record(progress)
        return progress

    def to_its_end(self, starts: list[Progress], watch: Watch, say: Say) -> Ending:
        """It takes the first progress out of `starts`, so that no caller keeps its fields."""
        progress, recorder = starts.pop(), self.recorder
        say("iteration       chi2        rms      phi_m       beta  step  inner  seconds")
        say(progress_line(progress, recorder.seconds))
        recorded = progress.iteration
        watch.restart()
        steps = iterate(self.objective, self._optimizer, progress, self.job.inversion)
        activity.begin(f"Iteration {recorded + 1}")
        for progress in steps:
            if progress.iteration > recorded:
                recorder.record(progress)
                say(progress_line(progress, recorder.seconds))
                recorded = progress.iteration
                events.note("iteration")
                activity.begin(f"Iteration {recorded + 1}", like_the_last=True)
                if progress.status == "running" and watch.says_stop():
                    facts = {"reason": f"The run was stopped by {watch.cause}."}
                    return Ending(replace(progress, status="interrupted"), None, {}, facts, [])
        return self._appraised(progress)

    def _appraised(self, progress: Progress) -> Ending:
        job, setup, objective, prior = self.job, self.setup, self.objective, self.prior
        activity.begin("Appraising the model")
        results, doubts = appraise(job.appraisal, setup, objective, progress, self.recorder)
        start = np.clip(prior.start, prior.lower, prior.upper)
        outcome = Outcome.of(job, setup, objective, progress, start, self.recorder.start_chi2)
        advice = setup.advice(outcome.predicted, outcome.errors, objective.ranks, objective.backend)
        warnings = [*verdict.warnings_of(job, outcome), *doubts, *advice]
        facts = {"reason": verdict.reason(job, outcome), **outcome.attributes()}
        return Ending(progress, outcome, results | outcome.variables(), facts, warnings)
