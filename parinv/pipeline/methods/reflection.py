"""Reflection picks in the pipeline."""

from dataclasses import replace
from functools import partial

import numpy as np

from parinv.arrays import Floats
from parinv.errors import InputError
from parinv.formats.traveltime.picks import write
from parinv.mesh import Mesh
from parinv.physics.reflection.problem import ReflectionProblem, reflection_classes
from parinv.physics.traveltime import preparation
from parinv.physics.traveltime.meshing import velocity_mesh
from parinv.physics.traveltime.preparation import Usable
from parinv.pipeline import synthetic
from parinv.pipeline.job import Job
from parinv.pipeline.methods.traveltime import all_pairs, noisy, study_of
from parinv.pipeline.study import Study
from parinv.runtime.ranks import Ranks
from parinv.runtime.solvers import Backend
from parinv.store.variables import Variable
from parinv.surveys.picks import Picks


def defaults(job: Job, picks: object) -> dict[str, object]:
    return {"subspace.groups": 12, "mesh.growth": 1}


def survey_text(picks: Picks) -> tuple[str, str]:
    return ".csv", write(picks)


def design(job: Job, picks: Picks | None) -> Picks:
    assert job.synthetic is not None
    if not job.synthetic.reflector:
        raise InputError("a synthetic reflection job needs synthetic.reflector")
    picks = all_pairs(job, picks)
    shots, receivers = picks.points[picks.pairs.T]
    depth = picks.points[:, 2].mean() - np.mean(job.synthetic.reflector, axis=0)[1]
    paths = np.hypot(np.linalg.norm(shots - receivers, axis=1), 2 * depth)
    return replace(picks, times=paths / job.synthetic.background)


def simulate(job: Job, picks: Picks, ranks: Ranks, backend: Backend) -> Picks:
    assert job.synthetic is not None
    data = preparation.usable(picks, job.data.ground, 2, merge=False)
    mesh = _start(job, data)[0].refined(job.synthetic.refine)
    problem = ReflectionProblem(mesh, data.layout, data.pairs, _refine(job), ranks, backend)
    return noisy(job, picks, data, ranks.concatenate(problem.evaluate(_truth(job, mesh)).predicted))


def prepare(job: Job, picks: Picks) -> Study:
    data = preparation.usable(picks, job.data.ground, job.data.dimension, job.traveltime.merge)
    if data.layout.dimension != 2:
        raise InputError("reflection picks must lie on a line; data.dimension = 2 projects them")
    mesh, speed, elevation = _start(job, data)
    study, columns = study_of(job, picks, data, mesh, _refine(job)), mesh.shape[0]
    x = mesh.centres[:: mesh.shape[1], 0]
    free = np.full(len(mesh), np.inf)
    return replace(
        study,
        classes=reflection_classes(mesh),
        start=np.r_[np.full(len(mesh), -np.log(speed)), np.full(columns, elevation)],
        problem=partial(ReflectionProblem, mesh, data.layout, data.pairs, _refine(job)),
        bounds=(
            np.r_[-free, np.full(columns, mesh.elevation[:, -1].max())],
            np.r_[free, np.full(columns, mesh.elevation[:, 1].min())],
        ),
        columns={**study.columns, "reflector_x": Variable(("reflector_index",), x, "m")},
        truth=None if job.synthetic is None else _truth(job, mesh),
    )


def _refine(job: Job) -> float:
    return job.traveltime.refine or 1.5


def _start(job: Job, data: Usable) -> tuple[Mesh, float, float]:
    """The mesh, and the velocity and level reflector whose hyperbola fits the picks."""
    offsets = data.offsets
    slope, intercept = np.polyfit(offsets**2, data.times**2, 1) if np.ptp(offsets) else (0, 0)
    if slope <= 0 or intercept <= 0:
        raise InputError("the picks do not lie around a hyperbola, as those of a reflection do")
    speed = slope**-0.5
    preparation.refuse_impossible_speed(np.array([speed]), np.ones(1))
    depth = speed * np.sqrt(intercept) / 2
    mesh = velocity_mesh(data.layout, np.unique(data.pairs[:, 1]), 1.6 * depth, job.mesh)
    return mesh, speed, data.layout.sensors[:, 1].mean() - depth


def _truth(job: Job, mesh: Mesh) -> Floats:
    assert job.synthetic is not None
    shape = np.array(sorted(job.synthetic.reflector))
    elevations = np.interp(mesh.centres[:: mesh.shape[1], 0], *shape.T)
    if not (
        mesh.elevation[:, -1].max()
        < elevations.min()
        <= elevations.max()
        < mesh.elevation[:, 0].min()
    ):
        raise InputError("synthetic.reflector must lie below the ground and above mesh.depth")
    return np.r_[-np.log(synthetic.true_values(job.synthetic, mesh.centres)), elevations]
