"""A job with `batch.enabled` as the jobs of its members: one for each file of readings."""

from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from parinv.errors import InputError
from parinv.frozen import frozen
from parinv.io.labels import Label, listed
from parinv.job import schema
from parinv.job.inputs import read_inputs
from parinv.job.jobfile import is_job, load_job, paths_in, swept_keys
from parinv.job.pairing import FOR_ALL, is_in_doubt, is_named_as_table, paired
from parinv.job.sorting import sorted_files
from parinv.job.values import plain
from parinv.job.whole import Job

NO_SWEEP = "--each and a sweep exclude each other: sweep over data.files instead, or drop [sweep]"


@frozen
class Member:
    """`paths` and `keys` are those of a single run of this file.

    method: that which claims the file, if any does.
    hint: what to add if it is refused.
    """

    name: str
    file: Path
    method: str | None
    tables: Sequence[Path]
    paths: Sequence[Path]
    keys: Mapping[str, Any]
    hint: str = ""

    def having(self, key: str, value: Any) -> "Member":
        return replace(self, keys={**self.keys, key: value})


@frozen
class Batch:
    """job: as it was given, with all files."""

    job: Job
    members: Sequence[Member]
    notes: Sequence[str]
    warnings: Sequence[str]


def is_batch(paths: Sequence[Path], settings: Mapping[str, Any]) -> bool:
    try:
        return load_job(paths, settings).batch.enabled
    except InputError:  # which is told later, unless a store or a sweep completes the job
        return settings.get("batch.enabled") is True


def batch_of(paths: Sequence[Path], settings: Mapping[str, Any]) -> Batch:
    """It refuses only what concerns all files."""
    keys = {key.strip().lower(): v for key, v in schema.flattened(plain(settings)).items()}
    if swept_keys(paths, keys):
        raise InputError(NO_SWEEP)
    job = load_job(paths, keys | {"batch.enabled": True})
    given, repeated = _distinct(job.data.files)
    stated = {path.resolve() for path in paths_in(replace(job, data=replace(job.data, files=())))}
    given = [path for path in given if path.resolve() not in stated]
    claims, doubted = _readings(replace(job, data=replace(job.data, files=tuple(given))))
    if not (files := list(claims)):
        cause = "only tables of points were given" if given else "give them, also to resume"
        raise InputError(f"--each has no file of readings to invert: {cause}")
    pairing = paired(files, [path for path in given if path not in claims])
    job_files, members = [path for path in paths if is_job(path)], []
    for file, name in zip(files, _names(files), strict=True):
        tables = pairing.tables[file]
        lines = [line for line in job.data.lines if line.file.resolve() == file.resolve()]
        own = {
            "batch.enabled": False,
            "data.files": [file, *tables],
            "data.lines": schema.as_table(tuple(lines)),
        }
        hint = FOR_ALL * (file in doubted)
        own_paths = [file, *tables, *job_files]  # the first gives the title
        members.append(Member(name, file, claims[file], tables, own_paths, keys | own, hint))
    notes = [f"{path} was given twice, and is inverted once." for path in repeated]
    warnings = [f"{t} is named after none of the files, and is not used." for t in pairing.unused]
    return Batch(job, members, notes + _of_tables(job, members), warnings + _of_bare(members))


def with_own_exclusions(member: Member) -> tuple[Member, list[str]]:
    """Without the names in `data.exclude` that its file does not have; and warnings of those."""
    kept, absent = _exclusions(member)
    warnings = [f"There is no sensor '{name}' to exclude." for name in absent]
    return member.having("data.exclude", kept) if absent else member, warnings


def refuse_unknown_exclusions(batch: Batch) -> None:
    """A name that no file has is a mistake. The first file usually settles it."""
    unknown, tried = set(batch.job.data.exclude), False
    for member in batch.members:
        if unknown:
            with suppress(Exception):  # its own run tells of that
                unknown, tried = unknown & {*_exclusions(member)[1]}, True
    if unknown and tried:
        raise InputError(f"none of the files has a sensor '{min(unknown)}' to exclude")


def _exclusions(member: Member) -> tuple[list[Label], list[Label]]:
    """Those that its file has, and the others. Only a method's set-up knows its sensors' names."""
    if not (names := load_job(member.paths, member.keys).data.exclude):
        return [], []
    absent = read_inputs(member.paths, member.keys).with_what_it_has()[1]
    return [name for name in names if name not in absent], absent


def _readings(job: Job) -> tuple[dict[Path, str | None], list[Path]]:
    """The files to invert, each with its method; and those of them that may be tables after all.
    Where a file's content leaves a doubt, its name decides."""
    found = sorted_files(job)
    claims = dict(found.readings)
    claimed = [path for path, method in claims.items() if method]
    doubted = [table for table in found.tables if is_in_doubt(table, list(claims))]
    unread = [path for path in claims if claimed and not claims[path] and not path.is_dir()]
    kept = {*claims, *doubted} - {path for path in unread if is_named_as_table(path, claimed)}
    return {path: claims.get(path) for path in job.data.files if path in kept}, doubted


def _distinct(paths: Sequence[Path]) -> tuple[list[Path], list[Path]]:
    """Each file once, and those that came again. A link of another name is another file."""
    first: dict[tuple[Path, str], Path] = {}
    places = [(path.resolve(), _located(path).name) for path in paths]
    for place, path in zip(places, paths, strict=True):
        first.setdefault(place, path)
    return [*first.values()], [first[place] for place, n in Counter(places).items() if n > 1]


def _located(path: Path) -> Path:
    """Absolute, but a link keeps its name."""
    return path.resolve() if path.name in ("", "..") else path.parent.resolve() / path.name


def _names(files: Sequence[Path]) -> list[str]:
    """Their stems. Where those clash, also on a disk that ignores case, endings or folders are
    added; never the order, by which another launch could take one file's store for another's."""
    paths = [_located(file) for file in files]
    names = [path.name if path.is_dir() else path.stem for path in paths]
    for places in _clashes(names):
        if len({paths[place].suffix.casefold() for place in places}) > 1:
            for place in places:
                names[place] += paths[place].suffix.replace(".", "_")
    for depth in range(max(len(path.parents) for path in paths)):
        for places in _clashes(names):
            if len({paths[place].parent for place in places}) > 1:
                for place in places:
                    above = [folder.name for folder in paths[place].parents[depth : depth + 1]]
                    names[place] = "_".join(filter(None, [*above, names[place]]))
    for first, second, *_ in _clashes(names):
        cause = f"would both become {names[first]}.zarr: rename one"
        raise InputError(f"{files[first]} and {files[second]} {cause}")
    return names


def _clashes(names: Sequence[str]) -> list[list[int]]:
    places: dict[str, list[int]] = {}
    for place, name in enumerate(names):
        places.setdefault(name.casefold(), []).append(place)
    return [same for same in places.values() if same[1:]]


def _of_tables(job: Job, members: Sequence[Member]) -> list[str]:
    users: dict[Path, list[str]] = {}
    for member in members:
        for table in (*filter(None, [job.data.sensors, job.data.topography]), *member.tables):
            users.setdefault(table, []).append(member.name)
    whom = {t: "all" if len(u) == len(members) > 1 else listed(u) for t, u in users.items()}
    return [f"Table: {table} goes with {names}." for table, names in whom.items()]


def _of_bare(members: Sequence[Member]) -> list[str]:
    """Of the files that lack a table which others of their method have."""
    most: Counter[str | None] = Counter()
    for member in members:
        most[member.method] = max(most[member.method], len(member.tables))
    short = [m for m in members if m.method and len(m.tables) < most[m.method]]
    bare = [member.name for member in short if not member.tables]
    kinds = {
        "No table is named after {}, and so none is used there": bare,
        "Fewer tables are named after {} than after others": [m.name for m in short if m.tables],
    }
    return [f"{text.format(', '.join(names))}." for text, names in kinds.items() if names]
