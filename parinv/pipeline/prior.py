"""The start, reference and bounds of a run: the method's own, and what the job sets."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from parinv.arrays import Bools, Floats
from parinv.errors import InputError
from parinv.frozen import frozen
from parinv.inversion.classes import class_number
from parinv.problem import ParameterClass, class_slices
from parinv.toolkit.model_files import values_from
from parinv.toolkit.sections import ModelSettings, Region
from parinv.toolkit.setup import ModelSpace

# Data hardly change once a contrast passes this, but their linearization does not know it: bad
# readings would drive the small cells beside a sensor on without end.
CREDIBLE = 30.0


@frozen
class Prior:
    """What is known or assumed of each parameter, as model vectors."""

    start: Floats
    reference: Floats
    lower: Floats
    upper: Floats
    weights: Floats
    classes: Sequence[ParameterClass]


def make_prior(settings: ModelSettings, space: ModelSpace) -> Prior:
    """Values for a whole class spare what the method itself has fixed, such as water."""
    size, classes = len(space.start), list(space.classes)
    fixed = np.zeros(size, bool) if space.fixed is None else space.fixed.copy()
    lower, upper = space.bounds or (np.full(size, -np.inf), np.full(size, np.inf))
    values = {"start": np.full(size, np.nan), "reference": np.full(size, np.nan)}
    values |= {"lower": lower.copy(), "upper": upper.copy()}
    weights = np.ones(size) if space.weights is None else space.weights.copy()
    if settings.file is not None:
        if space.mesh is None:
            raise InputError("model.file needs a model on a mesh")
        fields = {c.name: (c, place) for c, place in class_slices(classes) if c.mesh is space.mesh}
        for name, found in values_from(settings.file, list(fields), space.mesh.centres).items():
            part, place = fields[name]
            values["start"][place] = np.where(fixed[place], np.nan, part.from_physical(found))
    for region in (Region(**{name: getattr(settings, name) for name in values}), *settings.regions):
        number = class_number(classes, region.name, "model.regions") if region.name else 0
        part, place = class_slices(classes)[number]
        chosen = np.arange(size)[place][_cells(region, part, space, fixed[place])]
        flipped = {"lower": "upper", "upper": "lower"} if part.scale == "neglog" else {}
        for name in values:
            if (value := getattr(region, name)) is not None:
                if part.scale != "linear" and value <= 0:
                    raise InputError(f"model: {name} must be a positive {part.name}, not {value:g}")
                values[flipped.get(name, name)][chosen] = part.from_physical(value)[0]
        classes[number] = replace(part, deviation=region.deviation or part.deviation)
        weights[chosen] = region.weight or weights[chosen]
        fixed[chosen] = fixed[chosen] if region.fixed is None else region.fixed
    start, reference, lower, upper = values.values()
    space.validate(np.where(np.isnan(start), space.start, start))
    if (lower > upper).any():
        raise InputError("model: a lower bound lies above its upper bound")
    if (~fixed & ((start < lower) | (start > upper))).any():
        raise InputError("model: a start value lies outside its bounds")
    automatic = np.where(fixed, space.start, np.clip(space.start, lower, upper))
    start = np.where(np.isnan(start), automatic, start)
    for usual in (start,) if space.reference is None else (space.reference, start):
        reference = np.where(np.isnan(reference), usual, reference)
    if space.seen is not None:
        lower, upper = _credible(lower, upper, space.seen, np.array([start, reference]))
    lower, upper = np.where(fixed, start, lower), np.where(fixed, start, upper)
    if (lower == upper).all():
        raise InputError("model: every parameter is fixed, so there is nothing to invert for")
    return Prior(start, reference, lower, upper, weights, classes)


def as_space(prior: Prior, like: ModelSpace, place: slice = slice(None)) -> ModelSpace:
    """The space that has this prior, or this place of it, under a job that sets no model."""
    names = [part.name for part in like.classes]
    return replace(
        like,
        classes=[part for part in prior.classes if part.name in names],
        start=prior.start[place],
        reference=prior.reference[place],
        fixed=(prior.lower == prior.upper)[place],
        bounds=(prior.lower[place], prior.upper[place]),
        weights=prior.weights[place],
        seen=None,
    )


def _credible(
    lower: Floats, upper: Floats, seen: tuple[Floats | float, Floats | float], given: Floats
) -> tuple[Floats, Floats]:
    """Bounds where the job sets none, beyond what the data show and the `given` models hold."""
    margin = np.log(CREDIBLE)
    return (
        np.where(np.isinf(lower), given.min(axis=0).clip(max=seen[0]) - margin, lower),
        np.where(np.isinf(upper), given.max(axis=0).clip(min=seen[1]) + margin, upper),
    )


def _cells(region: Region, part: ParameterClass, space: ModelSpace, fixed: Bools) -> Bools:
    if region.x is None and region.y is None and region.z is None:
        return ~fixed | (region.fixed is False)
    # Where the cells are derived, a class has a value for each column of them.
    by_column = space.derived is not None and part.mesh is not None
    if by_column and region.z is not None:
        raise InputError(f"'{part.name}' does not change with depth: give its box no z")
    if part.mesh is None or (part.mesh is not space.mesh and not by_column):
        raise InputError(f"a box in model.regions needs a class with cells, unlike '{part.name}'")
    inside = region.contains(part.mesh.centres)
    if not inside.any():
        raise InputError("a box in model.regions holds no cell's centre (z is up)")
    return inside
