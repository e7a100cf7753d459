"""From degrees, or from any stated coordinate system, to metres on one map."""

from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from parinv.arrays import Floats
from parinv.errors import InputError
from parinv.io.frames import OnMap
from parinv.io.geometry import Profile, nearest_distances

_GLOBE = "EPSG:4326"
_WIDEST = 2.0  # degrees across a survey
_MOST_STRETCH = 0.005  # of lengths on a map; UTM has a fifth of it, and Web Mercator far more
_BEYOND = 0.5  # degrees by which a map is used outside its own area
_FAR = 1e5  # an x or y that no local grid reaches


def look_like_degrees(points: Floats) -> bool:
    """Longitudes and latitudes of sensors differ by what would be a millimetre or less."""
    plan = np.unique(points[np.isfinite(points[:, 0]), :2], axis=0)
    if len(plan) < 4 or np.abs(plan).max() > 360:
        return False
    spacing = np.median(nearest_distances(plan))
    # A tank in a laboratory has its origin within a few spacings.
    return bool(spacing < 2e-3 and np.median(np.abs(plan), axis=0).max() > 500 * spacing)


class Map:
    """Projects all of a survey's files alike. `crs` names the system of what it returns, and is
    empty while that is unknown; `notes` say what was done."""

    def __init__(self, stated: str | None = None) -> None:
        self._stated = stated
        self._target: Any = None
        self.crs = ""
        self.notes: list[str] = []

    @property
    def in_degrees(self) -> bool:
        return self._stated is not None and bool(self._system.is_geographic)

    def from_degrees(self, points: Floats, path: Path) -> Floats:
        """For points (n, 3) whose x is known to be longitude, and y latitude."""
        import pyproj

        longitude, latitude = points[np.isfinite(points[:, 0]), :2].T
        if np.abs(latitude).max() > 90 or np.abs(longitude).max() > 360:
            cause = "its positions are not decimal degrees, with the longitude first"
            raise InputError.at(path, None, cause)
        around = (longitude - longitude[0] + 180) % 360
        for values in (around, latitude):
            if np.ptp(np.percentile(values, [10, 90])) > _WIDEST:
                cause = f"taken as degrees, its positions span over {_WIDEST:g}: check data.crs"
                raise InputError.at(path, None, cause)
        source = self._system if self.in_degrees else pyproj.CRS(_GLOBE)
        return self._projected(points, source, path)

    def in_metres(self, points: Floats, path: Path) -> Floats:
        """For points (n, 3) whose x and y are in the stated system, if there is one."""
        if self.in_degrees:
            return self.from_degrees(points, path)
        if look_like_degrees(points):
            raise InputError.at(
                path,
                None,
                "its positions look like degrees, not metres. With the longitude as x and the "
                f"latitude as y, --set data.crs={_GLOBE} projects them",
            )
        return points if self._stated is None else self._projected(points, self._system, path)

    def name_of(self, points: Floats) -> str:
        """The stated system, if any, of points (n, 3) that are in metres and are not to move."""
        if self._stated is None:
            return ""
        if not self.in_degrees:
            place = to_degrees(self._stated, *np.median(points[:, :2], axis=0, keepdims=True).T)
            if self._map_at(*np.ravel(place)) == self._system:
                return self._name(self._system)
        raise InputError(
            f"these positions are read as metres, and the lengths of data.crs = '{self._stated}' "
            "are not true metres there: give them on a map such as UTM, or leave data.crs out"
        )

    def name_at(self, longitude: float, latitude: float) -> str:
        """The system for a survey that comes in degrees, at this place."""
        return self._name(self._map_at(longitude, latitude))

    def _name(self, system: Any) -> str:
        """Without a code, a system would go by some thousand letters of WKT."""
        if self._stated is None or system.to_authority(min_confidence=100):
            return str(system.to_string())
        return self._stated

    @cached_property
    def _system(self) -> Any:
        import pyproj

        try:
            system = pyproj.CRS(self._stated)
        except pyproj.exceptions.CRSError:
            system = None
        if system is None or not (system.is_geographic or system.is_projected):
            raise InputError(
                f"data.crs = '{self._stated}' is no known map projection or system of degrees; "
                'write it as in "EPSG:32632"'
            )
        return system.to_2d()

    def _projected(self, points: Floats, source: Any, path: Path) -> Floats:
        import pyproj

        known = np.isfinite(points[:, 0])
        if self._target is None:
            self._target = self._map_around(np.median(points[known, :2], axis=0), source, path)
            self.crs = self._name(self._target)
        if source == self._target:
            return points
        points = points.copy()
        change = pyproj.Transformer.from_crs(source, self._target, always_xy=True)
        points[known, :2] = np.column_stack(change.transform(*points[known, :2].T.tolist()))
        if not np.isfinite(points[known]).all():
            raise InputError.at(path, None, f"its positions lie outside the map {self.crs}")
        note = f"Map: {path.name} was projected from {source.name} to {self._target.name}"
        if source.is_projected and (unit := source.axis_info[0]).unit_conversion_factor != 1:
            points[:, 2] *= unit.unit_conversion_factor
            note += f", and its heights were taken to be in the unit {unit.unit_name} too"
        self.notes += [f"{note}."] * (f"{note}." not in self.notes)
        return points

    def _map_around(self, place: Floats, source: Any, path: Path) -> Any:
        import pyproj

        to_globe = pyproj.Transformer.from_crs(source, _GLOBE, always_xy=True)
        longitude, latitude = to_globe.transform(*place.tolist())
        if not np.isfinite([longitude, latitude]).all():
            raise InputError.at(path, None, f"its positions lie outside the map {self._stated}")
        unit, area = source.axis_info[0], source.area_of_use
        if source.is_projected and unit.unit_conversion_factor != 1 and area is not None:
            # Feet that a reader has made metres would be shortened again, and land elsewhere.
            west, south, east, north = np.add(area.bounds, _BEYOND * np.array([-1, -1, 1, 1]))
            if not south < latitude < north or (longitude - west) % 360 > (east - west) % 360:
                cause = (
                    f"in the unit {unit.unit_name}, its positions lie outside the area of "
                    f"{source.name}. With data.crs, give the map's own numbers, and no unit"
                )
                raise InputError.at(path, None, cause)
        return self._map_at(longitude, latitude)

    def _map_at(self, longitude: float, latitude: float) -> Any:
        """The stated map if its lengths are true metres there, or else the zone of UTM."""
        import pyproj

        if self._stated is not None and not self.in_degrees:
            factors = pyproj.Proj(self._system).get_factors(longitude, latitude)
            stretch = max(abs(factors.meridional_scale - 1), abs(factors.parallel_scale - 1))
            if stretch < _MOST_STRETCH and self._system.axis_info[0].unit_conversion_factor == 1:
                return self._system
        zone = int((longitude + 180) % 360 // 6) + 1
        return pyproj.CRS(f"EPSG:{(32600 if latitude >= 0 else 32700) + zone}")


def on_map(points: Floats, profile: Profile | None, crs: str) -> OnMap | None:
    """Where the section along `profile`, or else the volume, of these sensors (n, 3) lies.
    None if the model's own coordinates say all that is known."""
    if profile is None:
        mapped = crs or np.abs(points[:, :2]).min(axis=0).max() > _FAR
        return OnMap((0.0, 0.0), (1.0, 0.0), crs) if mapped else None
    if not (crs or profile.frame or profile.origin.any()):
        return None
    (east, north), (along_east, along_north) = profile.origin.tolist(), profile.direction.tolist()
    return OnMap((east, north), (along_east, along_north), crs)


def across_strike(degrees: Floats, x: Floats, strike: float, chart: Map) -> OnMap:
    """Where the section through stations (n, 2) lies, whose x runs at right angles to a strike
    from true north at the first of them. A map's north and its scale are not quite the true ones.
    """
    import pyproj

    crs = chart.name_at(*degrees[np.argsort(x)[len(x) // 2]])
    local = pyproj.Proj(proj="aeqd", lon_0=degrees[0, 0], lat_0=degrees[0, 1], ellps="WGS84")
    true = np.array([1, 1j]) @ local(*degrees.T.tolist())
    mapped = np.array([1, 1j]) @ from_degrees(crs, *degrees.T)
    true -= true.mean()
    turn = np.vdot(true, mapped - mapped.mean()) / np.vdot(true, true)
    direction = turn * np.exp(-1j * np.radians(strike))
    origin = mapped.mean() - x.mean() * direction
    return OnMap((origin.real, origin.imag), (direction.real, direction.imag), crs)


def to_degrees(crs: str, east: Floats, north: Floats) -> Floats:
    """Longitudes and latitudes in WGS 84, stacked."""
    return _transformed(crs, _GLOBE, east, north, crs)


def from_degrees(crs: str, longitude: Floats, latitude: Floats) -> Floats:
    """Eastings and northings, stacked."""
    return _transformed(_GLOBE, crs, longitude, latitude, crs)


def _transformed(source: str, target: str, x: Floats, y: Floats, name: str) -> Floats:
    import pyproj

    change = pyproj.Transformer.from_crs(source, target, always_xy=True)
    # pyproj would take an array of one value for a number, which NumPy warns of.
    pair = [axis.ravel() if axis.size > 1 else axis.ravel().tolist() for axis in (x, y)]
    found = np.reshape(change.transform(pair[0], pair[1]), (2, *x.shape))
    if not np.isfinite(found).all():
        raise InputError(f"the positions lie outside the map {name}: check data.crs")
    return found
