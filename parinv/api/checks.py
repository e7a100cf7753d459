"""What the inputs hold and what a run of them would do, without running."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from parinv.api.arguments import File, Settings, as_paths, as_settings
from parinv.job.inputs import read_inputs
from parinv.job.jobfile import job_text, relative_to, swept_keys
from parinv.job.schema import toml_value
from parinv.job.whole import Job
from parinv.pipeline.log import describe
from parinv.pipeline.planning import memory_per_rank, refuse_if_too_large
from parinv.pipeline.prior import make_prior
from parinv.toolkit.setup import Setup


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


def check(
    inputs: File | Sequence[File], *, error: str | None = None, settings: Settings = None
) -> Check:
    """Read and prepare the inputs without inverting them, as `parinv check` does."""
    read = read_inputs(as_paths(inputs), as_settings(error, False, settings))
    job, setup = read.job, read.set_up()
    notes, useful = _described(job, setup), setup.cost.useful_ranks
    refuse_if_too_large(job, setup, useful, 1)
    return Check(
        str(job.method),
        setup.data.format,
        setup.data.sensors,
        setup.data.readings,
        len(setup.data),
        dict(setup.data.dropped),
        len(setup.model.start),
        {n: round(memory_per_rank(job, setup, n) / 2**20) for n in sorted({1, 2, useful})},
        useful,
        notes,
    )


def commented_job(
    inputs: Sequence[File], folder: Path | None, error: str | None, robust: bool, settings: Settings
) -> str:
    """The job that `run` would use, for a file in `folder`."""
    paths, keys = as_paths(inputs), as_settings(error, robust, settings)
    read = read_inputs(paths, keys)
    notes = _described(read.job, read.set_up())
    heading = "".join(f"# {' '.join(note.split())}\n" for note in notes)
    swept = swept_keys(paths, keys)
    lists = "".join(f"{key} = {toml_value(values)}\n" for key, values in swept.items())
    text = job_text(relative_to(read.job, folder), comments=True)
    return f"{heading}\n{text}" + f"\n[sweep]\n{lists}" * bool(swept)


def _described(job: Job, setup: Setup) -> list[str]:
    return describe(job, setup, make_prior(job.model, setup.model))
