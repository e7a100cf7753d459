"""The public functions that solve: under mpirun, call them on all ranks."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from parinv.api.arguments import File, Settings, as_settings
from parinv.api.results import Summary, with_store
from parinv.api.surveys import Given, sorted_out
from parinv.errors import InputError
from parinv.files import write_text
from parinv.job.inputs import Inputs, read_inputs
from parinv.job.jobfile import load_job, swept_keys
from parinv.job.loaded import Loaded
from parinv.job.schema import flattened
from parinv.job.series import with_stored_frames
from parinv.job.stored import input_files, spare, stored_settings
from parinv.job.unread import unread_warnings
from parinv.job.values import plain
from parinv.pipeline import cores
from parinv.pipeline.inverting import Output
from parinv.pipeline.log import Say, for_rank, speaker, warning_last
from parinv.pipeline.planning import plan
from parinv.pipeline.recording import defaults_to_resume
from parinv.pipeline.running import run_inversion
from parinv.pipeline.teamwork import ranks_for
from parinv.problem import Problem
from parinv.runtime import activity, stopping, timing
from parinv.runtime.ranks import Ranks
from parinv.runtime.world import blas_threads, require_same, world
from parinv.store import layout
from parinv.store.parts import whole_of
from parinv.store.resuming import last_attributes
from parinv.store.verifying import stores_in
from parinv.store.writer import check_output
from parinv.toolkit.setup import Cost, Data, ModelSpace, Setup


def run(
    inputs: Given,
    output: File,
    *,
    error: str | None = None,
    robust: bool = False,
    settings: Settings = None,
    overwrite: bool = False,
    resume: bool = False,
    quiet: bool = False,
) -> Summary:
    """Invert a job file, data files or a `Survey` into the store `output`, as `parinv run` does.

    `settings` maps dotted job keys to values, such as {"mesh.depth": 40}. With `resume`, `inputs`
    may be an empty list: the store knows its job, unless a survey was built or filtered for it.
    """
    target = Output(Path(output), overwrite, resume, time.perf_counter())
    paths, keys, loaded = sorted_out(inputs, as_settings(error, robust, settings), world())
    say = speaker(world(), quiet)
    with warning_last(say) as warnings:
        return run_one(paths, keys, {}, target, say, warnings, loaded)


def run_one(
    paths: Sequence[Path],
    keys: Mapping[str, Any],
    swept: Mapping[str, Sequence[Any]],
    target: Output,
    say: Say,
    warnings: list[str],
    loaded: Loaded | None = None,
    ranks: Ranks | None = None,
) -> Summary:
    """A run, or a member of the sweep over `swept`. It fills the empty list `warnings`.

    ranks: those that share it, if not all.
    """
    timing.totals.clear()
    ranks, overwrite, resume = ranks or world(), target.overwrite, target.resume
    with stopping.listening(), ranks.together():
        if ranks is world():
            require_same(output=target.path.absolute())
        if (whole := ranks.on_root(lambda: whole_of(target.path))) != target.path:
            raise InputError.at(target.path, None, f"it is a part of the run in {whole}")
        if ranks.on_root(lambda: swept_keys(paths, keys)):
            raise InputError("the job has a [sweep]: run it with parinv.sweep")
        former = ranks.on_root(lambda: defaults_to_resume(target.path)) if resume else {}
        if resume and not paths and loaded is None:
            keys = ranks.on_root(lambda: remembered(target.path, keys))
        elif resume and loaded is None:
            keys = ranks.on_root(lambda: extended(target.path, paths, keys))
        read = replace(read_inputs(paths, keys, ranks, former, loaded), swept=swept)
        job = read.job
        ranks.on_root(lambda: check_output(target.path, overwrite, resume, input_files(job, paths)))
        with blas_threads(job.solver.threads), activity.reported(say):
            if job.synthetic is not None:
                read = _simulated(read, read.set_up(), ranks)
            setup = read.set_up()
            warnings += setup.warnings
            warnings += cores.unheeded(job)
            frames = len(read.series.frames) - 1 if read.series else 0
            with cores.spread(job, ranks, cores.for_run(job, setup, ranks, frames)) as sharing:
                summary = _inverted(read, setup, target, sharing, for_rank(say, sharing), warnings)
    return with_store(summary, target.path)


def _inverted(
    read: Inputs, setup: Setup, target: Output, ranks: Ranks, say: Say, warnings: list[str]
) -> layout.Summary:
    job = read.job
    if job.recovery is not None:
        from parinv.pipeline.checkerboard import patterned

        setup = patterned(job, setup, ranks, plan(job, setup, ranks))
    if read.series is not None and job.recovery is None:
        from parinv.pipeline.series.running import run_series

        return run_series(read, setup, target, ranks, say, warnings)
    if read.sets:
        from parinv.pipeline.joint.running import run_joint

        return run_joint(read, setup, target, ranks, say, warnings)
    return run_inversion(job, setup, read.checksums, target, ranks, say, warnings)


def extended(store: Path, paths: Sequence[Path], keys: Mapping[str, Any]) -> Mapping[str, Any]:
    """`keys`, and what a series in the store adds to them: its frames, and its other keys."""
    attributes = last_attributes(store)
    return with_stored_frames(store, attributes, paths, keys) if attributes else keys


def remembered(store: Path, keys: Mapping[str, Any]) -> dict[str, Any]:
    """`keys` over those of the store's job, unless they are a job of their own."""
    flat = flattened(plain(keys))
    named = [key.strip().lower().split(".") for key in flat]
    if any(key[0] == "synthetic" or key in (["data", "files"], ["data", "lines"]) for key in named):
        return dict(keys)
    if attributes := last_attributes(store):
        return stored_settings(store, attributes, flat) | flat
    if stores_in([store]) != [store]:
        raise InputError.at(
            store, None, "it is a folder of runs: give the sweep's job, or the files, again"
        )
    raise InputError.at(store, None, "there is no store to resume, and no INPUT to begin with")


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
        require_same(output=target.path.absolute())
        former = ranks.on_root(lambda: defaults_to_resume(target.path)) if resume else {}
        job = replace(load_job([], {**former, **(settings or {})}), method=None)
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
        setup = replace(setup, warnings=unread_warnings(job, setup, former, {}))
        say = speaker(ranks, quiet)
        with blas_threads(job.solver.threads), warning_last(say) as warnings:
            warnings += setup.warnings
            with activity.reported(say):
                summary = run_inversion(job, setup, {}, target, ranks, say, warnings)
    return with_store(summary, target.path)


def forward(
    inputs: Given,
    output: File | None = None,
    *,
    settings: Settings = None,
    overwrite: bool = False,
) -> Path:
    """Simulate a job's `[synthetic]` data into a file that `run` reads, and return its path."""
    paths, keys, loaded = sorted_out(inputs, dict(settings or {}), world())
    return write_simulated(paths, output, keys, overwrite, loaded)[0]


def write_simulated(
    paths: Sequence[Path],
    output: File | None,
    keys: Mapping[str, Any],
    overwrite: bool,
    loaded: Loaded | None = None,
) -> tuple[Path, list[str]]:
    """The file's path, and warnings."""
    ranks = world()
    with ranks.together():
        read = read_inputs(paths, keys, ranks, loaded=loaded)
        job = read.job
        if job.synthetic is None:
            raise InputError("there is no true model to simulate: the job needs [synthetic]")
        with blas_threads(job.solver.threads):
            setup = read.set_up()
            survey = _simulated(read, setup, ranks).survey
        extension, text = read.method.write(survey)
        path = Path(output or (paths[0].stem if paths else "synthetic") + extension)
        suffix, warnings = path.suffix.lower(), list(setup.warnings)
        if suffix in read.method.writers:
            text = read.method.writers[suffix](survey)
        elif suffix == ".csv" != extension:
            warnings.append(f"{path.name} is no table: name it {path.stem}{extension}.")
        ranks.on_root(lambda: spare(path, input_files(job, paths)))
        ranks.on_root(lambda: write_text(path, text, overwrite))
        return path, warnings


def _simulated(read: Inputs, setup: Setup, ranks: Ranks) -> Inputs:
    backend = plan(read.job, setup, ranks)
    ranks = ranks_for(setup.cost, ranks, backend)
    return replace(read, survey=read.method.simulate(read.job, read.survey, ranks, backend))


def _vector(name: str, values: ArrayLike, size: int) -> np.ndarray:
    array = np.asarray(values, dtype=float)
    if array.shape not in ((), (size,)) or not np.isfinite(array).all():
        raise InputError(f"{name} must be one finite number or {size} of them")
    return np.broadcast_to(array, size).copy()
