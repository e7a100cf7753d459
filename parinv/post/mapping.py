"""Where a store's model lies on the map."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from parinv.arrays import Floats
from parinv.io.frames import OnMap
from parinv.io.maps import from_degrees, to_degrees
from parinv.post.former_frames import recovered
from parinv.store.result import Result

_UNITS = {"easting": "m", "northing": "m", "longitude": "degrees_east", "latitude": "degrees_north"}


def of_store(attributes: Mapping[str, Any]) -> OnMap | None:
    """As the run recorded it: None for local coordinates, and for stores of the first release."""
    if not (found := attributes.get("on_map")):
        return None
    return OnMap(
        tuple(found["origin"]), tuple(found["direction"]), found["crs"], found.get("height", 0.0)
    )


def of_result(result: Result) -> OnMap | None:
    """Also for stores of the first release, and with the bends of a crooked line.

    A section is the same at any distance to its side, so it is put where it was measured.
    """
    place = of_store(result.attributes) or recovered(result)
    if place is None or result.mesh is None or result.mesh.dimension != 2:
        return place
    data = result.group("data")
    if (plan := sensor_plan(data, place)) is None:
        return place
    x, y = data.sensor_x.to_numpy(), place.to_model(*plan)[1]
    if "receiver" in data:  # shots are fired beside the line
        leading = np.isin(np.arange(len(x)), data.receiver)
        leading |= (x < x[leading].min()) | (x > x[leading].max())
        x, y = x[leading], y[leading]
    return replace(place, bends=_path(x, y)) if np.abs(y).max() > 1e-6 * np.ptp(x) else place


def sensor_plan(data: xr.Dataset, place: OnMap) -> Floats | None:
    """The sensors' true eastings and northings, stacked, if the store has them."""
    if "sensor_position" in data:
        return data.sensor_position.to_numpy().T[:2]
    if "sensor_longitude" in data:
        return from_degrees(place.crs, data.sensor_longitude.values, data.sensor_latitude.values)
    if "sensor_y" in data:
        return np.array(place.to_map(data.sensor_x.values, data.sensor_y.values))
    return None


def _path(x: Floats, y: Floats) -> tuple[tuple[float, float], ...]:
    """Through points by rising x. Those that lie more beside than after each other are averaged."""
    sums: list[Floats] = []
    for point in np.column_stack([x, y, np.ones(len(x))])[np.argsort(x, kind="stable")]:
        while sums:
            along, aside, _ = point / point[2] - sums[-1] / sums[-1][2]
            if along > abs(aside):
                break
            point = point + sums.pop()
        sums.append(point)
    return tuple((along / count, aside / count) for along, aside, count in sums)


def names(place: OnMap) -> list[str]:
    """Of the columns that `located` gives."""
    return [*_UNITS][: 4 if place.crs else 2]


def located(table: xr.Dataset, place: OnMap | None) -> xr.Dataset:
    """With the easting and northing of its x, or x and y, and their degrees if those are known."""
    if place is None:
        return table
    x = table["x"] if "x" in table.variables else xr.zeros_like(table["z"])
    x, y = xr.broadcast(x, table.get("y", xr.DataArray(0.0)))
    return with_plan(table, x.dims, np.array(place.to_map(x.values, y.values)), place.crs)


def with_plan(table: xr.Dataset, dims: Any, plan: Floats, crs: str) -> xr.Dataset:
    """With these eastings and northings, and the degrees that it still lacks."""
    columns = [*plan, *(to_degrees(crs, *plan) if crs and "latitude" not in table else ())]
    return table.assign(
        {name: (dims, v, {"units": _UNITS[name]}) for name, v in zip(_UNITS, columns, strict=False)}
    ).assign_attrs({"crs": crs} if crs else {})


def epsg_of(crs: str) -> int | None:
    """Only of a system that is exactly the registered one: a near match may have another datum."""
    import pyproj

    return pyproj.CRS(crs).to_epsg(min_confidence=100) if crs else None


def describe(place: OnMap) -> str:
    (east, north), bearing = place.origin, math.degrees(math.atan2(*place.direction)) % 360
    system = f" ({place.crs})" * bool(place.crs)
    if place.has_the_maps_axes:
        return f"x is the easting and y the northing{system}"
    return (
        f"The origin is at easting {east:.2f} m and northing {north:.2f} m{system}, "
        f"and x runs at a bearing of {bearing:.1f} degrees"
    )
