import numpy as np
from toy import Blur

from parinv.figures.model import trust
from parinv.store.result import Result


def test_fading_does_not_depend_on_the_unit_of_a_linear_class(tmp_path):
    found = []
    for unit in (1, 1000):
        problem = Blur(linear=True)
        # With larger errors some cells fade; where none does, any two units agree.
        problem.kernel, problem.errors = problem.kernel / unit, 10 * problem.errors
        problem.invert(tmp_path / f"{unit}.zarr")
        found.append(trust(Result.open(tmp_path / f"{unit}.zarr"), "value"))
    assert found[0].max() == 1 and ((found[0] > 0.1) & (found[0] < 0.9)).sum() > 10
    np.testing.assert_allclose(*found, atol=1e-3)
