"""The model space of a layered run: a start from the picks, and a mesh that suits it."""

from dataclasses import replace
from functools import partial

import numpy as np

from parinv.arrays import Floats
from parinv.errors import InputError
from parinv.methods.traveltime.layers.advice import surplus_layers
from parinv.methods.traveltime.layers.delays import DelayFit, DelayTimes
from parinv.methods.traveltime.layers.earth import Layers
from parinv.methods.traveltime.meshing import between_holes, usual_width, velocity_mesh
from parinv.methods.traveltime.selection import Usable
from parinv.methods.traveltime.settings import TraveltimeJob
from parinv.numerics.mesh import Mesh
from parinv.numerics.mesh.grading import growing_offsets, refuse_huge
from parinv.numerics.mesh.settings import MeshSettings
from parinv.toolkit.setup import Derived, ModelSpace
from parinv.toolkit.time_errors import choose_errors

_FEWEST_PICKS = 4  # for each layer
_DIRECT_RANGE = 1.4  # ratio of offsets
_FASTEST_ROCK = 8500.0  # m/s, of the uppermost mantle
_ROWS_IN_LAYER = {2: 10, 3: 5}  # cells across the thinnest layer
_MOST_COLUMNS = {2: 600, 3: 60}  # along the longest side
_MOST_ROWS = {2: 120, 3: 40}  # from the highest ground to the deepest interface


def layered_space(
    job: TraveltimeJob, data: Usable, designed: bool
) -> tuple[Layers, ModelSpace, str, list[str]]:
    """With a note on it, and warnings. Picks that are only `designed` cannot be judged."""
    count = job.traveltime.layers
    assert count is not None
    _refuse_senseless(job, data, count)
    errors = choose_errors(data.times, data.errors, job.data.error, job.data.error_floor)[0]
    delays = DelayTimes(data, errors)
    fit = delays.fit(count)
    fastest = job.model.upper or _fastest(job, data)
    # Rounded, so that every machine finds the same mesh and start, and can resume.
    velocities, thicknesses = _rounded(fit.velocities), _rounded(fit.thicknesses)
    layers = Layers(_layered_mesh(data, thicknesses, job.mesh), count)
    start = layers.uniform(velocities, thicknesses)
    space = ModelSpace(
        classes=layers.classes,
        start=start,
        frame=data.frame,
        bounds=_bounds(job.model.lower, fastest, layers),
        validate=(lambda model: None) if designed else partial(_refuse_blind, layers),
        derived=Derived("velocity", "m/s", layers.mesh, layers.cell_velocities),
    )
    if designed:
        return layers, space, "Layers: their start will come from the simulated picks.", []
    note = (
        f"Layers: the picks suggest {_listed(velocities)} m/s, with "
        f"{'interfaces' if count > 2 else 'the interface'} about "
        f"{_listed(_rounded(thicknesses.cumsum()))} m below the ground."
    )
    return layers, space, note, surplus_layers(delays, fit) + _unseen(job, data, delays, fit)


def _unseen(job: TraveltimeJob, data: Usable, delays: DelayTimes, fit: DelayFit) -> list[str]:
    """Warnings of velocities that the layout of the picks leaves open."""
    warnings = []
    direct = data.offsets[delays.rows][fit.carriers == 0]
    stated = job.model.start or any(region.start for region in job.model.regions)
    # The nearest picks can always be taken for the direct wave. It takes more to show its slope.
    if not stated and (not len(direct) or direct.max() < _DIRECT_RANGE * direct.min()):
        warnings.append(
            "Too few picks are near enough to their shots to show the top layer's velocity, and "
            "all depths scale with it: if you know it, set model.start."
        )
    shots, geophones = (data.layout.sensors[ends, 0] for ends in data.pairs.T)
    off_one_end = shots.max() <= geophones.min() or shots.min() >= geophones.max()
    if data.layout.dimension == 2 and (off_one_end or np.ptp(shots) == 0):
        warnings.append(
            "The line is not reversed, so the picks cannot tell a refractor's dip from its "
            "velocity: add a shot from the other end."
        )
    return warnings


def _refuse_blind(layers: Layers, start: Floats) -> None:
    """A start from which no head wave comes has no gradient to move its interfaces."""
    slowness, thickness = layers.split(start)
    if (depth := thickness.sum(axis=0).min()) >= layers.mesh.axes[-1][-1]:
        raise InputError(
            f"the last interface starts {depth:.3g} m down, below the mesh: raise mesh.depth"
        )
    if (slowness[-1] >= slowness[:-1].min(axis=0)).all():
        raise InputError(
            "model: the last layer must start as the fastest, or no wave comes from it"
        )


def _refuse_senseless(job: TraveltimeJob, data: Usable, count: int) -> None:
    faults = {
        "needs head waves, which straight rays are not: leave out traveltime.rays": (
            job.traveltime.rays == "straight"
        ),
        "is for refraction under a spread, but these rays run between holes": between_holes(data),
        "has no cells to start from model.file: set velocity_1, thickness_1 and so on in "
        "model.regions": job.model.file is not None,
        "has no cells for the pattern of a recovery test: leave out one of the two": (
            job.recovery is not None
        ),
        "has no cells to place appraisal.points in: leave them out": bool(job.appraisal.points),
        f"= {count} needs at least {_FEWEST_PICKS * count} picks, not {len(data.times)}": (
            len(data.times) < _FEWEST_PICKS * count
        ),
        "needs picks at near and far offsets, but all have about the same": (
            data.offsets.max() < 1.5 * data.offsets.min()
        ),
    }
    for cause, found in faults.items():
        if found:
            raise InputError(f"traveltime.layers {cause}")


def _layered_mesh(data: Usable, thicknesses: Floats, settings: MeshSettings) -> Mesh:
    """Its rows are thin and even to well below the interfaces of the start."""
    layout, receivers, deepest = data.layout, np.unique(data.pairs[:, 1]), thicknesses.sum()
    dimension = layout.dimension
    # Two columns to a geophone, so that each can have a delay of its own.
    narrowest = np.ptp(layout.sensors[:, :-1], axis=0).max() / _MOST_COLUMNS[dimension]
    width = settings.cell_width or max(usual_width(layout, receivers) / 2, narrowest)
    finest = (np.ptp(layout.ground[:, -1]) + deepest) / _MOST_ROWS[dimension]
    wanted = min(thicknesses.min() / _ROWS_IN_LAYER[dimension], width / 2)
    height = settings.cell_height or max(wanted, finest)
    holes = layout.depths.max() + height
    depth = max(settings.depth or max(data.offsets.max() / 4, 2 * deepest), holes)
    refuse_huge(depth / height)
    even = height * np.arange(np.ceil(min(1.5 * deepest, depth) / height) + 1)
    down = np.r_[even, even[-1] + growing_offsets(height, settings.growth, depth - even[-1])]
    settings = replace(settings, cell_width=width, depths=settings.depths or tuple(down))
    return velocity_mesh(layout, receivers, depth, False, settings)


def _fastest(job: TraveltimeJob, data: Usable) -> float | None:
    """A refractor that few picks follow can trade its depth for any velocity, unless it is held
    to that of rock. Radar is not, nor a job that states a higher one."""
    stated = [job.model.start, job.model.reference, job.model.lower]
    stated += [v for r in job.model.regions for v in (r.start, r.reference, r.lower)]
    seen = float(np.percentile(data.offsets / data.times, 90))
    return _FASTEST_ROCK if all((v or 0) < _FASTEST_ROCK for v in [seen, *stated]) else None


def _bounds(slowest: float | None, fastest: float | None, layers: Layers) -> tuple[Floats, Floats]:
    """Those of `[model]` are meant for every layer's velocity, not only for the first class."""
    speeds = np.arange(2 * layers.count - 1).repeat(len(layers.plan)) < layers.count
    lower, upper = (
        np.where(speeds, -np.log(speed) if speed and speed > 0 else free, free)
        for speed, free in ((fastest, -np.inf), (slowest, np.inf))
    )
    return lower, upper


def _rounded(values: Floats) -> Floats:
    return np.array([float(f"{value:.3g}") for value in values])


def _listed(values: Floats) -> str:
    *others, last = (f"{value:g}" for value in values)
    return f"{', '.join(others)} and {last}" if others else last
