"""A store's results in the formats of other programs."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Literal

import numpy as np
import xarray as xr

from parinv import methods
from parinv.errors import InputError
from parinv.files import replacing
from parinv.io.datasets import texts, write_dataset
from parinv.io.frames import OnMap
from parinv.job.stored import spare_those_of
from parinv.numerics.mesh import Mesh
from parinv.post import mapping, vtu
from parinv.post.sampling import sampled
from parinv.post.scheduling import scheduled
from parinv.store.result import Result
from parinv.store.variables import axis_names
from parinv.toolkit.method import Method

_FORMATS = {
    "model": (".csv", ".vtu", ".nc"),
    "grid": (".csv", ".nc"),
    "profile": (".csv", ".nc"),
    "data": (".csv", ".nc"),
    "catalogue": (".csv", ".xml"),
    "interfaces": (".csv", ".nc"),
}


def export(
    store: str | PathLike[str],
    file: str | PathLike[str],
    *,
    what: Literal["model", "grid", "profile", "data", "catalogue", "interfaces"] | None = None,
    padding: bool = False,
    spacing: float | None = None,
    at: Sequence[float] = (),
    scheduler: str | None = None,
) -> Path:
    """Write the last iteration, in the format that the extension names. Units are SI; z is up.

    what: the model's cells, by default; a regular grid (implied by `spacing`); a vertical
        profile (implied by `at`, its x or x and y); the data with residuals; a catalogue; or the
        interfaces between layers.
    padding: include the cells outside the region of interest.
    """
    path = Path(file)
    suffix = path.suffix.lower()
    implied = {"profile": len(at), "grid": spacing is not None, "catalogue": suffix == ".xml"}
    kind: str = what or next((name for name, given in implied.items() if given), "model")
    if suffix not in _FORMATS[kind]:
        raise InputError.at(
            path, None, f"for the {kind}, the name must end in {' or '.join(_FORMATS[kind])}"
        )
    if (len(at) and kind != "profile") or (spacing is not None and kind not in ("grid", "profile")):
        raise InputError(f"a position or spacing does not apply to the {kind}")
    with scheduled(scheduler):
        result = Result.open(store)
        spare_those_of(path, result.attributes)
        method, place = methods.of_store(result.attributes), mapping.of_store(result.attributes)
        if kind == "data":
            write_dataset(path, _data(result, method))
        elif method is not None and kind in method.exports:
            if (table := method.exports[kind](result, path)) is not None:
                write_dataset(path, mapping.located(table, place))
        elif kind not in ("model", "grid", "profile"):
            able = [name for name, other in methods.every().items() if kind in other.exports]
            article = "" if kind.endswith("s") else "a "
            raise InputError(f"only a run of {' or '.join(able)} has {article}{kind}")
        elif result.mesh is None:
            raise InputError.at(
                store, None, "its model has no mesh; read it with parinv.open_store"
            )
        elif kind == "model":
            write_cells(path, result.mesh, result.cell_values(), padding, place)
        else:
            grid = sampled(result, result.mesh, spacing, at, kind == "profile")
            write_dataset(path, mapping.located(grid, place))
    return path


def write_cells(
    path: Path,
    mesh: Mesh,
    values: Mapping[str, xr.DataArray],
    padding: bool = False,
    place: OnMap | None = None,
) -> None:
    keep, axes = mesh.core | padding, axis_names(mesh.dimension)
    columns = {
        n: ("cell", c[keep], {"units": "m"}) for n, c in zip(axes, mesh.centres.T, strict=True)
    }
    columns |= {name: ("cell", v.to_numpy()[keep], v.attrs) for name, v in values.items()}
    table = mapping.located(xr.Dataset(columns), place)
    if path.suffix.lower() != ".vtu":
        write_dataset(path, table)
        return
    cells = {str(name): v.to_numpy() for name, v in table.drop_vars([*axes]).items()}
    with replacing(path) as draft:
        vtu.write(draft, mesh.keeping(keep), cells)


def _data(result: Result, method: Method | None) -> xr.Dataset:
    data = result.data.reset_coords(drop=True)
    columns = [name for name in data.data_vars if data[name].dims == ("datum",)]
    table = data[[name for name in columns if not str(name).endswith("_label")]]
    table = table.assign(
        residual=data.predicted - data.observed, weighted_residual=("datum", result.residuals)
    )
    for label, column in method.labels.items() if method else ():
        table[label] = ("datum", texts(data[label])[data[column].values])
    if method is not None and "sensor_label" in data:
        names = np.append(texts(data.sensor_label), "")  # a remote electrode is number -1
        for name, column in method.sensor_columns.items():
            # Where two of a user's points share a sensor, the data keep their own labels.
            own = f"{name}_label"
            table[own] = ("datum", texts(data[own]) if own in data else names[data[column].values])
        if "reading" in data:
            table["reading_number"] = data.reading + 1
    found = result.group("results")
    if "outlier" in found:
        table["outlier"] = ("datum", found.outlier.to_numpy().astype(np.int8))
    if "weight" in found:
        # Earthquake picks come with a weight of their own, which keeps its column.
        name = "robust_weight" if "weight" in table else "weight"
        table[name] = ("datum", found.weight.to_numpy())
    return table
