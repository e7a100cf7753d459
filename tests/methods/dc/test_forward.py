"""The forward solution against closed forms, on default meshes with a line at each interface."""

import numpy as np
import pytest
from methods.dc.potentials import by_source, half_space, simulate, superposed, two_layers, worst
from scipy.special import k0
from support import field_file, read

from parinv.methods.dc.arrays import scheme
from parinv.methods.dc.forward import current_electrodes
from parinv.methods.dc.wavenumbers import fit_wavenumbers
from parinv.numerics.mesh.settings import MeshSettings

ARRAYS = ["wenner", "schlumberger", "dipole-dipole", "pole-dipole", "pole-pole"]
LINE = np.column_stack([5.0 * np.arange(24), np.zeros(24)])


ALL_ARRAYS = by_source(np.vstack([scheme(name, 24, 8, ()) for name in ARRAYS]))


def test_half_space():
    exact = superposed(half_space, LINE, ALL_ARRAYS)
    assert worst(simulate(LINE, ALL_ARRAYS, lambda x, z: 1), exact) < 0.005


def test_irregular_spacing_with_a_gap():
    x = np.cumsum(np.random.default_rng(0).uniform(1, 4, 24)) + 30 * (np.arange(24) > 15)
    line = np.column_stack([x, 0 * x])
    exact = superposed(half_space, line, ALL_ARRAYS)
    assert worst(simulate(line, ALL_ARRAYS, lambda x, z: 1), exact) < 0.01


@pytest.mark.parametrize("tilt", [0, 0.07])
@pytest.mark.parametrize("kind", ["layered", "tensor", "quadtree"])
def test_buried_electrodes_on_and_off_the_grid(tilt, kind):
    depth = np.arange(1.0, 9)
    holes = np.vstack(
        [
            np.column_stack([tilt * depth, -depth]),
            np.column_stack([6 + 0 * depth, -depth - 3 * tilt]),
        ]
    )
    poles = scheme("pole-pole", 16, 1, ())
    bipoles = np.array([(a, a + 8, a + 1, a + 9) for a in range(7)])
    abmn = by_source(np.vstack([poles, bipoles]))
    computed = simulate(holes, abmn, lambda x, z: 1, MeshSettings(kind=kind))
    assert worst(computed, superposed(half_space, holes, abmn)) < 0.01


@pytest.mark.parametrize("thickness", [2.5, 5, 15])
@pytest.mark.parametrize("lower", [0.1, 10])
def test_two_layers(thickness, lower):
    computed = simulate(
        LINE, ALL_ARRAYS, lambda x, z: np.where(z > -thickness, 1, lower), through=([], [thickness])
    )
    assert worst(computed, superposed(two_layers(thickness, lower), LINE, ALL_ARRAYS)) < 0.01


@pytest.mark.parametrize(("contact", "kind"), [(80.0, "layered"), (57.5, "tensor")])
@pytest.mark.parametrize("right", [0.1, 10])
def test_vertical_contact(contact, kind, right):
    """Through an electrode, and between two where only a tensor mesh has a line all the way."""

    def potential(source, receiver):
        s, r = source[:, 0], receiver[:, 0]
        here = np.where(s < contact, 1, right)
        k = (right - 1) / (right + 1) * np.where(s < contact, 1, -1)
        image = k / np.maximum(np.abs(2 * contact - s - r), 1e-12)
        same_side = (s < contact) == (r < contact)
        return (
            here / (2 * np.pi) * np.where(same_side, 1 / abs(s - r) + image, (1 + k) / abs(s - r))
        )

    computed = simulate(
        LINE, ALL_ARRAYS, lambda x, z: np.where(x < contact, 1, right), MeshSettings(kind=kind)
    )
    assert worst(computed, superposed(potential, LINE, ALL_ARRAYS)) < 0.02


@pytest.mark.parametrize("dip", [45, 55, 65, 73])
@pytest.mark.parametrize("settings", [MeshSettings(), MeshSettings(kind="quadtree", cell_width=1)])
def test_right_angled_ridge(dip, settings):
    """Each flank of a 90 degree ridge is a mirror, which gives topography a closed form. One
    flank has this dip."""
    along = np.r_[-300, 2.0 * np.arange(-8, 9), 300]
    angles = np.radians(np.where(along < 0, 90 - dip, -dip))
    ridge = along[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    arrays = [scheme(name, 17, 4, ()) for name in ("wenner", "dipole-dipole")]
    abmn = by_source(np.vstack(arrays) + 1)

    def potential(source, receiver):
        return sum(1 / np.linalg.norm(p - receiver, axis=1) for p in (source, -source)) / (
            2 * np.pi
        )

    computed = simulate(ridge, abmn, lambda x, z: 1, settings)
    assert worst(computed, superposed(potential, ridge, abmn)) < 0.02


def test_order_of_convergence():
    abmn = by_source(scheme("wenner", 6, 1, ()))
    settings = MeshSettings(kind="tensor", cell_width=2.5, cell_height=2.5, growth=1.3)

    def solve(refine):
        return simulate(
            LINE[:6], abmn, lambda x, z: np.where(z > -2.5, 1, 10), settings, refine, 1e-4
        )

    finest = solve(8)
    errors = [worst(solve(refine), finest) for refine in (1, 2, 4)]
    assert -np.polyfit(np.log([1, 2, 4]), np.log(errors), 1)[0] > 3


def test_geometric_factors_with_real_topography():
    survey = read(field_file("ert/unified/mulda_2008-05-09.data"))
    order = np.argsort(current_electrodes(survey.abmn), kind="stable")
    computed = simulate(survey.electrodes[:, ::2], survey.abmn[order], lambda x, z: 1)
    errors = np.abs(computed * survey.factors[order] - 1)
    assert (np.percentile(errors, [50, 95, 100]) < [0.01, 0.03, 0.06]).all()


@pytest.mark.parametrize(
    ("nearest", "farthest", "spared"), [(1, 1, 1), (0.1, 5, 1), (100, 3000, 1), (0.5, 5000, 0)]
)
def test_wavenumbers_transform_a_point_source(nearest, farthest, spared):
    k, w = fit_wavenumbers(nearest, farthest, 3e-4)
    r = np.geomspace(nearest, farthest, 500)
    assert np.abs(r * (k0(np.outer(r, k)) @ w) - 1).max() < 3.3e-4
    assert (w > 0).all() and len(k) < 16
    fewer, w = fit_wavenumbers(nearest, farthest, 3e-4, differences=True)
    off = k0(np.outer(r, fewer)) @ w - 1 / r
    assert (np.abs(off - off[:, None]) < 3.3e-4 * (1 / r + 1 / r[:, None])).all()
    assert (w > 0).all() and len(fewer) <= len(k) - spared


def test_leaving_out_the_middle_nodes_changes_no_reading(monkeypatch):
    electrodes = np.column_stack([np.arange(8.0), np.sin(np.arange(8.0)) / 3])
    abmn = np.arange(5)[:, None] + [0, 1, 2, 3]

    def readings():
        return simulate(electrodes, abmn, lambda x, z: np.exp(3 * np.sin(x + 2 * z)))

    hollow = readings()
    monkeypatch.setattr("parinv.methods.dc.poles._on_sides", lambda *_: False)
    assert 0 < np.abs(readings() / hollow - 1).max() < 1e-9
