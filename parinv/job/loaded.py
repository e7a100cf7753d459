"""A survey that was read ahead of its run, and that a program may have filtered."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from parinv import methods
from parinv.arrays import Bools
from parinv.errors import InputError
from parinv.files import checksums
from parinv.frozen import frozen
from parinv.io import held
from parinv.io.text import Text
from parinv.job import schema
from parinv.job.jobfile import is_job, load_job, paths_in, relative_to
from parinv.job.reading import read_survey
from parinv.job.values import plain
from parinv.job.whole import Job
from parinv.toolkit.method import Survey

# The keys of [data] that a run may still set. All others decide what the readers make of files.
_AFTER_READING = (
    "data.as_given",
    "data.dimension",
    "data.error",
    "data.error_floor",
    "data.exclude",
    "data.exclude_readings",
    "data.ground",
    "data.max_offset",
    "data.max_reciprocal_error",
    "data.min_offset",
)


@frozen(eq=False)
class Loaded:
    """job: that it was read with, with its method and title. survey: with all its readings.

    job_files, settings: what that job came from, for a run to add its own to.
    kept: the readings that a filter has left, if it took any away.
    """

    job: Job
    survey: Survey
    checksums: Mapping[str, str]
    job_files: Sequence[Path]
    settings: Mapping[str, Any]
    kept: Bools | None = None

    @property
    def digests(self) -> dict[str, str]:
        """The checksums, with one of the filter."""
        own = {} if self.kept is None else {str(held.FILTER): _digest(self.kept.tobytes())}
        return {**self.checksums, **own}

    def filtered(self) -> Survey:
        if self.kept is None:
            return self.survey
        tables = methods.named(str(self.job.method)).tables
        assert tables is not None
        return tables.taking(self.survey, np.flatnonzero(self.kept))

    def beside(
        self, paths: Sequence[Path], settings: Mapping[str, Any]
    ) -> tuple[list[Path], dict[str, Any]]:
        """The job file and the settings of a run that has these of its own."""
        for path in paths:
            if not is_job(path):
                cause = "only a job file may come with a survey; read all data into the survey"
                raise InputError.at(path, None, cause)
        jobs = {path.resolve(): path for path in (*self.job_files, *paths)}
        return list(jobs.values()), {**self.settings, **_dotted(settings)}

    def refuse_other_reading(self, job: Job) -> None:
        was, now = _reading_keys(self.job), _reading_keys(job)
        changed = sorted(key for key in was.keys() | now.keys() if was.get(key) != now.get(key))
        for key in ["method"] * (job.method not in (None, self.job.method)) + changed:
            raise InputError(
                f"{key} decides how a survey is read, and this one is read already: "
                "give it in the settings of Survey or Survey.read"
            )

    def for_run(self, job: Job) -> Job:
        """With a filter among its files, so that a store's job is never run again without it."""
        files = (*job.data.files, *[held.FILTER] * (self.kept is not None))
        return replace(job, title=job.title or self.job.title, data=replace(job.data, files=files))


def from_files(paths: Sequence[Path], settings: Mapping[str, Any]) -> Loaded:
    job = load_job(paths, _dotted(settings))
    if not job.data.files:
        raise InputError("there are no data: give a data file, or a job with data.files")
    name, survey = read_survey(job)
    job = replace(job, title=job.title or (paths[0].name if paths else ""))
    return _loaded(job, name, survey, {}, [p.resolve() for p in paths if is_job(p)], settings)


def from_tables(
    readings: Text, beside: Mapping[str, Text | Path], settings: Mapping[str, Any]
) -> Loaded:
    """`beside` has tables, or their files, by the keys of [data] that would name them."""
    keys, given = _dotted(settings), {"files": readings, **beside}
    for name, table in given.items():
        if f"data.{name}" in keys:
            raise InputError(f"data.{name} is given twice: as a table, and in the settings")
        keys[f"data.{name}"] = table.path if isinstance(table, Text) else table
    job, texts = load_job([], keys), [table for table in given.values() if isinstance(table, Text)]
    files = [table for table in (job.data.sensors, job.data.topography) if table is not None]
    with held.as_files(texts, files) as unread:
        name, survey = read_survey(job)
    for path in sorted(unread):
        raise InputError.at(path, None, f"these {name} readings have no use for it: leave it out")
    # Their roles are spent, and a method whose files never have such a table would warn of them.
    data = replace(job.data, files=(*job.data.files, *files), sensors=None, topography=None)
    digests = {str(text.path): _digest("\n".join(text.lines).encode()) for text in texts}
    job = replace(job, title=job.title or "Survey in memory", data=data)
    return _loaded(job, name, survey, digests, [], settings)


def _loaded(
    job: Job,
    method: str,
    survey: Survey,
    digests: Mapping[str, str],
    job_files: Sequence[Path],
    settings: Mapping[str, Any],
) -> Loaded:
    """With absolute paths, since a notebook may change its folder before the run."""
    if job.method not in (None, method):
        raise InputError(f"method is '{job.method}', but the survey holds {method} data")
    job = relative_to(replace(job, method=method), None)
    others = {k: v for k, v in _dotted(settings).items() if not _is_for_reading(k)}
    files = checksums(paths_in(replace(Job(), data=job.data)))
    return Loaded(job, survey, {**digests, **files}, job_files, others | _reading_keys(job))


def _is_for_reading(key: str) -> bool:
    return key.startswith("data.") and key not in _AFTER_READING


def _reading_keys(job: Job) -> dict[str, Any]:
    """Those that are not at their defaults."""
    usual, own = (schema.flattened(schema.as_table(j)) for j in (Job(), relative_to(job, None)))
    return {k: value for k, value in own.items() if _is_for_reading(k) and value != usual.get(k)}


def _dotted(settings: Mapping[str, Any]) -> dict[str, Any]:
    """With [data] key by key, since a whole table would replace the survey's files."""
    found: dict[str, Any] = {}
    for key, value in plain(settings).items():
        whole = key.strip().lower() == "data" and isinstance(value, dict)
        found |= schema.flattened({key: value}) if whole else {key: value}
    return {key.strip().lower(): value for key, value in found.items()}


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
