"""The tipper, topography, the sea, and the elements of each frequency."""

import numpy as np
import pytest
from cases import problem_of
from methods.mt.lines import column, line, said, set_up, station
from scipy.ndimage import gaussian_filter
from scipy.special import kv
from support import SOLVER, cli

import parinv
from parinv.methods.mt.meshing import sounding_mesh
from parinv.methods.mt.sections import Mode
from parinv.methods.mt.surroundings import Sea
from parinv.methods.mt.survey import METRES_PER_DEGREE, MU0
from parinv.numerics.mesh import Mesh
from parinv.numerics.mesh.settings import MeshSettings

HILL = "x,z\n0,100\n500,400\n1000,100\n2000,100\n"
COAST = """method = "mt"
data.topography = "ground.csv"
mesh.growth = 1.6
mt = {{ sea_level = 0, static_shifts = true, data = "{}" }}
[synthetic]
sensors = [{{ start = [0, 0], end = [3000, 0], count = 3 }}]
periods = [0.1, 10, 3]
bodies = [{{ x = [1000, 2200], z = [-1500, -400], value = 10 }}]
background = 100
noise = "4%"
tipper = true
refine = 1
"""


def commemi_by_integral_equation(x, side=62.5):
    """Apparent resistivity in TE and Hz / Hy of COMMEMI 2D-1 at 10 Hz, from the currents in
    square cells of its body and the Green's function of a half-space (Hohmann, 1971)."""
    induction = 20j * np.pi * MU0
    host, excess = np.sqrt(0.01 * induction), 1.99 * induction * side**2
    ys, zs = np.arange(-500 + side / 2, 500, side), np.arange(250 + side / 2, 2250, side)
    k = np.geomspace(1e-7, 4e-2, 1500)
    steps, u = k * np.log(k[1] / k[0]), np.sqrt(k**2 + host**2)
    i, j = np.divmod(np.arange(len(ys) * len(zs)), len(zs))
    columns, rows = np.abs(i[:, None] - i), np.abs(j[:, None] - j)
    distances = side * np.hypot.outer(np.arange(len(ys)), np.arange(len(zs)))
    direct, radius = kv(0, host * np.maximum(distances, 1)) / (2 * np.pi), side / np.sqrt(np.pi)
    direct[0, 0] = (1 - host * radius * kv(1, host * radius)) / (host * side) ** 2
    waves = np.cos(np.outer(side * np.arange(len(ys)), k)) * steps * (u - k) / (u + k) / u
    echo = waves @ np.exp(-np.outer(u, 2 * zs[0] + side * np.arange(2 * len(zs)))) / (2 * np.pi)
    green = direct[columns, rows] + echo[columns, j[:, None] + j]
    inside = np.linalg.solve(np.eye(len(i)) + excess * green, np.exp(-host * zs[j]))
    spectra = inside.reshape(len(ys), -1) @ np.exp(-np.outer(zs, u)) * steps / (u + k)
    spectra, angles = -excess / np.pi * spectra, (x[:, None] - ys)[:, :, None] * k
    field = 1 + (np.cos(angles) * spectra).sum(axis=(1, 2))
    down = (np.cos(angles) * spectra * k).sum(axis=(1, 2)) - host
    return np.abs(induction * (field / down) ** 2), (np.sin(angles) * spectra * k).sum(
        axis=(1, 2)
    ) / down


@pytest.mark.parametrize(("coarsen", "within"), [(False, 0.015), (True, 0.05)])
def test_the_tipper_of_commemi_2d_1(coarsen, within):
    x = np.array([-500, 0, 500, 1000, 2000, 4000, 8000.0])
    resistivity, exact = commemi_by_integral_equation(x[2:6])
    assert resistivity == pytest.approx([14.10, 51.50, 95.71, 104.0], rel=0.03)  # Weaver's
    stations, skin_depths = np.c_[x, 0 * x], np.sqrt(np.array([8, 104]) / (np.pi * 10 * MU0))
    depths = np.union1d(sounding_mesh(stations, skin_depths, MeshSettings()).axes[1], [250, 2250])
    mesh = sounding_mesh(stations, skin_depths, MeshSettings(depths=tuple(depths)))
    across, up = mesh.centres.T
    conductivity = np.where((np.abs(across) < 500) & (up < -250) & (up > -2250), 2, 0.01)
    wanted = np.arange(2, 6), np.ones(4, bool), skin_depths if coarsen else None
    tipper = Mode(mesh, stations, True, SOLVER).solve(conductivity, 10, *wanted)[0]
    assert tipper == pytest.approx(exact, rel=within)
    assert (tipper.real[:3] > 0).all()  # away from the conductor


def coast(folder, data="resistivity"):
    (folder / "ground.csv").write_text("x,z\n-4000,-400\n0,-60\n700,0\n2000,150\n3000,100\n")
    (folder / "job.toml").write_text(COAST.format(data))
    return folder / "job.toml"


@pytest.mark.parametrize("data", ["resistivity", "impedance"])
def test_derivatives_with_tipper_sea_and_shifts(tmp_path, data):
    problem, start = problem_of(coast(tmp_path, data))
    random = np.random.default_rng(0)
    model = start + 0.3 * random.standard_normal(len(start))
    assert len(problem.sources) == 3 * 3 * 3 * 2 and parinv.adjoint_test(problem, model) < 1e-10
    direction = random.standard_normal(len(model))
    assert parinv.taylor_test(problem, model, 1e-2 * direction) > 1.9
    ahead, behind = (problem.evaluate(model + h * direction).predicted for h in (1e-3, -1e-3))
    slopes = problem.evaluate(model).jvec(direction[:, None])[:, 0]
    assert slopes == pytest.approx((ahead - behind) / 2e-3, rel=1e-3, abs=1e-6)  # of every datum


def test_a_coast_is_inverted_alike_on_two_ranks(tmp_path):
    job = coast(tmp_path)
    summary = parinv.run(job, tmp_path / "one.zarr", quiet=True)
    assert summary.status == "converged"
    done = cli("run", job, "-o", tmp_path / "two.zarr", ranks=2)
    assert done.returncode == 0, done.stderr
    one, two = (
        parinv.open_store(tmp_path / f"{n}.zarr")["model"].resistivity[-1] for n in ("one", "two")
    )
    assert one.values == pytest.approx(two.values, rel=1e-4)


@pytest.mark.parametrize("electric", [True, False])
def test_a_sea_acts_as_cells_of_water_in_level_ground_do(electric):
    stations = np.c_[[1000, 2500, 6000.0], np.zeros(3)]
    floor = np.array([[-1e7, -300], [-1500, -300], [0, 0], [1e7, 0.0]])
    mesh = sounding_mesh(stations, np.array([3000, 60000.0]), MeshSettings(), floor, 0.0)
    depths = np.union1d(np.arange(0, 301, 20.0), mesh.axes[1][mesh.axes[1] > 320])
    level = Mesh.tensor(np.union1d(mesh.axes[0], np.arange(-1500, 1, 100.0)), depths)
    water = level.centres[:, 1] > np.interp(level.centres[:, 0], *floor.T)
    wanted = np.tile(np.arange(3), 1 + electric), np.arange(3 + 3 * electric) > 2
    filled = Mode(level, stations, electric, SOLVER).solve(
        np.where(water, 1 / 0.3, 0.01), 0.1, *wanted
    )
    wet, dry = (
        Mode(mesh, stations, electric, SOLVER, sea).solve(np.full(len(mesh), 0.01), 0.1, *wanted)[0]
        for sea in (Sea(0, 0.3), None)
    )
    assert wet == pytest.approx(filled[0], abs=0.035) and np.abs(dry - wet).min() > 0.15


@pytest.mark.parametrize("electric", [True, False])
def test_on_a_level_sea_floor_only_the_ground_counts(electric):
    stations = np.c_[[0, 2000.0], [-800, -800]]
    mesh = sounding_mesh(stations, np.array([1500, 16000.0]), MeshSettings())
    mode = Mode(mesh, stations, electric, SOLVER, Sea(0, 0.3))
    logs = mode.solve(np.full(len(mesh), 0.1), 0.05, np.arange(2))[0]
    assert np.exp(2 * logs) == pytest.approx(1j * np.pi * MU0, rel=0.01)


@pytest.mark.parametrize("electric", [True, False])
@pytest.mark.parametrize("relief", [0, 150])
def test_the_elements_of_a_frequency_give_the_answer_of_the_whole_mesh(electric, relief):
    """For blocks of 10 and 1,000 ohm m."""
    random = np.random.default_rng(2)
    stations = np.c_[random.uniform(500, 1500, 5).cumsum(), random.normal(0, relief, 5)]
    mesh = sounding_mesh(stations, np.array([300, 50_000.0]), MeshSettings())
    conductivity = np.where(
        gaussian_filter(random.normal(size=mesh.shape), 2) > 0, 0.1, 1e-3
    ).ravel()
    mode, sizes = Mode(mesh, stations, electric, SOLVER), []
    wanted = np.tile(np.arange(5), 1 + electric), np.arange(5 + 5 * electric) > 4
    for frequency in (100, 1, 0.01):
        whole = mode.solve(conductivity, frequency, *wanted)[0]
        unknowns = mode._matrix.shape[0]
        skin_depths = np.exp(whole.real[:5]) / (np.sqrt(2) * np.pi * frequency * MU0)
        own = mode.solve(conductivity, frequency, *wanted, skin_depths)[0]
        assert own == pytest.approx(whole, abs=0.015)
        sizes.append(mode._matrix.shape[0] / unknowns)
    assert min(sizes) < 0.75


def test_the_mesh_follows_a_table_of_topography(tmp_path):
    (tmp_path / "ground.csv").write_text(HILL)
    setup = set_up(line(3, z=100), tmp_path, data__topography=tmp_path / "ground.csv")
    mesh, x = setup.model.mesh, np.array([[0], [250], [500], [1500.0]])
    assert mesh.top(x) == pytest.approx([100, 250, 400, 100], abs=25) and not setup.warnings
    assert np.ptp(mesh.elevation[:, -1]) < 1e-6 and (np.diff(mesh.elevation) < 0).all()


@pytest.mark.parametrize("rows", [[0.0], [-500, 30, 600.0]], ids=["track", "grid"])
def test_topography_in_degrees(tmp_path, rows):
    points = [
        f"{10 + x / METRES_PER_DEGREE:.8f},{y / METRES_PER_DEGREE:.8f},{100 + 300 * (x == 500)}"
        for x in range(-1000, 3001, 500)
        for y in rows
    ]
    (tmp_path / "dem.csv").write_text("\n".join(["longitude,latitude,elevation", *points]))
    setup = set_up(line(3, z=100), tmp_path, data__topography=tmp_path / "dem.csv")
    assert setup.model.mesh.top(np.array([[500], [1500.0]])) == pytest.approx([400, 100], abs=15)


def test_topography_along_an_oblique_line_is_projected_with_the_stations(tmp_path):
    (tmp_path / "ground.csv").write_text(HILL)
    keys = {"data__topography": tmp_path / "ground.csv", "mt__strike": 60}
    mesh = set_up(line(3, z=100), tmp_path, **keys).model.mesh
    assert mesh.axes[0][mesh.elevation[:, 0].argmax()] == pytest.approx(250, abs=10)


def test_topography_that_does_not_suit_the_stations(tmp_path):
    keys = {"data__topography": tmp_path / "ground.csv"}
    (tmp_path / "ground.csv").write_text(HILL)
    setup = set_up([*line(2, z=100), station("S3", 2000, z=180)], tmp_path, **keys)
    assert said(setup.warnings, "The elevations of S3 differ from ground.csv by up to 80 m")
    assert column(setup, "sensor_z") == pytest.approx(100, abs=0.1)
    for text, cause in [
        ("x,z\n500000,10\n501000,20\n", "lies beside the line"),
        ("x,y,z\n500000,4e6,10\n501000,4.001e6,20\n", "with their map in data.crs"),
        ("longitude,latitude,z\n40,40,10\n40.01,40.01,20\n", "km from the line"),
    ]:
        (tmp_path / "ground.csv").write_text(text)
        with pytest.raises(parinv.InputError, match=cause):
            set_up(line(3), tmp_path, **keys)


def test_a_sea_that_is_missing_or_has_no_floor_is_warned_of(tmp_path):
    assert said(set_up(line(3, z=-900), tmp_path).warnings, "mt.sea_level=0 puts water over it")
    assert said(set_up(line(3, z=50), tmp_path, mt__sea_level=0).warnings, "there is no sea")
