"""The set-ups of two methods as one, on a common mesh."""

from collections.abc import Mapping, Sequence
from dataclasses import field, fields, replace
from typing import Any

import numpy as np
import scipy.sparse as sp

from parinv.arrays import Bools, Floats
from parinv.errors import InputError
from parinv.frozen import frozen
from parinv.inversion.composing import Mapped, Stacked
from parinv.io.frames import OnMap
from parinv.numerics.mesh import Mesh
from parinv.numerics.mesh.sharing import averages, common_mesh, moved, nearest_cells
from parinv.runtime.memory import Memory
from parinv.runtime.ranks import Ranks
from parinv.store.variables import Variable, axis_names
from parinv.toolkit.setup import Cost, Data, ModelSpace, Setup, mesh_note

_LOCAL = OnMap((0.0, 0.0), (1.0, 0.0))
_APART = 0.1  # of the longer line: the furthest that the other may lie from it
_BESIDE = 0.02  # likewise, without a warning


@frozen
class DataSet:
    """alone: as it would be inverted by itself.

    averages: (own cells, common cells) gives its own model from the common one.
    """

    alone: Setup
    averages: sp.csr_array
    _space: ModelSpace
    _placing: "_Placing"

    @property
    def common(self) -> Setup:
        """The same on the common mesh."""
        alone, matrix, columns = self.alone, self.averages, dict(self.alone.data.columns)
        x = columns["sensor_x"]
        columns["sensor_x"] = replace(x, values=self._placing(x.values))

        def results(evaluation: Any, model: Floats, ranks: Ranks) -> dict[str, Variable]:
            found = dict(alone.results(evaluation.whole, matrix @ model, ranks))
            for variable in (v for v in found.values() if v.dims[-1:] == ("coordinate",)):
                variable.values[..., 0] = self._placing(variable.values[..., 0])
            return found

        return Setup(
            replace(alone.data, columns=columns),
            self._space,
            alone.cost,
            lambda *where: Mapped(alone.problem(*where), matrix, self._space.classes),
            alone.notes,
            results=results,
            warnings=alone.warnings,
        )

    @property
    def seen(self) -> Bools:
        """The common cells in its own region of interest."""
        return self.spread(_mesh(self.alone).core * 1.0) > 0.5

    @property
    def fineness(self) -> float:
        """The length of the smallest common cell, over that of its own smallest."""
        common, own = (_mesh(s).sizes.max(axis=1).min() for s in (self.common, self.alone))
        return float(common / own)

    def spread(self, change: Floats) -> Floats:
        """A change of its own model as one of the common model; none beyond its own mesh."""
        shares = sp.diags_array(_mesh(self.alone).volumes) @ self.averages
        return np.asarray(change @ shares / np.maximum(shares.sum(axis=0), 1e-300))


@frozen
class JointSetup(Setup):
    sets: Mapping[str, DataSet] = field(default_factory=dict)


@frozen
class _Placing:
    """Turns a method's x into that of the common mesh."""

    shift: float = 0.0
    turned: bool = False

    def __call__(self, x: Floats) -> Floats:
        return self.shift + (-x if self.turned else x)


def joined(setups: Mapping[str, Setup]) -> JointSetup:
    """The first gives the coordinates."""
    for name, setup in setups.items():
        _refuse_unfit(name, setup)
    (first_name, first), (name, second) = setups.items()
    if first.model.classes[0].name == second.model.classes[0].name:
        raise InputError(f"{first_name} and {name} data tell of one property, and not of two")
    if first.model.dimension != second.model.dimension:
        raise InputError(
            f"the {first_name} survey is {first.model.dimension}D and the {name} survey "
            f"{second.model.dimension}D, so they cannot share a mesh; data.dimension sets both"
        )
    placing, warnings = _placing(first, second, f"{first_name} and {name}")
    placings = dict(zip(setups, (_Placing(), placing), strict=True))
    meshes = {n: moved(_mesh(setups[n]), p.shift, p.turned) for n, p in placings.items()}
    mesh = common_mesh(list(meshes.values()))
    each = {n: _on_mesh(setups[n], meshes[n], mesh, placings[n], first.model) for n in setups}
    sets = {name: own.common for name, own in each.items()}
    notes = [f"{name}: {note}" for name, setup in setups.items() for note in _notes(setup)]
    warnings += [f"{name}: {text}" for name, setup in setups.items() for text in setup.warnings]
    return JointSetup(
        _data(sets),
        _space([setup.model for setup in sets.values()]),
        _cost([setup.cost for setup in sets.values()]),
        lambda ranks, backend: Stacked([s.problem(ranks, backend) for s in sets.values()], ranks),
        [*notes, f"Common {mesh_note(mesh)[0].lower()}{mesh_note(mesh)[1:]}"],
        warnings=warnings,
        sets=each,
    )


def _mesh(setup: Setup) -> Mesh:
    assert setup.model.mesh is not None
    return setup.model.mesh


def _refuse_unfit(name: str, setup: Setup) -> None:
    space = setup.model
    if len(space.classes) > 1 or space.derived is not None or (space.dimension or 0) < 2:
        classes = ", ".join(part.name for part in space.classes)
        raise InputError(
            f"a joint run needs one property on the cells of a section or a volume, but this "
            f"{name} run would find {classes}" + " in 1D" * (space.dimension == 1)
        )
    if any(part is not None and part.any() for part in (space.fixed, space.zones)):
        raise InputError(f"a joint run cannot share the {name} mesh, which holds water or air")


def _sensors(setup: Setup) -> Floats:
    names = axis_names(_mesh(setup).dimension)
    return np.column_stack([setup.data.columns[f"sensor_{axis}"].values for axis in names])


def _placing(first: Setup, second: Setup, names: str) -> tuple[_Placing, list[str]]:
    """Of the second, and warnings. Surveys that do not cover the same ground are refused."""
    here, there = (setup.model.on_map or _LOCAL for setup in (first, second))
    if here.crs and there.crs and here.crs != there.crs:
        raise InputError(f"the {names} surveys are on different maps: {here.crs} and {there.crs}")
    ours, theirs, placing, warnings = _sensors(first), _sensors(second), _Placing(), []
    length = max(np.ptp(points[:, :-1], axis=0).max() for points in (ours, theirs))
    length = max(length, np.ptp(ours[:, -1]), np.ptp(theirs[:, -1]))
    if ours.shape[1] == 2:
        x, aside = here.to_model(*there.to_map(theirs[:, 0]))
        turned = bool(np.dot(here.direction, there.direction) < 0)
        placing = _Placing(float(np.mean(x - _Placing(0, turned)(theirs[:, 0]))), turned)
        if (apart := np.abs(aside).max()) > _APART * length:
            raise InputError(
                f"the {names} lines are up to {apart:.3g} m apart, and a joint run needs one "
                "line. Give both in the same coordinates"
            )
        if apart > _BESIDE * length:
            warnings.append(f"The two lines are up to {apart:.2g} m apart, and are taken as one.")
        theirs = np.column_stack([placing(theirs[:, 0]), theirs[:, 1]])
    low, high = np.maximum(ours.min(0), theirs.min(0)), np.minimum(ours.max(0), theirs.max(0))
    if (low > high)[:-1].any():
        raise InputError(
            f"the {names} surveys do not overlap, so they share no ground. Give both in the same "
            "coordinates"
        )
    among = ((theirs >= low) & (theirs <= high))[:, :-1].all(axis=1)
    grounds = _mesh(first).top(theirs) - _mesh(second).top(_sensors(second))
    if (gap := np.abs(grounds[among]).max(initial=0)) > _BESIDE * length:
        warnings.append(
            f"The ground of the two surveys differs by up to {gap:.3g} m. They are matched by "
            "depth below it; give both the same elevations."
        )
    return placing, warnings


def _notes(setup: Setup) -> list[str]:
    data = setup.data
    dropped = ", ".join(f"{count} {reason}" for reason, count in data.dropped.items())
    used = f"{data.format}; {data.sensors} sensors, {data.readings} readings, {len(data)} used"
    return [
        used + (f" (dropped: {dropped})." if dropped else "."),
        *setup.notes,
        *(f"The {part.title} is no part of a joint run." for part in setup.parts if part.leads),
    ]


def _on_mesh(setup: Setup, own: Mesh, mesh: Mesh, placing: _Placing, first: ModelSpace) -> DataSet:
    """own: its mesh, in the coordinates of the common one."""
    space, matrix = setup.model, averages(own, mesh)
    classes = [replace(space.classes[0], size=len(mesh), mesh=mesh)]
    cells = nearest_cells(own, mesh.nominal_centres)
    # Between the centres, or a start that changes with depth would be a staircase.
    start = own.nominal_interpolation(mesh.nominal_centres) @ space.start
    model = ModelSpace(
        classes,
        start if np.ptp(space.start) else space.start[cells],
        first.frame,
        bounds=space.bounds and (space.bounds[0][cells], space.bounds[1][cells]),
        weights=None if space.weights is None else space.weights[cells],
        zones=(matrix.sum(axis=0) == 0).astype(int),  # beyond its own mesh it is only the start
        smooth_length=space.smooth_length or float(own.keeping(own.core).extent.max()),
        on_map=first.on_map,
        seen=space.seen,
    )
    return DataSet(setup, matrix, model, placing)


def _data(sets: Mapping[str, Setup]) -> Data:
    each = [setup.data for setup in sets.values()]
    dropped = {f"{why} ({n})": k for n, s in sets.items() for why, k in s.data.dropped.items()}
    shared = [name for name in each[0].columns if name.startswith("sensor_")]
    columns = {
        name: replace(each[0].columns[name], values=np.concatenate(values))
        for name in shared
        if len(values := [d.columns[name].values for d in each if name in d.columns]) == len(each)
    }
    numbers = np.repeat(np.arange(len(each)), list(map(len, each)))
    return Data(
        np.concatenate([data.observed for data in each]),
        np.concatenate([data.errors for data in each]),
        "",
        " and ".join(sets),
        sum(data.sensors for data in each),
        dropped,
        columns=columns | {"set": Variable(("datum",), numbers)},
    )


def _space(spaces: Sequence[ModelSpace]) -> ModelSpace:
    def ends(pairs: Sequence[Any]) -> tuple[Floats, Floats]:
        sized = zip(pairs, spaces, strict=True)
        both = [np.broadcast_arrays(*(pair or (-np.inf, np.inf)), s.start)[:2] for pair, s in sized]
        low, high = np.hstack(both)
        return low, high

    weights = [np.ones(len(s.start)) if s.weights is None else s.weights for s in spaces]
    return replace(
        spaces[0],
        classes=[space.classes[0] for space in spaces],
        start=np.concatenate([space.start for space in spaces]),
        bounds=ends([space.bounds for space in spaces]),
        weights=np.concatenate(weights),
        zones=None,
        seen=ends([space.seen for space in spaces]),
    )


def _cost(costs: Sequence[Cost]) -> Cost:
    def memory(ranks: int) -> Memory:
        each = [cost.memory(ranks) for cost in costs]
        return Memory(*(sum(getattr(own, f.name) for own in each) for f in fields(Memory)))

    solving = next((cost for cost in costs if cost.systems), costs[0])
    return replace(solving, memory=memory, deals_to_teams=True)
