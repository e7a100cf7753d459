"""Commands under a real srun, and in its shells."""

import shutil

import pytest
from slurm_jobs import completes
from support import ON_PATH, execute

import parinv

pytestmark = [pytest.mark.slurm, pytest.mark.usefixtures("slurm")]


@pytest.fixture
def shell(small_data, tmp_path):
    shutil.copy(small_data, tmp_path / "a.dat")
    return lambda line: execute("bash", "-c", line, cwd=tmp_path, env=ON_PATH, seconds=60)


def test_one_command_for_each_task(shell, small_store, tmp_path):
    done = shell(f"srun -n 3 bash -c 'parinv export {small_store} m$SLURM_PROCID.csv'")
    assert done.returncode == 0 and len(list(tmp_path.glob("m?.csv"))) == 3
    (tmp_path / "tasks").write_text("0,1 parinv convert a.dat -o b.csv\n2 parinv show absent\n")
    done = shell("srun -n 3 --multi-prog tasks")
    assert done.returncode == 2 and "absent: no such store" in done.stderr
    assert done.stderr.count("Wrote b.csv") == done.stderr.count("parinv: error") == 1


def test_submitting_under_a_launcher(shell, tmp_path):
    (job,) = shell("mpirun -n 2 parinv submit a.dat -n 2").stdout.split()
    completes(job, tmp_path)


def test_runs_are_one_or_refused(shell, tmp_path):
    done = shell("srun -n 2 --mpi=pmix bash -c 'parinv run a.dat -o $SLURM_PROCID.zarr'")
    assert done.returncode == 2 and done.stderr.count("differ in output") == 1
    assert shell("srun -n 2 --mpi=none parinv run a.dat").returncode == 1
    assert not list(tmp_path.glob("*.zarr"))
    assert shell("srun -n 1 --mpi=none parinv run a.dat").returncode == 0


@pytest.mark.parametrize("start", ["srun --pty", "srun --mpi=pmix --pty", "salloc"])
def test_at_a_prompt(start, shell, tmp_path):
    (tmp_path / "typed").write_text("""{
parinv run a.dat -o 1.zarr
mpirun parinv run a.dat -o 3.zarr
srun --overlap --mpi=pmix -n 2 bash -c 'parinv run a.dat -o 2.zarr; true'
sbatch --parsable -n 1 --wrap 'parinv run a.dat -o batch.zarr' > job
exit; }
""")
    command = f"{start} -n 3 {'bash --norc' * (start != 'salloc')}"
    done = shell(f"SHELL=/bin/sh script -qec '{command}' /dev/null < typed")
    for ranks in (1, 2, 3):
        assert (tmp_path / f"{ranks}.zarr").exists(), done.stdout
        assert parinv.show(tmp_path / f"{ranks}.zarr").ranks == ranks
    completes((tmp_path / "job").read_text().strip(), tmp_path)
