import shutil
from pathlib import Path

import pytest
from support import history, log_difference

import parinv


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


def test_a_store_that_is_older_than_a_key_keeps_the_mesh_it_began_with(tmp_path):
    job, store = tmp_path / "bank.toml", tmp_path / "a.zarr"
    job.write_text(
        'method = "dc"\n[synthetic]\nbackground = 100\nnoise = "1%"\nrefine = 1\n'
        "sensors = [{ start = [0, 0], end = [7, 12], count = 8 }]\n"
        "bodies = [{ z = [-9, 4], value = 10 }]\n"
    )
    then = {"dc.refine_slopes": False, "inversion.max_iterations": 1}
    parinv.run(job, store, settings=then, quiet=True)
    root = store / "zarr.json"
    assert "refine_slopes = false\\n" in root.read_text()
    root.write_text(root.read_text().replace("refine_slopes = false\\n", ""))
    for count in (2, 3):
        keys = {"inversion.max_iterations": count}
        assert parinv.run(job, store, settings=keys, resume=True, quiet=True).iterations == count
    assert parinv.open_store(store)["mesh"].sizes["cell"] < parinv.check(job).parameters
    with pytest.raises(parinv.InputError, match="refine_slopes was False and is now True"):
        parinv.run(job, store, settings={"dc.refine_slopes": True}, resume=True, quiet=True)


def test_a_kill_at_any_write_leaves_whole_iterations(
    small_data, small_store, tmp_path, monkeypatch
):
    """The store as it stands before every seventh of its renames, which are its only changes."""
    replace, store, copies = Path.replace, tmp_path / "a.zarr", []

    def copy_first(draft, target):
        copies.append(tmp_path / f"{len(copies)}.zarr")
        if len(copies) % 7 == 1:
            shutil.copytree(store, copies[-1])
        return replace(draft, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", copy_first)
        parinv.run(small_data, store, quiet=True)
    assert len(copies) > 140
    for copy in copies[::7]:
        parinv.run(small_data, copy, resume=True, quiet=True)
        assert history(copy, "chi2") == pytest.approx(history(small_store, "chi2"))


def test_history_beyond_its_first_chunk(small_data, tmp_path, monkeypatch):
    monkeypatch.setattr("parinv.store.writer._HISTORY_CHUNK", 2)
    keys = {"inversion.optimizer": "lmqnb", "inversion.max_iterations": 2}
    parinv.run(small_data, tmp_path / "a", settings=keys, quiet=True)
    keys["inversion.max_iterations"] = 5
    parinv.run(small_data, tmp_path / "a", settings=keys, resume=True, quiet=True)
    assert history(tmp_path / "a", "iteration").tolist() == [0, 1, 2, 3, 4, 5]
