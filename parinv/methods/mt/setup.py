"""Soundings made ready to invert: data, model space and cost."""

from dataclasses import replace
from functools import partial

import numpy as np

from parinv.arrays import Floats
from parinv.errors import InputError
from parinv.io.frames import OnMap
from parinv.io.maps import Map, across_strike, from_degrees
from parinv.methods.mt.choices import Choices, choose
from parinv.methods.mt.forward import MTProblem, real_data
from parinv.methods.mt.ground import sea_of
from parinv.methods.mt.line import line_of
from parinv.methods.mt.meshing import sounding_mesh
from parinv.methods.mt.modes import MODES
from parinv.methods.mt.selection import Selection
from parinv.methods.mt.settings import MTJob
from parinv.methods.mt.survey import Soundings
from parinv.methods.mt.synthetic import true_resistivity
from parinv.methods.mt.tensors import strike_weights
from parinv.numerics.mesh import Mesh
from parinv.problem import ParameterClass
from parinv.runtime.memory import Memory
from parinv.runtime.ranks import Ranks
from parinv.store.variables import Variable, point_variables
from parinv.toolkit.setup import Blame, Cost, Data, ModelSpace, Setup, mesh_note

_BEYOND = 3.0  # times the range of apparent resistivity, which hides thin and deep extremes
_UNFITTED = 1.5  # chi2
_LOWEST_LAND = -100.0  # metres, but for a few basins


def set_up(job: MTJob, survey: Soundings) -> Setup:
    chosen = choose(job, survey)
    data, sea, as_impedance = chosen.data, sea_of(job), job.mt.data == "impedance"
    line, skin_depths = data.line, data.skin_depths[~data.is_tipper]
    mesh = sounding_mesh(line.places, skin_depths, job.mesh, line.ground, job.mt.sea_level)
    place, positions = _on_map(job, survey, chosen)
    model = replace(_model(job, survey, chosen, mesh), on_map=place)
    fitted = _data(chosen, as_impedance)
    positions |= _of_tensors(chosen)
    notes, warnings = [*chosen.notes, mesh_note(mesh)], [*chosen.warnings]
    if mesh.dimension == 2:
        _tell_of_sea(job, chosen, mesh, notes, warnings)
    return Setup(
        replace(fitted, format=survey.format, sensors=len(survey.stations), positions=positions),
        model,
        _cost(data, mesh),
        partial(MTProblem, model.classes, data, as_impedance, sea, job.mt.coarsen),
        notes,
        warnings=warnings,
        advice=partial(_advice, chosen, fitted),
    )


def _model(job: MTJob, survey: Soundings, chosen: Choices, mesh: Mesh) -> ModelSpace:
    apparent = chosen.data.resistivities[~chosen.data.is_tipper]
    typical = job.model.start or float(np.median(apparent))
    part = ParameterClass("resistivity", "ohm m", len(mesh), "neglog", mesh)
    truth = bounds = seen = None
    if job.synthetic is not None:  # its bodies count x from the first of all stations
        x = line_of(survey.stations, job.mt.strike).places[~chosen.unwanted, 0]
        truth = true_resistivity(job, mesh, x.min())
    if job.mt.model == "linear":
        if mesh.dimension != 1:
            raise InputError("mt.model = 'linear' is for a single station")
        typical = job.model.start or 1 / typical
        part = ParameterClass("conductivity", "S/m", len(mesh), "linear", mesh, typical)
        truth = None if truth is None else 1 / truth
        bounds = np.full(len(mesh), 1e-6 * typical), np.full(len(mesh), np.inf)
    shifts = np.zeros(2 * len(chosen.stations) * chosen.has_shifts)
    classes = [part]
    if chosen.has_shifts:
        classes.append(ParameterClass("static_shift", "1", len(shifts), "log", deviation=0.5))
    if bounds is None and "auto" in (job.misfit.measure, job.regularization.measure):
        low, high = np.quantile(-np.log(apparent), [0.02, 0.98]) + np.log([1 / _BEYOND, _BEYOND])
        seen = np.r_[np.full(len(mesh), low), shifts], np.r_[np.full(len(mesh), high), shifts]
    return ModelSpace(
        classes=classes,
        start=np.r_[part.from_physical(typical), shifts],
        frame=chosen.data.line.frame if survey.on_globe else None,
        bounds=bounds,
        truth=None if truth is None else np.r_[part.from_physical(truth), shifts],
        contrast=2.0,
        seen=seen,
    )


def _tell_of_sea(
    job: MTJob, chosen: Choices, mesh: Mesh, notes: list[str], warnings: list[str]
) -> None:
    level, z, lowest = job.mt.sea_level, chosen.data.line.places[:, 1], mesh.elevation[:, 0].min()
    if level is None:
        if lowest < _LOWEST_LAND:
            warnings.append(
                f"The ground goes down to z = {lowest:.0f} m, and is taken to be under air. If "
                "that is a sea floor, --set mt.sea_level=0 puts water over it."
            )
    elif lowest < level:
        notes.append(
            f"Sea: {job.mt.sea_resistivity:g} ohm m below z = {level:g} m, up to "
            f"{level - lowest:.0f} m deep; {np.sum(z < level) or 'no'} stations are under it."
        )
    else:
        warnings.append(
            f"No ground lies below mt.sea_level = {level:g}, so there is no sea. Give the sea "
            "floor in data.topography."
        )


def _advice(
    chosen: Choices, data: Data, model: Floats, predicted: Floats, errors: Floats, ranks: Ranks
) -> list[str]:
    """What else to try, if a line's data are not fitted."""
    squares = ((predicted - data.observed) / data.errors) ** 2
    if chosen.data.line.is_layered or squares[np.isfinite(errors)].mean() < _UNFITTED:
        return []
    tries = ["mt.static_shifts=true"] * (not chosen.has_shifts)
    if chosen.other_strike is not None:
        tries.append(f"mt.strike={chosen.other_strike:g}")
    tries += ["mt.tipper=false"] * bool(chosen.data.is_tipper.any())
    tries += ["mt.modes=tm"] * (len({"te", "tm"} & {MODES[m] for m in chosen.data.mode}) == 2)
    text = f"No section fits these data to their errors. Worth trying: --set {', or '.join(tries)}."
    return [text] if tries else []


def _on_map(
    job: MTJob, survey: Soundings, chosen: Choices
) -> tuple[OnMap | None, dict[str, Variable]]:
    """Where the model lies, and the stations' degrees. Files write 0, 0 for no position."""
    places, chart = np.array([station.place for station in chosen.stations]), Map(job.data.crs)
    degrees, line = places[:, :2], chosen.data.line
    made_up = survey.format == "synthetic" or not survey.on_globe
    if made_up or not (degrees.any() and (np.abs(degrees) <= [360, 90]).all()):
        return None, {}
    positions = {
        f"sensor_{name}": Variable(("sensor",), values, "degree")
        for name, values in zip(("longitude", "latitude"), degrees.T, strict=True)
    }
    if not line.is_layered:
        return across_strike(degrees, line.places[:, 0], line.strike, chart), positions
    crs = chart.name_at(*degrees[0])
    east, north = from_degrees(crs, *degrees.T).ravel()
    height = float(places[0, 2]) if abs(places[0, 2]) < 1e5 else 0.0
    return OnMap((east, north), (1.0, 0.0), crs, height), positions


def _of_tensors(chosen: Choices) -> dict[str, Variable]:
    """The phase tensors; the azimuths of the x axis that the modes have, and of the line."""
    tensors, line = chosen.tensors, chosen.data.line
    found = {"sensor_strike": Variable(("sensor",), line.strike + 0 * line.places[:, 0], "degree")}
    if line.bearing is not None:
        bearing = np.full(len(line.places), line.bearing)
        found["sensor_bearing"] = Variable(("sensor",), bearing, "degree")
    columns = {
        "receiver": (tensors.station, ""),
        "frequency": (tensors.frequency, "Hz"),
        **{
            name: (getattr(tensors, name), "degree")
            for name in ("major", "minor", "azimuth", "skew")
        },
        "weight": (strike_weights(tensors), "1"),
    }
    return found | {
        f"tensor_{name}": Variable(("tensor",), values, unit)
        for name, (values, unit) in columns.items()
        if len(tensors)
    }


def _data(chosen: Choices, as_impedance: bool) -> Data:
    """Each reading gives two real numbers."""
    used, names = chosen.data, [station.name for station in chosen.stations]
    as_logs = ~used.is_tipper & (not as_impedance)
    parts = np.where(as_logs[:, None], ["log_rho", "twice_phase"], ["real", "imaginary"]).ravel()
    scale = np.where(used.is_tipper, 1, np.abs(used.values) if as_impedance else 2)
    stations = used.station.repeat(2)
    return Data(
        observed=real_data(used.values, used.frequency, used.is_tipper, as_impedance),
        errors=(chosen.errors * scale).repeat(2),
        unit="ohm" if as_impedance else "1",
        dropped=used.dropped,
        logarithms=None if as_impedance else parts == "log_rho",
        offsets=used.skin_depths.repeat(2),
        blame=Blame(stations[:, None], names, ["station"] * len(names)) if len(names) > 2 else None,
        columns={
            "frequency": Variable(("datum",), used.frequency.repeat(2), "Hz"),
            "mode": Variable(("datum",), np.array(MODES)[used.mode].repeat(2)),
            "receiver": Variable(("datum",), stations),
            "part": Variable(("datum",), parts),
            "sensor_name": Variable(("sensor",), np.array(names)),
            **point_variables("sensor", used.line.places, "sensor_"),
        },
    )


def _cost(used: Selection, mesh: Mesh) -> Cost:
    """In 2D each frequency and mode has a matrix of its own, so no rank repeats another's work."""
    nodes = 5.0 * len(mesh) * (mesh.dimension == 2)
    return Cost(
        sources=int(used.sources.max()) + 1,
        sources_per_rank=1 if mesh.dimension == 2 else np.inf,
        systems="lossy" if mesh.dimension == 2 else None,
        memory=lambda ranks: Memory(
            nodes * (3000 + 150 * len(used.line.places))
            + 48 * len(used.values) * len(mesh) / ranks,
            5000 * nodes,
        ),
    )
