"""Checkerboard and spike tests: a study whose data are those of a known pattern."""

from dataclasses import replace

import numpy as np

from parinv.arrays import Floats
from parinv.errors import InputError
from parinv.mesh import Mesh
from parinv.pipeline.assembly import make_prior
from parinv.pipeline.job import Job, RecoverySettings
from parinv.pipeline.study import Study
from parinv.problem import class_slices
from parinv.runtime.ranks import Ranks
from parinv.runtime.solvers import Backend


def patterned(job: Job, study: Study, ranks: Ranks, backend: Backend) -> Study:
    """Every class on the mesh but density gets the pattern. Collective."""
    settings, mesh = job.recovery, study.mesh
    assert settings is not None and mesh is not None
    prior, problem = make_prior(job.model, study), study.problem(ranks, backend)
    truth = study.calibrate(problem, prior.start).copy()
    signs, description = _pattern(settings, mesh)
    electrical = study.classes[0].name in ("resistivity", "conductivity")
    contrast = settings.contrast or (2.0 if electrical else 1.1)
    for part, place in class_slices(study.classes):
        if part.mesh is mesh and part.name != "density":
            truth[place] = part.from_physical(part.to_physical(truth[place]) * contrast**signs)
    truth = np.clip(truth, prior.lower, prior.upper)
    clean = ranks.concatenate(problem.evaluate(truth).predicted)
    # Data that are compared by their logs have errors in proportion.
    errors = study.errors * (np.abs(clean / study.observed) if study.log else 1)
    errors = np.where(errors > 0, errors, study.errors)
    noise = np.random.default_rng(settings.seed).standard_normal(len(clean))
    note = (
        f"Recovery test: the data are NOT the measured ones, but those of {description}, a factor "
        f"of {contrast:g} from the start model, with noise of the size of the errors."
    )
    return replace(
        study,
        observed=clean + errors * noise,
        errors=errors,
        errors_guessed=False,
        truth=truth,
        notes=[*study.notes, note],
    )


def _pattern(settings: RecoverySettings, mesh: Mesh) -> tuple[Floats, str]:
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
