"""The weights that residuals give to their data."""

import numpy as np
import pytest

from parinv.inversion.outliers import Judge
from parinv.inversion.settings import MisfitSettings


@pytest.mark.parametrize("measure", ["auto", "huber"])
def test_rounding_of_the_residuals_changes_no_weight(measure):
    random = np.random.default_rng(0)
    residuals, judge = random.standard_t(2, 2000), Judge(MisfitSettings(measure=measure), None, 1.0)
    rounded = residuals * (1 + 1e-9 * random.standard_normal(2000))
    doubts, active = np.zeros(2000), np.ones(2000, bool)
    weights, others = (judge(values, doubts, active, ())[0] for values in (residuals, rounded))
    assert np.sum(weights < 1) > 50
    assert np.array_equal(weights, others)
