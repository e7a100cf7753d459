"""The sentences of a run's log."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from parinv.errors import InputError, RunError
from parinv.frozen import frozen
from parinv.inversion.objective import Objective
from parinv.inversion.progress import Progress
from parinv.job.whole import Job, method_name
from parinv.pipeline.prior import Prior
from parinv.problem import class_slices
from parinv.runtime import plain_solvers, world
from parinv.runtime.ranks import Ranks
from parinv.runtime.solvers import Backend
from parinv.toolkit.setup import ModelSpace, Setup

Say = Callable[[str], None]


def describe(job: Job, setup: Setup, prior: Prior) -> list[str]:
    """The opening of a run's log, and the body of `parinv check`."""
    data = setup.data
    dropped = ", ".join(f"{count} {reason}" for reason, count in data.dropped.items())
    sensors = f"{data.sensors} sensor{'s' * (data.sensors != 1)}"
    return [
        f"Data: {method_name(job)}, {data.format or 'from a script'}; {sensors}, "
        f"{data.readings} readings, {len(data)} used"
        + (f" (dropped: {dropped})." if dropped else "."),
        *setup.notes,
        start_line(setup.model, prior),
    ]


def start_line(space: ModelSpace, prior: Prior) -> str:
    return _start_note(space, prior) + _bounds_note(space, prior)


def _start_note(space: ModelSpace, prior: Prior) -> str:
    parts = []
    for part, place in class_slices(space.classes):
        if part.mesh is None and space.mesh is not None:
            continue
        values = part.to_physical(prior.start[place])
        span = " to ".join(dict.fromkeys(f"{value:.4g}" for value in (values.min(), values.max())))
        parts.append(f"{part.name} {span} {part.unit}".strip())
    same = np.array_equal(prior.start, prior.reference)
    return f"Start{' and reference' * same} model: {', '.join(parts)}."


def _bounds_note(space: ModelSpace, prior: Prior) -> str:
    """The bounds that come from the data must not be a surprise."""
    for part, place in class_slices(space.classes) if space.seen is not None else ():
        lower, upper = prior.lower[place], prior.upper[place]
        ends = np.r_[lower[lower < upper], upper[lower < upper]]
        if len(ends) and np.isfinite(ends).all():
            limits = sorted(part.to_physical(np.array([ends.min(), ends.max()])))
            low, high = (
                np.format_float_positional(v, 3, fractional=False, trim="-") for v in limits
            )
            return f" Bounds: {low} to {high} {part.unit} (model.lower, model.upper)."
    return ""


@frozen
class _Speaker:
    quiet: bool
    is_first: bool

    def __call__(self, line: str) -> None:
        if self.is_first and not self.quiet:
            # In one piece, since other ranks may speak too.
            print(f"{line}\n", end="", file=sys.stderr, flush=True)


def speaker(ranks: Ranks, quiet: bool) -> Say:
    return _Speaker(quiet, ranks.rank == 0)


def for_rank(say: Say, ranks: Ranks) -> Say:
    """For ranks that were forked after it was made, of which only the first speaks."""
    return replace(say, is_first=False) if ranks.rank and isinstance(say, _Speaker) else say


def from_any_rank(say: Say) -> Say:
    """For ranks that each have work of their own to tell of."""
    return replace(say, is_first=True) if isinstance(say, _Speaker) else say


def silent(line: str) -> None:
    pass


def cause_of(error: Exception) -> str:
    """For the middle of a sentence."""
    foreseen = isinstance(error, InputError | RunError)
    return (str(error) if foreseen else f"{type(error).__name__}: {error}").rstrip(".")


def warning_lines(warnings: Iterable[str]) -> list[str]:
    return [f"Warning: {warning}" for warning in warnings]


@contextmanager
def warning_last(say: Say) -> Iterator[list[str]]:
    """Gathers warnings, and says them however the work ends: they may be why it failed."""
    warnings: list[str] = []
    try:
        yield warnings
    finally:
        for line in warning_lines(warnings):
            say(line)


def method_line(job: Job) -> str:
    misfit = {"l2": "", "auto": " without outliers"}.get(
        job.misfit.measure, f" with a robust {job.misfit.measure} misfit"
    )
    norm = "" if job.regularization.measure == "auto" else f"{job.regularization.measure} "
    goal = f"the least {norm}model norm at chi2 {job.inversion.target:g}"
    if job.inversion.fixed_beta is not None:
        goal = f"the least phi_d + {job.inversion.beta:g} phi_m"
    return f"Inversion: {job.inversion.optimizer}, towards {goal}{misfit}."


def solver_line(job: Job, setup: Setup, ranks: Ranks, backend: Backend) -> str:
    unasked = backend.name in plain_solvers.NAMES and job.solver.name == "auto"
    why = f" (PETSc is not available: {world.petsc()[1] or 'no solver works'})" if unasked else ""
    why += "" if backend.store_jacobian else "; sensitivities are recomputed, to save memory"
    name = backend.name_for(setup.cost.systems)
    team, wanted = backend.team_for(setup.cost.systems), job.solver.team
    teams = f", in teams of {team}" * (team > 1 or wanted not in (None, team))
    teams += f" since they cannot form teams of {wanted}" * (wanted not in (None, team))
    return f"Solver: {name} on {ranks.size} rank{'s' * (ranks.size > 1)}{teams}{why}."


def progress_line(progress: Progress, objective: Objective, seconds: float) -> str:
    point, state = progress.point, progress.state
    step = f"{state.beta:10.4g} {state.length:5.2f} {state.inner:6d}" if progress.iteration else ""
    apart = abs(point.effective_chi2 - point.chi2) > 0.005 * point.chi2
    how = "without outliers" if objective.only_sets_outliers_apart else "as weighted"
    steered = f"   {point.effective_chi2:.4g} {how}" * apart
    return (
        f"{progress.iteration:9d} {point.chi2:10.4g} {point.rms:10.4g} {point.phi_m:10.4g} "
        f"{step:23} {seconds:8.1f}{steered}"
    )
