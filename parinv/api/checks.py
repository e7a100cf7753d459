"""What the inputs hold and what a run of them would do, without running."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from parinv.api.arguments import File, Settings, as_paths, as_settings
from parinv.api.surveys import Given, sorted_out
from parinv.job.inputs import read_inputs
from parinv.job.jobfile import job_text, relative_to, swept_keys
from parinv.job.loaded import Loaded
from parinv.job.schema import toml_value
from parinv.job.stored import input_files, spare
from parinv.job.whole import method_name
from parinv.pipeline.log import describe, warning_lines
from parinv.pipeline.planning import (
    fewest_ranks,
    memory_per_rank,
    refuse_if_too_large,
    useful_ranks,
)
from parinv.pipeline.prior import make_prior
from parinv.pipeline.siting import buried, ground_range
from parinv.runtime.launcher import launch, ranks_on_this_machine

_RANK_COUNTS = (1, 2, 4, 8, 16, 32, 64)


@dataclass(frozen=True)
class Check:
    """What the inputs hold and what a run will need. `readings` is `used` plus all `dropped`.

    memory_mb: per rank, by the number of ranks, for the fastest way that fits a machine like this.
    buried: how many sensors lie below the ground.
    ground: the lowest and highest elevation of the mesh's top over the sensors.
    start: the median start value of the first class, in its unit.
    warnings: what to look at; none for a sound file.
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
    dimension: int | None = None
    buried: int = 0
    ground: list[float] | None = None
    start: float | None = None
    warnings: list[str] = field(default_factory=list)


def check(
    inputs: Given,
    output: File | None = None,
    *,
    error: str | None = None,
    settings: Settings = None,
) -> Check:
    """Read and prepare the inputs without inverting them, as `parinv check` does.

    output: where to draw the data and the sensors: .html, .png, .pdf or .svg.
    """
    paths, keys, loaded = sorted_out(inputs, as_settings(error, False, settings))
    return check_one(paths, keys, swept_keys(paths, keys), picture=output, loaded=loaded)


def check_one(
    paths: Sequence[Path],
    keys: Mapping[str, Any],
    swept: Mapping[str, Sequence[Any]],
    queued: Sequence[int] | None = None,
    picture: File | None = None,
    loaded: Loaded | None = None,
) -> Check:
    """Of a job, or of a member of the sweep over `swept`. One to be `queued` on a cluster is not
    held to this machine's memory, and is also predicted for those numbers of ranks."""
    if picture is not None:
        from parinv.api import previews

        previews.require_picture(Path(picture))
    read = replace(read_inputs(paths, keys, loaded=loaded), swept=swept)
    job, setup = read.job, read.set_up()
    if read.series is not None:
        from parinv.pipeline.series.checking import as_series

        setup = as_series(read, setup)
    prior, useful = make_prior(job.model, setup.model), useful_ranks(job, setup)
    useful = max(useful, len(read.series.frames) - 1 if read.series else 0)
    first = setup.model.classes[0]
    start = np.median(first.to_physical(prior.start[: first.size]))
    notes, counts = describe(job, setup, prior), {*_RANK_COUNTS, useful, *(queued or ())}
    if queued is None and (started := launch()).name:
        refuse_if_too_large(job, setup, started.size, ranks_on_this_machine())
    elif queued is None and (fewest := fewest_ranks(job, setup)) > 1:
        notes.append(f"It is too large for this machine: {fewest} ranks on as many such would do.")
        counts.add(fewest)
    found = Check(
        method_name(job),
        setup.data.format,
        setup.data.sensors,
        setup.data.readings,
        len(setup.data),
        dict(setup.data.dropped),
        len(setup.model.start),
        {n: round(memory_per_rank(job, setup, n) / 2**20) for n in sorted(counts)},
        useful,
        notes,
        setup.model.dimension,
        buried(setup.data),
        ground_range(setup),
        float(f"{start:.12g}"),  # without the rounding of its way through the log
        list(setup.warnings),
    )
    if picture is not None:
        spare(Path(picture), input_files(job, paths))
        own = read.renumbered()  # a method draws by the numbers of the readings that it has
        previews.draw(Path(picture), own, setup if own is read else own.set_up(), notes)
    return found


def commented_job(
    inputs: Sequence[File], output: Path | None, error: str | None, robust: bool, settings: Settings
) -> str:
    """The job that `run` would use, to be written to `output`."""
    paths, keys = as_paths(inputs), as_settings(error, robust, settings)
    swept = swept_keys(paths, keys)
    read = replace(read_inputs(paths, keys), swept=swept)
    if output is not None:
        spare(output, input_files(read.job, paths))
    setup = read.set_up()
    notes = warning_lines(setup.warnings)
    notes += describe(read.job, setup, make_prior(read.job.model, setup.model))
    heading = "".join(f"# {' '.join(note.split())}\n" for note in notes)
    lists = "".join(f"{key} = {toml_value(values)}\n" for key, values in swept.items())
    text = job_text(relative_to(read.job, output and output.parent), comments=True)
    return f"{heading}\n{text}" + f"\n[sweep]\n{lists}" * bool(swept)
