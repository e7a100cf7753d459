"""The two data sets of a joint job, and the job of each."""

from dataclasses import replace
from pathlib import Path

from parinv import methods
from parinv.errors import InputError
from parinv.io.labels import Label
from parinv.job.reading import read_survey
from parinv.job.sorting import sorted_files
from parinv.job.whole import Job
from parinv.toolkit.sections import JointSettings


def files_by_method(job: Job) -> dict[str, tuple[Path, ...]]:
    """In the order of the files. Both methods get all tables."""
    _refuse_keys(job)
    files, found = sorted_files(job), dict[str, list[Path]]()
    for path, name in files.readings:
        name = name or read_survey(replace(job, data=replace(job.data, files=(path,))))[0]
        found.setdefault(name, []).append(path)
    if len(found) != 2:
        held = f"{' and '.join(found) or 'no'} data" + " only" * (len(found) == 1)
        raise InputError(f"a joint run needs the files of two methods, but these hold {held}")
    if len(job.joint.errors) not in (0, 2):
        raise InputError(f"joint.errors needs one for each set: {' and then '.join(found)}")
    for label in job.data.exclude:
        if (name := label.partition(":")[0]) not in found:
            choices = " or ".join(f"{method}:{label.rpartition(':')[2]}" for method in found)
            raise InputError(f"in a joint run, say which sensor is to be excluded: {choices}")
    error = job.data.error
    if error and error.unit and not any(error.unit in methods.named(n).units for n in found):
        raise InputError(f"the error '{error}' suits neither {' nor '.join(found)} data")
    return {name: (*paths, *files.tables) for name, paths in found.items()}


def job_of_set(job: Job, files: dict[str, tuple[Path, ...]], name: str) -> Job:
    """An error with a unit is for the set that has that unit."""
    data, own = job.data, {path.resolve() for path in files[name]}
    suits = data.error is None or data.error.unit in ("", *methods.named(name).units)
    floor = data.error_floor
    errors = dict(zip(files, job.joint.errors, strict=False))
    labels = [label.partition(":") for label in data.exclude]
    data = replace(
        data,
        files=files[name],
        lines=tuple(line for line in data.lines if line.file.resolve() in own),
        error=errors.get(name, data.error if suits else None),
        error_floor=floor if floor and floor.unit in ("", *methods.named(name).units) else None,
        exclude=tuple(Label(label) for method, _, label in labels if method == name),
    )
    return replace(job, method=name, data=data, joint=JointSettings())


def _refuse_keys(job: Job) -> None:
    causes = {
        "method: its files tell the two": job.method,
        "[synthetic]: simulate each data set with `parinv forward`": job.synthetic,
        "recovery test: test each data set by itself": job.recovery,
        "data.exclude_readings, since two data sets have those numbers": job.data.exclude_readings,
        "inversion.beta: each data set finds its own weight": job.inversion.beta is not None,
        "other optimizer than subspace": job.inversion.optimizer != "subspace",
        "regularization.couplings: it couples by structure": job.regularization.couplings,
    }
    for cause in (cause for cause, given in causes.items() if given):
        raise InputError(f"a joint run takes no {cause}")
