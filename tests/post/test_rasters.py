"""GeoTIFF, Surfer grids and NetCDF, as GDAL reads them."""

import numpy as np
import pyproj
import pytest
import xarray as xr
from methods.dc import surveys
from post.placed import exported, line_store, plan_of, started

import parinv
from parinv.post import geotiff
from parinv.post.rasters import Raster
from parinv.store.result import Result

rasterio = pytest.importorskip("rasterio")
pytestmark = pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")  # of its affine

SOUTH = "EPSG:32734"
HILL = surveys.line(8, start=(300_000, 6_200_000), bearing=200, heights=50 + 0.5 * np.arange(8))


def numbered(folder, first):
    """The same run from a model in which no two cells are alike."""
    table = exported(first, padding=True)
    axes = [name for name in "xyz" if name in table]
    rows = zip(*(table[name] for name in axes), 100.0 + np.arange(len(table["z"])), strict=True)
    (folder / "start.txt").write_text(surveys.rows(",".join([*axes, "resistivity"]), rows))
    keys = {"model.file": str(folder / "start.txt"), "data.crs": SOUTH}
    keys |= {"data.y_is_elevation": False, "model.upper": 1e6}
    (folder / "second").mkdir()
    return started(folder / "line.csv", folder / "second", keys)


@pytest.fixture(scope="module")
def volume(tmp_path_factory):
    folder = tmp_path_factory.mktemp("volume")
    east, north = 2.0 * np.indices((3, 4)).reshape(2, -1)
    points = np.column_stack([300_000 + east, 6_200_000 + north, 50 + 0.2 * east])
    return numbered(folder, line_store(folder, points))


@pytest.fixture(scope="module")
def section(tmp_path_factory):
    folder = tmp_path_factory.mktemp("section")
    return numbered(folder, line_store(folder, HILL))


def layer(store, number):
    """A depth, and the table's cells whose middles lie there."""
    mesh, table = Result.open(store).mesh, exported(store)
    depths = (mesh.top(mesh.centres) - mesh.centres[:, -1])[mesh.core].round(6)
    depth = np.unique(depths)[number]
    return depth, {name: column[depths == depth].astype(float) for name, column in table.items()}


@pytest.mark.parametrize("suffix", [".tif", ".grd", ".nc"])
@pytest.mark.parametrize("name", ["volume", "section"])
def test_each_cell_is_found_at_its_easting_and_northing(name, suffix, request, tmp_path):
    store = request.getfixturevalue(name)
    depth, cells = layer(store, 1)
    with rasterio.open(parinv.export(store, tmp_path / f"a{suffix}", depth=depth)) as found:
        values = np.ravel(list(found.sample(plan_of(cells))))
        assert values == pytest.approx(cells["resistivity"]) and len({*values}) == len(values) > 4
        assert found.transform.e < 0 == found.transform.b == found.transform.d
        assert suffix == ".grd" or found.crs.to_epsg() == 32734
        assert name == "volume" or found.read(1, masked=True).mask[0, 0]


def test_bands_have_their_depths(volume, tmp_path, command):
    (low, deep), (high, shallow) = layer(volume, 2), layer(volume, 0)
    words = "--depth", low, high, "--spacing", 0.025, "--column", "resistivity"
    assert command("export", volume, tmp_path / "a.TIFF", *words)[0] == 0
    with rasterio.open(tmp_path / "a.TIFF") as found:
        assert found.descriptions == tuple(
            f"resistivity at a depth of {d:g} m" for d in (low, high)
        )
        assert (found.dtypes, found.units) == (("float32",) * 2, ("ohm m",) * 2)
        assert np.isnan(found.nodata) and found.res == (0.025, 0.025)
        assert len(list(found.block_windows(1))) > 1
        for band, cells in enumerate([deep, shallow], 1):
            values = np.ravel(list(found.sample(plan_of(cells), band)))
            assert values == pytest.approx(cells["resistivity"])


def test_the_usual_depths_all_have_values(volume, tmp_path):
    with rasterio.open(parinv.export(volume, tmp_path / "a.tif")) as found:
        depths = [float(found.tags(band)["depth"]) for band in found.indexes]
        assert 3 < len(depths) <= 12 and depths == sorted(depths)
        assert np.isfinite(found.read()).any(axis=(1, 2)).all()


def test_a_depth_between_two_layers_takes_the_lower(small_store, tmp_path):
    lines, bands = Result.open(small_store).mesh.axes[-1], []
    for depth in (lines[2], lines[2:4].mean()):
        path = parinv.export(small_store, tmp_path / "a.tif", depth=depth, column="resolved")
        with rasterio.open(path) as found:
            bands.append(found.read(1))
            assert found.crs is None and found.bounds.left < 0 < 22 < found.bounds.right
    assert np.array_equal(*bands, equal_nan=True) and np.nanmax(bands) <= 1


@pytest.mark.parametrize(
    "crs",
    [
        "EPSG:31467",  # the northing comes first
        "+proj=aeqd +lat_0=47.5 +lon_0=-8.25 +ellps=WGS84 +units=m",
        "+proj=tmerc +lon_0=10.5 +x_0=5e5 +ellps=bessel +towgs84=598,74,418 +units=m",
        "ESRI:102013",
    ],
)
def test_any_system_puts_a_pixel_in_its_place(crs, tmp_path):
    x, y = np.array([500_001.0, 500_003]), np.array([5_200_001.0, 5_200_003])
    raster = Raster(np.ones((1, 2, 2)), x, y, (2, 2), ["<σ>"], "", [1], crs)  # noqa: RUF001
    geotiff.write(tmp_path / "a.tif", raster)
    with rasterio.open(tmp_path / "a.tif") as found:
        ours, theirs = (
            pyproj.Transformer.from_crs(system, "EPSG:4326", always_xy=True).transform(*point)
            for system, point in ((crs, (x[0], y[1])), (found.crs.to_wkt(), found.xy(0, 0)))
        )
        assert theirs == pytest.approx(ours, abs=1e-8, rel=0)
        assert found.descriptions == tuple(raster.names)


def test_a_sections_grid_is_blank_above_the_ground(section, tmp_path):
    table = {name: column.astype(float) for name, column in exported(section).items()}
    with rasterio.open(parinv.export(section, tmp_path / "a.grd")) as found:
        values = np.ravel(list(found.sample(zip(table["x"], table["z"], strict=True))))
        assert found.driver == "GSAG" and values == pytest.approx(table["resistivity"])
        blank = found.read(1, masked=True).mask
        assert blank[found.index(2, 50.9)] and not blank[found.index(2, 50.2)]
    limits = (tmp_path / "a.grd").read_text().splitlines()[4].split()
    assert [*map(float, limits)] == pytest.approx([values.min(), values.max()])


@pytest.mark.parametrize("options", [{}, {"spacing": 1}, {"what": "sensors"}])
@pytest.mark.parametrize("name", ["volume", "section"])
def test_the_cf_conventions(name, options, request, tmp_path):
    path = parinv.export(request.getfixturevalue(name), tmp_path / "a.nc", **options)
    found = xr.load_dataset(path, engine="scipy", decode_cf=False)
    values = found["depth" if "what" in options else "resistivity"]
    assert found.Conventions == "CF-1.8" and found.z.positive == "up"
    assert pyproj.CRS.from_cf(found[values.grid_mapping].attrs) == pyproj.CRS(SOUTH)
    assert {"easting", "northing", "longitude", "latitude"} <= {*values.coordinates.split()}
    east = "x" if name == "volume" else "easting"
    assert found[east].standard_name == "projection_x_coordinate"
    assert np.isnan(values.attrs["_FillValue"]) and "_FillValue" not in found.x.attrs
    assert "spacing" not in options or found.z.axis == "Z"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["a.tif", "--depth", -1], "depths count down"),
        (["a.tif", "--depth", 1, 900], "at a depth of 900 m"),
        (["a.tif", "--depth", "nan"], "there is no slice"),
        (["a.tif", "--column", "rho"], "only resistivity"),
        (["a.tif", "--spacing", 1e-5], "larger spacing"),
        (["a.tif", "--spacing", 0], "positive"),
        (["a.tif", "--spacing", 1e4], "smaller spacing"),
        (["a.tif", "--padding"], "never the padding"),
        (["a.tif", "--what", "data"], "must end in"),
        (["a.grd"], "give one depth"),
        (["a.grd", "--depth", 1, 2], "give one depth"),
        (["a.csv", "--depth", 1], "only to slices"),
        (["a.vtu", "--column", "resistivity"], "other files hold all"),
        (["a.geojson", "--what", "model"], "must end in"),
        (["a.geojson", "--what", "catalogue"], "only a run of earthquakes"),
    ],
)
def test_refusals(words, message, volume, tmp_path, command):
    code, _, said = command("export", volume, tmp_path / words[0], *words[1:])
    assert code == 2 and message in said and not list(tmp_path.iterdir())
