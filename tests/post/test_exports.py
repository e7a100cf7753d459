import csv

import dask.array
import meshio
import numpy as np
import pytest
import xarray as xr
from cases import job_file
from support import last_model

import parinv


def rows(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_stores_open_lazily_with_coordinates_and_units(small_store):
    tree = parinv.open_store(small_store)
    for values in (tree["model"].resistivity, tree["appraisal"].coverage_resistivity):
        assert isinstance(values.data, dask.array.Array) and values.z.units == "m"
    assert tree["data"].predicted.iteration[-1] == tree.attrs["iterations"]


@pytest.mark.parametrize(
    ("case", "kind"), [("dc", "quad"), ("dc-3d", "hexahedron"), ("mt-1d", "line")]
)
def test_vtu_as_meshio_reads_it(case, kind, tmp_path):
    parinv.run(
        job_file(case, tmp_path),
        tmp_path / "a",
        settings={"inversion.max_iterations": 1},
        quiet=True,
    )
    grid = meshio.read(parinv.export(tmp_path / "a", tmp_path / "a.vtu", padding=True))
    corners, mesh = grid.points[grid.cells_dict[kind]], parinv.open_store(tmp_path / "a")["mesh"]
    assert corners[..., 2].mean(axis=1) == pytest.approx(mesh.z.values)
    assert grid.cell_data["resistivity"][0] == pytest.approx(last_model(tmp_path / "a"))
    if kind == "hexahedron":  # VTK's order gives positive volumes
        assert (np.linalg.det(corners[:, [1, 3, 4]] - corners[:, :1]) > 0).all()


def test_netcdf_grid_and_profile_agree(small_store, tmp_path, command):
    for name, *words in (("cells.nc",), ("grid.nc", "--spacing", 0.25), ("p.csv", "--at", 11.125)):
        assert command("export", small_store, tmp_path / name, *words)[0] == 0
    cells, grid = (xr.load_dataset(tmp_path / n, engine="scipy") for n in ("cells.nc", "grid.nc"))
    assert cells.resistivity.units == "ohm m" and grid.resistivity.dims == ("x", "z")
    assert grid.resistivity.min() == cells.resistivity.min()
    profile = rows(tmp_path / "p.csv")
    assert float(profile[0]["z"]) > float(profile[-1]["z"])
    assert min(float(row["resistivity"]) for row in profile) == pytest.approx(
        float(grid.resistivity.sel(x=11.125).min())
    )


def test_data_with_residuals(small_store, tmp_path):
    table = rows(parinv.export(small_store, tmp_path / "a.csv", what="data"))
    residuals = [(float(r["predicted"]) - float(r["observed"])) / float(r["error"]) for r in table]
    assert [float(row["weighted_residual"]) for row in table] == pytest.approx(residuals)
    assert np.mean(np.square(residuals)) == pytest.approx(parinv.show(small_store).chi2)


def test_names_stay_text(tmp_path):
    data = parinv.forward(job_file("mt-1d", tmp_path), tmp_path / "a.edi")
    data.write_text(data.read_text().replace("S1", "+cmd|<b>$_$"))
    parinv.run(data, tmp_path / "a", settings={"inversion.max_iterations": 0}, quiet=True)
    table = rows(parinv.export(tmp_path / "a", tmp_path / "a.csv", what="data"))
    assert table[0]["sensor_name"] == "'+cmd|<b>$_$"
    assert "<b>" not in parinv.report(tmp_path / "a").read_text()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["a.txt"], "must end in"),
        (["a.csv", "--at", 500], "none of those points"),
        (["a.csv", "--at", 1, 2], "needs 1 coordinate"),
        (["a.nc", "--spacing", 1e-6], "larger spacing"),
        (["a.csv", "--what", "data", "--at", 3], "does not apply"),
        (["a.xml"], "earthquakes"),
        (["a.csv", "--scheduler", "none.json"], "no such scheduler file"),
    ],
)
def test_refusals(words, message, small_store, tmp_path, command):
    code, _, said = command("export", small_store, tmp_path / words[0], *words[1:])
    assert code == 2 and message in said and not list(tmp_path.iterdir())
