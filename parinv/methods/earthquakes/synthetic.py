"""Simulated earthquakes: a random network, and its true model."""

from dataclasses import replace

import numpy as np

from parinv.arrays import Floats
from parinv.errors import InputError
from parinv.methods.earthquakes.forward import EarthquakeProblem
from parinv.methods.earthquakes.ground import ground_of
from parinv.methods.earthquakes.layers import start_layers
from parinv.methods.earthquakes.meshing import Structure, structure
from parinv.methods.earthquakes.network import Network, network
from parinv.methods.earthquakes.settings import EarthquakeJob
from parinv.methods.earthquakes.survey import Catalogue, Event, Pick
from parinv.runtime.ranks import Ranks
from parinv.runtime.solvers import Backend
from parinv.toolkit import synthetic
from parinv.toolkit.time_errors import time_errors

_S_PICKS = 0.35  # of all picks


def design(job: EarthquakeJob, catalogue: Catalogue | None) -> Catalogue:
    s = job.synthetic
    assert s is not None
    if catalogue is not None:
        return catalogue
    made = _random_catalogue(
        s.stations, s.events, s.blasts, s.picks, s.extent, s.background, s.seed
    )
    return replace(made, layers=np.array([[0, s.background, s.background / 1.73]]))


def simulate(job: EarthquakeJob, catalogue: Catalogue, ranks: Ranks, backend: Backend) -> Catalogue:
    settings = job.synthetic
    assert settings is not None
    if catalogue.differences is not None:
        raise InputError("only picks can be simulated; earthquakes.double_differences pairs them")
    finer = replace(job.earthquakes, nodes=job.earthquakes.nodes * settings.refine**3)
    net = network(catalogue, job)
    layers, ground = start_layers(finer, catalogue, net).table, ground_of(job, catalogue, net)
    origins = np.c_[net.events, np.zeros(len(net.events))]
    space = structure(net, origins, layers, ground, replace(finer, structure="3d"), job.mesh)
    problem = EarthquakeProblem(net, space, ranks, backend)
    clean = ranks.concatenate(problem.evaluate(true_model(job, net, space)).predicted)
    errors = time_errors(settings.noise, clean) if settings.noise else 0 * clean
    times, errors = synthetic.with_noise(settings, clean, errors)
    picks = [
        catalogue.picks[row]._replace(time=float(time), error=float(error), weight=1.0)
        for row, time, error in sorted(zip(net.rows, times, errors, strict=True))
    ]
    return replace(catalogue, picks=picks, layers=layers)


def true_model(job: EarthquakeJob, net: Network, space: Structure) -> Floats:
    assert job.synthetic is not None
    truth = _random_earth(net, space, job.synthetic.variation, job.synthetic.seed)
    # Bodies scale both crustal velocities, as they would the background.
    factors = synthetic.true_values(job.synthetic, space.mesh.centres, "velocity", "vp")
    factors /= job.synthetic.background
    truth[: 2 * len(factors)] -= np.tile(np.log(factors), 2)
    return truth


def _random_catalogue(
    stations: int, events: int, blasts: int, picks: float, extent: float, speed: float, seed: int
) -> Catalogue:
    """Each event is picked at some of its nearer stations; the times are those of straight rays."""
    random = np.random.default_rng([seed, 1])
    places = random.uniform([0, 0, 0], [extent, extent, min(800, extent / 100)], (stations, 3))
    depths = min(20_000, extent / 5) * np.array([-1, -0.25])
    low, high = (
        np.array([0.1 * extent, 0.1 * extent, depths[0]]),
        np.array([0.9 * extent, 0.9 * extent, depths[1]]),
    )
    found, rows = [], []
    for number, place in enumerate(random.uniform(low, high, (events + blasts, 3))):
        shot = number >= events
        place[2] *= not shot
        found.append(
            Event(str(number + 1), tuple(place.tolist()), 1e9 + 3600.0 * number, shot=shot)
        )
        distances = np.linalg.norm(places - place, axis=1)
        order = np.argsort(distances * random.uniform(0.5, 1.5, stations))
        count = int(picks + random.uniform())
        for phase, chosen, ratio in (
            ("P", count - int(_S_PICKS * count), 1),
            ("S", int(_S_PICKS * count), 1.73),
        ):
            rows += [
                Pick(number, f"S{n + 1}", phase, ratio * distances[n] / speed)
                for n in order[:chosen]
            ]
    named = {f"S{n + 1}": tuple(place.tolist()) for n, place in enumerate(places)}
    return Catalogue("synthetic", found, rows, named, geographic=False)


def _random_earth(net: Network, structure: Structure, variation: float, seed: int) -> Floats:
    """The start model with a few long waves added to each field, and the events mislocated.

    It depends on positions alone, so a finer mesh samples the same earth.
    """
    random = np.random.default_rng([seed, 2])
    values = {name: np.array(start) for name, start in structure.start.items()}
    extent = np.ptp(net.stations[:, :2], axis=0).max()
    for name, size in {"vp": 1, "vs": 1.3, "mantle_vp": 0.6, "moho_depth": 3}.items():
        numbers, phases = (
            random.uniform(-2, 2, (6, 2)) * 2 * np.pi / extent,
            random.uniform(0, 7, 6),
        )
        part = next((part for part in structure.classes if part.name == name), None)
        if part is not None and part.mesh is not None:
            waves = np.sin(part.mesh.nominal_centres[:, :2] @ numbers.T + phases).sum(axis=1) / 3
            unit = values[name] if part.scale == "linear" else 1
            values[name] = values[name] + size * variation * unit * waves
    moved = ~net.shots[:, None] * random.standard_normal((net.kept[-1] + 1, 4))[net.kept]
    values["hypocentre"] = (net.events + moved[:, :3] * extent * [0.01, 0.01, 0.004]).ravel()
    values["origin_time"] = moved[:, 3] * extent * 1e-6
    return np.clip(structure.vector(values), *structure.bounds())
