"""The way of a method's warnings to the user, and the facts of `check`."""

import json
from dataclasses import replace

import numpy as np
import pytest
from cases import CASES, job_file
from support import ENDLESS, cli, flags

import parinv
from parinv.job.inputs import read_inputs
from parinv.methods.dc import setup as dc
from parinv.pipeline.siting import ground_range

DOUBT = "Electrode <7> costs $5 and $6: look at it."
SAID = f"Warning: {DOUBT}"
SHORT = "--set=inversion.max_iterations=1"


@pytest.fixture
def doubtful(monkeypatch, small_data):
    sound = dc.set_up
    monkeypatch.setattr(dc, "set_up", lambda *given: replace(sound(*given), warnings=[DOUBT]))
    return small_data


def ends_with_it_once(text):
    return text.splitlines()[-1] == SAID and text.count(DOUBT) == 1


def test_every_command_says_it_last(doubtful, small_job, command, tmp_path):
    store = tmp_path / "a.zarr"
    log = command("run", doubtful, "-o", store)[2]
    assert ends_with_it_once(log) and log.splitlines()[-2].startswith("Converged")
    assert ends_with_it_once(command("check", doubtful)[1])
    assert ends_with_it_once(command("show", store)[1])
    assert ends_with_it_once(command("forward", small_job, "-o", tmp_path / "a.dat")[2])
    _, script, log = command("submit", doubtful, "-o", tmp_path / "b.zarr", "--dry-run")
    assert ends_with_it_once(log) and DOUBT not in script
    assert command("init", doubtful)[1].startswith(f"# {SAID}\n")
    for words in (("check", doubtful), ("show", store)):
        assert json.loads(command(*words, "--json")[1])["warnings"] == [DOUBT]


def test_it_is_stored_from_the_start_and_once_after_resuming(
    doubtful, command, tmp_path, monkeypatch
):
    from parinv.pipeline import inverting

    store, seen, iterate = tmp_path / "a.zarr", [], inverting.iterate

    def watched(*given):
        seen.append(parinv.show(store).warnings)
        return iterate(*given)

    monkeypatch.setattr(inverting, "iterate", watched)
    log = command("run", doubtful, "-o", store, *flags(ENDLESS | {"solver.wall_time": 1e-3}))[2]
    assert ends_with_it_once(log) and parinv.show(store).status == "interrupted"
    late = {"inversion.max_iterations": 2, "appraisal.measures": "resolution", "appraisal.rank": 2}
    for _ in range(2):
        summary = parinv.run(doubtful, store, settings=ENDLESS | late, resume=True, quiet=True)
        assert summary.warnings[0] == DOUBT and len(summary.warnings) == 2
        assert "appraisal.rank" in summary.warnings[1]
    assert seen == [[DOUBT]] * 3


def test_it_is_said_before_a_refusal(doubtful, command, tmp_path):
    code, _, log = command("run", doubtful, "-o", tmp_path / "a.zarr", "--set=model.start=-1")
    assert code == 2 and log.splitlines()[0] == SAID


def test_a_sweep_says_it_once_also_of_finished_members(doubtful, command, tmp_path):
    for _ in range(2):
        log = command("run", doubtful, "-o", tmp_path, SHORT, "--set=sweep.model.start=50,80")[2]
        assert ends_with_it_once(log)


def test_two_ranks_say_it_once(small_data, tmp_path):
    done = cli("run", small_data, "-o", tmp_path / "a.zarr", SHORT, "--set=mesh.y=0,1", ranks=2)
    assert done.stderr.count("Warning:") == 1
    assert done.stderr.endswith("Warning: mesh.y has no effect in 2D: leave it out.\n")


def test_it_heads_the_report(doubtful, tmp_path, monkeypatch):
    from matplotlib.figure import Figure
    from matplotlib.text import Text

    parinv.run(doubtful, store := tmp_path / "a.zarr", quiet=True)
    page = parinv.report(store).read_text()
    assert page.index("Electrode &lt;7&gt;") < page.index("<img")
    drawn, save = [], Figure.savefig

    def watched(figure, *given, **options):
        drawn.extend(text.get_text() for text in figure.findobj(Text))
        save(figure, *given, **options)

    monkeypatch.setattr(Figure, "savefig", watched)
    parinv.report(store, tmp_path / "a.png")
    assert any(DOUBT in text for text in drawn)


@pytest.mark.parametrize(
    ("name", "dimension", "buried", "ground", "start"),
    [
        ("dc", 2, 0, [0, 0], 100),
        ("dc-topography-quadtree", 2, 0, [0, 3], 100),
        ("dc-3d", 3, 0, [0, 0.8], 100),
        ("traveltime", 2, 5, [0, 2], None),
        ("reflection", 2, 0, [0, 10], 2000),
        ("earthquakes", 3, 0, None, 6000),
        ("mt-1d", 1, 0, [0, 0], 100),
        ("mt-1d-linear", 1, 0, [0, 0], 0.01),
        ("mt-2d", 2, 0, [0, 60], 100),
        ("waveform-acoustic", 2, 7, [20, 20], 2000),
    ],
)
def test_the_facts_of_check(name, dimension, buried, ground, start, command, tmp_path):
    found = json.loads(command("check", job_file(name, tmp_path), "--json")[1])
    assert (found["dimension"], found["buried"], found["warnings"]) == (dimension, buried, [])
    assert found["ground"] == pytest.approx(ground or found["ground"][:1] * 2, abs=0.1)
    assert found["start"] == pytest.approx(start, rel=0.02) if start else found["start"] > 800
    assert {"1", "2", "4", "8", "16", "64"} <= set(found["memory_mb"])


def test_the_start_is_the_jobs(small_data):
    assert parinv.check(small_data, settings={"model.start": 37}).start == 37


def test_the_ground_under_water_is_the_bed(tmp_path):
    keys = {"dc.water_level": 5, "dc.water_resistivity": 20}
    path = job_file("dc-topography-quadtree", tmp_path)
    assert parinv.check(path, settings=keys).ground == pytest.approx([0, 3])


def test_the_ground_is_the_meshs_also_between_sensors_but_not_beyond(tmp_path):
    assert "count = 12" in CASES["dc"]
    setup = read_inputs([job_file("dc", tmp_path)], {}).set_up()
    x = setup.model.mesh.axes[0]
    setup.model.mesh.elevation[np.isclose(x, 5)] += 7
    setup.model.mesh.elevation[x < 0] -= 100
    assert ground_range(setup) == [0, 7]
