"""Runs that start their own ranks."""

import os
import signal
import sys
from pathlib import Path

import pytest
from support import (
    ENDLESS,
    JOBS,
    cli,
    execute,
    flags,
    iterations,
    log_difference,
    started,
    wait_for,
)

import parinv
from parinv.job.inputs import read_inputs
from parinv.pipeline.planning import fitting_processes
from parinv.runtime import forking

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")
THREE = "--set=solver.processes=3"
UNSET = {"OMP_NUM_THREADS": ""}

COLLECTIVES = """
import os, numpy as np, pytest, parinv
from parinv.runtime.forking import forked

files = len(os.listdir("/proc/self/fd"))
with forked(3) as ranks:
    for rows in (0, 1, 500, 70_000, 2):  # the boxes grow on the way
        table = np.arange(3.0 * rows).reshape(rows, 3)
        assert np.array_equal(ranks.sum(table.T * ranks.rank), 3 * table.T)
        mine = np.split(table, [rows // 3, rows // 3])[ranks.rank]
        assert np.array_equal(ranks.concatenate(mine), table)
        assert np.array_equal(ranks.concatenate_to_root(mine), table[:0] if ranks.rank else table)
        assert ranks.concatenate(mine[:, :0]).shape == (rows, 0)
        got = ranks.on_root(lambda: table)
        assert np.array_equal(got, table) and got.flags.writeable
        assert np.array_equal(ranks.shared(table.shape, table.__getitem__), table)
        part = lambda source, to: np.arange(1.0 * rows * source * (to + 1)) + to
        wanted = [part(source, ranks.rank) for source in range(3)]
        swapped = ranks.swap([part(ranks.rank, to) for to in range(3)])
        assert ranks.gathered(ranks.rank) == [0, 1, 2] and ranks.sum(np.array(2.0)) == 6
        assert all(map(np.array_equal, swapped, wanted)) and np.array_equal(got, table)
    for culprit in range(3):
        with pytest.raises(parinv.RunError, match=f"rank {culprit} failed: Zero"), ranks.attempt():
            ranks.sum(np.array([1 / (ranks.rank - culprit)]))
with pytest.raises(parinv.InputError, match="late"), forked(2) as ranks:
    if ranks.rank:
        raise parinv.InputError("late")
with pytest.raises(ChildProcessError):
    os.wait()
del ranks
print(len(os.listdir("/proc/self/fd")) - files)
"""


def test_the_collectives_and_their_failures():
    done = execute(sys.executable, "-c", COLLECTIVES, seconds=60)
    assert (done.returncode, done.stdout) == (0, "0\n"), done.stderr


def test_the_command_takes_the_cores_unless_told_otherwise(small_data, small_store, tmp_path):
    def ranks(*more, **options):
        done = cli("run", small_data, "-o", tmp_path / "a.zarr", "--overwrite", *more, **options)
        assert done.returncode == 0 and done.stderr.count("Converged") == 1, done.stderr
        assert log_difference(tmp_path / "a.zarr", small_store) < 1e-6
        return parinv.show(tmp_path / "a.zarr").ranks

    assert ranks(env=UNSET) == min(forking.cores(), 2)  # twelve electrodes keep no more busy
    assert ranks(env={"OMP_NUM_THREADS": "1"}) == ranks(env=UNSET, ranks=1) == 1
    assert ranks(THREE, "--set=solver.name=scipy", "--set=solver.team=3") == 3
    assert ranks(THREE, ranks=2) == 2
    assert "no effect under a launcher" in parinv.show(tmp_path / "a.zarr").warnings[0]


def test_batches_and_series_are_dealt_out(series_data, series_store, tmp_path):
    done = cli("run", *series_data, "--time-lapse", "-o", tmp_path / "a.zarr", THREE)
    assert done.returncode == 0 and "on 3 ranks" in done.stderr, done.stderr
    ours, alone = (parinv.show(store).parts for store in (tmp_path / "a.zarr", series_store))
    assert [part["chi2"] for part in ours] == pytest.approx([part["chi2"] for part in alone])
    done = cli("run", *series_data[:2], "--each", "-o", tmp_path / "each", THREE)
    assert done.returncode == 0 and "on 2 ranks" in done.stderr, done.stderr
    assert [parinv.show(store).ranks for store in (tmp_path / "each").glob("*.zarr")] == [1, 1]


@pytest.mark.parametrize("victim", ["first", "other", "asked"])
def test_no_process_outlives_the_run(victim, small_data, tmp_path):
    store = tmp_path / "a.zarr"
    run = started("run", small_data, "-o", store, THREE, *flags(ENDLESS))
    wait_for(lambda: iterations(store) > 1)
    others = Path(f"/proc/{run.pid}/task/{run.pid}/children").read_text().split()
    assert len(others) == 2
    number = signal.SIGUSR1 if victim == "asked" else signal.SIGKILL
    os.kill(int(others[1]) if victim == "other" else run.pid, number)
    said = run.communicate(timeout=30)[1]  # which waits for all that hold the pipe
    assert run.returncode == {"first": -9, "other": 1, "asked": 0}[victim]
    assert ("rank 2 was ended from outside" in said) == (victim == "other")
    more = {"inversion.max_iterations": iterations(store) + 1}
    assert parinv.run([], store, resume=True, settings=more, quiet=True).status == "max_iterations"


def test_cores_and_memory_set_the_limit(monkeypatch):
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "1")
    assert forking.cores() == 1
    read = read_inputs([JOBS / "dc_3d.toml"], {})
    setup, counts = read.set_up(), []
    for megabytes in (500, 2000, 8000):
        monkeypatch.setattr("parinv.pipeline.planning.machine_memory", lambda m=megabytes: 1e6 * m)
        counts.append(fitting_processes(read.job, setup, 8))
    assert counts[0] == 1 < counts[1] < counts[2] == 8
