"""The job that a store remembers, and the files that it names."""

import tomllib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from parinv.errors import InputError
from parinv.files import checksums
from parinv.io import held
from parinv.job import schema
from parinv.job.jobfile import map_paths, paths_in
from parinv.job.reading import data_in
from parinv.job.whole import Job, keys_of

_DEPTH = 3  # of folders, around a store and above an input, in which a moved input is sought


def stored_settings(
    store: Path, attributes: Mapping[str, Any], given: Iterable[str]
) -> dict[str, Any]:
    """The keys of a store's job, but for those that are `given` anew."""
    job = stored_job(attributes)
    if job.method is None and not job.joint.enabled:
        raise InputError.at(store, None, "its physics came from a script, which must resume it")
    if {*job.data.files} & {*held.NAMES}:
        cause = "its survey was built or filtered in Python: give that to parinv.run again"
        raise InputError.at(store, None, cause)
    known, anew = set(attributes["inputs"].values()), {key.strip().lower() for key in given}
    job = map_paths(job, lambda path: _sought(path, store, known))
    stated = schema.flattened(tomllib.loads(attributes["job"])).keys() & {
        *keys_of(job.method, job.joint.enabled)
    }
    settings = {
        k: v for k, v in schema.flattened(schema.as_table(job)).items() if k in stated - anew
    }
    for key in settings.keys() & {*schema.path_keys(Job)}:
        for name in [settings[key]] if isinstance(settings[key], str) else settings[key]:
            if not Path(name).exists():
                cause = f"its input {name} is gone; give the inputs again, from where they are now"
                raise InputError.at(store, None, cause)
    return settings


def stored_files(store: Path, attributes: Mapping[str, Any]) -> list[Path]:
    """The store's `data.files`, where they are now if that can be found."""
    known = set(attributes["inputs"].values())
    return [_sought(path, store, known) for path in stored_job(attributes).data.files]


def input_files(job: Job, paths: Iterable[Path] = ()) -> list[Path]:
    """All that a run of this job reads, with the files of its folders."""
    found = [*paths, *paths_in(job)]
    for folder in [path for path in found if path.is_dir()]:
        with suppress(InputError):
            found += data_in(folder)
    return found


def spare(output: Path, inputs: Iterable[Path]) -> None:
    """Refuse to write over one of the inputs, by whatever name or link."""
    if output.exists() and any(path.exists() and output.samefile(path) for path in inputs):
        raise _refusal(output)


def spare_those_of(output: Path, attributes: Mapping[str, Any]) -> None:
    """The same for a store's inputs. Those that were moved or copied are known by their content."""
    if not output.is_file():
        return
    inputs = input_files(stored_job(attributes))
    spare(output, inputs)
    in_place = {path.name for path in inputs if path.exists()} - {output.name}
    elsewhere = {d for name, d in attributes["inputs"].items() if Path(name).name not in in_place}
    with suppress(OSError):
        if elsewhere & {*checksums([output]).values()}:
            raise _refusal(output)


def _refusal(output: Path) -> InputError:
    return InputError.at(output, None, "it is an input of this run; choose another name to write")


def stored_job(attributes: Mapping[str, Any]) -> Job:
    job: Job = schema.build(Job, tomllib.loads(attributes["job"]), Job)
    return job


def _sought(path: Path, store: Path, known: set[str]) -> Path:
    """A project's folder may have moved, with the store in it."""
    if path.exists():
        return path
    for folder in [*store.resolve().parents[:_DEPTH], Path.cwd()]:
        for depth in range(1, min(_DEPTH + 1, len(path.parts))):
            there = folder.joinpath(*path.parts[-depth:])
            if known & {*checksums([there]).values()}:
                return there
    return path
