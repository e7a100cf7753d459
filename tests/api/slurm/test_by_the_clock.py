"""Time limits, signals and requeues on real slurmctld and slurmd."""

import re
import shutil

import pytest
from slurm_jobs import completes, fact, submitted
from support import ENDLESS, ON_PATH, ROOT, execute, flags, wait_for

import parinv

pytestmark = [pytest.mark.slurm, pytest.mark.usefixtures("slurm")]
FOUR = flags(ENDLESS | {"inversion.max_iterations": 4})
# Iteration N, or for 0 the start of Python, lasts while the file holdN exists; with waitN, until a
# signal comes; and with stallN, until the job is requeued.
PACING = """
import os, sys, time
from pathlib import Path

def pace(number, signals=()):
    Path(f"in{number}").touch()
    gates = ["hold"] + ["stall"] * ("SLURM_RESTART_COUNT" not in os.environ)
    while any(Path(f"{gate}{number}").exists() for gate in gates + ["wait"] * (not signals)):
        time.sleep(0.1)

if "run" in sys.orig_argv:
    pace(0)
    from parinv.inversion import loop
    from parinv.runtime import stopping

    def paced(objective, optimizer, progress, settings, usual=loop._next):
        pace(progress.iteration + 1, stopping._received)
        return usual(objective, optimizer, progress, settings)

    loop._next = paced
"""


class Paced:
    """A job in a folder of its own, whose run waits where the `gates` say."""

    def __init__(self, folder, *gates):
        self.folder, self.store = folder, folder / "a.zarr"
        folder.mkdir(exist_ok=True)
        (folder / "sitecustomize.py").write_text(PACING)
        for gate in gates:
            (folder / gate).touch()
        self.where = {"cwd": folder, "env": ON_PATH | {"PYTHONPATH": str(folder)}}

    def submit(self, *words):
        self.job, self.post = submitted(*words, *FOUR, "-o", "a.zarr", "--report", **self.where)
        return self

    def sbatch(self, options, script, *words):
        command = "sbatch", "--parsable", *options, ROOT / "slurm" / script, "a.zarr", *words
        self.job = execute(*command, *FOUR, **self.where).stdout.strip()
        return self

    def reaches(self, iteration):
        wait_for((self.folder / f"in{iteration}").exists)

    def release(self, gate):
        (self.folder / gate).unlink()

    def signal(self):
        assert not execute("scancel", "--batch", "--signal=USR1", self.job).returncode

    def ends_whole(self, restarts, fresh_starts=1):
        log = completes(self.job, self.folder)
        (store,) = [*self.store.glob("*.zarr")] or [self.store]
        assert fact(self.job, "Restarts") == [str(restarts)], log
        assert (parinv.show(store).status, parinv.show(store).iterations) == ("max_iterations", 4)
        assert len(re.findall(r"^ +0 ", log, re.M)) == fresh_starts, log
        assert not list(self.folder.rglob(".parinv-*"))
        return log


def test_a_time_limit_of_one_minute(small_data, tmp_path):
    """Four jobs side by side, since each takes its minute."""
    fits = Paced(tmp_path / "fits", "wait2").submit(small_data, "-n", 2, "--time", 1)
    cut = Paced(tmp_path / "cut", "wait2").sbatch(["--time=60"], "run.sbatch", small_data)
    slow = Paced(tmp_path / "slow", "stall2").sbatch(["--time=1"], "run.sbatch", small_data)
    stuck = Paced(tmp_path / "stuck", "hold1").submit(small_data, "-n", 1, "--time", 1)
    cut.reaches(0)
    assert not execute("scontrol", "update", f"JobId={cut.job}", "TimeLimit=1").returncode
    assert "Stopped by" not in slow.ends_whole(restarts=1)
    for job in (fits, cut):
        assert "Stopped by SIGUSR1 after iteration 2" in job.ends_whole(restarts=1)
    assert "completed no iteration" in completes(stuck.job, stuck.folder, "FAILED")
    assert fact(stuck.job, "Restarts") == ["0"]
    completes(stuck.post, stuck.folder, "CANCELLED")
    completes(fits.post, fits.folder)


@pytest.mark.parametrize("launcher", ["mpirun", "srun --mpi=pmix"])
def test_a_signal_while_python_starts(launcher, small_data, tmp_path):
    run = Paced(tmp_path, "hold0", "wait1", "hold3")
    run.submit(small_data, "-n", 2, "--launcher", launcher).reaches(0)
    run.signal()
    run.release("hold0")
    run.reaches(3)
    assert fact(run.post, "JobState") == ["PENDING"]
    run.release("hold3")
    assert "Stopped by SIGUSR1 after iteration 1" in run.ends_whole(restarts=1)
    completes(run.post, tmp_path)


@pytest.mark.parametrize("script", ["run.sbatch", "sweep.sbatch"])
def test_overwriting_happens_once(script, small_data, small_store, tmp_path):
    """The first requeue, as by preemption, comes before the job has an iteration of its own."""
    run, swept = Paced(tmp_path, "stall1", "wait2"), script == "sweep.sbatch"
    shutil.copytree(small_store, run.store / ("model.reference=60.zarr" * swept))
    words = ["--set=sweep.model.reference=30,60"] * swept + ["--overwrite"]
    run.sbatch(["--array=1"] * swept, script, small_data, *words).reaches(1)
    execute("scontrol", "requeue", run.job)
    run.reaches(2)
    run.signal()
    assert "Stopped by SIGUSR1 after iteration 2" in run.ends_whole(restarts=2, fresh_starts=2)


def test_a_run_that_ends_anyway_is_not_requeued(small_data, tmp_path):
    run = Paced(tmp_path, "wait5").sbatch([], "run.sbatch", small_data)
    run.reaches(5)  # the step that finds the run at its end
    run.signal()
    run.ends_whole(restarts=0)


def test_no_report_of_half_a_run(small_data, tmp_path):
    """One job may not requeue, and the other's ranks are stopped behind its back."""
    barred = Paced(tmp_path / "a", "wait2").submit(small_data, "-n", 1, "--sbatch", "no-requeue")
    passed = Paced(tmp_path / "b", "wait2").submit(small_data, "-n", 1, "--launcher", "srun")
    barred.reaches(2)
    barred.signal()
    passed.reaches(2)
    execute("scancel", "--signal=USR1", passed.job)
    for run, message in ((barred, "cannot be requeued"), (passed, "stopped before its end")):
        assert message in completes(run.job, run.folder, "FAILED")
        completes(run.post, run.folder, "CANCELLED")
