"""A run from start to end."""

import sys
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from parinv.errors import InputError, RunError
from parinv.inversion.loop import Progress, iterate
from parinv.pipeline.appraising import appraise, point_cells
from parinv.pipeline.assembly import make_objective, make_optimizer, make_prior, start_note
from parinv.pipeline.job import Job
from parinv.pipeline.planning import plan
from parinv.pipeline.preparation import describe
from parinv.pipeline.recording import Recorder
from parinv.pipeline.study import Study
from parinv.runtime import stopping, world
from parinv.runtime.ranks import Ranks
from parinv.runtime.solvers import SCIPY, Backend
from parinv.store.layout import Summary, show

Say = Callable[[str], None]


@dataclass(frozen=True)
class Output:
    """Where a run goes; `started` is the `perf_counter` at which it began."""

    path: Path
    overwrite: bool
    resume: bool
    started: float


def speaker(ranks: Ranks, quiet: bool) -> Say:
    def say(line: str) -> None:
        if ranks.rank == 0 and not quiet:
            print(line, file=sys.stderr, flush=True)

    return say


def invert_study(
    job: Job,
    study: Study,
    checksums: Mapping[str, str],
    output: Output,
    ranks: Ranks,
    say: Say,
) -> Summary:
    backend = plan(job, study, ranks)
    point_cells(job.appraisal, study)
    prior = make_prior(job.model, study)
    objective = make_objective(job, study, prior, ranks, backend)
    optimizer = make_optimizer(job, objective)
    for line in (
        *describe(study),
        start_note(study, prior),
        _method_line(job),
        _solver_line(job, ranks, backend),
    ):
        say(line)
    recorder = Recorder(output.path, job, study, prior, objective, output.started)
    try:
        progress = recorder.resume() if output.resume else None
        if progress is None:
            objective.enter(0)
            progress = Progress(0, objective.at(prior.start))
            if not np.isfinite(progress.point.phi_d):
                raise InputError("the start model predicts data that are not finite")
            # Only now, with everything known to work, is an old store given up.
            recorder.begin(checksums, output.overwrite or output.resume)
            recorder.record(progress)
        say("iteration       chi2        rms      phi_m       beta  step  inner  seconds")
        say(_progress_line(progress, recorder.seconds))
        recorded, watch, cause = progress.iteration, _Watch(job, output, ranks), None
        steps = iterate(objective, optimizer, progress, job.inversion)
        for progress in steps:
            if progress.iteration > recorded:
                recorder.record(progress)
                say(_progress_line(progress, recorder.seconds))
                recorded = progress.iteration
                if progress.status == "running" and (cause := watch.reason_to_stop()):
                    break
        if cause:
            recorder.finish(replace(progress, status="interrupted"), {}, [])
            say(f"Stopped by {cause} after iteration {recorded}; --resume continues {output.path}.")
        else:
            results, warnings = appraise(job.appraisal, study, objective, progress, recorder)
            recorder.finish(progress, results, warnings)
            for line in (*warnings, f"{_verdict(job, progress)} Wrote {output.path}."):
                say(line)
    except OSError as error:
        raise RunError(
            f"{output.path}: cannot write: {error.strerror or error}. Complete iterations are "
            "kept, and --resume continues from the last."
        ) from error
    finally:
        recorder.writer.close()
    if stopping.received(ranks) in ("SIGINT", "SIGTERM"):
        raise KeyboardInterrupt  # these are meant for the whole program, not for one run in it
    return ranks.on_root(lambda: show(output.path))


class _Watch:
    """Looks, after each iteration, for a signal or for the end of the wall-time budget."""

    def __init__(self, job: Job, output: Output, ranks: Ranks) -> None:
        self._deadline = output.started + (job.solver.wall_time or np.inf)
        self._ranks, self._last, self._longest = ranks, time.perf_counter(), 0.0

    def reason_to_stop(self) -> str | None:
        now = time.perf_counter()
        self._last, self._longest = now, max(self._longest, now - self._last)
        late = self._ranks.sum(np.array([now + 1.5 * self._longest > self._deadline], float))[0]
        return stopping.received(self._ranks) or ("solver.wall_time" if late else None)


def _method_line(job: Job) -> str:
    misfit = "" if job.misfit.measure == "l2" else f" with a robust {job.misfit.measure} misfit"
    goal = f"the least {job.regularization.measure} model norm at chi2 {job.inversion.target:g}"
    if job.inversion.beta is not None:
        goal = f"the least phi_d + {job.inversion.beta:g} phi_m"
    return f"Inversion: {job.inversion.optimizer}, towards {goal}{misfit}."


def _solver_line(job: Job, ranks: Ranks, backend: Backend) -> str:
    unasked = backend.name == SCIPY and job.solver.name == "auto"
    why = f" (PETSc is not available: {world.petsc()[1] or 'no solver works'})" if unasked else ""
    why += "" if backend.store_jacobian else "; sensitivities are recomputed, to save memory"
    return f"Solver: {backend.name} on {ranks.size} rank{'s' * (ranks.size > 1)}{why}."


def _progress_line(progress: Progress, seconds: float) -> str:
    point, state = progress.point, progress.state
    step = f"{state.beta:10.4g} {state.length:5.2f} {state.inner:6d}" if progress.iteration else ""
    return (
        f"{progress.iteration:9d} {point.chi2:10.4g} {point.rms:10.4g} {point.phi_m:10.4g} "
        f"{step:23} {seconds:8.1f}"
    )


def _verdict(job: Job, progress: Progress) -> str:
    point, target = progress.point, job.inversion.target
    fit = f"chi2 {point.chi2:.3g}"
    if job.misfit.measure != "l2":
        fit += f" ({point.level:.3g} without outliers)"
    after = f"after {progress.iteration} iteration{'s' * (progress.iteration != 1)}"
    missed = point.level > target * (1 + job.inversion.tolerance)
    if progress.status == "converged" and job.inversion.beta is not None:
        return f"Converged at {fit} {after}{f', above the target {target:g}' * missed}."
    if progress.status == "converged":
        loose = " The errors may be overstated." if point.level < 0.7 * target else ""
        return f"Converged at {fit} {after}.{loose}"
    if progress.status == "stalled":
        return (
            f"Stalled at {fit} {after}: the target {target:g} was NOT reached. The errors may "
            "be too small (--error), or some readings bad (--robust)."
        )
    return (
        f"Stopped at {fit} {after}{f'; the target {target:g} was NOT reached' * missed}. "
        "--resume with a higher inversion.max_iterations goes on."
    )
