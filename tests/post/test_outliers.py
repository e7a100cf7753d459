"""Outliers in the data export, the pictures and the head of the report."""

import csv
import shutil
from contextlib import closing

import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure
from methods.dc.surveys import dipoles, line, resistances, unified
from support import JOBS

import parinv
from parinv import methods
from parinv.figures import WIDTH
from parinv.figures.fit import fit_panels
from parinv.figures.outliers import mark_outliers
from parinv.methods.dc.figures import median_depths
from parinv.store.disk import Batch
from parinv.store.folder import Folder
from parinv.store.ledger import Contents
from parinv.store.result import Result
from parinv.store.snapshot import Snapshot
from parinv.store.variables import Variable

WILD = [3, 17]
FACTS = {
    "reason": "The data other than the outliers reach the target.",
    "chi2_inliers": 0.987,
    "suspects": ["7", "<E$1$>"],
    "measure": "blocky",
    "relative_rms": 1234.5,
    "relative_rms_inliers": 2.91,
    "error_factor": 1.0,
}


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
        folder.forget("history/chi2_inliers")
        folder.put(
            "history/chi2_inliers", Variable(("iteration",), tree["history"].chi2.values / 2)
        )
        folder.commit(tree.attrs | FACTS | {"outliers": len(rows)} | facts)
    return copy


def inverted(folder, wild):
    """A line over two layers, with these readings a thousand times off."""
    points, abmn = line(20), dipoles(20, 6)
    noise = 1 + 0.03 * np.random.default_rng(0).standard_normal(len(abmn))
    values = resistances(points, abmn, 100, lower=20) * noise
    values[wild] *= 1000
    (folder / "a.dat").write_text(unified(points, abmn, values))
    parinv.run(folder / "a.dat", folder / "a.zarr", error="3%", quiet=True)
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


def drawn(panel):
    panel.draw(figure := Figure((WIDTH, panel.height), layout="constrained"))
    return figure


def data_figure(store, title):
    result = Result.open(store)
    panels = methods.of_store(result.attributes).data_panels(result)
    return drawn(next(panel for panel in panels if panel.title.startswith(title)))


def marks(axes):
    found = [c.get_offsets() for c in axes.collections if c.get_label().startswith("_Outlier")]
    return np.array(np.vstack([np.empty((0, 2)), *found]))


def texts(legend):
    return [text.get_text() for text in legend.get_texts()]


def test_the_export_ends_with_outlier_and_weight(spoilt, tmp_path):
    rows = exported(spoilt, tmp_path / "a.csv")
    assert list(rows[0])[-3:] == ["reading_number", "outlier", "weight"]
    assert [row["outlier"] for row in rows] == [str(int(n in WILD)) for n in range(len(rows))]
    assert [float(rows[n]["weight"]) for n in (2, 3)] == pytest.approx([1, 0], abs=0.01)
    with xr.open_dataset(parinv.export(spoilt, tmp_path / "a.nc", what="data")) as table:
        assert list(np.flatnonzero(table.outlier)) == WILD


def test_an_unfinished_run_has_no_outliers_to_show(small_data, tmp_path):
    store = tmp_path / "a.zarr"
    parinv.run(small_data, store, settings={"solver.wall_time": 1e-3}, quiet=True)
    assert not {"outlier", "weight"} & set(exported(store, tmp_path / "a.csv")[0])
    assert data_figure(store, "Pseudo").legends == []


def test_pseudosections_ring_outliers_and_keep_their_scales(spoilt, sound):
    figure, data = data_figure(spoilt, "Pseudo"), Result.open(spoilt).data
    x = data.sensor_x.values[np.column_stack([data[name] for name in "abmn"])[WILD]]
    observed, predicted, residual = figure.axes
    for axes in (observed, residual):
        assert marks(axes) == pytest.approx(np.column_stack([x.mean(axis=1), median_depths(x)]))
    assert len(marks(predicted)) == 0 and texts(*figure.legends) == ["Outlier"]
    for axes, clean in zip(figure.axes, data_figure(sound, "Pseudo").axes, strict=True):
        assert axes.collections[0].norm.vmax == pytest.approx(clean.collections[0].norm.vmax, 0.1)


@pytest.mark.parametrize(
    ("job", "title", "factor"),
    [
        ("crosswell_traveltime", "Picks", 1e4),
        ("mt_1d", "Soundings", 30),
        ("earthquakes", "Residuals", 100),
        ("waveform", "One shot", 1e4),
    ],
)
def test_curves_mark_outliers_and_keep_their_limits(job, title, factor, tmp_path):
    clean = started(job, tmp_path)
    rows = np.arange(4, parinv.show(clean).used, 11)
    store = with_outliers(clean, tmp_path / "a.zarr", rows, factor)
    figure, before = data_figure(store, title), data_figure(clean, title)
    assert all(len(marks(axes)) for axes in figure.axes)
    assert "Outlier, off the scale" in texts(*figure.legends)
    assert np.ptp(figure.axes[0].get_ylim()) <= 1.01 * np.ptp(before.axes[0].get_ylim())
    if job in ("crosswell_traveltime", "earthquakes"):
        assert len(marks(figure.axes[1])) == len(rows)
    if job == "mt_1d":
        # These data are the parts of impedances, each of which enters both curves.
        assert [len(marks(axes)) for axes in figure.axes] == [len(rows)] * 2
    if job == "earthquakes":
        old, new = exported(clean, tmp_path / "a.csv"), exported(store, tmp_path / "b.csv")
        assert [row["weight"] for row in new] == [row["weight"] for row in old]
        assert float(new[4]["robust_weight"]) == 0.01


def test_an_outlier_off_the_scale_sits_on_the_edge():
    axes = Figure(layout="constrained").subplots()
    axes.set(xlim=(0, 10), ylim=(5, 0))
    mark_outliers(axes, np.array([1.0, 2, 30]), np.array([1.0, 50, 3]))
    assert sorted(map(tuple, marks(axes))) == [(1, 1), (2, 5), (10, 3)]
    assert (axes.get_xlim(), axes.get_ylim()) == ((0, 10), (5, 0))
    assert texts(*axes.figure.legends) == ["Outlier", "Outlier, off the scale"]


def test_convergence_shows_both_misfits_where_they_differ(spoilt, sound):
    result = Result.open(spoilt)
    misfit, _, spread = drawn(*fit_panels(result)).axes
    assert texts(misfit.get_legend()) == ["All data", "Without outliers", "Target"]
    assert misfit.lines[1].get_ydata() == pytest.approx(result.tree["history"].chi2_inliers.values)
    assert sum(bar.get_height() for bar in spread.containers[1]) == len(WILD)
    assert spread.get_xlim()[1] < 7
    clean = Result.open(sound)
    assert texts(drawn(*fit_panels(clean)).axes[0].get_legend()) == ["Target"]


def test_the_page_begins_with_the_findings(small_store, tmp_path):
    store = with_outliers(small_store, tmp_path / "a.zarr", WILD)
    head = parinv.report(store).read_text().partition("<section>")[0]
    assert head.split("<li>")[1:] == [
        FACTS["reason"],
        "Relative RMS: 1234 %, or 2.91 % without the outliers.",
        "Outliers: 2 of 35 data (5.71 %); chi2 is 0.987 without them.",
        "Suspect sensors: 7, &lt;E$1$&gt;.",
        "Model norm: blocky.</ul>",
    ]


def test_nothing_of_the_head_is_cut_off(small_store, tmp_path, monkeypatch):
    names = [f"WMW{number}" for number in range(150)]
    facts = {"suspects": names, "reason": "It ended. " * 40, "title": "W" * 200, "error_factor": 3}
    store = with_outliers(small_store, tmp_path / "a.zarr", range(35), **facts)
    sheets, save = [], Figure.savefig
    monkeypatch.setattr(Figure, "savefig", lambda f, *a, **k: [sheets.append(f), save(f, *a, **k)])
    parinv.report(store, tmp_path / "a.png")
    sheets[0].draw_without_rendering()
    sheet, head = sheets[0], sheets[0].subfigs[0]
    (title,), (heading, body) = sheet.texts, head.texts
    assert "WMW149." in body.get_text() and "by a factor of 3." in body.get_text()
    for text, part in ((title, sheet), (body, head)):
        assert all(part.bbox.contains(*corner) for corner in text.get_window_extent().corners())
    assert title.get_window_extent().y0 > heading.get_window_extent().y1
    assert heading.get_window_extent().y0 > body.get_window_extent().y1
