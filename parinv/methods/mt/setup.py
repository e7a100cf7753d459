"""Soundings made ready to invert: data, errors, model space and cost."""

from dataclasses import replace
from functools import partial
from itertools import compress

import numpy as np

from parinv.arrays import Floats
from parinv.errors import InputError
from parinv.io.exclusion import BY_SENSOR
from parinv.io.frames import AcrossStrike, OnMap
from parinv.io.labels import excluded
from parinv.io.maps import Map, across_strike, from_degrees
from parinv.methods.mt.forward import MTProblem, real_data
from parinv.methods.mt.meshing import sounding_mesh
from parinv.methods.mt.selection import (
    MODES,
    Impedances,
    count_data,
    error_of_impedance,
    line_of,
    select,
)
from parinv.methods.mt.settings import MTJob
from parinv.methods.mt.survey import Soundings
from parinv.methods.mt.synthetic import true_resistivity
from parinv.numerics.mesh import Mesh
from parinv.problem import ParameterClass
from parinv.runtime.memory import Memory
from parinv.store.variables import Variable, point_variables
from parinv.toolkit.setup import Cost, Data, ModelSpace, Setup, mesh_note


def set_up(job: MTJob, survey: Soundings) -> Setup:
    settings, every = job.mt, survey.stations
    # Before the line is laid, since a station's position may be the reason to leave it out.
    unwanted = excluded([station.name for station in every], job.data.exclude, "station")
    if unwanted.all():
        raise InputError("data.exclude leaves no station")
    survey = replace(survey, stations=list(compress(every, ~unwanted)))
    data = select(survey.stations, settings)
    if unwanted.any():
        count = count_data(list(compress(every, unwanted)), settings, len(data.places) == 1)
        data = replace(data, dropped={BY_SENSOR: count} | data.dropped)
    mesh, as_impedance = (
        sounding_mesh(data.places, data.skin_depths, job.mesh),
        settings.data == "impedance",
    )
    typical = job.model.start or float(np.median(data.resistivities))
    part = ParameterClass("resistivity", "ohm m", len(mesh), "neglog", mesh)
    truth = None
    if job.synthetic is not None:  # its bodies count x from the first of all stations
        truth = true_resistivity(job, mesh, line_of(every, settings.strike)[0][~unwanted, 0].min())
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
    place, positions = _on_map(job, survey, data)
    model = ModelSpace(
        classes=classes,
        start=np.r_[part.from_physical(typical), np.zeros(shifts)],
        frame=data.frame,
        bounds=bounds,
        truth=None if truth is None else np.r_[part.from_physical(truth), np.zeros(shifts)],
        contrast=2.0,
        on_map=place,
    )
    fitted = _data(survey, data, relative, as_impedance)
    return Setup(
        replace(fitted, sensors=len(every), positions=positions),
        model,
        _cost(data, mesh),
        partial(MTProblem, classes, data, as_impedance),
        [*survey.notes, *([str(data.frame)] if data.frame else []), note, mesh_note(mesh)],
    )


def _on_map(
    job: MTJob, survey: Soundings, used: Impedances
) -> tuple[OnMap | None, dict[str, Variable]]:
    """Where the model lies, and the stations' degrees. Files write 0, 0 for no position."""
    places, chart = np.array([station.place for station in survey.stations]), Map(job.data.crs)
    degrees = places[:, :2]
    if survey.format == "synthetic" or not (degrees.any() and (np.abs(degrees) <= [360, 90]).all()):
        return None, {}
    positions = {
        f"sensor_{name}": Variable(("sensor",), values, "degree")
        for name, values in zip(("longitude", "latitude"), degrees.T, strict=True)
    }
    if isinstance(used.frame, AcrossStrike):
        return across_strike(degrees, used.places[:, 0], used.frame.strike, chart), positions
    crs = chart.name_at(*degrees[0])
    east, north = from_degrees(crs, *degrees.T).ravel()
    height = float(places[0, 2]) if abs(places[0, 2]) < 1e5 else 0.0
    return OnMap((east, north), (1.0, 0.0), crs, height), positions


def _data(survey: Soundings, used: Impedances, relative: Floats, as_impedance: bool) -> Data:
    """Each impedance gives two real numbers."""
    parts = ["real", "imaginary"] if as_impedance else ["log_rho", "twice_phase"]
    return Data(
        observed=real_data(used.values, used.frequency, as_impedance),
        errors=(relative * (np.abs(used.values) if as_impedance else 2)).repeat(2),
        unit="ohm" if as_impedance else "1",
        format=survey.format,
        dropped=used.dropped,
        logarithms=None if as_impedance else np.tile([True, False], len(used.mode)),
        offsets=used.skin_depths.repeat(2),
        columns={
            "frequency": Variable(("datum",), used.frequency.repeat(2), "Hz"),
            "mode": Variable(("datum",), np.array(MODES)[used.mode].repeat(2)),
            "receiver": Variable(("datum",), used.station.repeat(2)),
            "part": Variable(("datum",), np.tile(parts, len(used.mode))),
            "sensor_name": Variable(("sensor",), np.array([s.name for s in survey.stations])),
            **point_variables("sensor", used.places, "sensor_"),
        },
    )


def _cost(used: Impedances, mesh: Mesh) -> Cost:
    """In 2D each frequency and mode has a matrix of its own, so no rank repeats another's work."""
    nodes = 5.0 * len(mesh) * (mesh.dimension == 2)
    return Cost(
        sources=int(used.sources.max()) + 1,
        sources_per_rank=1 if mesh.dimension == 2 else np.inf,
        systems="lossy" if mesh.dimension == 2 else None,
        memory=lambda ranks: Memory(
            nodes * (3000 + 150 * len(used.places)) + 48 * len(used.values) * len(mesh) / ranks,
            5000 * nodes,
        ),
    )


def _errors(job: MTJob, data: Impedances) -> tuple[Floats, str]:
    if job.data.error is not None:
        note = f"Errors: {job.data.error} of {job.mt.data}, as stated."
        return np.full(len(data.values), error_of_impedance(job.data.error, job.mt)), note
    usual = 0.0 if job.synthetic and job.synthetic.noise else 0.05
    floor = (
        usual if job.data.error_floor is None else error_of_impedance(job.data.error_floor, job.mt)
    )
    errors = np.fmax(np.nan_to_num(data.errors, nan=floor or 0.05), floor)
    return errors, (
        f"Errors: from the data; {np.sum(errors == floor)} of {len(errors)} impedances are at the "
        f"floor of {200 * floor:g}% in resistivity and {np.degrees(floor):.3g} degrees."
    )
