"""Points as GeoJSON. RFC 7946 knows only longitudes and latitudes in WGS 84."""

import json
import math
from pathlib import Path
from typing import Any

import xarray as xr

from parinv.errors import InputError
from parinv.io.frames import OnMap

_DECIMALS = 9  # of a degree: a tenth of a millimetre


def refuse_unplaced(table: xr.Dataset, place: OnMap | None) -> None:
    """Metres in such a file would be read as degrees."""
    if "latitude" in table:
        return
    local = "this survey's coordinates are local, or its store does not place them"
    cause = local if place is None else "this map has no name"
    raise InputError(
        f"GeoJSON needs longitudes and latitudes, and {cause}. Export a .csv; or, if x and y are "
        "those of a map, name it as in: parinv run --resume -o STORE --set data.crs=EPSG:32632"
    )


def write(path: Path, table: xr.Dataset) -> None:
    """A feature for each row. Its z is a property: a third coordinate would be a height above
    the ellipsoid, which elevations are not."""
    features = []
    for values in zip(*(column.values.tolist() for column in table.values()), strict=True):
        row = dict(zip(table, map(_plain, values), strict=True))
        degrees = [round(row.pop(name), _DECIMALS) for name in ("longitude", "latitude")]
        point = {"type": "Point", "coordinates": degrees}
        feature = {"type": "Feature", "geometry": point, "properties": row}
        features.append(json.dumps(feature, ensure_ascii=False))
    # A member called `crs` would be taken for the system of the points.
    system = json.dumps(table.attrs["crs"])
    opening = f'{{"type": "FeatureCollection", "map_crs": {system}, "features": [\n'
    path.write_text(opening + ",\n".join(features) + "\n]}\n", encoding="utf-8")


def _plain(value: Any) -> Any:
    """JSON has no NaN."""
    return None if isinstance(value, float) and not math.isfinite(value) else value
