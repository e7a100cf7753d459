"""Sweeps and ensembles: a run for every combination of the values that a job lists."""

import hashlib
import itertools
import math
import re
import time
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from parinv.api.arguments import File, Settings, as_settings
from parinv.api.members import chosen_members, require_folder, state_of, warning_last
from parinv.api.results import Summary, with_store
from parinv.api.runs import run_one
from parinv.api.surveys import Given, sorted_out
from parinv.errors import InputError
from parinv.job.batches import NO_SWEEP
from parinv.job.jobfile import load_job, swept_keys
from parinv.job.values import plain
from parinv.pipeline.inverting import Output
from parinv.pipeline.log import speaker
from parinv.post.endings import store_of
from parinv.runtime.world import world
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
        if load_job(paths, fixed | chosen).batch.enabled:
            raise InputError(NO_SWEEP)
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
    with warning_last(say, "Member") as warnings, ranks.together():
        every, swept = ranks.on_root(lambda: (members(paths, given), swept_keys(paths, given)))
        if not every:
            raise InputError("there is nothing to sweep: the job needs lists of values in [sweep]")
        numbers, listed = chosen_members(len(every), member), list(every.items())
        require_folder(Path(folder), "a sweep")
        for number in numbers:
            name, keys = listed[number]
            store = store_of(Path(folder), name)
            state = partial(state_of, paths, keys, store, loaded)
            exists, skip = (False, False) if overwrite else ranks.on_root(state)
            say(f"Member {number} of 0 to {len(every) - 1}: {name}{', finished already' * skip}.")
            if not skip:
                target = Output(store, overwrite, exists, time.perf_counter())
                own = warnings.setdefault(str(number), [])
                run_one(paths, keys, swept, target, say, own, loaded)
            done[store] = with_store(ranks.on_root(partial(summary, store)), store)
            warnings[str(number)] = done[store].warnings
            if done[store].status == "interrupted":
                break
    return done


def _name(chosen: Mapping[str, Any]) -> str:
    """From the values, so that a member keeps its store when others are added."""
    text = ",".join(f"{key}={value}" for key, value in chosen.items())
    shown = ",".join(f"{key}={str(value).rpartition('/')[2]}" for key, value in chosen.items())
    safe = re.sub(r"[^A-Za-z0-9_.,=+%-]+", "", shown)[:120]
    return safe if safe == text else f"{safe}-{hashlib.sha256(text.encode()).hexdigest()[:8]}"
