"""Magnetotelluric soundings in the pipeline."""

from dataclasses import replace
from functools import partial

import numpy as np

from parinv.arrays import Floats
from parinv.errors import InputError
from parinv.formats.mt import edi
from parinv.mesh import Mesh
from parinv.physics.mt.meshing import sounding_mesh
from parinv.physics.mt.problem import MTProblem, real_data
from parinv.physics.mt.selection import MODES, Impedances, line_of, select
from parinv.physics.mt.settings import MTSettings
from parinv.pipeline import synthetic
from parinv.pipeline.job import Job
from parinv.pipeline.study import Study, mesh_note
from parinv.problem import ParameterClass
from parinv.runtime.memory import Memory
from parinv.runtime.ranks import Ranks
from parinv.runtime.solvers import Backend
from parinv.store.variables import Variable, point_variables
from parinv.surveys.soundings import MU0, Sounding, Soundings
from parinv.surveys.uncertainty import ErrorModel

_METRES_PER_DEGREE = 111_319.490793  # along the equator, where synthetic lines lie
_OFF_DIAGONAL = np.array([[0, 1], [-1, 0]])


def defaults(job: Job, survey: Soundings | None) -> dict[str, object]:
    # Cells grow with depth and distance as resolution falls, so each should count alike.
    return {"regularization.weighting": "unit"}


def survey_text(survey: Soundings) -> tuple[str, str]:
    return ".edi", "".join(map(edi.write, survey.stations))


def design(job: Job, survey: Soundings | None) -> Soundings:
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
                    (x / _METRES_PER_DEGREE, 0.0, z),
                    frequencies,
                    empty,
                    empty,
                    0 * frequencies,
                )
                for n, (x, _, z) in enumerate(points)
            ],
        )
    strike = line_of(survey.stations, job.mt.strike)[1]
    stations = []
    for station in survey.stations:
        z = (
            np.sqrt(2j * np.pi * station.frequencies * MU0 * settings.background)[:, None, None]
            * _OFF_DIAGONAL
        )
        stations.append(
            replace(
                station, impedance=z, errors=0 * z.real, azimuths=0 * station.frequencies + strike
            )
        )
    return replace(survey, stations=stations)


def simulate(job: Job, survey: Soundings, ranks: Ranks, backend: Backend) -> Soundings:
    settings = job.synthetic
    assert settings is not None
    data = select(survey.stations, MTSettings(strike=job.mt.strike))
    mesh = sounding_mesh(data.places, data.skin_depths, job.mesh).refined(settings.refine)
    classes = [ParameterClass("resistivity", "ohm m", len(mesh), "neglog", mesh)]
    problem = MTProblem(classes, data, True, ranks, backend)
    clean = ranks.concatenate(problem.evaluate(-np.log(_truth(job, mesh))).predicted)
    size = np.abs(clean.view(complex)).repeat(2)
    noisy, errors = synthetic.with_noise(settings, clean, size * _of_impedance(job, settings.noise))
    stations = []
    for number, station in enumerate(survey.stations):
        z, deviations = 0 * station.impedance, 0 * station.errors
        for row in np.flatnonzero(data.station == number):
            nearest = np.abs(np.log(station.frequencies / data.frequency[row])).argmin()
            element = _OFF_DIAGONAL * [[data.mode[row] != 1], [data.mode[row] != 0]]
            z[nearest] += noisy.view(complex)[row] * element
            deviations[nearest] += errors[2 * row] * np.abs(element)
        stations.append(replace(station, impedance=z, errors=deviations))
    return replace(survey, stations=stations)


def prepare(job: Job, survey: Soundings) -> Study:
    settings, data = job.mt, select(survey.stations, job.mt)
    mesh, as_impedance = (
        sounding_mesh(data.places, data.skin_depths, job.mesh),
        settings.data == "impedance",
    )
    typical = job.model.start or float(np.median(data.resistivities))
    part = ParameterClass("resistivity", "ohm m", len(mesh), "neglog", mesh)
    truth = None if job.synthetic is None else _truth(job, mesh)
    bounds = None
    if settings.model == "linear":
        if mesh.dimension != 1:
            raise InputError("mt.model = 'linear' is for a single station")
        typical = job.model.start or 1 / typical
        part = ParameterClass("conductivity", "S/m", len(mesh), "linear", mesh, typical)
        truth = None if truth is None else 1 / truth
        bounds = np.full(len(mesh), 1e-6 * typical), np.full(len(mesh), np.inf)
    shifts = 2 * len(data.places) * (settings.static_shifts and mesh.dimension == 2)
    classes = [part, ParameterClass("static_shift", "1", shifts, "log", deviation=0.5)][
        : 1 + bool(shifts)
    ]
    relative, note = _errors(job, data)
    nodes = 5.0 * len(mesh) * (mesh.dimension == 2)
    return Study(
        method="mt",
        classes=classes,
        start=np.r_[part.from_physical(typical), np.zeros(shifts)],
        observed=real_data(data.values, data.frequency, as_impedance),
        errors=(relative * (np.abs(data.values) if as_impedance else 2)).repeat(2),
        unit="ohm" if as_impedance else "1",
        problem=partial(MTProblem, classes, data, as_impedance),
        memory=lambda ranks: Memory(
            nodes * (3000 + 150 * len(data.places)) + 48 * len(data.values) * len(mesh) / ranks,
            5000 * nodes,
        ),
        format=survey.format,
        sensors=len(data.places),
        sources=8 * (data.sources.max() + 1) if mesh.dimension == 2 else 1,
        dropped=data.dropped,
        notes=[*survey.notes, *data.notes, note, mesh_note(mesh)],
        columns={
            "frequency": Variable(("datum",), data.frequency.repeat(2), "Hz"),
            "mode": Variable(("datum",), np.array(MODES)[data.mode].repeat(2)),
            "receiver": Variable(("datum",), data.station.repeat(2)),
            "part": Variable(
                ("datum",),
                np.tile(
                    ["real", "imaginary"] if as_impedance else ["log_rho", "twice_phase"],
                    len(data.mode),
                ),
            ),
            "sensor_name": Variable(("sensor",), np.array([s.name for s in survey.stations])),
            **point_variables("sensor", data.places, "sensor_"),
        },
        offsets=data.skin_depths.repeat(2),
        bounds=bounds,
        truth=None if truth is None else np.r_[part.from_physical(truth), np.zeros(shifts)],
    )


def _truth(job: Job, mesh: Mesh) -> Floats:
    assert job.synthetic is not None
    return synthetic.true_values(job.synthetic, mesh.centres)


def _of_impedance(job: Job, model: ErrorModel | None) -> float:
    """A stated percentage as a relative error of Z."""
    if model is not None and model.unit:
        raise InputError(f"MT errors are percentages, unlike '{model}'")
    return 0.0 if model is None else model.relative / (1 if job.mt.data == "impedance" else 2)


def _errors(job: Job, data: Impedances) -> tuple[Floats, str]:
    if job.data.error is not None:
        note = f"Errors: {job.data.error} of {job.mt.data}, as stated."
        return np.full(len(data.values), _of_impedance(job, job.data.error)), note
    usual = 0.0 if job.synthetic and job.synthetic.noise else 0.05
    floor = usual if job.data.error_floor is None else _of_impedance(job, job.data.error_floor)
    errors = np.fmax(np.nan_to_num(data.errors, nan=floor or 0.05), floor)
    return errors, (
        f"Errors: from the data; {np.sum(errors == floor)} of {len(errors)} impedances are at the "
        f"floor of {200 * floor:g}% in resistivity and {np.degrees(floor):.3g} degrees."
    )
