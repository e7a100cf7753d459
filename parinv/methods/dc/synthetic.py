"""Simulated resistivity surveys."""

from dataclasses import replace

import numpy as np

from parinv.arrays import Floats
from parinv.methods.dc.arrays import scheme
from parinv.methods.dc.forward import DCProblem, current_electrodes
from parinv.methods.dc.ip import synthetic as polarized
from parinv.methods.dc.meshing import survey_mesh
from parinv.methods.dc.placement import geometric_factors, place_electrodes
from parinv.methods.dc.scheme import Scheme
from parinv.methods.dc.settings import DCJob
from parinv.methods.dc.survey import ResistivitySurvey
from parinv.methods.dc.uncertainty import standard_errors
from parinv.methods.dc.water import model_with_water
from parinv.numerics.mesh import Mesh
from parinv.runtime.ranks import Ranks
from parinv.runtime.solvers import Backend
from parinv.toolkit import synthetic


def design(job: DCJob, survey: ResistivitySurvey | None) -> ResistivitySurvey:
    settings = job.synthetic
    assert settings is not None
    if survey is None:
        electrodes = synthetic.sensor_positions(settings.sensors)
        abmn = scheme(settings.array, len(electrodes), settings.levels, settings.current_pairs)
        survey = ResistivitySurvey("synthetic", electrodes, abmn, None)
    placed = place_electrodes(survey, job)
    unit = placed.unit
    if not np.isfinite(unit).all():
        survey, unit = survey.taking(np.isfinite(unit)), unit[np.isfinite(unit)]
    # A symmetric array reads nothing over the background, but something over the bodies.
    values = settings.background * np.where(unit == 0, np.abs(unit).max() * 1e-6, unit)
    survey = replace(survey, values=values, apparent=False, errors=None, factors=None)
    return polarized.designed(job, survey, placed.layout.dimension)


def simulate(
    job: DCJob, survey: ResistivitySurvey, ranks: Ranks, backend: Backend
) -> ResistivitySurvey:
    settings = job.synthetic
    assert settings is not None
    placed = place_electrodes(survey, job)
    top = placed.layout.ground[:, -1].max()
    edges = [synthetic.body_edges(settings, axis) for axis in "xy"[: placed.layout.dimension - 1]]
    edges.append([top - z for z in synthetic.body_edges(settings, "z")])
    # A merged mesh may cut through bodies, but in 3D a tensor mesh would be too large.
    meshing = replace(job.mesh, kind="tensor") if placed.layout.dimension == 2 else job.mesh
    mesh = survey_mesh(
        placed.layout, placed.abmn, meshing, job.dc.water_level, edges, job.dc.refine_slopes
    )
    mesh = mesh.refined(settings.refine)
    order = np.argsort(current_electrodes(placed.abmn), kind="stable")
    problem = DCProblem(
        mesh,
        placed.layout.sensors,
        placed.abmn[order],
        placed.correction[order],
        job.dc.wavenumber_tolerance / 3,
        ranks,
        backend,
        Scheme.of(mesh, placed.layout.sensors, job.dc),
    )
    predicted = problem.evaluate(true_model(job, mesh))
    clean = ranks.concatenate(predicted.predicted)[np.argsort(order)]
    if survey.ip_header is not None:
        ip, gain = polarized.simulated(job, survey.ip_header, predicted, mesh, np.argsort(order))
        survey, clean = replace(survey, ip=ip), gain * clean
    errors = np.zeros(len(survey))
    if settings.noise:
        errors = standard_errors(
            settings.noise, replace(survey, values=clean), geometric_factors(survey, placed)
        )
    values, errors = synthetic.with_noise(settings, clean, errors)
    return replace(survey, values=values, errors=errors if settings.noise else None)


def true_model(job: DCJob, mesh: Mesh) -> Floats:
    assert job.synthetic is not None
    values = synthetic.true_values(job.synthetic, mesh.centres, "resistivity")
    return model_with_water(mesh, values, job.dc)
