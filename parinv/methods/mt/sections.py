"""Impedances and tippers of a 2D earth, by quadratic finite elements."""

import numpy as np
import scipy.sparse as sp

from parinv.arrays import Bools, Floats, Ints
from parinv.frozen import frozen
from parinv.methods.mt.coarsening import Elements, elements_for, every_cell, prolongation
from parinv.methods.mt.surroundings import Sea, surrounded
from parinv.methods.mt.survey import MU0
from parinv.numerics.elements import cell_matrices
from parinv.numerics.mesh import Mesh
from parinv.runtime.solvers import Backend, Solver


@frozen
class _Basis:
    """The functions in which the field of some frequencies is sought.

    expand: (nodes, unknowns) their values. tests: (stations, nodes) each station's own function.
    lengths: the integral of that along the ground.
    values, slopes: (stations, unknowns) the field at each station, and its slope along the line.
    """

    expand: sp.csr_array
    reduce: sp.csr_array
    tests: sp.csr_array
    lengths: Floats
    values: Floats
    slopes: Floats


class Mode:
    """One polarization on a tensor mesh with a grid line at each station.

    TE solves for E along strike, with a uniform H at the top of the air. TM solves for H along
    strike, which is 1 on dry ground and on the sea. The far sides and the bottom carry no flux.
    The other field at a station is the flux that the earth's part of the matrix leaves at its
    node, which is as accurate as the solution itself.

    A matrix is K + i omega mu M. All frequencies share K and M, which are held as K + iM.
    """

    def __init__(
        self, mesh: Mesh, stations: Floats, electric: bool, backend: Backend, sea: Sea | None = None
    ) -> None:
        self._electric, self._backend, self._x = electric, backend, stations[:, 0]
        whole, water = surrounded(mesh, sea, air=electric)
        self._mesh, (lines, depths) = whole, whole.axes
        tops = depths[whole.lower[:, 1]]
        self._surface = tops[water > 0].min(initial=0)
        grid = np.arange((2 * len(lines) - 1) * (2 * len(depths) - 1)).reshape(
            -1, 2 * len(depths) - 1
        )
        i, j = 2 * whole.lower.T[:, :, None] + np.array(np.divmod(np.arange(9), 3))[:, None]
        nodes, earth, self._size = grid[i, j], tops >= 0, grid.size
        stiffness, mass = cell_matrices(whole)
        self._nodes, self._stiffness, self._mass = nodes[earth], stiffness[earth], mass[earth]
        above = ~earth if electric else water > 0
        cells = self._cells(stiffness[above], mass[above], water[above])
        self._above = self._summed(nodes[above], cells)

        row = int(np.searchsorted(depths, 0))
        self._ground, self._load = np.zeros((2, grid.size))
        self._ground[grid[:, 2 * row]] = _along_line(lines, whole.elevation[:, row])
        self._load[grid[:, 0]] = _along_line(lines, whole.elevation[:, 0]) * electric
        self._held = np.zeros(grid.size)
        if not electric:
            self._held[np.r_[grid[:, 0], nodes[~earth & ~above].ravel()]] = 1
        columns = np.abs(lines - self._x[:, None]).argmin(axis=1)
        self._at = grid[2 * columns, 2 * row]
        self._beside = grid[2 * columns[:, None] + np.arange(-2, 3), 2 * row]
        self._slopes = _slope_weights(np.diff(lines)[columns - 1], np.diff(lines)[columns])
        self._bases: dict[tuple[Elements, Elements], _Basis] = {}
        self._conductivity = np.empty(0)
        self._in_use: _Basis | None = None
        self._solver: tuple[sp.csr_array, Solver] | None = None

    def _cells(self, stiffness: Floats, mass: Floats, conductivity: Floats) -> Floats:
        sigma = conductivity[:, None, None]
        return stiffness + 1j * (sigma * mass) if self._electric else stiffness / sigma + 1j * mass

    def _summed(self, nodes: Ints, cells: Floats) -> sp.csr_array:
        indices = nodes.repeat(9).astype(np.int32), np.tile(nodes, 9).ravel().astype(np.int32)
        return sp.csr_array((cells.ravel(), indices), shape=(self._size, self._size))

    def _basis(self, skin_depths: Floats | None) -> _Basis:
        mesh = self._mesh
        if skin_depths is None:
            elements = every_cell(mesh)
        else:
            elements = elements_for(mesh, self._x, skin_depths, self._electric, self._surface)
        if elements not in self._bases:
            every = prolongation(mesh, elements)
            tests = sp.csr_array(every[self._at] @ every.T)
            expand = every[:, self._held @ abs(every) == 0]
            beside = expand[self._beside.ravel()].toarray().reshape(*self._beside.shape, -1)
            self._bases[elements] = _Basis(
                expand,
                sp.csr_array(expand.T),
                tests,
                tests @ self._ground,
                beside[:, 2].copy(),
                np.einsum("sk,sku->su", self._slopes, beside),
            )
        return self._bases[elements]

    def _prepare(self, conductivity: Floats, basis: _Basis) -> None:
        """Do what the last frequency has not left ready."""
        if not np.array_equal(conductivity, self._conductivity):
            self._conductivity, self._in_use = conductivity.copy(), None
            cells = self._cells(self._stiffness, self._mass, conductivity)
            self._earth = self._summed(self._nodes, cells)
            self._whole = self._earth + self._above
            # The part of the field that is 1 everywhere, in TM, has no gradient.
            self._masses = [
                matrix.sum(axis=1).imag * (not self._electric)
                for matrix in (self._earth, self._whole)
            ]
        if basis is self._in_use:
            return
        self._in_use, self._matrix = basis, basis.reduce @ self._whole @ basis.expand
        self._matrix.sort_indices()
        self._fluxes = (basis.tests @ self._earth @ basis.expand).toarray()
        if self._solver is None or not _same_pattern(self._solver[0], self._matrix):
            self._solver = None  # or two factors would be held at once
            self._solver = self._matrix, self._backend.complex(self._matrix, lossy=True)

    def solve(
        self,
        conductivity: Floats,
        frequency: float,
        wanted: Ints,
        tipper: Bools | None = None,
        skin_depths: Floats | None = None,
    ) -> tuple[Floats, Floats]:
        """log Z at the wanted stations, or Hz / Hy for those marked as `tipper`; and the
        derivatives by log conductivity (wanted, cells). `skin_depths` allow coarser elements.

        One factorization serves the field and an adjoint field for each value.
        """
        basis, induction = self._basis(skin_depths), 2j * np.pi * frequency * MU0
        self._prepare(conductivity, basis)
        assert self._solver is not None
        solver, uniform = self._solver[1], 0.0 if self._electric else 1.0
        solver.factorize(self._matrix.data.real + induction * self._matrix.data.imag)
        load = basis.reduce @ (self._load - induction * self._masses[1])
        unknowns = solver.solve(load[:, None])[:, 0]

        tests, lengths = basis.tests[wanted], basis.lengths[wanted]
        to_flux = self._fluxes.real[wanted] + induction * self._fluxes.imag[wanted]
        flux = to_flux @ unknowns + induction * (tests @ self._masses[0])
        at_stations = uniform + basis.values[wanted] @ unknowns
        # Each value's derivative by the unknowns and by its flux, first for log(field / flux).
        by_unknowns, by_flux = basis.values[wanted] / at_stations[:, None], -1 / flux
        values = np.log(at_stations * lengths / flux * (induction if self._electric else 1))
        if tipper is not None and tipper.any():
            by_unknowns[tipper] = basis.slopes[wanted[tipper]] * (lengths / flux)[tipper, None]
            values[tipper] = by_unknowns[tipper] @ unknowns
            by_flux[tipper] *= values[tipper]
        adjoint = solver.solve((by_unknowns + by_flux[:, None] * to_flux).T)
        adjoint, own = _product(basis.expand, -adjoint), tests.tocoo()
        adjoint[own.col, own.row] += own.data * by_flux[own.row]

        field = (uniform + basis.expand @ unknowns)[self._nodes]
        if self._electric:
            pushed = _times(self._mass, field) * (induction * conductivity[:, None])
        else:
            pushed = _times(self._stiffness, field) / -conductivity[:, None]
        starts = np.arange(0, pushed.size + 1, 9)
        by_cell = sp.csr_array(
            (pushed.ravel(), self._nodes.ravel(), starts), (len(pushed), self._size)
        )
        sign = 1 if self._electric else -1
        return sign * values, sign * (by_cell @ adjoint).T


def _along_line(x: Floats, z: Floats) -> Floats:
    """The integral of each node's function along a grid line."""
    lengths = np.hypot(np.diff(x), np.diff(z))
    nodes = 2 * np.arange(len(lengths))[:, None] + np.arange(3)
    return np.bincount(nodes.ravel(), np.outer(lengths, [1, 4, 1]).ravel() / 6)


def _slope_weights(left: Floats, right: Floats) -> Floats:
    """(stations, 5): the slope of the polynomial through the nodes of the cells on both sides."""
    scale = (left + right)[:, None]
    places = np.column_stack([-left, -left / 2, 0 * left, right / 2, right]) / scale
    return np.linalg.inv(places[:, :, None] ** np.arange(5))[:, 1] / scale


def _same_pattern(one: sp.csr_array, other: sp.csr_array) -> bool:
    return np.array_equal(one.indptr, other.indptr) and np.array_equal(one.indices, other.indices)


def _product(real: sp.csr_array, block: Floats) -> Floats:
    """Without making the matrix complex, which would double the work."""
    return (real @ np.ascontiguousarray(block).view(float)).view(complex)


def _times(matrices: Floats, vectors: Floats) -> Floats:
    """Real (cells, n, n) by complex (cells, n)."""
    return (matrices @ vectors[..., None].view(float)).view(complex)[..., 0]
