"""From a job and a study to the objective and its optimizer."""

from dataclasses import dataclass

import numpy as np

from parinv.arrays import Floats
from parinv.errors import InputError
from parinv.inversion.gauss_newton import GaussNewton
from parinv.inversion.landweber import Landweber
from parinv.inversion.loop import Optimizer
from parinv.inversion.measures import Measure
from parinv.inversion.misfit import Misfit
from parinv.inversion.norm import model_norm
from parinv.inversion.objective import Objective
from parinv.inversion.subspace import SubspaceOptimizer
from parinv.pipeline.job import Job, ModelSettings, Region
from parinv.pipeline.study import Study
from parinv.problem import class_slices
from parinv.runtime.ranks import Ranks
from parinv.runtime.solvers import Backend


@dataclass(frozen=True)
class Prior:
    """What is known or assumed of each parameter, as model vectors."""

    start: Floats
    reference: Floats
    lower: Floats
    upper: Floats
    weights: Floats


def make_prior(settings: ModelSettings, study: Study) -> Prior:
    """`settings` apply to the first parameter class; whole-model values spare what is fixed."""
    size, part = len(study.start), study.classes[0]
    fixed = np.zeros(size, bool) if study.fixed is None else study.fixed.copy()
    names = ("start", "reference", "lower", "upper")
    values = {name: np.full(size, np.nan) for name in names}
    weights = np.ones(size)
    whole = Region(**{name: getattr(settings, name) for name in names})
    for number, region in enumerate((whole, *settings.regions)):
        if number and part.mesh is None:
            raise InputError(f"model.regions need a mesh, and '{part.name}' has none")
        chosen = np.flatnonzero(
            region.contains(part.mesh.centres) if number and part.mesh else ~fixed[: part.size]
        )
        if not len(chosen):
            raise InputError(f"region {number} of model.regions holds no cell's centre (z is up)")
        for name in names:
            if (value := getattr(region, name)) is not None:
                if part.scale != "linear" and value <= 0:
                    raise InputError(f"model: {name} must be a positive {part.name}, not {value:g}")
                values[name][chosen] = part.from_physical(value)[0]
        weights[chosen] = region.weight or weights[chosen]
        fixed[chosen] = fixed[chosen] if region.fixed is None else region.fixed
    low, high = ("upper", "lower") if part.scale == "neglog" else ("lower", "upper")
    lower = np.where(np.isnan(values[low]), -np.inf, values[low])
    upper = np.where(np.isnan(values[high]), np.inf, values[high])
    if (lower > upper).any():
        raise InputError("model: a lower bound lies above its upper bound")
    if (~fixed & ((values["start"] < lower) | (values["start"] > upper))).any():
        raise InputError("model: a start value lies outside its bounds")
    automatic = np.where(fixed, study.start, np.clip(study.start, lower, upper))
    start = np.where(np.isnan(values["start"]), automatic, values["start"])
    lower, upper = np.where(fixed, start, lower), np.where(fixed, start, upper)
    if (lower == upper).all():
        raise InputError("model: every parameter is fixed, so there is nothing to invert for")
    reference = np.where(np.isnan(values["reference"]), start, values["reference"])
    return Prior(start, reference, lower, upper, weights)


def start_note(study: Study, prior: Prior) -> str:
    parts = []
    for part, place in class_slices(study.classes):
        values = part.to_physical(prior.start[place])
        span = " to ".join(dict.fromkeys(f"{value:.4g}" for value in (values.min(), values.max())))
        parts.append(f"{part.name} {span} {part.unit}".strip())
    same = np.array_equal(prior.start, prior.reference)
    return f"Start{' and reference' * same} model: {', '.join(parts)}."


def make_objective(
    job: Job, study: Study, prior: Prior, ranks: Ranks, backend: Backend
) -> Objective:
    problem = study.problem(ranks, backend)
    misfit = Misfit(
        study.observed[problem.rows],
        study.errors[problem.rows],
        len(study.observed),
        Measure(job.misfit.measure, job.misfit.corner),
        log=study.log if job.misfit.scale == "auto" else job.misfit.scale == "log",
    )
    zones = np.zeros(len(prior.start), int) if study.zones is None else study.zones
    norm = model_norm(study.classes, prior.reference, prior.weights, zones, job.regularization)
    return Objective(problem, misfit, norm, prior.lower, prior.upper, ranks, backend, study.offsets)


def make_optimizer(job: Job, objective: Objective) -> Optimizer:
    name, target = job.inversion.optimizer, job.inversion.target
    if name == "landweber":
        return Landweber(objective, job.thresholding)
    if name == "gauss-newton":
        return GaussNewton(objective, target, job.gauss_newton, job.thresholding)
    return SubspaceOptimizer(objective, target, job.subspace)
