"""Checkerboard and spike tests: a set-up whose data are those of a known pattern."""

from dataclasses import replace

import numpy as np

from parinv.arrays import Floats
from parinv.errors import InputError
from parinv.job.whole import Job
from parinv.numerics.mesh import Mesh
from parinv.pipeline.prior import make_prior
from parinv.pipeline.teamwork import ranks_for
from parinv.problem import class_slices
from parinv.runtime.ranks import Ranks
from parinv.runtime.solvers import Backend
from parinv.toolkit.sections import CheckerboardSettings
from parinv.toolkit.setup import Setup


def patterned(job: Job, setup: Setup, ranks: Ranks, backend: Backend) -> Setup:
    """The classes on the mesh get the pattern, but for those that the method spares. Collective."""
    data, space = setup.data, setup.model
    settings, mesh = job.recovery, space.mesh
    assert settings is not None and mesh is not None
    ranks = ranks_for(setup.cost, ranks, backend)
    prior, problem = make_prior(job.model, space), setup.problem(ranks, backend)
    truth = setup.calibrate(problem, prior.start).copy()
    signs, description = _pattern(settings, mesh)
    contrast = settings.contrast or space.contrast
    for part, place in class_slices(space.classes):
        if part.mesh is mesh and part.name not in space.unpatterned:
            truth[place] = part.from_physical(part.to_physical(truth[place]) * contrast**signs)
    truth = np.clip(truth, prior.lower, prior.upper)
    clean = ranks.concatenate(problem.evaluate(truth).predicted)
    # Data that are compared by their logs have errors in proportion.
    errors = data.errors * (np.abs(clean / data.observed) if data.log else 1)
    errors = np.where(errors > 0, errors, data.errors)
    noise = np.random.default_rng(settings.seed).standard_normal(len(clean))
    note = (
        f"Recovery test: the data are NOT the measured ones, but those of {description}, a factor "
        f"of {contrast:g} from the start model, with noise of the size of the errors."
    )
    return replace(
        setup,
        data=replace(data, observed=clean + errors * noise, errors=errors, errors_guessed=False),
        model=replace(space, truth=truth),
        notes=[*setup.notes, note, *["Only the first model is tested."] * bool(setup.parts)],
        parts=(),
    )


def _pattern(settings: CheckerboardSettings, mesh: Mesh) -> tuple[Floats, str]:
    """-1, 0 or 1 for each cell. Squares follow the ground; spikes are placed by elevation."""
    if len(settings.size) not in (0, 1, mesh.dimension):
        raise InputError(f"recovery.size needs one length, or {mesh.dimension} for this mesh")
    core = mesh.keeping(mesh.core)
    low = core.nominal(core.lower).min(axis=0)
    extent = core.nominal(core.upper).max(axis=0) - low
    usual = np.maximum(extent / np.r_[[8] * (mesh.dimension - 1), 4], 2 * core.sizes.min(axis=0))
    size = np.resize(settings.size, mesh.dimension) if settings.size else usual
    lengths = " by ".join(f"{length:.3g}" for length in size)
    if not settings.spikes:
        squares = np.floor((mesh.nominal_centres - low) / size).sum(axis=1)
        return mesh.core * (1 - 2 * (squares % 2)), f"a checkerboard of {lengths} m"
    if any(len(place) != mesh.dimension for place in settings.spikes):
        raise InputError(f"each of recovery.spikes needs {mesh.dimension} coordinate(s)")
    places = np.array(settings.spikes)
    cells, within = mesh.locate(places)
    if np.abs(within - 0.5).max() > 0.501:
        raise InputError("one of recovery.spikes lies outside the mesh (z is up)")
    signs = (np.abs(mesh.centres[:, None] - places) < size / 2).all(axis=2).any(axis=1) * 1.0
    signs[cells] = 1
    return signs, f"{len(places)} spike(s) of {lengths} m"
