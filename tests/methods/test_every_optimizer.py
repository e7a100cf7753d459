"""Every optimizer on every physics: it makes progress, and resumes where it stopped."""

import pytest
from cases import job_file
from support import history, log_difference

import parinv
from parinv.inversion.settings import InversionSettings
from parinv.job.schema import choices_of, hints
from parinv.methods import NAMES

OPTIMIZERS = choices_of(hints(InversionSettings)["optimizer"])
PHYSICS = [{"mt": "mt-2d"}.get(name, name) for name in NAMES]


@pytest.mark.parametrize("optimizer", OPTIMIZERS)
@pytest.mark.parametrize("case", PHYSICS)
def test_it_lowers_the_misfit_and_resumes_exactly(case, optimizer, tmp_path):
    job, whole, parts = job_file(case, tmp_path), tmp_path / "whole", tmp_path / "parts"
    keys = {"inversion.optimizer": optimizer, "inversion.max_iterations": 4}
    keys |= {"inversion.stage_iterations": 2, "appraisal.measures": []}
    keys |= {"gauss_newton.inner_iterations": 20}
    summary = parinv.run(job, whole, settings=keys, quiet=True)
    assert summary.iterations > 1 and summary.chi2 < 0.95 * history(whole, "chi2")[0]

    # A spent budget stops each session after one iteration.
    short = keys | {"solver.wall_time": 1e-3}
    assert parinv.run(job, parts, settings=short, quiet=True).status == "interrupted"
    assert parinv.run(job, parts, settings=short, resume=True, quiet=True).iterations == 2
    assert parinv.run(job, parts, settings=keys, resume=True, quiet=True).status == summary.status
    assert history(parts, "chi2") == pytest.approx(history(whole, "chi2"), rel=1e-6)
    assert log_difference(whole, parts) < 1e-6
