"""Real lines, with default settings."""

import numpy as np
import pytest
from support import field_file, last_model

import parinv


@pytest.mark.parametrize(
    ("name", "error", "most", "plausible"),
    [
        ("bedrock.dat", "3%", 8, (5, 1000)),
        ("slagdump.ohm", "3%", 8, (1, 500)),
        ("lake.ohm", "3%", 8, (2, 1000)),
        ("mulda_2008-05-09.data", "3%", 8, (50, 10_000)),
        ("alert_crosshole.dat", None, 12, (1, 10_000)),
    ],
)
def test_fitted_by_default(name, error, most, plausible, tmp_path):
    store = tmp_path / "out.zarr"
    summary = parinv.run(field_file(f"ert/unified/{name}"), store, error=error, quiet=True)
    assert summary.status == "converged"
    assert 0.95 < summary.chi2_inliers < 1.05 and summary.outliers < 0.02 * summary.used
    assert summary.iterations <= most
    model = last_model(store)
    assert np.all((model > plausible[0]) & (model < plausible[1]))
