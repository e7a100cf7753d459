"""The scripts and `parinv submit` on real slurmctld and slurmd."""

import shutil

import pytest
from slurm_jobs import completes, fact, submitted
from support import cli, execute, flags, log_difference

import parinv

pytestmark = [pytest.mark.slurm, pytest.mark.usefixtures("slurm")]
AWKWARD = 'it\'s a "line" $(touch bad)\r\n#SBATCH --hold'


@pytest.mark.parametrize("launcher", ["mpirun", "srun --mpi=pmix"])
def test_a_run_and_its_report_under_awkward_names(launcher, small_data, small_store, tmp_path):
    data, store = shutil.copy(small_data, tmp_path / AWKWARD), tmp_path / f"{AWKWARD}.zarr"
    options = "-n", 3, "--launcher", launcher, "--report", *flags({"title": AWKWARD})
    for job in submitted(data, "-o", store, *options, cwd=tmp_path):
        completes(job, tmp_path)
    assert parinv.show(store).ranks == 3 and log_difference(store, small_store) < 1e-6
    assert parinv.open_store(store).attrs["title"] == AWKWARD
    assert store.with_suffix(".html").exists() and not (tmp_path / "bad").exists()


def test_a_sweep_larger_than_an_array(small_data, tmp_path):
    """The post job is submitted while the first part is held, and must wait for that too."""
    swept = "--set=sweep.model.reference=30,60,100,300"
    options = "-o", "all", "-n", 1, "--report", "--sbatch", "hold"
    first, second, post = submitted(small_data, swept, *options, cwd=tmp_path)
    execute("scontrol", "release", second)
    completes(second, tmp_path)
    assert [store.stem for store in tmp_path.glob("all/*")] == ["model.reference=300"]
    assert first in fact(post, "Dependency")[0]
    execute("scontrol", "release", first)
    completes(post, tmp_path)
    assert "Comparison of 4 stores" in (tmp_path / "all" / "comparison.html").read_text()


def test_an_array_of_the_users_own(small_data, tmp_path):
    swept = "--set=sweep.model.reference=1,2,3,4,5,6,7,8"
    options = "-o", "all", "-n", 1, "--sbatch", "array=2-7:5%1", "--sbatch", "hold"
    first, second = submitted(small_data, swept, *options, cwd=tmp_path)
    assert fact(second, "Dependency")[0].startswith(f"afterany:{first}")
    execute("scontrol", "release", f"{first},{second}")
    completes(second, tmp_path)
    assert sorted(store.stem[-1] for store in tmp_path.glob("all/*")) == ["3", "8"]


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


def test_a_damaged_store_is_submitted_without_its_inputs(small_store, tmp_path):
    store = shutil.copytree(small_store, tmp_path / "a.zarr")
    (store / "model" / "resistivity" / "c.2.0").unlink()
    (job,) = submitted("--resume", "-o", "a.zarr", "-n", 2, cwd=tmp_path)
    assert "c.2.0 is missing" in completes(job, tmp_path)
    assert parinv.show(store).ranks == 2 and log_difference(store, small_store) < 1e-6


def test_a_batch_gets_its_overview_although_a_file_fails(small_data, tmp_path):
    words = small_data, "gone.dat", "--each", "-o", "all", "--report"
    _, post = submitted(*words, cwd=tmp_path)
    completes(post, tmp_path)
    assert "1 converged, 1 failed" in (tmp_path / "all" / "overview.html").read_text()
