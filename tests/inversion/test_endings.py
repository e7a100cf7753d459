"""The status, the reason and the model with which a run ends."""

import numpy as np
import pytest
from methods.dc.surveys import dipoles, line, resistances, unified
from support import history, last_model
from toy import Blur, Dense

import parinv

OPTIMIZERS = ["subspace", "gauss-newton", "lmqnb", "l-bfgs-b", "conjugate-gradients"]


class WrongSign(Blur):
    def evaluate(self, model):
        right = super().evaluate(model)
        return Dense(right.predicted, -right.jacobian)


def chi2_of(problem, store):
    """Of the model that was handed back, by the physics itself."""
    residual = problem.kernel @ last_model(store) - problem.observed
    return np.mean((residual / problem.errors) ** 2)


@pytest.mark.parametrize("optimizer", OPTIMIZERS)
def test_with_a_fixed_beta_failing_steps_are_no_convergence(optimizer, tmp_path):
    keys = {"inversion.beta": 10, "inversion.optimizer": optimizer}
    summary = WrongSign().invert(tmp_path / "a.zarr", keys)
    assert summary.status == "stalled"
    assert "only the start model" in summary.reason and "not at its least" in summary.reason
    assert any("No step improved" in warning for warning in summary.warnings)


@pytest.mark.parametrize("optimizer", OPTIMIZERS)
def test_with_a_fixed_beta_a_minimum_is_convergence_at_any_chi2(optimizer, tmp_path):
    keys = {"inversion.beta": 300, "inversion.optimizer": optimizer}
    summary = Blur().invert(tmp_path / "a.zarr", keys)
    assert summary.status == "converged" and summary.chi2 > 2
    assert "at its least for this beta" in summary.reason
    assert "do not reach the target" in summary.reason


@pytest.mark.parametrize("beta", [0, 10, 300])
def test_landweber_with_a_beta_is_not_converged_above_the_target(beta, tmp_path):
    keys = {"inversion.optimizer": "landweber", "inversion.beta": beta, "inversion.target": 0.1}
    summary = Blur(linear=True).invert(tmp_path / "a.zarr", keys | {"inversion.max_iterations": 80})
    assert summary.chi2 > 0.2
    assert summary.status in ("stalled", "max_iterations")


@pytest.mark.parametrize("limit", [17, 25])
def test_steps_that_worsen_the_fit_are_taken_back(limit, tmp_path):
    problem, store = Blur(linear=True), tmp_path / "a.zarr"
    keys = {
        "inversion.optimizer": "gauss-newton",
        "thresholding.enabled": True,
        "thresholding.start": 0.8,
        "thresholding.cooling": 1,
        "inversion.max_iterations": limit,
    }
    summary = problem.invert(store, keys)
    chi2 = history(store, "chi2")
    assert summary.status == "max_iterations"
    best = chi2[:-1].argmin()
    assert chi2[-2] > 1.001 * chi2[best], "the last steps were not for the worse"
    assert summary.chi2 == pytest.approx(chi2[best])
    assert chi2_of(problem, store) == pytest.approx(chi2[best])
    assert last_model(store) == pytest.approx(parinv.open_store(store)["model"].value[best].values)


def two_layers(folder, lower, **options):
    points, abmn = line(), dipoles()
    noise = 1 + 0.01 * np.random.default_rng(0).standard_normal(len(abmn))
    values = resistances(points, abmn, 100, lower) * noise
    (path := folder / "a.dat").write_text(unified(points, abmn, values))
    return parinv.run(path, folder / "a.zarr", quiet=True, **options)


@pytest.mark.parametrize("error", [None, "3%"])
def test_a_start_that_fits_is_called_the_start(error, tmp_path):
    summary = two_layers(tmp_path, 100, error=error)
    assert (summary.status, summary.iterations) == ("converged", 0)
    assert summary.reason.startswith("The result is only the start model")
    assert any("start model alone fits" in warning for warning in summary.warnings)


def test_a_start_that_nearly_fits_guessed_errors_is_warned_of(tmp_path):
    summary = two_layers(tmp_path, 72)
    assert 1.1 < history(tmp_path / "a.zarr", "chi2")[0] < 4
    assert summary.status == "converged" and "start model" not in summary.reason
    assert any("start model alone nearly fits" in warning for warning in summary.warnings)


def test_a_start_far_from_the_data_is_not_mentioned(tmp_path):
    summary = two_layers(tmp_path, 20)
    assert (summary.status, summary.reason) == ("converged", "The data are fitted to their errors.")
    assert not any("start model" in warning for warning in summary.warnings)
