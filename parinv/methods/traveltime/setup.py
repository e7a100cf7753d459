"""First arrivals made ready to invert: data, errors, model space and cost."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from parinv.arrays import Floats
from parinv.io.maps import Map
from parinv.methods.traveltime import selection
from parinv.methods.traveltime.forward import problem_for, velocity_class
from parinv.methods.traveltime.layers.advice import suggest_layers, too_few_layers
from parinv.methods.traveltime.layers.forward import LayeredProblem
from parinv.methods.traveltime.layers.space import layered_space
from parinv.methods.traveltime.meshing import grid_box, mesh_and_start, refinement
from parinv.methods.traveltime.plausibility import doubts
from parinv.methods.traveltime.selection import Usable
from parinv.methods.traveltime.settings import TraveltimeJob
from parinv.methods.traveltime.survey import Picks
from parinv.methods.traveltime.synthetic import true_model
from parinv.numerics.eikonal.jacobian import stored_bytes
from parinv.problem import Problem
from parinv.runtime.memory import Memory
from parinv.runtime.ranks import Ranks
from parinv.runtime.solvers import Backend
from parinv.store.variables import Variable, point_variables
from parinv.toolkit.setup import Blame, Cost, Data, Identity, ModelSpace, Setup, mesh_note
from parinv.toolkit.time_errors import choose_errors

_RAYS_DRAWN = 400
_ORDERS = ((0, 1), 1), ((1, 0), 1)  # a wave takes as long either way


def set_up(job: TraveltimeJob, picks: Picks) -> Setup:
    data = usable(job, picks)
    warnings = doubts(picks, data, job.data)
    if job.traveltime.layers is not None:
        return _layered(job, picks, data, warnings)
    mesh, velocity = mesh_and_start(data, job.mesh)
    model = ModelSpace(
        classes=[velocity_class(mesh)],
        start=-np.log(velocity),
        frame=data.frame,
        truth=None if job.synthetic is None else true_model(job, mesh),
    )
    problem = problem_for(job.traveltime, mesh, data)
    setup = setup_of(job, picks, data, model, problem, refinement(job.traveltime, mesh), warnings)
    return replace(setup, advice=partial(suggest_layers, job, data))


def usable(job: TraveltimeJob, picks: Picks) -> Usable:
    crs = picks.crs or Map(job.data.crs).name_of(picks.points)  # a synthetic has had no reader
    return selection.usable(replace(picks, crs=crs), job.data, job.traveltime.merge)


def _layered(job: TraveltimeJob, picks: Picks, data: Usable, warnings: list[str]) -> Setup:
    layers, model, note, more = layered_space(job, data, picks.designed)
    refine = job.traveltime.refine or 1
    problem = partial(LayeredProblem, layers, data.layout, data.pairs, refine)
    columns = {}
    if job.synthetic is not None:  # its bodies are no layers, and so no model vector
        truth = np.exp(-true_model(job, layers.mesh))
        columns["true_velocity"] = Variable(("cell",), truth, "m/s")
    setup = setup_of(job, picks, data, model, problem, refine, warnings + more, **columns)
    advice = partial(too_few_layers, job, data, setup.data.errors)
    return replace(setup, notes=[*setup.notes, note], advice=advice)


def setup_of(
    job: TraveltimeJob,
    picks: Picks,
    used: Usable,
    model: ModelSpace,
    problem: Callable[[Ranks, Backend], Problem],
    refine: float,
    warnings: list[str],
    **columns: Variable,
) -> Setup:
    """Adds all that does not depend on which wave was picked."""
    assert model.mesh is not None
    errors, note, guessed = choose_errors(
        used.times, used.errors, job.data.error, job.data.error_floor
    )
    numbered = picks.format in ("sgt", "synthetic")  # a table has places, not a list of points
    data = Data(
        observed=used.times,
        errors=errors,
        unit="s",
        format=picks.format,
        sensors=len(picks.points if numbered else np.unique(picks.points, axis=0)),
        dropped=used.dropped,
        errors_guessed=guessed,
        offsets=used.offsets,
        blame=_blame(picks, used),
        identity=Identity(used.placed.places, used.pairs, _ORDERS, np.ones(len(errors))),
        columns={
            "reading": Variable(("datum",), used.rows),
            "receiver": Variable(("datum",), used.pairs[:, 1]),
            **point_variables("sensor", used.layout.sensors, "sensor_"),
            "sensor_depth": Variable(("sensor",), used.layout.depths, "m"),
            "sensor_label": Variable(("sensor",), np.array(used.placed.labels)),
            "shot_label": Variable(("datum",), np.array(picks.labels)[picks.pairs[used.rows, 0]]),
            **columns,
        },
        positions={"sensor_position": Variable(("sensor", "xyz"), used.placed.places, "m")},
    )
    notes = [*picks.notes, *used.placed.notes, note, mesh_note(model.mesh)]
    warnings = [*picks.warnings, *used.placed.warnings, *used.warnings, *warnings]
    rays = partial(_rays, len(data))
    model = replace(model, on_map=used.placed.on_map)
    cost = _cost(job, used, model, refine, legs=2 if picks.two_way else 1)
    return Setup(data, model, cost, problem, notes, results=rays, warnings=warnings)


def _cost(job: TraveltimeJob, used: Usable, model: ModelSpace, refine: float, legs: int) -> Cost:
    """legs: how many ends of a pick a wave is marched from, each with its own row of J."""
    assert model.mesh is not None
    low, high, spacing = grid_box(model.mesh, refine)
    nodes, shots = np.prod((high - low) / spacing + 6), len(np.unique(used.pairs[:, 0]))
    marched = len(np.unique(used.pairs[:, :legs]))
    straight = job.traveltime.rays == "straight" and legs == 1

    def memory(ranks: int) -> Memory:
        own = np.ceil(shots / ranks)
        rows = legs * len(used.pairs) * own / shots
        stored = stored_bytes(rows, own + marched - shots, len(model.start), nodes)
        # llvmlite, the map to the nodes, a block of sweeps, and two models' fields.
        return Memory(3e7 + nodes * (600 + 32 * own), jacobian=0 if straight else stored)

    return Cost(sources=shots, memory=memory)


def _blame(picks: Picks, used: Usable) -> Blame:
    """A point is judged twice: its shot may be late though its geophone is sound."""
    count = len(picks.labels)
    kinds = ["shot"] * count + ["geophone"] * count
    return Blame(picks.pairs[used.rows] + [0, count], [*picks.labels] * 2, kinds, triggered=True)


def _rays(count: int, evaluation: Any, model: Floats, ranks: Ranks) -> dict[str, Variable]:
    chosen = np.zeros(count, bool)
    chosen[np.random.default_rng(0).choice(count, min(count, _RAYS_DRAWN), replace=False)] = True
    paths = ranks.concatenate_to_root(evaluation.rays(chosen[evaluation.problem.rows]))
    return {"rays": Variable(("ray", "ray_point", "coordinate"), paths, "m")}
