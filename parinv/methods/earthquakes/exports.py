"""The catalogue of relocated events, and the stations' delays."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import xarray as xr

from parinv.arrays import Floats, Ints
from parinv.errors import InputError
from parinv.files import replacing
from parinv.io.maps import to_degrees
from parinv.methods.earthquakes import quakeml
from parinv.methods.earthquakes.confidence import (
    COVARIANCES,
    Ellipsoids,
    ellipsoids,
    horizontal_errors,
)
from parinv.methods.earthquakes.stored import Stored
from parinv.methods.earthquakes.surroundings import surroundings
from parinv.store.result import Result

_LENGTHS = ("x", "y", "z", "depth", "horizontal_error", "depth_error", "nearest_distance")
_UNITS = (
    dict.fromkeys([*_LENGTHS, *Ellipsoids._fields[:3]], "m")
    | dict.fromkeys(COVARIANCES, "m2")
    | dict.fromkeys(["gap", *Ellipsoids._fields[3:]], "degree")
    | dict.fromkeys(["rms", "time_error", "differences_rms", "p_delay", "s_delay"], "s")
)


def write_catalogue(result: Result, path: Path) -> xr.Dataset | None:
    """Writes QuakeML; for any other format it gives the table."""
    if "event" not in result.group("results").dims:
        raise InputError("only a finished run has a catalogue")
    stored = Stored(result)
    columns = _catalogue(stored)
    if path.suffix.lower() != ".xml":
        return _table(columns)
    crs = (result.attributes.get("on_map") or {}).get("crs")
    if "latitude" not in columns:
        if not crs:
            raise InputError(
                "QuakeML needs latitudes and longitudes, and these picks came in x and y, with "
                "no data.crs to name their map"
            )
        columns["longitude"], columns["latitude"] = to_degrees(crs, columns["x"], columns["y"])
    if "differences" in columns:  # an event without picks is judged by its differences
        picked = columns["picks"] > 0
        columns["rms"] = np.where(picked, columns["rms"], columns["differences_rms"])
        columns["picks"] = np.where(picked, columns["picks"], _arrivals(stored))
    with replacing(path) as draft:
        quakeml.write(draft, columns, _by_true_north(stored, crs) if crs else stored.covariances)
    return None


def delays(result: Result, path: Path) -> xr.Dataset:
    stored = Stored(result)
    return _table(
        {
            "station": stored.station_names,
            **dict(zip("xyz", stored.stations.T, strict=True)),
            **dict(zip(("p_delay", "s_delay"), stored.delays.T, strict=True)),
            **dict(zip(("p_picks", "s_picks"), stored.picks_by_station.T, strict=True)),
        }
    )


def _table(columns: Mapping[str, Floats]) -> xr.Dataset:
    return xr.Dataset(
        {
            name: ("row", values, {"units": _UNITS[name]} if name in _UNITS else {})
            for name, values in columns.items()
        }
    )


def _catalogue(stored: Stored) -> dict[str, Floats]:
    found, covariances = stored.result.group("results"), stored.covariances
    times = np.round(found.time.values * 1e6).astype("datetime64[us]")
    event, rows = stored.involved
    paired = stored.partner[rows] >= 0
    picks, rms = _fit(stored, event[~paired], rows[~paired])
    around = surroundings(stored.after, stored.stations, event, stored.station[rows])
    columns = {
        "event": stored.event_names,
        "origin_time": np.datetime_as_string(times, timezone="UTC"),
        **{n: found[n].values for n in ("longitude", "latitude", "x", "y", "z") if n in found},
        "magnitude": stored.result.data.magnitude.values,
        "rms": rms,
        "picks": picks,
        "depth": -found.z.values,
        **ellipsoids(covariances)._asdict(),
        "horizontal_error": horizontal_errors(covariances),
        "depth_error": np.sqrt(covariances[:, 2, 2]),
        "time_error": np.asarray(found.get("time_error", np.full(len(times), np.nan))),
        **{name: covariances[:, row, column] for name, (row, column) in COVARIANCES.items()},
        "gap": around.gap,
        "stations": around.stations,
        "nearest_station": np.append(stored.station_names, "")[around.nearest],
        "nearest_distance": around.distance,
        "held": stored.held.astype(np.int8),
    }
    if paired.any():
        fit = _fit(stored, event[paired], rows[paired])
        columns["differences"], columns["differences_rms"] = fit
    return columns


def _fit(stored: Stored, event: Ints, rows: Ints) -> tuple[Ints, Floats]:
    """By event, the count of these data and the RMS of their residuals, which none leave NaN."""
    data, size = stored.result.data, len(stored.after)
    squares = np.bincount(event, (data.predicted - data.observed).values[rows] ** 2, size)
    counts = np.bincount(event, minlength=size)
    return counts, np.sqrt(squares / np.where(counts > 0, counts, np.nan))


def _arrivals(stored: Stored) -> Ints:
    """By event, how many different phases at stations enter its data."""
    (event, rows), span = stored.involved, 2 * len(stored.stations)
    arrival = 2 * stored.station + (stored.phases == "P")
    return np.bincount(np.unique(event * span + arrival[rows]) // span, minlength=len(stored.after))


def _by_true_north(stored: Stored, crs: str) -> Floats:
    """The covariances, turned by the angle that the map's y makes with the meridian."""
    import pyproj

    x, y, _ = stored.after.T
    ends = (*to_degrees(crs, x, y).tolist(), *to_degrees(crs, x, y + 10).tolist())
    angle = np.radians(pyproj.Geod(ellps="WGS84").inv(*ends)[0])
    turn = np.tile(np.eye(3), (len(x), 1, 1))
    turn[:, 0, 0] = turn[:, 1, 1] = np.cos(angle)
    turn[:, 0, 1], turn[:, 1, 0] = np.sin(angle), -np.sin(angle)
    return turn @ stored.covariances @ turn.swapaxes(1, 2)
