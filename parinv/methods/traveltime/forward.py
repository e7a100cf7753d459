"""First-arrival times from log slowness per cell: by the eikonal equation, or straight rays."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import scipy.sparse as sp

from parinv.arrays import Floats, Ints
from parinv.io.geometry import Layout
from parinv.methods.traveltime.meshing import eikonal_grid, refinement
from parinv.methods.traveltime.selection import Usable
from parinv.methods.traveltime.settings import TraveltimeSettings
from parinv.methods.traveltime.shots import RAY_STEPS, EikonalEvaluation, Shots, by_logs
from parinv.numerics.mesh import Mesh
from parinv.problem import ParameterClass, Problem
from parinv.runtime.ranks import Ranks
from parinv.runtime.solvers import Backend


def velocity_class(mesh: Mesh) -> ParameterClass:
    return ParameterClass("velocity", "m/s", len(mesh), "neglog", mesh)


def problem_for(
    settings: TraveltimeSettings, mesh: Mesh, data: Usable
) -> Callable[[Ranks, Backend], Problem]:
    if settings.rays == "straight":
        return partial(StraightProblem, mesh, data.layout, data.pairs)
    return partial(EikonalProblem, mesh, data.layout, data.pairs, refinement(settings, mesh))


class EikonalProblem(Shots):
    """Nodes interpolate the cells' slowness."""

    def __init__(
        self, mesh: Mesh, layout: Layout, pairs: Ints, refine: float, ranks: Ranks, backend: Backend
    ) -> None:
        super().__init__(layout, pairs, ranks, backend)
        self.classes = (velocity_class(mesh),)
        self.grid = eikonal_grid(mesh, layout, refine)
        self.to_nodes = mesh.interpolation(self.grid.nodes)

    def evaluate(self, model: Floats) -> EikonalEvaluation:
        slowness = np.exp(model)
        derivative = partial(by_logs, self.to_nodes, slowness)
        return EikonalEvaluation(self, self.grid, self.to_nodes @ slowness, derivative)


class StraightProblem:
    def __init__(
        self, mesh: Mesh, layout: Layout, pairs: Ints, ranks: Ranks, backend: Backend
    ) -> None:
        self.classes = (velocity_class(mesh),)
        self.sources = pairs[:, 0]
        self.rows = ranks.deal(self.sources)
        self.ends = layout.sensors[pairs[self.rows]]
        self.lengths = ray_lengths(mesh, self.ends)

    def evaluate(self, model: Floats) -> "StraightEvaluation":
        return StraightEvaluation(self, np.exp(model)[:, None], self.lengths @ np.exp(model))


@dataclass
class StraightEvaluation:
    problem: StraightProblem
    slowness: Floats
    predicted: Floats

    def jvec(self, block: Floats) -> Floats:
        return np.asarray(self.problem.lengths @ (self.slowness * block))

    def jtvec(self, block: Floats) -> Floats:
        return self.slowness * (self.problem.lengths.T @ block)

    def rays(self, chosen: Floats) -> Floats:
        start, end = self.problem.ends[chosen].transpose(1, 0, 2)
        return np.linspace(end, start, RAY_STEPS + 1, axis=1)


def ray_lengths(mesh: Mesh, ends: Floats) -> sp.csr_array:
    """(rays, cells) for `ends` (rays, 2, d). Exact under level ground; under relief, rays are
    also cut into pieces shorter than the layers."""
    lines = [*mesh.axes[:-1], mesh.elevation.max() - mesh.axes[-1]]
    extra = np.linspace(0, 1, 4 * len(mesh.axes[-1]) if np.ptp(mesh.elevation[..., 0]) else 2)
    blocks = [sp.csr_array((0, len(mesh)))]
    for chunk in np.split(ends, range(256, len(ends), 256)):
        start, step = chunk[:, 0], chunk[:, 1] - chunk[:, 0]
        cuts = [
            (places - start[:, a, None]) / np.where(step[:, a, None], step[:, a, None], np.inf)
            for a, places in enumerate(lines)
        ]
        cuts_sorted = np.sort(np.clip(np.hstack([*cuts, np.tile(extra, (len(chunk), 1))]), 0, 1))
        ray, piece = np.nonzero(np.diff(cuts_sorted) > 1e-12)
        near, far = cuts_sorted[ray, piece], cuts_sorted[ray, piece + 1]
        cells = mesh.locate(start[ray] + step[ray] * ((near + far) / 2)[:, None])[0]
        lengths = (far - near) * np.linalg.norm(step, axis=1)[ray]
        blocks.append(sp.csr_array((lengths, (ray, cells)), shape=(len(chunk), len(mesh))))
    return sp.csr_array(sp.vstack(blocks))
