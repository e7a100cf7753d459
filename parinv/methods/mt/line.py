"""Stations on the map, and their places in a section across a strike."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

import numpy as np

from parinv.arrays import Floats
from parinv.errors import InputError
from parinv.frozen import frozen
from parinv.io import geometry
from parinv.io.frames import AcrossStrike
from parinv.io.labels import listed
from parinv.methods.mt.survey import Sounding

_WIDEST = 0.2  # of a line's length: how far a station may lie off it


@frozen(eq=False)
class Line:
    """places: (stations, 2) across the strike and up. frame: None for a single station.

    bearing: the azimuth of the stations' own line.
    ground: points like the places, by rising x, if a table gives them.
    """

    places: Floats
    strike: float
    frame: AcrossStrike | None = None
    bearing: float | None = None
    ground: Floats | None = None

    @property
    def is_layered(self) -> bool:
        return len(self.places) == 1


def east_and_north(origin: Floats, degrees: Floats) -> Floats:
    """(n, 2) in metres from a longitude and latitude, with true distances and bearings."""
    from pyproj import Proj

    projection = Proj(proj="aeqd", lon_0=origin[0], lat_0=origin[1], ellps="WGS84")
    return np.transpose(projection(*(axis.tolist() for axis in degrees.T[:2])))


def as_strike(azimuth: float) -> float:
    """The same axis, from -90 up to 90 degrees."""
    return round((azimuth + 90) % 180 - 90, 6) + 0.0


class Plan:
    """Two or more stations. points: (stations, 3) east and north of the first, and up.

    each: words on how to invert the stations of these files one by one.
    """

    def __init__(self, stations: list[Sounding], files: Sequence[Path] = ()) -> None:
        self.each = _each(files, len(stations))
        self.names = [station.name for station in stations]
        self.degrees = np.array([station.place for station in stations])
        for name, (east, north, height) in zip(self.names, self.degrees, strict=True):
            if not (abs(east) <= 360 and abs(north) <= 90 and abs(height) < 1e5):
                raise InputError(
                    f"the station {name} has no position, which a line needs; --exclude {name} "
                    f"leaves it out, and {self.each}"
                )
        self.points = np.c_[east_and_north(self.degrees[0], self.degrees), self.degrees[:, 2]]
        if len(same := np.flatnonzero(geometry.nearest_distances(self.points[:, :2]) < 1e-3)):
            raise InputError(
                f"the stations {self._named(same)} are at the same place as another; correct "
                f"their positions, or leave one out with --exclude. Else {self.each}"
            )
        self.profile = geometry.best_profile(self.points)

    def _named(self, numbers: Floats) -> str:
        return listed([self.names[number] for number in numbers])

    @cached_property
    def along(self) -> Floats:
        return self.profile.section(self.points)[:, 0]

    @property
    def usual_strike(self) -> float:
        """At right angles to the line."""
        return round(float(np.degrees(np.arctan2(*self.profile.direction))) % 180 - 90, 6)

    def judged(self, strike_is_given: bool, lenient: bool) -> list[str]:
        """Warnings of stations that make no good line. Those that make none are refused, unless
        a strike is given to project them along."""
        offsets, length = self.profile.offsets(self.points), np.ptp(self.along)
        way_out = f"{self.each}, and mt.strike projects them onto one section all the same"
        if offsets.max() > _WIDEST * length and not strike_is_given:
            raise InputError(f"the stations are not on a line; {way_out}")
        if offsets.max() > _WIDEST / 2 * length:
            return [
                f"The stations lie up to {_length(offsets.max())} off their line of "
                f"{_length(length)}, {self.names[offsets.argmax()]} the farthest. The section "
                f"holds only if the ground does not change along strike; {self.each}."
            ]
        order = np.argsort(self.along)
        gaps = np.diff(self.along[order])
        if len(gaps) < 2 or gaps.max() < max(2 * (length - gaps.max()), 6 * np.sort(gaps)[-2]):
            return []
        groups = sorted(np.split(order, [gaps.argmax() + 1]), key=len)
        apart = (
            f"form two groups {_length(gaps.max())} apart: {self._named(groups[0])}; "
            f"and {self._named(groups[1])}"
        )
        cure = f"--exclude {','.join(self.names[n] for n in groups[0])} leaves one out"
        sideways = self.profile.aside(self.points)
        across = any(len(g) > 2 and np.ptp(sideways[g]) > np.ptp(self.along[g]) for g in groups)
        if across and not (strike_is_given or lenient):
            raise InputError(f"the stations are not on one line, but {apart}. {cure}; {way_out}")
        return [
            f"The stations {apart}. Nothing between them is resolved, and one section may not "
            f"suit both: check their positions; {cure}."
        ]

    def x_across(self, strike: float, points: Floats) -> Floats:
        across = np.radians(strike + 90)
        return points[:, :2] @ np.array([np.sin(across), np.cos(across)])

    def keeps_apart(self, strike: float) -> bool:
        gaps = np.diff(np.sort(self.x_across(strike, self.points)))
        return bool(gaps.min() >= 1e-5 * np.ptp(self.points[:, :2]))

    def across(self, strike: float) -> Line:
        """Each station is moved along the strike onto the section."""
        x = self.x_across(strike, self.points)
        if not self.keeps_apart(strike):
            order = np.argsort(x)
            pair = order[np.diff(x[order]).argmin() + np.arange(2)]
            raise InputError(
                f"across a strike of {strike:g} degrees, the stations {self._named(pair)} are at "
                "the same place; leave one out with --exclude, or set another mt.strike"
            )
        east, north, _ = self.degrees[x.argmin()].tolist()
        places, frame = np.c_[x - x.min(), self.points[:, 2]], AcrossStrike(east, north, strike)
        return Line(places, strike, frame, self.usual_strike + 90)


def line_of(stations: list[Sounding], strike: float | None) -> Line:
    """With this strike, or else across the line; for a single station, north."""
    if len(stations) == 1:
        return Line(np.zeros((1, 2)), strike or 0.0)
    plan = Plan(stations)
    plan.judged(strike is not None, lenient=True)
    return plan.across(plan.usual_strike if strike is None else strike)


def _each(files: Sequence[Path], stations: int) -> str:
    """To --each, a folder or a file of many stations is one run."""
    gives = "gives a 1D model for each station"
    if len(files) == 1 and files[0].is_dir():
        ending = "xml" if not any(files[0].glob("*.edi")) and any(files[0].glob("*.xml")) else "edi"
        return f"`parinv run {files[0]}/*.{ending} --each` {gives}"
    if len(files) == 1 < stations:
        split = f"`parinv convert {files[0]} -o all.edi`"
        return f"{split} and then `parinv run all_stations/*.edi --each` {gives}"
    return f"--each {gives}"


def _length(metres: float) -> str:
    return f"{metres / 1000:,.1f} km" if metres >= 1000 else f"{metres:.0f} m"
