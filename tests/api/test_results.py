"""What a `Summary` gives besides its fields, and that it is still a plain record."""

import copy
import dataclasses
import json
import pickle
import shutil
import sys

import numpy as np
import pytest
from cases import job_file
from matplotlib.figure import Figure
from support import execute, last_model

import parinv
from parinv.store import layout

NO_STEP = {"inversion.max_iterations": 0}


def test_it_is_a_record_of_the_keys_of_show(small_store, command, tmp_path):
    result = parinv.show(small_store)
    keys = json.loads(command("show", small_store, "--json")[1])
    assert dataclasses.asdict(result) == vars(result) == keys
    assert type(result) is parinv.Summary and repr(result).startswith("Summary(status=")
    elsewhere = parinv.show(shutil.copytree(small_store, tmp_path / "copy.zarr"))
    for same in (elsewhere, parinv.Summary(**keys), layout.Summary(**keys), copy.deepcopy(result)):
        assert same == result == same and hash(same) == hash(result)
    assert dataclasses.replace(result, used=1) != result != keys
    assert pickle.loads(pickle.dumps(result, 0)).model.equals(result.model)
    for name in ("chi2", "other"):
        with pytest.raises(dataclasses.FrozenInstanceError):
            setattr(result, name, 0)
    with pytest.raises(parinv.InputError, match="knows no store"):
        parinv.Summary(**keys).plot()


def test_show_and_a_run_of_files_load_no_tables(small_store):
    script = f"""
import sys, parinv
parinv.show({str(small_store)!r})._repr_html_()
assert "numpy" not in sys.modules
import parinv.api.runs, parinv.cli
assert not {{"pandas", "xarray", "matplotlib", "argcomplete"}} & sys.modules.keys()
"""
    done = execute(sys.executable, "-c", script)
    assert done.returncode == 0, done.stderr


def test_the_model_has_the_value_of_each_cell_at_its_place(small_store):
    model, mesh = parinv.show(small_store).model, parinv.open_store(small_store)["mesh"].load()
    core = mesh.to_dataset()[["x", "z"]].isel(cell=mesh.core.values)
    found = model.resistivity.sel(x=core.x, z=core.z, method="nearest")
    np.testing.assert_array_equal(found, last_model(small_store)[mesh.core.values])
    assert (model.resistivity.units, model.z.units) == ("ohm m", "m")
    assert model.resolved.dims == ("z", "x")
    ax = Figure().subplots()
    model.resistivity.plot(ax=ax)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("x [m]", "z [m]")


def test_a_hill_on_the_map(small_data, tmp_path):
    line = parinv.Survey.read(small_data)
    x = line.sensors.x
    places = {"x": 5e5 + 0.6 * x, "y": 5e6 + 0.8 * x, "z": 100 + 0.2 * x}
    survey = parinv.Survey(line.readings, places, settings={"data.crs": "EPSG:32632"})
    model = parinv.run(survey, tmp_path / "hill.zarr", settings=NO_STEP, quiet=True).model
    np.testing.assert_allclose(model.coords["northing"], 5e6 + 0.8 * model.x)
    assert model.crs == "EPSG:32632"
    inside = model.resistivity.sel(x=slice(0, 22))
    np.testing.assert_allclose(
        inside.z.where(inside.notnull()).max("z"), 100 + 0.2 * inside.x, atol=0.3
    )


@pytest.mark.parametrize(
    ("case", "name", "dims"),
    [("mt-1d", "resistivity", ("z",)), ("dc-3d", "resistivity", ("z", "y", "x"))],
)
def test_other_dimensions(case, name, dims, tmp_path):
    result = parinv.run(job_file(case, tmp_path), tmp_path / "a.zarr", settings=NO_STEP, quiet=True)
    assert result.model[name].dims == dims
    assert float(result.model[name].max()) == pytest.approx(last_model(tmp_path / "a.zarr").max())


def test_a_class_without_cells_comes_with_its_places(tmp_path):
    job = job_file("reflection", tmp_path)
    model = parinv.run(job, tmp_path / "a.zarr", settings=NO_STEP, quiet=True).model
    np.testing.assert_allclose(model.reflector.reflector_x, model.x)
    np.testing.assert_array_equal(model.reflector, last_model(tmp_path / "a.zarr", "reflector"))


def test_it_never_gives_a_later_runs_model(small_data, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    first = parinv.run(small_data, "a.zarr", settings=NO_STEP, quiet=True)
    second = parinv.run(small_data, "a.zarr", settings=NO_STEP, error="9%", overwrite=True)
    monkeypatch.chdir(tmp_path.parent)
    assert second == parinv.show(tmp_path / "a.zarr") and "resistivity" in second.model
    with pytest.raises(parinv.InputError, match="a later run has changed it"):
        first.plot()


def test_it_draws_on_the_users_axes(small_store):
    left, right = Figure().subplots(1, 2)
    result = parinv.show(small_store)
    assert result.plot("model", left, depth=3) is left
    assert left.has_data() and not right.has_data()
    assert result.plot(ax=right, depth=2).get_ylim()[0] == pytest.approx(left.get_ylim()[0] + 1)


def test_jupyter_shows_a_users_texts_as_texts(small_store):
    result = dataclasses.replace(parinv.show(small_store), warnings=["<b>"], suspects=["<i>"])
    page = result._repr_html_()
    assert "&lt;b&gt;" in page and "&lt;i&gt;" in page and f"{result.chi2:.4g}" in page
