"""A catalogue made ready to invert: data, errors, model space and cost."""

from functools import partial

import numpy as np

from parinv.arrays import Floats
from parinv.io.frames import Projected
from parinv.io.maps import Map, on_map
from parinv.io.uncertainty import ErrorModel
from parinv.methods.earthquakes.forward import EarthquakeProblem
from parinv.methods.earthquakes.meshing import Structure, network_and_structure
from parinv.methods.earthquakes.network import Network
from parinv.methods.earthquakes.settings import EarthquakeJob
from parinv.methods.earthquakes.survey import PHASES, Catalogue
from parinv.methods.earthquakes.synthetic import true_model
from parinv.numerics.eikonal.jacobian import stored_bytes
from parinv.problem import class_slices
from parinv.runtime.memory import Memory
from parinv.runtime.ranks import Ranks
from parinv.store.variables import Variable, point_variables
from parinv.toolkit.setup import Cost, Data, ModelSpace, Setup, mesh_note
from parinv.toolkit.time_errors import choose_errors

# About the best that picks can be. If they are worse, the fit ends where the data support it.
_DEFAULT_ERROR = ErrorModel.parse("0.2%+10ms")


def set_up(job: EarthquakeJob, catalogue: Catalogue) -> Setup:
    net, space, layers_note = network_and_structure(job, catalogue)
    given = np.where(net.errors > 0, net.errors, np.nan)
    guessed = job.data.error is None and np.isnan(given).all()
    stated = _DEFAULT_ERROR if guessed else job.data.error
    errors, errors_note, _ = choose_errors(net.times, given, stated, job.data.error_floor)
    if stated is not None:
        errors = errors / np.sqrt(net.weights)
        origin = "the default " if guessed else ""
        errors_note = f"Errors: {origin}{stated}, over the root of each pick's weight."
    frozen = {part.name: np.array(job.earthquakes.structure == "fixed") for part in space.classes}
    frozen |= {"hypocentre": net.shots.repeat(3), "origin_time": net.shots}
    frozen["delay"] = np.array(not job.earthquakes.delays)
    nodes = np.prod((space.high - space.low) / space.spacing + 6)
    events = [catalogue.events[number] for number in net.kept]
    columns = {
        "reading": Variable(("datum",), net.rows),
        "event_number": Variable(("datum",), net.event),
        "phase": Variable(("datum",), np.array(PHASES)[net.phase]),
        "weight": Variable(("datum",), net.weights),
        "sensor_name": Variable(("sensor",), np.array(net.station_names)),
        **point_variables("sensor", net.stations, "sensor_"),
        "event_name": Variable(("event",), np.array([event.name for event in events])),
        "event_time": Variable(("event",), np.array([event.time for event in events]), "s"),
        "magnitude": Variable(("event",), np.array([event.magnitude for event in events])),
        **point_variables("event", net.events, "event_"),
    }
    data = Data(
        observed=net.times,
        errors=errors,
        unit="s",
        format=catalogue.format,
        sensors=len(catalogue.stations),
        dropped=net.dropped,
        errors_guessed=bool(guessed),
        offsets=net.offsets,
        columns=columns,
    )
    crs = net.projection.srs if net.projection else Map(job.data.crs).name_of(net.stations)
    model = ModelSpace(
        classes=space.classes,
        start=space.vector(space.start),
        frame=Projected(net.projection.srs) if net.projection else None,
        fixed=space.vector(frozen),
        bounds=space.bounds(),
        truth=None if job.synthetic is None else true_model(job, net, space),
        on_map=on_map(net.stations, None, crs),
    )
    stations = len(net.stations)
    cost = Cost(sources=stations, memory=partial(_memory, net, len(model.start), nodes))
    notes = [
        *catalogue.notes,
        f"Events: {len(events)} ({net.shots.sum()} shots) at {stations} stations.",
        *([str(model.frame)] if model.frame else []),
        layers_note,
        errors_note,
        mesh_note(space.mesh),
    ]
    results = partial(_relocated, net, space, columns["event_time"].values)
    problem = partial(EarthquakeProblem, net, space)
    return Setup(data, model, cost, problem, notes, results=results, warnings=catalogue.warnings)


def _memory(net: Network, parameters: int, nodes: float, ranks: int) -> Memory:
    own = np.ceil(len(net.stations) / ranks)
    # Each kind of wave has a J of its own.
    rows = np.bincount(net.phase) * own / len(net.stations)
    stored = sum(stored_bytes(count, own, parameters, nodes) for count in rows)
    return Memory(1.3e8 + nodes * (900 + 60 * own), jacobian=stored)


def _relocated(
    net: Network, space: Structure, times: Floats, evaluation: object, model: Floats, ranks: Ranks
) -> dict[str, Variable]:
    values = {part.name: model[place] for part, place in class_slices(space.classes)}
    places = values["hypocentre"].reshape(-1, 3)
    found = point_variables("event", places) | {
        "time": Variable(("event",), times + values["origin_time"], "s")
    }
    if net.projection is not None:
        angles = net.projection(*(axis.tolist() for axis in places.T[:2]), inverse=True)
        for name, degrees in zip(("longitude", "latitude"), angles, strict=True):
            found[name] = Variable(("event",), np.array(degrees), "degree")
    return found
