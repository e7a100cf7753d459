"""The public functions that read data or run an inversion. Under mpirun, call them on all ranks."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from parinv.errors import InputError
from parinv.files import write_text
from parinv.pipeline.assembly import make_prior, start_note
from parinv.pipeline.jobfile import job_text, load_job, relative_to, swept_keys
from parinv.pipeline.planning import memory_per_rank, plan, refuse_if_too_large, useful_ranks
from parinv.pipeline.preparation import (
    Inputs,
    describe,
    read_inputs,
)
from parinv.pipeline.recovery import patterned
from parinv.pipeline.running import Output, invert_study, speaker
from parinv.pipeline.schema import toml_value
from parinv.pipeline.study import Study
from parinv.problem import Problem
from parinv.runtime import ledger, stopping
from parinv.runtime.ranks import Ranks
from parinv.runtime.world import blas_threads, world
from parinv.store.layout import Summary
from parinv.store.writer import check_output

File = str | PathLike[str]
Settings = Mapping[str, Any] | None


@dataclass(frozen=True)
class Check:
    """What the inputs hold and what a run will need. `readings` is `used` plus all `dropped`.

    memory_mb: per rank, by the number of ranks, with a direct solver and stored sensitivities.
    """

    method: str
    format: str
    sensors: int
    readings: int
    used: int
    dropped: dict[str, int]
    parameters: int
    memory_mb: dict[int, int]
    useful_ranks: int
    notes: list[str]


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
    ledger.totals.clear()
    ranks = world()
    with stopping.listening(), ranks.together():
        paths, keys = as_paths(inputs), as_settings(error, robust, settings)
        if ranks.on_root(lambda: swept_keys(paths, keys)):
            raise InputError("the job has a [sweep]: run it with parinv.sweep")
        read = read_inputs(paths, keys, ranks)
        ranks.on_root(lambda: check_output(target.path, overwrite, resume))
        job, survey = read.job, read.survey
        with blas_threads(job.solver.threads):
            if job.synthetic is not None:
                survey = _simulated(read, ranks)
            study = read.method.prepare(job, survey)
            if job.recovery is not None:
                study = patterned(job, study, ranks, plan(job, study, ranks))
            say = speaker(ranks, quiet)
            return invert_study(job, study, read.checksums, target, ranks, say)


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
    ledger.totals.clear()
    ranks = world()
    with stopping.listening(), ranks.together():
        job = load_job([], settings or {})
        ranks.on_root(lambda: check_output(target.path, overwrite, resume))
        count, size = len(problem.sources), sum(part.size for part in problem.classes)
        study = Study(
            "custom",
            problem.classes,
            _vector("start", start, size),
            _vector("observed", observed, count),
            _vector("errors", errors, count),
            unit,
            lambda ranks, backend: problem,
        )
        if (study.errors <= 0).any():
            raise InputError("errors must be positive")
        if (np.diff(problem.sources) < 0).any():
            raise InputError("the data must be sorted by source")
        with blas_threads(job.solver.threads):
            return invert_study(job, study, {}, target, ranks, speaker(ranks, quiet))


def check(
    inputs: File | Sequence[File], *, error: str | None = None, settings: Settings = None
) -> Check:
    """Read and prepare the inputs without inverting them, as `parinv check` does."""
    read = read_inputs(as_paths(inputs), as_settings(error, False, settings))
    study = read.method.prepare(read.job, read.survey)
    prior = make_prior(read.job.model, study)
    refuse_if_too_large(read.job, study, useful_ranks(study), 1)
    useful = useful_ranks(study)
    return Check(
        study.method,
        study.format,
        study.sensors,
        study.readings,
        len(study.observed),
        dict(study.dropped),
        len(study.start),
        {n: round(memory_per_rank(read.job, study, n) / 2**20) for n in sorted({1, 2, useful})},
        useful,
        [*describe(study), start_note(study, prior)],
    )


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
            survey = _simulated(read, ranks)
        extension, text = read.method.survey_text(survey)
        path = Path(output or (paths[0].stem if paths else "synthetic") + extension)
        ranks.on_root(lambda: write_text(path, text, overwrite))
        return path


def commented_job(
    inputs: Sequence[File], folder: Path | None, error: str | None, robust: bool, settings: Settings
) -> str:
    """The job that `run` would use, for a file in `folder`."""
    paths, keys = as_paths(inputs), as_settings(error, robust, settings)
    read = read_inputs(paths, keys)
    study = read.method.prepare(read.job, read.survey)
    notes = [*describe(study), start_note(study, make_prior(read.job.model, study))]
    heading = "".join(f"# {' '.join(note.split())}\n" for note in notes)
    swept = swept_keys(paths, keys)
    lists = "".join(f"{key} = {toml_value(values)}\n" for key, values in swept.items())
    text = job_text(relative_to(read.job, folder), comments=True)
    return f"{heading}\n{text}" + f"\n[sweep]\n{lists}" * bool(swept)


def _simulated(read: Inputs, ranks: Ranks) -> Any:
    backend = plan(read.job, read.method.prepare(read.job, read.survey), ranks)
    return read.method.simulate(read.job, read.survey, ranks, backend)


def as_paths(inputs: File | Sequence[File]) -> list[Path]:
    return [Path(inputs)] if isinstance(inputs, str | PathLike) else [Path(p) for p in inputs]


def as_settings(error: str | None, robust: bool, settings: Settings) -> dict[str, Any]:
    return {
        **({} if error is None else {"data.error": error}),
        **({"misfit.measure": "huber"} if robust else {}),
        **(settings or {}),
    }


def _vector(name: str, values: ArrayLike, size: int) -> np.ndarray:
    array = np.asarray(values, dtype=float)
    if array.shape not in ((), (size,)) or not np.isfinite(array).all():
        raise InputError(f"{name} must be one finite number or {size} of them")
    return np.broadcast_to(array, size).copy()
