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
    np.zeros(SIZE, int),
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


def ground(mesh, sensors, zones=None):
    size = len(mesh)
    zones = np.zeros(size, int) if zones is None else zones
    fields = [Field(slice(0, size), 0.5)]
    return layer_test(mesh, distances(mesh, sensors), fields, np.ones(size, bool), zones)


def quick_and_dense(test, jacobian, passes=16, wide=True):
    prior = np.linalg.inv(test.precision.toarray())
    products = Sensitivity(jacobian.__matmul__, jacobian.T.__matmul__, Ranks())
    hessian = jacobian.T @ jacobian
    layers = np.linalg.solve(hessian + test.precision.toarray(), hessian @ test.layers)
    dense = prior @ (test.mass * np.clip((layers * test.layers).sum(axis=1), 0, 1))
    return test.recovered(products, prior.__matmul__, passes, wide), dense


def poles(mesh, sensors):
    """Pole-pole sensitivities of a uniform plane, for all pairs."""
    offsets = mesh.centres - sensors[:, None]
    fields = offsets / (offsets**2).sum(axis=2, keepdims=True)
    first, second = np.triu_indices(len(sensors), 1)
    return (fields[first] * fields[second]).sum(axis=2) * mesh.volumes / (2 * np.pi)


def holes(places, depth=8):
    return np.array([(x, -z) for x in places for z in np.arange(0.5, depth + 0.1, 0.5)])


def test_the_usual_passes_reach_the_dense_result_of_a_line():
    mesh = Mesh.tensor(np.arange(49.0), np.arange(0, 12.1, 0.75))
    sensors = np.column_stack([np.arange(49.0), np.zeros(49)])
    test, jacobian = ground(mesh, sensors), 300 * poles(mesh, sensors)
    quick, dense = quick_and_dense(test, jacobian)
    assert np.abs(quick - dense).mean() < 0.02
    narrow, _ = quick_and_dense(test, jacobian, wide=False)
    assert np.abs(quick - dense).mean() < (dense - narrow).mean() / 2


def test_the_ground_between_boreholes_is_resolved_but_not_that_beyond_them():
    mesh, sensors = Mesh.tensor(np.arange(-6, 12.1, 0.5), np.arange(0, 14.1, 0.5)), holes([0, 3, 6])
    found, _ = quick_and_dense(ground(mesh, sensors), 30 * poles(mesh, sensors))
    x, z = mesh.centres.T
    assert found[(x > 0) & (x < 6) & (z < -1) & (z > -7)].min() > 0.65
    assert found[(np.abs(x - 3) > 7) | (z < -12)].max() < 0.35


def test_layers_suit_the_ground_midway_between_boreholes():
    mesh = Mesh.tensor(np.arange(-4, 12.1, 0.25), np.arange(0, 10.1, 0.25))
    beside = mesh.locate(np.array([[0.1, -4.1]]))[0]
    # Nine tenths of the way to the middle, plus two spacings.
    assert distances(mesh, holes([0, 8]))[beside] == pytest.approx(3.6 + 1, abs=0.1)
    assert distances(mesh, holes([0]))[beside] == pytest.approx(0.18 + 1, abs=0.01)


def test_water_is_one_unknown():
    mesh = Mesh.tensor(np.arange(9.0), np.arange(13.0))
    water = mesh.centres[:, 1] > -2
    test, cells = ground(mesh, SENSORS, water.astype(int)), np.eye(SIZE)
    # One cell of it, measured as closely as the prior knows it, halves the doubt about all.
    found, _ = quick_and_dense(test, 2 * cells[water][:1])
    assert found[water] == pytest.approx(0.5, abs=0.01) and not found[~water].any()
