import shutil
from pathlib import Path

import pytest
from cases import job_file
from support import cli, log_difference
from toy import Blur

import parinv
from parinv.pipeline import recording


def test_a_finished_run_is_extended(small_data, small_store, tmp_path):
    store = tmp_path / "a.zarr"
    first = parinv.run(small_data, store, settings={"inversion.max_iterations": 1}, quiet=True)
    assert first.status == "max_iterations"
    assert parinv.run(small_data, store, resume=True, quiet=True).status == "converged"
    assert log_difference(store, small_store) < 1e-9
    same = parinv.run(small_data, store, resume=True, quiet=True)
    assert same.iterations == parinv.show(small_store).iterations
    tighter = {"inversion.norm_tolerance": 1e-6}
    more = parinv.run(small_data, store, settings=tighter, resume=True, quiet=True)
    assert more.iterations > same.iterations and more.seconds > same.seconds


def test_changes_are_named_and_the_store_is_spared(small_data, small_store, tmp_path):
    store = Path(shutil.copytree(small_store, tmp_path / "a.zarr"))
    before = (store / "zarr.json").read_bytes()
    with pytest.raises(parinv.InputError, match=r"mesh\.growth was 1\.12 and is now 1\.2"):
        parinv.run(small_data, store, settings={"mesh.growth": 1.2}, resume=True, quiet=True)
    lines = small_data.read_text().splitlines()
    words = lines[20].split()
    lines[20] = " ".join([*words[:4], str(1.0001 * float(words[4])), *words[5:]])
    (tmp_path / "edited.dat").write_text("\n".join(lines))
    with pytest.raises(parinv.InputError, match=r"the data.*differ from those of .*small\.dat"):
        parinv.run(tmp_path / "edited.dat", store, resume=True, quiet=True)
    assert (store / "zarr.json").read_bytes() == before
    moved = shutil.copy(small_data, tmp_path / "moved.dat")
    assert parinv.run(moved, store, resume=True, quiet=True).status == "converged"


def test_a_store_that_is_older_than_a_key_keeps_the_mesh_it_began_with(tmp_path, monkeypatch):
    job, store = tmp_path / "bank.toml", tmp_path / "a.zarr"
    job.write_text(
        'method = "dc"\n[synthetic]\nbackground = 100\nnoise = "1%"\nrefine = 1\n'
        "sensors = [{ start = [0, 0], end = [7, 12], count = 8 }]\n"
        "bodies = [{ z = [-9, 4], value = 10 }]\n"
    )
    then = {"dc.refine_slopes": False, "inversion.max_iterations": 1}
    with monkeypatch.context() as patch:
        text = recording.job_text
        patch.setattr(recording, "job_text", lambda j: text(j).replace("refine_slopes = false", ""))
        parinv.run(job, store, settings=then, quiet=True)
    assert "refine_slopes" not in parinv.open_store(store).attrs["job"]
    for count in (2, 3):
        keys = {"inversion.max_iterations": count}
        assert parinv.run(job, store, settings=keys, resume=True, quiet=True).iterations == count
    assert parinv.open_store(store)["mesh"].sizes["cell"] < parinv.check(job).parameters
    with pytest.raises(parinv.InputError, match="refine_slopes was False and is now True"):
        parinv.run(job, store, settings={"dc.refine_slopes": True}, resume=True, quiet=True)


def test_history_beyond_its_first_chunk(small_data, tmp_path, monkeypatch):
    monkeypatch.setattr("parinv.store.folder._HISTORY_CHUNK", 2)
    keys = {"inversion.optimizer": "lmqnb", "inversion.max_iterations": 2}
    parinv.run(small_data, tmp_path / "a", settings=keys, quiet=True)
    keys["inversion.max_iterations"] = 5
    parinv.run(small_data, tmp_path / "a", settings=keys, resume=True, quiet=True)
    assert parinv.open_store(tmp_path / "a")["history"].iteration.values.tolist() == [*range(6)]


@pytest.mark.parametrize("case", ["dc", "traveltime", "earthquakes", "mt-1d", "waveform-acoustic"])
def test_the_store_knows_its_job(case, tmp_path, command):
    job, store, whole = job_file(case, tmp_path), tmp_path / "a.zarr", tmp_path / "whole.zarr"
    keys = {"misfit.measure": "huber", "inversion.max_iterations": 2}
    parinv.run(job, whole, settings=keys, quiet=True)
    parinv.run(job, store, settings=keys | {"solver.wall_time": 1e-3}, quiet=True)
    assert parinv.show(store).iterations == 1
    job.unlink()
    assert command("run", "--resume", "-o", store, "--set", "solver.wall_time=1e6")[0] == 0
    assert parinv.show(store).iterations == 2 and log_difference(store, whole) < 1e-6
    assert parinv.show(store).warnings == parinv.show(whole).warnings


def test_its_inputs_are_found_where_they_moved_with_it(small_data, small_store, tmp_path):
    (tmp_path / "first" / "field").mkdir(parents=True)
    shutil.copy(small_data, tmp_path / "first" / "field" / "a.dat")
    words = "-o", "results/a.zarr", "--set", "inversion.max_iterations=1"
    assert cli("run", "field/a.dat", *words, cwd=tmp_path / "first").returncode == 0
    project = (tmp_path / "first").rename(tmp_path / "second")
    store = project / "results" / "a.zarr"
    done = cli("run", "--resume", "-o", store, "--set", "inversion.max_iterations=30", ranks=2)
    assert done.returncode == 0 and log_difference(store, small_store) < 1e-6

    (project / "field" / "a.dat").unlink()
    (project / "a.dat").write_text("another file of that name")
    with pytest.raises(parinv.InputError, match=r"field/a\.dat is gone; give the inputs again"):
        parinv.run([], store, resume=True)


def test_settings_that_name_the_data_are_a_job_of_their_own(small_data, tmp_path):
    keys, store = {"data.files": [small_data]}, tmp_path / "a.zarr"
    parinv.run([], store, settings=keys | {"inversion.max_iterations": 1}, quiet=True)
    assert parinv.run([], store, resume=True, quiet=True).status == "max_iterations"
    assert parinv.run([], store, settings=keys, resume=True, quiet=True).status == "converged"


def test_what_cannot_be_resumed_without_inputs(small_store, tmp_path, command):
    Blur().invert(tmp_path / "sweep" / "own.zarr", {"inversion.max_iterations": 1})
    for words, message in (
        (["--resume"], "give INPUT"),
        (["-o", small_store], "give INPUT"),
        (["--resume", "-o", tmp_path / "none"], "no store to resume"),
        (["--resume", "-o", tmp_path / "sweep"], "give the sweep's job"),
        (["--resume", "-o", tmp_path / "sweep" / "own.zarr"], "came from a script"),
        (["--resume", "-o", small_store, "--error", "9%"], "data.error was not set"),
    ):
        code, _, said = command("run", *words)
        assert code == 2 and message in said


def test_tighter_limits_outlast_a_kill(small_data, small_store, tmp_path, monkeypatch):
    store, tighter = (
        shutil.copytree(small_store, tmp_path / "a"),
        {"inversion.norm_tolerance": 1e-6},
    )
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(recording.Recorder, "record", lambda *_: 1 / 0)
        parinv.run(small_data, store, settings=tighter, resume=True, quiet=True)
    more = parinv.run([], store, resume=True, quiet=True)
    assert more.iterations > parinv.show(small_store).iterations
