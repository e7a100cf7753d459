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
# The part of chi2 that four iterations leave, as measured, in the order of OPTIMIZERS.
LEFT = {
    "dc": (0.005, 0.005, 0.10, 0.13, 0.17, 0.26, 0.26, 0.65),
    "traveltime": (0.013, 0.013, 0.28, 0.24, 0.18, 0.35, 0.35, 0.14),
    "reflection": (0.012, 0.012, 0.031, 0.43, 0.023, 0.043, 0.040, 0.22),
    "earthquakes": (0.031, 0.036, 0.81, 0.94, 0.77, 0.82, 0.77, 0.84),
    "mt-2d": (0.006, 0.016, 0.43, 0.22, 0.24, 0.65, 0.46, 0.41),
    "waveform": (0.017, 0.017, 0.15, 0.57, 0.30, 0.75, 0.57, 0.56),
}


@pytest.mark.parametrize("optimizer", OPTIMIZERS)
@pytest.mark.parametrize("case", PHYSICS)
def test_it_lowers_the_misfit_and_resumes_exactly(case, optimizer, tmp_path):
    job, whole, parts = job_file(case, tmp_path), tmp_path / "whole", tmp_path / "parts"
    keys = {"inversion.optimizer": optimizer, "inversion.max_iterations": 4}
    keys |= {"inversion.stage_iterations": 2, "appraisal.measures": []}
    keys |= {"gauss_newton.inner_iterations": 20, "earthquakes.nodes": 1000}
    summary = parinv.run(job, whole, settings=keys, quiet=True)
    left = dict(zip(OPTIMIZERS, LEFT[case], strict=True))[optimizer]
    most = left**0.8  # four fifths of the fall, in logs
    assert summary.iterations > 1 and summary.chi2 < most * history(whole, "chi2")[0]

    # A spent budget stops each session after one iteration.
    short = keys | {"solver.wall_time": 1e-3}
    assert parinv.run(job, parts, settings=short, quiet=True).status == "interrupted"
    assert parinv.run(job, parts, settings=short, resume=True, quiet=True).iterations == 2
    assert parinv.run(job, parts, settings=keys, resume=True, quiet=True).status == summary.status
    assert history(parts, "chi2") == pytest.approx(history(whole, "chi2"), rel=1e-6)
    assert log_difference(whole, parts) < 1e-6
