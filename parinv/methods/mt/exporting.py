"""The predicted data as EDI, and tables of the phase tensors and the static shifts."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import xarray as xr

from parinv.arrays import Floats, Ints
from parinv.errors import InputError
from parinv.files import write_text
from parinv.io.maps import from_degrees
from parinv.methods.mt.converting import file_names
from parinv.methods.mt.formats import edi
from parinv.methods.mt.formats.positions import moved
from parinv.methods.mt.stored import SHIFTED, Stored
from parinv.methods.mt.survey import Sounding
from parinv.store.result import Result

_ANGLES = ("major", "minor", "azimuth", "skew")


def predicted(result: Result, path: Path) -> None:
    """One .edi file with all stations, or else a folder with a file for each."""
    stations = soundings(Stored(result))
    texts = [edi.write(station) for station in stations]
    if path.suffix.lower() == ".edi" and not path.is_dir():
        write_text(path, "".join(texts))
        return
    if path.is_file():
        raise InputError.at(path, None, "it is a file: name a folder, or a file that ends in .edi")
    for name, text in zip(file_names([s.name for s in stations]), texts, strict=True):
        write_text(path / f"{name}.edi", text)


def soundings(stored: Stored) -> list[Sounding]:
    """Of the stations that have data, in the axes of the strike. What a 1D or 2D earth lacks is
    zero, with the largest error of its frequency."""
    (values, errors), places, found = stored.values("predicted"), _places(stored), []
    layered, modes = len(stored.names) == 1, stored.modes
    for number in np.unique(stored.station):
        rows = np.flatnonzero(stored.station == number)
        periods, at = np.unique(1 / stored.frequency[rows], return_inverse=True)
        # By frequency: the impedance's two rows, and then the tipper.
        own, spread = (
            np.full((len(periods), 3, 2), np.nan + 0j),
            np.full((len(periods), 3, 2), np.nan),
        )
        for mode, i, j, sign in (("te", 0, 1, 1), ("tm", 1, 0, -1), ("tipper", 2, 1, 1)):
            here = (modes[rows] == mode) | (layered and mode != "tipper")
            own[at[here], i, j], spread[at[here], i, j] = (
                sign * values[rows[here]],
                errors[rows[here]],
            )
        largest = np.fmax(spread[:, 0, 1], spread[:, 1, 0])
        for i, j, error in ((0, 0, largest), (1, 1, largest), (2, 0, spread[:, 2, 1])):
            own[:, i, j], spread[:, i, j] = 0 * error, error
        tipper = (own[:, 2], spread[:, 2]) if stored.is_tipper[rows].any() else (None, None)
        name, place = str(stored.names[number]), tuple(places[number].tolist())
        strike = np.full(len(periods), stored.strike)
        found.append(Sounding(name, place, 1 / periods, own[:, :2], spread[:, :2], strike, *tipper))
    return found


def _places(stored: Stored) -> Floats:
    """Longitudes, latitudes and elevations. If the store has none, those of its section."""
    data, on_map = stored.result.data, stored.result.attributes.get("on_map") or {}
    alone = len(stored.names) == 1
    z = [on_map.get("height", np.nan)] if alone else data.sensor_z.values
    if "sensor_longitude" in data:
        return np.c_[data.sensor_longitude.values, data.sensor_latitude.values, z]
    if alone:
        return np.full((1, 3), np.nan)
    offsets = data.sensor_x.values * np.exp(1j * np.radians(stored.strike + 90))
    return np.c_[moved(*stored.origin, offsets), z]


def tensors(result: Result, path: Path) -> xr.Dataset:
    data = result.data
    if "tensor_receiver" not in data:
        raise InputError(
            "this run has no phase tensors, which need all four elements of an impedance"
            if "sensor_strike" in data
            else "a store of the first release has no phase tensors: run its data anew"
        )
    columns = {"frequency": (data.tensor_frequency.values, "Hz")}
    columns |= {name: (data[f"tensor_{name}"].values, "degree") for name in _ANGLES}
    return _table(Stored(result), data.tensor_receiver.values, columns)


def shifts(result: Result, path: Path) -> xr.Dataset:
    stored = Stored(result)
    if (factors := stored.shifts) is None:
        needs = "a line of stations" if len(stored.names) == 1 else "mt.static_shifts = true"
        raise InputError(f"this run did not invert for static shifts, which takes {needs}")
    station, mode = np.nonzero(np.isfinite(factors))
    columns = {"mode": (np.array(SHIFTED)[mode], ""), "factor": (factors[station, mode], "1")}
    return _table(stored, station, columns)


def _table(stored: Stored, station: Ints, columns: Mapping[str, tuple[Floats, str]]) -> xr.Dataset:
    """With the stations' places in the model, and their true ones on the map."""
    data, on_map = stored.result.data, stored.result.attributes.get("on_map")
    places = {axis: (data[f"sensor_{axis}"].values, "m") for axis in "xz"}
    if on_map and "sensor_longitude" in data:
        east, north = data.sensor_longitude.values, data.sensor_latitude.values
        easting, northing = from_degrees(on_map["crs"], east, north)
        places |= {"easting": (easting, "m"), "northing": (northing, "m")}
        places |= {"longitude": (east, "degrees_east"), "latitude": (north, "degrees_north")}
    every = {"station": (stored.names[station], ""), **columns}
    every |= {name: (values[station], unit) for name, (values, unit) in places.items()}
    return xr.Dataset(
        {name: ("row", v, {"units": unit} if unit else {}) for name, (v, unit) in every.items()}
    )
