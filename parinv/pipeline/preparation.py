"""From a user's inputs to a study: reading, simulating and checking."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from parinv.errors import InputError
from parinv.formats.reading import read_survey
from parinv.pipeline.job import Job
from parinv.pipeline.jobfile import load_job, paths_in, with_settings
from parinv.pipeline.methods import Method, method_named
from parinv.pipeline.study import Study
from parinv.runtime.ranks import Ranks


@dataclass(frozen=True)
class Inputs:
    """The job with its method filled in, its survey, and the checksums of the files read.

    The survey of a synthetic job holds the data of its background until it is simulated.
    """

    job: Job
    survey: Any
    checksums: dict[str, str]

    @property
    def method(self) -> Method:
        assert self.job.method is not None
        return method_named(self.job.method)


def read_inputs(
    paths: Sequence[Path], settings: Mapping[str, Any], ranks: Ranks | None = None
) -> Inputs:
    """Only rank 0 reads. The method is imported in between, so that all ranks do that at once."""
    ranks = ranks or Ranks()
    job, survey = ranks.on_root(lambda: _job_and_survey(paths, settings))
    method = method_named(job.method or survey.method)
    defaults = with_settings(Job(), method.defaults(job, survey))
    job = ranks.on_root(lambda: load_job(paths, settings, defaults))
    title = job.title or (paths[0].name if paths else "")
    job = replace(job, method=job.method or survey.method, title=title)
    sums = ranks.on_root(lambda: checksums([*paths, *paths_in(job)]))
    return Inputs(job, method.design(job, survey) if job.synthetic else survey, sums)


def _job_and_survey(paths: Sequence[Path], settings: Mapping[str, Any]) -> tuple[Job, Any]:
    job = load_job(paths, settings)
    if not job.data.files and job.synthetic is None:
        raise InputError(
            "there are no data: give a data file, or data.files or [synthetic] in a job"
        )
    survey: Any = read_survey(job.data) if job.data.files else None
    if job.method == "reflection" and getattr(survey, "method", "") == "traveltime":
        survey = replace(survey, method="reflection")  # nothing in a file of picks need say so
    if survey is not None and job.method not in (None, survey.method):
        raise InputError(f"method is '{job.method}', but the files hold {survey.method} data")
    if survey is None and job.method is None:
        raise InputError("a synthetic job without data files must name its method")
    return job, survey


def describe(study: Study) -> list[str]:
    """The opening of a run's log, and the body of `parinv check`."""
    dropped = ", ".join(f"{count} {reason}" for reason, count in study.dropped.items())
    return [
        f"Data: {study.method}, {study.format or 'from a script'}; {study.sensors} sensors, "
        f"{study.readings} readings, {len(study.observed)} used"
        + (f" (dropped: {dropped})." if dropped else "."),
        *study.notes,
    ]


def checksums(paths: Sequence[Path]) -> dict[str, str]:
    return {str(path): _checksum(path) for path in paths if path.exists()}


def _checksum(path: Path) -> str:
    digest = hashlib.sha256()
    for file in sorted(path.iterdir()) if path.is_dir() else [path]:
        if file.is_file():
            with file.open("rb") as stream:
                digest = hashlib.file_digest(stream, digest.copy)
    return digest.hexdigest()
