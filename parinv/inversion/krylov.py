"""Conjugate directions, CGLS and LSQR for min |A x - b|, with A's rows spread over ranks.

After Berryman and Fomel (2000). Each method yields the vectors from which that paper's
pseudoinverse and resolution estimates are made, and can keep them orthogonal.
"""

from collections.abc import Callable, Iterator
from typing import Literal

import numpy as np

from parinv.arrays import Floats
from parinv.frozen import frozen
from parinv.runtime.ranks import Ranks

KrylovName = Literal["lsqr", "cgls", "conjugate-directions"]
Reorthogonalization = Literal["none", "full", "first", "last", "first-and-last"]

_EXHAUSTED = 1e-11  # of the first gradient: what is left is rounding


@frozen
class Operator:
    """forward: a model vector to this rank's rows. adjoint: such rows to a whole model vector.

    shares: each row's part in sums over ranks; 0 for a copy of another rank's row.
    precondition: applies the inverse of the metric in which model vectors are orthogonal.
    """

    forward: Callable[[Floats], Floats]
    adjoint: Callable[[Floats], Floats]
    ranks: Ranks
    shares: Floats | float = 1.0
    precondition: Callable[[Floats], Floats] = np.copy

    def dots(self, rows: Floats, vector: Floats) -> Floats:
        return self.ranks.sum(rows @ (self.shares * vector))

    def norm(self, vector: Floats) -> float:
        return float(np.sqrt(self.dots(vector[None], vector)[0]))


@frozen
class Step:
    """vector: the unit gradient (equation 41) or Lanczos vector (47).

    direction: p scaled so that `image`, A p, has unit length (equations 28 and 44).
    trace: |A vector|^2, this step's term of equation 49.
    gradient: |A^T (b - A solution)| relative to its first value.
    """

    solution: Floats
    vector: Floats
    direction: Floats
    image: Floats
    trace: float
    gradient: float


class _Kept:
    """Those earlier vectors, each with a partner, that new ones are made orthogonal to."""

    def __init__(self, mode: Reorthogonalization, count: int) -> None:
        self._first = {"full": np.inf, "first": count, "first-and-last": count}.get(mode, 0)
        self._last = count if mode in ("last", "first-and-last") else 0
        self._rows: list[Floats] = []
        self._added = self._held = 0

    def add(self, *pair: Floats) -> None:
        slot = self._added
        self._added += 1
        if slot >= self._first:
            if not self._last:
                return
            slot = int(self._first + (slot - self._first) % self._last)
        if not self._rows:
            self._rows = [np.empty((8, len(vector))) for vector in pair]
        elif slot == len(self._rows[0]):
            self._rows = [np.concatenate([rows, np.empty_like(rows)]) for rows in self._rows]
        for rows, vector in zip(self._rows, pair, strict=True):
            rows[slot] = vector
        self._held = max(self._held, slot + 1)

    def remove(
        self, measure: Callable[[Floats, Floats], Floats], *pair: Floats
    ) -> tuple[Floats, ...]:
        """Take out of both of `pair` what `measure(kept partners, first)` finds; twice, for
        the rounding of the first time."""
        for _ in range(2 if self._held else 0):
            held = [rows[: self._held] for rows in self._rows]
            amounts = measure(held[-1], pair[0])
            pair = tuple(vector - amounts @ rows for vector, rows in zip(pair, held, strict=True))
        return pair


def krylov_steps(
    name: KrylovName, operator: Operator, right: Floats, mode: Reorthogonalization, count: int
) -> Iterator[Step]:
    """Steps from x = 0 until the Krylov space is exhausted. Collective."""
    if name == "lsqr":
        return _lsqr(operator, right, mode, count)
    return _conjugate(operator, right, mode, count, explicit=name == "conjugate-directions")


def _unit_gradient(operator: Operator, dual: Floats, kept: _Kept) -> tuple[Floats, Floats, float]:
    """A gradient orthogonal to those kept, its preconditioned twin, and the length they had."""
    dual, vector = kept.remove(np.matmul, dual, operator.precondition(dual))
    length = max(float(dual @ vector), 0.0) ** 0.5
    dual, vector = dual / (length or 1), vector / (length or 1)
    kept.add(dual, vector)
    return dual, vector, length


def _lsqr(
    operator: Operator, right: Floats, mode: Reorthogonalization, count: int
) -> Iterator[Step]:
    """Paige and Saunders (1982): Golub-Kahan bidiagonalization, and its QR factors by rotations."""
    kept = _Kept(mode, count)
    phi_bar = operator.norm(right)
    u = right / (phi_bar or 1)
    dual, v, alpha = _unit_gradient(operator, operator.adjoint(u), kept)
    first, rho_bar, theta = alpha * phi_bar, alpha, 0.0
    solution, direction, image = np.zeros_like(v), np.zeros_like(v), np.zeros_like(u)
    gradient = float(first > 0)
    while gradient > _EXHAUSTED:
        mapped = operator.forward(v)
        u = mapped - alpha * u
        beta = operator.norm(u)
        u = u / (beta or 1)
        rho = np.hypot(rho_bar, beta)
        cosine, sine = rho_bar / rho, beta / rho
        direction, image = (v - theta * direction) / rho, (mapped - theta * image) / rho
        solution = solution + cosine * phi_bar * direction
        vector, trace = v, alpha**2 + beta**2
        dual, v, alpha = _unit_gradient(operator, operator.adjoint(u) - beta * dual, kept)
        theta, rho_bar, phi_bar = sine * alpha, -cosine * alpha, sine * phi_bar
        gradient = abs(phi_bar * rho_bar) / first
        yield Step(solution, vector, direction, image, trace, gradient)


def _conjugate(
    operator: Operator, right: Floats, mode: Reorthogonalization, count: int, explicit: bool
) -> Iterator[Step]:
    """CGLS keeps gradients orthogonal and conjugates by equation 24. Conjugate directions
    (`explicit`) instead makes each A p orthogonal to earlier ones, by equations 16 and 17."""
    gradients = _Kept("none" if explicit else mode, count)
    directions = _Kept(mode if explicit else "none", count)
    residual = right
    _, vector, length = _unit_gradient(operator, operator.adjoint(residual), gradients)
    first, carried = length, 0.0
    solution, direction, image = np.zeros_like(vector), np.zeros_like(vector), np.zeros_like(right)
    while length > _EXHAUSTED * first:
        mapped = operator.forward(vector)
        trace = operator.norm(mapped) ** 2
        if explicit:
            carried = -operator.dots(image[None], mapped)[0]
        image, direction = mapped + carried * image, vector + carried * direction
        image, direction, _ = directions.remove(operator.dots, image, direction, image)
        size = operator.norm(image)
        if size < 1e-8 * np.sqrt(trace):
            return
        image, direction = image / size, direction / size
        directions.add(image, direction, image)
        amount = operator.dots(image[None], residual)[0]
        solution, residual = solution + amount * direction, residual - amount * image
        used, before = vector, length
        _, vector, length = _unit_gradient(operator, operator.adjoint(residual), gradients)
        carried = length / before * size
        yield Step(solution, used, direction, image, trace, length / first)
