"""The quadratic approximation of the objective near a model."""

from functools import cached_property

import numpy as np
import scipy.sparse as sp

from parinv.arrays import Bools, Floats
from parinv.errors import InputError
from parinv.inversion.objective import Objective, Point
from parinv.problem import PartlySparse, SharedOut, class_slices
from parinv.runtime import activity, timing
from parinv.runtime.rows import SharedMatrix, summed
from parinv.runtime.team_solvers import columns_at_once


class Linearization:
    """The objective near a point as least squares over the free parameters.

    phi_d(m + s) = phi_d + |residual + J s|^2 - |residual|^2, where J is `jvec`, and
    phi_m(m + s) = phi_m + 2 norm_gradient . s + s . metric s, where metric = Wm^T Wm.

    General measures enter as weights. Those of the norm may be taken `near` another model than
    the point's. A parameter is not free if it is fixed, or lies on a bound that the objective
    (at the last `beta`) pushes it against. Gradients here are halved.

    A single model vector is whole on every rank. Of a block of them, each rank has only its share
    of the rows, `mine`; such blocks are called shares. Methods are collective.
    """

    def __init__(
        self,
        objective: Objective,
        point: Point,
        beta: float,
        free: Bools | None = None,
        near: Floats | None = None,
    ) -> None:
        self.beta = beta
        self.objective, self.point, self.ranks = objective, point, objective.ranks
        self.mine = objective.mine
        misfit, model = objective.misfit, point.model
        norm = objective.norm.touching(model if near is None else near)
        self.robust = np.sqrt(misfit.weights(point.residual))
        self._scale = (self.robust * misfit.slope(point.evaluation.predicted))[:, None]
        self.residual = self.robust * point.residual
        self.near = near
        self._norm, self._row_scales = norm, norm.row_scales(model if near is None else near)
        self.norm_residual = self._row_scales * norm.departures(model)
        gradient = norm.gathered(self._row_scales * self.norm_residual)

        self.free: Bools = objective.lower < objective.upper if free is None else free
        if (
            free is None
            and (self.free & ((model <= objective.lower) | (model >= objective.upper))).any()
        ):
            self.free = objective.free(model, self.misfit_gradient() + beta * gradient)
        self.norm_gradient = gradient * self.free
        self._sparse_hessian: tuple[float, sp.csr_array] | None = None

    @property
    def weighting(self) -> sp.csr_array:
        """The rows of Wm that touch this rank's parameters."""
        scaled = self._norm.terms.copy()
        scaled.data *= self._row_scales.repeat(np.diff(scaled.indptr)) * self.free[scaled.indices]
        scaled.eliminate_zeros()
        return scaled

    @cached_property
    def metric(self) -> SharedMatrix:
        weighting, held = self.weighting, (~self.free).astype(float)
        rows = weighting.T.tocsr()[self.mine] @ weighting
        if held.any():
            rows = sp.csr_array(rows + sp.diags_array(held, format="csr")[self.mine])
        rows.sort_indices()
        return SharedMatrix(rows, self.ranks)

    @cached_property
    def norm_squares(self) -> float:
        """|Wm (m - reference)|^2"""
        counted = self.norm_residual[self._norm.counted]
        return float(self.ranks.sum(np.array([counted @ counted]))[0])

    def times_metric(self, block: Floats) -> Floats:
        """For a few whole vectors."""
        return self.ranks.concatenate(self.metric.rows @ block)

    @timing.timed("products")
    def jvec(self, block: Floats) -> Floats:
        """For a few whole vectors, which are zero for the parameters that are not free."""
        return self._scale * self.point.evaluation.jvec(block)

    def jtvec(self, block: Floats) -> Floats:
        """A few whole vectors."""
        if isinstance(self.point.evaluation, SharedOut):
            return self.ranks.concatenate(self.jtvec_shared(block))
        with timing.timed("products"):
            mine = self.point.evaluation.jtvec(self._scale * block)
        return self.ranks.sum(mine) * self.free[:, None]

    @timing.timed("products")
    def jvec_shared(self, share: Floats) -> Floats:
        if isinstance(evaluation := self.point.evaluation, SharedOut):
            activity.note("multiplying by the sensitivities")
            return self._scale * evaluation.jvec_shared(share)
        if len(parcels := self._parcels(share)) == 1:
            activity.note("multiplying by the sensitivities")
            return self.jvec(self.ranks.concatenate(share))
        result = np.empty((len(self.residual), share.shape[1]))
        for some in activity.counted(parcels, "multiplying by the sensitivities"):
            result[:, some] = self.jvec(self.ranks.concatenate(share[:, some]))
        return result

    @timing.timed("products")
    def jtvec_shared(self, block: Floats) -> Floats:
        if isinstance(evaluation := self.point.evaluation, SharedOut):
            activity.note("multiplying by the sensitivities")
            share = evaluation.jtvec_shared(self._scale * block)
            share *= self.free[self.mine, None]
            return share
        share = np.empty((self.mine.stop - self.mine.start, block.shape[1]))
        for some in activity.counted(self._parcels(block), "multiplying by the sensitivities"):
            share[:, some] = self.jtvec(block[:, some])[self.mine]
        return share

    def _parcels(self, block: Floats) -> list[slice]:
        """A physics that takes whole vectors gets only so many at once."""
        step = columns_at_once(len(self.free))
        return [slice(start, start + step) for start in range(0, block.shape[1], step)]

    def misfit_gradient(self) -> Floats:
        return self.jtvec(self.residual[:, None])[:, 0]

    def solve_metric(self, block: Floats) -> Floats:
        """Turn a few whole gradients into steepest-ascent vectors: (Wm^T Wm)^-1 block."""
        return self.ranks.concatenate(self.solve_metric_shared(block[self.mine]))

    def solve_metric_shared(self, share: Floats) -> Floats:
        return self.objective.metric_solver.factorize(self.metric.rows).solve(share)

    def curvature_ratios(self, parts: Bools) -> Floats:
        """The curvature of phi_d over that of phi_m, along each part of the steepest descent of
        phi_d; 0 where that vanishes. `parts` is (k, parameters)."""
        descents = self.solve_metric(self.misfit_gradient()[:, None]) * parts.T
        of_data = self.ranks.sum((self.jvec(descents) ** 2).sum(axis=0))
        return of_data / np.maximum((descents * self.times_metric(descents)).sum(axis=0), 1e-300)

    def solve_sparse_hessian(self, share: Floats, beta: float) -> Floats:
        """(Wm^T Wm + Js^T Js / beta)^-1 times a block, where Js is the part of J that the physics
        knows as a sparse matrix. That settles parameters like hypocentres almost at once."""
        if self._sparse_hessian is None or self._sparse_hessian[0] != beta:
            rows = self._metric_among(self._curved) + self._sparse_curvature / beta
            self._sparse_hessian = beta, sp.csr_array(rows)
        objective, solution = self.objective, np.zeros_like(share)
        for solver, rows, own in (
            (objective.curved_solver, self._sparse_hessian[1], self._curved[self.mine]),
            (objective.uncurved_solver, self._uncurved_metric, ~self._curved[self.mine]),
        ):
            wanted = np.flatnonzero(self.ranks.sum(share[own].any(axis=0).astype(float)))
            if len(wanted):
                solved = solver.factorize(rows).solve(share[:, wanted])
                solution[np.ix_(own, wanted)] = solved[own]
        return solution

    @cached_property
    def _curved(self) -> Bools:
        """The classes that the sparse J reaches, and those that the norm couples to them. The
        factor of the others is the larger, and is the same for every beta and every model."""
        parts = class_slices(self.objective.problem.classes)
        curved = np.zeros(len(self.free), bool)
        reached = abs(self._sparse_curvature).sum(axis=1)
        while (new := self.ranks.concatenate(reached) * ~curved).any():
            for _, place in parts:
                curved[place] |= new[place].any()
            reached = abs(self.metric.rows) @ curved.astype(float)
        return curved

    @cached_property
    def _uncurved_metric(self) -> sp.csr_array:
        return self._metric_among(~self._curved)

    def _metric_among(self, chosen: Bools) -> sp.csr_array:
        """This rank's rows, with those of the identity for the other parameters."""
        kept = sp.diags_array(chosen[self.mine].astype(float)) @ self.metric.rows
        return sp.csr_array(kept + sp.diags_array((~chosen).astype(float), format="csr")[self.mine])

    @cached_property
    def _sparse_curvature(self) -> sp.csr_array:
        if not isinstance(evaluation := self.point.evaluation, PartlySparse):
            raise InputError("the curved preconditioner needs a physics with a sparse part of J")
        known = sp.diags_array(self._scale[:, 0]) @ evaluation.sparse_jacobian()
        known = known @ sp.diags_array(self.free.astype(float))
        return summed(known.T @ known, self.ranks)[self.mine]

    def effective_chi2(self, changes: Floats) -> Floats:
        """That of the misfit after each column of `changes` (from `jvec`)."""
        residuals = self.point.residual[:, None] + changes / self.robust[:, None]
        return self.objective.misfit.effective_chi2(residuals, self.ranks)
