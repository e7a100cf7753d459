"""The overview of a folder of stores."""

import os
import shutil

import pytest

import parinv
from parinv.figures.document import Document
from parinv.figures.look import Look
from parinv.post.endings import Ending, endings_in, forget_others, keep
from parinv.post.overview import overview


@pytest.fixture
def folder(small_store, ip_store, tmp_path):
    shutil.copytree(small_store, tmp_path / "line10.zarr")
    shutil.copytree(ip_store, tmp_path / "line9.zarr")
    keep(tmp_path, Ending("junk", cause="junk.dat: the file is empty"))
    keep(tmp_path, Ending("later"))
    return tmp_path


@pytest.fixture
def drawn(folder, monkeypatch):
    def document(**look):
        saved = []
        monkeypatch.setattr(Document, "save", lambda self, path: saved.append(self))
        overview(folder, None, Look(**look))
        return saved[0]

    return document


def test_a_property_has_one_scale_and_every_file_a_row(drawn):
    page = drawn()
    resistivity, chargeability = page.panels
    first, second = resistivity.charts
    assert (first.title, second.title) == ("line9", "line10") and first.scale == second.scale
    statuses = [row[:2] for row in page.tables[0].rows]
    assert statuses[1:] == [("line10", "converged"), ("junk", "failed"), ("later", "not begun")]
    chosen = drawn(range=(5, 500), colours="turbo", depth=2)
    assert {(c.scale.low, c.scale.colours) for c in chosen.panels[0].charts} == {(5, "turbo")}
    assert chosen.panels[1].charts[0].scale == chargeability.charts[0].scale
    assert [c.limits[1][0] for p in chosen.panels for c in p.charts] == pytest.approx([-2] * 3)


def test_a_damaged_store_costs_only_its_own_picture(folder, drawn):
    for chunk in (folder / "line9.zarr" / "model" / "resistivity").glob("c.*"):
        chunk.unlink()
    page = drawn()
    assert [chart.title for panel in page.panels for chart in panel.charts] == ["line10"]
    assert "line9 failed" in page.warnings[0] and "damaged" in page.warnings[0]


def test_a_failed_rerun_hides_no_model_and_counts_until_the_store_is_mended(folder, drawn):
    keep(folder, Ending("line10", cause="cannot resume"))
    page = drawn()
    assert page.panels[0].charts[1].title == "line10 (as before it failed)"
    assert "line10 failed: cannot resume" in page.warnings
    os.utime(folder / ".line10.unfinished", (0, 0))
    assert drawn().panels[0].charts[1].title == "line10"


def test_a_note_that_is_being_written_is_neither_listed_nor_forgotten(tmp_path, monkeypatch):
    def as_another_task(draft):
        assert endings_in(tmp_path) == []
        forget_others(tmp_path, {"junk"})
        assert draft.exists()

    monkeypatch.setattr("parinv.files.sync", as_another_task)
    keep(tmp_path, ending := Ending("junk", cause="junk.dat: the file is empty"))
    assert endings_in(tmp_path) == [(ending, None)]


def test_a_sheet_tells_the_endings_too(folder):
    sheet = overview(folder, folder / "all.svg", Look()).read_text()
    assert "later: not begun" in sheet and "line10: converged at chi2" in sheet
    with pytest.raises(parinv.InputError, match="--slices does not apply"):
        overview(folder, None, Look(slices=[1]))
