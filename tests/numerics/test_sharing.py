"""A mesh that two methods share."""

import numpy as np
import pytest

from parinv.numerics.mesh import Mesh
from parinv.numerics.mesh.sharing import averages, common_mesh, moved


@pytest.mark.parametrize("seed", range(5))
def test_it_covers_both_as_finely_and_averages_keep_integrals(seed):
    random = np.random.default_rng(seed)

    def lines(start):
        return start + np.r_[0, np.cumsum(random.uniform(0.5, 2, random.integers(4, 12)))]

    meshes = [
        Mesh.tensor(*(lines(random.uniform(-2, 2)) for _ in range(1 + seed % 2)), lines(0))
        for _ in range(2)
    ]
    common = common_mesh(meshes)
    for mesh in meshes:
        matrix = averages(mesh, common)
        np.testing.assert_allclose(matrix.sum(axis=1), 1)
        shares = (mesh.volumes @ matrix) / common.volumes
        assert shares.max() < 1 + 1e-9 and shares @ common.volumes == pytest.approx(
            mesh.volumes.sum()
        )
        assert (np.abs(matrix @ common.centres - mesh.centres) < 0.7 * mesh.sizes).all()


def test_each_gives_its_own_ground():
    x = np.arange(11.0)
    left, right = (Mesh.tensor(at, np.arange(4.0), ground=0.1 * at) for at in (x, x + 6))
    common = common_mesh([left, right])
    np.testing.assert_allclose(common.elevation[:, 0], 0.1 * common.axes[0])


def test_a_turned_mesh_keeps_the_order_of_its_cells():
    x = np.array([0.0, 1, 3, 7])
    mesh = Mesh.tensor(x, np.arange(3.0), ground=x**2)
    np.testing.assert_allclose(moved(mesh, 10, True).centres, mesh.centres * [-1, 1] + [10, 0])
