"""The eikonal solver against closed forms, and picks from file to model."""

import contextlib

import numpy as np
import pytest
from mutations import ENCODINGS, mutated
from pick_samples import SAMPLES
from support import JOBS, cli, field_file, last_model, read

import parinv
from parinv.mesh import Mesh
from parinv.physics.eikonal import Arrivals, Grid
from parinv.physics.traveltime.problem import ray_lengths


def gradient_error(dimension, cells):
    """v = 1000 + 0.5 depth, in a box of 1000 m; sources and receivers off the grid."""
    grid = Grid.covering(
        np.full(dimension, -1000.0), np.zeros(dimension), np.full(dimension, 1000 / cells)
    )
    source = np.array([-503.3, -411.1, -52.7])[-dimension:]
    points = np.random.default_rng(0).uniform(-900, 0, (500, dimension))
    speeds = [1000 - 0.5 * p[..., -1] for p in (grid.nodes, points, source)]
    squares = ((points - source) ** 2).sum(axis=1)
    exact = np.arccosh(1 + 0.25 * squares / (2 * speeds[1] * speeds[2])) / 0.5
    return np.abs(Arrivals(grid, 1 / speeds[0], source).times(points) / exact - 1)


@pytest.mark.parametrize(("dimension", "cells"), [(2, 100), (3, 80)])
def test_linear_gradient(dimension, cells):
    assert gradient_error(dimension, cells).max() < 1e-3


def test_order_of_convergence():
    errors = [gradient_error(2, cells).mean() for cells in (50, 100, 200)]
    assert -np.polyfit(np.log([1, 2, 4]), np.log(errors), 1)[0] > 1.6


def test_head_wave():
    """10 m of 1000 m/s over 3000 m/s, on nodes 0.1 m apart that share the interface's cell."""
    grid = Grid.covering(np.array([0, -20.0]), np.array([100.0, 0]), np.full(2, 0.1))
    above = np.clip((grid.nodes[:, 1] + 10) / 0.1 + 0.5, 0, 1)
    x = np.linspace(3, 100, 60)
    times = Arrivals(grid, above / 1000 + (1 - above) / 3000, np.zeros(2)).times(
        np.column_stack([x, 0 * x])
    )
    assert times == pytest.approx(
        np.minimum(x / 1000, x / 3000 + 20 * np.sqrt(8 / 9) / 1000), rel=0.005
    )


def test_waves_go_round_a_valley():
    grid = Grid.covering(
        np.array([-20, -30.0]),
        np.array([20.0, 0]),
        np.full(2, 0.1),
        lambda x: np.abs(x[:, 0]) / 2 - 10,
    )
    time = Arrivals(grid, np.ones(len(grid)), np.array([-20.0, 0])).times(np.array([[20.0, 0]]))
    assert time == pytest.approx(2 * np.hypot(20, 10), rel=0.01)


def test_the_march_solves_the_plain_upwind_equation():
    """A plain twin of the kernel's equation, in T itself: far from the source they must agree."""
    grid = Grid.covering(np.zeros(2), np.full(2, 100.0), np.full(2, 0.5))
    slowness = 1 + 0.05 * np.sin(grid.nodes / 17).prod(axis=1)
    inner = grid.nodes.reshape(*grid.shape, 2)[100:-5, 100:-5]
    times = (
        Arrivals(grid, slowness, np.full(2, 5.0))
        .times(inner.reshape(-1, 2))
        .reshape(inner.shape[:2])
    )
    expected = slowness.reshape(grid.shape)[100:-5, 100:-5]
    assert np.hypot(*np.gradient(times, 0.5, edge_order=2)) == pytest.approx(expected, rel=2e-3)


def test_straight_ray_lengths():
    mesh = Mesh.tensor(np.arange(4.0), np.arange(3.0))
    lengths = ray_lengths(mesh, np.array([[[0, 0], [3, -2.0]], [[0.5, -0.2], [0.5, -2]]])).toarray()
    assert lengths[0] == pytest.approx(np.sqrt(13) / 6 * np.array([2, 0, 1, 1, 0, 2]))
    assert lengths[1] == pytest.approx([0.8, 1, 0, 0, 0, 0])


@pytest.mark.parametrize("name", SAMPLES)
def test_every_format_holds_the_same_picks(name, tmp_path):
    for label, save in ENCODINGS.items():
        (tmp_path / "picks").write_bytes(save(SAMPLES[name][0]))
        picks = read(tmp_path / "picks")
        ends = picks.points[picks.pairs][..., ::2].tolist()
        assert ends == [[[0, -1], [10, -2]], [[0, -1], [20, -2.5]]], label
        assert picks.times == pytest.approx([0.0125, 0.021]) and picks.errors == pytest.approx(5e-4)
    random = np.random.default_rng(0)
    for _ in range(40):
        (tmp_path / "picks").write_bytes(mutated(SAMPLES[name][0], random))
        with contextlib.suppress(parinv.InputError):
            assert parinv.check(tmp_path / "picks").used > 0


def test_duplicate_points_repeats_and_zero_offsets(tmp_path):
    text = "4\n#x y\n10 0\n0 0\n10 0\n5 0\n5\n#s g t\n2 1 .01\n2 3 .012\n1 3 0\n2 4 .006\n4 1 -1\n"
    (tmp_path / "a.sgt").write_text(text)
    found = parinv.check(tmp_path / "a.sgt")
    assert (found.method, found.sensors, found.used) == ("traveltime", 4, 2)
    assert found.dropped == {"zero offset": 1, "no positive time": 1, "merged with a repeat": 1}
    with pytest.raises(parinv.InputError, match="no seismic or radar wave"):
        parinv.check(tmp_path / "a.sgt", settings={"data.time_unit": "ms"})


@pytest.mark.parametrize(
    ("name", "error", "settings", "speeds"),
    [
        ("koenigsee.sgt", "0.6ms", {}, (50, 9000)),
        ("mulda.sgt", "1ms", {}, (100, 7000)),
        ("refrapy_field02.sgt", None, {}, (100, 7000)),
        (
            "arrenaes_am13_crosshole.eas",
            None,
            {"data.columns": ["sx", "sdepth", "rx", "rdepth", "t", "err"], "data.time_unit": "ns"},
            (1e8, 2e8),
        ),
    ],
)
def test_field_picks(name, error, settings, speeds, tmp_path):
    path = field_file(f"traveltime/{name}")
    summary = parinv.run(path, tmp_path / "a.zarr", error=error, settings=settings, quiet=True)
    assert 0.9 < summary.chi2 < 1.1
    model = last_model(tmp_path / "a.zarr")
    assert speeds[0] < model.min() and model.max() < speeds[1]
    if settings:
        with pytest.raises(parinv.InputError, match=r"data\.columns"):
            parinv.check(path)


def test_ranks_may_start_together_on_a_cold_cache(tmp_path):
    cold = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    job = JOBS / "crosswell_traveltime.toml"
    done = cli("run", job, "-o", tmp_path / "a.zarr", ranks=2, env=cold)
    assert done.returncode == 0, done.stderr
    assert cli("check", job, env=cold).returncode == 0 and list((tmp_path / "cache").rglob("*.nbc"))
    model = parinv.open_store(tmp_path / "a.zarr")["model"]
    error = np.log(model.velocity / model.true_velocity).std("cell").values
    assert error[-1] < 0.6 * error[0]
