"""From a job and a set-up to the objective, and the optimizer that lowers it."""

from dataclasses import replace

import numpy as np

from parinv.inversion.cooling import Cooling
from parinv.inversion.loop import Optimizer
from parinv.inversion.measures import Measure
from parinv.inversion.misfit import Misfit
from parinv.inversion.norm import model_norm
from parinv.inversion.objective import Objective
from parinv.job.whole import Job
from parinv.pipeline.prior import Prior
from parinv.runtime.ranks import Ranks
from parinv.runtime.solvers import Backend
from parinv.toolkit.setup import Setup


def make_objective(
    job: Job, setup: Setup, prior: Prior, ranks: Ranks, backend: Backend
) -> Objective:
    """It also completes the `prior`'s start and reference, where the method calibrates them."""
    data, space = setup.data, setup.model
    problem = setup.problem(ranks, backend)
    calibrated = setup.calibrate(problem, prior.start)
    changed = (calibrated != prior.start) & (prior.lower < prior.upper)
    prior.start[changed] = prior.reference[changed] = calibrated[changed]
    misfit = Misfit(
        data.observed[problem.rows],
        data.errors[problem.rows],
        len(data),
        Measure(job.misfit.measure, job.misfit.corner),
        log=data.log if job.misfit.scale == "auto" else job.misfit.scale == "log",
    )
    zones = np.zeros(len(prior.start), int) if space.zones is None else space.zones
    settings = job.regularization
    if space.smooth_length and settings.alpha_s is None:
        settings = replace(settings, alpha_s=space.smooth_length**-2)
    norm = model_norm(prior.classes, prior.reference, prior.weights, zones, settings)
    return Objective(
        problem,
        misfit,
        norm,
        prior.lower,
        prior.upper,
        ranks,
        backend,
        data.offsets,
        data.errors_guessed,
        data.stages,
    )


def make_optimizer(job: Job, objective: Objective) -> Optimizer:
    """Only the chosen one is imported, for a quicker start."""
    name, target = job.inversion.optimizer, job.inversion.target
    cooling = Cooling(
        objective, job.inversion.beta, job.cooling, 1 if name == "gauss-newton" else 10
    )
    if name == "subspace":
        from parinv.inversion.subspace import SubspaceOptimizer

        return SubspaceOptimizer(objective, job.inversion, job.subspace)
    if name == "gauss-newton":
        from parinv.inversion.gauss_newton import GaussNewton

        return GaussNewton(objective, target, job.gauss_newton, cooling, job.thresholding)
    if name == "lmqnb":
        from parinv.inversion.quasi_newton import LimitedMemoryBFGS

        return LimitedMemoryBFGS(objective, job.quasi_newton, cooling)
    if name == "l-bfgs-b":
        from parinv.inversion.scipy_lbfgsb import ScipyLBFGSB

        return ScipyLBFGSB(objective, job.quasi_newton, cooling)
    if name == "landweber":
        from parinv.inversion.landweber import Landweber

        return Landweber(objective, job.thresholding)
    from parinv.inversion.descent import Descent

    return Descent(objective, name, cooling)
