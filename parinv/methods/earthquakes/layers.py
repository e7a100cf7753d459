"""The layered start model, and the traveltimes in it."""

import numpy as np

from parinv.arrays import Floats, Ints
from parinv.frozen import frozen
from parinv.methods.earthquakes.ground import Ground
from parinv.methods.earthquakes.network import Network
from parinv.methods.earthquakes.settings import EarthquakeSettings
from parinv.methods.earthquakes.stretching import Stretch
from parinv.methods.earthquakes.survey import Catalogue
from parinv.numerics.eikonal import Arrivals, GradedGrid
from parinv.numerics.gradient_earth import fit_gradient

MANTLE = 7500.0  # m/s of Vp
USUAL_RATIO = 1.73
USUAL_CRUST = 5000.0, 0.07  # Vp at the top, and its gradient
_FEWEST = 20  # times, to take a ratio from
_NODES = 110, 90  # of a table of times, in distance and in depth


@frozen
class Layers:
    """table: (n, 3) of top depth, Vp and Vs. source: "given", "fitted" or "assumed"."""

    table: Floats
    source: str
    ratio: float | None

    @classmethod
    def of_gradient(
        cls, top: float, speed: float, gradient: float, ratio: float, source: str
    ) -> "Layers":
        """From the `speed` of P at the elevation `top`, until it nears that of the mantle."""
        depths = np.r_[0, np.geomspace(100, 1e5, 80)]
        vp = np.minimum(speed + gradient * depths, max(speed, 0.99 * MANTLE))
        return cls(np.c_[depths - top, vp, vp / ratio], source, ratio)

    @property
    def note(self) -> str:
        words = {
            "given": f"{len(self.table)} as given",
            "fitted": "a gradient fitted to the picks",
            "assumed": "a usual crust",
        }[self.source]
        return f"Layers: {words}{f', with Vp/Vs {self.ratio:.2f}' if self.ratio else ''}."


def start_layers(settings: EarthquakeSettings, catalogue: Catalogue, net: Network) -> Layers:
    rows = np.flatnonzero(net.is_pick if net.is_pick.any() else net.travel > 0)
    event, phase, offsets, times = (
        v[rows] for v in (net.event, net.phase, net.offsets, net.travel)
    )
    if settings.vp_vs == "tied":
        ratio = _ratio_of_times(event * len(net.stations) + net.station[rows], phase, times)
    else:
        speeds = [(offsets / times)[phase == n] for n in (0, 1)]
        enough = min(map(len, speeds)) > _FEWEST
        ratio = np.median(speeds[0]) / np.median(speeds[1]) if enough else USUAL_RATIO
    given = np.array(settings.layers) if settings.layers else catalogue.layers
    if given is not None:
        missing = np.isnan(given[:, 2])
        table = np.c_[given[:, :2], np.where(missing, given[:, 1] / ratio, given[:, 2])]
        return Layers(table, "given", ratio if missing.any() else None)
    top, (speed, gradient) = net.stations[:, 2].max(), USUAL_CRUST
    if len(rows):
        depths = top - np.c_[net.stations[net.station[rows], 2], net.events[event, 2]]
        as_p = times / np.array([1, ratio, ratio - 1])[phase]
        speed, gradient = fit_gradient(np.maximum(offsets, 1), as_p, depths)
    return Layers.of_gradient(top, speed, gradient, ratio, "fitted" if len(rows) else "assumed")


def _ratio_of_times(paths: Ints, phase: Ints, times: Floats) -> float:
    """Vp/Vs from the paths that have both waves, since S is seldom picked as far away as P."""
    p, later = phase == 0, phase > 0
    _, first, second = np.intersect1d(paths[p], paths[later], return_indices=True)
    ratios = times[later][second] / times[p][first] + (phase[later][second] == 2)
    return float(np.median(ratios)) if len(ratios) > _FEWEST else USUAL_RATIO


class LayeredTimes:
    """From every station to places in and well around the network: up to `reach` away, and from
    the ground down to the elevation `floor`."""

    def __init__(self, net: Network, layers: Floats, ground: Ground) -> None:
        points, stations = np.vstack([net.stations, net.events]), net.stations
        width = np.ptp(points, axis=0).max()
        top = max(points[:, 2].max(), ground.at(points[:, :2]).max())
        floor, reach = top - max(3 * (top - points[:, 2].min()), width), 4.5 * width
        self._stations, self.reach, self.floor = stations, reach, floor
        axes = (
            Stretch(0, reach, (0, 0), reach / 20),
            Stretch(floor, top, (stations[:, 2].min(), top), (top - floor) / 8),
        )
        lines = [axis.lines(axis.span / n, 0.37) for axis, n in zip(axes, _NODES, strict=True)]
        self._grid = grid = GradedGrid.through(lines)
        heights, self._level = np.unique(stations[:, 2], return_inverse=True)
        slowness = [_slowness_at(grid.lines[1], layers, wave) for wave in (0, 1)]
        self._tau = np.array(
            [
                [
                    Arrivals(grid, np.tile(own, grid.shape[0]), np.array([0, z])).mean_slowness
                    for z in heights
                ]
                for own in slowness
            ]
        )

    def of_phases(self, station: Ints, phase: Ints, places: Floats) -> tuple[Floats, Floats]:
        """The times, and their slopes (n, 3) by the places."""
        times, slopes = self._of_waves(station, np.minimum(phase, 1), places)
        if (both := phase == 2).any():
            of_p = self._of_waves(station[both], 0 * phase[both], places[both])
            times[both], slopes[both] = times[both] - of_p[0], slopes[both] - of_p[1]
        return times, slopes

    def _of_waves(self, station: Ints, wave: Ints, places: Floats) -> tuple[Floats, Floats]:
        steps = places - self._stations[station]
        across = np.maximum(np.hypot(steps[:, 0], steps[:, 1]), 1e-6)
        points, distance = np.c_[across, places[:, 2]], np.hypot(across, steps[:, 2])
        corners, within = self._grid.around(points)
        low, high, far_low, far_high = self._tau[wave, self._level[station], corners.T]
        (out, up), (width, height) = within.T, self._grid.widths(points).T
        near, far = low + up * (high - low), far_low + up * (far_high - far_low)
        tau, rise = near + out * (far - near), (1 - out) * (high - low) + out * (far_high - far_low)
        slopes = steps * (tau / distance)[:, None]
        slopes[:, :2] += steps[:, :2] * (distance * (far - near) / width / across)[:, None]
        slopes[:, 2] += distance * rise / height
        return distance * tau, slopes


def _slowness_at(heights: Floats, layers: Floats, wave: int) -> Floats:
    """The mean about each of some increasing elevations."""
    depths = -heights[:, None] + np.gradient(heights)[:, None] * np.linspace(-0.45, 0.45, 10)
    return mean_slowness(layers, depths, wave)


def mean_slowness(layers: Floats, depths: Floats, wave: int) -> Floats:
    """Over each row of depths."""
    which = np.maximum(np.searchsorted(layers[:, 0], depths, "right") - 1, 0)
    return np.asarray((1 / layers[which, 1 + wave]).mean(axis=1))
