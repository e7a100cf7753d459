"""First-arrival picks in the pipeline."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from parinv.arrays import Floats
from parinv.formats.traveltime import sgt
from parinv.mesh import Mesh
from parinv.physics.traveltime import preparation
from parinv.physics.traveltime.meshing import grid_box, velocity_mesh
from parinv.physics.traveltime.preparation import Usable
from parinv.physics.traveltime.problem import EikonalProblem, StraightProblem, velocity_class
from parinv.pipeline import synthetic
from parinv.pipeline.job import Job
from parinv.pipeline.study import Study, mesh_note
from parinv.runtime.memory import Memory
from parinv.runtime.ranks import Ranks
from parinv.runtime.solvers import Backend
from parinv.store.variables import Variable, point_variables
from parinv.surveys.picks import Picks

_RAYS_DRAWN = 400


def defaults(job: Job, picks: object) -> dict[str, object]:
    return {}


def survey_text(picks: Picks) -> tuple[str, str]:
    return ".sgt", sgt.write(picks)


def all_pairs(job: Job, picks: Picks | None) -> Picks:
    """A synthetic job's geometry: that of its files, or every shot to every sensor."""
    assert job.synthetic is not None
    if picks is None:
        receivers = synthetic.sensor_positions(job.synthetic.sensors)
        shots = synthetic.sensor_positions(job.synthetic.shots, "shots")
        pairs = np.indices((len(shots), len(receivers))).reshape(2, -1).T + np.array(
            [0, len(shots)]
        )
        picks = Picks("synthetic", np.vstack([shots, receivers]), pairs, np.ones(len(pairs)))
    return replace(picks, method=job.method or "", errors=None, valid=None)


def design(job: Job, picks: Picks | None) -> Picks:
    assert job.synthetic is not None
    picks = all_pairs(job, picks)
    layout, pairs, _ = preparation.place(picks, job.data.ground, job.data.dimension)
    offsets = np.linalg.norm(np.subtract(*layout.sensors[pairs.T]), axis=1)
    top, gradient = (
        np.array([job.synthetic.background]),
        np.array([max(job.synthetic.gradient, 1e-9)]),
    )
    times = preparation.gradient_times(offsets, np.maximum(layout.depths[pairs], 0), top, gradient)
    return replace(picks, pairs=picks.pairs[offsets > 0], times=times[offsets > 0])


def simulate(job: Job, picks: Picks, ranks: Ranks, backend: Backend) -> Picks:
    assert job.synthetic is not None
    data = preparation.usable(picks, job.data.ground, job.data.dimension, merge=False)
    mesh = _mesh(job, data)[0].refined(job.synthetic.refine)
    model = -np.log(synthetic.true_values(job.synthetic, mesh.centres))
    predicted = _problem(job, mesh, data)(ranks, backend).evaluate(model).predicted
    return noisy(job, picks, data, ranks.concatenate(predicted))


def noisy(job: Job, picks: Picks, data: Usable, clean: Floats) -> Picks:
    assert job.synthetic is not None
    noise = job.synthetic.noise
    errors = preparation.time_errors(noise, clean) if noise else 0 * clean
    times, errors = synthetic.with_noise(job.synthetic, clean, errors)
    return replace(
        picks, pairs=picks.pairs[data.rows], times=times, errors=errors if noise else None
    )


def prepare(job: Job, picks: Picks) -> Study:
    data = preparation.usable(picks, job.data.ground, job.data.dimension, job.traveltime.merge)
    preparation.refuse_impossible_speed(data.offsets, data.times)
    mesh, velocity = _mesh(job, data)
    truth = (
        None
        if job.synthetic is None
        else -np.log(synthetic.true_values(job.synthetic, mesh.centres))
    )
    return replace(
        study_of(job, picks, data, mesh, _refine(job, mesh)),
        start=-np.log(velocity),
        problem=_problem(job, mesh, data),
        truth=truth,
    )


def study_of(job: Job, picks: Picks, data: Usable, mesh: Mesh, refine: float) -> Study:
    """All that does not depend on which wave was picked."""
    errors, note, guessed = preparation.choose_errors(
        data.times, data.errors, job.data.error, job.data.error_floor
    )
    low, high, spacing = grid_box(mesh, refine)
    nodes, shots = np.prod((high - low) / spacing + 6), len(np.unique(data.pairs[:, 0]))
    return Study(
        method=picks.method,
        classes=[velocity_class(mesh)],
        start=np.zeros(len(mesh)),
        observed=data.times,
        errors=errors,
        unit="s",
        problem=partial(EikonalProblem, mesh, data.layout, data.pairs, refine),
        # Numba, the map to the nodes, a block of sweeps, and two models' fields.
        memory=lambda ranks: Memory(1e8 + nodes * (600 + 32 * np.ceil(shots / ranks))),
        errors_guessed=guessed,
        format=picks.format,
        sensors=len(picks.points),
        sources=shots,
        dropped=data.dropped,
        notes=[*picks.notes, *data.notes, note, mesh_note(mesh)],
        columns={
            "reading": Variable(("datum",), data.rows),
            "receiver": Variable(("datum",), data.pairs[:, 1]),
            **point_variables("sensor", data.layout.sensors, "sensor_"),
            "sensor_depth": Variable(("sensor",), data.layout.depths, "m"),
        },
        offsets=data.offsets,
        results=partial(_rays, len(data.times)),
    )


def _mesh(job: Job, data: Usable) -> tuple[Mesh, Floats]:
    """And the velocity of the gradient that fits the picks."""
    top, gradient = preparation.fit_gradient(
        data.offsets, data.times, data.layout.depths[data.pairs]
    )
    reach = data.offsets.max()
    turning = np.hypot(top / gradient, reach / 2) - top / gradient  # of the longest ray
    in_holes = np.mean(data.layout.depths > 0) > 0.25
    depth = (
        1.1 * data.layout.depths.max() if in_holes else np.clip(1.1 * turning, reach / 4, reach / 2)
    )
    mesh = velocity_mesh(data.layout, np.unique(data.pairs[:, 1]), float(depth), job.mesh)
    return mesh, top + gradient * mesh.nominal_centres[:, -1]


def _refine(job: Job, mesh: Mesh) -> float:
    return job.traveltime.refine or (2 if mesh.dimension == 2 else 1)


def _problem(job: Job, mesh: Mesh, data: Usable) -> Any:
    if job.traveltime.rays == "straight":
        return partial(StraightProblem, mesh, data.layout, data.pairs)
    return partial(EikonalProblem, mesh, data.layout, data.pairs, _refine(job, mesh))


def _rays(count: int, evaluation: Any, model: Floats, ranks: Ranks) -> dict[str, Variable]:
    chosen = np.zeros(count, bool)
    chosen[np.random.default_rng(0).choice(count, min(count, _RAYS_DRAWN), replace=False)] = True
    paths = ranks.concatenate_to_root(evaluation.rays(chosen[evaluation.problem.rows]))
    return {"rays": Variable(("ray", "ray_point", "coordinate"), paths, "m")}
