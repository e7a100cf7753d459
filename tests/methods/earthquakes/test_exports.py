"""Catalogues, delays and Vp/Vs, against geometry that is worked out by hand."""

import csv
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from methods.earthquakes.made import as_store, made
from release import stores
from scipy.spatial.transform import Rotation
from scipy.stats import chi2

import parinv
from parinv.api.gridding import gridded
from parinv.methods.earthquakes.confidence import ellipses, ellipsoids
from parinv.methods.earthquakes.stored import COVARIANCES
from parinv.methods.earthquakes.surroundings import surroundings

SCALE = np.sqrt(chi2.ppf(0.95, 3))
PLACES = [(0, 0, -4000), (3000, 4000, -2000), (0, 1000, -3000)]
PICKS = [
    (0, -1, "N", "P", 0.03, False),
    (0, -1, "N", "S", -0.04, False),
    (0, -1, "E", "P", 0.0, False),
    (0, -1, "SW", "P", 0.0, False),
    (1, -1, "N", "P", 0.01, False),
    (1, -1, "E", "S-P", 0.01, False),
]
DIFFERENCES = [
    (0, 2, "N", "P", 0.002, False),
    (0, 2, "N", "P", -0.002, True),
    (2, 1, "W", "S", 0.005, True),
]
# Deviations of 30 m to the east, 10 m to the north and 20 m in depth.
UPRIGHT = np.diag([900.0, 100, 400])


def covariance_of(major, intermediate, minor, azimuth, plunge, rotation):
    """By east, north and up, from QuakeML's turns of a frame that is north, east and down."""
    turn = Rotation.from_euler("ZYX", [azimuth, -plunge, rotation], degrees=True).as_matrix()
    axes = np.array([[0, 1, 0], [1, 0, 0], [0, 0, -1]]) @ turn * [major, minor, intermediate]
    return axes @ axes.T / SCALE**2


def with_errors(*matrices):
    found = {name: np.array(matrices)[:, *place] for name, place in COVARIANCES.items()}
    return found | {"time_error": [0.02 * bool(np.any(matrix)) for matrix in matrices]}


def rows_of(path):
    with path.open() as file:
        return list(csv.DictReader(file))


def numbers(row, names):
    return [float(row[name]) for name in names.split()]


@pytest.fixture
def export(tmp_path, monkeypatch):
    def exported(result, name="a.csv", **options):
        path = parinv.export(as_store(result, monkeypatch), tmp_path / name, **options)
        return rows_of(path) if path.suffix == ".csv" else path

    return exported


def test_the_gap_may_lie_across_any_azimuth():
    stations = np.array([[1, 1, 0], [-1, 1, 0], [0, -2, 0], [0, 0, 0], [1, -1, 0]], float)
    used = [[0, 1, 2, 2], [0, 1], [2, 4], [2], [0, 1, 3], [], [3]]
    event = np.repeat(np.arange(len(used)), [*map(len, used)])
    found = surroundings(np.zeros((len(used), 3)), stations, event, np.hstack(used).astype(int))
    assert found.gap == pytest.approx([135, 270, 315, 360, 270, 360, 360])
    assert found.stations.tolist() == [3, 2, 2, 1, 3, 0, 1]
    assert found.nearest[2:].tolist() == [4, 2, 3, -1, 3]
    assert found.distance[2:] == pytest.approx([2**0.5, 2, 0, np.nan, 0], nan_ok=True)


def test_the_angles_of_a_plunging_ellipsoid():
    """Its major axis dips to the east at 30 degrees, and its minor axis is the steep one."""
    axes = np.array([[3**0.5 / 2, 0, -0.5], [0, 1, 0], [0.5, 0, 3**0.5 / 2]]).T * [50, 20, 10]
    found = np.ravel(ellipsoids((axes @ axes.T)[None]))
    assert found == pytest.approx([50 * SCALE, 20 * SCALE, 10 * SCALE, 90, 30, 90])
    longer, shorter, azimuth = np.ravel(ellipses(np.array([[[5.0, -4, 0], [-4, 5, 0], [0, 0, 1]]])))
    assert [longer**2, shorter**2] == pytest.approx(chi2.ppf(0.95, 2) * np.array([9, 1]))
    assert azimuth == pytest.approx(135)


def test_a_covariance_survives_the_angles():
    factors = np.random.default_rng(0).normal(size=(50, 3, 3))
    special = [
        np.diag(v) for v in ([1.0, 2, 3], [3.0, 1, 2], [2.0, 3, 1], [1.0, 1, 1], [0.0, 0, 4])
    ]
    covariances = np.array([*(factors @ factors.swapaxes(1, 2)), *special])
    found = np.transpose(ellipsoids(covariances))
    assert np.array([covariance_of(*row) for row in found]) == pytest.approx(covariances, abs=1e-8)
    assert (found >= 0).all() and (found[:, 3:] <= [360, 90, 180]).all()


def test_the_catalogue_of_picks(export):
    errors = with_errors(UPRIGHT, np.zeros((3, 3)))
    result = made(PLACES[:2], PICKS, shots=[1], held=[True, False], **errors)
    event, shot = export(result, what="catalogue")
    assert numbers(event, "rms picks stations gap held") == pytest.approx([0.025, 4, 3, 135, 1])
    assert (event["nearest_station"], event["nearest_distance"]) == ("E", "3000")
    axes = numbers(event, "semi_major semi_intermediate semi_minor")
    assert axes == pytest.approx(SCALE * np.array([30, 20, 10]))
    assert numbers(event, "horizontal_error depth_error time_error") == [30, 20, 0.02]
    assert numbers(event, "covariance_xx covariance_xy covariance_zz") == [900, 0, 400]
    assert (shot["semi_major"], shot["major_azimuth"], shot["held"]) == ("0", "", "0")
    assert (shot["gap"], shot["nearest_station"]) == ("270", "N") and "differences" not in shot


def test_a_difference_counts_for_both_of_its_events(export):
    result = made(PLACES, PICKS + DIFFERENCES)
    first, second, third = export(result, what="catalogue")
    names = "picks rms differences differences_rms"
    assert numbers(first, names) == pytest.approx([4, 0.025, 2, 0.002])
    assert numbers(second, names + " stations") == pytest.approx([2, 0.01, 1, 0.005, 3])
    assert (third["picks"], third["rms"], third["differences"]) == ("0", "", "3")
    assert float(third["differences_rms"]) == pytest.approx(11**0.5 / 1000)
    assert float(third["gap"]) == pytest.approx(270 - np.degrees(np.arctan(1 / 9)))
    data = export(result, "b.csv", what="data")
    assert [row["partner_name"] for row in data] == [""] * 6 + ["e2", "e2", "e1"]
    assert [row["correlated"] for row in data[-3:]] == ["0", "1", "1"]
    assert list(data[0])[-4:] == ["event_name", "partner_number", "partner_name", "correlated"]


@pytest.mark.filterwarnings("ignore:SelectableGroups")
def test_quakeml_is_valid_and_has_the_errors(export):
    from obspy import read_events
    from obspy.io.quakeml.core import _validate

    tilted = covariance_of(90, 50, 20, 250, 35, 70)
    errors = with_errors(UPRIGHT, np.zeros((3, 3)), tilted)
    result = made(PLACES, PICKS + DIFFERENCES, held=[True, False, False], **errors)
    path = export(result, "a.xml")
    assert _validate(str(path))
    first, shot, third = (event.preferred_origin() for event in read_events(path))
    assert (first.depth_errors.uncertainty, first.time_errors.uncertainty) == (20, 0.02)
    degrees = first.latitude_errors.uncertainty, first.longitude_errors.uncertainty
    assert degrees == pytest.approx([10 / 111_400, 30 / 55_800], rel=0.01)
    assert first.quality.minimum_distance == pytest.approx(3 / 111.2, rel=1e-3)
    assert (first.quality.azimuthal_gap, first.quality.used_station_count) == (135, 3)
    assert len(first.comments) == 1 and shot.origin_uncertainty is None
    region = third.origin_uncertainty
    lengths = [f"semi_{name}_axis_length" for name in ("major", "intermediate", "minor")]
    angles = [f"major_axis_{name}" for name in ("azimuth", "plunge", "rotation")]
    found = [region.confidence_ellipsoid[name] for name in lengths + angles]
    assert found == pytest.approx([90, 50, 20, 250, 35, 70]) and region.confidence_level == 95
    assert third.quality.used_phase_count == 2
    assert third.quality.standard_error == pytest.approx(11**0.5 / 1000)


@pytest.mark.filterwarnings("ignore:SelectableGroups")
def test_quakeml_counts_azimuths_from_true_north(export):
    """At 60 degrees north and 1 degree east of the central meridian, y points 0.866 to the east."""
    from obspy import read_events

    errors = with_errors(covariance_of(90, 50, 20, 40, 35, 70))
    result = made([(555_776, 6_651_833, -4000)], PICKS[:4], crs="EPSG:32632", **errors)
    region = read_events(export(result, "a.xml"))[0].origins[0].origin_uncertainty
    assert region.confidence_ellipsoid.major_axis_azimuth == pytest.approx(40.866, abs=0.002)


def test_delays_are_given_where_there_are_picks(command, tmp_path, monkeypatch):
    store = as_store(made(PLACES, PICKS + DIFFERENCES), monkeypatch)
    assert command("export", store, tmp_path / "a.csv", "--what", "delays")[0] == 0
    rows = rows_of(tmp_path / "a.csv")
    names = "station", "p_delay", "s_delay", "p_picks", "s_picks"
    assert [[row[name] for name in names] for row in rows] == [
        ["N", "0.1", "0.2", "2", "1"],
        ["E", "0.3", "0.4", "2", "1"],
        ["SW", "0.5", "", "1", "0"],
        ["W", "", "", "0", "0"],
    ]
    assert numbers(rows[0], "z longitude latitude") == pytest.approx([100, 10, 60 + 4 / 111.41])


def test_grids_cover_the_fine_cells_and_the_model_all(export):
    result = made(PLACES[::2], PICKS[:4])
    cells = export(result)
    assert len(cells) == 14 * 14 * 9 and {"longitude", "latitude"} <= cells[0].keys()
    assert [float(row["vp_vs"]) for row in cells[:2]] == [2, 2.04]
    grid = xr.load_dataset(export(result, "a.nc", what="grid"))
    assert grid.vp_vs.shape == (6, 6, 6) and grid.vp_vs.long_name == "Vp/Vs"
    assert grid.vp_vs.sel(x=2500, y=-2500, z=-5500) == 2.2
    whole = xr.load_dataset(export(result, "b.nc", spacing=20_000, padding=True))
    assert whole.x.max() == 290_000
    assert export(result, "b.csv", at=[50_000, 0])[0]["vp_vs"] == "2"
    assert gridded(Path("made.zarr")).vp_vs.sel(x=500, y=500, z=-500) == 2
    deep = xr.load_dataset(export(result, "c.nc", depth=20_000, column="vp_vs"))
    assert deep.x.max() < 3000 and deep.vp_vs.values == pytest.approx(2.28)


def test_the_grid_reaches_events_in_coarse_cells(export):
    result = made([(0, 0, -1000), (6000, 0, -9000)], PICKS)
    grid = xr.load_dataset(export(result, "a.nc", what="grid"))
    assert [grid.x.min(), grid.x.max(), grid.z.min()] == [-2500, 7500, -10_500]


def test_a_store_of_the_first_release_has_gaps_but_no_errors(tmp_path):
    store = stores.unpack(stores.RELEASES[0] / "stores.zip.xz", "earthquakes", tmp_path)
    rows = rows_of(parinv.export(store / "run.zarr", tmp_path / "a.csv", what="catalogue"))
    assert all(360 / int(row["stations"]) <= float(row["gap"]) < 360 for row in rows)
    assert {row[name] for row in rows for name in ("semi_major", "time_error")} == {""}
