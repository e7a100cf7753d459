"""Layered runs from file to export, and the advice to make one."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from methods.traveltime.layers.head_waves import PAIRS, X, dipping, level, offsets, written
from scipy.interpolate import griddata
from support import JOBS, cli, field_file, last_model, log_difference

import parinv
from parinv.job.inputs import read_inputs
from parinv.numerics.gradient_earth import gradient_times
from parinv.runtime.ranks import Ranks
from parinv.store.result import Result

TWO = {"traveltime.layers": 2}
THREE_LAYERS = [400, 1400, 3800], np.array([2.0, 6.0])


def table(path):
    return np.genfromtxt(path, delimiter=",", names=True)


@pytest.fixture(scope="module")
def line(tmp_path_factory):
    """On the map, along the bearing of (3, 4), at an elevation of 100 m."""
    points = np.column_stack([500_000 + 0.6 * X, 5_000_000 + 0.8 * X, 100 + 0 * X])
    times = dipping(*X[PAIRS.T], depth=3, slope=0.05)
    return written(tmp_path_factory.mktemp("layers") / "line.sgt", times, points)


@pytest.fixture(scope="module")
def store(line):
    summary = parinv.run(line, line.with_suffix(".zarr"), settings=TWO, quiet=True)
    assert summary.chi2 < 1.05 and not summary.warnings
    return line.with_suffix(".zarr")


def test_a_dipping_refractor_is_found_and_exported(store, tmp_path):
    found = table(parinv.export(store, tmp_path / "a.csv", what="interfaces"))
    assert found.dtype.names[:3] == ("interface", "x", "z") and set(found["interface"]) == {1}
    found = found[(found["x"] > 5) & (found["x"] < 55)]
    assert found["z"] == pytest.approx(97 - 0.05 * found["x"], abs=0.25)
    assert found["depth"] == pytest.approx(100 - found["z"]) and found["covered"].all()
    assert found["velocity_above"] == pytest.approx(600, rel=0.03)
    assert found["velocity_below"] == pytest.approx(2400, rel=0.05)
    assert found["northing"] == pytest.approx(5_000_000 + 0.8 * found["x"], abs=0.01)
    parinv.export(store, tmp_path / "a.nc", what="interfaces")


def test_it_has_a_velocity_per_cell_like_any_model(store, tmp_path):
    cells = table(parinv.export(store, tmp_path / "a.csv"))
    assert cells.dtype.names[:3] == ("x", "z", "velocity")
    profile = table(parinv.export(store, tmp_path / "b.csv", at=[30]))
    for found in (cells, profile):
        above = found["z"] - (97 - 0.05 * found["x"])
        assert found["velocity"][above > 0.8] == pytest.approx(600, rel=0.05)
        assert found["velocity"][above < -0.8] == pytest.approx(2400, rel=0.05)
    both = parinv.compare([store, store], tmp_path / "c.csv")
    assert both.velocity_mean.values == pytest.approx(cells["velocity"])
    assert both.thickness_1_ratio.values == pytest.approx(1)


def test_the_report_draws_the_interface(store, tmp_path):
    axes = parinv.show(store).plot(ax=Figure().subplots())
    (line,) = (line for line in axes.lines if line.get_label() == "Final interfaces")
    x, z = line.get_xydata()[np.isfinite(line.get_ydata())].T
    assert np.interp(30, x, z) == pytest.approx(95.5, abs=0.2)
    assert parinv.report(store, tmp_path / "a.png").exists()


def test_it_resumes_on_other_ranks_to_the_same_model(line, store, tmp_path):
    other = tmp_path / "a.zarr"
    parinv.run(line, other, settings=TWO | {"inversion.max_iterations": 1}, quiet=True)
    done = cli("run", line, "-o", other, "--resume", "--set", "traveltime.layers=2", ranks=2)
    assert done.returncode == 0, done.stderr
    assert parinv.show(other).iterations > 1 and log_difference(store, other) < 1e-5


def test_bounds_hold_for_all_layers_and_a_borehole_can_be_fixed(line, tmp_path):
    hole = {"name": "thickness_1", "x": [29, 31], "start": 5, "fixed": True}
    settings = {"model.upper": 2200, "model.regions": [hole], "inversion.max_iterations": 2}
    parinv.run(line, tmp_path / "a.zarr", settings=TWO | settings, quiet=True)
    assert last_model(tmp_path / "a.zarr", "velocity_2").max() == pytest.approx(2200)
    found = table(parinv.export(tmp_path / "a.zarr", tmp_path / "a.csv", what="interfaces"))
    assert found["depth"][np.abs(found["x"] - 30) < 1] == pytest.approx(5)


def test_the_start_withstands_bad_picks(tmp_path):
    times = level(offsets(), *THREE_LAYERS)
    times[::23] *= 2.5
    times[5::29] *= 0.4
    setup = read_inputs([written(tmp_path / "a.sgt", times)], {"traveltime.layers": 3}).set_up()
    start = np.exp(setup.model.start[:: setup.model.classes[0].size])
    assert 1 / start[:3] == pytest.approx(THREE_LAYERS[0], rel=0.08)
    assert start[3:] == pytest.approx(THREE_LAYERS[1], rel=0.12)
    assert not any("layer" in warning for warning in setup.warnings)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"traveltime.layers": 1}, "traveltime.layers"),
        ({"traveltime.rays": "straight"}, "needs head waves"),
        ({"recovery.contrast": 1.2}, "recovery test"),
        ({"model.file": "line.csv"}, "model.file"),
        ({"appraisal.points": [[30, 98]]}, "appraisal.points"),
        ({"model.start": 3000}, "must start as the fastest"),
        ({"mesh.depth": 2}, "below the mesh"),
        ({"data.max_offset": 2.5}, "near and far offsets"),
        ({"model.regions": [{"z": [90, 99], "start": 500}]}, "give its box no z"),
    ],
)
def test_what_makes_no_sense_is_refused(line, settings, cause):
    with pytest.raises(parinv.InputError, match=cause):
        parinv.check(line, settings=TWO | settings)


def test_other_surveys_do_not_take_the_key_silently():
    with pytest.raises(parinv.InputError, match="between holes"):
        parinv.check(
            JOBS / "crosswell_traveltime.toml", settings=TWO | {"traveltime.rays": "eikonal"}
        )
    (job,) = JOBS.glob("*reflect*.toml")
    assert "traveltime.layers has no effect" in parinv.check(job, settings=TWO).warnings[0]


def test_more_layers_than_the_picks_show(line, tmp_path):
    assert "only 2 layers" in parinv.check(line, settings={"traveltime.layers": 4}).warnings[0]
    uniform = written(tmp_path / "a.sgt", offsets() / 800)
    assert "no faster layer" in parinv.check(uniform, settings=TWO).warnings[0]


def test_far_picks_alone_do_not_give_the_top_layer(line):
    far = TWO | {"data.min_offset": 20}
    assert "top layer's velocity" in parinv.check(line, settings=far).warnings[0]
    assert not parinv.check(line, settings=far | {"model.start": 600}).warnings


def test_a_synthetic_keeps_its_true_cells(tmp_path):
    (tmp_path / "a.toml").write_text("""
        method = "traveltime"
        traveltime.layers = 2
        mesh.depth = 4.5
        [synthetic]
        background = 600
        sensors = [{ start = [0, 0], end = [60, 0], count = 16 }]
        shots = [{ start = [-5, 0], end = [65, 0], count = 4 }]
        bodies = [{ z = [-100, -3], value = 2400 }]
        noise = "0.3ms"
    """)
    parinv.run(tmp_path / "a.toml", tmp_path / "a.zarr", quiet=True)
    model = Result.open(tmp_path / "a.zarr").model
    assert model.true_velocity.values == pytest.approx(np.where(model.z < -3, 2400, 600))
    assert model.thickness_1.values == pytest.approx(3, abs=0.4)


@pytest.mark.parametrize(
    ("times", "count"),
    [
        (dipping(*X[PAIRS.T], slope=0.1), 2),
        (level(offsets(), *THREE_LAYERS), 3),
        (gradient_times(offsets(), np.zeros((1, 2)), 250, 60), None),
        (offsets() / 800, None),
    ],
)
def test_advice_names_the_fewest_layers_that_fit(times, count, tmp_path):
    setup = read_inputs([written(tmp_path / "a.sgt", times)], {}).set_up()
    errors = setup.data.errors.copy()
    errors[::40] = np.inf
    advice = setup.advice(None, times, errors, Ranks())
    assert [text[-22:] for text in advice] == [f"traveltime.layers = {count}."] * bool(count)


def test_a_smooth_run_gives_the_advice_and_has_no_interfaces(line, tmp_path):
    summary = parinv.run(line, tmp_path / "a.zarr", quiet=True)
    assert any("traveltime.layers = 2" in warning for warning in summary.warnings)
    with pytest.raises(parinv.InputError, match=r"traveltime\.layers"):
        parinv.export(tmp_path / "a.zarr", tmp_path / "a.csv", what="interfaces")


@pytest.mark.parametrize(("name", "count"), [("refractor", 2), ("three_layers", 3)])
def test_earths_simulated_by_another_code(name, count, tmp_path):
    path, truth = field_file(f"earths/{name}.sgt"), table(field_file(f"earths/{name}.truth.csv"))
    parinv.run(path, tmp_path / "a.zarr", settings={"traveltime.layers": count}, quiet=True)
    cells = table(parinv.export(tmp_path / "a.zarr", tmp_path / "a.csv"))
    found = griddata((cells["x"], cells["z"]), np.log(cells["velocity"]), (truth["x"], truth["z"]))
    assert np.sqrt(np.mean((found - np.log(truth["velocity"])) ** 2)) < 0.2
