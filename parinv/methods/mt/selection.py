"""From soundings to one impedance per frequency, mode and station."""

from dataclasses import dataclass

import numpy as np

from parinv.arrays import Floats, Ints
from parinv.errors import InputError
from parinv.io import geometry
from parinv.io.faults import usable_rows
from parinv.io.frames import AcrossStrike, Frame
from parinv.io.uncertainty import ErrorModel
from parinv.methods.mt.settings import MTSettings
from parinv.methods.mt.survey import MU0, Sounding

MODES = ("te", "tm", "det")


@dataclass(frozen=True)
class Impedances:
    """Sorted by frequency and mode, and all turned into the first quadrant.

    places: (stations, 2) along the line and up. errors: relative, NaN where there is none.
    strike: that to which they are turned.
    reasons: why each row of `listed` was dropped; "" for those kept.
    """

    places: Floats
    frequency: Floats
    mode: Ints
    station: Ints
    values: Floats
    errors: Floats
    dropped: dict[str, int]
    frame: Frame | None
    strike: float
    reasons: Floats

    @property
    def sources(self) -> Ints:
        return np.r_[0, ((np.diff(self.frequency) != 0) | (np.diff(self.mode) != 0)).cumsum()]

    @property
    def resistivities(self) -> Floats:
        return np.abs(self.values) ** 2 / (2 * np.pi * self.frequency * MU0)

    @property
    def skin_depths(self) -> Floats:
        return np.sqrt(self.resistivities / (np.pi * self.frequency * MU0))


def line_of(stations: list[Sounding], strike: float | None) -> tuple[Floats, float, Frame | None]:
    """Places in the section, the strike, and where a line lies."""
    if len(stations) == 1:
        return np.zeros((1, 2)), strike or 0.0, None
    from pyproj import Proj

    places = np.array([station.place for station in stations])
    for station, (east, north, height) in zip(stations, places, strict=True):
        if not (abs(east) <= 360 and abs(north) <= 90 and abs(height) < 1e5):
            raise InputError(f"the station {station.name} has no position, which a line needs")
    projection = Proj(proj="aeqd", lon_0=places[0, 0], lat_0=places[0, 1], ellps="WGS84")
    places[:, :2] = np.transpose(projection(*(axis.tolist() for axis in places.T[:2])))
    if geometry.nearest_distances(places[:, :2]).min() < 1e-3:
        raise InputError(
            "two stations are at the same place; invert one station, or a line of them"
        )
    profile = geometry.best_profile(places)
    if strike is None:
        if profile.offsets(places).max() > 0.2 * np.ptp(profile.section(places)[:, 0]):
            raise InputError("the stations are not on a line; mt.strike projects them all the same")
        strike = round(float(np.degrees(np.arctan2(*profile.direction))) % 180 - 90, 6)
    across = np.radians(strike + 90)
    section = geometry.Profile(np.zeros(2), np.array([np.sin(across), np.cos(across)])).section(
        places
    )
    section[:, 0] -= section[:, 0].min()
    if np.diff(np.sort(section[:, 0])).min() < 1e-5 * np.ptp(places[:, :2]):
        raise InputError(
            f"across a strike of {strike:g} degrees, two stations are at the same place"
        )
    east, north, _ = stations[section[:, 0].argmin()].place
    return section, strike, AcrossStrike(east, north, strike)


def select(stations: list[Sounding], settings: MTSettings) -> Impedances:
    """`dropped` counts real numbers, two an impedance."""
    if not settings.modes:
        raise InputError("mt.modes needs te, tm or both")
    places, strike, frame = line_of(stations, settings.strike)
    frequency, mode, numbers, values, errors = listed(
        stations, strike, settings, len(stations) == 1
    )
    low, high = sorted(settings.frequencies or (0, np.inf))
    faults = {
        "outside mt.frequencies": (frequency < 0.999 * low) | (frequency > 1.001 * high),
        "missing": ~((np.abs(values) > 1e-12) & (np.abs(values) < 1e9)),
        "phase out of its quadrant": (values.real <= 0) | (values.imag <= 0),
    }
    keep, dropped = usable_rows(faults, weight=2)
    # Files round their frequencies differently; those within 0.1 % share a factorization.
    first, group = geometry.distinct_points(np.log(frequency)[:, None], 1e-3)
    frequency = frequency[first][group]
    rows = np.flatnonzero(keep)
    rows = rows[np.lexsort((numbers[rows], mode[rows], -frequency[rows]))]
    relative = errors[rows] / np.abs(values[rows])
    indices = mode[rows], numbers[rows]
    relative = np.where((relative > 0) & (relative < np.inf), relative, np.nan)
    kept = frequency[rows], *indices, values[rows], relative
    return Impedances(places, *kept, dict(dropped), frame, strike, dropped.reasons)


def listed(
    stations: list[Sounding], strike: float, settings: MTSettings, layered: bool
) -> list[Floats]:
    """Frequency, mode, station, value and error of every impedance that the job asks for."""
    tables = []
    for number, station in enumerate(stations):
        for code, values, errors in _modes(station, strike, settings, layered):
            same = np.ones(len(values), int)
            tables.append((station.frequencies, code * same, number * same, values, errors))
    return [np.concatenate(column) for column in zip(*tables, strict=True)]


def count_data(stations: list[Sounding], settings: MTSettings, layered: bool) -> int:
    """How many real numbers `select` would weigh."""
    return sum(2 * len(z) for s in stations for _, z, _ in _modes(s, 0.0, settings, layered))


def _modes(
    station: Sounding, strike: float, settings: MTSettings, layered: bool
) -> list[tuple[int, Floats, Floats]]:
    if layered and set(settings.modes) == {"te", "tm"}:
        z, errors = station.impedance, station.errors
        determinant = np.nan_to_num(z[:, 0, 0] * z[:, 1, 1]) - z[:, 0, 1] * z[:, 1, 0]
        # Over layers the two modes are one, so the larger error is the honest one.
        return [(2, np.sqrt(determinant), np.fmax(errors[:, 0, 1], errors[:, 1, 0]))]
    turned = station.turned_to(strike)
    parts = {"te": (0, 1, 1), "tm": (1, 0, -1)}
    return [
        (MODES.index(name), sign * turned.impedance[:, i, j], turned.errors[:, i, j])
        for name, (i, j, sign) in parts.items()
        if name in settings.modes
    ]


def error_of_impedance(model: ErrorModel | None, settings: MTSettings) -> float:
    """A stated percentage as a relative error of Z."""
    if model is not None and model.unit:
        raise InputError(f"MT errors are percentages, unlike '{model}'")
    return 0.0 if model is None else model.relative / (1 if settings.data == "impedance" else 2)
