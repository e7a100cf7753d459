"""Where a model lies, if its store is of the first release and says so only in rounded words."""

import math
import re

import numpy as np

from parinv.arrays import Floats
from parinv.io.frames import OnMap
from parinv.io.geometry import Profile
from parinv.io.maps import Map, across_strike, on_map
from parinv.store.result import Result

_ALONG = re.compile(r"Line: x is the distance from \((\S+), (\S+)\) at a bearing of (\S+) degrees")
_ACROSS = re.compile(r"Line: .* strike of (\S+) degrees, from longitude (\S+) and latitude (\S+)\.")
_PROJECTED = re.compile(r"Coordinates: (.+)\.")
_EARTH = 6.371e6  # its radius
_MOST_TURN = 0.005  # of north along a line, in radians


def recovered(result: Result) -> OnMap | None:
    """None for local coordinates, and where the store does not say enough."""
    frame, data = result.attributes["frame"], result.group("data")
    if "sensor_x" not in data:
        return None
    x = data.sensor_x.to_numpy()
    if "sensor_y" in data:
        projection = _PROJECTED.fullmatch(frame)
        return on_map(
            np.column_stack([x, data.sensor_y]), None, projection[1] if projection else ""
        )
    if (found := _ACROSS.fullmatch(frame)) and result.attributes["data_format"] != "synthetic":
        strike, longitude, latitude = map(float, found.groups())
        return _across(strike, longitude, latitude, x.max())
    if "sensor_position" in data:
        points = data.sensor_position.to_numpy()
        along_x = Profile(points[0, :2] * [0, 1], np.array([1.0, 0.0]))
        if profile := _through(points[:, :2], x) if frame else along_x:
            return on_map(points, profile, "")
    if found := _ALONG.fullmatch(frame):
        east, north, bearing = map(float, found.groups())
        angle = math.radians(bearing)
        return OnMap((east, north), (math.sin(angle), math.cos(angle)))
    return None


def _through(plan: Floats, x: Floats) -> Profile | None:
    """The line along which the sensors' own positions give their x. One borehole has none."""
    step = (x - x.mean()) @ (plan - plan.mean(axis=0))
    if not (length := np.linalg.norm(step)):
        return None
    return Profile(plan.mean(axis=0) - x.mean() * step / length, step / length)


def _across(strike: float, longitude: float, latitude: float, length: float) -> OnMap | None:
    """The strike counts from north at a station that the store does not name."""
    from pyproj import Geod

    if length / _EARTH * abs(math.tan(math.radians(latitude))) > _MOST_TURN:
        return None
    end = Geod(ellps="WGS84").fwd(longitude, latitude, strike + 90, length)[:2]
    return across_strike(
        np.array([(longitude, latitude), end]), np.array([0, length]), strike, Map()
    )
