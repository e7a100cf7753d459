"""What sweeps and batches share: a folder of stores, each the run of one member."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from parinv.errors import InputError
from parinv.io.labels import listed
from parinv.job.inputs import read_inputs
from parinv.job.jobfile import paths_in
from parinv.job.loaded import Loaded
from parinv.pipeline.log import Say, warning_lines
from parinv.pipeline.recording import defaults_to_resume, is_finished
from parinv.store.layout import is_store


def chosen_members(count: int, member: int | None) -> list[int]:
    """The numbers of all, or that of `--member`."""
    if member is None:
        return list(range(count))
    if not 0 <= member < count:
        raise InputError(f"the members are 0 to {count - 1}, not {member}")
    return [member]


def require_folder(folder: Path, whose: str) -> None:
    if is_store(folder):
        raise InputError.at(folder, None, f"it is the store of one run; {whose} needs a folder")
    if folder.exists() and not folder.is_dir():
        raise InputError.at(folder, None, f"it is a file; {whose} needs a folder")


def state_of(
    paths: Sequence[Path], settings: Mapping[str, Any], store: Path, loaded: Loaded | None = None
) -> tuple[bool, bool]:
    """Whether the store exists, and whether it holds the whole of this very run."""
    if not store.exists():
        return False, False
    read = read_inputs(paths, settings, defaults=defaults_to_resume(store), loaded=loaded)
    named = {str(path) for path in paths_in(read.job)}  # but not the job file, which may be edited
    digests = {name: digest for name, digest in read.checksums.items() if name in named}
    return True, is_finished(store, read.job, digests)


@contextmanager
def warning_last(say: Say, noun: str) -> Iterator[dict[str, list[str]]]:
    """Gathers warnings by member, and says them however the work ends."""
    found: dict[str, list[str]] = {}
    try:
        yield found
    finally:
        for line in warning_lines(each_once(found, noun)):
            say(line)


def each_once(warnings: Mapping[str, Sequence[str]], noun: str) -> Iterator[str]:
    """Those of all members, each with its members unless all have it."""
    for warning in dict.fromkeys(itertools.chain(*warnings.values())):
        some = [name for name, own in warnings.items() if warning in own]
        whose = f" ({noun}{'s' * (len(some) > 1)} {listed(some)}.)"
        yield warning + whose * (len(some) < len(warnings))
