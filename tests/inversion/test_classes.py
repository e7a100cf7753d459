"""Several parameter classes, on a linear problem with a known minimum."""

import numpy as np
import pytest
from support import history
from toy import Dense

import parinv
from parinv.inversion.norm import model_norm
from parinv.inversion.settings import Coupling, RegularizationSettings

KENNETT = {"inversion.beta": 1, "subspace.basis": ["objective"], "subspace.enrich": 0}
SIZES, DEVIATIONS = (6, 6, 4), np.array([1.0, 0.02, 30])


class Three:
    """Classes a, b and c; `units` multiply their values, as a change of unit would."""

    def __init__(self, seed=0, units=(1, 1, 1)):
        random = np.random.default_rng(seed)
        self.units = np.repeat(units, SIZES)
        self.classes = [
            parinv.ParameterClass(name, "", size, deviation=deviation)
            for name, size, deviation in zip("abc", SIZES, DEVIATIONS * units, strict=True)
        ]
        self.sources = np.arange(40) // 10
        self.rows = parinv.world().deal(self.sources)
        self.matrix = random.standard_normal((40, 16)) * np.repeat([3, 20, 1], SIZES)
        self.observed = self.matrix @ (np.repeat(DEVIATIONS, SIZES) * random.standard_normal(16))

    def evaluate(self, model):
        return Dense(self.matrix / self.units @ model, self.matrix / self.units)

    def invert(self, store, settings):
        parinv.invert(
            self, self.observed, 1, 0, store, settings=settings, quiet=True, overwrite=True
        )
        model = parinv.open_store(store)["model"]
        return np.concatenate([model[name][-1] for name in "abc"]) / self.units

    def minimum(self, covariance=None):
        covariance = (
            np.diag(np.repeat(DEVIATIONS, SIZES) ** 2) if covariance is None else covariance
        )
        hessian = self.matrix.T @ self.matrix + np.linalg.inv(covariance)
        return np.linalg.solve(hessian, self.matrix.T @ self.observed)


def objective(store):
    return history(store, "phi_d") + history(store, "phi_m")


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("preconditioner", ["exact", "none"])
def test_a_change_of_units_leaves_the_step_unchanged(seed, preconditioner, tmp_path):
    settings = KENNETT | {"inversion.max_iterations": 1, "subspace.preconditioner": preconditioner}
    units = np.where(np.arange(3) == seed % 3, 1e6, 1)
    steps = [Three(seed, u).invert(tmp_path / "a.zarr", settings) for u in (np.ones(3), units)]
    assert steps[1] == pytest.approx(steps[0], rel=1e-8)
    before, after = objective(tmp_path / "a.zarr")
    assert after < 0.15 * before
    if preconditioner == "none":  # whereas one vector for all classes does depend on them
        mixed = settings | {"subspace.by_class": False}
        steps = [Three(seed, u).invert(tmp_path / "a.zarr", mixed) for u in (np.ones(3), units)]
        assert steps[1] != pytest.approx(steps[0], rel=1e-2)


def test_larger_subspaces_do_better_per_iteration(tmp_path):
    schemes = [
        ({"inversion.optimizer": "steepest-descent"}, 1),
        ({"subspace.merge": [["a", "b"]]}, 2),
        ({}, 3),
        ({"subspace.basis": ["objective", "rates"]}, 12),
    ]
    reached = []
    for settings, size in schemes:
        Three().invert(tmp_path / "a.zarr", KENNETT | {"inversion.max_iterations": 1} | settings)
        reached.append(objective(tmp_path / "a.zarr")[-1])
        assert history(tmp_path / "a.zarr", "inner")[-1] == size
    assert (np.divide(reached[1:], reached[:-1]) < [0.995, 0.998, 0.02]).all()


@pytest.mark.parametrize(
    "optimizer",
    ["subspace", "gauss-newton", "conjugate-gradients", "class-by-class", "lmqnb", "l-bfgs-b"],
)
def test_a_fixed_objective_is_minimized(optimizer, tmp_path):
    settings = {
        "inversion.optimizer": optimizer,
        "inversion.beta": 1,
        "inversion.objective_tolerance": 1e-9,
    }
    settings |= {
        "inversion.max_iterations": 300,
        "gauss_newton.inner_tolerance": 1e-8,
        "quasi_newton.pairs": 20,
    }
    problem = Three()
    found = problem.invert(tmp_path / "a.zarr", settings)
    assert (found - problem.minimum()) / np.repeat(DEVIATIONS, SIZES) == pytest.approx(0, abs=0.01)
    assert (np.diff(objective(tmp_path / "a.zarr")) <= 0).all()


def test_couplings_are_off_diagonal_blocks_of_the_covariance():
    settings = RegularizationSettings(couplings=(Coupling(("a", "b"), 0.8),))
    norm = model_norm(Three().classes, np.zeros(16), np.ones(16), np.zeros(16, int), settings)
    expected = np.diag(np.repeat(DEVIATIONS, SIZES) ** 2)
    expected[:6, 6:12] = expected[6:12, :6] = 0.8 * 0.02 * np.eye(6)
    assert np.linalg.inv((norm.terms.T @ norm.terms).toarray()) == pytest.approx(expected)


def test_a_frozen_class_keeps_its_start(tmp_path):
    frozen = {"model.regions": [{"name": "b", "start": 0.01, "fixed": True}], "inversion.beta": 1}
    problem = Three()
    found = problem.invert(tmp_path / "a.zarr", frozen | {"inversion.objective_tolerance": 1e-9})
    assert (found[6:12] == 0.01).all()
    # The others take the minimum of what it leaves of the data.
    problem.observed -= problem.matrix[:, 6:12] @ found[6:12]
    problem.matrix[:, 6:12] = found[6:12] = 0
    assert (found - problem.minimum()) / np.repeat(DEVIATIONS, SIZES) == pytest.approx(0, abs=0.01)
    with pytest.raises(parinv.InputError, match="classes are a, b, c"):
        Three().invert(tmp_path / "a.zarr", {"subspace.merge": [["a", "d"]]})
