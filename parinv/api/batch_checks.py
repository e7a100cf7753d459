"""What the files of a batch hold and need, and its job, without running."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from parinv.api import batch_log
from parinv.api.batches import Failure, as_failure, raise_failures
from parinv.api.checks import Check, check_one
from parinv.api.members import each_once
from parinv.frozen import frozen
from parinv.job import schema
from parinv.job.batches import (
    Batch,
    Member,
    batch_of,
    refuse_unknown_exclusions,
    with_own_exclusions,
)
from parinv.job.inputs import read_inputs
from parinv.job.jobfile import job_text, load_job, relative_to, with_settings
from parinv.job.stored import input_files, spare
from parinv.job.whole import Job
from parinv.pipeline.log import warning_lines

_HEADINGS = ("Name", "Method", "Sensors", "Readings", "Used", "Parameters", "MB", "Remarks")


@frozen
class BatchCheck:
    """found: by the name of each member."""

    batch: Batch
    found: Mapping[str, Check | Failure]

    @property
    def sound(self) -> dict[str, Check]:
        return {name: each for name, each in self.found.items() if isinstance(each, Check)}

    @property
    def failures(self) -> list[Failure | None]:
        return [None if isinstance(each, Check) else each for each in self.found.values()]

    @property
    def warnings(self) -> list[str]:
        own = {name: check.warnings for name, check in self.sound.items()}
        return [*each_once(own, "File"), *self.batch.warnings]

    def lines(self) -> list[str]:
        rows = [(name, *_cells(each)) for name, each in self.found.items()]
        return [*self.batch.notes, *batch_log.aligned([_HEADINGS, *rows])]

    def require_some(self) -> None:
        if not self.sound:
            raise_failures(self.failures)


def check_batch(
    paths: Sequence[Path],
    settings: Mapping[str, Any],
    queued: Sequence[int] | None = None,
    picture: Path | None = None,
) -> BatchCheck:
    """queued: as for `check_one`. picture: each file's is named after it and the file."""
    if picture is not None:
        from parinv.figures.document import require_picture

        require_picture(picture)
    batch = batch_of(paths, settings)
    refuse_unknown_exclusions(batch)
    return BatchCheck(batch, {m.name: _checked(m, queued, picture) for m in batch.members})


def picture_of(picture: Path, name: str) -> Path:
    return picture.with_stem(f"{picture.stem}_{name}")


def commented_batch(paths: Sequence[Path], output: Path | None, settings: Mapping[str, Any]) -> str:
    """The job that `run --each` would use. For files of several methods it has only the keys
    that were given, since each method has defaults of its own."""
    checked = check_batch(paths, settings, queued=())
    checked.require_some()
    job, members = checked.batch.job, checked.batch.members
    if output is not None:
        spare(output, input_files(job, paths))
    doubts = [*checked.warnings, *map(str, filter(None, checked.failures))]
    heading = "".join(
        f"# {line}\n"
        for text in (*warning_lines(doubts), *checked.lines())
        for line in text.splitlines()
    )
    folder = output and output.parent
    if len({check.method for check in checked.sound.values()}) == 1:
        first = next(member for member in members if member.name in checked.sound)
        read = read_inputs(first.paths, first.keys)
        job = load_job(paths, settings, with_settings(Job(), read.defaults))
        job = _placed(replace(job, method=read.job.method), folder)
        return f"{heading}\n{job_text(job, comments=True)}"
    own, usual = (schema.flattened(schema.as_table(each)) for each in (job, Job()))
    given = [key for key, value in own.items() if value != usual.get(key)]
    keys = [k for k in schema.dotted_keys(Job) if any(f"{g}.".startswith(f"{k}.") for g in given)]
    return "\n".join([heading, *schema.toml_lines(_placed(job, folder), keys, True), ""])


def _placed(job: Job, folder: Path | None) -> Job:
    """As `relative_to`, but a file that is a link keeps its name, which names its store."""
    moved = relative_to(job, folder)
    parents = replace(job, data=replace(job.data, files=tuple(p.parent for p in job.data.files)))
    pairs = zip(relative_to(parents, folder).data.files, job.data.files, strict=True)
    files = tuple(parent / path.name for parent, path in pairs)
    return replace(moved, data=replace(moved.data, files=files))


def _checked(member: Member, queued: Sequence[int] | None, picture: Path | None) -> Check | Failure:
    try:
        member, warnings = with_own_exclusions(member)
        own = picture and picture_of(picture, member.name)
        found = check_one(member.paths, member.keys, {}, queued, own)
    except Exception as error:
        return as_failure(error, member)
    return replace(found, warnings=[*warnings, *found.warnings])


def _cells(found: Check | Failure) -> list[str]:
    if not isinstance(found, Check):
        return [""] * (len(_HEADINGS) - 2) + ["failed"]
    numbers = found.sensors, found.readings, found.used, found.parameters, found.memory_mb[1]
    method = found.method + f" {found.dimension}D" * bool(found.dimension)
    count = len(found.warnings)
    return [method, *map(str, numbers), f"{count} warning{'s' * (count > 1)}" * bool(count)]
