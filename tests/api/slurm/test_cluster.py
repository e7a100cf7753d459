"""The scripts and `parinv submit` on real slurmctld and slurmd."""

import re
import shutil
import sys
from pathlib import Path

import pytest
from support import ENDLESS, ROOT, cli, execute, flags, iterations, log_difference, wait_for

import parinv

pytestmark = [pytest.mark.slurm, pytest.mark.usefixtures("slurm")]
AWKWARD = 'it\'s a "line" $(touch bad)\r\n#SBATCH --hold'


def fact(job, name):
    return re.findall(rf"\b{name}=(\S*)", execute("scontrol", "show", "job", job).stdout)


def submitted(*arguments, cwd):
    done = cli("submit", *arguments, cwd=cwd)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def completes(job, folder):
    wait_for(lambda: not {"PENDING", "RUNNING", "COMPLETING"} & set(fact(job, "JobState")))
    logs = [path.read_text() for path in folder.glob("slurm-*.out")]
    assert set(fact(job, "JobState")) == {"COMPLETED"}, logs


@pytest.mark.parametrize("launcher", ["mpirun", "srun --mpi=pmix"])
def test_a_run_and_its_report_under_awkward_names(launcher, small_data, small_store, tmp_path):
    data, store = shutil.copy(small_data, tmp_path / AWKWARD), tmp_path / f"{AWKWARD}.zarr"
    options = "-n", 3, "--launcher", launcher, "--report", *flags({"title": AWKWARD})
    for job in submitted(data, "-o", store, *options, cwd=tmp_path):
        completes(job, tmp_path)
    assert parinv.show(store).ranks == 3 and log_difference(store, small_store) < 1e-6
    assert parinv.open_store(store).attrs["title"] == AWKWARD
    assert store.with_suffix(".html").exists() and not (tmp_path / "bad").exists()


def test_a_sweep_as_an_array(small_data, tmp_path):
    swept = "--set=sweep.model.reference=30,100,300"
    for job in submitted(small_data, swept, "-o", "all", "-n", 1, "--report", cwd=tmp_path):
        completes(job, tmp_path)
    assert "Comparison of 3 stores" in (tmp_path / "all" / "comparison.html").read_text()


def test_the_ready_script_requeues_itself_before_its_time_limit(small_data, tmp_path):
    """Once it runs, its limit is brought within the script's margin; SLURM looks every 30 s."""
    store, program = tmp_path / "a.zarr", Path(sys.executable).with_name("parinv")
    script = ROOT / "slurm" / "run.sbatch"
    command = "sbatch", "--parsable", "--time=7", script, store, small_data, *flags(ENDLESS)
    job = execute(*command, cwd=tmp_path, env={"PARINV": str(program)}).stdout.strip()
    wait_for(lambda: iterations(store))
    assert execute("scontrol", "update", f"JobId={job}", "TimeLimit=5").returncode == 0
    wait_for(lambda: fact(job, "Restarts") != ["0"] and fact(job, "JobState") == ["PENDING"])
    before = iterations(store)
    wait_for(lambda: iterations(store) > before + 3)
    execute("scancel", job)
    wait_for(lambda: parinv.show(store).status == "interrupted")
    log = (tmp_path / f"slurm-{job}.out").read_text()
    assert log.count("Solver: ") >= 2 and len(re.findall(r"^ +0 ", log, re.M)) == 1
    assert parinv.open_store(store)["history"].sizes["iteration"] == iterations(store) + 1


def test_dask_workers_as_jobs(small_store, tmp_path):
    on_loopback = {
        "DASK_JOBQUEUE__SLURM__SCHEDULER_OPTIONS": "{'host': '127.0.0.1'}",
        "DASK_JOBQUEUE__SLURM__WORKER_EXTRA_ARGS": "['--host', '127.0.0.1']",
    }
    stores = small_store, small_store
    done = cli(
        "compare", *stores, "-o", "a.csv", "--scheduler", "slurm:1", cwd=tmp_path, env=on_loopback
    )
    assert done.returncode == 0, done.stderr
    assert "dask-worker" in execute("squeue", "--states=all", "--format=%j").stdout
    parinv.compare(stores, tmp_path / "b.csv")
    assert (tmp_path / "a.csv").read_text() == (tmp_path / "b.csv").read_text()


def test_a_refusal_by_sbatch_is_passed_on(small_data, tmp_path):
    done = cli("submit", small_data, "--partition", "absent", cwd=tmp_path)
    assert done.returncode == 1 and "partition" in done.stderr and "Traceback" not in done.stderr
