"""Earthquakes on a known fault, as hypoDD's files. Times are those of the closed form for a
velocity that grows linearly with depth, so they owe nothing to parinv's solver."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
from pyproj import Proj
from scipy.spatial import KDTree

TOP, GRADIENT, RATIO = 4800.0, 0.09, 1.75
_TOPS = np.arange(-1000, 40_000, 250)
LAYERS = [[int(d), TOP + GRADIENT * (d + 125), (TOP + GRADIENT * (d + 125)) / RATIO] for d in _TOPS]
_MAP = Proj(proj="aeqd", lon_0=20, lat_0=40, ellps="WGS84")


@dataclass
class Fault:
    """It strikes 30 degrees and dips 70. The catalogue's places are `off` by so many metres."""

    count: int = 300
    length: float = 4000
    off: float = 300
    delays: float = 0.0
    seed: int = 0

    def __post_init__(self):
        self.random = random = np.random.default_rng(self.seed)
        strike, dip = np.radians([30, 70])
        along = [np.sin(strike), np.cos(strike), 0]
        down = [np.cos(strike) * np.cos(dip), -np.sin(strike) * np.cos(dip), -np.sin(dip)]
        sides = self.length, min(self.length / 2, 8000)
        self.truth = random.uniform(-0.5, 0.5, (self.count, 2)) * sides @ [along, down] - [
            0,
            0,
            8000,
        ]
        self.given = self.truth + self.off * random.standard_normal((self.count, 3)) * [1, 1, 1.5]
        self.late = self.off / 6000 * random.standard_normal(self.count)
        angles, radii = random.uniform(0, 2 * np.pi, 20), random.uniform(2000, 30_000, 20)
        self.stations = np.c_[
            radii * np.sin(angles), radii * np.cos(angles), random.uniform(0, 600, 20)
        ]
        steps = np.linalg.norm(self.truth[:, None] - self.stations, axis=2)
        speeds = np.outer(TOP - GRADIENT * self.truth[:, 2], TOP - GRADIENT * self.stations[:, 2])
        p = np.arccosh(1 + (GRADIENT * steps) ** 2 / (2 * speeds)) / GRADIENT
        p += self.delays * random.standard_normal(20)
        self.times = np.stack([p, RATIO * p], axis=2).reshape(self.count, -1) + self.late[:, None]

    def _events(self):
        longitudes, latitudes = _MAP(*self.given.T[:2], inverse=True)
        for n, place in enumerate(
            zip(latitudes, longitudes, -self.given[:, 2] / 1000, strict=True)
        ):
            when = datetime(2020, 1, 1) + timedelta(minutes=n)
            yield n + 1, when, "{:.6f} {:.6f} {:.4f} 1.0 0 0 0".format(*place)

    def write_stations(self, path):
        places = zip(*_MAP(*self.stations.T[:2], inverse=True), self.stations[:, 2], strict=True)
        path.write_text(
            "".join(f"S{n} {y:.6f} {x:.6f} {z:.1f}\n" for n, (x, y, z) in enumerate(places))
        )
        return path

    def write_events(self, path):
        lines = (f"{when:%Y%m%d %H%M%S}00 {place} {n}\n" for n, when, place in self._events())
        path.write_text("".join(lines))
        return path

    def write_picks(self, path, noise, each=24):
        with path.open("w") as file:
            for (n, when, place), times in zip(self._events(), self.times, strict=True):
                file.write(f"# {when:%Y %m %d %H %M %S} {place} {n}\n")
                for k in np.sort(self.random.permutation(len(times))[:each]):
                    file.write(
                        f"S{k // 2} {self.random.normal(times[k], noise):.4f} 1 {'PS'[k % 2]}\n"
                    )
        return path

    def write_correlations(self, path, noise, neighbours=10, each=10):
        """Each event with so many of its 30 nearest."""
        nearest = KDTree(self.truth).query(self.truth, range(2, 32))[1]
        with path.open("w") as file:
            for n, others in enumerate(self.random.permuted(nearest, axis=1)[:, :neighbours]):
                for other in others:
                    file.write(f"# {n + 1} {other + 1} 0\n")
                    lags = self.random.normal(self.times[n] - self.times[other], noise)
                    for k in self.random.permutation(len(lags))[:each]:
                        file.write(f"S{k // 2} {lags[k]:.4f} 1 {'PS'[k % 2]}\n")
        return path

    def misses(self, tree):
        """Of each relocated event, from its true place."""
        found, numbers = tree["results"], tree["data"].event_name.values.astype(int) - 1
        plan = _MAP(found.longitude.values, found.latitude.values)
        return np.column_stack([*plan, found.z.values]) - self.truth[numbers]


def inside(tree, misses):
    """The part of the misses that lie within their 95 % ellipsoids."""
    names = [["".join(sorted(a + b)) for b in "xyz"] for a in "xyz"]
    spread = np.array([[tree["results"][f"covariance_{n}"].values for n in row] for row in names]).T
    return float(
        np.mean((misses * np.linalg.solve(spread, misses[..., None])[..., 0]).sum(axis=1) < 7.815)
    )
