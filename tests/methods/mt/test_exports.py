"""Predicted data as EDI, and the tables of phase tensors and static shifts."""

import csv
import shutil

import numpy as np
import pytest
import xarray as xr
from methods.mt.pictured import settings_of, store_of
from release import stores

import parinv
from parinv.errors import InputError
from parinv.job.inputs import read_inputs
from parinv.store.result import Result


def rows_of(path):
    with path.open() as file:
        return list(csv.DictReader(file))


def released(name, folder):
    return stores.unpack(stores.RELEASES[0] / "stores.zip.xz", name, folder) / "run.zarr"


@pytest.mark.parametrize(
    ("name", "target"),
    [("line", "all.edi"), ("line", "each"), ("impedances", "all.edi"), ("layers", "all.edi")],
)
def test_predicted_data_are_read_back(name, target, tmp_path_factory, tmp_path):
    store = store_of(name, tmp_path_factory)
    path, data = parinv.export(store, tmp_path / target, what="predicted"), Result.open(store).data
    floors = {"data.error_floor": "0.001%", "mt.tipper_floor": 1e-5}
    read = read_inputs([path], settings_of(name) | floors)
    again = read.set_up().data
    assert again.observed == pytest.approx(data.predicted.values, rel=1e-8)
    assert again.columns["mode"].values.tolist() == data["mode"].values.tolist()
    errors = data.error.values
    if name != "impedances":  # the error of a log is relative to the predicted value
        sizes = np.exp((data.observed - data.predicted).values[::2] / 2).repeat(2)
        errors = errors * np.where(data["mode"].values == "tipper", 1, sizes)
    assert again.errors == pytest.approx(errors, rel=1e-6)
    if name != "layers":
        assert again.columns["sensor_x"].values == pytest.approx(data.sensor_x.values, abs=1e-3)
        assert [s.place[2] for s in read.survey.stations] == pytest.approx([0, 20, 40, 60])
        assert {*np.concatenate([s.azimuths for s in read.survey.stations])} == {30}
        assert np.isnan(read.survey.stations[1].impedance[:, 1, 0]).all()
    if target == "each":
        assert sorted(file.name for file in path.iterdir()) == [f"S{n}.edi" for n in (1, 2, 3, 4)]


@pytest.mark.parametrize("name", ["mt-1d", "mt-2d"])
def test_stores_of_the_first_release(name, tmp_path):
    store = released(name, tmp_path)
    result, path = Result.open(store), parinv.export(store, tmp_path / "predicted.edi")
    kind = "impedance" if result.attributes["unit"] == "ohm" else "resistivity"
    again = read_inputs([path], {"mt.data": kind, "mt.strike": 0, "mt.per_decade": 0}).set_up().data
    assert again.observed == pytest.approx(result.data.predicted.values, rel=1e-8)
    assert again.columns["sensor_x"].values == pytest.approx(result.data.sensor_x.values, abs=1e-3)
    with pytest.raises(InputError, match="first release has no phase tensors"):
        parinv.export(store, tmp_path / "tensors.csv", what="tensors")
    if name == "mt-2d":
        assert len(rows_of(parinv.export(store, tmp_path / "shifts.csv", what="shifts"))) == 6


def test_observed_data_are_never_written_over(tmp_path_factory, tmp_path):
    (folder := tmp_path / "field").mkdir()
    data = shutil.copy(store_of("layers", tmp_path_factory).with_suffix(".edi"), folder / "S1.edi")
    before, store = data.read_text(), tmp_path / "a.zarr"
    for given in (folder, data):
        parinv.run(given, store, settings=settings_of("layers"), quiet=True, overwrite=True)
        for target in (folder, data):
            with pytest.raises(InputError, match="it is an input of this run"):
                parinv.export(store, target, what="predicted")
    assert data.read_text() == before


def test_tensors_have_the_phases_and_the_strike_of_the_modes(tmp_path_factory, tmp_path):
    store = store_of("line", tmp_path_factory)
    rows = rows_of(parinv.export(store, tmp_path / "a.csv", what="tensors"))
    assert [*rows[0]][:6] == ["station", "frequency", "major", "minor", "azimuth", "skew"]
    stations = {s.name: s for s in read_inputs([store.with_suffix(".edi")], {}).survey.stations}
    assert len(rows) == 12  # S2 has no TM
    for row in rows:
        own = stations[row["station"]].turned_to(30)
        z = own.impedance[np.abs(own.frequencies - float(row["frequency"])).argmin()]
        te, tm = np.angle([z[0, 1], -z[1, 0]], deg=True)
        assert [float(row["minor"]), float(row["major"])] == pytest.approx(sorted([te, tm]))
        assert float(row["azimuth"]) == pytest.approx(30 if tm > te else 120)
        assert float(row["longitude"]) == pytest.approx(own.place[0])


def test_shifts_of_the_curves_that_have_data(tmp_path_factory, tmp_path):
    store = store_of("line", tmp_path_factory)
    rows = rows_of(parinv.export(store, tmp_path / "a.csv", what="shifts"))
    assert [*rows[0]][:3] == ["station", "mode", "factor"]
    assert [r["station"] + r["mode"] for r in rows[:4]] == ["S1te", "S1tm", "S2te", "S3te"]
    factors = np.delete(Result.open(store).model.static_shift.values, 3)
    assert [float(row["factor"]) for row in rows] == pytest.approx(factors)
    with xr.open_dataset(parinv.export(store, tmp_path / "a.nc", what="shifts")) as table:
        assert table.factor.values == pytest.approx(factors)


def test_tippers_among_impedances_are_not_in_ohm(tmp_path_factory, tmp_path):
    store = store_of("impedances", tmp_path_factory)
    with xr.open_dataset(parinv.export(store, tmp_path / "a.nc", what="data")) as table:
        units = set(zip(table["mode"].values, table.unit.values, strict=True))
        assert units == {("te", "ohm"), ("tm", "ohm"), ("tipper", "1")}
        assert "units" not in table.observed.attrs


def test_grids_reach_deeper_than_the_section_is_drawn(tmp_path_factory, tmp_path):
    store = store_of("line", tmp_path_factory)
    mesh = Result.open(store).mesh
    with xr.open_dataset(parinv.export(store, tmp_path / "a.nc", spacing=500)) as grid:
        assert grid.z.min() == pytest.approx(mesh.corners[mesh.core][..., 1].min(), abs=500)


@pytest.mark.parametrize(
    ("what", "file", "message"),
    [
        ("shifts", "a.csv", "did not invert for static shifts, which takes a line"),
        ("predicted", "a.csv", "name an .edi file, or a folder"),
        ("tensors", "a.edi", "must end in .csv or .nc"),
    ],
)
def test_refusals(what, file, message, command, tmp_path_factory, tmp_path):
    store = store_of("layers", tmp_path_factory)
    code, _, said = command("export", store, tmp_path / file, "--what", what)
    assert code and message in said and not [*tmp_path.iterdir()]


def test_other_methods_have_no_edi(tmp_path):
    with pytest.raises(InputError, match="only a run of mt has predicted data as EDI"):
        parinv.export(released("dc", tmp_path), tmp_path / "a.edi")
