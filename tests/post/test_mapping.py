"""Exports with the user's labels and map coordinates."""

import base64
import csv
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
import xarray as xr
from cases import job_file

import parinv
from parinv.io.frames import OnMap
from parinv.job.inputs import Inputs
from parinv.store.variables import Variable

PLACE = OnMap((500_000.0, 5_200_000.0), (0.6, -0.8), "EPSG:32632")


@pytest.fixture
def placed(monkeypatch, tmp_path):
    """Makes the store of a case whose sensors are E0, E1, ... and lie at PLACE."""
    plain = Inputs.set_up

    def set_up(inputs):
        setup = plain(inputs)
        labels = np.array([f"E{n}" for n in range(len(setup.data.columns["sensor_x"].values))])
        columns = {**setup.data.columns, "sensor_label": Variable(("sensor",), labels)}
        data, model = replace(setup.data, columns=columns), replace(setup.model, on_map=PLACE)
        return replace(setup, data=data, model=model)

    def run(name):
        store, keys = tmp_path / "a.zarr", {"inversion.max_iterations": 0}
        parinv.run(job_file(name, tmp_path), store, settings=keys, quiet=True)
        return store

    monkeypatch.setattr(Inputs, "set_up", set_up)
    return run


def exported(store, **options):
    with parinv.export(store, store.with_suffix(".csv"), **options).open() as file:
        heading, *rows = csv.reader(file)
    return dict(zip(heading, np.transpose(rows), strict=True))


@pytest.mark.parametrize(("name", "at"), [("dc", [10]), ("dc-3d", [3, 1])])
def test_eastings_and_northings(name, at, placed, tmp_path):
    store = placed(name)
    for options in ({}, {"spacing": 1}, {"at": at}):
        table = exported(store, **options)
        assert list(table)[: len(at) + 2] == [*"xy"[: len(at)], "z", "resistivity"]
        assert list(table)[-2:] == ["easting", "northing"]
        x, y = table["x"].astype(float), np.array(table.get("y", 0), float)
        assert table["easting"].astype(float) - 500_000 == pytest.approx(
            0.6 * x + 0.8 * y, abs=1e-6
        )
        assert table["northing"].astype(float) - 5.2e6 == pytest.approx(0.6 * y - 0.8 * x, abs=1e-6)
        with xr.open_dataset(parinv.export(store, tmp_path / "a.nc", **options)) as found:
            assert (found.crs, found.easting.units) == ("EPSG:32632", "m")
    cells = ElementTree.parse(parinv.export(store, tmp_path / "a.vtu")).find(".//CellData")
    assert [array.get("Name") for array in cells] == list(exported(store))[len(at) + 1 :]
    northings = np.frombuffer(base64.b64decode(cells[-1].text)[8:])
    assert northings == pytest.approx(exported(store)["northing"].astype(float), abs=1e-6)


def test_the_report_says_where_the_line_lies(placed):
    page = parinv.report(placed("dc")).read_text()
    assert "easting 500000.00 m and northing 5200000.00 m (EPSG:32632)" in page
    assert "bearing of 143.1 degrees" in page


def test_local_coordinates_get_none(small_store):
    assert "easting" not in exported(small_store)


@pytest.mark.parametrize(
    ("name", "columns"),
    [
        ("dc-topography-quadtree", {role: role for role in "abmn"}),
        ("traveltime", {"shot": "source", "receiver": "receiver"}),
        ("reflection", {"shot": "source", "receiver": "receiver"}),
    ],
)
def test_labels_follow_the_old_columns(name, columns, placed, tmp_path):
    store = placed(name)
    table, added = exported(store, what="data"), [f"{role}_label" for role in columns]
    last = ["weighted_residual", *added, "reading_number", "outlier", "weight"]
    assert list(table)[-len(last) :] == last
    for role, column in columns.items():
        if role == "shot":  # a pick keeps the label of its own shot
            assert (
                len(set(zip(table["shot_label"], table[column], strict=True)))
                == len(set(table[column]))
                == len(set(table["shot_label"]))
            )
        else:
            assert list(table[f"{role}_label"]) == [f"E{n}" * (n != "-1") for n in table[column]]
    assert (table["reading_number"].astype(int) == table["reading"].astype(int) + 1).all()
    assert "b" not in table or set(table["b_label"]) == {""}
    with xr.open_dataset(parinv.export(store, tmp_path / "a.nc", what="data")) as found:
        assert [list(found[n].values) for n in added] == [list(table[n]) for n in added]
