"""Figures for print, and the words of a report."""

import re
import shutil
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text
from support import cli, execute

import parinv
from parinv.figures.document import Document
from parinv.figures.sheet import sheet_of
from parinv.post.report import plot
from parinv.post.verdict import in_words
from parinv.store.result import Result


def words(svg):
    return [each.text for each in ElementTree.parse(svg).iter("{http://www.w3.org/2000/svg}text")]


def with_facts(store, **facts):
    result = Result.open(store)
    result.attributes.update(facts)
    return in_words(result)


@pytest.mark.parametrize(
    ("name", "start"), [("a.png", b"\x89PNG"), ("a.PDF", b"%PDF"), ("a.svg", b"<?xml")]
)
def test_figures_by_extension(name, start, small_store, tmp_path):
    assert parinv.report(small_store, tmp_path / name, panel="fit").read_bytes().startswith(start)


@pytest.mark.parametrize("ends", [("20", "90"), ("20,90",)])
def test_a_panel_takes_the_flags(ends, command, small_store, tmp_path):
    (tmp_path / "logs.csv").write_text("hole,x,from,to,lithology\nBH1,6,0,2,Peat\n")
    flags = "--colours", "MAGMA", "--depth", 3, "--exaggeration", 2, "--contours", 33, "--range"
    picture = "--panel", "model", "-o", tmp_path / "a.svg", "--logs", tmp_path / "logs.csv"
    assert command("report", small_store, *picture, *flags, *ends)[0] == 0
    found = words(tmp_path / "a.svg")
    assert {"Vertical exaggeration 2", "33", "BH1", "Peat", "Resistivity (ohm m)"} <= {*found}
    assert "Observed" not in found and "#fcfdbf" in (tmp_path / "a.svg").read_text()


def test_the_look_reaches_the_users_axes(small_store):
    axes = plot(small_store, ax=Figure().subplots(), range=(20, 90), depth=3, exaggeration=2)
    assert axes.get_ylim()[0] == pytest.approx(-3) and axes.get_aspect() == 2
    (bar,) = axes.child_axes
    assert (20, 90) in (pytest.approx(bar.get_xlim()), pytest.approx(bar.get_ylim()))


def test_the_misfit_keeps_its_scale_when_the_data_get_a_range(small_store):
    every = plot(small_store, "data", Figure((15, 4)).subplots(1, 3), range=(7, 70))
    observed, predicted, misfit = (axes.child_axes[0].get_ylim() for axes in every)
    assert observed == predicted == pytest.approx((7, 70)) and misfit[0] == -misfit[1]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--panel", "modle"], "no panel 'modle'; it has model, resistivity, data"),
        (["--range", "5"], "two numbers"),
        (["--range", "50", "5"], "the lower one first"),
        (["--range", "1", "inf"], "finite"),
        (["--range", "low", "high"], "takes numbers"),
        (["--colours", "virdis"], "such as viridis"),
        (["--depth", "0"], "positive"),
        (["--exaggeration", "-1"], "positive"),
        (["--slices", "3"], "does not apply to a 2D model"),
        (["--panel", "fit", "--depth", "3"], "does not apply to the panel 'fit'"),
        (["--logs", "absent.csv"], "cannot read it"),
        (["-o", "a.jpg"], "must end in"),
    ],
)
def test_a_bad_choice_is_named(flags, cause, command, small_store, tmp_path):
    code, _, said = command("report", small_store, "-o", tmp_path / "a.svg", *flags)
    assert code == 2 and cause in said and not list(tmp_path.iterdir())


@pytest.mark.parametrize("ranks", [None, 2])
def test_a_run_draws_its_report(ranks, small_data, tmp_path):
    done = cli("run", small_data, "-o", tmp_path / "a.zarr", "--report", ranks=ranks)
    assert done.returncode == 0 and done.stderr.count("a.html") == 1
    assert ("Time per rank" in (tmp_path / "a.html").read_text()) == bool(ranks)


def test_each_member_of_a_sweep_gets_one(command, small_data, tmp_path):
    keys = "--set=sweep.model.reference=20,200.5", "--set=inversion.max_iterations=0"
    assert command("run", small_data, "-o", tmp_path / "all", "--report", *keys)[0] == 0
    assert len(list((tmp_path / "all").glob("*.html"))) == 2
    assert command("compare", tmp_path / "all", "-o", tmp_path / "both.svg")[0] == 0


def test_the_page_opens_with_the_verdict_the_warnings_the_fit_and_the_model(small_data, tmp_path):
    store, data = tmp_path / "a.zarr", shutil.copy(small_data, tmp_path)
    summary = parinv.run(data, store, settings={"mesh.y": [0, 1]}, quiet=True)
    page = parinv.report(store).read_text().partition("<main>")[2]
    fit = f"{summary.relative_rms:#.3g} %"
    parts = (
        summary.reason,
        summary.warnings[0],
        fit,
        *map('key="{}"'.format, ("model", "data", "sensors")),
    )
    assert np.diff([page.index(part) for part in parts]).min() > 0


@pytest.mark.parametrize(
    ("facts", "verdict", "mood"),
    [
        ({}, r"The inversion converged\. The data", "good"),
        ({"warnings": ["A.", "B."]}, "The inversion converged, but read the warnings", "doubtful"),
        ({"status": "stalled", "chi2_inliers": 9}, ".* stalled, and .* does not fit", "doubtful"),
        ({"chi2_inliers": 9}, ".* converged, and .* does not fit", "doubtful"),
        ({"status": "max_iterations"}, "The inversion has not converged", "doubtful"),
    ],
)
def test_only_a_sound_run_has_a_good_verdict(facts, verdict, mood, small_store):
    document = with_facts(small_store, **facts)
    assert re.match(verdict, document.verdict) and document.mood == mood


def test_the_fit_is_given_with_and_without_outliers(small_store):
    facts = {"outliers": 2, "chi2": 500, "chi2_inliers": 0.987, "suspects": ["7", "E1"]}
    document = with_facts(small_store, **facts, relative_rms=1234.5, relative_rms_inliers=2.91)
    assert [value for value, _ in document.figures[:2]] == ["2.91 %", "0.987"]
    assert document.findings[:2] == [
        "Outliers: 2 of 35 data (5.71 %). With them, chi2 is 500 and the relative RMS 1234 %.",
        "Suspect sensors: 7, E1.",
    ]


def test_the_fit_of_soundings_in_per_cent_is_that_of_their_resistivities(tmp_path):
    periods = np.geomspace(0.01, 100, 20)
    curve = {"period": periods, "rhoa": 100 * 1.1 ** (-1.0) ** np.arange(20), "phase": [45] * 20}
    summary = parinv.run(parinv.Survey(curve), tmp_path / "a.zarr", error="10%", quiet=True)
    assert summary.relative_rms == pytest.approx(9.6, abs=0.3)


def test_no_words_of_a_sheet_are_cut_off_or_cover_others():
    names = ", ".join(f"WMW{number}" for number in range(150))
    sheet = sheet_of(Document("W" * 200, "It ended. " * 40, warnings=[names], findings=[names]))
    sheet.draw_without_rendering()
    boxes = [text.get_window_extent() for text in sheet.findobj(Text)]
    assert all(sheet.bbox.contains(*corner) for box in boxes for corner in box.corners())
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)
    assert sum("WMW149" in text.get_text() for text in sheet.texts) == 2


def test_the_command_draws_the_same_page_without_loading_dask(small_store, tmp_path):
    words = sys.executable, "-X", "importtime", "-m", "parinv", "report", small_store
    done = execute(*words, "-o", tmp_path / "a.html")
    assert "xarray.core" in done.stderr and "dask.base" not in done.stderr
    page = parinv.report(small_store, tmp_path / "b.html")
    assert (tmp_path / "a.html").read_text() == page.read_text()
