"""Local earthquakes in the pipeline."""

from dataclasses import replace
from functools import partial

import numpy as np

from parinv.arrays import Floats
from parinv.formats.earthquakes import tables
from parinv.physics.earthquakes.network import Network, network
from parinv.physics.earthquakes.problem import EarthquakeProblem
from parinv.physics.earthquakes.structure import Structure, start_layers, structure
from parinv.physics.earthquakes.synthetic import random_catalogue, true_model
from parinv.physics.traveltime.preparation import choose_errors, time_errors
from parinv.pipeline import synthetic
from parinv.pipeline.job import Job
from parinv.pipeline.study import Study, mesh_note
from parinv.problem import class_slices
from parinv.runtime.memory import Memory
from parinv.runtime.ranks import Ranks
from parinv.runtime.solvers import Backend
from parinv.store.variables import Variable, point_variables
from parinv.surveys.earthquakes import PHASES, Catalogue
from parinv.surveys.uncertainty import ErrorModel

# About the best that picks can be. If they are worse, the fit ends where the data support it.
_DEFAULT_ERROR = ErrorModel.parse("0.2%+10ms")


def defaults(job: Job, catalogue: object) -> dict[str, object]:
    return {
        "misfit.measure": "huber",
        "subspace.preconditioner": "curved",
        "subspace.groups": 8,
        "subspace.basis": ["sources", "norm"],
    }


def survey_text(catalogue: Catalogue) -> tuple[str, str]:
    return ".csv", tables.write(catalogue)


def design(job: Job, catalogue: Catalogue | None) -> Catalogue:
    s = job.synthetic
    assert s is not None
    if catalogue is not None:
        return catalogue
    made = random_catalogue(s.stations, s.events, s.blasts, s.picks, s.extent, s.background, s.seed)
    return replace(made, layers=np.array([[0, s.background, s.background / 1.73]]))


def simulate(job: Job, catalogue: Catalogue, ranks: Ranks, backend: Backend) -> Catalogue:
    settings = job.synthetic
    assert settings is not None
    finer = replace(
        job.earthquakes, nodes=job.earthquakes.nodes * settings.refine**3, structure="3d"
    )
    net, space, _ = _space(replace(job, earthquakes=finer), catalogue)
    problem = EarthquakeProblem(net, space, ranks, backend)
    clean = ranks.concatenate(problem.evaluate(_truth(job, net, space)).predicted)
    errors = time_errors(settings.noise, clean) if settings.noise else 0 * clean
    times, errors = synthetic.with_noise(settings, clean, errors)
    picks = [
        catalogue.picks[row]._replace(time=float(time), error=float(error), weight=1.0)
        for row, time, error in sorted(zip(net.rows, times, errors, strict=True))
    ]
    return replace(catalogue, picks=picks, layers=start_layers(net, _layers(job, catalogue))[0])


def prepare(job: Job, catalogue: Catalogue) -> Study:
    net, space, layers_note = _space(job, catalogue)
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
    frame = [f"Coordinates: {net.projection.srs}."] if net.projection else []
    return Study(
        method="earthquakes",
        classes=space.classes,
        start=space.vector(space.start),
        observed=net.times,
        errors=errors,
        unit="s",
        problem=partial(EarthquakeProblem, net, space),
        memory=lambda ranks: Memory(
            1.3e8 + nodes * (900 + 60 * np.ceil(len(net.stations) / ranks))
        ),
        errors_guessed=bool(guessed),
        format=catalogue.format,
        sensors=len(catalogue.stations),
        sources=len(net.stations),
        dropped=net.dropped,
        notes=[
            *catalogue.notes,
            f"Events: {len(events)} ({net.shots.sum()} shots) at {len(net.stations)} stations.",
            *frame,
            layers_note,
            errors_note,
            mesh_note(space.mesh),
        ],
        columns=columns,
        offsets=net.offsets,
        fixed=space.vector(frozen),
        bounds=space.bounds(),
        truth=None if job.synthetic is None else _truth(job, net, space),
        results=partial(_relocated, net, space, columns["event_time"].values),
    )


def _layers(job: Job, catalogue: Catalogue) -> Floats | None:
    return np.array(job.earthquakes.layers) if job.earthquakes.layers else catalogue.layers


def _space(job: Job, catalogue: Catalogue) -> tuple[Network, Structure, str]:
    net = network(catalogue, job.earthquakes.shots)
    layers, note = start_layers(net, _layers(job, catalogue))
    return net, structure(net, layers, job.earthquakes, job.mesh), note


def _truth(job: Job, net: Network, space: Structure) -> Floats:
    assert job.synthetic is not None
    truth = true_model(net, space, job.synthetic.variation, job.synthetic.seed)
    # Bodies scale both crustal velocities, as they would the background.
    factors = synthetic.true_values(job.synthetic, space.mesh.centres) / job.synthetic.background
    truth[: 2 * len(factors)] -= np.tile(np.log(factors), 2)
    return truth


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
