"""From a job and a set-up to the objective, and the optimizer that lowers it."""

from dataclasses import replace

import numpy as np

from parinv.arrays import Floats
from parinv.inversion.cooling import Cooling
from parinv.inversion.findings import Findings
from parinv.inversion.learning import Learning
from parinv.inversion.measures import Measure
from parinv.inversion.misfit import Misfit
from parinv.inversion.norm import ModelNorm, model_norm
from parinv.inversion.objective import Objective
from parinv.inversion.outliers import Judge
from parinv.inversion.progress import Optimizer
from parinv.inversion.settings import SECOND_ORDER, SubspaceSettings
from parinv.job.whole import Job
from parinv.pipeline.prior import Prior
from parinv.runtime.ranks import Ranks
from parinv.runtime.solvers import Backend
from parinv.toolkit.setup import ModelSpace, Setup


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
        Measure("l2" if job.misfit.measure == "auto" else job.misfit.measure, job.misfit.corner),
        log=data.log if job.misfit.scale == "auto" else job.misfit.scale == "log",
    )
    objective = Objective(
        problem,
        misfit,
        norm_of(job, space, prior),
        prior.lower,
        prior.upper,
        ranks,
        backend,
        data.offsets,
        data.errors_guessed,
        data.stages,
        None if data.blame is None else data.blame.sensors,
        data.blame is not None and data.blame.triggered,
        price=data.price,
        reweigh=data.reweigh,
        constrain=space.constrain,
    )
    learning = _learning(job, objective)
    if learning.rescale:  # only a run that tells noise from signal may aim under its target
        objective.closest = data.closest
    if learning.judge is not None:
        objective.adopt(Findings(weights=np.ones(len(data))))
    return objective


def norm_of(job: Job, space: ModelSpace, prior: Prior) -> ModelNorm:
    zones = np.zeros(len(prior.start), int) if space.zones is None else space.zones
    settings = job.regularization
    if space.smooth_length and settings.alpha_s is None:
        settings = replace(settings, alpha_s=space.smooth_length**-2)
    return model_norm(prior.classes, prior.reference, prior.weights, zones, settings)


def _learning(job: Job, objective: Objective) -> Learning:
    """Optimizers that use gradients alone would need a subspace for it, and only build one for a
    measure that is auto."""
    misfit, norm = job.misfit, job.regularization
    rescale = misfit.rescale and job.inversion.optimizer in SECOND_ORDER
    judged = misfit.measure == "auto" or (rescale and misfit.measure != "l2")
    judge = Judge(misfit, objective.sensors, job.inversion.target**0.5) if judged else None
    rescale = rescale and job.inversion.beta is None
    return Learning(judge, rescale, norm.measure == "auto", norm.alpha_z == "auto")


def make_optimizer(job: Job, objective: Objective, loan: Floats | None = None) -> Optimizer:
    """Only the chosen one is imported, for a quicker start."""
    name, learning = job.inversion.optimizer, _learning(job, objective)
    if name == "subspace":
        from parinv.inversion.subspace import SubspaceOptimizer

        own = objective, job.inversion, job.subspace, learning
        if loan is None:
            return SubspaceOptimizer(*own)
        from parinv.inversion.subspace.borrowing import Borrowing

        return Borrowing(SubspaceOptimizer(*own), loan, *own)
    cooling = Cooling(
        objective, job.inversion.beta, job.cooling, 1 if name == "gauss-newton" else 10
    )
    optimizer = _other_optimizer(job, objective, cooling)
    if not learning:
        return optimizer
    from parinv.inversion.subspace.planner import Planner
    from parinv.inversion.subspace.tutored import Tutored

    planner = Planner(objective, job.inversion, SubspaceSettings(), learning)
    return Tutored(optimizer, objective, planner, cooling.stage)


def _other_optimizer(job: Job, objective: Objective, cooling: Cooling) -> Optimizer:
    name, target = job.inversion.optimizer, job.inversion.target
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

    assert name != "subspace"
    return Descent(objective, name, cooling)
