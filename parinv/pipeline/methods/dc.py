"""Resistivity surveys in the pipeline."""

from dataclasses import replace
from functools import partial

import numpy as np

from parinv.arrays import Floats
from parinv.errors import InputError
from parinv.formats.dc import unified
from parinv.mesh import Mesh
from parinv.physics.dc import quality, siting
from parinv.physics.dc.arrays import scheme
from parinv.physics.dc.meshing import survey_mesh
from parinv.physics.dc.problem import (
    DCProblem,
    current_electrodes,
    memory_needed,
    resistivity_class,
)
from parinv.physics.dc.uncertainty import choose_errors, position_errors, standard_errors
from parinv.physics.dc.water import water_cells
from parinv.pipeline import synthetic
from parinv.pipeline.job import Job
from parinv.pipeline.study import Study, mesh_note
from parinv.runtime.ranks import Ranks
from parinv.runtime.solvers import Backend
from parinv.store.variables import Variable, point_variables
from parinv.surveys.resistivity import ResistivitySurvey


def defaults(job: Job, survey: object) -> dict[str, object]:
    return {}


def survey_text(survey: ResistivitySurvey) -> tuple[str, str]:
    return ".dat", unified.write(survey)


def design(job: Job, survey: ResistivitySurvey | None) -> ResistivitySurvey:
    settings = job.synthetic
    assert settings is not None
    if survey is None:
        electrodes = synthetic.sensor_positions(settings.sensors)
        abmn = scheme(settings.array, len(electrodes), settings.levels, settings.current_pairs)
        survey = ResistivitySurvey("synthetic", electrodes, abmn, None)
    unit = _site(job, survey).unit
    if not np.isfinite(unit).all():
        survey, unit = survey.taking(np.isfinite(unit)), unit[np.isfinite(unit)]
    # A symmetric array reads nothing over the background, but something over the bodies.
    values = settings.background * np.where(unit == 0, np.abs(unit).max() * 1e-6, unit)
    return replace(survey, values=values, apparent=False, errors=None, factors=None, ip={})


def simulate(
    job: Job, survey: ResistivitySurvey, ranks: Ranks, backend: Backend
) -> ResistivitySurvey:
    settings = job.synthetic
    assert settings is not None
    site = _site(job, survey)
    top = site.layout.ground[:, -1].max()
    edges = [synthetic.body_edges(settings, axis) for axis in "xy"[: site.layout.dimension - 1]]
    edges.append([top - z for z in synthetic.body_edges(settings, "z")])
    # A merged mesh may cut through bodies, but in 3D a tensor mesh would be too large.
    meshing = replace(job.mesh, kind="tensor") if site.layout.dimension == 2 else job.mesh
    mesh = survey_mesh(site.layout, site.abmn, meshing, job.dc.water_level, edges)
    mesh = mesh.refined(settings.refine)
    order = np.argsort(current_electrodes(site.abmn), kind="stable")
    problem = DCProblem(
        mesh,
        site.layout.sensors,
        site.abmn[order],
        site.correction[order],
        job.dc.wavenumber_tolerance / 3,
        ranks,
        backend,
    )
    predicted = problem.evaluate(_model(job, mesh, synthetic.true_values(settings, mesh.centres)))
    clean = ranks.concatenate(predicted.predicted)[np.argsort(order)]
    errors = np.zeros(len(survey))
    if settings.noise:
        errors = standard_errors(
            settings.noise, replace(survey, values=clean), siting.factors(survey, site)
        )
    values, errors = synthetic.with_noise(settings, clean, errors)
    return replace(survey, values=values, errors=errors if settings.noise else None)


def prepare(job: Job, survey: ResistivitySurvey) -> Study:
    if survey.values is None:
        held = "only IP values" if survey.ip else "a measuring scheme without values"
        cause = " ".join([f"it holds {held}, and no resistances to invert.", *survey.notes[-1:]])
        raise InputError.at(job.data.files[0], None, cause)
    site = _site(job, survey)
    factors = siting.factors(survey, site)
    scale = factors if survey.apparent else np.ones(len(survey))
    checks = replace(job.dc, merge=False, wrong_sign="keep") if job.synthetic else job.dc
    chosen = quality.select(survey, site.abmn, site.unit * scale, checks)

    order = np.argsort(current_electrodes(site.abmn[chosen.rows]), kind="stable")
    rows, used = chosen.rows[order], chosen.survey.taking(order)
    assert used.values is not None
    site, factors, scale = siting.taking(site, rows), factors[rows], scale[rows]
    electrodes = site.layout.sensors
    apparent = np.abs(used.values / scale * factors)
    typical = np.median(apparent[np.isfinite(apparent)]) if np.isfinite(apparent).any() else 100.0
    misplacement = typical * np.abs(scale) * position_errors(electrodes, site.abmn)
    errors, errors_note, guessed = choose_errors(
        used, factors, chosen.scatter[order], misplacement, job.data.error, job.data.error_floor
    )
    mesh = survey_mesh(site.layout, site.abmn, job.mesh, job.dc.water_level)
    water = water_cells(mesh)
    truth = None
    if job.synthetic is not None:
        truth = _model(job, mesh, synthetic.true_values(job.synthetic, mesh.centres))
    return Study(
        method="dc",
        classes=[resistivity_class(mesh)],
        start=_model(job, mesh, np.full(len(mesh), typical)),
        observed=used.values,
        errors=errors,
        unit=survey.unit,
        problem=partial(
            DCProblem,
            mesh,
            electrodes,
            site.abmn,
            scale * site.correction,
            job.dc.wavenumber_tolerance,
        ),
        memory=partial(memory_needed, mesh, electrodes, site.abmn),
        iterative=True,
        log=True,
        errors_guessed=guessed,
        format=survey.format,
        sensors=len(survey.electrodes),
        sources=len(electrodes),
        dropped=chosen.dropped,
        notes=[*survey.notes, *site.notes, errors_note, mesh_note(mesh)],
        columns={
            "reading": Variable(("datum",), rows),
            **{name: Variable(("datum",), n) for name, n in zip("abmn", site.abmn.T, strict=True)},
            "geometric_factor": Variable(("datum",), factors, "m"),
            **{name: Variable(("datum",), column) for name, column in used.ip.items()},
            **point_variables("sensor", electrodes, "sensor_"),
            "sensor_depth": Variable(("sensor",), site.layout.depths, "m"),
            "sensor_position": Variable(("sensor", "xyz"), site.places, "m"),
        },
        offsets=_offsets(site),
        fixed=water & job.dc.water_fixed,
        zones=water.astype(int),
        truth=truth,
    )


def _site(job: Job, survey: ResistivitySurvey) -> siting.Site:
    return siting.site(survey, job.dc, job.data.ground, job.data.dimension)


def _model(job: Job, mesh: Mesh, resistivity: Floats) -> Floats:
    return -np.log(np.where(water_cells(mesh), job.dc.water_resistivity or 1, resistivity))


def _offsets(site: siting.Site) -> Floats:
    """The mean distance from current to potential electrodes."""
    points = np.vstack([site.layout.sensors, np.full(site.layout.dimension, np.nan)])[site.abmn]
    return np.nanmean(
        np.linalg.norm(points[:, :2, None] - points[:, None, 2:], axis=3), axis=(1, 2)
    )
