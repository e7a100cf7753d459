"""Reflection times made ready to invert: data, errors, model space and cost."""

from functools import partial

import numpy as np

from parinv.errors import InputError
from parinv.methods.reflection.forward import ReflectionProblem, reflection_classes
from parinv.methods.reflection.meshing import mesh_and_start, refinement
from parinv.methods.reflection.settings import ReflectionJob
from parinv.methods.reflection.synthetic import true_model
from parinv.methods.traveltime import units
from parinv.methods.traveltime.plausibility import doubts
from parinv.methods.traveltime.setup import setup_of, usable
from parinv.methods.traveltime.survey import Picks
from parinv.store.variables import Variable
from parinv.toolkit.setup import ModelSpace, Setup


def set_up(job: ReflectionJob, picks: Picks) -> Setup:
    data = usable(job, picks)
    if data.layout.dimension != 2:
        raise InputError("reflection picks must lie on a line; data.dimension = 2 projects them")
    mesh, speed, elevation = mesh_and_start(data, job.mesh)
    warnings = doubts(picks, data, job.data) + units.unlikely_speed(speed, data.offsets.max() or 1)
    free, columns = np.full(len(mesh), np.inf), mesh.shape[0]
    model = ModelSpace(
        classes=reflection_classes(mesh),
        start=np.r_[np.full(len(mesh), -np.log(speed)), np.full(columns, elevation)],
        frame=data.frame,
        bounds=(
            np.r_[-free, np.full(columns, mesh.elevation[:, -1].max())],
            np.r_[free, np.full(columns, mesh.elevation[:, 1].min())],
        ),
        truth=None if job.synthetic is None else true_model(job, mesh),
    )
    refine = refinement(job.traveltime)
    problem = partial(ReflectionProblem, mesh, data.layout, data.pairs, refine)
    x = Variable(("reflector_index",), mesh.centres[:: mesh.shape[1], 0], "m")
    return setup_of(job, picks, data, model, problem, refine, warnings, reflector_x=x)
