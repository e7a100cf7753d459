"""The public functions that solve: under mpirun, call them on all ranks."""

import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from parinv.api.arguments import File, Settings, as_paths, as_settings
from parinv.errors import InputError
from parinv.files import write_text
from parinv.job.inputs import Inputs, read_inputs
from parinv.job.jobfile import load_job, swept_keys
from parinv.pipeline.log import speaker
from parinv.pipeline.planning import plan
from parinv.pipeline.recording import defaults_to_resume
from parinv.pipeline.running import Output, run_inversion
from parinv.problem import Problem
from parinv.runtime import stopping, timing
from parinv.runtime.ranks import Ranks
from parinv.runtime.world import blas_threads, world
from parinv.store.layout import Summary
from parinv.store.writer import check_output
from parinv.toolkit.setup import Cost, Data, ModelSpace, Setup


def run(
    inputs: File | Sequence[File],
    output: File,
    *,
    error: str | None = None,
    robust: bool = False,
    settings: Settings = None,
    overwrite: bool = False,
    resume: bool = False,
    quiet: bool = False,
) -> Summary:
    """Invert a job file or data files into the store `output`, as `parinv run` does.

    `settings` maps dotted job keys to values, such as {"mesh.depth": 40}.
    """
    target = Output(Path(output), overwrite, resume, time.perf_counter())
    timing.totals.clear()
    ranks = world()
    with stopping.listening(), ranks.together():
        paths, keys = as_paths(inputs), as_settings(error, robust, settings)
        if ranks.on_root(lambda: swept_keys(paths, keys)):
            raise InputError("the job has a [sweep]: run it with parinv.sweep")
        former = ranks.on_root(lambda: defaults_to_resume(target.path)) if resume else {}
        read = read_inputs(paths, keys, ranks, former)
        ranks.on_root(lambda: check_output(target.path, overwrite, resume))
        job = read.job
        with blas_threads(job.solver.threads):
            if job.synthetic is not None:
                read = _simulated(read, ranks)
            setup = read.set_up()
            if job.recovery is not None:
                from parinv.pipeline.checkerboard import patterned

                setup = patterned(job, setup, ranks, plan(job, setup, ranks))
            say = speaker(ranks, quiet)
            return run_inversion(job, setup, read.checksums, target, ranks, say)


def invert(
    problem: Problem,
    observed: ArrayLike,
    errors: ArrayLike,
    start: ArrayLike,
    output: File,
    *,
    unit: str = "",
    settings: Settings = None,
    overwrite: bool = False,
    resume: bool = False,
    quiet: bool = False,
) -> Summary:
    """Invert with physics of your own. `observed` and `errors` cover all ranks' data, in the
    order of `problem.sources`; `start` is a model vector."""
    target = Output(Path(output), overwrite, resume, time.perf_counter())
    timing.totals.clear()
    ranks = world()
    with stopping.listening(), ranks.together():
        job = replace(load_job([], settings or {}), method=None)
        ranks.on_root(lambda: check_output(target.path, overwrite, resume))
        count, size = len(problem.sources), sum(part.size for part in problem.classes)
        space = ModelSpace(problem.classes, _vector("start", start, size))
        data = Data(_vector("observed", observed, count), _vector("errors", errors, count), unit)
        cost = Cost(sources=len(np.unique(problem.sources)))
        setup = Setup(data, space, cost, lambda ranks, backend: problem)
        if (data.errors <= 0).any():
            raise InputError("errors must be positive")
        if (np.diff(problem.sources) < 0).any():
            raise InputError("the data must be sorted by source")
        with blas_threads(job.solver.threads):
            return run_inversion(job, setup, {}, target, ranks, speaker(ranks, quiet))


def forward(
    inputs: File | Sequence[File],
    output: File | None = None,
    *,
    settings: Settings = None,
    overwrite: bool = False,
) -> Path:
    """Simulate a job's `[synthetic]` data into a file that `run` reads, and return its path."""
    ranks = world()
    with ranks.together():
        paths = as_paths(inputs)
        read = read_inputs(paths, settings or {}, ranks)
        job = read.job
        if job.synthetic is None:
            raise InputError("there is no true model to simulate: the job needs [synthetic]")
        with blas_threads(job.solver.threads):
            survey = _simulated(read, ranks).survey
        extension, text = read.method.write(survey)
        path = Path(output or (paths[0].stem if paths else "synthetic") + extension)
        ranks.on_root(lambda: write_text(path, text, overwrite))
        return path


def _simulated(read: Inputs, ranks: Ranks) -> Inputs:
    backend = plan(read.job, read.set_up(), ranks)
    return replace(read, survey=read.method.simulate(read.job, read.survey, ranks, backend))


def _vector(name: str, values: ArrayLike, size: int) -> np.ndarray:
    array = np.asarray(values, dtype=float)
    if array.shape not in ((), (size,)) or not np.isfinite(array).all():
        raise InputError(f"{name} must be one finite number or {size} of them")
    return np.broadcast_to(array, size).copy()
