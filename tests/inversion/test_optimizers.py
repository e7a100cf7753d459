"""The optimizers on a user's own physics, against dense algebra."""

import numpy as np
import pytest
from scipy.optimize import brentq, lsq_linear
from support import history, last_model
from toy import Blur, Dense

import parinv

NEWTON = {"inversion.optimizer": "gauss-newton"}
TIGHT = {"inversion.norm_tolerance": 1e-5, "inversion.max_iterations": 150}
ALPHAS = {"regularization.alpha_s": 0.05, "regularization.alpha_z": 2.0}


def weighting(shape):
    """Wm of equation 16 for unit cells, written out by hand."""
    nx, nz = shape
    across = np.kron(np.diff(np.eye(nx), axis=0), np.eye(nz))
    down = np.kron(np.eye(nx), np.diff(np.eye(nz), axis=0))
    return np.vstack([np.sqrt(0.05) * np.eye(nx * nz), across, np.sqrt(2) * down])


def occam(problem, bounds=(-np.inf, np.inf)):
    """The least-norm model at chi2 = 1 of a linear problem."""
    matrix, data = problem.kernel / problem.errors[:, None], problem.observed / problem.errors
    wm = weighting(problem.mesh.shape)

    def solve(log_beta):
        stacked = np.vstack([matrix, np.exp(log_beta / 2) * wm])
        return lsq_linear(stacked, np.r_[data, np.zeros(len(wm))], bounds, method="bvls").x

    return solve(brentq(lambda b: np.mean((matrix @ solve(b) - data) ** 2) - 1, -5, 10))


@pytest.fixture(scope="module")
def linear():
    problem = Blur(linear=True)
    return problem, occam(problem)


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"subspace.basis": ["gradient", "norm", "steps"]},
        {"subspace.basis": ["data"], "subspace.enrich": 0},
        {"subspace.basis": ["sources", "norm", "norm_blocks", "constant", "ramps", "gradient"]},
        {"subspace.groups": 3},
        {"subspace.preconditioner": "cg"},
        {"subspace.preconditioner": "smooth"},
        {"subspace.preconditioner": "none"},
        {"subspace.search": "forward", "subspace.reduction": 0.5, "subspace.enrich": 0},
        {"subspace.curvature_free": True, "subspace.reduction": 0.5},
        {"subspace.curvature_free": True, "subspace.reduction": 0.5, "subspace.search": "forward"},
        NEWTON,
        NEWTON | {"gauss_newton.solver": "cgls", "cooling.stage": 2},
        NEWTON | {"gauss_newton.solver": "conjugate-directions"},
    ],
    ids=str,
)
def test_every_variant_finds_the_least_norm_model(settings, linear, tmp_path):
    problem, expected = linear
    summary = problem.invert(tmp_path / "a.zarr", ALPHAS | TIGHT | settings)
    assert summary.status == "converged"
    assert last_model(tmp_path / "a.zarr") == pytest.approx(expected, abs=0.02)
    wm = weighting(problem.mesh.shape)
    assert summary.phi_m == pytest.approx(((wm @ expected) ** 2).sum(), rel=0.005)


@pytest.mark.parametrize("settings", [{}, NEWTON], ids=str)
def test_bounds_give_the_constrained_minimum(settings, tmp_path):
    problem = Blur(linear=True)
    limits = {"model.lower": -0.02, "model.upper": 1.5}
    problem.invert(tmp_path / "a.zarr", ALPHAS | TIGHT | limits | settings)
    models = parinv.open_store(tmp_path / "a.zarr")["model"].value.values
    assert models.min() == -0.02 and models.max() == 1.5
    assert models[-1] == pytest.approx(occam(problem, (-0.02, 1.5)), abs=0.02)


def test_regions_fix_weigh_and_refer(tmp_path):
    problem = Blur()
    x = problem.mesh.centres[:, 0]
    regions = [
        {"x": [0, 1], "start": 1.02, "fixed": True},
        {"x": [12, 13], "reference": 1.05, "weight": 1e6},
    ]
    problem.invert(tmp_path / "a.zarr", {"model.regions": regions, "regularization.alpha_s": 1})
    model = last_model(tmp_path / "a.zarr")
    assert model[x < 1] == pytest.approx(1.02, abs=1e-12)
    assert model[x > 12] == pytest.approx(1.05, abs=1e-3)


def test_the_paper_s_search_halves_the_misfit(tmp_path):
    settings = {"subspace.search": "forward", "subspace.reduction": 0.5, "subspace.enrich": 0}
    Blur().invert(tmp_path / "a.zarr", settings)
    misfit = history(tmp_path / "a.zarr", "phi_d")
    assert misfit[1:6] / misfit[:5] == pytest.approx(0.5, rel=0.005)


def test_curvature_free_steps_need_no_jvec_until_they_fail(tmp_path, monkeypatch):
    calls = []
    jvec = Dense.jvec
    store = tmp_path / "a.zarr"
    monkeypatch.setattr(
        Dense, "jvec", lambda *a: calls.append(parinv.show(store).iterations) or jvec(*a)
    )
    summary = Blur().invert(store, {"subspace.curvature_free": True, "subspace.reduction": 0.8})
    assert summary.status == "converged" and min(calls) >= 1


@pytest.mark.parametrize("optimizer", [{}, NEWTON], ids=str)
@pytest.mark.parametrize("measure", ["huber", "l1"])
def test_general_norms_recover_a_block_better(optimizer, measure, tmp_path):
    problem = Blur()
    errors = []
    for name in ("l2", measure):
        summary = problem.invert(
            tmp_path / f"{name}.zarr", optimizer | {"regularization.measure": name}
        )
        assert summary.chi2 == pytest.approx(1, abs=0.03)
        errors.append(np.linalg.norm(np.log(last_model(tmp_path / f"{name}.zarr")) - problem.truth))
    assert errors[1] < 0.85 * errors[0]


@pytest.mark.parametrize("optimizer", [{}, NEWTON], ids=str)
def test_a_robust_misfit_ignores_outliers(optimizer, tmp_path):
    problem = Blur()

    def error(name, settings):
        problem.invert(tmp_path / name, optimizer | settings)
        return np.linalg.norm(np.log(last_model(tmp_path / name)) - problem.truth)

    clean = error("clean.zarr", {})
    problem.observed[::20] *= 3
    assert error("plain.zarr", {}) > 1.5 * clean
    assert error("robust.zarr", {"misfit.measure": "huber"}) < 1.15 * clean
    summary = parinv.show(tmp_path / "robust.zarr")
    assert summary.status == "converged" and summary.chi2 > 50


@pytest.mark.parametrize(
    "settings",
    [NEWTON | {"thresholding.enabled": True}, {"inversion.optimizer": "landweber"}],
    ids=str,
)
def test_thresholded_iterations_fit(settings, tmp_path):
    problem = Blur(linear=True)
    summary = problem.invert(tmp_path / "a.zarr", settings | {"inversion.target": 3})
    assert summary.status == "converged" and summary.chi2 < 3.1
    model = last_model(tmp_path / "a.zarr")
    assert np.linalg.norm(model - problem.truth) < 0.45 * np.linalg.norm(problem.truth)
    assert len(np.unique(model.round(9))) < 0.8 * len(model)  # Haar details of zero leave blocks


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"subspace.basis": ["norm"]}, "needs one of"),
        ({"subspace.basis": ["offsets"]}, "these data have none"),
        ({"thresholding.enabled": True}, "thresholding needs"),
        ({"inversion.optimizer": "landweber", "thresholding.wavelet": "morl"}, "not a discrete"),
        ({"inversion.optimizer": "landweber", "thresholding.wavelet": "db9"}, "too small"),
        ({"model.lower": 2, "model.upper": 1}, "above its upper"),
        ({"model.start": 5, "model.upper": 1}, "outside its bounds"),
        ({"model.regions": [{"z": [1, 2], "fixed": True}]}, "holds no cell"),
    ],
)
def test_contradictions_are_refused_before_a_store_is_made(settings, message, tmp_path):
    with pytest.raises(parinv.InputError, match=message):
        Blur().invert(tmp_path / "a.zarr", settings)
    assert not (tmp_path / "a.zarr").exists()


@pytest.mark.parametrize("measure", ["huber", "l1"])
def test_the_exact_curvature_makes_newton_s_steps(measure, tmp_path):
    """Near the minimum they converge quadratically, where reweighting only does so linearly."""
    keys = NEWTON | {
        "regularization.measure": measure,
        "regularization.corner": 0.3,
        "inversion.beta": 10,
        "inversion.objective_tolerance": 0,
        "gauss_newton.inner_tolerance": 1e-8,
    }

    def model(curvature, iterations):
        more = {"gauss_newton.curvature": curvature, "inversion.max_iterations": iterations}
        Blur(linear=True).invert(tmp_path / "a.zarr", keys | more, overwrite=True)
        return last_model(tmp_path / "a.zarr")

    least = model("reweighted", 60)
    assert np.abs(model("exact", 6) - least).max() < 1e-5
    assert np.abs(model("reweighted", 6) - least).max() > 1e-3
