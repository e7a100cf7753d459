"""What `auto` stands for in a 3D model."""

from dataclasses import replace

from parinv.job.whole import Job
from parinv.toolkit.setup import Setup

NOTE = "In 3D, auto is least squares with a smooth norm: no outliers are sought (see --robust)."


def as_run(job: Job, setup: Setup) -> Job:
    """The job itself, but for a 3D model. There a strongly nonlinear survey can lose sound data
    to the linearized test, and cells then run wild."""
    if setup.model.dimension != 3:
        return job
    if job.misfit.measure == "auto":
        job = replace(job, misfit=replace(job.misfit, measure="l2", rescale=False))
    if job.regularization.measure == "auto":
        job = replace(job, regularization=replace(job.regularization, measure="l2"))
    return job
