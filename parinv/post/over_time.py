"""What becomes of the cells over the frames of a series: their statistics, and one's history."""

from collections.abc import Sequence
from functools import partial, reduce
from operator import add

import numpy as np
import xarray as xr

from parinv.arrays import Floats
from parinv.errors import InputError
from parinv.figures.sections import ground_at
from parinv.frozen import frozen
from parinv.numerics.mesh import Mesh
from parinv.post.sampling import cells_at
from parinv.post.series import Quantity, Row, Series
from parinv.store.variables import axis_names

_FRAMES = 16  # that one task reads, one after the other
_YEAR = 365.25  # days
Dated = tuple[int, float, Row]  # a frame's number, its time in years or NaN, and its values


@frozen
class _Sums:
    """Over some frames, of each cell's change c: a difference, or the log of a ratio.

    powers: of 1, c and c^2. dated: of 1, t, t^2, c and t c, over the frames with a time t.
    least, greatest: the value, and under it its frame.
    """

    powers: Sequence[Floats | float]
    dated: Sequence[Floats | float]
    least: Floats
    greatest: Floats

    @classmethod
    def of(cls, change: Floats, number: int, time: float) -> "_Sums":
        dated = [0.0] * 5 if np.isnan(time) else [1, time, time**2, change, time * change]
        extreme = np.array([change, np.full(len(change), number)])
        return cls([1, change, change**2], dated, extreme, extreme)  # type: ignore[arg-type]

    def __add__(self, later: "_Sums") -> "_Sums":
        return _Sums(
            [*map(add, self.powers, later.powers)],
            [*map(add, self.dated, later.dated)],
            np.where(later.least[0] < self.least[0], later.least, self.least),
            np.where(later.greatest[0] > self.greatest[0], later.greatest, self.greatest),
        )


def _summed(frames: Sequence[Dated], first: Row, log: bool) -> _Sums:
    base = first.read()
    return reduce(
        add,
        (
            _Sums.of(np.log(row.read() / base) if log else row.read() - base, number, time)
            for number, time, row in frames
        ),
    )


def _sums(series: Series, quantity: Quantity) -> _Sums:
    """With Dask if the store was opened with it. Sums are added in pairs as they come."""
    numbers = series.having(quantity.part)
    frames = [(n, series.days[n] / _YEAR, series.row(quantity, n)) for n in numbers]
    first = frames[0][2]
    if not series.first.with_dask:
        return _summed(frames, first, quantity.log)
    from dask import delayed

    tasks = [
        delayed(partial(_summed, frames[start : start + _FRAMES], first))(quantity.log)
        for start in range(0, len(frames), _FRAMES)
    ]
    while len(tasks) > 1:
        tasks = [reduce(add, tasks[start : start + 2]) for start in range(0, len(tasks), 2)]
    found: _Sums = tasks[0].compute()
    return found


def statistics_of(series: Series, quantity: Quantity) -> dict[str, xr.DataArray]:
    """Means of ratios are geometric, and their spread and trend those of the natural log."""
    sums, name, unit = _sums(series, quantity), quantity.change, quantity.unit_of_change
    count, total, squares = (np.asarray(each, float) for each in sums.powers)
    plain = np.exp if quantity.log else np.asarray
    mean = plain(total / count)
    spread = np.sqrt(np.maximum(squares - total**2 / count, 0) / (count - 1 or np.nan))
    found = {
        f"{quantity.name}_mean": (
            quantity.restored(mean, series.at_first(quantity)),
            quantity.unit,
        ),
        f"{name}_mean": (mean, unit),
        f"{name}_spread": (spread, unit),
    }
    for key, (values, frames) in {"min": sums.least, "max": sums.greatest}.items():
        found[f"{name}_{key}"] = plain(values), unit
        found[f"{name}_{key}_frame"] = frames.astype(np.int32), ""
    dated, t, tt, c, tc = sums.dated
    if (scatter := dated * tt - t**2) > 1e-12 * dated * tt:
        found[f"{name}_trend"] = (dated * tc - t * c) / scatter, f"{unit}/year"
    return {
        key: xr.DataArray(values, dims="cell", attrs={"units": units})
        for key, (values, units) in found.items()
    }


def statistics(series: Series) -> dict[str, xr.DataArray]:
    """Of every field, and then where each is resolved."""
    found = {n: v for q in series.quantities for n, v in statistics_of(series, q).items()}
    return found | {n: v for n, v in series.first.cell_values().items() if n.startswith("resolved")}


def cell_at(mesh: Mesh, place: Sequence[float], flag: str) -> int:
    """place: x, [y] and z, in metres."""
    names = axis_names(mesh.dimension)
    try:
        point = np.array(place, float).reshape(1, len(names))
    except (TypeError, ValueError):
        point = np.full((1, 1), np.nan)
    if not np.isfinite(point).all():
        usage = f"{flag} {' '.join(names.upper())}"
        raise InputError(f"a cell of this model is chosen by `{usage}`, where z is the elevation")
    cells, inside = cells_at(mesh, point)
    if inside[0]:
        return int(cells[0])
    corners = mesh.corners[mesh.core].reshape(-1, mesh.dimension)
    low, high = corners.min(axis=0), corners.max(axis=0)
    spans = [f"{n} from {a:.7g} to {b:.7g} m" for n, a, b in zip(names, low, high, strict=True)]
    over = mesh.dimension > 1 and ((low <= point) & (point <= high))[0, :-1].all()
    ground = f"; the ground there is at z = {ground_at(mesh, point)[0]:.6g} m" if over else ""
    raise InputError(
        f"no cell lies at {' '.join(f'{value:.9g}' for value in point[0])}: the region of interest "
        f"has {' and '.join(spans)}{ground}"
    )


def values_at(series: Series, quantity: Quantity, cell: int) -> Floats:
    """By frame; NaN for those without a model."""
    values = np.full(len(series.entries), np.nan)
    for number in series.having(quantity.part):
        values[number] = series.row(quantity, number).read()[cell]
    return values


def history(series: Series, mesh: Mesh, cell: int) -> xr.Dataset:
    """A row a frame, with the centre of the cell."""
    entries, count = series.entries, len(series.entries)
    columns: dict[str, tuple[Floats, str]] = {
        key: (np.array([entry[key] for entry in entries], str), "") for key in ("name", "date")
    }
    for axis, centre in zip(axis_names(mesh.dimension), mesh.centres[cell], strict=True):
        columns[axis] = np.full(count, centre), "m"
    for quantity in series.quantities:
        values = values_at(series, quantity, cell)
        columns[quantity.name] = values, quantity.unit
        columns[quantity.change] = quantity.changed(values, values[0]), quantity.unit_of_change
    for name, known in series.first.cell_values().items():
        if name.startswith("resolved"):
            columns[name] = np.full(count, known.to_numpy()[cell]), "1"
    columns["status"] = np.array([entry["status"] for entry in entries], str), ""
    columns["chi2"] = np.array([entry["chi2"] for entry in entries], float), "1"
    return xr.Dataset(
        {name: ("frame", values, {"units": unit}) for name, (values, unit) in columns.items()},
        {"frame": np.arange(count, dtype=np.int32)},
    )
