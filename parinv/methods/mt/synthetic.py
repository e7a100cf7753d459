"""Simulated soundings."""

from dataclasses import replace

import numpy as np

from parinv.arrays import Floats
from parinv.errors import InputError
from parinv.methods.mt.forward import MTProblem
from parinv.methods.mt.ground import on_topography, sea_of
from parinv.methods.mt.line import Plan, line_of
from parinv.methods.mt.meshing import sounding_mesh
from parinv.methods.mt.modes import TE, TIPPER, TM
from parinv.methods.mt.repairs import repaired
from parinv.methods.mt.selection import select
from parinv.methods.mt.settings import MTJob, MTSettings
from parinv.methods.mt.survey import METRES_PER_DEGREE, MU0, Sounding, Soundings
from parinv.methods.mt.weights import error_of_impedance
from parinv.numerics.mesh import Mesh
from parinv.problem import ParameterClass
from parinv.runtime.ranks import Ranks
from parinv.runtime.solvers import Backend
from parinv.toolkit import synthetic

_OFF_DIAGONAL = np.array([[0, 1], [-1, 0]])


def design(job: MTJob, survey: Soundings | None) -> Soundings:
    settings = job.synthetic
    assert settings is not None
    if survey is None:
        if settings.periods is None:
            raise InputError("a synthetic MT job needs synthetic.periods")
        first, last, count = settings.periods
        frequencies = 1 / np.geomspace(first, last, int(np.clip(count, 1, 1000)))
        points = (
            synthetic.sensor_positions(settings.sensors) if settings.sensors else np.zeros((1, 3))
        )
        empty = np.zeros((len(frequencies), 2, 2))
        survey = Soundings(
            "synthetic",
            [
                Sounding(
                    f"S{n + 1}",
                    (x / METRES_PER_DEGREE, 0.0, z),
                    frequencies,
                    empty,
                    empty,
                    0 * frequencies,
                )
                for n, (x, _, z) in enumerate(points)
            ],
        )
    placed = repaired(job, survey.stations)[0]
    strike = line_of(placed, job.mt.strike).strike
    stations = []
    for station in placed:
        count = len(station.frequencies)
        z = np.sqrt(2j * np.pi * station.frequencies * MU0 * settings.background)
        has_tipper = settings.tipper and len(placed) > 1
        stations.append(
            replace(
                station,
                impedance=z[:, None, None] * _OFF_DIAGONAL,
                errors=np.zeros((count, 2, 2)),
                azimuths=np.full(count, strike),
                tipper=np.zeros((count, 2), complex) if has_tipper else None,
                tipper_errors=np.zeros((count, 2)) if has_tipper else None,
            )
        )
    return replace(survey, stations=stations, warnings=())


def simulate(job: MTJob, survey: Soundings, ranks: Ranks, backend: Backend) -> Soundings:
    settings = job.synthetic
    assert settings is not None
    line = line_of(survey.stations, job.mt.strike)
    if job.data.topography is not None and not line.is_layered:
        line = on_topography(job, Plan(survey.stations), line)[0]
    data = select(survey.stations, line, MTSettings(per_decade=0), mend=False)
    skin_depths = data.skin_depths[~data.is_tipper]
    mesh = sounding_mesh(line.places, skin_depths, job.mesh, line.ground, job.mt.sea_level)
    mesh = mesh.refined(settings.refine)
    classes = [ParameterClass("resistivity", "ohm m", len(mesh), "neglog", mesh)]
    problem = MTProblem(classes, data, True, sea_of(job), False, ranks, backend)
    clean = ranks.concatenate(problem.evaluate(-np.log(true_resistivity(job, mesh))).predicted)
    size = np.where(data.is_tipper, 1, np.abs(clean.view(complex))).repeat(2)
    noisy, errors = synthetic.with_noise(
        settings, clean, size * error_of_impedance(settings.noise, job.mt)
    )
    stations = []
    for number, station in enumerate(survey.stations):
        count = len(station.frequencies)
        z, deviations = np.zeros((count, 2, 2), complex), np.zeros((count, 2, 2))
        tipper, tipper_errors = np.zeros((count, 2), complex), np.zeros((count, 2))
        for row in np.flatnonzero(data.station == number):
            nearest = np.abs(np.log(station.frequencies / data.frequency[row])).argmin()
            value, error, mode = noisy.view(complex)[row], errors[2 * row], data.mode[row]
            if mode == TIPPER:
                tipper[nearest, 1], tipper_errors[nearest] = value, error
            else:
                element = _OFF_DIAGONAL * [[mode != TM], [mode != TE]]
                z[nearest] += value * element
                deviations[nearest] += error * np.abs(element)
        station = replace(station, impedance=z, errors=deviations)
        if station.tipper is not None:
            station = replace(station, tipper=tipper, tipper_errors=tipper_errors)
        if line.ground is not None:
            station = replace(station, place=(*station.place[:2], float(line.places[number, 1])))
        stations.append(station)
    return replace(survey, stations=stations)


def true_resistivity(job: MTJob, mesh: Mesh, start: float = 0.0) -> Floats:
    """`start` is where the mesh's x = 0 lies in the true model."""
    assert job.synthetic is not None
    points = mesh.centres + np.array([start, 0]) if mesh.dimension == 2 else mesh.centres
    return synthetic.true_values(job.synthetic, points, "resistivity")
