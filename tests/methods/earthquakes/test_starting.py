"""The grid, the ground, and where events start from."""

import numpy as np
import pytest
from methods.earthquakes.swarm import MAP, ONLY_EVENTS, UNIFORM, Swarm, told
from support import field_file

import parinv
from parinv.job.inputs import read_inputs
from parinv.methods.earthquakes.stretching import Stretch

COARSE = {"earthquakes.nodes": 4000, "appraisal.measures": []}


def case(name, folder, *files, **settings):
    """The summary and the depths in km."""
    paths = [
        field_file(f"../cases/seismic_mt/quake_{name}/{file}")
        for file in files or ("picks.pha", "stations.dat")
    ]
    summary = parinv.run(
        paths, folder / "a", settings=COARSE | settings, overwrite=True, quiet=True
    )
    return summary, -parinv.open_store(folder / "a")["results"].z.values / 1000


def test_the_case_of_a_mislocated_event(tmp_path):
    summary, depths = case("mislocated_event_left", tmp_path)
    assert depths == pytest.approx([5.65, 7.94, 5.52, 6.27, 4.67, 6.02], abs=0.15)
    assert summary.rms < 0.015 and not summary.outliers and "start model" not in summary.reason


def test_the_case_of_a_borehole(tmp_path):
    summary, depths = case("borehole_is_ground", tmp_path)
    assert depths == pytest.approx([1.0, 1.2, 0.8, 1.5, 3.0, 3.5], abs=0.02)
    assert not told(summary, "ground")


def test_the_case_of_a_summit(tmp_path):
    assert told(case("under_summit", tmp_path)[0], "3 events (1, 2, 3) above the ground")
    summary, depths = case("under_summit", tmp_path, **{"data.ground": 3000})
    assert depths[:3] == pytest.approx([-2.2, -2.0, -1.8], abs=0.03) and not told(summary, "ground")


def test_the_case_of_trial_depths(tmp_path):
    depths = case("depth_floor", tmp_path, "job.toml")[1]
    assert depths[[1, 4, 5]] == pytest.approx([7.94, 14, 16], abs=0.1)


def set_up(files, **settings):
    return read_inputs(files, {key.replace("__", "."): v for key, v in settings.items()}).set_up()


def test_far_stations_leave_the_cells_about_the_events_fine(tmp_path):
    swarm = Swarm(tmp_path)
    near = set_up(swarm.picks()).model.mesh
    swarm.stations = np.vstack([swarm.stations, [150_000, 0, 0], [0, -4e6, 0]])
    files = swarm.picks()
    assert set_up(files).data.dropped == {"beyond earthquakes.max_distance": 48}
    kept = set_up(files, earthquakes__max_distance=200_000)
    mesh = kept.model.mesh
    assert kept.data.dropped == {"beyond earthquakes.max_distance": 24}
    sizes = [own.sizes[own.locate(swarm.truth)[0]].max(axis=0) for own in (near, mesh)]
    assert (sizes[1] < 1.8 * sizes[0]).all() and mesh.sizes[:, 0].max() > 10 * sizes[1][0]
    assert mesh.elevation.min() < 1.4 * swarm.truth[:, 2].min()


def test_stretched_lines_are_even_where_fine_and_then_grow():
    lines = Stretch(-50, 400, (0, 20), 10).lines(1)
    sizes, middles = np.diff(lines), (lines[1:] + lines[:-1]) / 2
    assert lines[[0, -1]] == pytest.approx([-50, 400])
    assert sizes == pytest.approx(1 + np.abs(middles - middles.clip(0, 20)) / 10, rel=0.03)


@pytest.mark.parametrize("wrong", [[3e3, 0, -3e3], [-25e3, 12e3, 0], [0, 0, 6e3], [4e5, -9e5, 0]])
@pytest.mark.parametrize("layers", [UNIFORM, {}], ids=["layers", "none"])
def test_a_badly_placed_event_is_moved(wrong, layers, tmp_path):
    swarm = Swarm(tmp_path, off=50)
    swarm.given[4] += wrong
    summary, misses = swarm.run(swarm.picks(0.01), COARSE | layers)
    assert np.linalg.norm(misses[4]) < 250 and summary.used == 240 and summary.outliers < 3


@pytest.mark.parametrize("columns", ["", "latitude,longitude,", "latitude,longitude,depth (km),"])
@pytest.mark.parametrize("layers", [UNIFORM, {}], ids=["layers", "none"])
def test_events_without_a_place_or_a_time_are_searched_for(columns, layers, tmp_path):
    """One lies outside the network, and another has a wild pick."""
    swarm = Swarm(tmp_path)
    swarm.truth[0], swarm.truth[1, 2] = [24_000, 9000, -9000], -15_000
    times = swarm.times + 60 * np.arange(12)[:, None] + 1.6e9
    times[2, 7] += 3
    place = "".join(["45,", "10,", "5,"][: columns.count(",")])
    rows = [
        f"{n + 1},S{k // 2},{'PS'[k % 2]},{place}{t:.4f}" for (n, k), t in np.ndenumerate(times)
    ]
    (tmp_path / "a.csv").write_text(
        "\n".join([f"event,station,phase,{columns}arrival_time", *rows])
    )
    summary, misses = swarm.run([tmp_path / "a.csv", swarm.station_list()], COARSE | layers)
    assert np.linalg.norm(misses, axis=1).max() < (100 if layers else 500) and summary.used == 240
    late = swarm.tree["results"].time.values - 1.6e9 - 60 * np.arange(12)
    assert np.abs(late).max() < 0.06
    assert any("grid search gave a place to 12 events" in n for n in swarm.tree.attrs["notes"])


@pytest.mark.parametrize(
    "sensors",
    [
        [[0, 0, -2500]],
        [[0, 0, -z] for z in range(1000, 3000, 200)],
        [[0, 0, -900], [900, 0, -1500]],
    ],
    ids=["one", "a string", "two holes"],
)
def test_a_borehole_is_not_the_ground(sensors, tmp_path):
    swarm = Swarm(tmp_path, off=0)
    swarm.truth[:, 2] = swarm.given[:, 2] = -600
    swarm.stations = np.vstack([swarm.stations, sensors])
    summary, misses = swarm.run(swarm.picks())
    assert np.abs(misses).max() < 20 and not summary.warnings


def test_sensors_that_are_all_deep_do_not_press_events_down(tmp_path):
    swarm = Swarm(tmp_path, off=0)
    swarm.truth[:, 2] = swarm.given[:, 2] = -600
    swarm.stations[:, 2] = np.linspace(-1500, -3000, 10)
    assert np.abs(swarm.run(swarm.picks())[1]).max() < 20


def test_topography_sets_the_ceiling_and_held_events_are_named(tmp_path):
    swarm = Swarm(tmp_path, off=0)
    swarm.truth[:2] = swarm.given[:2] = [0, 0, 1500], [300, 0, 2600]
    swarm.stations[0] = [1000, 0, 1700]
    x, y = (own.ravel() for own in np.mgrid[-20_000:20_001:2000, -20_000:20_001:2000])
    cone = np.column_stack([*MAP(x, y, inverse=True), (2000 - 0.3 * np.hypot(x, y)).clip(300)])
    np.savetxt(tmp_path / "topo.txt", cone, header="longitude latitude elevation", comments="")
    settings = ONLY_EVENTS | {"data.topography": tmp_path / "topo.txt", "earthquakes.delays": False}
    summary, misses = swarm.run(swarm.picks(), settings)
    assert np.linalg.norm(misses[0]) < 30 and misses[1, 2] == pytest.approx(-690, abs=100)
    assert told(summary, "Held at the ground: 1 event (2).") and not told(summary, "no effect")
    assert np.flatnonzero(swarm.tree["results"].held).tolist() == [1]

    np.savetxt(tmp_path / "topo.txt", cone[:, [1, 0, 2]])
    with pytest.raises(parinv.InputError, match="km from the events"):
        parinv.check(swarm.picks(), settings=settings)


def test_events_on_the_floor_are_named(tmp_path):
    swarm = Swarm(tmp_path, off=0)
    swarm.truth[3, 2] = -14_000
    settings = ONLY_EVENTS | {"earthquakes.locate": False, "mesh.depth": 9000}
    summary = swarm.run(swarm.picks(), settings | {"misfit.measure": "l2"})[0]
    assert "mesh.depth" in told(summary, "Held at the floor of the grid: 1 event (4).")[0]


def test_unknown_stations_are_named(tmp_path):
    picks, stations = Swarm(tmp_path).picks()
    stations.write_text(stations.read_text().replace("S3 ", "X ").replace("S7 ", "Y "))
    assert told(parinv.check([picks, stations]), "2 stations (S3, S7), so 48 of the readings")


@pytest.mark.parametrize(("key", "physical"), [("tied", True), ("free", False)])
def test_vp_vs_stays_physical(key, physical, tmp_path):
    """The S waves to two stations are as fast as P."""
    swarm = Swarm(tmp_path, off=0)
    picks, stations = swarm.picks()
    lines = picks.read_text().splitlines()
    for n, line in enumerate(lines):
        if line.startswith(("S8", "S9")) and line.endswith("S"):
            lines[n] = lines[n - 1].replace("P", "S")
    picks.write_text("\n".join(lines))
    settings = {"earthquakes.vp_vs": key, "earthquakes.delays": False, "misfit.measure": "l2"}
    settings |= {"inversion.max_iterations": 2, "earthquakes.nodes": 1500}
    summary = swarm.run([picks, stations], UNIFORM | settings)[0]
    ratio = (swarm.tree["model"].vp / swarm.tree["model"].vs)[-1]
    assert bool(ratio.min() > 1.449) == bool(told(summary, "Vp/Vs is held")) == physical


def test_trial_depths_are_given_up_though_no_layers_fit(tmp_path):
    """Half of the stations are late, and the events lie far below a grid made for 2 km."""
    swarm = Swarm(tmp_path)
    swarm.truth[:, 2] -= 8000
    swarm.given[:, 2] = -2000
    summary, misses = swarm.run(swarm.picks(0.01, delays=0.1 * (np.arange(10) % 2)))
    assert np.abs(misses[:, 2]).max() < 1500 and not told(summary, "Held")


def test_what_a_job_says_of_the_model_still_holds(tmp_path):
    """Fixed events keep the catalogue's places, and a start is also the reference."""
    swarm = Swarm(tmp_path)
    regions = [{"name": "hypocentre", "fixed": True}]
    settings = COARSE | {"model.regions": regions, "inversion.max_iterations": 0}
    assert swarm.run(swarm.picks(), settings)[1] == pytest.approx(swarm.given - swarm.truth, abs=1)
    swarm.run(swarm.picks(), settings | {"model.regions": [], "model.start": 5700})
    assert swarm.tree["model"].reference_vp.values == pytest.approx(5700)


@pytest.mark.parametrize("locate", [True, False])
def test_a_cluster_far_from_its_place_is_moved_or_doubted(locate, tmp_path):
    swarm = Swarm(tmp_path)
    swarm.truth[:, 2] -= 90_000
    swarm.given[:, 2] = -33_000
    summary, misses = swarm.run(swarm.picks(0.01), ONLY_EVENTS | {"earthquakes.locate": locate})
    assert (np.abs(misses).max() < 2000) == locate != bool(told(summary, "station's delay"))
