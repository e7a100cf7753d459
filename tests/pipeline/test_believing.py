"""What is said to be resolved, and to sit on a bound, on earths that are known."""

import numpy as np
import pytest
from support import SMALL_JOB, cli
from toy import Blur

import parinv
from parinv.store.result import Result

LINE = """
[mesh]
depth = 40
[synthetic]
sensors = [{ start = [0, 0], end = [46, 0], count = 24 }]
refine = 1
"""
RESISTIVITY = f"""
method = "dc"
{LINE}
array = "dipole-dipole"
levels = 6
noise = "3%"
background = 100
bodies = [{{ x = [16, 28], z = [-4, -1], value = 50 }}, {{ z = [-999, -20], value = 1000 }}]
"""
REFRACTION = f"""
method = "traveltime"
{LINE}
shots = [{{ start = [0, 0], end = [46, 0], count = 7 }}]
noise = "0.3ms"
background = 500
"""


def inverted(folder, job, settings=None, name="a"):
    (folder / "job.toml").write_text(job)
    parinv.run(folder / "job.toml", folder / f"{name}.zarr", settings=settings, quiet=True)
    return Result.open(folder / f"{name}.zarr")


def resolved(result):
    return result.cell_values()["resolved"].to_numpy()


def at(result, points):
    return resolved(result)[result.mesh.locate(np.array(points, float))[0]]


def errors(result):
    """Where it is resolved, and elsewhere."""
    name, mesh, good = result.fields[0], result.mesh, resolved(result) >= 0.5
    squares = np.log(result.model[name] / result.model[f"true_{name}"]).to_numpy() ** 2
    return [np.average(squares, weights=mesh.volumes * mesh.core * p) ** 0.5 for p in (good, ~good)]


@pytest.fixture(scope="module")
def line(tmp_path_factory):
    return inverted(tmp_path_factory.mktemp("line"), RESISTIVITY)


def test_resistivity_is_near_the_truth_where_it_is_resolved(line):
    good, rest = errors(line)
    assert good < 0.2 and rest > 1
    assert at(line, [[23, -1], [10, -2], [36, -2], [23, -4]]).min() > 0.6
    assert at(line, [[1, -8], [45, -8], [23, -18], [23, -38]]).max() < 0.25


@pytest.mark.parametrize(
    "settings",
    [
        {"regularization.measure": "l1", "inversion.max_iterations": 6},
        {"regularization.alpha_z": 0.2},
        {"inversion.optimizer": "gauss-newton"},
        {"mesh.depth": 15},
        {"mesh.x": list(np.arange(-30, 76.1, 2.0))},
    ],
    ids=str,
)
def test_it_depends_little_on_the_norm_the_optimizer_and_the_mesh(line, settings, tmp_path):
    points = line.mesh.centres[line.mesh.core & (line.mesh.centres[:, 1] > -12)]
    other = inverted(tmp_path, RESISTIVITY, settings)
    assert np.abs(at(other, points) - at(line, points)).mean() < 0.07


def test_nothing_is_resolved_below_the_rays(tmp_path):
    keys = {"synthetic.gradient": 60, "synthetic.bodies": [{"z": [-999, -25], "value": 900}]}
    result = inverted(tmp_path, REFRACTION, keys)
    good, rest = errors(result)
    assert good < 0.08 and rest > 0.5
    # In this gradient the longest ray turns at 16 m.
    assert resolved(result)[result.mesh.centres[:, 1] < -18].max() < 0.5
    assert at(result, [[23, -3], [23, -9]]).min() > 0.6 > 0.2 > at(result, [[1, -14]])[0]


def test_layers_are_resolved_down_to_the_top_of_the_last(tmp_path):
    keys = {"synthetic.bodies": [{"z": [-999, -4], "value": 2000}], "traveltime.layers": 2}
    result = inverted(tmp_path, REFRACTION, keys)
    assert at(result, [[23, -2], [23, -4.5]]).min() > 0.6 and at(result, [[23, -10]]) == 0


def test_it_is_the_last_column_of_each_export(tmp_path):
    result = inverted(tmp_path, SMALL_JOB)
    for options in ({}, {"spacing": 1}, {"at": [11]}):
        path = parinv.export(tmp_path / "a.zarr", tmp_path / "a.csv", **options)
        table = np.genfromtxt(path, delimiter=",", names=True)
        assert table.dtype.names[-2:] == ("coverage_resistivity", "resolved")
        assert np.nanmin(table["resolved"]) >= 0 and 0.9 < np.nanmax(table["resolved"]) <= 1
    done = cli("run", "job.toml", "-o", "b.zarr", ranks=3, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert resolved(Result.open(tmp_path / "b.zarr")) == pytest.approx(resolved(result), abs=1e-4)


def test_a_start_that_fits_is_resolved_and_any_measure_brings_it(tmp_path):
    keys = {"synthetic.bodies": [], "inversion.target": 3, "appraisal.measures": ["resolution"]}
    result = inverted(tmp_path, SMALL_JOB, keys)
    assert result.attributes["iterations"] == 0 and at(result, [[11, -1]]) > 0.7
    without = inverted(tmp_path, SMALL_JOB, {"appraisal.measures": []}, "b")
    assert list(without.cell_values()) == ["resistivity"]


def test_cells_on_a_bound_are_counted_and_judged_as_if_free(tmp_path):
    fixed = {"x": [0, 4], "z": [-9, -3], "fixed": True}
    result = inverted(tmp_path, SMALL_JOB, {"model.lower": 15, "model.regions": [fixed]})
    held = result.group("results").on_bound_resistivity.to_numpy()
    known = result.model.fixed_resistivity.to_numpy()
    assert (held == np.isclose(result.model.resistivity, 15, rtol=1e-12)).all() and held.sum() > 1
    (warning,) = (text for text in result.attributes["warnings"] if "bound" in text)
    assert warning.startswith(
        f"Of {(~known).sum()} cells of resistivity, {held.sum()} sit on the lower bound of 15 ohm"
    )
    assert resolved(result)[held].max() > 0.6
    assert (result.group("appraisal").coverage_resistivity[held] > 0).all()
    assert known.any() and (resolved(result)[known] == 1).all()


def test_both_bounds_are_named_even_without_an_appraisal(tmp_path):
    keys = {"model.lower": 0.9, "model.upper": 3, "appraisal.measures": []}
    warnings = " ".join(Blur().invert(tmp_path / "a.zarr", keys).warnings)
    values = Result.open(tmp_path / "a.zarr").model.value.to_numpy()
    low, high = (np.isclose(values, bound, rtol=1e-12).sum() for bound in (0.9, 3))
    assert (
        f"{low} sit on the lower bound of 0.9 and {high} sit on the upper bound of 3:" in warnings
    )
    Blur().invert(tmp_path / "b.zarr")
    assert "on_bound_value" not in Result.open(tmp_path / "b.zarr").group("results")
