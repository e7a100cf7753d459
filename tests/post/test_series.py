"""Exports and reports of a time-lapse store."""

import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from browser import chromium, opened, pixels

import parinv
from parinv.errors import InputError
from parinv.figures.changes import change_scale
from parinv.figures.colours import log_ticks
from parinv.figures.look import Look
from parinv.post import over_time, series_report
from parinv.post.panels import pictures_of
from parinv.post.series import Series
from parinv.post.series_report import SeriesReport
from parinv.post.series_verdict import in_words
from parinv.store.result import Result

DATES = ["2024-03-01", "2024-03-08", "2024-04-05"]


@pytest.fixture(scope="module")
def frames(series_store):
    return parinv.open_store(series_store)["series"].to_dataset(inherit=False).load()


@pytest.fixture(scope="module")
def core(series_store):
    return Result.open(series_store).mesh.core


@pytest.fixture
def table(series_store, tmp_path):
    return lambda **options: pd.read_csv(parinv.export(series_store, tmp_path / "a.csv", **options))


def listing(store, *changes, repeats=1, with_dask=False, **attributes):
    """As a run that is going on: without the group `series`, and with these changes by frame."""
    result = Result.open(store, with_dask)
    entries = result.attributes["members"]
    entries = entries[:1] + entries[1:] * repeats
    entries = [entry | dict(*changes[n : n + 1]) for n, entry in enumerate(entries)]
    result.tree.attrs |= {"members": entries, **attributes}
    return replace(result, snapshot=None)


def drawn(result, moving=False, **options):
    return SeriesReport(pictures_of(result, Look(), moving), **options)


def test_the_group_has_coordinates(frames):
    assert {*frames.coords} == {"x", "z", "frame", "name", "date"}
    assert frames.sel(frame=1).date == DATES[1]


@pytest.mark.parametrize(("frame", "number"), [(None, 2), (0, 0), (1, 1)])
def test_a_frame_is_exported(table, frames, core, frame, number):
    found, own = table(frame=frame), frames.isel(frame=number, cell=core)
    assert list(found)[2:] == [
        *("resistivity", "coverage_resistivity", "resolved"),
        *("chargeability", "resolved_chargeability", "ratio", "chargeability_change"),
    ]
    for name in ("resistivity", "ratio", "chargeability"):
        np.testing.assert_allclose(found[name], own[name])
    change = own.chargeability - frames.chargeability[0, core]
    np.testing.assert_allclose(found.chargeability_change, change, atol=1e-9)


def test_other_kinds_and_formats(series_store, table, frames, tmp_path):
    first, second = (table(what="data", frame=frame) for frame in (0, 1))
    assert list(first) == list(second)
    np.testing.assert_allclose(second.ratio, second.observed / first.observed[second.row].values)
    assert second.ratio.min() < 0.95
    for options in ({"spacing": 2}, {"at": [0]}):
        assert np.isin(
            table(frame=1, **options).ratio.dropna().round(9), frames.ratio[1].round(9)
        ).all()
    assert table(what="sensors", frame=1).equals(table(what="sensors", frame=0))
    for options in ({"frame": 0, "column": "ratio"}, {"what": "statistics", "column": "ratio_max"}):
        path = parinv.export(series_store, tmp_path / "a.nc", depth=2, **options)
        assert xr.load_dataset(path)[options["column"]].min() >= 1


def test_statistics_equal_numpy_s(table, frames, core):
    found, logs = table(what="statistics"), np.log(frames.ratio.values[:, core])
    years = np.array([0, 7, 35]) / 365.25
    expected = {
        "resistivity_mean": np.exp(np.log(frames.resistivity.values[:, core]).mean(axis=0)),
        "ratio_spread": logs.std(axis=0, ddof=1),
        "ratio_min": np.exp(logs.min(axis=0)),
        "ratio_max_frame": logs.argmax(axis=0),
        "ratio_trend": np.polyfit(years, logs, 1)[0],
        "chargeability_mean": frames.chargeability.values[:, core].mean(axis=0),
    }
    for name, values in expected.items():
        np.testing.assert_allclose(found[name], values, rtol=1e-6, atol=1e-9, err_msg=name)


def test_statistics_of_an_unfinished_run_in_many_tasks(series_store, frames, monkeypatch):
    monkeypatch.setattr(over_time, "_FRAMES", 2)
    undated = [{"date": ""}] * 6 + [{"status": "failed"}]
    series = Series(listing(series_store, *undated, repeats=3, with_dask=True))
    found, ratios = over_time.statistics(series), frames.ratio.values[[0, 1, 2, 1, 2, 1]]
    np.testing.assert_allclose(found["ratio_mean"], np.exp(np.log(ratios).mean(axis=0)))
    np.testing.assert_array_equal(found["ratio_min_frame"], ratios.argmin(axis=0))
    assert "ratio_trend" not in found


def test_the_history_of_a_cell(table, frames):
    cell = frames.isel(cell=int(frames.ratio[2].argmin("cell")))
    found = table(what="history", at=[float(cell.x), float(cell.z)])
    assert list(found.frame) == [0, 1, 2] and list(found.date) == DATES
    np.testing.assert_allclose(found.ratio, cell.ratio)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("export a.csv --frame 3", "count from 0 to 2"),
        ("export a.csv --frame -1", "no frame -1"),
        ("export a.csv --what statistics --frame 1", "of all frames"),
        ("export a.csv --what history", "--at X Z"),
        ("export a.csv --what history --at 0 5", "the ground there is at z = 0 m"),
        ("report --cell 1 2 3", "--cell X Z"),
        ("report --panel history --frame 1", "--frame does not apply"),
        ("report --panel model --cell 0 -2", "--cell does not apply"),
        ("report --panel ratios", "frames, ratio, history, statistics"),
    ],
)
def test_refusals(command, series_store, tmp_path, monkeypatch, words, cause):
    monkeypatch.chdir(tmp_path)
    name, *flags = words.split()
    code, _, error = command(name, series_store, *flags)
    assert code == 2 and cause in error


def test_other_stores_and_folders_have_no_frames(small_store, tmp_path):
    for options in ({"frame": 0}, {"what": "statistics"}):
        with pytest.raises(InputError, match="needs a series of frames"):
            parinv.export(small_store, tmp_path / "a.csv", **options)
    with pytest.raises(InputError, match="--cell needs a series"):
        parinv.report(small_store, tmp_path / "a.png", cell=[0, -1])
    for options in ({"frame": 0}, {"panel": "model"}, {"cell": [0, -1]}):
        with pytest.raises(InputError, match="a folder of stores"):
            parinv.report(small_store.parent, **options)


@pytest.mark.parametrize(
    ("status", "words"), [("failed", "failed"), ("waiting", "is still waiting")]
)
def test_a_frame_without_a_model(series_store, status, words):
    empty = {"status": status, "used": 0, "chi2": None, "chi2_inliers": None, "parts": []}
    result = listing(series_store, {}, {}, empty)
    with pytest.raises(InputError, match=f"{words}, and has no model; .* --frame 1"):
        Series(result).chosen(None)
    ratio, history, *_ = drawn(result, moving=True).whole().leading
    assert [step.label for step in ratio.steps] == [f"0: {DATES[0]}", f"1: {DATES[1]}"]
    assert np.isnan(history.charts[0].layers[1].y).tolist() == [False, False, True]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({}, "All 3 frames are fitted to the errors."),
        ({"status": "failed"}, "Of 3 frames, 2 are fitted. Frame 1 failed."),
        ({"status": "stalled"}, "Frame 1 stalled."),
        ({"chi2_inliers": 3.0}, "Frame 1 did not fit"),
        ({"parts": [{"name": "ip", "status": "failed", "chi2": None}]}, "of frame 1 failed."),
    ],
)
def test_the_verdict_is_of_all_frames(series_store, change, words):
    sound = {"parts": []}
    found = in_words(Series(listing(series_store, sound, change or sound, sound, warnings=[])))
    assert words in found.verdict
    assert found.mood == ("doubtful" if change else "good")


def test_scales_are_even_about_no_change():
    for ratios in ([0.97, 1.01], [0.1, 2.0], [1.0, 1.0]):
        scale = change_scale(np.repeat(ratios, 50), True, "")
        assert scale.log and scale.low * scale.high == pytest.approx(1)
        assert scale.low == pytest.approx(min(ratios[0], np.exp(-0.01)))
        ticks = log_ticks(scale.low, scale.high, 6)
        assert ticks.min() < 1 < ticks.max()
    scale = change_scale(np.repeat([-1.0, 4.0], 50), False, "")
    assert (scale.low, scale.high, scale.log) == (-4, 4, False)


def test_many_frames_are_thinned_and_share_their_colours(series_store, monkeypatch):
    monkeypatch.setattr(series_report, "_MOST_VALUES", 1)
    result = listing(series_store, repeats=10)
    page = drawn(result, moving=True, frame=7).whole()
    sliding = [panel for panel in page.leading if panel.steps]
    assert [panel.key for panel in sliding] == ["ratio", "chargeability_change", "model", "model"]
    for panel in sliding:
        assert "8 of the 21 frames" in panel.caption
        assert panel.steps[panel.start].label.startswith("7:")
        assert len({step.charts[0].scale for step in panel.steps}) == 1
    assert len(drawn(result).chosen("ratio")[0].charts) == 6
    scales = {drawn(result, frame=n).chosen("model")[0].charts[0].scale for n in (0, 2)}
    assert len(scales) == 1


def test_summaries_and_comparisons_take_the_last_frame(series_store, frames, tmp_path):
    summary = parinv.show(series_store)
    model = summary.model
    assert (model.frame, model.date) == (2, DATES[2])
    assert model.ratio.min() == pytest.approx(frames.ratio[2].min())
    assert summary.plot("ratio", frame=1).get_title() == f"Frame 1: {DATES[1]}"
    second = series_store / summary.parts[1]["store"]
    found = parinv.compare([series_store, second])
    np.testing.assert_allclose(found.resistivity_ratio, frames.ratio[1] / frames.ratio[2])
    assert "last frame" in found.notes


def test_statistics_are_drawn_without_dask(series_store, tmp_path):
    words = ["report", series_store, "--panel", "statistics", "-o", tmp_path / "a.svg"]
    subprocess.run([sys.executable, "-m", "parinv", *words], check=True, capture_output=True)
    assert "Trend" in (tmp_path / "a.svg").read_text()


@pytest.mark.pages
def test_the_page_follows_its_slider_and_a_click(series_store, frames, tmp_path):
    path = parinv.report(series_store, tmp_path / "a.html")
    with chromium() as browser, opened(browser, path) as page:
        ratio, history, model = (
            page.locator(f"[data-key={key}]").first for key in ("ratio", "history", "model")
        )
        before = [pixels(section) for section in (ratio, history, model)]
        ratio.locator("input").fill("1")
        assert model.locator("output").text_content() == f"1: {DATES[1]}"
        ratio.locator("canvas").first.click(position={"x": 400, "y": 70})
        after = [pixels(section) for section in (ratio, history, model)]
        curve = page.evaluate(
            "JSON.stringify(historyOf(...[...picks][0], decoded(content.panels[1].steps[0][1][0])))"
        )
    assert all(old != new for old, new in zip(before, after, strict=True))
    values = np.array(json.loads(curve)["layers"][1]["y"])
    assert np.abs(frames.ratio.values.T - values).max(axis=1).min() < 1e-6
