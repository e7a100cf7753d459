"""A user's inputs, read: the job with its method's defaults, and its survey."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from parinv import methods
from parinv.errors import InputError
from parinv.files import checksums
from parinv.job.jobfile import load_job, paths_in, with_settings
from parinv.job.reading import read_survey
from parinv.job.unread import unread_warnings
from parinv.job.whole import Job
from parinv.runtime.ranks import Ranks
from parinv.toolkit.method import Method, Survey
from parinv.toolkit.setup import Setup


@dataclass(frozen=True)
class Inputs:
    """The job with its method filled in, its survey, and the checksums of the files read.

    The survey of a synthetic job holds the data of its background until it is simulated.

    defaults: of the keys whose defaults are not the usual ones.
    swept: the lists of values of the sweep that this job is a member of.
    """

    job: Job
    survey: Survey
    checksums: dict[str, str]
    defaults: Mapping[str, Any] = field(default_factory=dict)
    swept: Mapping[str, Sequence[Any]] = field(default_factory=dict)

    @property
    def method(self) -> Method:
        assert self.job.method is not None
        return methods.named(self.job.method)

    def set_up(self) -> Setup:
        setup = self.method.set_up(self.job, self.survey)
        unread = unread_warnings(self.job, setup, self.defaults, self.swept)
        return replace(setup, warnings=list(dict.fromkeys([*setup.warnings, *unread])))


def read_inputs(
    paths: Sequence[Path],
    settings: Mapping[str, Any],
    ranks: Ranks | None = None,
    defaults: Mapping[str, Any] | None = None,
) -> Inputs:
    """Only rank 0 reads. `defaults` stand in for those of the keys and the method."""
    read = (ranks or Ranks()).on_root(lambda: _read(paths, settings, defaults or {}))
    if read.job.synthetic is None:
        return read
    return replace(read, survey=read.method.design(read.job, read.survey))


def _read(paths: Sequence[Path], settings: Mapping[str, Any], given: Mapping[str, Any]) -> Inputs:
    job = load_job(paths, settings)
    if not job.data.files and job.synthetic is None:
        raise InputError(
            "there are no data: give a data file, or data.files or [synthetic] in a job"
        )
    name, survey = read_survey(job) if job.data.files else (job.method, None)
    if name is None:
        raise InputError("a synthetic job without data files must name its method")
    if job.method not in (None, name):
        raise InputError(f"method is '{job.method}', but the files hold {name} data")
    if defaults := {**methods.named(name).defaults(job), **given}:
        job = load_job(paths, settings, with_settings(Job(), defaults))
    job = replace(job, method=name, title=job.title or (paths[0].name if paths else ""))
    return Inputs(job, survey, checksums([*paths, *paths_in(job)]), defaults)
