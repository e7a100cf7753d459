"""Helpers that several test modules share."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import parinv
from parinv.formats.reading import read_survey
from parinv.formats.settings import DataSettings
from parinv.runtime.solvers import Backend, choose_solver

ROOT = Path(__file__).parents[1]
JOBS = ROOT / "jobs"
PARINV = [sys.executable, "-m", "parinv"]
# Taken before MPI starts in this process: what it adds would confuse a child's mpirun.
ENVIRONMENT = {
    **{name: value for name, value in os.environ.items() if not name.startswith(("OMPI", "PMIX"))},
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    "PYTHONPATH": str(ROOT / "tests"),
}
SOLVER = Backend(choose_solver())

SMALL_JOB = """
method = "dc"
[synthetic]
sensors = [{ start = [0, 0], end = [22, 0], count = 12 }]
array = "dipole-dipole"
levels = 5
noise = "3%"
background = 100
bodies = [{ x = [8, 14], z = [-4, -1.5], value = 10 }]
refine = 1
"""


def field_file(name):
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"the field data {name} are not part of the repository")
    return path


def read(*paths, **settings):
    return read_survey(DataSettings(files=paths, **settings))


def launched(ranks, *command):
    if ranks is None:
        return [*map(str, command)]
    if shutil.which("mpirun") is None:
        pytest.skip("mpirun is not installed")
    return ["mpirun", "-n", str(ranks), *map(str, command)]


def execute(*command, ranks=None, env=None, cwd=None):
    return subprocess.run(
        launched(ranks, *command),
        capture_output=True,
        text=True,
        timeout=240,
        env={**ENVIRONMENT, **(env or {})},
        cwd=cwd,
        stdin=subprocess.DEVNULL,
    )


def cli(*arguments, **options):
    return execute(*PARINV, *arguments, **options)


def last_model(store, name=None):
    tree = parinv.open_store(store)
    return tree["model"][name or next(iter(tree.attrs["classes"]))][-1].to_numpy()


def history(store, name):
    return parinv.open_store(store)["history"][name].to_numpy()


def log_difference(first, second):
    return np.abs(np.log(last_model(first) / last_model(second))).max()


def written(folder, *texts):
    paths = [folder / f"file{number}" for number in range(len(texts))]
    for path, text in zip(paths, texts, strict=True):
        path.write_text(text)
    return paths
