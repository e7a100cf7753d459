"""A small survey over a strong contrast, whose signal the evidence would take for noise."""

import pytest
from cases import CASES

import parinv

LINE = """
method = "dc"
[synthetic]
sensors = [{{ start = [0, 0], end = [18, 0], count = 10 }}]
array = "{}"
noise = "1%"
background = 100
bodies = [{{ x = [6, 11], z = [-2.5, -1], value = {} }}]
refine = 1
"""
JOBS = {
    "wenner, conductor": LINE.format("wenner", 3),
    "wenner, resistor": LINE.format("wenner", 1000),
    "dipoles": LINE.format("dipole-dipole", 3),
    "mt": CASES["mt-2d"].replace('"2%"', '"1%"'),
}


def inverted(name, folder, **options):
    (job := folder / "job.toml").write_text(JOBS[name])
    keys = {"appraisal.measures": []}
    return parinv.run(job, folder / "a.zarr", settings=keys, quiet=True, **options)


@pytest.mark.parametrize("name", JOBS)
def test_right_errors_are_not_called_understated(name, tmp_path):
    summary = inverted(name, tmp_path)
    assert (summary.status, summary.error_factor) == ("converged", 1)


def test_understated_errors_are_still_found(tmp_path):
    summary = inverted("dipoles", tmp_path, error="0.25%")
    assert summary.status == "stalled"
    assert summary.error_factor == pytest.approx(4, rel=0.2)
