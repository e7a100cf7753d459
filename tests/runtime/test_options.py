"""Every option of the inversion gives the same model on one rank and on three."""

import json
import sys

import pytest
from cases import CASES, job_file
from support import execute, log_difference

import parinv

NEWTON = {"inversion.optimizer": "gauss-newton"}
OPTIONS = [
    {"subspace.basis": ["offsets", "gradient", "norm_blocks", "ramps", "steps"]},
    {"subspace.basis": ["data", "norm"], "subspace.enrich": 0},
    {"subspace.preconditioner": "cg", "subspace.search": "forward"},
    {"subspace.preconditioner": "smooth", "subspace.curvature_free": True},
    {"misfit.measure": "huber", "regularization.measure": "l1", "model.lower": 40},
    NEWTON | {"model.upper": 110},
    NEWTON | {"gauss_newton.solver": "conjugate-directions", "thresholding.enabled": True},
    {"inversion.optimizer": "landweber"},
]
RUNS = [("dc", option) for option in OPTIONS] + [
    (name, {"earthquakes.nodes": 1000} if name == "earthquakes" else {}) for name in CASES
]
SCRIPT = """
import json, sys, parinv
for job, store, settings in json.loads(sys.argv[1]):
    parinv.run(job, store, settings=settings, quiet=True)
"""


@pytest.fixture(scope="module")
def on_three_ranks(tmp_path_factory):
    folder = tmp_path_factory.mktemp("options")
    runs = [
        (
            str(job_file(case, folder)),
            str(folder / f"{n}.zarr"),
            {"inversion.max_iterations": 3} | s,
        )
        for n, (case, s) in enumerate(RUNS)
    ]
    done = execute(sys.executable, "-c", SCRIPT, json.dumps(runs), ranks=3)
    assert done.returncode == 0, done.stderr
    return runs


@pytest.mark.parametrize("number", range(len(RUNS)), ids=lambda n: str(RUNS[n]))
def test_same_model(number, on_three_ranks, tmp_path):
    job, store, settings = on_three_ranks[number]
    summary = parinv.run(job, tmp_path / "one.zarr", settings=settings, quiet=True)
    assert summary.iterations > 1 and parinv.show(store).ranks == 3
    assert log_difference(store, tmp_path / "one.zarr") < 1e-6
