"""Helpers that several test modules share."""

import os
import re
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import parinv
from parinv.job.jobfile import load_job
from parinv.job.reading import read_survey
from parinv.job.schema import toml_value
from parinv.runtime.solvers import Backend, choose_solver
from parinv.store.reading import read_variable
from parinv.store.result import completed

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
    # Tests run side by side, so ranks must neither claim cores nor spin on them.
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "OMPI_MCA_mpi_yield_when_idle": "1",
    "OMP_NUM_THREADS": "1",  # nor may a lone run fork
    "PYTHONPATH": str(ROOT / "tests"),
}
# mpirun gives the ranks that outlive a failed one two seconds, which only their messages may need.
NO_GRACE = {"OMPI_MCA_odls_base_sigkill_timeout": "0"}
ON_PATH = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
NEW_METHOD = "\n## As a method of parinv\n"
SOLVER = Backend(choose_solver(), may_swap=True)  # as in a default run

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


# Cheap iterations that go on for as long as they are allowed to.
ENDLESS = {
    "inversion.optimizer": "landweber",
    "inversion.target": 1e-6,
    "inversion.stall_tolerance": 0,
    "inversion.max_iterations": 100_000,
}


def field_file(name):
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"the field data {name} are not part of the repository")
    return path


def read(*paths, **settings):
    return read_survey(load_job([], {"data": {"files": paths, **settings}}))[1]


def launched(ranks, *command):
    if ranks is None:
        return [*map(str, command)]
    if shutil.which("mpirun") is None:
        pytest.skip("mpirun is not installed")
    return [*_crowded(ranks), "mpirun", "-n", str(ranks), *map(str, command)]


def _crowded(ranks):
    """Ranks that yield to another worker's test wait for it at every collective. So where they
    outnumber this worker's cores, they take turns on those alone."""
    worker, count = (os.environ.get(f"PYTEST_XDIST_WORKER{end}") for end in ("", "_COUNT"))
    if worker is None or not shutil.which("taskset"):
        return []
    cores = sorted(os.sched_getaffinity(0))
    own = cores[int(worker.removeprefix("gw")) :: int(count)]
    return ["taskset", "-c", ",".join(map(str, own))] if 0 < len(own) < ranks - 1 else []


def execute(*command, ranks=None, env=None, cwd=None, seconds=240):
    return subprocess.run(
        launched(ranks, *command),
        capture_output=True,
        text=True,
        timeout=seconds,
        env={**ENVIRONMENT, **(env or {})},
        cwd=cwd,
        stdin=subprocess.DEVNULL,
    )


def cli(*arguments, **options):
    return execute(*PARINV, *arguments, **options)


def started(*arguments, ranks=None):
    """The command line, left running; `communicate` ends the wait."""
    return subprocess.Popen(
        launched(ranks, *PARINV, *arguments),
        stdin=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        env=ENVIRONMENT | NO_GRACE,
    )


def wait_for(condition, seconds=120, pause=0.02):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(pause)
    return found


def iterations(store):
    """So far; 0 before the store is there."""
    try:
        return parinv.show(store).iterations
    except parinv.InputError:
        return 0


def flags(settings):
    return [f"--set={key}={toml_value(value)}" for key, value in settings.items()]


def _stored(store, name):
    """One array, which takes a small part of the time of `open_store`."""
    return read_variable(completed(Path(store)), name).values


def _classes(store):
    return completed(Path(store)).attributes["classes"]


def last_model(store, name=None):
    return _stored(store, f"model/{name or next(iter(_classes(store)))}")[-1]


def history(store, name):
    return _stored(store, f"history/{name}")


def log_difference(first, second):
    """The largest over all classes: of the log, or else relative to the class's largest value."""
    worst = 0.0
    for name, scale in _classes(first).items():
        a, b = (last_model(store, name) for store in (first, second))
        change = (a - b) / (np.abs(a).max() or 1) if scale == "linear" else np.log(a / b)
        worst = np.maximum(worst, np.abs(change).max())
    return worst


def written(folder, *texts):
    paths = [folder / f"file{number}" for number in range(len(texts))]
    for path, text in zip(paths, texts, strict=True):
        path.write_text(text)
    return paths


def blocks(markdown):
    """The kind and the text of each fenced block."""
    return re.findall(r"^```(\w*)\n(.*?)^```", markdown, re.M | re.S)
