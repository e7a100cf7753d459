"""One frame of a series, from its file to its store."""

import hashlib
import time
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from parinv.arrays import Floats
from parinv.frozen import frozen
from parinv.job.inputs import Inputs
from parinv.job.jobfile import job_text, map_paths, paths_in
from parinv.job.whole import Job
from parinv.pipeline.inverting import Inversion, Output, Solution, Watch
from parinv.pipeline.log import silent
from parinv.pipeline.parts import FIRST, to_the_end
from parinv.pipeline.series.differences import Baseline
from parinv.runtime import timing
from parinv.store import members, parts
from parinv.store.layout import checkpoint_names, is_store
from parinv.store.rows import row_of
from parinv.store.snapshot import Snapshot
from parinv.store.verifying import faults_of
from parinv.toolkit.sections import SolverSettings
from parinv.toolkit.setup import Setup


@frozen(eq=False)
class Frames:
    """A series whose first frame has been inverted into `store`. Frames go by their numbers.

    setup, solutions: of the first frame, as in `Baseline`.
    """

    read: Inputs
    setup: Setup
    solutions: Mapping[str, Solution]
    store: Path

    def folder(self, number: int) -> str:
        assert self.read.series is not None
        return f"{members.FOLDER}/{self.read.series.frames[number].name}" * (number > 0)

    def job(self, number: int) -> Job:
        return self.read.job_of_frame(number, self.setup)

    def checksums(self, number: int) -> dict[str, str]:
        return {str(path): self.read.checksums[str(path)] for path in paths_in(self.job(number))}

    @cached_property
    def _shared_basis(self) -> Any:
        """Smoothing makes each frame depend on all."""
        job, series = self.read.job, self.read.series
        assert series is not None
        plain = replace(self.job(0), title="", solver=SolverSettings())
        digest = hashlib.sha256(job_text(map_paths(plain, lambda path: Path())).encode())
        for solution in self.solutions.values():
            digest.update(solution.model.tobytes())
        for frame in series.frames if job.time_lapse.smoothing else ():
            digest.update(f"{self.read.checksums[str(frame.path)]}{frame.date}".encode())
        return digest

    def _basis(self, number: int) -> str:
        """A digest of all that a frame's result follows from."""
        digest = self._shared_basis.copy()
        digest.update("".join(self.checksums(number).values()).encode())
        return str(digest.hexdigest())

    def current(self, number: int) -> Snapshot | None:
        """The frame's store, if it has a model and is of this very series."""
        if not is_store(path := self.store / self.folder(number)):
            return None
        found = Snapshot.examine(path)
        ours = found.attributes.get("member", {}).get("basis") == self._basis(number)
        return found if ours and found.usable and "checkpoint" in found.attributes else None

    def is_done(self, number: int, turn: int) -> bool:
        """turn: 0 for the frame by itself, and then those of smoothing."""
        if (found := self.current(number)) is None:
            return False
        attributes = found.attributes
        if attributes["member"]["turn"] != turn:
            return bool(attributes["member"]["turn"] > turn and not faults_of(found))
        statuses = {each["status"] for each in (attributes, *attributes.get("parts", ()))}
        return not (statuses & {"running", "interrupted", "failed"} or faults_of(found))

    def models(self, number: int) -> dict[str, Floats]:
        """The frame's last model vector, and those of its parts, by name."""
        if not number:
            return {name: solution.model for name, solution in self.solutions.items()}
        main = Snapshot.open(self.store / self.folder(number))
        names = parts.with_models(main.attributes)
        stores = {FIRST: main} | {n: Snapshot.open(parts.path_of(main.path, n)) for n in names}
        return {
            name: row_of(store, checkpoint_names(store.attributes["iterations"])[0], 0)
            for name, store in stores.items()
        }

    def invert(
        self,
        number: int,
        turn: int,
        references: Mapping[str, Floats],
        baseline: Baseline,
        watch: Watch,
    ) -> Floats:
        """Returns its last model. Collective among the baseline's ranks."""
        ranks, job = baseline.ranks, self.job(number)
        output = Output(self.store / self.folder(number), True, False, time.perf_counter())
        timing.totals.clear()
        own = self.read.frame(job, ranks)
        job, setup = baseline.frame(job, own, references)
        inversion = Inversion(job, setup, output, ranks, baseline.backend)
        inversion.objective.metric_solver = baseline.metric_solver
        facts = {"frame": number, "turn": turn, "basis": self._basis(number)}
        inversion.recorder.builds_on(self.solutions[FIRST].model, member=facts)
        try:
            starts, warnings = inversion.resumed_or_begun(checksums := self.checksums(number))
            warnings += setup.warnings
            ending = to_the_end(inversion, starts, checksums, watch, silent, warnings, True).ending
            inversion.finish(ending, warnings)
        finally:
            inversion.recorder.writer.close()
        return np.asarray(ending.progress.point.model)
