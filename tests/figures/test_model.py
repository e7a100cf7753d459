import re

import numpy as np
import pytest
import xarray as xr
from toy import Blur

from parinv.figures import unknown
from parinv.figures.fit import fit_panels
from parinv.figures.model import Pictures, trust
from parinv.store.result import Result


def test_fading_does_not_depend_on_the_unit_of_a_linear_class(tmp_path):
    found = []
    for unit in (1, 1000):
        problem = Blur(linear=True)
        problem.kernel = problem.kernel / unit
        problem.invert(tmp_path / f"{unit}.zarr")
        found.append(trust(Result.open(tmp_path / f"{unit}.zarr"), "value"))
    assert found[0].max() == 1 and ((found[0] > 0.1) & (found[0] < 0.9)).sum() > 10
    np.testing.assert_allclose(*found, atol=1e-3)


def test_a_model_that_is_nowhere_resolved_is_pale_but_can_be_read(tmp_path):
    problem = Blur()
    problem.errors = 1000 * problem.errors
    problem.invert(tmp_path / "a.zarr")
    result = Result.open(tmp_path / "a.zarr")
    assert trust(result, "value") == pytest.approx(0.45)
    assert "nearly all" in Pictures(result).model("value")[0].caption


def test_a_store_without_resolved_fades_what_has_no_coverage(tmp_path):
    problem = Blur()
    problem.kernel[:, :7] = 0
    problem.invert(tmp_path / "a.zarr", {"inversion.max_iterations": 1})
    result = Result.open(tmp_path / "a.zarr")
    del result.tree["appraisal"]["resolved_value"]
    assert trust(result, "value").tolist() == [0] * 7 + [1] * 84
    assert "--resume" in Pictures(result).model("value")[0].caption


def test_the_section_ends_a_little_under_what_is_resolved(tmp_path):
    problem = Blur(shape=(13, 20))
    problem.invert(tmp_path / "a.zarr", {"inversion.max_iterations": 0})
    result = Result.open(tmp_path / "a.zarr")
    seen = 1.0 * (problem.mesh.centres[:, 1] > -5)
    result.tree["appraisal"]["resolved_value"] = xr.DataArray(seen, dims="cell")
    assert Pictures(result).model("value")[0].charts[0].limits[1][0] == pytest.approx(-6)


def test_convergence_shows_both_misfits_only_where_they_differ(small_store):
    result = Result.open(small_store)
    history = result.tree["history"]
    history["chi2_inliers"] = history.chi2
    assert list(fit_panels(result)[0].charts[0].legend) == ["Target"]
    history["chi2_inliers"] = history.chi2 / 2
    result.tree["results"]["outlier"] = xr.DataArray(np.arange(35) < 3, dims="datum")
    result.attributes.update(outliers=3, chi2_inliers=float(history.chi2[-1]) / 2)
    misfit, _, spread = fit_panels(result)[0].charts
    assert misfit.legend["Without outliers"].y == pytest.approx(misfit.legend["All data"].y / 2)
    assert (spread.layers[0].y.sum(), spread.legend["Outliers"].y.sum()) == (32, 3)


def test_a_robust_estimate_is_not_called_the_chi2_without_outliers(small_store):
    result = Result.open(small_store)
    history = result.tree["history"]
    history["chi2"], history["chi2_inliers"] = history.chi2 * 0 + 4, history.chi2 * 0 + 2
    for plain, label, slider in ((2, "Without outliers", 2), (1.5, "As the run weights them", 4)):
        result.attributes.update(outliers=3, chi2_inliers=plain)
        assert label in fit_panels(result)[0].charts[0].legend
        (model,) = Pictures(result, moving=True).model("resistivity")
        assert model.steps[-1].label.endswith(f"chi2 {slider}")


def test_a_physics_from_a_script_has_its_data_drawn_by_source(tmp_path):
    (problem := Blur()).invert(tmp_path / "a.zarr")
    result = Result.open(tmp_path / "a.zarr")
    data, sensors = unknown.data_panels(result)
    assert data.charts[0].layers[0].values == pytest.approx(problem.observed)
    by_source = np.sqrt((result.residuals**2).reshape(10, -1).mean(axis=1))
    assert sensors.charts[0].layers[0].y == pytest.approx(by_source)
    assert re.search(r"span [\d.]+ to [\d.]+\.$", Pictures(result).model("value")[0].caption)
