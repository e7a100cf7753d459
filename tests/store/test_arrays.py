"""All that parinv's own writer writes, as the zarr package alone reads it."""

import shutil
from contextlib import closing

import numpy as np
import pytest
import xarray as xr
import zarr
from cases import job_file
from support import last_model
from zarr.storage import LocalStore

import parinv
from parinv.store.disk import Batch
from parinv.store.folder import Folder
from parinv.store.variables import Variable
from parinv.store.writer import Writer


@pytest.mark.parametrize(
    "values",
    [
        np.array([0.5, np.nan, -np.inf]),
        np.arange(300_001),
        np.arange(420_000, dtype=np.int32).reshape(3, 700, 200),
        np.arange(300_000.0).reshape(-1, 2).T,
        np.arange(5, dtype=">f4"),
        np.array([True, False]),
        np.array([-1, 1], np.int8),
        np.array(["", "=A1", "Húsavík\n"]),
        np.array(2.5),
        np.empty((0, 3)),
    ],
    ids=lambda values: f"{values.dtype}{values.shape}",
)
def test_zarr_reads_each_kind_of_array_and_checks_its_chunks(values, tmp_path):
    with closing(Batch(tmp_path)) as files:
        folder = Folder(files)
        folder.put("data/a", Variable(tuple("abc"[: values.ndim]), values, "m"))
        folder.commit({})
    array = zarr.open_array(tmp_path / "data" / "a", mode="r")
    np.testing.assert_array_equal(array[...].tolist(), values.tolist())
    for chunk in list((tmp_path / "data" / "a").glob("c*"))[:1]:
        chunk.write_bytes(b"\x7f" + chunk.read_bytes()[1:])
        with pytest.raises(ValueError, match="checksum"):
            array[...]


@pytest.mark.parametrize("case", ["dc", "traveltime", "earthquakes", "mt-2d", "waveform-acoustic"])
def test_zarr_reads_back_all_that_a_run_writes(case, tmp_path, monkeypatch):
    given, put, append = {}, Folder.put, Writer.append

    def noting_put(self, name, variable):
        given[name] = variable.values.copy()
        put(self, name, variable)

    def noting_append(self, iteration, rows, predicted, *rest):
        more = {"data/predicted": predicted, "iteration": Variable((), np.array(iteration))}
        for name, row in (rows | more).items():
            given[name] = np.array([*given.get(name, ()), row.values])
        append(self, iteration, rows, predicted, *rest)

    monkeypatch.setattr(Folder, "put", noting_put)
    monkeypatch.setattr(Writer, "append", noting_append)
    keys = {"inversion.max_iterations": 2}
    parinv.run(job_file(case, tmp_path), tmp_path / "a", settings=keys, quiet=True)
    for consolidated in (True, False):
        root = zarr.open_group(tmp_path / "a", mode="r", use_consolidated=consolidated)
        found = {n: a for n, a in root.members(max_depth=None) if isinstance(a, zarr.Array)}
        assert found.keys() == given.keys()
        for name, array in found.items():
            np.testing.assert_array_equal(array[...].tolist(), given[name].tolist(), name)


@pytest.mark.parametrize("name", ["a::b.zarr", "s3://b/c.zarr", "~/a[0]*?.zarr", "a%20b #1.zarr"])
def test_paths_are_not_urls(name, small_data, small_store, tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    data = name.replace("zarr", "dat")
    (tmp_path / data).parent.mkdir(parents=True, exist_ok=True)
    shutil.copy(small_data, data)
    for words in (
        ("run", data, "-o", name, "--set", "inversion.max_iterations=1"),
        ("run", data, "-o", name, "--resume"),
        ("verify", name),
        ("export", name, f"{name}.nc"),
        ("compare", name, small_store, "-o", f"{name}.csv"),
    ):
        assert command(*words)[0] == 0, words
    assert last_model(name) == pytest.approx(last_model(small_store))
    assert (tmp_path / f"{name}.nc").is_file() and (tmp_path / f"{name}.csv").is_file()


@pytest.mark.filterwarnings("ignore:Consolidated metadata", "ignore:The data type")
def test_what_a_user_adds_with_zarr_is_no_damage_and_stays(small_store, tmp_path):
    store = shutil.copytree(small_store, tmp_path / "a.zarr")
    xr.Dataset({"depth": ("hole", [3.0, 0])}).to_zarr(store, group="boreholes", mode="a")
    zarr.open_group(store, mode="r+").attrs["client"] = "a quarry"
    assert parinv.show(store) == parinv.show(small_store)
    parinv.run([], store, settings={"inversion.norm_tolerance": 1e-6}, resume=True, quiet=True)
    tree = parinv.open_store(store)
    assert tree.attrs["client"] == "a quarry" and tree["boreholes/depth"].values.tolist() == [3, 0]


@pytest.mark.filterwarnings("ignore:Consolidated metadata", "ignore:The data type")
def test_a_store_that_xarray_saved_again(small_store, tmp_path, command):
    store = tmp_path / "again.zarr"
    xr.open_datatree(small_store, engine="zarr").to_zarr(LocalStore(store))
    assert "nothing in it can be proved" in command("verify", store)[1]
    assert (parinv.compare([store, small_store]).resistivity_ratio == 1).all()
    assert parinv.run([], store, resume=True, quiet=True).status == "converged"
    assert "sound" in command("verify", store)[1]
    assert (last_model(store) == last_model(small_store)).all()
