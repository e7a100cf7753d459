"""Earthquakes in a uniform earth, where straight rays are exact, as hypoDD's files."""

import numpy as np
from pyproj import Proj

import parinv

SPEEDS = 6000, 3400
UNIFORM = {"earthquakes.layers": [[-5000, *SPEEDS]], "appraisal.measures": []}
ONLY_EVENTS = UNIFORM | {"earthquakes.structure": "fixed", "earthquakes.nodes": 3000}
MAP = Proj(proj="aeqd", lon_0=10, lat_0=45, ellps="WGS84")


class Swarm:
    """Change `truth`, `given` or `stations` before writing. Event n has the id n + 1."""

    def __init__(self, folder, count=12, off=300, stations=10, seed=0):
        self.folder, self.random = folder, (random := np.random.default_rng(seed))
        plane = np.array([[1500, 1500, 0], [300, -300, -1400]])
        self.truth = random.uniform(-1, 1, (count, 2)) @ plane - [0, 0, 6000]
        self.given = self.truth + off * random.standard_normal((count, 3))
        angles, radii = 2.4 * np.arange(stations), np.linspace(2000, 18_000, stations)
        heights = random.uniform(100, 300, stations)
        self.stations = np.c_[radii * np.cos(angles), radii * np.sin(angles), heights]

    @property
    def times(self):
        """(events, 2 stations), with P before S."""
        distances = np.linalg.norm(self.truth[:, None] - self.stations, axis=2)
        return (distances[..., None] / SPEEDS).reshape(len(self.truth), -1)

    def _written(self, name, lines):
        (self.folder / name).write_text("\n".join([*lines, ""]))
        return self.folder / name

    def _places(self):
        for x, y, z in self.given:
            yield "{1:.7f} {0:.7f} ".format(*MAP(x, y, inverse=True)) + f"{-z / 1000:.4f} 1 0 0 0"

    def station_list(self):
        places = [(*MAP(x, y, inverse=True)[::-1], z) for x, y, z in self.stations]
        lines = ("S{} {:.7f} {:.7f} {:.1f}".format(n, *place) for n, place in enumerate(places))
        return self._written("station.dat", lines)

    def picks(self, noise=0.0, delays=0.0):
        lines = []
        noisy = self.random.normal(self.times + np.repeat(delays, 1 + np.ndim(delays)), noise)
        for n, (place, times) in enumerate(zip(self._places(), noisy, strict=True)):
            lines.append(f"# 2020 1 1 {n // 60} {n % 60} 0 {place} {n + 1}")
            lines += [f"S{k // 2} {time:.5f} 1 {'PS'[k % 2]}" for k, time in enumerate(times)]
        return [self._written("a.pha", lines), self.station_list()]

    def correlations(self, noise=0.003, sign=1, wild=0.0):
        """Each event with the next four; a `wild` part skips a cycle of 0.15 s."""
        lines, times = [], self.times
        for n in range(len(times)):
            for other in (np.arange(n + 1, n + 5)) % len(times):
                lags = self.random.normal(sign * (times[n] - times[other]), noise)
                lags += 0.15 * (self.random.random(len(lags)) < wild)
                lines.append(f"# {n + 1} {other + 1} 0")
                lines += [f"S{k // 2} {lag:.5f} 1 {'PS'[k % 2]}" for k, lag in enumerate(lags)]
        events = enumerate(self._places())
        listed = (f"20200101 {n // 60:02}{n % 60:02}0000 {place} {n + 1}" for n, place in events)
        return [
            self._written("dt.cc", lines),
            self._written("event.sel", listed),
            self.station_list(),
        ]

    def run(self, files, settings=ONLY_EVENTS, **options):
        """The summary, and by how much each event of the store misses its true place."""
        self.store = self.folder / "run.zarr"
        options = {"overwrite": "resume" not in options, "quiet": True} | options
        summary = parinv.run(files, self.store, settings=settings, **options)
        self.tree = tree = parinv.open_store(self.store).load()
        found, numbers = tree["results"], tree["data"].event_name.values.astype(int) - 1
        plan = MAP(found.longitude.values.tolist(), found.latitude.values.tolist())
        return summary, np.column_stack([*plan, found.z]) - self.truth[numbers]

    def covariances(self):
        names = [["".join(sorted(a + b)) for b in "xyz"] for a in "xyz"]
        return np.array([[self.tree["results"][f"covariance_{n}"] for n in row] for row in names]).T


def apart(misses):
    """The distances, without the shift that all events share."""
    return np.linalg.norm(misses - misses.mean(axis=0), axis=1)


def told(summary, words):
    return [warning for warning in summary.warnings if words in warning]
