"""Reading and writing job files."""

import os
import re
import tomllib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from parinv.errors import InputError
from parinv.io import held
from parinv.io.text import Text, shortened
from parinv.job import schema
from parinv.job.values import from_toml, plain
from parinv.job.whole import Job, keys_of

_MOST_BYTES = 2**24
_SECTIONS = "|".join([*schema.hints(Job), "sweep"])
_JOB_LINE = re.compile(rf"\s*(\[\[?\s*({_SECTIONS})\b[\w.\s]*\]|({_SECTIONS})\b[\w.]*\s*=)", re.I)


def load_job(
    inputs: Sequence[Path], settings: Mapping[str, Any], defaults: Job | None = None
) -> Job:
    """The job of a job file, of data files, or of both; `settings` are `section.key` overrides.

    What none of them sets comes from `defaults`. The files of `data.lines` join `data.files`.
    """
    jobs = [path for path in inputs if is_job(path)]
    if len(jobs) > 1:
        raise InputError(f"give one job file, not {len(jobs)}")
    job = defaults or Job()
    if jobs:
        text = _read(jobs[0])
        try:
            table = {key: value for key, value in _parse(text).items() if key != "sweep"}
            job = schema.build(Job, _overlaid(schema.as_table(job), table), Job)
        except schema.BadKeyError as error:
            raise text.error(_line_of(text, error.key), str(error)) from None
        except InputError as error:
            raise error if str(text.path) in str(error) else text.error(None, str(error)) from None
        job = map_paths(job, lambda path: jobs[0].parent / _portable(path).expanduser())
    files = [path for path in inputs if path not in jobs]
    fixed = {key: value for key, value in plain(settings).items() if not _is_swept(key)}
    job = with_settings(job, {**({"data.files": files} if files else {}), **fixed})
    named = {path.resolve() for path in job.data.files}
    placed = [line.file for line in job.data.lines if line.file.resolve() not in named]
    if not placed:
        return job
    return replace(job, data=replace(job.data, files=(*job.data.files, *dict.fromkeys(placed))))


def swept_keys(inputs: Sequence[Path], settings: Mapping[str, Any]) -> dict[str, list[Any]]:
    """The lists of values in the job's `[sweep]` and in `sweep.` settings, by dotted key."""
    swept = {}
    for path in filter(is_job, inputs):
        text = _read(path)
        table = _parse(text).get("sweep", {})
        if not isinstance(table, dict):
            raise text.error(_line_of(text, "sweep"), "sweep must be a table")
        for key, values in schema.flattened(table).items():
            if not isinstance(values, list) or not values:
                cause = f"sweep.{key} must be a list of values"
                raise text.error(_line_of(text, f"sweep.{key}"), cause)
            swept[key] = [_beside(path, key, value) for value in values]
    for key, values in plain(settings).items():
        if _is_swept(key):
            listed = list(values) if isinstance(values, list | tuple) else [values]
            swept[key.strip().lower().removeprefix("sweep.")] = listed
        else:  # one value from the command line replaces the job's list
            swept.pop(key.strip().lower(), None)
    return swept


def _is_swept(key: str) -> bool:
    return key.strip().lower().startswith("sweep.")


def _beside(job: Path, key: str, value: Any) -> Any:
    """A swept path, like any other, is relative to its job file."""
    if key not in schema.path_keys(Job):
        return value
    if isinstance(value, list):
        return [_beside(job, key, item) for item in value]
    return str((job.parent / _portable(Path(str(value))).expanduser()).resolve())


def with_settings(job: Job, settings: Mapping[str, Any]) -> Job:
    table = schema.as_table(job)
    for key, value in settings.items():
        *sections, name = key.strip().lower().split(".")
        inner = table
        for section in sections:
            inner = inner.setdefault(section, {})
            if not isinstance(inner, dict):
                raise InputError(f"cannot set '{key}': '{section}' is not a section")
        inner[name] = _lowered(value)
    built: Job = schema.build(Job, table, Job)
    return built


def parse_setting(assignment: str) -> tuple[str, Any]:
    """`section.key=value`: a TOML value, a bare word, or a list of either with commas."""
    key, equals, value = assignment.partition("=")
    if not equals:
        raise InputError(f"--set needs section.key=value, not '{assignment}'")
    try:
        return key, from_toml(f"value = {value}", f"--set {shortened(key)}")["value"]
    except tomllib.TOMLDecodeError:
        if "," not in value or key.strip() == "title":
            return key, value.strip()
        words = value.strip("[] ").split(",")
        return key, [parse_setting(f"{key}={word}")[1] for word in words]


def job_text(job: Job, comments: bool = False) -> str:
    """TOML for the whole job, without the keys of other methods."""
    return (
        "\n".join(schema.toml_lines(job, keys_of(job.method, job.joint.enabled), comments)) + "\n"
    )


def former_defaults(stored: str) -> dict[str, Any]:
    """The defaults of earlier releases that a `job_text` states, or is too old to state."""
    table = schema.flattened(tomllib.loads(stored))
    keys, former = keys_of(table.get("method")), schema.former_values(Job)
    return {k: value for k, value in former.items() if k in keys and table.get(k, value) == value}


def changes(stored: str, job: Job) -> dict[str, tuple[Any, Any]]:
    """The old and new value of each key that differs from a `job_text`; None if it is not set."""
    before = with_settings(schema.build(Job, tomllib.loads(stored), Job), former_defaults(stored))
    old, new = (schema.flattened(schema.as_table(j)) for j in (before, relative_to(job, None)))
    return {
        key: (old.get(key), new.get(key))
        for key in sorted(keys_of(job.method, job.joint.enabled))
        if old.get(key) != new.get(key)
    }


def relative_to(job: Job, folder: Path | None) -> Job:
    """With paths as a job file in `folder` needs them; absolute if the folder is not known."""
    if folder is None:
        return map_paths(job, lambda path: path if path in held.NAMES else path.resolve())
    return map_paths(job, lambda path: Path(os.path.relpath(path.resolve(), folder.resolve())))


def paths_in(job: Job) -> list[Path]:
    table = schema.flattened(schema.as_table(job))
    values = [table.get(key, []) for key in schema.path_keys(Job)]
    return [
        Path(name) for value in values for name in ([value] if isinstance(value, str) else value)
    ]


def map_paths(value: Any, change: Callable[[Path], Path]) -> Any:
    if isinstance(value, Path):
        return change(value)
    if isinstance(value, tuple):
        return tuple(map_paths(item, change) for item in value)
    if schema.is_section(type(value)):
        return replace(value, **{k: map_paths(item, change) for k, item in vars(value).items()})
    return value


def _overlaid(under: Any, over: Any) -> Any:
    if not (isinstance(under, dict) and isinstance(over, dict)):
        return over
    return under | {key: _overlaid(under.get(key), value) for key, value in over.items()}


def _portable(path: Path) -> Path:
    """A job written on Windows may separate folders with backslashes."""
    return Path(str(path).replace("\\", "/"))


def is_job(path: Path) -> bool:
    if path.suffix.lower() == ".toml":
        return True
    if not path.is_file() or path.stat().st_size > 2**20:
        return False
    try:
        lines = [line for line in Text.read(path).lines if line.strip()[:1] not in ("", "#")]
    except InputError:
        return False  # not text: for the data readers to judge
    return bool(lines and _JOB_LINE.match(lines[0]))


def _read(path: Path) -> Text:
    if path.is_file() and path.stat().st_size > _MOST_BYTES:
        cause = f"a .toml file is a job, and the limit for one is {_MOST_BYTES >> 20} MiB"
        raise InputError.at(path, None, cause)
    return Text.read(path)


def _parse(text: Text) -> Any:
    for number, line in enumerate(text.lines, 1):
        if text.legacy and not line.partition("#")[0].isascii():
            raise text.error(
                number, "this is not UTF-8, so its letters are unsure; save it as UTF-8"
            )
    try:
        return _lowered(from_toml("\n".join(text.lines), "the job"))
    except InputError as error:
        raise text.error(None, str(error)) from None
    except tomllib.TOMLDecodeError as error:
        cause, _, place = str(error).rpartition(" (at ")
        found = re.search(r"line (\d+)", place)
        number = int(found[1]) if found else len(text.lines)
        line, hint = text.lines[number - 1].partition("#")[0], ""
        if re.search(r"=\s*-?\d+,\d+\s*$", line):
            hint = "; write decimals with a point"
        elif re.search("[\u201c\u201d\u2018\u2019]", line):
            hint = "; use straight quotes"
        elif "\\" in line:
            hint = "; write paths with / or in single quotes"
        raise text.error(number, f"not valid TOML: {cause}{hint}") from None


def _lowered(value: Any) -> Any:
    """Keys in any letter case."""
    if isinstance(value, list):
        return [_lowered(item) for item in value]
    if not isinstance(value, dict):
        return value
    table = {key.strip().lower(): _lowered(item) for key, item in value.items()}
    if len(table) < len(value):
        raise InputError(f"a key is given twice among {', '.join(value)}")
    return table


def _line_of(text: Text, key: str) -> int | None:
    """The line that sets a dotted key, or else the first that sets what contains it."""
    section = ""
    found: dict[str, int] = {}
    for number, line in enumerate(text.lines, 1):
        if heading := re.match(r"\s*\[+\s*([a-z_][\w.-]*)\s*\]", line.lower()):
            section = heading[1] + "."
            found.setdefault(heading[1], number)
        elif name := re.match(r"\s*([\w.-]+)\s*=", line.lower()):
            found.setdefault(section + name[1], number)
    while key and key not in found:
        key = key.rpartition(".")[0]
    return found.get(key)
