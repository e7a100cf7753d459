"""The frames of a time-lapse series: their files, names and dates."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from parinv.errors import InputError
from parinv.files import checksums
from parinv.frozen import frozen
from parinv.io.dates import dates_of
from parinv.job import schema
from parinv.job.jobfile import is_job, load_job
from parinv.job.sorting import surely_sorted
from parinv.job.stored import stored_files, stored_job, stored_settings
from parinv.job.values import plain
from parinv.job.whole import Job
from parinv.toolkit.setup import Setup


@frozen
class FrameFile:
    """name: unique in its series, and fit to name a folder. date: in ISO 8601, or empty."""

    path: Path
    name: str
    date: str


@frozen
class Series:
    """tables: of sensors or of the ground, which all frames share."""

    frames: Sequence[FrameFile]
    tables: Sequence[Path]
    warnings: Sequence[str]

    @classmethod
    def of(cls, job: Job) -> "Series":
        if job.synthetic is not None:
            raise InputError("a series needs data files: simulate each frame with `parinv forward`")
        for path in job.data.files:
            if not path.is_file():
                cause = "a frame is one file" if path.exists() else "no such file"
                raise InputError.at(path, None, cause)
        found = surely_sorted(job)
        if not (paths := [path for path, _ in found.readings]):
            raise InputError("these are all tables of points; give the frames' files too")
        dates, warnings = dates_of(paths, job.time_lapse.dates)
        return cls([*map(FrameFile, paths, _names(paths), dates)], found.tables, warnings)

    def job_of(self, job: Job, number: int) -> Job:
        """For reading one frame. A place that `data.lines` gives the first holds for the rest,
        unless they have their own. The numbers of readings are those of the first."""
        path, first = self.frames[number].path, self.frames[0].path
        placed = {line.file.resolve(): line for line in job.data.lines}
        line = placed.get(path.resolve()) or placed.get(first.resolve())
        data = replace(
            job.data,
            files=(path, *self.tables),
            lines=() if line is None else (replace(line, file=path),),
            exclude_readings=() if number else job.data.exclude_readings,
        )
        return replace(job, data=data, time_lapse=replace(job.time_lapse, dates=()))

    def completing(self, job: Job, setup: Setup) -> Setup:
        """The first frame's set-up with what is to be said of the series, if it can have one."""
        error, unit = job.time_lapse.error, setup.data.unit
        if setup.data.identity is None:
            raise InputError(f"{job.method} data cannot be inverted as a series")
        if error is not None and (not error or error.unit not in ("", unit)):
            cause = f"must be over zero, and in per cent or in {unit} like these data"
            raise InputError(f"time_lapse.error = '{error}' {cause}")
        count, (first, last) = len(self.frames), (self.frames[n] for n in (0, -1))
        span = f"from {first.date} to {last.date}" if first.date and last.date else "without dates"
        note = f"Series: {count} frame{'s' * (count > 1)}, {span}; the first is {first.name}."
        notes, warnings = [note, *setup.notes], [*self.warnings, *setup.warnings]
        return replace(setup, notes=notes, warnings=warnings)


def _names(paths: Sequence[Path]) -> list[str]:
    """A frame keeps its name when later ones are added."""
    names: dict[str, str] = {}
    for number, path in enumerate(paths):
        choices = path.name, f"{path.resolve().parent.name}~{path.name}", f"{number}~~{path.name}"
        name = next(name for name in choices if name.casefold() not in names)
        names[name.casefold()] = name
    return list(names.values())


def with_stored_frames(
    store: Path, attributes: Mapping[str, Any], paths: Sequence[Path], keys: Mapping[str, Any]
) -> dict[str, Any]:
    """The keys that resume a series with these inputs, which may be all its files or only new
    ones. Without a job file, what is not given is as the store remembers it."""
    if not stored_job(attributes).time_lapse.enabled:
        return dict(keys)
    flat, given = schema.flattened(plain(keys)), load_job(paths, keys).data.files
    places, digests = {path.resolve() for path in given}, set(checksums(given).values())
    known = {Path(name).name: digest for name, digest in attributes["inputs"].items()}
    # A frame that failed may be left out, and a file may have moved.
    failed = {each["name"] for each in attributes.get("members", ()) if each["status"] == "failed"}
    former = [path for path in stored_files(store, attributes) if path.name not in failed]
    absent = [p for p in former if p not in places and known.get(p.name) not in digests]
    for path in absent:
        if not path.exists():
            cause = f"its input {path} is gone; give all files again, from where they are now"
            raise InputError.at(store, None, cause)
    if absent:
        kept = [path for path in former if path.exists()]
        contents = set(checksums(kept).values())
        new = [p for p in given if not contents & set(checksums([p]).values())]
        flat["data.files"] = [*kept, *new]
    if any(map(is_job, paths)):
        return {"time_lapse.enabled": True, **flat}
    return stored_settings(store, attributes, [*flat, "data.files"]) | flat
