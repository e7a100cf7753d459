"""A store's results in the formats of other programs."""

import csv
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Literal

import numpy as np
import xarray as xr

from parinv.arrays import Floats
from parinv.errors import InputError
from parinv.files import replacing
from parinv.mesh import Mesh
from parinv.post import quakeml, vtu
from parinv.post.result import Result
from parinv.post.sampling import sampled
from parinv.post.scheduling import scheduled
from parinv.store.variables import axis_names

_FORMATS = {
    "model": (".csv", ".vtu", ".nc"),
    "grid": (".csv", ".nc"),
    "profile": (".csv", ".nc"),
    "data": (".csv", ".nc"),
    "catalogue": (".csv", ".xml"),
}


def export(
    store: str | PathLike[str],
    file: str | PathLike[str],
    *,
    what: Literal["model", "grid", "profile", "data", "catalogue"] | None = None,
    padding: bool = False,
    spacing: float | None = None,
    at: Sequence[float] = (),
    scheduler: str | None = None,
) -> Path:
    """Write the last iteration, in the format that the extension names. Units are SI; z is up.

    what: the model's cells, by default; a regular grid (implied by `spacing`); a vertical
        profile (implied by `at`, its x or x and y); the data with residuals; or earthquakes.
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
        if kind == "data":
            write_dataset(path, _data(result))
        elif kind == "catalogue":
            _write_catalogue(result, path)
        elif result.mesh is None:
            raise InputError.at(
                store, None, "its model has no mesh; read it with parinv.open_store"
            )
        elif kind == "model":
            write_cells(path, result.mesh, result.cell_values(), padding)
        else:
            write_dataset(path, sampled(result, result.mesh, spacing, at, kind == "profile"))
    return path


def write_cells(
    path: Path, mesh: Mesh, values: Mapping[str, xr.DataArray], padding: bool = False
) -> None:
    keep = mesh.core | padding
    if path.suffix.lower() == ".vtu":
        with replacing(path) as draft:
            vtu.write(
                draft, mesh.keeping(keep), {name: v.to_numpy()[keep] for name, v in values.items()}
            )
        return
    columns = {
        n: ("cell", c[keep], {"units": "m"})
        for n, c in zip(axis_names(mesh.dimension), mesh.centres.T, strict=True)
    }
    columns |= {name: ("cell", v.to_numpy()[keep], v.attrs) for name, v in values.items()}
    write_dataset(path, xr.Dataset(columns))


def write_dataset(path: Path, dataset: xr.Dataset) -> None:
    with replacing(path) as draft:
        if path.suffix.lower() == ".nc":
            dataset.to_netcdf(draft, engine="scipy")
            return
        table = dataset.to_dataframe()
        table = table.reset_index() if set(dataset.dims) <= set(dataset.coords) else table
        with draft.open("w", newline="", encoding="utf-8") as file:
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(map(_cell, table.columns))
            writer.writerows(map(_cell, row) for row in table.itertuples(index=False))


def _cell(value: object) -> str:
    if isinstance(value, str):  # a spreadsheet would run text that starts like a formula
        return "'" + value if value.lstrip()[:1] in tuple("=+-@") else value
    return "" if value != value else f"{value:.15g}"


def _texts(names: xr.DataArray) -> Floats:
    """Zarr gives objects under NumPy 1, and under NumPy 2 strings that cannot be cast."""
    return np.array(names.values.tolist(), str)


def _data(result: Result) -> xr.Dataset:
    data = result.data.reset_coords(drop=True)
    table = data[[name for name in data.data_vars if data[name].dims == ("datum",)]]
    table = table.assign(
        residual=data.predicted - data.observed, weighted_residual=("datum", result.residuals)
    )
    for label, column in (
        ("sensor_name", "receiver" if "receiver" in data else "source"),
        ("event_name", "event_number"),
    ):
        if label in data:
            table[label] = ("datum", _texts(data[label])[data[column].values])
    return table


def _write_catalogue(result: Result, path: Path) -> None:
    found = result.group("results").load()
    if "event" not in found.dims:
        raise InputError("only a finished run of earthquakes has a catalogue")
    data = result.data
    squares = np.bincount(data.event_number, (data.predicted - data.observed) ** 2)
    counts = np.bincount(data.event_number)
    times = np.datetime_as_string(
        np.round(found.time.values * 1e6).astype("datetime64[us]"), timezone="UTC"
    )
    columns = {"event": _texts(data.event_name), "origin_time": times}
    columns |= {
        name: found[name].values
        for name in ("longitude", "latitude", "x", "y", "z")
        if name in found
    }
    columns |= {
        "magnitude": data.magnitude.values,
        "rms": np.sqrt(squares / counts),
        "picks": counts,
    }
    if path.suffix.lower() == ".csv":
        write_dataset(path, xr.Dataset({name: ("row", values) for name, values in columns.items()}))
    elif "latitude" not in columns:
        raise InputError("QuakeML needs latitudes and longitudes, and these picks came in x and y")
    else:
        with replacing(path) as draft:
            quakeml.write(draft, columns)
