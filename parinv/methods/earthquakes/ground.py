"""How high an earthquake may lie."""

from collections.abc import Callable

import numpy as np
from scipy.spatial import KDTree

from parinv.arrays import Bools, Floats
from parinv.errors import InputError
from parinv.frozen import frozen
from parinv.io import points
from parinv.io.geometry import Layout
from parinv.io.maps import Map, to_degrees
from parinv.io.text import Text
from parinv.methods.earthquakes.network import Network
from parinv.methods.earthquakes.settings import EarthquakeJob
from parinv.methods.earthquakes.survey import Catalogue

_NEIGHBOURS = 4
_SITE = 50.0  # metres, within which sensors share a borehole, or stand at its head
_SHALLOW = 20.0  # metres under a stated ground, that may be its own error
_DEEP = 300.0  # metres under all its neighbours, from which a sensor is taken to be buried


@frozen
class Ground:
    """at: its elevation over places (n, 2). buried: by station. origin: words for the log."""

    at: Callable[[Floats], Floats]
    buried: Bools
    origin: str


def ground_of(job: EarthquakeJob, catalogue: Catalogue, net: Network) -> Ground:
    stations = net.stations
    if job.earthquakes.grid == "even":
        at = Layout(stations, stations).ground_at
        return Ground(at, np.zeros(len(stations), bool), "through the stations")
    burial = np.array([catalogue.burial.get(name, 0.0) for name in net.station_names])
    if job.data.topography is not None:
        surface, origin = _topography(job, net), f"from {job.data.topography.name}"
    elif job.data.ground is not None:
        surface, origin = np.array([[0, 0, job.data.ground]]), "level, as stated"
    else:
        return _of_stations(stations, burial)
    at = Layout(stations, surface).ground_at
    return Ground(at, (burial > 0) | (at(stations[:, :2]) - stations[:, 2] > _SHALLOW), origin)


def _of_stations(stations: Floats, burial: Floats) -> Ground:
    """Few lists say which sensors are in boreholes, and a ceiling that is too low does more harm
    than one too high. So the highest site nearby counts, and none lies below sea level."""
    heads = stations[:, 2] + burial
    near = KDTree(stations[:, :2]).query_ball_point(stations[:, :2], _SITE)
    highest = np.array([max(own, key=heads.__getitem__) for own in near])
    sites = np.unique(highest)
    tree, heights = KDTree(stations[sites, :2]), heads[sites]

    def nearest(places: Floats, first: int) -> Floats:
        last = min(first + _NEIGHBOURS - 1, len(sites))
        return heights[tree.query(places, range(min(first, last), last + 1))[1]]

    others = nearest(stations[:, :2], 2)
    sunk = others.min(axis=1) - heads > np.maximum(_DEEP, 3 * np.ptp(others, axis=1))
    buried = (burial > 0) | sunk | (heads[highest] - heads > _SHALLOW)
    origin = "as high as the stations nearby (data.topography or data.ground sets it)"
    return Ground(lambda places: nearest(places, 1).max(axis=1).clip(0), buried, origin)


def _topography(job: EarthquakeJob, net: Network) -> Floats:
    assert job.data.topography is not None
    text = Text.read(job.data.topography)
    chart = Map(job.data.crs or (net.projection and "EPSG:4326"))
    found = points.read(text, False, chart)
    if found.axes != "xyz":
        raise text.error(
            None, "as the ground of earthquakes, it needs two coordinates and a height"
        )
    surface = found.positions[np.isfinite(found.positions).all(axis=1)]
    if net.projection is not None:
        surface = net.projected(
            np.c_[np.transpose(to_degrees(chart.crs, *surface.T[:2])), surface[:, 2]]
        )
    gap = KDTree(surface[:, :2]).query(np.median(net.events[:, :2], axis=0))[0]
    if gap > max(net.offsets.max(), np.ptp(surface[:, :2], axis=0).max()):
        cause = f"its nearest point is {gap / 1000:,.0f} km from the events: check its coordinates"
        raise InputError.at(text.path, None, cause)
    return surface
