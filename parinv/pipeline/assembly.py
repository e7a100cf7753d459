"""From a job and a study to the objective and its optimizer."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from parinv.arrays import Bools, Floats
from parinv.errors import InputError
from parinv.inversion.classes import class_number
from parinv.inversion.cooling import Cooling
from parinv.inversion.descent import Descent
from parinv.inversion.gauss_newton import GaussNewton
from parinv.inversion.landweber import Landweber
from parinv.inversion.loop import Optimizer
from parinv.inversion.measures import Measure
from parinv.inversion.misfit import Misfit
from parinv.inversion.norm import model_norm
from parinv.inversion.objective import Objective
from parinv.inversion.quasi_newton import LimitedMemoryBFGS
from parinv.inversion.scipy_lbfgsb import ScipyLBFGSB
from parinv.inversion.subspace import SubspaceOptimizer
from parinv.pipeline.job import Job, ModelSettings, Region
from parinv.pipeline.model_files import values_from
from parinv.pipeline.study import Study
from parinv.problem import ParameterClass, class_slices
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
    classes: Sequence[ParameterClass]


def make_prior(settings: ModelSettings, study: Study) -> Prior:
    """Values for a whole class spare what the method itself has fixed, such as water."""
    size, classes = len(study.start), list(study.classes)
    fixed = np.zeros(size, bool) if study.fixed is None else study.fixed.copy()
    lower, upper = study.bounds or (np.full(size, -np.inf), np.full(size, np.inf))
    values = {"start": np.full(size, np.nan), "reference": np.full(size, np.nan)}
    values |= {"lower": lower.copy(), "upper": upper.copy()}
    weights = np.ones(size)
    if settings.file is not None:
        if study.mesh is None:
            raise InputError("model.file needs a model on a mesh")
        fields = {c.name: (c, place) for c, place in class_slices(classes) if c.mesh is study.mesh}
        for name, found in values_from(settings.file, list(fields), study.mesh.centres).items():
            part, place = fields[name]
            values["start"][place] = np.where(fixed[place], np.nan, part.from_physical(found))
    for region in (Region(**{name: getattr(settings, name) for name in values}), *settings.regions):
        number = class_number(classes, region.name, "model.regions") if region.name else 0
        part, place = class_slices(classes)[number]
        chosen = np.arange(size)[place][_cells(region, part, study, fixed[place])]
        flipped = {"lower": "upper", "upper": "lower"} if part.scale == "neglog" else {}
        for name in values:
            if (value := getattr(region, name)) is not None:
                if part.scale != "linear" and value <= 0:
                    raise InputError(f"model: {name} must be a positive {part.name}, not {value:g}")
                values[flipped.get(name, name)][chosen] = part.from_physical(value)[0]
        classes[number] = replace(part, deviation=region.deviation or part.deviation)
        weights[chosen] = region.weight or weights[chosen]
        fixed[chosen] = fixed[chosen] if region.fixed is None else region.fixed
    start, reference, lower, upper = values.values()
    study.validate(np.where(np.isnan(start), study.start, start))
    if (lower > upper).any():
        raise InputError("model: a lower bound lies above its upper bound")
    if (~fixed & ((start < lower) | (start > upper))).any():
        raise InputError("model: a start value lies outside its bounds")
    automatic = np.where(fixed, study.start, np.clip(study.start, lower, upper))
    start = np.where(np.isnan(start), automatic, start)
    lower, upper = np.where(fixed, start, lower), np.where(fixed, start, upper)
    if (lower == upper).all():
        raise InputError("model: every parameter is fixed, so there is nothing to invert for")
    return Prior(
        start, np.where(np.isnan(reference), start, reference), lower, upper, weights, classes
    )


def _cells(region: Region, part: ParameterClass, study: Study, fixed: Bools) -> Bools:
    if region.x is None and region.y is None and region.z is None:
        return ~fixed | (region.fixed is False)
    if part.mesh is None or part.mesh is not study.mesh:
        raise InputError(f"a box in model.regions needs a class with cells, unlike '{part.name}'")
    inside = region.contains(part.mesh.centres)
    if not inside.any():
        raise InputError("a box in model.regions holds no cell's centre (z is up)")
    return inside


def start_note(study: Study, prior: Prior) -> str:
    parts = []
    for part, place in class_slices(study.classes):
        if part.mesh is None and study.mesh is not None:
            continue
        values = part.to_physical(prior.start[place])
        span = " to ".join(dict.fromkeys(f"{value:.4g}" for value in (values.min(), values.max())))
        parts.append(f"{part.name} {span} {part.unit}".strip())
    same = np.array_equal(prior.start, prior.reference)
    return f"Start{' and reference' * same} model: {', '.join(parts)}."


def make_objective(
    job: Job, study: Study, prior: Prior, ranks: Ranks, backend: Backend
) -> Objective:
    """It also completes the `prior`'s start and reference, where the method calibrates them."""
    problem = study.problem(ranks, backend)
    calibrated = study.calibrate(problem, prior.start)
    changed = (calibrated != prior.start) & (prior.lower < prior.upper)
    prior.start[changed] = prior.reference[changed] = calibrated[changed]
    misfit = Misfit(
        study.observed[problem.rows],
        study.errors[problem.rows],
        len(study.observed),
        Measure(job.misfit.measure, job.misfit.corner),
        log=study.log if job.misfit.scale == "auto" else job.misfit.scale == "log",
    )
    zones = np.zeros(len(prior.start), int) if study.zones is None else study.zones
    settings = job.regularization
    if study.length and settings.alpha_s is None:
        settings = replace(settings, alpha_s=study.length**-2)
    norm = model_norm(prior.classes, prior.reference, prior.weights, zones, settings)
    return Objective(
        problem,
        misfit,
        norm,
        prior.lower,
        prior.upper,
        ranks,
        backend,
        study.offsets,
        study.errors_guessed,
        study.stages,
    )


def make_optimizer(job: Job, objective: Objective) -> Optimizer:
    name, target = job.inversion.optimizer, job.inversion.target
    cooling = Cooling(
        objective, job.inversion.beta, job.cooling, 1 if name == "gauss-newton" else 10
    )
    if name == "subspace":
        return SubspaceOptimizer(objective, job.inversion, job.subspace)
    if name == "gauss-newton":
        return GaussNewton(objective, target, job.gauss_newton, cooling, job.thresholding)
    if name == "lmqnb":
        return LimitedMemoryBFGS(objective, job.quasi_newton, cooling)
    if name == "l-bfgs-b":
        return ScipyLBFGSB(objective, job.quasi_newton, cooling)
    if name == "landweber":
        return Landweber(objective, job.thresholding)
    return Descent(objective, name, cooling)
