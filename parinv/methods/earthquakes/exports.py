"""The catalogue of relocated events."""

from pathlib import Path

import numpy as np
import xarray as xr

from parinv.errors import InputError
from parinv.files import replacing
from parinv.io.datasets import texts, write_dataset
from parinv.methods.earthquakes import quakeml
from parinv.store.result import Result


def write_catalogue(result: Result, path: Path) -> None:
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
    }
    if path.suffix.lower() == ".csv":
        write_dataset(path, xr.Dataset({name: ("row", values) for name, values in columns.items()}))
    elif "latitude" not in columns:
        raise InputError("QuakeML needs latitudes and longitudes, and these picks came in x and y")
    else:
        with replacing(path) as draft:
            quakeml.write(draft, columns)
