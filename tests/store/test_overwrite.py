"""What a user has made or measured is not written over."""

import os
import shutil

import pytest
from cases import job_file
from support import cli, last_model

import parinv
from parinv.inversion.subspace.optimizer import SubspaceOptimizer


def files_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def project(small_job, tmp_path, monkeypatch):
    """A run in the working folder, of a table and a start model."""
    (folder := tmp_path / "project").mkdir()
    monkeypatch.chdir(folder)
    parinv.forward(small_job, "line.csv")
    (folder / "start.csv").write_text("x,z,resistivity\n0,-1,90\n20,-1,110\n")
    (folder / "job.toml").write_text(
        '[data]\nfiles = ["line.csv"]\n[model]\nfile = "start.csv"\n'
        "[inversion]\nmax_iterations = 1\n"
    )
    parinv.run("job.toml", "out.zarr", quiet=True)
    return folder


def test_no_command_writes_over_an_input(project, small_store, command):
    (project / "link.html").symlink_to("line.csv")
    (project / "hard.csv").hardlink_to("line.csv")
    simulated = "--set", "synthetic.background=100"
    before = files_in(project)
    for words in (
        ("export", "out.zarr", "line.csv"),
        ("export", "out.zarr", "../project/start.csv", "--what", "data"),
        ("export", "out.zarr", "hard.csv"),
        ("report", "out.zarr", "-o", "link.html"),
        ("compare", small_store, "out.zarr", "-o", "line.csv"),
        ("convert", "line.csv", "-o", "line.csv", "--overwrite"),
        ("convert", "job.toml", "-o", "line.csv", "--overwrite"),
        ("init", "job.toml", "-o", "job.toml", "--overwrite"),
        ("init", "line.csv", "-o", "line.csv", "--overwrite"),
        ("forward", "line.csv", *simulated, "-o", "line.csv", "--overwrite"),
    ):
        code, _, said = command(*words)
        assert code == 2 and "it is an input of this run" in said, words
    assert command("run", "job.toml", "-o", "line.csv", "--overwrite")[0] == 2
    assert files_in(project) == before


def test_an_input_is_known_after_a_move_a_copy_or_an_edit(project, tmp_path):
    copy = shutil.copytree(project, tmp_path / "copy")
    with pytest.raises(parinv.InputError, match="is an input"):
        parinv.export(copy / "out.zarr", copy / "line.csv")
    (project / "line.csv").rename("renamed.csv")
    with pytest.raises(parinv.InputError, match="is an input"):
        parinv.export("out.zarr", "renamed.csv")
    shutil.copy("start.csv", "model.csv")
    (project / "start.csv").write_text("edited")
    with pytest.raises(parinv.InputError, match="is an input"):
        parinv.export("out.zarr", "start.csv")
    # What the start model was copied from is no input, and nor is an earlier export.
    for _ in range(2):
        assert parinv.export("out.zarr", "model.csv").read_text().count("\n") > 100


def test_the_files_of_a_folder_are_inputs(tmp_path, command):
    station = parinv.forward(job_file("mt-1d", tmp_path), tmp_path / "stations" / "a.edi")
    words = "forward", station.parent, "--set", "synthetic.background=100", "--overwrite", "-o"
    assert "is an input" in command(*words, station)[2]
    assert command(*words, station.with_name("b.txt"))[0] == 0


def test_an_input_among_the_arrays_is_not_deleted(project, command):
    inside = shutil.copy("line.csv", project / "out.zarr" / "data")
    code, _, said = command("run", inside, "-o", "out.zarr", "--overwrite")
    assert code == 2 and "would delete it" in said
    beside = shutil.copy("line.csv", project / "out.zarr")
    assert command("run", beside, "-o", "out.zarr", "--overwrite")[0] == 0
    assert (project / "out.zarr" / "line.csv").read_text() == (project / "line.csv").read_text()


@pytest.mark.parametrize("error", [parinv.RunError("no"), OSError(28, "full"), KeyboardInterrupt()])
def test_a_failed_first_iteration_leaves_the_old_result(error, project, monkeypatch, command):
    before, shown = files_in(project), parinv.show("out.zarr")

    def fail(*_):
        assert parinv.show("out.zarr") == shown
        raise error

    monkeypatch.setattr(SubspaceOptimizer, "step", fail)
    code, _, said = command("run", "line.csv", "-o", "out.zarr", "--overwrite")
    assert code == 1 and ("The earlier result is kept" in said) == isinstance(error, OSError)
    assert files_in(project) == before


def test_a_store_is_replaced_through_a_link_and_by_a_run_without_iterations(project, small_store):
    (project / "link").symlink_to("out.zarr")
    assert cli("run", "line.csv", "-o", "link", "--overwrite", ranks=2).returncode == 0
    assert parinv.show("out.zarr").ranks == 2 and (project / "link").is_symlink()
    assert last_model("out.zarr") == pytest.approx(last_model(small_store), rel=1e-3)
    keys = {"inversion.max_iterations": 0}
    parinv.run("line.csv", "link", settings=keys, overwrite=True, quiet=True)
    assert parinv.show("out.zarr").iterations == 0
    assert [path.name for path in project.glob("out.zarr/model/resistivity/c*")] == ["c.0.0"]


def test_a_backup_made_of_hard_links_stays_as_it_was(project):
    backup = shutil.copytree(project / "out.zarr", project / "backup", copy_function=os.link)
    before = files_in(backup)
    parinv.run([], "out.zarr", settings={"inversion.max_iterations": 3}, resume=True, quiet=True)
    assert files_in(backup) == before and parinv.show("out.zarr").iterations == 3
