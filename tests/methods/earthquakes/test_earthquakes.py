"""Catalogues and relocation."""

import numpy as np
import pytest
from cases import job_file
from methods.earthquakes.samples import SAMPLES
from support import written

import parinv


def test_faults_are_counted(tmp_path):
    phases, stations = SAMPLES["hypodd"]
    phases += (
        "XX 1 1 P\nCD -0.1 1 S\nEF 2.4 1 P\nEF 4 0 S\n# 2020 2 5 0 0 0 47.5 -8.2 5\nCD 1 1 P\n"
    )
    assert parinv.check(written(tmp_path, phases, stations)).dropped == {
        "unknown station": 1,
        "negative or no time": 1,
        "duplicate": 1,
        "zero weight": 1,
        "event with under 4 picks": 1,
    }
    with pytest.raises(parinv.InputError, match="give a station file"):
        parinv.check(tmp_path / "file0")


@pytest.mark.filterwarnings("ignore")
def test_relocation_alone_finds_an_event_and_exports_it(tmp_path):
    """Straight rays in a uniform earth are exact, so this also checks S minus P and StationXML."""
    from obspy import read_events
    from obspy.core.inventory import Inventory, Network, Station
    from pyproj import Geod

    places = [(f"S{n}", 47.5 + 0.1 * np.sin(n), 8 + 0.15 * np.cos(n), 100.0 * n) for n in range(8)]
    Inventory([Network("XX", [Station(*place) for place in places])]).write(
        tmp_path / "s.xml", "STATIONXML"
    )
    lines = ["# 2020 2 4 3 5 7.0 47.52 8.03 3.0 1.4 0 0 0 =1+1"]
    for name, latitude, longitude, height in places:
        distance = np.hypot(Geod(ellps="WGS84").inv(8, 47.5, longitude, latitude)[2], 7000 + height)
        lines += [
            f"{name} {0.4 + distance / 6000} 1 P",
            f"{name} {distance / 3500 - distance / 6000} 1 SP",
        ]
    (tmp_path / "a.pha").write_text("\n".join(lines))
    settings = {"earthquakes.structure": "fixed", "earthquakes.delays": False, "mesh.depth": 12_000}
    settings |= {"earthquakes.layers": [[0, 6000, 3500]], "earthquakes.nodes": 5000}
    store = tmp_path / "a.zarr"
    parinv.run(
        [tmp_path / "a.pha", tmp_path / "s.xml"],
        store,
        error="0.1ms",
        settings=settings,
        quiet=True,
    )
    origin = read_events(parinv.export(store, tmp_path / "a.xml", what="catalogue"))[0].origins[0]
    assert (origin.longitude, origin.latitude) == pytest.approx((8, 47.5), abs=1e-4)
    assert origin.depth == pytest.approx(7000, abs=10)
    assert origin.time.timestamp == pytest.approx(1580785507.4, abs=2e-3)
    assert "\n'=1+1," in parinv.export(store, tmp_path / "a.csv", what="catalogue").read_text()


def test_an_event_stays_under_the_ground_though_its_times_come_from_the_air(tmp_path):
    stations, lines = [], ["# 2020 2 4 3 5 7.0 0 0 0 1.4 0 0 0 1"]
    for n in range(8):
        x, y, z = 1e4 * np.cos(n), 1e4 * np.sin(n), 1000 * (n % 2)
        stations.append(f"S{n} {y / 110_574} {x / 111_319} {z}")
        distance = np.linalg.norm([x, y, z - 1500])
        lines += [f"S{n} {distance / 6000} 1 P", f"S{n} {distance / 3500} 1 S"]
    files = written(tmp_path, "\n".join(lines), "\n".join(stations))
    settings = {"earthquakes.structure": "fixed", "earthquakes.delays": False}
    settings |= {"earthquakes.layers": [[0, 6000, 3500]], "earthquakes.nodes": 1000}
    parinv.run(files, tmp_path / "a.zarr", error="1ms", settings=settings, quiet=True)
    heights = parinv.open_store(tmp_path / "a.zarr")["model"].hypocentre.values[:, 2]
    assert heights[-1] > 100 and heights.max() <= 1000  # the highest station


@pytest.mark.parametrize(("structure", "chi2", "left"), [("3d", 2, 0.75), ("1d", 17, 0.9)])
def test_shots_stay_and_events_come_nearer(structure, chi2, left, tmp_path):
    settings = {"earthquakes.structure": structure}
    summary = parinv.run(
        job_file("earthquakes", tmp_path), tmp_path / "a.zarr", settings=settings, quiet=True
    )
    tree = parinv.open_store(tmp_path / "a.zarr").load()
    places = tree["model"].hypocentre.values.reshape(summary.iterations + 1, -1, 3)
    given = np.column_stack([tree["data"][f"event_{axis}"] for axis in "xyz"])
    truth = tree["model"].true_hypocentre.values.reshape(-1, 3)
    errors = np.linalg.norm([given, places[-1]] - truth, axis=2)
    assert (places[-1, -2:] == given[-2:]).all()
    assert places[..., 2].max() <= tree["data"].sensor_z.max()
    assert summary.chi2 < chi2 and np.median(errors[-1]) < left * np.median(errors[0])
