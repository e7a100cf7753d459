"""A user's inputs, read: the job with its method's defaults, and its survey."""

from collections.abc import Mapping, Sequence
from dataclasses import field, replace
from pathlib import Path
from typing import Any

import numpy as np

from parinv import methods
from parinv.arrays import Bools
from parinv.errors import InputError
from parinv.files import checksums
from parinv.frozen import frozen
from parinv.io import held
from parinv.io.labels import Label, absent_in
from parinv.job.jobfile import load_job, paths_in, with_settings
from parinv.job.joint import files_by_method, job_of_set
from parinv.job.loaded import Loaded
from parinv.job.reading import read_survey
from parinv.job.series import Series
from parinv.job.unread import unread_by_both, unread_warnings
from parinv.job.whole import Job
from parinv.runtime.ranks import Ranks
from parinv.toolkit.method import Method, Survey
from parinv.toolkit.setup import Setup


@frozen
class Inputs:
    """The job with its method filled in, its survey, and the checksums of the files read.

    The survey of a synthetic job holds the data of its background until it is simulated.

    defaults: of the keys whose defaults are not the usual ones.
    swept: the lists of values of the sweep that this job is a member of.
    kept: of a filtered survey, which readings it has of those that the job and the store count.
    series: the frames of a time-lapse job, whose `survey` is the first of them.
    sets: those of a joint job, by method. It has neither a method nor a survey of its own.
    """

    job: Job
    survey: Survey
    checksums: dict[str, str]
    defaults: Mapping[str, Any] = field(default_factory=dict)
    swept: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    kept: Bools | None = None
    series: Series | None = None
    sets: Mapping[str, "Inputs"] = field(default_factory=dict)

    @property
    def method(self) -> Method:
        assert self.job.method is not None
        return methods.named(self.job.method)

    def set_up(self) -> Setup:
        if self.sets:
            from parinv.toolkit.joint import joined

            each = {name: own.method.set_up(own.job, own.survey) for name, own in self.sets.items()}
            both, unread = joined(each), unread_by_both(self.job, each, self.defaults)
            return replace(both, warnings=[*both.warnings, *unread])
        setup = self.method.set_up(self.renumbered().job, self.survey)
        if held.READINGS in self.job.data.files:
            setup = replace(setup, data=replace(setup.data, format="table"))
        if self.kept is not None:
            setup = _as_filtered(setup, self.kept)
        if self.series is not None:
            setup = self.series.completing(self.job, setup)
        unread = unread_warnings(self.job, setup, self.defaults, self.swept)
        return replace(setup, warnings=list(dict.fromkeys([*setup.warnings, *unread])))

    def job_of_frame(self, number: int, first: Setup) -> Job:
        assert self.series is not None
        job = replace(self.series.job_of(self.job, number), title=self.series.frames[number].name)
        return with_settings(job, first.alike) if first.alike else job

    def frame(self, job: Job, ranks: Ranks) -> Setup:
        """The frame that has this job, as it would be inverted by itself. Collective."""
        name, survey = ranks.on_root(lambda: read_survey(job))
        if name != job.method:
            raise InputError(f"it holds {name} data, and the first frame {job.method} data")
        return replace(self, job=job, survey=survey).with_what_it_has()[0]

    def with_what_it_has(self) -> tuple[Setup, list[Label]]:
        """The method's set-up for one of many files, which may lack some of the sensors in
        `data.exclude`; and the names of those."""
        job, absent = self.job, list[Label]()
        while True:
            try:
                return self.method.set_up(job, self.survey), absent
            except InputError as error:
                if (name := absent_in(error)) not in job.data.exclude:
                    raise
                absent.append(Label(name))
                kept = tuple(label for label in job.data.exclude if label != name)
                job = replace(job, data=replace(job.data, exclude=kept))

    def renumbered(self) -> "Inputs":
        """As if a filtered survey had never had other readings, which is how its method sees it."""
        if self.kept is None:
            return self
        numbers, count = self.job.data.exclude_readings, len(self.kept)
        if max(numbers, default=0) > count:
            cause = f"names reading {max(numbers)}, but there are only {count}"
            raise InputError(f"data.exclude_readings {cause}")
        own = 1 + np.flatnonzero(np.isin(1 + np.flatnonzero(self.kept), numbers))
        data = replace(self.job.data, exclude_readings=tuple(own.tolist()))
        return replace(self, job=replace(self.job, data=data), kept=None)


def _as_filtered(setup: Setup, kept: Bools) -> Setup:
    """With the numbers that the readings had before the filter."""
    columns = dict(setup.data.columns)
    if own := columns.get("reading"):
        columns["reading"] = replace(own, values=np.flatnonzero(kept)[own.values])
    note = f"Filter: it kept {kept.sum()} of the survey's {len(kept)} readings."
    return replace(setup, data=replace(setup.data, columns=columns), notes=[note, *setup.notes])


def read_inputs(
    paths: Sequence[Path],
    settings: Mapping[str, Any],
    ranks: Ranks | None = None,
    defaults: Mapping[str, Any] | None = None,
    loaded: Loaded | None = None,
) -> Inputs:
    """Only rank 0 reads. `defaults` stand in for those of the keys and the method, and `loaded`
    for the data files."""
    read = (ranks or Ranks()).on_root(lambda: _read(paths, settings, defaults or {}, loaded))
    if read.job.synthetic is None:
        return read
    return replace(read, survey=read.method.design(read.job, read.survey))


def _read(
    paths: Sequence[Path],
    settings: Mapping[str, Any],
    given: Mapping[str, Any],
    loaded: Loaded | None,
) -> Inputs:
    job = load_job(paths, settings)
    if not job.data.files and job.synthetic is None:
        raise InputError(
            "there are no data: give a data file, or data.files or [synthetic] in a job"
        )
    if loaded is not None and (job.time_lapse.enabled or job.joint.enabled):
        raise InputError("a series or a joint run takes files, and no Survey: write it to a file")
    if job.batch.enabled:
        raise InputError("batch.enabled makes many runs: use `parinv run --each` or parinv.batch")
    if job.joint.enabled:
        return _read_sets(paths, settings, given, job)
    series = Series.of(job) if job.time_lapse.enabled else None
    if loaded is None:
        first = job if series is None else series.job_of(job, 0)
        name, survey = read_survey(first) if job.data.files else (job.method, None)
    else:
        loaded.refuse_other_reading(job)
        name, survey = loaded.job.method, loaded.filtered()
    if name is None:
        raise InputError("a synthetic job without data files must name its method")
    if job.method not in (None, name):
        raise InputError(f"method is '{job.method}', but the files hold {name} data")
    method = methods.named(name)
    if defaults := {**method.defaults(job), **given}:
        job = load_job(paths, settings, with_settings(Job(), defaults))
    if method.defaults_for is not None:
        defaults |= {**method.defaults_for(job, survey), **given}
        job = load_job(paths, settings, with_settings(Job(), defaults))
    job = replace(job, method=name, title=job.title or (paths[0].name if paths else ""))
    if loaded is None:
        return Inputs(job, survey, checksums([*paths, *paths_in(job)]), defaults, series=series)
    others = [path for path in (*paths, *paths_in(job)) if str(path) not in loaded.checksums]
    digests = checksums(others) | loaded.digests
    return Inputs(loaded.for_run(job), survey, digests, defaults, kept=loaded.kept)


def _read_sets(
    paths: Sequence[Path], settings: Mapping[str, Any], given: Mapping[str, Any], job: Job
) -> Inputs:
    """The job takes the defaults that its two methods agree on."""
    files = files_by_method(job)
    first, second = (methods.named(name).defaults(job) for name in files)
    defaults = {**{key: value for key, value in first.items() if second.get(key) == value}, **given}
    job = load_job(paths, settings, with_settings(Job(), defaults))
    job = replace(job, title=job.title or " and ".join(own[0].name for own in files.values()))
    sets = {}
    for name in files:
        own = replace(job_of_set(job, files, name), title=files[name][0].name)
        sets[name] = Inputs(own, read_survey(own)[1], checksums(paths_in(own)), defaults)
    return Inputs(job, None, checksums([*paths, *paths_in(job)]), defaults, sets=sets)
