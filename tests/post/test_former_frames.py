"""Stores of the first release say where they lie only in rounded words."""

import numpy as np
import pyproj
import pytest
import xarray as xr
from release import stores

import parinv
from parinv.io.frames import AcrossStrike, AlongLine, Projected
from parinv.post.former_frames import recovered
from parinv.store.result import Result

X = np.array([0.0, 40, 100])
SLANTING = np.column_stack([500_000.004 + 0.6 * X, 5_200_000 - 0.8 * X, 0 * X])


def place_of(frame, x=X, **more):
    data = xr.Dataset({"sensor_x": ("sensor", x), **more})
    root = xr.Dataset(attrs={"frame": str(frame), "data_format": "any"})
    return recovered(Result(xr.DataTree.from_dict({"/": root, "data": data})))


def test_a_line_is_placed_by_its_words_or_exactly_by_its_electrodes():
    frame = AlongLine(500_000.004, 5_200_000, 143.13)
    rough = np.transpose(place_of(frame).to_map(X))
    assert rough == pytest.approx(SLANTING[:, :2], abs=0.1, rel=0)
    exact = np.transpose(place_of(frame, sensor_position=(("sensor", "xyz"), SLANTING)).to_map(X))
    assert exact == pytest.approx(SLANTING[:, :2], abs=1e-8, rel=0)


def test_a_line_along_x_is_placed_only_if_its_y_was_kept():
    points = np.column_stack([X, 0 * X + 7, 0 * X])
    assert place_of("", sensor_position=(("sensor", "xyz"), points)).origin == (0, 7)
    assert place_of("") is None


def test_volumes():
    projection = "+proj=aeqd +lat_0=47.5 +lon_0=-8.25 +ellps=WGS84"
    assert place_of(Projected(projection), sensor_y=("sensor", X)).crs == projection
    assert place_of("", sensor_y=("sensor", X + 5e6)).has_the_maps_axes
    assert place_of("", sensor_y=("sensor", X)) is None


def test_soundings_are_placed_unless_north_turns_along_their_line():
    frame = AcrossStrike(139.7, -30.2, 0)
    place = place_of(frame)
    end = pyproj.Proj(place.crs)(*pyproj.Geod(ellps="WGS84").fwd(139.7, -30.2, 90, 100)[:2])
    assert place.crs == "EPSG:32754"
    assert place.to_map(np.array(100.0)) == pytest.approx(end, abs=1e-3, rel=0)
    assert place_of(frame, 3000 * X) is None


def test_sensors_are_not_put_on_the_line_for_want_of_their_positions(tmp_path):
    store = stores.unpack(stores.RELEASES[0] / "stores.zip.xz", "mt-2d", tmp_path) / "run.zarr"
    assert "easting" in parinv.export(store, tmp_path / "a.csv").read_text()
    assert "easting" not in parinv.export(store, tmp_path / "a.csv", what="sensors").read_text()
    with pytest.raises(parinv.InputError, match="run it again"):
        parinv.export(store, tmp_path / "a.geojson")
