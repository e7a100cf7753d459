"""The norm that couples two classes by their structure."""

import numpy as np
import pytest

from parinv.inversion.coupling import CrossGradients, coupled_norm
from parinv.inversion.likeness import Likeness, cell_gradients
from parinv.inversion.measures import Measure
from parinv.inversion.norm import model_norm
from parinv.inversion.settings import RegularizationSettings
from parinv.numerics.mesh import Mesh
from parinv.problem import ParameterClass
from parinv.runtime.ranks import Ranks

SECTION = Mesh.tensor(np.linspace(0, 40, 41), np.geomspace(1, 13, 21) - 1)
VOLUME = Mesh.tensor(np.arange(9.0), np.arange(8.0), np.arange(7.0))


def body(mesh, x, depth):
    places = mesh.nominal_centres
    return np.exp(-(((places[:, 0] - x) / 4) ** 2) - ((places[:, -1] - depth) / 2) ** 2)


@pytest.mark.parametrize("mesh", [SECTION, VOLUME])
def test_cross_gradients_of_planes(mesh):
    slopes = np.array([[1.0, 2, 3], [0.5, -1, 2]])[:, : mesh.dimension]
    crossed = CrossGradients(cell_gradients(mesh), mesh.volumes, Measure())
    sizes = np.linalg.norm(crossed.products((slopes @ mesh.nominal_centres.T).ravel()), axis=0)
    np.testing.assert_allclose(sizes, np.sqrt(np.linalg.det(slopes @ slopes.T)))


@pytest.mark.parametrize("mesh", [SECTION, VOLUME])
def test_the_norm_that_touches_has_the_true_gradient(mesh):
    count, random = len(mesh), np.random.default_rng(0)
    depths, part = mesh.nominal_centres[:, -1], ParameterClass("a", "", count, "log", mesh)
    norms = [
        model_norm([part], reference, np.ones(count), np.zeros(count, int), settings)
        for reference, settings in (
            (np.zeros(count), RegularizationSettings(measure="l1")),
            (0.02 * depths, RegularizationSettings()),
        )
    ]
    model = np.r_[body(mesh, 4, 3), 0.02 * depths - body(mesh, 4.5, 3.5)]
    norm, *_ = coupled_norm(norms, model, mesh, np.ones(count, bool), Ranks())
    assert norm.crossed.weights.any() and norm(model) > 2
    near, step = norm.touching(model), 1e-7 * random.standard_normal(2 * count)
    gradient = 2 * near.gathered(near.weights * near.departures(model))
    assert norm(model + step) - norm(model - step) == pytest.approx(2 * gradient @ step, rel=1e-4)


def likeness(first, second, reference=0):
    references = np.array([0 * first, 0 * first + reference])
    return Likeness.of(np.array([first, second]), references, SECTION, first < np.inf)


def test_a_reference_alone_is_no_structure():
    depths = SECTION.nominal_centres[:, 1]
    assert likeness(depths, depths).proportional.all()
    assert not likeness(depths, depths, 0.95 * depths).proportional.any()


def test_likeness_tells_shared_bodies_from_others():
    first = body(SECTION, 10, 4) + body(SECTION, 30, 4)
    # The two bodies may have contrasts of opposite signs in the other property.
    same = likeness(first, body(SECTION, 10, 4) - 3 * body(SECTION, 30, 4))
    assert same.overall > 0.8 and same.proportional[first > 0.5].min() == 1
    layered = likeness(first, SECTION.nominal_centres[:, 1])
    assert layered.overall < 0.5 and not layered.proportional.any()
