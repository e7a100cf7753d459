"""A run's parts: they resume, are mended, and never cost the first result."""

import json
import shutil
import signal
import sys

import numpy as np
import pytest
from support import execute, history

import parinv
from parinv.pipeline.recording import Recorder
from parinv.runtime import stopping

FAILING = """
import os, sys
from parinv.cli import main
from parinv.methods.dc.ip.forward import IPProblem
from parinv.runtime.world import world

evaluate, calls = IPProblem.evaluate, []

def failing(self, model):
    calls.append(1)
    if len(calls) == 3 and world().rank == world().size - 1:
        os._exit(9) if sys.argv[1] == "killed" else 1 / 0
    return evaluate(self, model)

IPProblem.evaluate = failing
sys.exit(main(sys.argv[2:]))
"""


@pytest.fixture
def store(ip_store, tmp_path):
    return shutil.copytree(ip_store, tmp_path / "a.zarr")


def statuses(store):
    found = parinv.show(store)
    return [found.status, *(part["status"] for part in found.parts)]


def same(first, second, name="chargeability"):
    a, b = (parinv.open_store(store)["model"][name].values for store in (first, second))
    return np.allclose(a, b, rtol=1e-6, atol=1e-6)


def resumed(store, **settings):
    return parinv.run([], store, resume=True, quiet=True, settings=settings)


def test_show_lists_them(command, ip_store):
    parts = json.loads(command("show", ip_store, "--json")[1])["parts"]
    assert [list(part) for part in parts] == [
        ["name", "status", "used", "chi2", "chi2_inliers"]
    ] * 2


@pytest.mark.parametrize("ranks", [None, 2])
def test_a_failure_on_one_rank_costs_only_the_part(ip_data, ip_store, tmp_path, ranks):
    store = tmp_path / "a.zarr"
    done = execute(
        sys.executable, "-c", FAILING, "raises", "run", ip_data, "-o", store, ranks=ranks
    )
    assert done.returncode == 0 and "The IP inversion failed" in done.stderr, done.stderr
    assert statuses(store) == ["converged", "converged", "failed"]
    assert same(store, ip_store, "resistivity") and "chargeability" not in parinv.show(store).model
    assert not resumed(store).warnings and same(store, ip_store)


def test_a_kill_leaves_the_first_result_whole(ip_data, ip_store, tmp_path):
    store = tmp_path / "a.zarr"
    assert (
        execute(sys.executable, "-c", FAILING, "killed", "run", ip_data, "-o", store).returncode
        == 9
    )
    assert statuses(store) == ["interrupted", "converged", "interrupted"]
    assert same(store, ip_store, "resistivity") and "resolved" in parinv.show(store).model
    assert "only its resistivity is final" in parinv.report(store).read_text()
    before = history(store / "parts" / "ip", "seconds")
    assert resumed(store).status == "converged" and same(store, ip_store)
    assert len(before) > 1 and np.array_equal(
        history(store / "parts/ip", "seconds")[:2], before[:2]
    )


def test_a_signal_stops_a_part_ready_to_resume(ip_data, ip_store, tmp_path, monkeypatch, command):
    record, store = Recorder.record, tmp_path / "a.zarr"

    def signalled(self, progress):
        record(self, progress)
        if self._of_part:
            stopping._received.add(signal.SIGUSR1)

    with monkeypatch.context() as patch:
        patch.setattr(Recorder, "record", signalled)
        patch.setattr(stopping, "_received", set())
        said = command("run", ip_data, "-o", store)[2]
    assert "Stopped by SIGUSR1 after iteration 1 of the IP inversion" in said
    assert statuses(store) == ["interrupted", "converged", "interrupted"]
    assert resumed(store).status == "converged" and same(store, ip_store)


def test_its_keys_may_change_and_only_it_is_done_again(store, ip_store):
    resumed(store, **{"ip.error": "10%+1mV/V"})
    assert np.array_equal(history(store, "seconds"), history(ip_store, "seconds"))
    assert not same(store, ip_store)
    assert resumed(store, **{"ip.enabled": False}).parts == [] and not (store / "parts").exists()


def test_it_begins_again_if_the_first_model_goes_on(ip_data, ip_store, tmp_path):
    store = tmp_path / "a.zarr"
    early = parinv.run(ip_data, store, settings={"inversion.max_iterations": 1}, quiet=True)
    assert any(w.startswith("IP inversion: It has not converged") for w in early.warnings)
    resumed(store, **{"inversion.max_iterations": 50})
    assert same(store, ip_store)


@pytest.mark.parametrize("lost", ["", "model/chargeability/c.1.0", "zarr.json"])
def test_damage_is_named_and_mended(command, store, ip_store, lost):
    path = store / "parts" / "ip" / lost
    path.unlink() if lost else shutil.rmtree(path)
    code, said, _ = command("verify", store)
    assert code == 2 and f"parts/ip/{lost}".rstrip("/") in said
    with pytest.raises(parinv.InputError, match=f"--resume -o {store}`"):
        parinv.show(store)
    assert resumed(store).status == "converged" and same(store, ip_store)
    assert command("verify", store)[0] == 0


def test_a_part_is_resumed_only_through_its_run(store):
    with pytest.raises(parinv.InputError, match="it is a part of the run in"):
        resumed(store / "parts" / "ip")


def test_overwriting_leaves_no_part_of_the_old_run_but_the_user_s_files(small_data, store):
    (note := store / "parts" / "notes.txt").write_text("mine")
    assert parinv.run(small_data, store, overwrite=True, quiet=True).parts == []
    assert list(note.parent.iterdir()) == [note]
