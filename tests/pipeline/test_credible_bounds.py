"""The bounds that a resistivity run takes from its data."""

import numpy as np
import pytest
from methods.dc.surveys import dipoles, line, resistances, unified
from support import last_model

import parinv
from parinv.job.inputs import read_inputs
from parinv.pipeline.prior import make_prior

ELECTRODES, ABMN = line(20), dipoles(20, 6)
UNIFORM = resistances(ELECTRODES, ABMN, 100)
PLAIN = {"misfit.measure": "l2", "regularization.measure": "l2"}


def written(folder, values):
    (path := folder / "a.dat").write_text(unified(ELECTRODES, ABMN, values))
    return path


@pytest.mark.parametrize(
    ("settings", "bounds"),
    [
        ({}, (100 / 30, 3000)),
        ({"model.upper": 1e6}, (100 / 30, 1e6)),
        ({"model.start": 1}, (1 / 30, 3000)),
        ({"model.lower": 5000}, (5000, 150_000)),
        (PLAIN, (0, np.inf)),
    ],
)
def test_they_lie_far_beyond_the_data_and_yield_to_the_job(settings, bounds, tmp_path):
    values = UNIFORM.copy()
    values[40] *= 1000
    read = read_inputs([written(tmp_path, values)], settings)
    prior = make_prior(read.job.model, read.set_up().model)
    assert np.exp([-prior.upper[0], -prior.lower[0]]) == pytest.approx(bounds, rel=1e-6)


def test_they_are_stated_before_a_run(tmp_path):
    notes = parinv.check(written(tmp_path, UNIFORM)).notes
    assert any("Bounds: 3.33 to 3000 ohm m" in note for note in notes)


def test_they_stop_the_cells_that_chase_a_wild_reading(tmp_path):
    values = UNIFORM.copy()
    values[-1] *= 300
    settings = {"misfit.measure": "l2", "regularization.measure": "auto"}
    settings |= {"inversion.beta": 1, "inversion.max_iterations": 8}
    store = tmp_path / "a.zarr"
    summary = parinv.run(written(tmp_path, values), store, settings=settings, quiet=True)
    assert last_model(store).max() == pytest.approx(3000)
    assert any("upper bound of 3000 ohm m" in warning for warning in summary.warnings)
