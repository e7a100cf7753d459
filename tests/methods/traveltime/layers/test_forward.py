"""Times through layers, and their derivatives."""

import numpy as np
import pytest
from methods.traveltime.layers.head_waves import PAIRS, X, dipping, level, offsets
from support import SOLVER

import parinv
from parinv.io.geometry import Layout
from parinv.methods.traveltime.layers.earth import Layers
from parinv.methods.traveltime.layers.forward import LayeredProblem
from parinv.numerics.mesh import Mesh
from parinv.runtime.ranks import Ranks

GROUND = np.column_stack([X, 0 * X])
MESH = Mesh.tensor(np.arange(-1, 61.1, 0.5), np.arange(0, 25, 0.25))


def problem(layers, sensors=GROUND, ground=GROUND, pairs=PAIRS):
    return LayeredProblem(layers, Layout(sensors, ground), pairs, 1, Ranks(), SOLVER)


@pytest.mark.parametrize(
    ("depth", "slope", "hole"),
    [(4, 0, 0), (4.08, 0, 0), (4.16, 0, 0), (1, 0, 0), (3, 0.05, 0), (2, 0.2, 0), (4, 0.05, 2.5)],
)
def test_head_waves_wherever_the_refractor_lies_among_the_nodes(depth, slope, hole):
    layers = Layers(MESH, 2)
    model, x = layers.uniform([600, 2400], [1]), layers.plan.centres[:, 0]
    model[-len(x) :] = np.log(depth + slope * x)
    sensors = np.vstack([GROUND - [0, hole], GROUND])
    times = problem(layers, sensors, pairs=PAIRS + np.array([0, len(X)])).evaluate(model).predicted
    errors = times - dipping(*X[PAIRS.T], depth=depth, slope=slope, hole=hole)
    # 0.06 ms is the delay of 2 cm of cover, where nodes are 25 cm apart. Crossovers are rounded.
    assert abs(errors.mean()) < 6e-5 and np.abs(errors).max() < 3.5e-4


def test_three_layers_and_one_that_has_pinched_out():
    layers = Layers(MESH, 3)
    for middle in (6.1, 1e-6):
        times = problem(layers).evaluate(layers.uniform([400, 1500, 3500], [2.4, middle])).predicted
        exact = level(offsets(), [400, 1500, 3500], [2.4, middle])
        assert times == pytest.approx(exact, abs=2e-4)


@pytest.mark.parametrize("dimension", [2, 3])
def test_derivatives_under_relief_and_from_holes(dimension):
    random = np.random.default_rng(1)
    axes = [np.arange(0, 31, 1.5), np.arange(0, 10, 1.5)][: dimension - 1]
    nodes = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
    mesh = Mesh.tensor(*axes, np.arange(0, 12, 0.4), ground=np.sin(nodes.sum(axis=-1) / 6))
    ground = np.column_stack([nodes.reshape(-1, dimension - 1), mesh.elevation[..., 0].ravel()])
    places = random.uniform(1, [29, 8][: dimension - 1], (14, dimension - 1))
    sensors = np.column_stack([places, mesh.top(places) - np.r_[1, 3, np.zeros(12)]])
    pairs = np.array([(s, r) for s in range(4) for r in range(4, 14)])
    layers = Layers(mesh, 3)
    physics = problem(layers, sensors, ground, pairs)
    model = layers.uniform([400, 1200, 3500], [1.5, 2])
    model += 0.15 * random.standard_normal(len(model))
    assert parinv.adjoint_test(physics, model) < 1e-12
    for chosen in np.eye(5):
        direction = 1e-4 * random.standard_normal(len(model)) * chosen.repeat(len(layers.plan))
        assert parinv.taylor_test(physics, model, direction) > 1.9


def test_a_cut_cell_has_the_geometric_mean():
    layers = Layers(Mesh.tensor(np.arange(3.0), np.arange(5.0)), 3)
    cells = layers.cell_velocities(layers.uniform([400, 1600, 3600], [0.5, 2]))
    assert cells == pytest.approx([800, 1600, 2400, 3600] * 2)
