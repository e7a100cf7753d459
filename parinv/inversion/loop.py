"""The loop that every optimizer runs in."""

from collections.abc import Iterator
from dataclasses import replace

from parinv.inversion import best, stopping
from parinv.inversion.objective import Objective
from parinv.inversion.progress import Optimizer, Progress, State
from parinv.inversion.settings import InversionSettings

_REVISED = 0.01  # a relative change of chi2, by new weights alone, that counts


def iterate(
    objective: Objective, optimizer: Optimizer, progress: Progress, settings: InversionSettings
) -> Iterator[Progress]:
    """Each further iteration. The last has a final status, and may repeat the one before it."""
    while progress.status == "running":
        last = progress.iteration
        progress = _next(objective, optimizer, progress, settings)
        if progress.stage + 1 < len(objective.stages) and progress.status != "max_iterations":
            spent = progress.iteration >= (progress.stage + 1) * settings.stage_iterations
            if spent or progress.status != "running":
                objective.enter(progress.stage + 1)
                point = objective.measured(progress.point.model, progress.point.evaluation)
                shown = replace(progress.state, numbers={}, vectors=State().vectors)
                progress = Progress(progress.iteration, point, shown, stage=progress.stage + 1)
        ends = progress.status != "running" or progress.iteration >= settings.most_iterations
        if ends and progress.best is not None and last < settings.most_iterations:
            progress = best.returned_to(objective, progress, last + 1, settings)
        yield progress


def _next(
    objective: Objective, optimizer: Optimizer, progress: Progress, settings: InversionSettings
) -> Progress:
    before, findings = progress.point, objective.findings
    if (
        stopping.fits_to(before, objective.closest * settings.target, settings)
        and before.phi_m == 0
        and settings.fixed_beta is None
    ):
        return replace(progress, status="converged")
    if progress.iteration >= settings.most_iterations:
        return replace(progress, status="max_iterations")
    taken = optimizer.step(before, progress.state)
    if objective.findings is not findings:
        revised = objective.measured(before.model, before.evaluation)
        # Findings are kept only with an iteration. They are worth one if they change the fit.
        change = abs(revised.effective_chi2 - before.effective_chi2)
        if taken is None and change > _REVISED * revised.effective_chi2:
            taken = revised, replace(progress.state, length=0.0)
        elif taken is None and not progress.iteration:
            taken = revised, progress.state
        elif taken is None:
            objective.adopt(findings)
        progress = progress if taken is None else replace(progress, point=revised)
    if taken is None:
        if settings.fixed_beta is None:
            done = stopping.fits_to(before, settings.target, settings)
        else:
            done = stopping.is_least(objective, before, settings.fixed_beta, settings)
        return replace(progress, status="converged" if done else "stalled")
    judged = stopping.judged(objective, optimizer, progress, *taken, settings)
    earlier = best.so_far(objective, progress, taken[0], settings)
    return replace(judged, point=objective.reweighed(taken[0]), stage=progress.stage, best=earlier)
