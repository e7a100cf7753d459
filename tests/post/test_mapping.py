"""Exports with the user's labels and map coordinates."""

import json
from dataclasses import replace

import meshio
import numpy as np
import pyproj
import pytest
import xarray as xr
from cases import job_file
from methods.dc import surveys
from methods.earthquakes.samples import SAMPLES
from methods.traveltime import spreads
from post.placed import AT_ONCE, degrees, exported, line_store, plan_of, started
from support import ROOT, cli, flags, written

import parinv
from parinv.io.frames import AcrossStrike
from parinv.io.maps import Map, across_strike
from parinv.job.inputs import Inputs, read_inputs
from parinv.post import mapping
from parinv.store.result import Result
from parinv.store.variables import Variable

UTM = "EPSG:32632"
START = (500_000, 5_200_000)
LINE = surveys.line(8, start=START, bearing=143, heights=100)


@pytest.fixture
def labelled(monkeypatch, tmp_path):
    """Makes the store of a case whose sensors are E0, E1, ..."""
    plain = Inputs.set_up

    def set_up(inputs):
        setup = plain(inputs)
        labels = np.array([f"E{n}" for n in range(len(setup.data.columns["sensor_x"].values))])
        columns = {**setup.data.columns, "sensor_label": Variable(("sensor",), labels)}
        return replace(setup, data=replace(setup.data, columns=columns))

    monkeypatch.setattr(Inputs, "set_up", set_up)
    return lambda name: started(job_file(name, tmp_path), tmp_path)


@pytest.fixture(scope="module")
def line(tmp_path_factory):
    return line_store(tmp_path_factory.mktemp("line"), LINE, UTM)


def gaps(store, points):
    """From each point to the nearest node of the model's VTU."""
    nodes = meshio.read(parinv.export(store, store.with_suffix(".vtu"))).points
    return np.linalg.norm(nodes[:, None] - points, axis=2).min(axis=0)


def features(store, **options):
    found = json.loads(parinv.export(store, store.with_suffix(".geojson"), **options).read_text())
    assert found["type"] == "FeatureCollection" and "crs" not in found
    points = np.array([feature["geometry"]["coordinates"] for feature in found["features"]])
    return points, [feature["properties"] for feature in found["features"]]


@pytest.mark.parametrize("options", [{}, {"spacing": 1}, {"at": [5]}])
def test_eastings_and_northings(options, line, tmp_path):
    table = exported(line, **options)
    assert list(table) == [
        *("x", "z", "resistivity", "easting", "northing", "longitude", "latitude", "epsg")
    ]
    expected = START + table["x"].astype(float)[:, None] * (LINE[1] - LINE[0])[:2] / 2
    assert plan_of(table) == pytest.approx(expected, abs=1e-4, rel=0)
    assert table["latitude"].astype(float) == pytest.approx(degrees(expected, UTM)[:, 1], abs=1e-9)
    assert set(table["epsg"]) == {"32632"}
    with xr.open_dataset(parinv.export(line, tmp_path / "a.nc", **options)) as found:
        assert (found.crs, found.easting.units) == (UTM, "m")


def test_a_vtu_has_the_columns_and_the_system(line, tmp_path):
    grid, table = meshio.read(parinv.export(line, tmp_path / "a.vtu")), exported(line)
    assert list(grid.cell_data) == [*list(table)[2:-1], "distance"]
    middles = grid.points[grid.cells_dict["quad"]].mean(axis=1)
    assert middles[:, :2] == pytest.approx(plan_of(table), abs=1e-4, rel=0)
    assert grid.cell_data["distance"][0] == pytest.approx(table["x"].astype(float))
    assert (bytes(grid.field_data["crs"]).decode(), *grid.field_data["epsg"]) == (UTM, 32632)


@pytest.mark.parametrize(
    "points",
    [
        LINE[::-1],
        surveys.line(8, start=START, bearing=270),
        surveys.line(8, start=(3, 40), bearing=180),
        surveys.line(8, start=(0, 5)),
        LINE + np.outer(np.sin(np.arange(8) / 2), [0.8, 0.6, 0]),
    ],
    ids=["reversed", "westwards", "local southwards", "local beside x", "crooked"],
)
def test_a_section_passes_through_its_electrodes(points, tmp_path):
    assert gaps(line_store(tmp_path, points), points).max() < 1e-4


def test_a_path_is_steady_where_sensors_lie_beside_each_other():
    x, y = np.array([0, 0, 2, 2.01, 4, 4]), np.array([1, -1, 1.5, -0.5, 1, -1])
    assert np.array(mapping._path(x, y)) == pytest.approx(np.array([[0, 0], [2.005, 0.5], [4, 0]]))


def test_feet_end_in_utm_and_are_not_shortened_twice(tmp_path):
    points = surveys.line(8, start=(585_000, 4_511_000), bearing=30)
    change = pyproj.Transformer.from_crs("EPSG:32618", "EPSG:2263", always_xy=True)
    feet = np.column_stack(change.transform(*points.T))
    store = line_store(tmp_path, feet, "EPSG:2263")
    assert gaps(store, points).max() < 1e-4 and set(exported(store)["epsg"]) == {"32618"}
    with pytest.raises(parinv.InputError, match="outside the area"):
        line_store(tmp_path, 0.3048 * feet, "EPSG:2263")


def test_the_description_of_a_line(line):
    words = mapping.describe(mapping.of_store(parinv.open_store(line).attrs))
    assert "easting 500000.00 m and northing 5200000.00 m (EPSG:32632)" in words
    assert "bearing of 143.0 degrees" in words


def test_local_coordinates_get_none(small_store, tmp_path):
    assert "easting" not in exported(small_store) | exported(small_store, what="sensors")
    with pytest.raises(parinv.InputError, match="coordinates are local"):
        features(small_store)


def test_a_comparison_is_on_the_map(line, tmp_path):
    found = parinv.compare([line, line], tmp_path / "a.csv")
    assert ",resistivity_ratio,easting,northing," in (tmp_path / "a.csv").read_text()
    assert {*plan_of(exported(line))[:, 0].round(5)} <= {*found.easting.values.round(5)}
    parinv.compare([line, line], tmp_path / "a.nc")
    with xr.open_dataset(tmp_path / "a.nc") as table:
        assert table.crs == UTM and table.resistivity_mean.grid_mapping in table
        assert "grid_mapping" not in table.chi2.attrs


def test_a_run_learns_its_map_afterwards(tmp_path):
    store = line_store(tmp_path, LINE)
    with pytest.raises(parinv.InputError, match=r"no name.*--resume.*data\.crs"):
        features(store)
    assert not store.with_suffix(".geojson").exists()
    with pytest.raises(parinv.InputError, match="cannot resume"):  # it has other lengths
        parinv.run([], store, settings={"data.crs": "EPSG:3857"}, resume=True, quiet=True)
    parinv.run([], store, settings={"data.crs": UTM}, resume=True, quiet=True)
    points, rows = features(store)
    assert points == pytest.approx(degrees(LINE, UTM), abs=1e-9, rel=0)
    assert [(row["label"], row["z"], row["suspect"]) for row in rows] == [
        (str(number), 100, 0) for number in range(1, 9)
    ]


def test_shots_keep_their_places_beside_the_line_on_two_ranks(tmp_path):
    spread = spreads.spread(shots=(-3, 11, 22, 49)).moved(26, y=0.8)
    spread = replace(spread, times=spread.times + 0.01 * (spread.pairs[:, 0] == 26))
    spread, south = spread.on_map(250, origin=(300_000, 6_200_000)), "EPSG:32734"
    keys = {"data.crs": south, "inversion.max_iterations": 3, "appraisal.measures": []}
    store, (file,) = tmp_path / "a.zarr", spreads.saved(tmp_path, spread.sgt())
    done = cli("run", file, "-o", store, *flags(keys | {"data.as_given": True}), ranks=2)
    assert done.returncode == 0, done.stderr
    points, rows = features(store)
    numbers = [int(row["label"]) - 1 for row in rows]
    assert points == pytest.approx(degrees(spread.points[numbers], south), abs=1e-9, rel=0)
    assert {row["label"] for row in rows if row["shot"]} == {"25", "26", "12", "28"}
    # The late shot stands on geophone 12.
    assert parinv.show(store).suspects == ["27"]
    assert [row["label"] for row in rows if row["suspect"]] == ["12"]
    place = mapping.of_result(Result.open(store))
    aside = place.to_model(*spread.points.T[:2])[1]
    assert np.abs(aside) == pytest.approx(0.8 * (np.arange(28) == 25), abs=1e-3)


@pytest.mark.parametrize("case", ["reflection", "dc"])
def test_a_synthetic_takes_the_stated_map(case, tmp_path):
    slanting = [{"start": [*START, 0], "end": [500_120, 5_199_840, 0], "count": 9}]
    keys = {"synthetic.sensors": slanting, "synthetic.shots": slanting, "data.crs": UTM}
    place = read_inputs([job_file(case, tmp_path)], keys).set_up().model.on_map
    assert place.crs == UTM and place.direction == pytest.approx((0.6, -0.8))


def test_records_on_the_map(tmp_path):
    rows = [f"10,500000,5200000,{500_000 + 6 * n},{5_200_000 - 8 * n},1,{n}" for n in range(1, 9)]
    files = written(tmp_path, "\n".join(["frequency,sx,sy,rx,ry,real,imaginary", *rows]))
    keys = {"waveform.vs": 800, "data.crs": UTM}
    table = exported(started(files, tmp_path, keys), what="sensors")
    assert plan_of(table) == pytest.approx(START + np.outer([*range(1, 9), 0], [6, -8]), rel=1e-14)
    assert list(table["shot"]) == [*"000000001"]
    with pytest.raises(parinv.InputError, match="not true metres"):
        parinv.check(files, settings=keys | {"data.crs": "EPSG:2263"})


def soundings(folder, case, places):
    """The case's files, with its stations moved to these degrees."""
    inputs = read_inputs([job_file(case, folder)], {})
    stations = zip(inputs.survey.stations, places, strict=True)
    survey = replace(inputs.survey, stations=[replace(s, place=place) for s, place in stations])
    (file,) = written(folder, parinv.methods.named("mt").write(survey)[1])
    return file


def test_a_line_of_soundings(tmp_path):
    places = np.array([[11.02, -60.008, 30], [11, -60, 0], [11.01, -60.0035, 10]])
    store = started(soundings(tmp_path, "mt-2d", places), tmp_path)
    assert features(store)[0] == pytest.approx(places[:, :2], abs=1e-9, rel=0)
    change = pyproj.Transformer.from_crs("EPSG:4326", "EPSG:32732", always_xy=True)
    assert gaps(store, np.column_stack(change.transform(*places.T))).max() < 0.01


def test_a_strike_counts_from_true_north():
    frame = AcrossStrike(11.9, 65, 20)
    x = np.array([0, 2e4, 5e4])
    places = pyproj.Geod(ellps="WGS84").fwd(0 * x + 11.9, 0 * x + 65, 0 * x + 110, x)[:2]
    place = across_strike(np.transpose(places), x, frame.strike, Map(UTM))
    expected = pyproj.Proj(UTM)(*places)
    assert np.array(place.to_map(x)) == pytest.approx(np.array(expected), abs=2, rel=0)


def test_one_sounding_hangs_from_its_station(tmp_path):
    store = started(soundings(tmp_path, "mt-1d", [(9, 47, 800)]), tmp_path)
    assert gaps(store, [[*pyproj.Proj(UTM)(9, 47), 800]]) < 1e-4
    assert features(store)[1][0]["z"] == 800
    with pytest.raises(parinv.InputError, match="model of layers"):
        parinv.export(store, tmp_path / "a.tif")


def test_epicentres_and_stations(tmp_path):
    keys = {"earthquakes.nodes": 1000, "earthquakes.locate": False}
    store = started(written(tmp_path, *SAMPLES["csv"]), tmp_path, keys)
    points, (event,) = features(store)
    assert points.tolist() == [[-8.25, 47.5]]
    assert (event["event"], event["depth"], event["magnitude"]) == ("e", 6000, None)
    points, rows = features(store, what="sensors")
    assert dict(zip((row["label"] for row in rows), points.tolist(), strict=True)) == {
        "AB12": [-8.25, 47.55],
        "CD": [-8.15, 47.45],
        "EF": [-8.4, 47.5],
    }
    assert list(exported(store, what="catalogue"))[-3:] == ["held", "easting", "northing"]


def test_picks_in_x_and_y_of_a_stated_map(tmp_path):
    picks = "event,x,y,z,station,phase,traveltime\n" + "".join(
        f"e,500000,5200000,-6000,{name},P,1.5\n" for name in "ABCD"
    )
    places = zip("ABCD", START + 5000 * np.array([[1, 0], [0, 1], [-1, 0], [0, -1]]), strict=True)
    stations = "station,x,y,z\n" + "".join(f"{name},{x},{y},0\n" for name, (x, y) in places)
    keys = {"earthquakes.nodes": 1000, "earthquakes.layers": [[0, 6000, 3500]], "data.crs": UTM}
    store = started(written(tmp_path, picks, stations), tmp_path, keys)
    assert features(store)[0] == pytest.approx(degrees(np.array([START]), UTM), abs=1e-9, rel=0)
    assert "<value>46.9535" in parinv.export(store, tmp_path / "a.xml").read_text()


def test_a_field_line_in_utm(tmp_path):
    if not (file := ROOT.parent / "shared" / "cases" / "geometry" / "utm.ohm").exists():
        pytest.skip("the field data are not distributed")
    store = tmp_path / "a.zarr"
    parinv.run(file, store, settings=AT_ONCE, quiet=True)
    assert gaps(store, np.loadtxt(file, skiprows=2, max_rows=38)).max() < 1e-3


@pytest.mark.parametrize(
    ("name", "columns"),
    [
        ("dc-topography-quadtree", {role: role for role in "abmn"}),
        ("traveltime", {"shot": "source", "receiver": "receiver"}),
        ("reflection", {"shot": "source", "receiver": "receiver"}),
    ],
)
def test_labels_follow_the_old_columns(name, columns, labelled, tmp_path):
    store = labelled(name)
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
