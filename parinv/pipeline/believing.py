"""What to believe of a final model: where it is resolved, and where it only sits on a bound."""

from collections.abc import Sequence

import numpy as np

from parinv.arrays import Bools, Floats
from parinv.inversion.investigation import Field, Sensitivity, distances, layer_test
from parinv.inversion.linearization import Linearization
from parinv.inversion.objective import Objective
from parinv.inversion.settings import AppraisalSettings
from parinv.problem import ParameterClass, class_slices
from parinv.store.variables import Variable
from parinv.toolkit.setup import Derived, ModelSpace, Setup

_SPREAD = 0.5  # of the test's prior, in deviations of a class: a factor of 1.6 for resistivity


def resolved(
    setup: Setup, linear: Linearization, settings: AppraisalSettings
) -> dict[str, Variable]:
    """For each property of cells. Other classes, like hypocentres, count as known. Collective."""
    space, point, passes = setup.model, linear.point, settings.passes
    mesh = next((part.mesh for part in space.classes if part.mesh is not None), None)
    if mesh is None:
        return {}
    parts = [(part, at) for part, at in class_slices(space.classes) if part.mesh is mesh]
    # Data that are not fitted to their errors say that much less.
    noise = max(point.effective_chi2, 1) ** 0.5
    fields = [Field(at, _spread(part, point.model[at], space) / noise) for part, at in parts]
    zones = np.zeros(len(point.model), int) if space.zones is None else space.zones
    if space.derived is None:
        distance = distances(mesh, _sensors(setup))
    else:  # the classes lie on a map, which has no depth to take a length from
        distance = np.full(len(mesh), np.ptp(mesh.centres[mesh.core], axis=0).max() / 4)
        passes *= (len(fields) + 1) // 2  # each layer's weaker signal waits for those above it
    test = layer_test(mesh, distance, fields, linear.free, zones)
    found = test.recovered(
        Sensitivity(linear.jvec_shared, linear.jtvec_shared, linear.ranks),
        linear.objective.metric_solver.factorize(test.precision[linear.mine]).solve,
        passes,
        # Few probes are asked for where each vector costs a simulation, as for waveforms.
        wide=settings.probes >= AppraisalSettings().probes,
    )
    found[~linear.free] = 1
    by_name = {part.name: found[at] for part, at in parts}
    if space.derived is not None:
        by_name = {space.derived.name: _of_cells(space.derived, point.model, fields, found)}
    return {f"appraisal/resolved_{name}": Variable(("cell",), v) for name, v in by_name.items()}


def _of_cells(derived: Derived, model: Floats, fields: Sequence[Field], found: Floats) -> Floats:
    """A cell is as well resolved as the worst of the parameters that set its value."""
    logs = np.log(derived.values(model))

    def change(place: slice, part: Floats | float) -> Floats:
        moved = model.copy()
        moved[place] += 1e-5 * part
        return np.abs(np.log(derived.values(moved)) - logs)

    # Below its last change, a column only continues what was seen at that depth.
    columns, lines = logs.reshape(-1, derived.mesh.shape[-1]), derived.mesh.axes[-1]
    changes = np.abs(columns - columns[:, -1:]) > 1e-9
    last = np.where(changes, lines[1:], lines[1]).max(axis=1, keepdims=True)
    worst = np.clip(2 - (lines[1:] + lines[:-1]) / 2 / last, 0, 1).ravel()
    for field in fields:
        known, whole = change(field.place, found[field.place]), change(field.place, 1)
        moves = whole > 1e-9
        worst[moves] = np.minimum(worst[moves], known[moves] / whole[moves])
    return worst


def _spread(part: ParameterClass, values: Floats, space: ModelSpace) -> float:
    """A linear class varies by a part of its own size, as a log one does, whatever its unit."""
    size = np.sqrt(np.mean(values**2)) if part.scale == "linear" else 0
    size = max(size, part.deviation, values.max() / 2) if space.anomalies else size
    return _SPREAD * float(size or part.deviation)


def _sensors(setup: Setup) -> Floats | None:
    columns = setup.data.columns
    axes = [columns[f"sensor_{a}"].values for a in "xyz" if f"sensor_{a}" in columns]
    return np.column_stack(axes) if len(axes) == setup.model.dimension else None


def on_bounds(
    space: ModelSpace, objective: Objective, model: Floats
) -> tuple[dict[str, Variable], list[str]]:
    """For each class that has values on a bound, other than fixed ones: which, and a warning."""
    found, warnings = {}, []
    free = objective.lower < objective.upper
    low, high = free & (model <= objective.lower), free & (model >= objective.upper)
    low &= not space.anomalies
    for part, place in class_slices(space.classes):
        if not (held := (low | high)[place]).any():
            continue
        found[f"results/on_bound_{part.name}"] = Variable((space.dimension_of(part),), held)
        if part.name in space.remarked:
            continue
        sides = (high[place], low[place]) if part.scale == "neglog" else (low[place], high[place])
        counts = [
            _count(part, model[place], side, name)
            for name, side in zip(("lower", "upper"), sides, strict=True)
            if side.any()
        ]
        warnings.append(
            f"Of {free[place].sum()} {'cells' if part.mesh else 'values'} of {part.name}, "
            f"{' and '.join(counts)}: there the bound sets the value, not the data."
        )
    return found, warnings


def _count(part: ParameterClass, values: Floats, held: Bools, side: str) -> str:
    bounds = part.to_physical(values[held])
    value = f" of {bounds[0]:.4g} {part.unit}".removesuffix(" 1") if np.ptp(bounds) == 0 else ""
    return f"{held.sum()} {'sits' if held.sum() == 1 else 'sit'} on the {side} bound{value}"
