"""The recovery of test layers, against the dense calculation."""

import numpy as np
import pytest

from parinv import Mesh
from parinv.inversion.investigation import Field, Sensitivity, distances, layer_test
from parinv.runtime.ranks import Ranks

MESH = Mesh.tensor(np.arange(9.0), np.arange(13.0))
SENSORS = np.column_stack([np.arange(0, 8.1, 0.5), np.zeros(17)])
SIZE = len(MESH)
TEST = layer_test(
    MESH,
    distances(MESH, SENSORS),
    [Field(slice(0, SIZE), 0.5)],
    np.ones(SIZE, bool),
    np.zeros(SIZE),
)
PRECISION = TEST.precision.toarray()


def recovered(jacobian, passes=100):
    products = Sensitivity(jacobian.__matmul__, jacobian.T.__matmul__, Ranks())
    return TEST.recovered(products, np.linalg.inv(PRECISION).__matmul__, passes)


def test_enough_passes_give_the_dense_result():
    jacobian = np.random.default_rng(0).standard_normal((30, SIZE))
    hessian = jacobian.T @ jacobian
    layers = np.linalg.solve(hessian + PRECISION, hessian @ TEST.layers)
    part = np.clip((layers * TEST.layers).sum(axis=1), 0, 1)
    expected = np.linalg.solve(PRECISION, TEST.mass * part)
    assert recovered(jacobian) == pytest.approx(expected, abs=1e-4)


def test_measured_cells_are_resolved_and_those_below_them_are_not():
    depth = -MESH.centres[:, 1]
    found = recovered(100 * np.eye(SIZE)[depth < 5])
    assert found[depth < 3].min() > 0.95 and found[depth > 8].max() < 0.25
    assert recovered(100 * np.eye(SIZE)) == pytest.approx(1, abs=0.01)
    assert not recovered(np.zeros((3, SIZE))).any()


def test_the_mean_of_a_column_does_not_resolve_its_cells():
    sums = 100 * np.kron(np.eye(8), np.ones(12))
    assert recovered(sums).max() < 0.5


def test_distances_hold_on_map_coordinates_and_for_repeated_sensors():
    far = Mesh.tensor(5e6 + MESH.axes[0], MESH.axes[1])
    found = distances(far, np.vstack([SENSORS, SENSORS]) + np.array([5e6, 0]))
    assert found == pytest.approx(np.maximum(1 - MESH.centres[:, 1], 1.875))
