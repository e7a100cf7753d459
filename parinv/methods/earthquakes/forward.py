"""Arrival times of earthquakes, by reciprocity: times are marched from the stations."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from parinv.arrays import Floats, Ints
from parinv.frozen import frozen
from parinv.methods.earthquakes.meshing import Structure
from parinv.methods.earthquakes.network import Network
from parinv.numerics.eikonal import Arrivals
from parinv.numerics.eikonal.jacobian import TimeJacobian
from parinv.problem import by_source
from parinv.runtime import activity
from parinv.runtime.ranks import Ranks
from parinv.runtime.solvers import Backend

# The weight of the P and the S wave in a pick of P, of S, and of S minus P.
_WAVES = np.array([[1.0, 0], [0, 1], [-1, 1]])

Fields = list[list[tuple[Ints, Arrivals]]]  # by wave: each station's rays, and its times


@frozen
class Rays:
    """The paths of a wave from an event to a station, each once and sorted by station.

    data: (readings, rays) of 1 and -1, which makes the readings from the times of arrival.
    """

    station: Ints
    wave: Ints
    event: Ints
    data: sp.csr_array

    @classmethod
    def of(cls, net: Network, rows: slice) -> "Rays":
        ends, count = np.c_[net.event[rows], net.partner[rows]], len(net.events)
        signs = ((ends >= 0) * [1, -1])[:, :, None] * _WAVES[net.phase[rows], None]
        row, end, wave = np.nonzero(signs)
        keys = (2 * net.station[rows][row] + wave) * count + ends[row, end]
        rays, ray = np.unique(keys, return_inverse=True)
        data = sp.csr_array((signs[row, end, wave], (row, ray)), (len(ends), len(rays)))
        return cls(rays // count // 2, rays // count % 2, rays % count, data)


class EarthquakeProblem:
    """Each station needs a P and an S field, however many events and differences there are.

    still: whether the velocities are fixed. They then have no derivative, and are marched once.
    """

    def __init__(
        self,
        net: Network,
        structure: Structure,
        ranks: Ranks,
        backend: Backend,
        still: bool = False,
    ) -> None:
        self.classes, self.sources, self.still = structure.classes, net.station, still
        self.rows = ranks.deal(self.sources, per_source=True)
        self.places = structure.places
        self.store_jacobian = backend.store_jacobian
        self.size = sum(part.size for part in self.classes)
        self.grid, self.stations, self.rays = structure.grid, net.stations, Rays.of(net, self.rows)
        nodes = self.grid.nodes
        self._depths, self._mantle_ratio = -nodes[:, 2], structure.mantle_ratio
        self._crust = structure.mesh.interpolation(nodes)
        plan = next((part.mesh for part in self.classes if part.name == "moho_depth"), None)
        self._plan = None if plan is None else plan.nominal_interpolation(nodes[:, :2])
        self._levels = np.resize(np.gradient(self.grid.lines[2]), len(nodes))
        self._marched: tuple[Floats, Fields] | None = None

    def slowness(
        self, model: Floats, wave: int
    ) -> tuple[Floats, dict[str, tuple[Floats, sp.csr_array, Floats]]]:
        """At the nodes; and by class, its derivative as diag(left) @ matrix @ diag(right)."""
        name = ("vp", "vs")[wave]
        cells = np.exp(model[self.places[name]])
        crust = self._crust @ cells
        if self._plan is None:
            return crust, {name: (np.ones(len(crust)), self._crust, cells)}
        columns = np.exp(model[self.places["mantle_vp"]]) * (self._mantle_ratio if wave else 1)
        mantle = self._plan @ columns
        # The Moho is blurred over a cell of the grid, so that times vary smoothly with its depth.
        width = self._levels / 2
        edge = np.tanh((self._plan @ model[self.places["moho_depth"]] - self._depths) / width)
        above = (1 + edge) / 2
        return above * crust + (1 - above) * mantle, {
            name: (above, self._crust, cells),
            "mantle_vp": (1 - above, self._plan, columns),
            "moho_depth": (
                (crust - mantle) * (1 - edge**2) / (2 * width),
                self._plan,
                np.ones(len(columns)),
            ),
        }

    def _fields(self, model: Floats, events: Floats) -> Fields:
        velocities, rays = model[: self.places["hypocentre"].start], self.rays
        if self._marched is not None and np.array_equal(self._marched[0], velocities):
            return self._marched[1]
        fields: Fields = [[], []]
        slowness = [self.slowness(model, wave)[0] for wave in (0, 1)]
        for own in activity.counted(
            by_source(2 * rays.station + rays.wave), "marching from the stations"
        ):
            wave, station = rays.wave[own[0]], self.stations[rays.station[own[0]]]
            ends = None if self.still else events[own]
            fields[wave].append((own, Arrivals(self.grid, slowness[wave], station, ends)))
        self._marched = (velocities.copy(), fields) if self.still else None
        return fields

    def evaluate(self, model: Floats) -> "EarthquakeEvaluation":
        rays = self.rays
        events = model[self.places["hypocentre"]].reshape(-1, 3)[rays.event]
        times = model[self.places["origin_time"]][rays.event]
        times += model[self.places["delay"]][2 * rays.station + rays.wave]
        fields = self._fields(model, events)
        for own, field in (*fields[0], *fields[1]):
            times[own] += field.times(events[own])
        return EarthquakeEvaluation(self, model, events, fields, rays.data @ times)


@dataclass
class EarthquakeEvaluation:
    """events: the place of each ray's."""

    problem: EarthquakeProblem
    model: Floats
    events: Floats
    fields: Fields
    predicted: Floats

    @cached_property
    def _of_structure(self) -> list[TimeJacobian]:
        problem, jacobians = self.problem, []
        for wave, fields in enumerate([] if problem.still else self.fields):
            if not fields:
                continue
            factors = problem.slowness(self.model, wave)[1]
            blocks = [
                sp.diags_array(f[0]) @ f[1] @ sp.diags_array(f[2])
                if (f := factors.get(part.name))
                else sp.csr_array((len(problem.grid), part.size))
                for part in problem.classes
            ]
            parts = [(own, field.linearized(self.events[own])) for own, field in fields]
            to_nodes, count = sp.csr_array(sp.hstack(blocks)), len(self.events)
            jacobians.append(TimeJacobian(to_nodes, parts, count, problem.store_jacobian))
        return jacobians

    @cached_property
    def slopes(self) -> Floats:
        """Of each ray's time, by its event's place and origin time."""
        slopes = np.ones((len(self.events), 4))
        for own, field in (*self.fields[0], *self.fields[1]):
            slopes[own, :3] = field.slopes(self.events[own])
        return slopes

    @cached_property
    def _of_the_rest(self) -> sp.csr_array:
        """(rays, parameters)"""
        problem, rays = self.problem, self.problem.rays
        first = {name: place.start for name, place in problem.places.items()}
        values = np.c_[self.slopes, np.ones(len(self.events))]
        columns = np.column_stack(
            [
                first["hypocentre"] + 3 * rays.event[:, None] + np.arange(3),
                first["origin_time"] + rays.event,
                first["delay"] + 2 * rays.station + rays.wave,
            ]
        )
        starts = 5 * np.arange(len(values) + 1)
        return sp.csr_array((values.ravel(), columns.ravel(), starts), (len(values), problem.size))

    def sparse_jacobian(self) -> sp.csr_array:
        return self.problem.rays.data @ self._of_the_rest

    def jvec(self, block: Floats) -> Floats:
        times = self._of_the_rest @ block
        for jacobian in self._of_structure:
            times += jacobian.jvec(block)
        return np.asarray(self.problem.rays.data @ times)

    def jtvec(self, block: Floats) -> Floats:
        weights = self.problem.rays.data.T @ block
        total = self._of_the_rest.T @ weights
        for jacobian in self._of_structure:
            total += jacobian.jtvec(weights)
        return np.asarray(total)
