"""Tables of values and their places, in the format that a file's name asks for."""

from collections.abc import Mapping
from pathlib import Path

import xarray as xr

from parinv.files import replacing
from parinv.io.datasets import write_csv
from parinv.io.frames import OnMap
from parinv.numerics.mesh import Mesh
from parinv.post import geojson, mapping, netcdf, vtu
from parinv.store.variables import axis_names


def write_table(path: Path, table: xr.Dataset, place: OnMap | None, title: str) -> None:
    """For a table that has its eastings and northings, if there is a place."""
    suffix = path.suffix.lower()
    if suffix == ".geojson":
        geojson.refuse_unplaced(table, place)
    with replacing(path) as draft:
        if suffix == ".nc":
            netcdf.write(draft, table, place, title)
        elif suffix == ".geojson":
            geojson.write(draft, table)
        else:  # the system goes as a number, since programs read these tables as arrays
            code = mapping.epsg_of(place.crs) if place else None
            write_csv(draft, table.assign(epsg=code) if code else table)


def write_cells(
    path: Path,
    mesh: Mesh,
    values: Mapping[str, xr.DataArray],
    place: OnMap | None,
    padding: bool = False,
    title: str = "",
) -> None:
    keep, axes = mesh.core | padding, axis_names(mesh.dimension)
    columns = {
        n: ("cell", c[keep], {"units": "m"}) for n, c in zip(axes, mesh.centres.T, strict=True)
    }
    columns |= {name: ("cell", v.to_numpy()[keep], v.attrs) for name, v in values.items()}
    table = mapping.located(xr.Dataset(columns), place)
    if path.suffix.lower() != ".vtu":
        write_table(path, table, place, title)
        return
    cells = {str(name): v.to_numpy() for name, v in table.drop_vars([*axes]).items()}
    if place is not None and mesh.dimension == 2:  # its points no longer tell
        cells["distance"] = table["x"].to_numpy()
    with replacing(path) as draft:
        vtu.write(draft, mesh.keeping(keep), cells, place)
