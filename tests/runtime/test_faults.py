"""Real processes that are stopped, killed and starved."""

import os
import resource
import signal
import sys

import psutil
import pytest
from support import (
    ENDLESS,
    cli,
    execute,
    flags,
    history,
    iterations,
    log_difference,
    started,
    wait_for,
)

import parinv


@pytest.fixture
def running(small_data, tmp_path):
    """Starts an endless run: its process, those of its ranks, and its store."""
    processes = []

    def start(ranks):
        store = tmp_path / "out.zarr"
        processes.append(started("run", small_data, "-o", store, *flags(ENDLESS), ranks=ranks))
        wait_for(lambda: iterations(store) >= 3)
        parent = psutil.Process(processes[-1].pid)
        return processes[-1], parent.children() if ranks else [parent], store

    yield start
    for process in processes:
        process.terminate()
        process.communicate()


def resumes_exactly(data, store, ranks=None):
    assert parinv.show(store).status == "interrupted"
    keys = ENDLESS | {"inversion.max_iterations": iterations(store) + 2}
    if ranks:
        done = cli("run", data, "-o", store, "--resume", *flags(keys), ranks=ranks)
        assert done.returncode == 0, done.stderr
    else:
        parinv.run(data, store, settings=keys, resume=True, quiet=True)
    parinv.run(data, whole := store.with_name("whole.zarr"), settings=keys, quiet=True)
    assert log_difference(store, whole) < 1e-6
    resumed, straight = (parinv.open_store(s)["data"].predicted.values for s in (store, whole))
    assert resumed == pytest.approx(straight, rel=1e-6)


@pytest.mark.parametrize(
    ("name", "code", "resuming"), [("SIGUSR1", 0, 2), ("SIGTERM", 1, None), ("SIGINT", 1, None)]
)
def test_a_signal_stops_the_run(name, code, resuming, running, small_data):
    process, _, store = running(None)
    process.send_signal(getattr(signal, name))
    assert f"Stopped by {name}" in process.communicate(timeout=60)[1]
    assert process.returncode == code
    resumes_exactly(small_data, store, ranks=resuming)


def test_mpirun_passes_on_sigusr1(running):
    process, _, store = running(2)
    process.send_signal(signal.SIGUSR1)
    assert "Stopped by SIGUSR1" in process.communicate(timeout=60)[1]
    assert process.returncode == 0 and parinv.show(store).reason


@pytest.mark.parametrize("swept", [False, True])
def test_sigusr1_outside_a_run_is_neither_fatal_nor_lost(swept, small_data, tmp_path):
    """It comes before the run or between two members, and again as Python exits."""
    script = f"""
import atexit, signal, sys, parinv.cli
from parinv.api import runs, sweeps
usual, calls = runs.run_one, []
def run_one(*arguments):
    calls.append(1)
    if len(calls) == {1 + swept}:
        signal.raise_signal(signal.SIGUSR1)
    return usual(*arguments)
runs.run_one = sweeps.run_one = run_one
atexit.register(signal.raise_signal, signal.SIGUSR1)
sys.exit(parinv.cli.program())
"""
    words = ["-o", tmp_path / "out"] + ["--set=sweep.model.reference=30,60,90"] * swept
    done = execute(sys.executable, "-c", script, "run", small_data, *words)
    assert done.returncode == 0 and "Member 2" not in done.stderr
    assert done.stderr.count("Stopped by SIGUSR1 after iteration 1") == 1


def test_a_signal_to_one_rank_stops_all(running, small_data):
    process, ranks, store = running(3)
    ranks[2].send_signal(signal.SIGUSR1)
    assert process.communicate(timeout=60)[1].count("Stopped by SIGUSR1") == 1
    resumes_exactly(small_data, store)


@pytest.mark.parametrize("victim", [0, 1])
def test_a_killed_rank_costs_no_iteration_and_leaves_no_lock(victim, running, small_data):
    process, ranks, store = running(2)
    before = iterations(store)
    ranks[victim].kill()
    process.communicate(timeout=60)
    psutil.wait_procs(ranks, timeout=60)
    assert process.returncode != 0 and iterations(store) >= before
    resumes_exactly(small_data, store, ranks=3 if victim else None)


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux's prlimit")
@pytest.mark.parametrize("room", [100, 9000])
def test_a_full_disk(room, running, small_data):
    """Files cannot grow beyond `room`, which ends within a chunk or within the root document."""
    process, ranks, store = running(2)
    for rank in ranks:
        resource.prlimit(rank.pid, resource.RLIMIT_FSIZE, (room, room))
    message = process.communicate(timeout=60)[1]
    assert process.returncode == 1 and message.count("cannot write: File too large") == 1
    resumes_exactly(small_data, store)


@pytest.mark.parametrize("flag", ["--resume", "--overwrite"])
def test_a_second_run_is_refused(flag, running, small_data, command):
    process, _, store = running(None)
    code, _, message = command("run", small_data, "-o", store, flag, *flags(ENDLESS))
    assert code == 2 and "another run is writing" in message
    assert parinv.show(store).status == "running" and process.poll() is None
    before = iterations(store)
    wait_for(lambda: iterations(store) > before)
    assert before >= 3 and history(store, "chi2")[3] < history(store, "chi2")[0]


def test_an_unwritable_folder(small_data, tmp_path, command):
    (tmp_path / "file").touch()
    (tmp_path / "locked").mkdir(0o500)
    for folder in ["file"] + ["locked"] * (os.geteuid() != 0):
        code, _, message = command("run", small_data, "-o", tmp_path / folder / "a.zarr")
        assert code == 2 and "cannot write there" in message
