"""One data set of a joint run: its inversion alone, and the verdict on it at the joint model."""

import time
from dataclasses import replace
from functools import cached_property
from typing import Any

from parinv.arrays import Floats, Ints
from parinv.frozen import frozen
from parinv.inversion.findings import Findings
from parinv.inversion.norm import ModelNorm
from parinv.inversion.progress import Progress, State
from parinv.inversion.stopping import fits_to
from parinv.job.inputs import Inputs
from parinv.job.whole import Job
from parinv.pipeline import verdict
from parinv.pipeline.inverting import Ending, Inversion, Output, Watch
from parinv.pipeline.log import Say
from parinv.pipeline.objective import norm_of
from parinv.pipeline.parts import entry_of
from parinv.pipeline.prior import as_space, make_prior
from parinv.problem import class_slices
from parinv.store import members, parts
from parinv.store.variables import Variable
from parinv.toolkit.joint import DataSet
from parinv.toolkit.sections import ModelSettings
from parinv.toolkit.setup import Setup

ALONE = "_alone"  # ends the name of a part, and of its columns in exports


@frozen
class Alone:
    """What a set's own inversion found. `model` and `norm` are on the common mesh.

    weights: of its data. aim: the chi2 that they support, over the target.
    entry, damage: for the root's list of parts, and its warnings.
    """

    model: Floats
    norm: ModelNorm
    findings: Findings
    weights: Floats
    beta: float
    aim: float
    entry: dict[str, Any]
    damage: list[str]


@frozen(eq=False)
class Member:
    """number: of its class and its data in the `root`. Methods are collective."""

    name: str
    number: int
    read: Inputs
    data_set: DataSet
    root: Inversion

    @property
    def folder(self) -> str:
        return f"{members.FOLDER}/{self.name}"

    @property
    def rows(self) -> Ints:
        return (self.root.setup.data.columns["set"].values == self.number).nonzero()[0]

    @property
    def is_log(self) -> bool:
        scale = self.read.job.misfit.scale
        return self.data_set.alone.data.log if scale == "auto" else scale == "log"

    def alone(self, watch: Watch, say: Say) -> Alone:
        """The run that these data would have by themselves, on their own mesh."""
        job, setup = self.read.job, replace(self.data_set.alone, parts=(), advice=lambda *_: ())
        appraisal = replace(job.appraisal, measures=(), points=())
        job = replace(job, model=self._own_keys(job.model), appraisal=appraisal)
        own = self._inversion(f"{parts.FOLDER}/{self.name}{ALONE}", job, setup)
        facts = {"title": f"{self.name} inversion alone", "leads": False, "suffix": ALONE}
        own.recorder.builds_on(own.prior.start, part=facts)
        say(f"The {self.name} data alone:")
        try:
            starts, damage = own.resumed_or_begun(self.read.checksums)
            ending = own.to_its_end(starts, watch, say)
            own.finish(ending, [*damage, *ending.warnings])
        finally:
            own.recorder.writer.close()
        if ending.outcome is not None:
            say("\n".join(verdict.closing_lines(job, ending.outcome)))
        progress, objective, (job, setup) = ending.progress, own.objective, self._on_common_mesh
        prior, point, choice = (
            make_prior(job.model, setup.model),
            progress.point,
            objective.findings.norm,
        )
        norm = norm_of(job, setup.model, prior)
        return Alone(
            prior.start + self.data_set.spread(point.model - own.prior.start),
            norm if choice is None else norm.chosen(choice),
            objective.findings,
            objective.ranks.concatenate(objective.misfit.weights(point.residual)),
            progress.state.beta,
            max(point.effective_chi2 / job.inversion.target * (progress.status != "converged"), 1),
            entry_of(self.name + ALONE, ending, len(setup.data)),
            damage,
        )

    def judged(self, joint: Progress, alone: Alone) -> Ending:
        """The joint model as the result of this set, in a store of its method."""
        own = self._inversion(self.folder, *self._on_common_mesh)
        objective, settings = own.objective, own.job.inversion
        evaluation: Any = joint.point.evaluation
        try:
            own.begin(self.read.checksums)
            objective.adopt(alone.findings)
            point = objective.measured(joint.point.model[self._place], evaluation.each[self.number])
            status = "max_iterations" if joint.status == "max_iterations" else "stalled"
            status = "converged" if fits_to(point, settings.target, settings) else status
            progress = Progress(1, point, State(alone.beta, 1.0), status=status)
            own.recorder.record(progress)
            ending = own.appraised(progress)
            own.finish(ending, [*own.setup.warnings, *ending.warnings])
        finally:
            own.recorder.writer.close()
        return ending

    @property
    def _place(self) -> slice:
        return class_slices(self.root.prior.classes)[self.number][1]

    def _own_keys(self, model: ModelSettings) -> ModelSettings:
        """Those that name no class are for the first."""
        first, own = (self.root.prior.classes[n].name for n in (0, self.number))
        regions = tuple(region for region in model.regions if (region.name or first) == own)
        return replace(ModelSettings(file=model.file) if self.number else model, regions=regions)

    @cached_property
    def _on_common_mesh(self) -> tuple[Job, Setup]:
        """With the root's start, bounds and weights, and sensors named as `--exclude` takes them.
        The norm means what it does on the set's own mesh."""
        job, setup = self.read.job, self.data_set.common
        corner = job.regularization.corner * self.data_set.fineness  # it is a change across a cell
        norm, blame = replace(job.regularization, corner=corner), setup.data.blame
        blame = blame and replace(blame, labels=[f"{self.name}:{label}" for label in blame.labels])
        space = as_space(self.root.prior, setup.model, self._place)
        setup = replace(setup, data=replace(setup.data, blame=blame), model=space)
        return replace(job, model=ModelSettings(), regularization=norm), setup

    def _inversion(self, folder: str, job: Job, setup: Setup) -> Inversion:
        columns = {**setup.data.columns, "row": Variable(("datum",), self.rows)}
        setup, whole = (
            replace(setup, data=replace(setup.data, columns=columns)),
            self.root.objective,
        )
        output = Output(self.root.output.path / folder, True, False, time.perf_counter())
        return Inversion(job, setup, output, whole.ranks, whole.backend)
