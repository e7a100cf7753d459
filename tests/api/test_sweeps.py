"""Sweeps, and checkerboard and spike tests."""

import shutil

import numpy as np
import pytest
from cases import job_file
from support import SMALL_JOB, cli, history

import parinv

SWEEP = '[sweep]\nsynthetic.seed = [1, 2]\n"regularization.measure" = ["l2", "huber"]\n'


def written(folder):
    return {path.name: (path / "zarr.json").stat().st_mtime_ns for path in folder.iterdir()}


def test_members_are_run_resumed_and_skipped(tmp_path, command):
    job, out = tmp_path / "job.toml", tmp_path / "out"
    job.write_text(SMALL_JOB + "[inversion]\nmax_iterations = 3\n" + SWEEP)
    assert "Sweep: 4 members" in command("check", job)[1]
    assert cli("run", job, "-o", out, "--member", 2, ranks=2).returncode == 0
    first = written(out)
    assert list(first) == ["synthetic.seed=2,regularization.measure=l2.zarr"]
    stopped = parinv.sweep(job, out, settings={"solver.wall_time": 1e-3}, quiet=True)
    assert [summary.status for summary in stopped.values()] == ["interrupted"]
    assert [s.iterations for s in parinv.sweep(job, out, quiet=True).values()] == [3] * 4
    assert first.items() <= (all_four := written(out)).items()
    job.write_text(job.read_text().replace("[1, 2]", "[0, 1, 2]"))
    assert command("run", job, "-o", out)[2].count("finished already") == 4
    assert all_four.items() < written(out).items()
    code, _, message = command("run", job, "-o", out, "--error", "5%")
    assert code == 2 and "data.error was not set and is now 5%" in message


def test_files_are_swept_relative_to_the_job_and_changed_ones_noticed(small_data, tmp_path):
    for name in "ab":
        shutil.copy(small_data, tmp_path / f"{name}.dat")
    (job := tmp_path / "job.toml").write_text("[sweep]\ndata.files = ['a.dat', 'b.dat']")
    assert len(parinv.sweep(job, tmp_path / "out", quiet=True)) == 2
    parinv.forward(
        job_file("dc", tmp_path), tmp_path / "b.dat", settings={"synthetic.seed": 5}, overwrite=True
    )
    with pytest.raises(parinv.InputError, match=r"b\.dat.*cannot resume"):
        parinv.sweep(job, tmp_path / "out", quiet=True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("model.referense = [1, 2]", "did you mean 'model.reference'"),
        ("mesh.depth = [10, -1]", "mesh.depth must be more than 0"),
        ("mesh.depth = 10", "must be a list"),
        ("mesh.depth = [10, 10]", "twice"),
    ],
)
def test_a_bad_sweep_is_refused_before_any_member_runs(text, message, tmp_path, command):
    (tmp_path / "job.toml").write_text(f"{SMALL_JOB}[sweep]\n{text}")
    code, _, said = command("run", tmp_path / "job.toml", "-o", tmp_path / "out")
    assert code == 2 and message in said and not (tmp_path / "out").exists()


def test_init_keeps_the_sweep(tmp_path, command):
    (tmp_path / "job.toml").write_text(SMALL_JOB + SWEEP)
    assert command("init", tmp_path / "job.toml", "-o", tmp_path / "full.toml")[0] == 0
    assert "Sweep: 4 members" in command("check", tmp_path / "full.toml")[1]


def departures(store):
    tree = parinv.open_store(store)
    model, name = tree["model"], next(iter(tree.attrs["classes"]))
    core = tree["mesh"].core.values
    return (
        np.log(v / model[name][0]).values[core] for v in (model[f"true_{name}"], model[name][-1])
    )


@pytest.mark.parametrize(
    ("case", "size", "correlation", "left"),
    [
        ("dc", [], 0.33, 0.96),
        ("dc", [6, 10], 0.7, 0.75),
        ("traveltime", [15, 8], 0.57, 0.83),
        ("reflection", [200, 200], 0.74, 0.86),
        ("earthquakes", [150_000], 0.74, 0.78),
        ("mt-2d", [1000, 3000], 0.65, 0.87),
        ("waveform", [80, 80], 0.58, 0.85),
    ],
)
def test_a_checkerboard_is_partly_recovered(case, size, correlation, left, tmp_path):
    """The default squares are finer than most of these small surveys resolve. `left` is the
    model's error over that of the start, since a correlation is blind to the amplitude."""
    keys = {
        "recovery.contrast": 3 if case in ("dc", "mt-2d") else 1.08,
        "recovery.size": size,
        "inversion.max_iterations": 4 if case == "dc" else 3,
    }
    keys["inversion.stage_iterations"] = 1
    parinv.run(job_file(case, tmp_path), tmp_path / "a", settings=keys, quiet=True)
    true, found = departures(tmp_path / "a")
    assert np.abs(true) == pytest.approx(np.log(keys["recovery.contrast"]))
    assert np.corrcoef(true, found)[0, 1] > correlation
    assert np.linalg.norm(found - true) < left * np.linalg.norm(true)
    assert history(tmp_path / "a", "chi2")[-1] < 2


def test_a_spike_from_one_command(small_data, tmp_path, command):
    arguments = "--spike", 15, -1.5, "--size", 2, "--contrast", 0.2, "-o", tmp_path / "a.zarr"
    code, _, message = command("checkerboard", small_data, *arguments)
    assert code == 0 and "NOT the measured" in message and (tmp_path / "a.html").exists()
    model = parinv.open_store(tmp_path / "a.zarr")["model"].load()
    lowest = model.resistivity[-1].argmin("cell")
    assert abs(model.x[lowest] - 15) < 1 and abs(model.z[lowest] + 1.5) < 1
    true, found = (np.exp(values.min()) for values in departures(tmp_path / "a.zarr"))
    assert true == pytest.approx(0.2) and 0.2 < found < 0.45
    assert command("checkerboard", small_data, *arguments, "--resume", "--quiet") == (0, "", "")
    code, _, message = command("checkerboard", small_data, "--spike", 15, 9, "-o", tmp_path / "b")
    assert code == 2 and "outside the mesh" in message
