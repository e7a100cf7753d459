"""Simulated first arrivals."""

from dataclasses import replace

import numpy as np

from parinv.arrays import Floats
from parinv.io.settings import DataSettings
from parinv.methods.traveltime import selection
from parinv.methods.traveltime.formats.naming import named
from parinv.methods.traveltime.forward import problem_for
from parinv.methods.traveltime.meshing import mesh_and_start
from parinv.methods.traveltime.placement import place
from parinv.methods.traveltime.selection import Usable
from parinv.methods.traveltime.settings import TraveltimeJob
from parinv.methods.traveltime.survey import Picks
from parinv.numerics.gradient_earth import gradient_times
from parinv.numerics.mesh import Mesh
from parinv.runtime.ranks import Ranks
from parinv.runtime.solvers import Backend
from parinv.toolkit import synthetic
from parinv.toolkit.time_errors import time_errors


def all_pairs(job: TraveltimeJob, picks: Picks | None) -> Picks:
    """A synthetic job's geometry: that of its files, or every shot to every sensor."""
    assert job.synthetic is not None
    if picks is None:
        receivers = synthetic.sensor_positions(job.synthetic.sensors)
        shots = synthetic.sensor_positions(job.synthetic.shots, "shots")
        pairs = np.indices((len(shots), len(receivers))).reshape(2, -1).T + np.array(
            [0, len(shots)]
        )
        picks = named(Picks("synthetic", np.vstack([shots, receivers]), pairs, np.ones(len(pairs))))
    return replace(picks, errors=None, valid=None)


def design(job: TraveltimeJob, picks: Picks | None) -> Picks:
    assert job.synthetic is not None
    picks = all_pairs(job, picks)
    placed = place(picks, job.data.ground, job.data.dimension)
    layout, pairs = placed.layout, placed.number[picks.pairs]
    offsets = np.linalg.norm(np.subtract(*layout.sensors[pairs.T]), axis=1)
    top, gradient = (
        np.array([job.synthetic.background]),
        np.array([max(job.synthetic.gradient, 1e-9)]),
    )
    times = gradient_times(offsets, np.maximum(layout.depths[pairs], 0), top, gradient)
    return replace(picks, pairs=picks.pairs[offsets > 0], times=times[offsets > 0], designed=True)


def simulate(job: TraveltimeJob, picks: Picks, ranks: Ranks, backend: Backend) -> Picks:
    assert job.synthetic is not None
    data = every_pick(job, picks, job.data.dimension)
    mesh = mesh_and_start(data, job.mesh)[0].refined(job.synthetic.refine)
    model = true_model(job, mesh)
    predicted = problem_for(job.traveltime, mesh, data)(ranks, backend).evaluate(model).predicted
    return noisy(job, picks, data, ranks.concatenate(predicted))


def every_pick(job: TraveltimeJob, picks: Picks, dimension: int | None) -> Usable:
    """What the job excludes is simulated too, and left out afterwards."""
    settings = DataSettings(ground=job.data.ground, dimension=dimension)
    return selection.usable(picks, settings, merge=False)


def noisy(job: TraveltimeJob, picks: Picks, data: Usable, clean: Floats) -> Picks:
    assert job.synthetic is not None
    noise = job.synthetic.noise
    errors = time_errors(noise, clean) if noise else 0 * clean
    times, errors = synthetic.with_noise(job.synthetic, clean, errors)
    pairs, stated = picks.pairs[data.rows], errors if noise else None
    return replace(picks, pairs=pairs, times=times, errors=stated, designed=False)


def true_model(job: TraveltimeJob, mesh: Mesh) -> Floats:
    assert job.synthetic is not None
    return -np.log(synthetic.true_values(job.synthetic, mesh.centres, "velocity", "vp"))
