"""Sweeps and ensembles: a run for every combination of the values that a job lists."""

import hashlib
import itertools
import math
import re
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from parinv.api.arguments import File, Settings, as_settings
from parinv.api.results import Summary, with_store
from parinv.api.runs import run_one
from parinv.api.surveys import Given, sorted_out
from parinv.errors import InputError
from parinv.io.labels import listed
from parinv.job.inputs import read_inputs
from parinv.job.jobfile import load_job, paths_in, swept_keys
from parinv.job.loaded import Loaded
from parinv.job.values import plain
from parinv.pipeline.inverting import Output
from parinv.pipeline.log import Say, speaker, warning_lines
from parinv.pipeline.recording import defaults_to_resume, is_finished
from parinv.runtime.world import world
from parinv.store.layout import is_store
from parinv.store.verifying import summary

_MOST_MEMBERS = 10_000


def members(paths: Sequence[Path], settings: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """Each member's name and settings; none if nothing is swept. All are checked."""
    swept = swept_keys(paths, settings)
    if (count := math.prod(map(len, swept.values()))) > _MOST_MEMBERS:
        raise InputError(f"the sweep has {count:,} members, and the limit is {_MOST_MEMBERS:,}")
    fixed = {k: v for k, v in plain(settings).items() if not k.strip().lower().startswith("sweep.")}
    found = {}
    for values in itertools.product(*swept.values()) if swept else ():
        chosen = dict(zip(swept, values, strict=True))
        load_job(paths, fixed | chosen)
        found[_name(chosen)] = fixed | chosen
    if swept and len(found) < count:
        raise InputError("the sweep lists a value twice")
    return found


def sweep(
    inputs: Given,
    folder: File,
    *,
    error: str | None = None,
    robust: bool = False,
    settings: Settings = None,
    overwrite: bool = False,
    member: int | None = None,
    quiet: bool = False,
) -> dict[Path, Summary]:
    """Run the members of a sweep in turn, or only number `member` (from 0), into `folder`.

    Finished members are skipped, and unfinished ones resumed. A stop ends the whole sweep.
    """
    ranks, done = world(), {}
    paths, given, loaded = sorted_out(inputs, as_settings(error, robust, settings), ranks)
    say = speaker(ranks, quiet)
    with _warning_last(say) as warnings, ranks.together():
        every, swept = ranks.on_root(lambda: (members(paths, given), swept_keys(paths, given)))
        if not every:
            raise InputError("there is nothing to sweep: the job needs lists of values in [sweep]")
        if member is not None and not 0 <= member < len(every):
            raise InputError(f"the members are 0 to {len(every) - 1}, not {member}")
        if is_store(Path(folder)):
            raise InputError.at(folder, None, "it is the store of one run; a sweep needs a folder")
        for number, (name, keys) in enumerate(every.items()):
            if member not in (None, number):
                continue
            store = Path(folder, f"{name}.zarr")
            state = partial(_state, paths, keys, store, loaded)
            exists, skip = (False, False) if overwrite else ranks.on_root(state)
            say(f"Member {number} of 0 to {len(every) - 1}: {name}{', finished already' * skip}.")
            if not skip:
                target = Output(store, overwrite, exists, time.perf_counter())
                run_one(paths, keys, swept, target, say, warnings.setdefault(number, []), loaded)
            done[store] = with_store(ranks.on_root(partial(summary, store)), store)
            warnings[number] = done[store].warnings
            if done[store].status == "interrupted":
                break
    return done


@contextmanager
def _warning_last(say: Say) -> Iterator[dict[int, list[str]]]:
    """Gathers warnings by member, and says each once, with its members unless all have it."""
    found: dict[int, list[str]] = {}
    try:
        yield found
    finally:
        for warning in dict.fromkeys(itertools.chain(*found.values())):
            some = [str(number) for number, own in found.items() if warning in own]
            whose = f" (Member{'s' * (len(some) > 1)} {listed(some)}.)" * (len(some) < len(found))
            say(*warning_lines([warning + whose]))


def _state(
    paths: Sequence[Path], settings: Mapping[str, Any], store: Path, loaded: Loaded | None
) -> tuple[bool, bool]:
    if not store.exists():
        return False, False
    read = read_inputs(paths, settings, defaults=defaults_to_resume(store), loaded=loaded)
    named = {str(path) for path in paths_in(read.job)}  # but not the job file, which may be edited
    digests = {name: digest for name, digest in read.checksums.items() if name in named}
    return True, is_finished(store, read.job, digests)


def _name(chosen: Mapping[str, Any]) -> str:
    """From the values, so that a member keeps its store when others are added."""
    text = ",".join(f"{key}={value}" for key, value in chosen.items())
    shown = ",".join(f"{key}={str(value).rpartition('/')[2]}" for key, value in chosen.items())
    safe = re.sub(r"[^A-Za-z0-9_.,=+%-]+", "", shown)[:120]
    return safe if safe == text else f"{safe}-{hashlib.sha256(text.encode()).hexdigest()[:8]}"
