"""The course of a joint run."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from parinv.inversion.balancing import Balanced, BalancedMisfit
from parinv.inversion.composing import Stacked
from parinv.inversion.coupling import coupled_norm
from parinv.inversion.findings import Findings
from parinv.inversion.progress import Progress, State
from parinv.inversion.stopping import USUAL_SETTLING
from parinv.job.inputs import Inputs
from parinv.job.whole import method_name
from parinv.pipeline.inverting import Ending, Inversion, Output, Watch
from parinv.pipeline.joint.ending import of_both
from parinv.pipeline.joint.sets import ALONE, Alone, Member
from parinv.pipeline.log import Say
from parinv.pipeline.objective import make_optimizer
from parinv.pipeline.parts import entry_of
from parinv.pipeline.running import run_inversion
from parinv.pipeline.teamwork import in_teams
from parinv.problem import Problem
from parinv.runtime.ranks import Ranks
from parinv.runtime.solvers import Backend
from parinv.store import parts
from parinv.store.layout import Summary
from parinv.toolkit.joint import JointSetup
from parinv.toolkit.setup import Setup


def run_joint(
    read: Inputs, setup: Setup, output: Output, ranks: Ranks, say: Say, warnings: list[str]
) -> Summary:
    assert isinstance(setup, JointSetup)
    course = _Joint(read, setup, say, warnings)
    whole = replace(setup, problem=course.problem)
    return run_inversion(read.job, whole, read.checksums, output, ranks, say, warnings, course)


def _given(problem: Problem, ranks: Ranks, backend: Backend) -> Problem:
    return problem


class _Joint:
    """Methods are collective."""

    def __init__(self, read: Inputs, setup: JointSetup, say: Say, warnings: list[str]) -> None:
        self._read, self._sets, self._say, self._warnings = read, dict(setup.sets), say, warnings

    def problem(self, ranks: Ranks, backend: Backend) -> Stacked:
        """Each set's is made once, for all the inversions that it has a part in."""
        for name, own in self._sets.items():
            alone = in_teams(own.alone, ranks, backend)
            made = partial(_given, alone.problem(ranks, backend))
            self._sets[name] = replace(own, alone=replace(alone, problem=made))
        return Stacked([own.common.problem(ranks, backend) for own in self._sets.values()], ranks)

    def __call__(self, root: Inversion, starts: list[Progress], watch: Watch) -> tuple[Ending, str]:
        sets = [
            Member(name, number, self._read.sets[name], own, root)
            for number, (name, own) in enumerate(self._sets.items())
        ]
        writer, name, count = root.recorder.writer, method_name(root.job), len(root.setup.data)
        listed = [parts.entry(own.name + ALONE, "waiting") for own in sets]
        waiting = [parts.entry(own.name, "waiting") | {"store": own.folder} for own in sets]
        running = parts.entry(name, "running", count)
        writer.commit(together=name, parts=[running, *listed], members=waiting)
        kept = [entry["name"] for entry in listed if root.output.resume]
        root.objective.ranks.on_root(lambda: parts.remove(root.output.path, kept))
        alone = []
        for own in sets:
            alone.append(own.alone(watch, self._say))
            listed[own.number] = alone[-1].entry
            self._warnings += alone[-1].damage
            writer.commit(parts=[running, *listed])
            if watch.cause:
                return watch.ending(starts.pop()), f"in the inversion of the {own.name} data alone"
        starts.append(self._coupled(root, starts.pop(), sets, alone))
        progress = root.iterated(starts, watch, self._say)
        if progress.status == "interrupted":
            return watch.ending(progress), f"after iteration {progress.iteration}"
        ending, last = of_both(progress, {o: o.judged(progress, alone[o.number]) for o in sets})
        self._warnings += ending.warnings
        whole = entry_of(name, ending, count) | {"status": ending.facts["status"]}
        return replace(ending, facts={**ending.facts, "parts": [whole, *listed]}), last

    def _coupled(
        self, root: Inversion, progress: Progress, sets: Sequence[Member], alone: Sequence[Alone]
    ) -> Progress:
        """Gives the root its objective. The separate models are its first iteration."""
        objective, job, mesh = root.objective, root.job, root.setup.model.mesh
        assert mesh is not None
        model, weights = np.concatenate([own.model for own in alone]), np.ones(len(alone))
        if coupled := all(own.beta * own.norm(own.model) for own in alone):
            shared = np.all([own.seen for own in self._sets.values()], axis=0)
            norms = [own.norm for own in alone]
            norm, sizes, like = coupled_norm(norms, model, mesh, shared, objective.ranks)
            # With these, and without coupling, the separate models would stay as they are.
            objective.stated_norm, weights = norm, 1 / (sizes * [own.beta for own in alone])
            # Else the run would only go on to sharpen what the separate ones left as settled.
            if not like.proportional.any() and job.inversion.norm_tolerance is None:
                settled = replace(job.inversion, norm_tolerance=USUAL_SETTLING)
                root.job = job = replace(job, inversion=settled)
            self._say(note := f"Coupling: {like}.")
            root.recorder.writer.commit(notes=[*root.setup.notes, note], likeness=like.overall)
        else:
            self._warnings.append(
                "One data set is fitted by its start model, and so has no structure to share. The "
                "models are those of separate inversions."
            )
        numbers = root.setup.data.columns["set"].values[objective.problem.rows]
        logs, aims = np.array([own.is_log for own in sets])[numbers], [own.aim for own in alone]
        objective.misfit = BalancedMisfit(objective.misfit, logs, numbers, aims)
        balance = objective.findings.balance or tuple((weights / weights.max()).tolist())
        objective.adopt(Findings(np.concatenate([own.weights for own in alone]), balance=balance))
        # The separate inversions have learnt all that there is to learn of data and norms.
        learnt = replace(
            job,
            misfit=replace(job.misfit, measure="l2", rescale=False),
            regularization=replace(job.regularization, measure="l2"),
            subspace=replace(job.subspace, groups=len(sets) * job.subspace.groups),
        )
        root.optimizer = Balanced(make_optimizer(learnt, objective), objective)
        if progress.iteration:
            point = objective.measured(progress.point.model, progress.point.evaluation)
            return replace(progress, point=point)
        state, status = State(1 / weights.max(), 1.0), "running" if coupled else "converged"
        progress = Progress(1, objective.at(model), state, status=status)
        root.recorder.record(progress)
        return progress
