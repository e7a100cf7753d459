"""A run that dies at any of its steps, and a machine that loses what was not synced."""

import os
import shutil
import threading
from pathlib import Path

import pytest
from support import history, last_model

import parinv
from parinv.store import replacing
from parinv.store.writer import Writer

TWO = {"inversion.max_iterations": 2}


@pytest.fixture
def moments(monkeypatch, tmp_path):
    """Does something to a store, and returns copies of it from before some of its renames: those
    of roots and folders, and a sample of the others."""
    monkeypatch.setattr("parinv.store.disk._THREADS", 1)
    monkeypatch.setattr(replacing, "_PATIENCE", 0)

    def record(store, action, every):
        replace, copies, count = Path.replace, [], 0

        def copy_first(draft, target):
            nonlocal count
            count += 1
            root = target.name == "zarr.json" and target.parent.name in (store.name, "next", "old")
            if count % every == 0 or root or draft.is_dir():
                copies.append(shutil.copytree(store, tmp_path / f"{count}.zarr"))
            return replace(draft, target)

        with monkeypatch.context() as patch:
            patch.setattr(Path, "replace", copy_first)
            action()
        return copies

    return record


def test_a_kill_at_any_write_leaves_whole_iterations(moments, small_data, small_store, tmp_path):
    store = tmp_path / "a.zarr"
    copies = moments(store, lambda: parinv.run(small_data, store, quiet=True), every=11)
    assert len(copies) > 20
    for copy in copies:
        if (copy / "zarr.json").exists():
            assert parinv.show(copy).status == "interrupted"
        assert not parinv.run(small_data, copy, resume=True, quiet=True).warnings
        assert history(copy, "chi2") == pytest.approx(history(small_store, "chi2"))
        assert parinv.show(copy).status == "converged"


def test_a_kill_while_overwriting_leaves_the_old_result_or_a_new_one(
    moments, small_data, small_store, tmp_path
):
    store, keys = shutil.copytree(small_store, tmp_path / "a.zarr"), TWO | {"data.error": "9%"}
    (store / "figures").mkdir()
    (store / "figures" / "mine.txt").write_text("kept")

    def overwrite():
        parinv.run(small_data, store, settings=keys, overwrite=True, quiet=True)

    found = []
    for copy in moments(store, overwrite, every=29):
        old = parinv.show(copy) == parinv.show(small_store)
        found.append("old" if old else "new")
        assert old or parinv.show(copy).iterations >= 1
        assert not parinv.run([], copy, resume=True, quiet=True).warnings
        assert last_model(copy) == pytest.approx(last_model(small_store if old else store))
        assert (copy / "figures" / "mine.txt").read_text() == "kept"
        assert not any(path.is_dir() for path in (copy / "iteration").iterdir())
    assert found == sorted(found, reverse=True) and min(map(found.count, ("old", "new"))) > 5


def test_a_kill_while_a_store_is_mended_or_converted(moments, tmp_path):
    shutil.unpack_archive(Path(__file__).parents[1] / "release" / "version1.zip", tmp_path)
    store, keys = tmp_path / "line.zarr", {"inversion.max_iterations": 3}

    def resume(store=store):
        parinv.run(tmp_path / "line.dat", store, settings=keys, resume=True, quiet=True)

    for lost in (None, "model/resistivity/c.3.0"):
        if lost:
            (store / lost).unlink()
            (store / "data" / "observed" / "c.0").unlink()
        for copy in moments(store, resume, every=41):
            assert lost or parinv.show(copy).iterations >= 2
            resume(copy)
            assert parinv.show(copy).iterations == 3
            assert last_model(copy) == pytest.approx(last_model(store))
            shutil.rmtree(copy)


def test_all_that_a_commit_holds_is_synced_before_its_root(small_data, tmp_path, monkeypatch):
    """A power cut keeps the content of a file, and the names in a folder, as of its last fsync."""
    store, fsync, replace = tmp_path / "a.zarr", os.fsync, Path.replace
    on_disk, commits, lock = {}, [], threading.Lock()

    def state(path):
        if path.is_file():
            return path.read_bytes()
        return {(entry.name, entry.inode()) for entry in os.scandir(path)}

    def noting(handle):
        with lock:
            on_disk[os.fstat(handle).st_ino] = state(Path(f"/proc/self/fd/{handle}"))
        fsync(handle)

    def checking(draft, target):
        if target.name != "zarr.json" or target.parent == store:  # the root has all descriptions
            assert on_disk[draft.stat().st_ino] == state(draft)
        if target == store / "zarr.json":
            commits.append(target)
            for path in {*store.rglob("*")} - {
                *store.rglob("zarr.json"),
                draft,
                store / "iteration" / "writer.lock",
            }:
                assert (path.name, path.stat().st_ino) in on_disk[path.parent.stat().st_ino], path
                assert path.is_dir() or on_disk[path.stat().st_ino] == state(path), path
        return replace(draft, target)

    if not Path("/proc/self/fd").is_dir():
        pytest.skip("needs Linux's /proc")
    monkeypatch.setattr(os, "fsync", noting)
    monkeypatch.setattr(Path, "replace", checking)
    parinv.run(small_data, store, settings=TWO, quiet=True)
    assert len(commits) == 5


def test_a_run_that_dies_in_an_iteration_and_is_ended_without_it(small_data, tmp_path, monkeypatch):
    store, commit = tmp_path / "a.zarr", Writer.commit

    def dying(self, **attributes):
        if attributes.get("iterations") == 3:
            raise KeyboardInterrupt
        commit(self, **attributes)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Writer, "commit", dying)
        parinv.run(small_data, store, quiet=True)
    assert parinv.run([], store, settings=TWO, resume=True, quiet=True) == parinv.show(store)
