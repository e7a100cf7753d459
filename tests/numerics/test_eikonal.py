"""The eikonal solver against closed forms."""

import numpy as np
import pytest

from parinv.numerics.eikonal import Arrivals, GradedGrid, Grid


def gradient_error(dimension, cells):
    """v = 1000 + 0.5 depth, in a box of 1000 m; sources and receivers off the grid."""
    grid = Grid.covering(
        np.full(dimension, -1000.0), np.zeros(dimension), np.full(dimension, 1000 / cells)
    )
    source = np.array([-503.3, -411.1, -52.7])[-dimension:]
    points = np.random.default_rng(0).uniform(-900, 0, (500, dimension))
    speeds = [1000 - 0.5 * p[..., -1] for p in (grid.nodes, points, source)]
    squares = ((points - source) ** 2).sum(axis=1)
    exact = np.arccosh(1 + 0.25 * squares / (2 * speeds[1] * speeds[2])) / 0.5
    return np.abs(Arrivals(grid, 1 / speeds[0], source).times(points) / exact - 1)


@pytest.mark.parametrize(("dimension", "cells"), [(2, 100), (3, 80)])
def test_linear_gradient(dimension, cells):
    assert gradient_error(dimension, cells).max() < 1e-3


def test_order_of_convergence():
    errors = [gradient_error(2, cells).mean() for cells in (50, 100, 200)]
    assert -np.polyfit(np.log([1, 2, 4]), np.log(errors), 1)[0] > 1.6


def test_a_graded_grid_converges_and_has_exact_slopes():
    """v = 5000 + 0.1 depth. The source lies far out, where cells are ten times as wide."""
    source = np.array([58_700, -3300, -10.0])
    points = np.random.default_rng(0).uniform(-2000, 2000, (200, 3)) - [0, 0, 5000]
    speeds = [5000 - 0.1 * p[..., -1] for p in (points, source)]
    squares = ((points - source) ** 2).sum(axis=1)
    exact, errors = np.arccosh(1 + 0.01 * squares / (2 * speeds[0] * speeds[1])) / 0.1, []
    for count in (20, 40):
        across = 6000 * np.sinh(np.linspace(-3.01, 3.02, count))
        grid = GradedGrid.through([across, across, -6000 * np.sinh(np.linspace(2.5, -0.01, count))])
        field = Arrivals(grid, 1 / (5000 - 0.1 * grid.nodes[:, 2]), source)
        errors.append(np.abs(field.times(points) / exact - 1).mean())
    assert errors[1] < min(errors[0] / 2, 2e-3)
    steps = [field.times(points + h) - field.times(points - h) for h in 1e-3 * np.eye(3)]
    assert field.slopes(points) == pytest.approx(np.transpose(steps) / 2e-3, abs=1e-9)


def test_head_wave():
    """10 m of 1000 m/s over 3000 m/s, on nodes 0.1 m apart that share the interface's cell."""
    grid = Grid.covering(np.array([0, -20.0]), np.array([100.0, 0]), np.full(2, 0.1))
    above = np.clip((grid.nodes[:, 1] + 10) / 0.1 + 0.5, 0, 1)
    x = np.linspace(3, 100, 60)
    times = Arrivals(grid, above / 1000 + (1 - above) / 3000, np.zeros(2)).times(
        np.column_stack([x, 0 * x])
    )
    assert times == pytest.approx(
        np.minimum(x / 1000, x / 3000 + 20 * np.sqrt(8 / 9) / 1000), rel=0.005
    )


def test_waves_go_round_a_valley():
    grid = Grid.covering(
        np.array([-20, -30.0]),
        np.array([20.0, 0]),
        np.full(2, 0.1),
        lambda x: np.abs(x[:, 0]) / 2 - 10,
    )
    time = Arrivals(grid, np.ones(len(grid)), np.array([-20.0, 0])).times(np.array([[20.0, 0]]))
    assert time == pytest.approx(2 * np.hypot(20, 10), rel=0.01)


def test_the_march_solves_the_plain_upwind_equation():
    """A plain twin of the kernel's equation, in T itself: far from the source they must agree."""
    grid = Grid.covering(np.zeros(2), np.full(2, 100.0), np.full(2, 0.5))
    slowness = 1 + 0.05 * np.sin(grid.nodes / 17).prod(axis=1)
    inner = grid.nodes.reshape(*grid.shape, 2)[100:-5, 100:-5]
    times = (
        Arrivals(grid, slowness, np.full(2, 5.0))
        .times(inner.reshape(-1, 2))
        .reshape(inner.shape[:2])
    )
    expected = slowness.reshape(grid.shape)[100:-5, 100:-5]
    assert np.hypot(*np.gradient(times, 0.5, edge_order=2)) == pytest.approx(expected, rel=2e-3)
