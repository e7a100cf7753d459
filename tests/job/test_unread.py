"""A key is warned of exactly if changing it changes nothing."""

import numpy as np
import pytest
from cases import job_file
from support import JOBS, SOLVER

import parinv
from parinv.job.inputs import read_inputs
from parinv.runtime.world import world

MESH = {
    "mesh.kind": "tensor",
    "mesh.padding": 30,
    "mesh.growth": 1.3,
    "mesh.x": None,
    "mesh.y": None,
    "mesh.depths": None,
    "mesh.cell_width": None,
    "mesh.cell_height": None,
}
OTHERS = {
    "dc.wavenumber_tolerance": 0.01,
    "traveltime.rays": "straight",
    "traveltime.refine": 3,
    "earthquakes.nodes": 2000,
    "mt.static_shifts": True,
    "waveform.component": "horizontal",
    "waveform.source": "horizontal",
    "waveform.window": [0, 1],
    "data.error_floor": "40%",
    "data.ground": 70,
    "synthetic.shots": [{"start": [3, -1], "end": [20, -1], "count": 3}],
}


def outcome(path, settings):
    """The warnings, and all that a run would depend on; None for a refusal."""
    try:
        setup = read_inputs([path], settings).set_up()
        model = setup.model
        predicted = setup.problem(world(), SOLVER).evaluate(model.truth).predicted
    except parinv.InputError:
        return "", None
    parts = (setup.data.observed, setup.data.errors, model.start, model.mesh.centres, predicted)
    return " ".join(setup.warnings), np.concatenate([part.ravel() for part in parts])


@pytest.mark.parametrize(
    "name",
    [
        *("dc", "dc-3d", "traveltime", "traveltime-straight", "traveltime-3d", "reflection"),
        *("earthquakes", "mt-1d", "mt-2d", "waveform", "waveform-acoustic"),
    ],
)
def test_what_is_declared_is_true(name, tmp_path):
    path = job_file(name, tmp_path)
    if name == "traveltime-3d":  # with room for layers to grow under the shots
        path.write_text(path.read_text() + "[mesh]\ndepth = 25\n")
    if name == "earthquakes":  # only a file has errors before they are simulated
        path.write_text(path.read_text().replace('noise = "50ms"', ""))
    plain, mesh = outcome(path, {})[1], read_inputs([path], {}).set_up().model.mesh
    sizes = mesh.sizes[mesh.core].min(axis=0)
    lines = [np.r_[axis, 2 * axis[-1] - axis[-2]].tolist() for axis in mesh.axes]
    fitting = {"mesh.cell_width": 0.8 * sizes[0], "mesh.cell_height": 0.8 * sizes[-1]}
    fitting |= {"mesh.x": lines[0], "mesh.y": lines[-2:][0], "mesh.depths": lines[-1]}
    wrong = []
    for key, value in (MESH | fitting | OTHERS).items():
        if f"{key.partition('.')[2]} = {value!r}".lower() in path.read_text():
            continue
        warnings, found = outcome(path, {key: value})
        same = np.shape(found) == plain.shape and np.allclose(found, plain, rtol=1e-7, atol=0)
        if same != (key in warnings):
            wrong.append(key)
    assert not wrong


@pytest.mark.parametrize("name", ["dc", "traveltime", "reflection", "earthquakes", "mt-1d"])
def test_only_spreads_choose_among_readings(name, tmp_path):
    keys = {"data.max_offset": 1e6, "data.exclude_readings": [2], "mesh.drape": "exact"}
    found = " ".join(parinv.check(job_file(name, tmp_path), settings=keys).warnings)
    assert [key in found for key in keys] == [name in ("earthquakes", "mt-1d")] * 3


def warnings_of(path, **settings):
    keys = {key.replace("__", "."): value for key, value in settings.items()}
    return parinv.check(path, settings=keys).warnings


def test_keys_are_named_together_by_cause(small_data):
    found = warnings_of(
        small_data,
        mt__strike=3,
        data__time_unit="ms",
        model__regions=[{"x": [2, 8], "y": [0, 1], "start": 50}],
        regularization__alpha_y=2,
        cooling__factor=0.5,
    )
    assert found == [
        "data.time_unit and mt.strike have no effect on the method 'dc': leave them out.",
        "model.regions.y and regularization.alpha_y have no effect in 2D: leave them out.",
        "cooling.factor has no effect with the optimizers subspace and landweber: leave it out.",
    ]


def test_a_key_of_another_method_in_a_box(small_job):
    (found,) = warnings_of(small_job, synthetic__bodies=[{"x": [2, 8], "value": 50, "vs": 3}])
    assert found.startswith("synthetic.bodies.vs has no effect on the method 'dc'")


def test_a_default_is_not_warned_of(small_data, tmp_path):
    assert not warnings_of(small_data, mt__conjugate=False, cooling__factor=0.25, mesh__y=[])
    for name in ("reflection", "earthquakes", "waveform"):  # with defaults of their own
        assert not warnings_of(job_file(name, tmp_path), inversion__optimizer="lmqnb")


@pytest.mark.parametrize("job", sorted(JOBS.glob("*.toml")), ids=lambda path: path.stem)
def test_the_examples_and_the_jobs_of_init_give_none(job, command, tmp_path):
    code, text, _ = command("init", job)
    assert code == 0 and "Warning" not in text
    (tmp_path / "job.toml").write_text(text)
    assert not warnings_of(tmp_path / "job.toml")


def test_a_sweep_over_optimizers_is_not_nagged(small_data, command, tmp_path):
    keys = ["--set=sweep.inversion.optimizer=subspace,lmqnb", "--set=inversion.max_iterations=1"]
    keys += ["--set=subspace.groups=4", "--set=quasi_newton.pairs=3", "--set=gauss_newton.keep=3"]
    for words in (["check"], ["init"], ["run", "-o", tmp_path / "a"], ["submit", "--dry-run"]):
        said = "".join(command(*words, small_data, *keys)[1:])
        assert said.count("Warning:") == 1 and "Warning: gauss_newton.keep has no effect" in said
