"""Outliers in the data export and the pictures of the data."""

import csv
import shutil
from contextlib import closing

import numpy as np
import pytest
import xarray as xr
from methods.dc.surveys import dipoles, line, resistances, unified
from support import JOBS

import parinv
from parinv import methods
from parinv.figures.charts import OFF_SCALE, Bars, Outliers, Words
from parinv.methods.dc.pseudosections import median_depths
from parinv.store.disk import Batch
from parinv.store.folder import Folder
from parinv.store.ledger import Contents
from parinv.store.result import Result
from parinv.store.snapshot import Snapshot
from parinv.store.variables import Variable

WILD = [3, 17]


def with_outliers(store, copy, rows, factor=1000, **facts):
    """A copy of a store, as if these data had been `factor` times off and the run had seen it."""
    shutil.copytree(store, copy)
    tree, ledger = parinv.open_store(store), Snapshot.open(copy).ledger
    outlier = np.isin(np.arange(tree.attrs["used"]), rows)
    observed = tree["data"].observed
    with closing(Batch(copy)) as files:
        folder = Folder(files, Contents(ledger.changes), ledger.ends[-1])
        spoilt = observed.values * np.where(outlier, factor, 1)
        folder.put("data/observed", Variable(("datum",), spoilt, observed.attrs.get("units", "")))
        folder.put("results/outlier", Variable(("datum",), outlier))
        folder.put("results/weight", Variable(("datum",), np.where(outlier, 0.01, 1)))
        folder.commit(tree.attrs | {"outliers": len(rows)} | facts)
    return copy


def inverted(folder, wild, quiet=True):
    """A line over two layers, with these readings a thousand times off."""
    points, abmn = line(20), dipoles(20, 6)
    noise = 1 + 0.03 * np.random.default_rng(0).standard_normal(len(abmn))
    values = resistances(points, abmn, 100, lower=20) * noise
    values[wild] *= 1000
    (folder / "a.dat").write_text(unified(points, abmn, values))
    parinv.run(folder / "a.dat", folder / "a.zarr", error="3%", quiet=quiet)
    return folder / "a.zarr"


@pytest.fixture(scope="module")
def spoilt(tmp_path_factory):
    return inverted(tmp_path_factory.mktemp("spoilt"), WILD)


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    return inverted(tmp_path_factory.mktemp("sound"), [])


def started(job, folder):
    # A robust measure would find outliers of its own at the start model.
    keys = {"synthetic.refine": 1, "inversion.max_iterations": 0, "misfit.measure": "l2"}
    parinv.run(JOBS / f"{job}.toml", folder / "start.zarr", settings=keys, quiet=True)
    return folder / "start.zarr"


def exported(store, path):
    return list(csv.DictReader(parinv.export(store, path, what="data").read_text().splitlines()))


def charts(store, key):
    result = Result.open(store)
    panels = methods.of_store(result.attributes).data_panels(result)
    return next(panel.charts for panel in panels if panel.key == key)


def marks(chart):
    found = [np.column_stack([n.x, n.y]) for n in chart.layers if isinstance(n, Outliers)]
    return np.vstack([np.empty((0, 2)), *found])


def test_the_export_ends_with_outlier_and_weight(spoilt, tmp_path):
    rows = exported(spoilt, tmp_path / "a.csv")
    assert list(rows[0])[-3:] == ["reading_number", "outlier", "weight"]
    assert [row["outlier"] for row in rows] == [str(int(n in WILD)) for n in range(len(rows))]
    assert [float(rows[n]["weight"]) for n in (2, 3)] == pytest.approx([1, 0], abs=0.01)
    with xr.open_dataset(parinv.export(spoilt, tmp_path / "a.nc", what="data")) as table:
        assert list(np.flatnonzero(table.outlier)) == WILD


def test_the_log_gives_the_fit_without_outliers(tmp_path, capsys):
    summary = parinv.show(inverted(tmp_path, WILD, quiet=False))
    assert f"  {summary.chi2_inliers:.4g} without outliers\n" in capsys.readouterr().err


def test_an_unfinished_run_has_no_outliers_to_show(small_data, tmp_path):
    store = tmp_path / "a.zarr"
    parinv.run(small_data, store, settings={"solver.wall_time": 1e-3}, quiet=True)
    assert not {"outlier", "weight"} & set(exported(store, tmp_path / "a.csv")[0])
    assert [chart.legend for chart in charts(store, "data")] == [{}] * 3


def test_pseudosections_ring_outliers_and_keep_their_scales(spoilt, sound):
    (observed, predicted, misfit), data = charts(spoilt, "data"), Result.open(spoilt).data
    x = data.sensor_x.values[np.column_stack([data[name] for name in "abmn"])[WILD]]
    places = np.column_stack([x.mean(axis=1), median_depths(x[..., None])])
    for chart in (observed, misfit):
        assert marks(chart) == pytest.approx(places)
    assert len(marks(predicted)) == 0
    for chart, clean in zip(charts(spoilt, "data"), charts(sound, "data"), strict=True):
        assert chart.scale.high == pytest.approx(clean.scale.high, 0.1)


def test_a_suspect_stands_out_without_flattening_the_other_sensors(sound, tmp_path):
    data = Result.open(sound).data
    (seventh,) = np.flatnonzero(data.sensor_label.values == "7")
    rows = np.flatnonzero((np.column_stack([data[name] for name in "abmn"]) == seventh).any(axis=1))
    (chart,) = charts(with_outliers(sound, tmp_path / "a.zarr", rows, suspects=["7"]), "sensors")
    others, suspect = (layer for layer in chart.layers if isinstance(layer, Bars))
    assert chart.x.names == [str(n) for n in range(1, 21)]
    assert (list(suspect.x), suspect.label) == ([6], "Suspect")
    assert suspect.y[0] > 1000 and others.y.max() < 2 and chart.limits[1][1] < 6
    (words,) = (layer for layer in chart.layers if isinstance(layer, Words))
    assert words.texts[0].startswith("7: ")


@pytest.mark.parametrize(
    ("job", "key", "factor"),
    [
        ("crosswell_traveltime", "curves", 1e4),
        ("mt_1d", "data", 30),
        ("earthquakes", "residuals", 100),
        ("waveform", "curves", 1e4),
    ],
)
def test_curves_mark_outliers_and_keep_their_limits(job, key, factor, tmp_path):
    clean = started(job, tmp_path)
    rows = np.arange(4, parinv.show(clean).used, 11)
    store = with_outliers(clean, tmp_path / "a.zarr", rows, factor)
    drawn, before = charts(store, key), charts(clean, key)
    assert all(len(marks(chart)) for chart in drawn) and OFF_SCALE in drawn[0].legend
    assert np.ptp(drawn[0].limits[1]) <= 1.01 * np.ptp(before[0].limits[1])
    if job == "crosswell_traveltime":
        assert len(marks(*charts(store, "offsets"))) == len(rows)
    if job == "mt_1d":
        # These data are the parts of impedances, each of which enters both curves.
        assert [len(marks(chart)) for chart in drawn[:2]] == [len(rows)] * 2
    if job == "earthquakes":
        assert len(marks(drawn[1])) == len(rows)
        old, new = exported(clean, tmp_path / "a.csv"), exported(store, tmp_path / "b.csv")
        assert [row["weight"] for row in new] == [row["weight"] for row in old]
        assert float(new[4]["robust_weight"]) == 0.01


def test_a_late_shot_is_told_from_the_geophone_at_its_point(tmp_path):
    pairs = [(shot, n) for shot in (1, 5, 9) for n in range(1, 10) if n != shot]
    points = "".join(f"{2 * n} 0\n" for n in range(9))
    picks = "".join(f"{shot} {n} {abs(shot - n) / 250}\n" for shot, n in pairs)
    (tmp_path / "a.sgt").write_text(f"9\n# x z\n{points}{len(pairs)}\n# s g t\n{picks}")
    keys = {"inversion.max_iterations": 0}
    parinv.run(tmp_path / "a.sgt", tmp_path / "a.zarr", settings=keys, quiet=True)
    store = with_outliers(tmp_path / "a.zarr", tmp_path / "b.zarr", range(8, 16), 3, suspects=["5"])
    shots, geophones = charts(store, "sensors")
    assert [shots.x.names[n] for n in shots.legend["Suspect"].x] == ["5"]
    assert "5" in geophones.x.names and "Suspect" not in geophones.legend
