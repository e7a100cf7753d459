"""Wild readings, bad sensors and understated errors, against the same survey without them."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pytest
from methods.dc.surveys import dipoles, line, resistances, unified
from methods.traveltime.spreads import spread
from support import cli, last_model, log_difference

import parinv


def electrodes_of(abmn):
    return line(abmn.max() + 1)


def measured(abmn):
    """Over two layers, with 3 % noise."""
    noise = 1 + 0.03 * np.random.default_rng(0).standard_normal(len(abmn))
    return resistances(electrodes_of(abmn), abmn, 100, lower=20) * noise


ABMN, LONG = dipoles(20, 6), dipoles(40, 8)
CLEAN, LONG_CLEAN = measured(ABMN), measured(LONG)
WILD = 40
PICKS = spread(shots=(-3, 3, 9, 15, 21, 27, 33, 39, 45, 49), noise=0.02)
NEWTON = {"inversion.optimizer": "gauss-newton"}


@dataclass(frozen=True)
class Run:
    store: Path

    @property
    def summary(self):
        return parinv.show(self.store)

    @property
    def data(self):
        path = parinv.export(self.store, self.store.with_suffix(".csv"), what="data")
        return np.genfromtxt(path, delimiter=",", names=True)

    @property
    def outliers(self):
        """Rows of the file, from 0."""
        data = self.data
        return sorted(data["reading"][data["outlier"] == 1].astype(int))

    def departure(self, other):
        """The RMS of the log of the models' ratio, under the survey."""
        core = parinv.open_store(self.store)["mesh"].core.values
        return np.sqrt(np.mean(np.log(last_model(self.store) / last_model(other.store))[core] ** 2))


def inverted(store, values, error="3%", abmn=ABMN, **options):
    (path := store.with_suffix(".dat")).write_text(unified(electrodes_of(abmn), abmn, values))
    parinv.run(path, store, error=error, quiet=True, **options)
    return Run(store)


def picked(store, times):
    (path := store.with_suffix(".sgt")).write_text(replace(PICKS, times=times).sgt())
    parinv.run(path, store, error="2%", quiet=True)
    return Run(store)


def using(*electrodes, abmn=ABMN):
    """The readings of these electrodes, which count from 1 as in the file."""
    return np.isin(abmn + 1, electrodes).any(axis=1)


def scattered(*electrodes, abmn=ABMN):
    scatter = np.exp(0.5 * np.random.default_rng(1).standard_normal(len(abmn)))
    return np.where(using(*electrodes, abmn=abmn), scatter, 1)


def wild(row, factor=10):
    return np.where(np.arange(len(ABMN)) == row, factor, 1)


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return inverted(tmp_path_factory.mktemp("clean") / "a.zarr", CLEAN)


@pytest.fixture(scope="module")
def spoilt(tmp_path_factory):
    """One bad electrode, and one wild reading elsewhere."""
    values = CLEAN * scattered(6) * wild(70)
    return inverted(tmp_path_factory.mktemp("spoilt") / "a.zarr", values)


def test_a_clean_line_is_inverted_by_least_squares(clean, tmp_path):
    summary = clean.summary
    assert (summary.status, summary.outliers, summary.suspects) == ("converged", 0, [])
    assert (summary.error_factor, summary.warnings) == (1, [])
    assert summary.chi2_inliers == pytest.approx(summary.chi2)
    plain = inverted(tmp_path / "a.zarr", CLEAN, settings={"misfit.measure": "l2"})
    assert log_difference(clean.store, plain.store) < 0.01


@pytest.mark.parametrize("factor", [10, 0.1])
def test_one_wild_reading_is_named_and_leaves_no_mark(factor, clean, tmp_path):
    run = inverted(tmp_path / "a.zarr", CLEAN * wild(WILD, factor))
    summary = run.summary
    assert (summary.status, summary.outliers, summary.suspects) == ("converged", 1, [])
    assert run.outliers == [WILD]
    assert any(f"reading {WILD + 1}." in warning for warning in summary.warnings)
    assert summary.chi2_inliers == pytest.approx(1, abs=0.05)
    assert run.departure(clean) < 0.05


def test_least_squares_are_marked_by_that_reading(clean, tmp_path):
    keys = {"misfit.measure": "l2", "misfit.rescale": False, "inversion.max_iterations": 5}
    run = inverted(tmp_path / "a.zarr", CLEAN * wild(WILD), settings=keys)
    assert run.summary.outliers == 0 and run.departure(clean) > 0.2


def test_gauss_newton_overlooks_a_wild_reading_too(tmp_path):
    sound = inverted(tmp_path / "a.zarr", CLEAN, settings=NEWTON)
    run = inverted(tmp_path / "b.zarr", CLEAN * wild(WILD), settings=NEWTON)
    assert (sound.outliers, run.outliers) == ([], [WILD])
    assert (run.summary.status, run.summary.suspects) == ("converged", [])
    assert run.departure(sound) < 0.05


def test_a_robust_run_does_not_take_a_poor_start_for_bad_data(clean, tmp_path):
    run = inverted(tmp_path / "a.zarr", CLEAN, robust=True)
    assert run.summary.status == "converged"
    assert run.summary.chi2 == pytest.approx(1, abs=0.1)
    assert run.departure(clean) < 0.05


def test_a_scattered_electrode_is_named(clean, tmp_path):
    run = inverted(tmp_path / "a.zarr", CLEAN * scattered(9))
    assert run.summary.suspects == ["9"]
    assert any("--exclude 9 " in warning for warning in run.summary.warnings)
    assert using(9)[run.outliers].all()
    assert run.departure(clean) < 0.15


def test_two_bad_electrodes_of_a_long_line_are_named(tmp_path):
    run = inverted(tmp_path / "a.zarr", LONG_CLEAN * scattered(9, 28, abmn=LONG), abmn=LONG)
    assert (run.summary.status, run.summary.suspects) == ("converged", ["9", "28"])
    assert any("--exclude 9,28 " in warning for warning in run.summary.warnings)
    assert using(9, 28, abmn=LONG)[run.outliers].all()


def test_clean_picks_have_no_outliers(tmp_path):
    summary = picked(tmp_path / "a.zarr", PICKS.times).summary
    assert (summary.outliers, summary.suspects) == (0, [])


def test_a_geophone_whose_picks_all_scatter_is_named(tmp_path):
    random, count = np.random.default_rng(1), len(PICKS.times)
    scatter = random.uniform(0.1, 0.4, count) * random.choice([-1, 1], count)
    own = PICKS.pairs[:, 1] + 1 == 10
    summary = picked(tmp_path / "a.zarr", PICKS.times * (1 + scatter * own)).summary
    assert summary.suspects == ["10"]
    assert any("--exclude 10 " in warning for warning in summary.warnings)


def test_many_wild_readings_of_a_long_line_are_all_found(tmp_path):
    random, values = np.random.default_rng(2), LONG_CLEAN.copy()
    rows = random.choice(len(LONG), round(0.15 * len(LONG)), replace=False)
    values[rows] *= random.uniform(2, 10, len(rows)) ** random.choice([-1, 1], len(rows))
    run = inverted(tmp_path / "a.zarr", values, abmn=LONG)
    assert (run.summary.status, run.summary.suspects) == ("converged", [])
    assert run.outliers == sorted(rows)


@pytest.mark.parametrize("value", [1, 10_000])
def test_a_small_strong_body_is_no_outlier(value, tmp_path):
    (job := tmp_path / "a.toml").write_text(f"""
        method = "dc"
        [synthetic]
        sensors = [{{ start = [0, 0], end = [46, 0], count = 24 }}]
        levels = 6
        noise = "3%"
        background = 100
        bodies = [{{ x = [22, 24], z = [-1.7, -0.5], value = {value} }}]
        """)
    summary = parinv.run(job, tmp_path / "a.zarr", quiet=True)
    assert (summary.status, summary.outliers, summary.suspects) == ("converged", 0, [])


@pytest.mark.parametrize("settings", [{}, NEWTON], ids=["subspace", "gauss-newton"])
def test_understated_errors_of_a_long_line_are_found_and_not_fitted(settings, tmp_path):
    right = inverted(tmp_path / "a.zarr", LONG_CLEAN, abmn=LONG, settings=settings)
    run = inverted(tmp_path / "b.zarr", LONG_CLEAN, "1%", abmn=LONG, settings=settings)
    summary = run.summary
    assert (summary.status, summary.outliers, summary.suspects) == ("stalled", 0, [])
    assert summary.error_factor == pytest.approx(3, rel=0.2)
    assert f"understated by a factor of about {summary.error_factor:.2g}," in summary.reason
    assert run.departure(right) < 0.15


def test_the_summary_agrees_with_the_export(spoilt):
    summary, data = spoilt.summary, spoilt.data
    inliers, residual = data["outlier"] == 0, data["predicted"] - data["observed"]
    squares, relative = (residual / data["error"]) ** 2, (100 * residual / data["observed"]) ** 2
    assert summary.suspects == ["6"] and 70 in spoilt.outliers
    assert summary.outliers == np.sum(~inliers)
    assert np.array_equal(inliers, data["weight"] >= 0.5)
    assert summary.chi2 == pytest.approx(squares.mean())
    assert summary.chi2_inliers == pytest.approx(squares[inliers].mean())
    assert summary.relative_rms == pytest.approx(relative.mean() ** 0.5)
    stored = parinv.open_store(spoilt.store).attrs["relative_rms_inliers"]
    assert stored == pytest.approx(relative[inliers].mean() ** 0.5)


def assert_same(run, other):
    for name in ("status", "iterations", "suspects", "measure", "reason"):
        assert getattr(run.summary, name) == getattr(other.summary, name)
    assert run.outliers == other.outliers
    assert run.data["weight"] == pytest.approx(other.data["weight"], rel=1e-4)
    assert log_difference(run.store, other.store) < 1e-5


@pytest.mark.parametrize("stop", [1, 2])
def test_a_resumed_run_finds_the_same(stop, spoilt, tmp_path):
    path, store = spoilt.store.with_suffix(".dat"), tmp_path / "a.zarr"
    keys = {"inversion.max_iterations": stop}
    assert parinv.run(path, store, error="3%", settings=keys, quiet=True).status == "max_iterations"
    parinv.run(path, store, error="3%", resume=True, quiet=True)
    assert_same(Run(store), spoilt)


def test_three_ranks_find_the_same(spoilt, tmp_path):
    store = tmp_path / "a.zarr"
    done = cli("run", spoilt.store.with_suffix(".dat"), "-o", store, "--error", "3%", ranks=3)
    assert done.returncode == 0, done.stderr
    assert parinv.show(store).ranks == 3
    assert_same(Run(store), spoilt)


def test_a_late_shot_is_named(tmp_path):
    run = picked(tmp_path / "a.zarr", PICKS.times + 0.008 * (PICKS.pairs[:, 0] + 1 == 29))
    assert (run.summary.status, run.summary.suspects) == ("converged", ["29"])
    assert any("shot 29" in warning for warning in run.summary.warnings)


@pytest.mark.parametrize("seed", [2, 5, 11])
def test_many_wild_readings_do_not_hide_each_other_on_a_short_line(seed, tmp_path):
    """The last reading alone sees the ground at that end, so no other can contradict it."""
    random, values = np.random.default_rng(seed), CLEAN.copy()
    rows = random.choice(len(ABMN), round(0.15 * len(ABMN)), replace=False)
    values[rows] *= random.uniform(2, 10, len(rows)) ** random.choice([-1, 1], len(rows))
    run = inverted(tmp_path / "a.zarr", values)
    assert run.summary.status == "converged"
    assert set(rows) - {len(ABMN) - 1} <= set(run.outliers) <= set(rows)


def test_two_absurd_readings_among_few_are_found(tmp_path):
    """A model could follow every one of so few, which must not pass for evidence that it should."""
    abmn = dipoles(12, 5)
    values = measured(abmn)
    values[[9, 22]] *= 1000
    run = inverted(tmp_path / "a.zarr", values, abmn=abmn)
    assert (run.summary.status, run.outliers) == ("converged", [9, 22])


def test_errors_three_times_too_small_are_told_from_few_data(tmp_path):
    summary = inverted(tmp_path / "a.zarr", CLEAN, error="1%").summary
    assert summary.status == "stalled"
    assert summary.error_factor == pytest.approx(3, rel=0.2)


def test_a_bad_electrode_of_a_3d_survey_is_mostly_named(tmp_path):
    """On lines so short its neighbours share most of its readings, and one run in five misses."""
    electrodes = np.array([[2.0 * x, 4.0 * y, 0] for y in range(3) for x in range(12)])
    abmn = np.vstack([dipoles(12, 5) + 12 * y for y in range(3)])
    clean, named = resistances(electrodes, abmn, 100, lower=20), 0
    for seed in range(8):
        random = np.random.default_rng(seed)
        noise = np.where((abmn == 17).any(axis=1), 0.5, 0.03) * random.standard_normal(len(abmn))
        (path := tmp_path / "a.dat").write_text(unified(electrodes, abmn, clean * np.exp(noise)))
        summary = parinv.run(path, tmp_path / f"{seed}.zarr", error="3%", quiet=True)
        named += (summary.status, summary.suspects) == ("converged", ["18"])
    assert named >= 6
