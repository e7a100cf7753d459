"""Hanging a tensor mesh from the ground."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np
import scipy.sparse as sp

from parinv.arrays import Floats
from parinv.numerics.mesh.mesh import Mesh


class Ground(Protocol):
    @property
    def sensors(self) -> Floats: ...

    @property
    def depths(self) -> Floats: ...

    def ground_at(self, horizontal: Floats) -> Floats: ...


def draped_mesh(axes: Sequence[Floats], layout: Ground) -> Mesh:
    """Its top follows the ground, and passes through every surface sensor, on a node or not."""
    nodes = np.stack(np.meshgrid(*axes[:-1], indexing="ij"), axis=-1)
    top = layout.ground_at(nodes.reshape(-1, nodes.shape[-1]))
    mesh = Mesh.tensor(*axes, ground=top.reshape(nodes.shape[:-1]))
    sensors = layout.sensors[layout.depths == 0]
    gaps = sensors[:, -1] - mesh.top(sensors)
    if np.abs(gaps).max(initial=0) <= 1e-6 * axes[-1][1]:
        return mesh
    from scipy.sparse.linalg import lsqr

    # The least change of the nodes that closes the gaps.
    around, weights = mesh.surface_weights(sensors)
    columns = np.ravel_multi_index(tuple(np.moveaxis(around, 2, 0)), nodes.shape[:-1])
    rows = weights.shape[1] * np.arange(len(sensors) + 1)
    matrix = sp.csr_array((weights.ravel(), columns.ravel(), rows), (len(sensors), len(top)))
    top = top + lsqr(matrix, gaps, atol=1e-12, btol=1e-12)[0]
    return Mesh.tensor(*axes, ground=top.reshape(nodes.shape[:-1]))
