"""Soundings, phase tensors, roses and sections, before a run and after it."""

import numpy as np
import pytest
from browser import chromium, opened, point_at
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from methods.mt.pictured import settings_of, store_of

import parinv
from parinv.api import previews
from parinv.figures.charts import Cells
from parinv.figures.document import Document
from parinv.figures.drawing import draw_chart
from parinv.figures.look import Look
from parinv.job.inputs import read_inputs
from parinv.methods.mt.ellipses import PhaseTensors
from parinv.methods.mt.survey import MU0
from parinv.post import panels
from parinv.post.verdict import in_words
from parinv.store.result import Result


def drawn(store, key, **look):
    result = Result.open(store, with_dask=False)
    return panels.chosen(panels.pictures_of(result, Look(**look), moving=False), key)


def tensors(stations, periods, azimuth=30.0, weight=1.0):
    """With principal phases whose tangents are as 3 to 1."""
    station, period = (a.ravel() for a in np.meshgrid(np.arange(stations), periods))
    columns = (value + 0 * period for value in (60, 30, azimuth, 8, weight))
    return PhaseTensors([f"S{n}" for n in range(stations)], station, 1 / period, *columns)


@pytest.mark.parametrize("name", ["line", "impedances"])
def test_soundings_are_those_of_the_file(name, tmp_path_factory):
    store = store_of(name, tmp_path_factory)
    read = read_inputs([store.with_suffix(".edi")], settings_of(name))
    before = {panel.key: panel for panel in previews.preview(read, read.set_up()).panels}
    assert {"tensors", "strikes"} <= before.keys()
    own = read.survey.stations[2].turned_to(30)
    z, tipper = -own.impedance[:, 1, 0], own.tipper[:, 1]
    for panel in (before["curves"], *drawn(store, "curves")):
        rho, phase, of_tipper = (chart.legend for chart in panel.steps[2].charts)
        assert rho["TM"].y == pytest.approx(abs(z) ** 2 / (2 * np.pi * own.frequencies * MU0))
        assert rho["TM"].errors == pytest.approx(0.1 * rho["TM"].y)
        assert phase["TM"].y == pytest.approx(np.angle(z, deg=True))
        assert phase["TM"].errors == pytest.approx(np.degrees(0.05))
        assert of_tipper["Real"].y + 1j * of_tipper["Imaginary"].y == pytest.approx(tipper)
        assert of_tipper["Real"].errors == pytest.approx(0.03)
        assert "Tipper" not in rho and "TM" not in panel.steps[1].charts[0].legend


def test_pseudosections_show_every_residual(tmp_path_factory):
    store = store_of("line", tmp_path_factory)
    found = drawn(store, "data")
    assert [panel.title.split()[-1] for panel in found] == ["TE", "TM", "tipper"]
    assert found[2].charts[0].scale.label == "Tipper, real part"
    misfits = np.concatenate([c.layers[0].values for panel in found for c in panel.charts[2::3]])
    assert np.sort(misfits) == pytest.approx(np.sort(Result.open(store).residuals))


def test_the_fit_in_per_cent_leaves_out_tippers(tmp_path_factory):
    result = Result.open(store_of("impedances", tmp_path_factory))
    data = result.data.isel(datum=result.data["mode"].values != "tipper")
    whole = 100 * np.linalg.norm(data.predicted - data.observed) / np.linalg.norm(data.observed)
    assert float(in_words(result).figures[0][0].split()[0]) == pytest.approx(whole, rel=0.01)


@pytest.mark.parametrize("size", [(6, 2), (2, 5)])
def test_an_ellipse_is_true_on_any_axes(size):
    figure = Figure(size, dpi=100)
    canvas, axes = FigureCanvasAgg(figure), figure.add_axes((0, 0, 1, 1))
    draw_chart(axes, tensors(1, np.array([5.0])).panels(None, None)[0].charts[0])
    canvas.draw()
    down, east = np.nonzero(np.asarray(canvas.buffer_rgba())[5:-5, 5:-5, 1] < 128)
    variances, directions = np.linalg.eigh(np.cov(east, -down))
    assert np.sqrt(variances[0] / variances[1]) == pytest.approx(1 / 3, rel=0.03)
    assert np.degrees(np.arctan2(*directions[:, 1])) % 180 == pytest.approx(30, abs=0.5)


def test_ellipses_are_thinned_to_their_room():
    panel = tensors(80, np.geomspace(1e-3, 1e3, 73)).panels(0, 90)[0]
    chart = panel.charts[0]
    (ellipses,), (across, down) = chart.layers, chart.limits
    columns, rows = np.unique(ellipses.x), np.unique(np.log(ellipses.y))
    assert (len(columns), len(rows)) == (27, 15) and "405 of the 5840" in panel.caption
    assert np.diff(columns).min() / np.ptp(across) >= 0.999 * ellipses.wide
    assert np.diff(rows).min() / np.ptp(np.log(down)) >= ellipses.high


def test_a_rose_is_weighted_and_open_by_a_right_angle():
    found = tensors(1, np.array([0.1, 1, 10]), np.array([20, 110, 60]), np.array([3, 1, 1]))
    rose, short, _ = found.panels(-70, 45)[1].charts
    (petals,) = (layer for layer in rose.layers if isinstance(layer, Cells))
    tips = petals.outlines[petals.values > 0, 2]
    azimuths = np.degrees(np.arctan2(*tips.T)) % 360
    assert azimuths == pytest.approx([20, 60, 110, 150, 200, 240, 290, 330])
    assert np.hypot(*tips.T) == pytest.approx([0.95, 0.475] * 4)
    assert (short.title, short.layers[1].values.max()) == ("Under 1 s", 0.6)
    for label, azimuth in {"Strike in use (-70\u00b0)": -70, "Line (45\u00b0)": 45}.items():
        line = rose.legend[label]
        assert np.degrees(np.arctan2(line.x[0], line.y[0])) == pytest.approx(azimuth)
    assert [p.key for p in tensors(2, np.ones(1), weight=0).panels(0, 90)] == ["tensors"]


def test_a_store_gives_its_strike_line_and_shifts(tmp_path_factory):
    store = store_of("line", tmp_path_factory)
    rose, shifts = (drawn(store, key)[0].charts[0] for key in ("strikes", "shifts"))
    assert [*rose.legend] == ["Strike in use (30\u00b0)", "Line (90\u00b0)"]
    factors = Result.open(store).model.static_shift.values
    assert shifts.legend["TE"].y == pytest.approx(factors[::2])
    assert shifts.legend["TM"].y == pytest.approx(factors[[1, 5, 7]])


def test_a_section_is_about_as_deep_as_its_line_is_long(tmp_path_factory):
    store = store_of("line", tmp_path_factory)
    (section,), (whole,) = drawn(store, "model"), drawn(store, "depths")
    assert 900 < -section.charts[0].limits[1][0] < 4500 and "--depth draws more" in section.caption
    result, chart = Result.open(store), whole.charts[0]
    values = result.model.resistivity.values[result.mesh.core]
    assert np.sort(chart.layers[0].values) == pytest.approx(np.sort(values))
    assert chart.y.log and chart.limits[1][1] > 20_000
    (deep,) = drawn(store, "model", depth=15_000)
    assert deep.charts[0].limits[1][0] == pytest.approx(-15_000) and "--depth" not in deep.caption


def test_a_log_is_not_cut_off(tmp_path_factory, tmp_path):
    (logs := tmp_path / "logs.csv").write_text("x,from,to,lithology\n500,0,8000,Shale\n")
    (section,) = drawn(store_of("line", tmp_path_factory), "model", logs=logs)
    assert section.charts[0].limits[1][0] == pytest.approx(-8000)


def test_the_sea_reaches_from_its_floor_to_its_level(tmp_path_factory):
    chart = drawn(store_of("line", tmp_path_factory), "model")[0].charts[0]
    sea = chart.legend["Sea (20 ohm m)"].outlines
    assert (sea[..., 1].min(), sea[..., 1].max()) == pytest.approx((0, 10))
    assert sea[..., 0].max() == pytest.approx(500 * np.cos(np.radians(30)), rel=0.01)
    assert not drawn(store_of("impedances", tmp_path_factory), "model")[0].charts[0].legend


def test_one_station_has_a_row_of_ellipses(tmp_path_factory, tmp_path):
    store = store_of("layers", tmp_path_factory)
    assert drawn(store, "tensors")[0].charts[0].layers[0].x == pytest.approx([0.01, 0.1, 1, 10])
    assert parinv.report(store, tmp_path / "a.svg", panel="tensors").stat().st_size


@pytest.mark.pages
def test_a_page_reads_out_an_ellipse(tmp_path):
    path = tmp_path / "a.html"
    Document("", leading=tensors(1, np.array([5.0])).panels(0, 90)).save(path)
    with chromium() as browser, opened(browser, path) as page:
        canvas = page.locator("canvas").first
        said = "".join(point_at(page, canvas, 0.52, down) for down in (0.2, 0.26, 0.32))
    assert "Azimuth: 30 degrees" in said
