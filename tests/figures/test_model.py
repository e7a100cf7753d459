import numpy as np
import pytest
from toy import Blur

from parinv.figures.model import model_panel, trust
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
    assert "nearly all" in model_panel(result, "value").caption


def test_a_store_without_resolved_fades_what_has_no_coverage(tmp_path):
    problem = Blur()
    problem.kernel[:, :7] = 0
    problem.invert(tmp_path / "a.zarr", {"inversion.max_iterations": 1})
    result = Result.open(tmp_path / "a.zarr")
    del result.tree["appraisal"]["resolved_value"]
    assert trust(result, "value").tolist() == [0] * 7 + [1] * 84
    assert "--resume" in model_panel(result, "value").caption
