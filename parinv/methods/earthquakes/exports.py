"""The catalogue of relocated events."""

from pathlib import Path

import numpy as np
import xarray as xr

from parinv.errors import InputError
from parinv.files import replacing
from parinv.io.datasets import texts
from parinv.io.maps import to_degrees
from parinv.methods.earthquakes import quakeml
from parinv.store.result import Result

_UNITS = dict.fromkeys(("x", "y", "z", "depth"), "m") | {"rms": "s"}


def write_catalogue(result: Result, path: Path) -> xr.Dataset | None:
    """Writes QuakeML; for any other format it gives the table."""
    found = result.group("results").load()
    if "event" not in found.dims:
        raise InputError("only a finished run has a catalogue")
    data = result.data
    squares = np.bincount(data.event_number, (data.predicted - data.observed) ** 2)
    counts = np.bincount(data.event_number)
    times = np.datetime_as_string(
        np.round(found.time.values * 1e6).astype("datetime64[us]"), timezone="UTC"
    )
    columns = {"event": texts(data.event_name), "origin_time": times}
    columns |= {
        name: found[name].values
        for name in ("longitude", "latitude", "x", "y", "z")
        if name in found
    }
    columns |= {
        "magnitude": data.magnitude.values,
        "rms": np.sqrt(squares / counts),
        "picks": counts,
        "depth": -found.z.values,
    }
    if path.suffix.lower() != ".xml":
        return xr.Dataset(
            {
                name: ("row", values, {"units": _UNITS[name]} if name in _UNITS else {})
                for name, values in columns.items()
            }
        )
    if "latitude" not in columns:
        if not (crs := (result.attributes.get("on_map") or {}).get("crs")):
            raise InputError(
                "QuakeML needs latitudes and longitudes, and these picks came in x and y, with "
                "no data.crs to name their map"
            )
        columns["longitude"], columns["latitude"] = to_degrees(crs, columns["x"], columns["y"])
    with replacing(path) as draft:
        quakeml.write(draft, columns)
    return None
