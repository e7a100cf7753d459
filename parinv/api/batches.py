"""Batches: a run for each of many files, in one launch."""

import math
import os
import time
import traceback
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from parinv.api import batch_log
from parinv.api.arguments import File, Settings, as_paths, as_settings
from parinv.api.members import chosen_members, require_folder, state_of
from parinv.api.results import Summary, with_store
from parinv.api.runs import run_one
from parinv.errors import InputError, RunError
from parinv.frozen import frozen
from parinv.job.batches import Member, batch_of, refuse_unknown_exclusions, with_own_exclusions
from parinv.job.inputs import read_inputs
from parinv.pipeline import cores
from parinv.pipeline.inverting import Output
from parinv.pipeline.log import Say, speaker
from parinv.pipeline.planning import is_best_alone
from parinv.post import endings
from parinv.post.endings import Ending, store_of
from parinv.runtime import events, stopping
from parinv.runtime.dealing import dealing
from parinv.runtime.ranks import Ranks
from parinv.runtime.world import petsc, require_same, world
from parinv.store.layout import is_store
from parinv.store.lock import is_locked
from parinv.store.verifying import summary

Failure = InputError | RunError
_WALL_TIME = "solver.wall_time"
_ALIKE = 1.2  # the ratio of sizes within which files of one method count as alike


@frozen
class Task:
    """A member, and what has become of it in this launch.

    resumes: whether it has a store to go on from. skipped: whether that was finished already.
    """

    number: int
    member: Member
    ending: Ending
    resumes: bool = False
    skipped: bool = False
    failure: Failure | None = None
    warnings: tuple[str, ...] = ()

    @property
    def waits(self) -> bool:
        return self.ending.status == endings.WAITING

    def failed(self, error: Exception) -> "Task":
        failure = as_failure(error, self.member)
        return replace(self, ending=Ending(self.member.name, cause=str(failure)), failure=failure)


def batch(
    inputs: File | Sequence[File],
    folder: File,
    *,
    error: str | None = None,
    robust: bool = False,
    settings: Settings = None,
    overwrite: bool = False,
    member: int | None = None,
    quiet: bool = False,
) -> dict[Path, Summary]:
    """Invert each data file by itself, or only number `member` (from 0), into `folder`.

    Finished files are skipped, and unfinished ones resumed. If any fail, the others are still
    done, and then one error names them all.
    """
    keys = as_settings(error, robust, settings)
    done = run_batch(as_paths(inputs), Path(folder), keys, overwrite, member, quiet)
    raise_failures([task.failure for task in done])
    stores = {store_of(Path(folder), task.member.name): task.ending.summary for task in done}
    return {store: with_store(found, store) for store, found in stores.items() if found}


def run_batch(
    paths: Sequence[Path],
    folder: Path,
    keys: Mapping[str, Any],
    overwrite: bool,
    member: int | None,
    quiet: bool,
) -> list[Task]:
    """It returns the failures of single files, and raises only what concerns all. Collective."""
    started, ranks = time.perf_counter(), world()
    say = speaker(ranks, quiet)
    with ranks.together():
        require_same(output=folder.absolute())
        whole = ranks.on_root(lambda: batch_of(paths, keys))
        numbers = chosen_members(len(whole.members), member)
        require_folder(folder, "--each")
        if member is None:  # the tasks of an array would each repeat it
            ranks.on_root(lambda: refuse_unknown_exclusions(whole))
        ranks.on_root(lambda: endings.forget_others(folder, {m.name for m in whole.members}))
        deadline = started + (whole.job.solver.wall_time or math.inf)
        launch = _Launch(folder, overwrite, quiet, deadline, len(whole.members), ranks)
        mine = numbers[ranks.rank :: ranks.size]
        launch.share([launch.examined(number, whole.members[number]) for number in mine], ranks)
        waiting = sum(task.waits for task in launch.tasks.values())
        skipped = sum(task.skipped for task in launch.tasks.values())
        count = max(1, min(cores.allowed(whole.job, ranks), waiting))
        opening = batch_log.opening(len(numbers), skipped, waiting, max(count, ranks.size))
        for line in (*whole.notes, opening):
            say(line)
        with stopping.listening():
            with cores.spread(whole.job, ranks, count) as sharing:
                launch.run_small_ones(sharing)
            launch.run_the_rest(say)
            signal = stopping.received(ranks)
        done = [launch.tasks[number] for number in numbers]
        stopped = any(task.waits or task.ending.status == "interrupted" for task in done)
        cause = (signal or _WALL_TIME) if stopped else None
        if any(task.ending.summary and not task.skipped for task in done):
            events.note("iteration")  # which rank 0 itself may not have made
        if cause:
            events.note(f"stopped by {cause}")
        rows = [task.ending.row(*["finished already"] * task.skipped) for task in done]
        warnings = {task.member.name: task.warnings for task in done if task.ending.summary}
        tally = endings.tally([task.ending for task in done])
        for line in batch_log.closing(rows, whole.warnings, warnings, tally, cause, folder):
            say(line)
    if signal in ("SIGINT", "SIGTERM"):
        raise KeyboardInterrupt
    return done


def as_failure(error: Exception, member: Member) -> Failure:
    """With a message that begins with the file."""
    cause = str(error).removeprefix(f"{member.file}: ") + f". {member.hint}" * bool(member.hint)
    if not isinstance(error, InputError | RunError):
        cause = f"{type(error).__name__}: {cause} (PARINV_TRACEBACK=1 shows where)"
    if os.environ.get("PARINV_TRACEBACK") and not isinstance(error, InputError):
        traceback.print_exception(error)
    kind = InputError if isinstance(error, InputError) else RunError
    return kind(cause if cause.startswith(f"{member.file}, ") else f"{member.file}: {cause}")


def raise_failures(of_files: Sequence[Failure | None]) -> None:
    """As bad input only if all of them are that."""
    if failures := [failure for failure in of_files if failure is not None]:
        kind = InputError if all(isinstance(f, InputError) for f in failures) else RunError
        heading = [f"{len(failures)} of the {len(of_files)} files failed:"] * (len(of_files) > 1)
        raise kind(("\n  " if failures[1:] else " ").join([*heading, *map(str, failures)]))


class _Launch:
    """`tasks` are alike on all ranks between its collective methods."""

    def __init__(
        self, folder: Path, overwrite: bool, quiet: bool, deadline: float, count: int, ranks: Ranks
    ) -> None:
        self._folder, self._overwrite, self._quiet = folder, overwrite, quiet
        self._deadline, self._count, self._ranks = deadline, count, ranks
        self._small: dict[tuple[str | None, int], bool] = {}
        self._has_run = False
        self.tasks: dict[int, Task] = {}

    def examined(self, number: int, member: Member) -> Task:
        task, store = Task(number, member, Ending(member.name)), self._store(member)
        try:
            member, warnings = with_own_exclusions(member)
            task = replace(task, member=member, warnings=tuple(warnings))
            if not self._overwrite:
                exists, finished = state_of(member.paths, member.keys, store)
                task = self._ended(task) if finished else task
                task = replace(task, resumes=exists, skipped=finished)
        except Exception as error:
            task = task.failed(error)
        endings.keep(self._folder, task.ending)
        return task

    def share(self, mine: Sequence[Task], ranks: Ranks) -> None:
        """Collective."""
        changed = {task.number: task for some in ranks.gathered(mine) for task in some}
        self.tasks = dict(sorted((self.tasks | changed).items()))

    def run_small_ones(self, ranks: Ranks) -> None:
        """Each rank takes whole files, and leaves those that all should share. Collective."""
        waiting = [task for task in self.tasks.values() if task.waits]
        if len(waiting) < 2:
            return
        if ranks.size > 1:
            petsc()  # which all ranks must start together, also those that get no file
        alone, mine, stops = ranks.alone(), [], False
        with dealing(ranks, len(waiting), self._folder) as places:
            # A rank that stops still claims all that is left, so that the others begin no more.
            for task in (waiting[place] for place in places):
                stops = stops or self._must_stop(alone)
                if not stops and self._is_small(task, len(waiting), ranks):
                    log = batch_log.HeldLog(task.member.name, self._quiet)
                    mine.append(task := self._run(task, alone, log.say))
                    log.end(batch_log.one_line(task.number, self._count, task.ending))
                    stops = task.ending.status == "interrupted"
        self.share(mine, ranks)
        self._has_run = any(ranks.gathered(self._has_run))

    def run_the_rest(self, say: Say) -> None:
        """In turn, each on all ranks. Collective."""
        ranks = self._ranks
        for number in [number for number, task in self.tasks.items() if task.waits]:
            stopped = any(task.ending.status == "interrupted" for task in self.tasks.values())
            if stopped or self._must_stop(ranks):
                return
            say(f"Member {number} of 0 to {self._count - 1}: {self.tasks[number].member.name}.")
            self.tasks[number] = task = self._run(self.tasks[number], ranks, say)
            if task.failure:
                say(batch_log.one_line(number, self._count, task.ending))

    def _must_stop(self, ranks: Ranks) -> bool:
        """Never before the first run: a job that is requeued must have come further."""
        late = any(ranks.gathered(time.perf_counter() > self._deadline))
        signal = stopping.received(ranks)
        return signal in ("SIGINT", "SIGTERM") or (self._has_run and bool(late or signal))

    def _is_small(self, task: Task, waiting: int, ranks: Ranks) -> bool:
        """To tell takes a set-up, and so one file answers for those that are like it."""
        member = task.member
        if ranks.size == 1:
            return True
        try:
            size = member.file.stat().st_size if member.file.is_file() else 0
            kind = member.method, round(math.log(size + 1, _ALIKE))
            if kind not in self._small or not size:
                read = read_inputs(member.paths, member.keys)
                small = is_best_alone(read.job, read.set_up(), ranks, waiting)
                self._small[kind] = small
        except Exception:  # which its run meets again, and tells of
            return True
        return self._small[kind]

    def _run(self, task: Task, ranks: Ranks, say: Say) -> Task:
        member, now, store = task.member, time.perf_counter(), self._store(task.member)
        if ranks.on_root(store.exists) and not (task.resumes or self._overwrite):
            # Another launch has come to it meanwhile.
            anew = ranks.on_root(lambda: self.examined(task.number, member))
            if not (task := replace(anew, warnings=task.warnings + anew.warnings)).waits:
                return task
        if self._deadline < math.inf:  # the budget is that of the whole launch
            left = ranks.on_root(lambda: max(round(self._deadline - now, 3), 1e-3))
            member = member.having(_WALL_TIME, left)
        target = Output(store, self._overwrite, task.resumes, now)
        ended = partial(self._ended, task)
        try:
            with ranks.attempt():
                run_one(member.paths, member.keys, {}, target, say, [], ranks=ranks)
                task = ranks.on_root(ended)
        except KeyboardInterrupt:  # raised again once all ranks have stopped
            task = ranks.on_root(lambda: ended() if is_store(store) else task)
        except BrokenPipeError:
            raise
        except Exception as error:
            task = task.failed(self._with_cure(error, task))
        self._has_run |= task.failure is None
        ranks.on_root(lambda: endings.keep(self._folder, task.ending))
        return task

    def _with_cure(self, error: Exception, task: Task) -> Exception:
        """--overwrite alone would also replace all the other stores."""
        if not (task.resumes and isinstance(error, InputError)):
            return error
        store = self._store(task.member)
        cure = f"`--member {task.number} --overwrite` replaces only this store"
        helps = is_store(store) and not is_locked(store)
        return InputError(f"{error}. {cure}") if helps else error

    def _ended(self, task: Task) -> Task:
        found = summary(self._store(task.member))
        warnings = (*task.warnings, *found.warnings)
        return replace(task, ending=Ending(task.member.name, found), warnings=warnings)

    def _store(self, member: Member) -> Path:
        return store_of(self._folder, member.name)
