"""The frames after the first, dealt to the ranks."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from parinv.arrays import Floats
from parinv.errors import InputError, RunError
from parinv.inversion.progress import Progress
from parinv.inversion.subspace.borrowing import loan_size
from parinv.io.labels import listed
from parinv.job.inputs import Inputs
from parinv.pipeline.inverting import Ending, Inversion, Output, Watch
from parinv.pipeline.log import Say, cause_of, from_any_rank
from parinv.pipeline.parts import FIRST, to_the_end
from parinv.pipeline.planning import is_best_alone, plan
from parinv.pipeline.running import run_inversion
from parinv.pipeline.series import listing, smoothing
from parinv.pipeline.series.differences import Baseline
from parinv.pipeline.series.frames import Frames
from parinv.problem import class_slices
from parinv.runtime import events
from parinv.runtime.dealing import dealing, tidy
from parinv.runtime.memory import Memory
from parinv.runtime.ranks import Ranks
from parinv.runtime.team_solvers import SharedSolver
from parinv.store import layout, members, parts
from parinv.toolkit.setup import Setup

_LISTING = 0.1  # seconds for each frame between two updates of their list, which grows with them
_COPIES = 4  # of the loan, while it is made and while a norm is reweighted
References = Callable[[int], dict[str, Floats]]


def run_series(
    read: Inputs, setup: Setup, output: Output, ranks: Ranks, say: Say, warnings: list[str]
) -> layout.Summary:
    """setup: of the first frame. A frame that fails stops no other, and is an error in the end."""
    setup = with_room(setup)
    later = _Series(read, setup, say, warnings)
    summary = run_inversion(read.job, setup, read.checksums, output, ranks, say, warnings, later)
    later.refuse_failures()
    return summary


def with_room(setup: Setup) -> Setup:
    """Every frame starts from the first's sensitivities, which are kept beside its own."""
    lent = 8 * len(setup.model.start) * loan_size(len(setup.data)) * (1 + len(setup.parts[:1]))

    def memory(ranks: int) -> Memory:
        own = setup.cost.memory(ranks)
        return replace(own, base=own.base + _COPIES * lent / ranks, jacobian=2 * own.jacobian)

    return replace(setup, cost=replace(setup.cost, memory=memory))


class _Series:
    """The course of the run. Methods are collective."""

    def __init__(self, read: Inputs, setup: Setup, say: Say, warnings: list[str]) -> None:
        assert read.series is not None
        self._read, self._series, self._setup, self._say = read, read.series, setup, say
        self._warnings, self._worked = warnings, False
        self._failures: dict[int, tuple[str, bool]] = {}  # the cause, and whether it is bad input

    def __call__(
        self, first: Inversion, starts: list[Progress], watch: Watch
    ) -> tuple[Ending, str]:
        read, warnings, resume = self._read, self._warnings, first.output.resume
        ended = to_the_end(first, starts, read.checksums, watch, self._say, warnings, resume)
        if watch.cause:
            return ended.ending, ended.last
        self._say(ended.last)
        self._first, self._ranks, self._watch = first, first.objective.ranks, watch
        self._at_first = ended.ending.progress.point.evaluation
        self._frames = Frames(self._read, self._setup, ended.solutions, first.output.path)
        self._begin(ended.ending, warnings)
        later = range(1, len(self._series.frames))
        self._take_turn(0, later, lambda number: {})
        for turn in smoothing.turns(self._read.job.time_lapse.smoothing):
            if len(numbers := [0, *(n for n in later if n not in self._failures)]) > 1:
                self._smooth(turn, numbers)
        facts = self._ranks.on_root(lambda: self._conclusion(warnings))
        warnings += facts.pop("warnings")
        done = sum(entry["status"] in members.ENDED for entry in facts["members"])
        last = f"after {done} of {len(self._series.frames)} frames"
        ending = replace(ended.ending, results={}, facts=facts)
        return ending, last if watch.cause else facts["reason"]

    def refuse_failures(self) -> None:
        """Once all else is in the store."""
        if self._failures:
            names = [self._series.frames[number].name for number in sorted(self._failures)]
            kind = InputError if all(bad for _, bad in self._failures.values()) else RunError
            cause = self._failures[min(self._failures)][0]
            raise kind(
                f"the frame{'s' * (len(names) > 1)} {listed(names)} failed, and the others are in "
                f"{self._first.output.path}. {'The first' if names[1:] else 'The'} cause: {cause}"
            )

    def _begin(self, ending: Ending, warnings: list[str]) -> None:
        """The first frame is committed whole, so nothing can cost it."""
        first, frames, progress = self._first, self._frames, ending.progress
        facts = {**ending.facts, "together": "time-lapse", "inputs": self._read.checksums}
        own = first.recorder.writer.attributes | facts | {"status": progress.status}
        self._entries = [listing.entry_of(frames, 0, own)]
        self._entries += [
            listing.entry_of(frames, n, {}) for n in range(1, len(self._series.frames))
        ]
        first.recorder.keep(progress, ending.results, warnings, facts | {"members": self._entries})
        kept = {frame.name for frame in self._series.frames[1:] if first.output.resume}
        self._ranks.on_root(lambda: parts.remove(frames.store, kept, members.FOLDER))
        self._ranks.on_root(lambda: tidy(frames.store / layout.PRIVATE))
        self._listed = -np.inf if first.output.resume else time.perf_counter()

    @cached_property
    def _alone(self) -> bool:
        job, count = self._read.job, len(self._series.frames) - 1
        ranks = self._ranks
        return ranks.size > 1 and ranks.on_root(
            lambda: is_best_alone(job, self._setup, ranks, count)
        )

    @cached_property
    def _baseline(self) -> Baseline:
        first, setup, solutions = self._first.objective, self._setup, self._frames.solutions
        ranks, backend, solver = first.ranks, first.backend, first.metric_solver
        if self._alone:
            ranks = ranks.alone()
            backend = plan(self._read.job, setup, ranks)
            solver = SharedSolver(ranks, backend.for_norm())
        elif self._first.setup.for_changes is None:
            return Baseline(setup, solutions, first.problem, self._at_first, ranks, backend, solver)
        problem = (setup.for_changes or setup.problem)(ranks, backend)
        at_first = problem.evaluate(solutions[FIRST].model)
        return Baseline(setup, solutions, problem, at_first, ranks, backend, solver)

    def _smooth(self, turn: int, numbers: Sequence[int]) -> None:
        dates = [frame.date for frame in self._series.frames]
        weights = smoothing.links(numbers, dates, self._read.job.time_lapse.smoothing)

        def references(number: int) -> dict[str, Floats]:
            return smoothing.references(
                numbers.index(number), numbers, weights, self._frames.models
            )

        self._take_turn(turn, numbers[2 - turn % 2 :: 2], references)

    def _take_turn(self, turn: int, numbers: Sequence[int], references: References) -> None:
        if self._watch.cause:
            return
        ranks = self._ranks.alone() if self._alone else self._ranks
        watch = self._watch.among(ranks)
        with self._dealt(len(numbers)) as places:
            for number in (numbers[place] for place in places):
                self._list_frames()
                if ranks.on_root(partial(self._frames.is_done, number, turn)):
                    continue
                # A run that has done nothing must not be stopped for ever.
                if watch.cause or (self._worked and watch.says_stop()):
                    break
                self._worked = True
                try:
                    with ranks.attempt():
                        model = self._frames.invert(
                            number, turn, references(number), self._baseline, watch
                        )
                    line = self._line(number, model) if ranks.rank == 0 else ""
                except OSError:
                    raise
                except Exception as error:
                    self._failures[number] = cause_of(error), isinstance(error, InputError)
                    line = f"failed: {self._failures[number][0]}"
                if ranks.rank == 0:
                    name, again = self._series.frames[number].name, ", smoothed" * (turn > 0)
                    from_any_rank(self._say)(f"Frame {number}, {name}{again}: {line}.")
        mine = self._failures, watch.cause, self._worked
        for failures, cause, worked in self._ranks.gathered(mine):
            self._failures = self._failures | failures
            self._watch.cause = self._watch.cause or cause
            if worked:
                events.note("iteration")

    @contextmanager
    def _dealt(self, count: int) -> Iterator[Iterator[int]]:
        private = self._frames.store / layout.PRIVATE
        every = nullcontext(iter(range(count)))
        with dealing(self._ranks, count, private) if self._alone else every as places:
            yield places

    def _line(self, number: int, model: Floats) -> str:
        found = self._frames.current(number)
        assert found is not None
        facts, first = found.attributes, self._frames.solutions[FIRST]
        count, outliers = facts["iterations"], facts.get("outliers")
        line = f"{facts['status'].replace('max_iterations', 'stopped')} at chi2 {facts['chi2']:.3g}"
        line += f" ({facts['chi2_inliers']:.3g} without {outliers} of its data)" if outliers else ""
        line += f" after {count} iteration{'s' * (count != 1)}"
        part, place = class_slices(first.space.classes)[0]
        if part.scale != "linear":
            ratios = part.to_physical(model[place] - first.model[place])
            line += f"; {part.name} {ratios.min():.3g} to {ratios.max():.3g} times the first"
        return line + "".join(f"; {p['name']} {p['status']}" for p in facts.get("parts", [])[1:])

    def _list_frames(self) -> None:
        """So that `show` and `report` know those that have ended, whichever rank had them."""
        if self._ranks.rank or time.perf_counter() < self._listed + _LISTING * len(self._entries):
            return
        for number, entry in enumerate(self._entries):
            found = self._frames.current(number) if entry["status"] == "waiting" else None
            if found is not None and found.attributes["status"] in members.ENDED:
                self._entries[number] = listing.entry_of(self._frames, number, found.attributes)
        self._first.recorder.writer.amend(members=self._entries)
        self._listed = time.perf_counter()

    def _conclusion(self, known: Sequence[str]) -> dict[str, Any]:
        """The store's last attributes, with the warnings that are new. For rank 0."""
        frames, entries, warnings = self._frames, self._entries[:1], {}
        for number in range(1, len(self._entries)):
            if number in self._failures:
                entries.append(listing.entry_of(frames, number, {"status": "failed"}))
                warnings[number] = [f"It failed: {self._failures[number][0]}."]
                continue
            facts = found.attributes if (found := frames.current(number)) else {}
            entries.append(listing.entry_of(frames, number, facts))
            warnings[number] = facts.get("warnings", [])
            if facts.get("status") in ("stalled", "max_iterations"):
                warnings[number] = [f"It has not converged. {facts['reason']}", *warnings[number]]
        listing.write_series(self._first.recorder.writer, frames, entries)
        facts = self._watch.facts if self._watch.cause else listing.verdict(entries)
        return {**facts, "members": entries, "warnings": listing.merged_warnings(warnings, known)}
