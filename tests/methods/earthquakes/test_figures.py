"""The report of relocated events."""

import re

import numpy as np
import pytest
from methods.earthquakes.made import STATIONS, as_store, made

import parinv
from parinv.figures.charts import Dots
from parinv.figures.look import Look
from parinv.job.inputs import read_inputs
from parinv.methods.earthquakes.trend import trend_of
from parinv.post import panels


def fault(strike, dip, length=4000, width=2000, count=400):
    """Places on a plane through a point at a depth of 3 km. It dips to the right of its strike."""
    strike, dip = np.radians([strike, dip])
    along = np.sin(strike), np.cos(strike), 0
    down = np.cos(strike) * np.cos(dip), -np.sin(strike) * np.cos(dip), -np.sin(dip)
    steps = np.random.default_rng(1).uniform(-0.5, 0.5, (count, 2)) * [length, width]
    return steps @ [along, down] + [0, 0, -3000]


def picks(count):
    return [(n, -1, name, "P", 0.01 * (-1) ** n, False) for n in range(count) for name in STATIONS]


def differences(count, events):
    """Residuals are 20 ms from the catalogue, and 2 ms from correlation."""
    return [
        (n % events, (n + 1) % events, "NE"[n % 2], "P", (0.02, 0.002)[n % 2], bool(n % 2))
        for n in range(count)
    ]


def document(result, moving=False):
    return panels.whole(panels.pictures_of(result, Look(), moving))


def chosen(result, key, **look):
    return panels.chosen(panels.pictures_of(result, Look(**look), False), key)


@pytest.mark.parametrize(
    ("strike", "dip", "length"), [(150, 80, 4000), (320, 45, 4000), (20, 40, 700)]
)
def test_a_fault_is_found_among_strays(strike, dip, length):
    """The last is longer down its dip, so its epicentres line up across the strike."""
    strays = np.random.default_rng(2).normal([9000, 0, -9000], [20_000, 3000, 3000], (40, 3))
    found = trend_of(np.vstack([fault(strike, dip, length), strays]))
    assert (found.strike, found.dip) == pytest.approx((strike, dip), abs=0.1)


def test_without_an_inclined_plane_the_epicentres_give_the_trend():
    level = trend_of(fault(60, 2))
    assert level.dip is None and level.strike == pytest.approx(60, abs=3)
    two = trend_of(np.array([[0.0, 0, 0], [1000, -1000, -50]]))
    assert two.dip is None and two.strike == pytest.approx(135)
    assert two.projected(np.array([[500.0, -1500, 0]]))[0] == pytest.approx([500 * 2**0.5] * 2)


def test_the_section_across_a_fault_sees_it_edge_on():
    after = np.vstack([fault(150, 60), [90_000, 0, -3000]])
    before = after + np.random.default_rng(3).normal(0, 200, after.shape)
    before[7] = np.nan
    held = np.arange(len(after)) == 5
    panel = chosen(made(after, picks(len(after)), before, held=held), "events")[0]
    assert "strikes 150\u00b0 and dips 60\u00b0" in panel.caption
    assert "1 stray event is out of view" in panel.caption
    for old, new in zip(panel.charts[::2], panel.charts[1::2], strict=True):
        assert old.limits == new.limits and new.exaggeration == 1 and np.ptp(new.limits[0]) < 7
        assert new.legend["Held by a bound"].names == ["e5"]
    across = panel.charts[-1]
    dots = across.legend["After"]
    assert across.y.inverted and "towards 240" in across.x.label
    assert dots.y[:-1] - dots.x[:-1] * 3**0.5 == pytest.approx(3, abs=0.1)


def test_the_model_has_its_ratio_and_is_drawn_about_the_events():
    result = made(fault(150, 60, count=20), picks(20))
    titles = [panel.title for panel in document(result).leading]
    assert titles[::2] == ["Vp: maps", "Vs: maps", "Vp/Vs: maps"]
    moved = document(result, moving=True).leading[0].steps[0].charts[0]
    assert moved.limits == ((-3000, 3000),) * 2
    (chart,) = chosen(result, "vp_vs", slices=[1500], range=[1.5, 2.5])[0].charts
    assert chart.limits == ((-3000, 3000),) * 2 and chart.scale.low == 1.5
    assert chart.layers[0].values == pytest.approx(2.04)
    vp, *_, ratio = chosen(result, "model", range=[4000, 7000], at=[50_000, 0])
    assert vp.charts[0].scale.low == 4000 and ratio.charts[0].scale.high < 3
    assert vp.charts[0].limits[0] == (-300, 300)
    (chart,) = chosen(result, "delays")[0].charts
    assert chart.layers[-1].values.tolist() == [0.1, 0.3, 0.5, 0.7]


def test_differences_alone_lead_with_the_events(tmp_path, monkeypatch):
    result = made(fault(150, 60), differences(30_000, 400), fixed=True)
    found = document(result, moving=True)
    assert {panel.key for panel in found.leading} == {"events"} and not found.volumes
    keys = "data data residuals residuals sensors fit model"
    assert [panel.key for panel in found.panels] == keys.split()
    assert "held fixed" in found.panels[-1].caption and not found.findings
    assert found.panels[-1].charts[0].layers[1].x[:2].tolist() == [5000, 5100]
    for panel, rms in zip(found.panels[2:4], (20, 2), strict=True):
        start, end = panel.charts
        assert (start.title, end.title) == (f"Start: RMS {10 * rms}.0 ms", f"End: RMS {rms}.0 ms")
        (dots,) = (layer for layer in end.layers if isinstance(layer, Dots))
        assert "Of 15,000, an even choice of 5,000" in panel.caption
        pair = [int(dots.readout[name][9][1:]) for name in ("Event", "Partner")]
        separation = np.linalg.norm(np.subtract(*fault(150, 60)[pair]))
        assert (dots.x[9], dots.y[9]) == pytest.approx((separation / 1000, -rms))
    assert [chart.layers[0].y for chart in found.panels[4].charts] == pytest.approx([2, 0.2])
    page = parinv.report(as_store(result, monkeypatch), tmp_path / "a.html").read_text()
    assert re.findall(r'data-key="(\w+)"', page)[0] == "events" and len(page) < 2e6


def test_one_event_with_picks_and_a_shot_are_drawn(tmp_path, monkeypatch):
    result = made([(0, 0, -3000), (0, 0, 0)], picks(2) + differences(2, 2), shots=[1])
    kinds = [panel.title for panel in chosen(result, "residuals")]
    assert len(kinds) == 3 and "correlation" in kinds[-1]
    path = parinv.report(as_store(result, monkeypatch), tmp_path / "a.svg", panel="events")
    assert ">Shot<" in path.read_text()


def test_differences_are_previewed_with_those_that_are_dropped(tmp_path):
    stations = "".join(
        f"{n} {47.5 + y / 1e5} {-8.25 + x / 1e5} 0\n" for n, (x, y, _) in STATIONS.items()
    )
    events = "".join(
        f"20200204 03050725 47.5 -8.25 {depth} 1.4 0.1 0.1 0.05 {n}\n"
        for n, depth in enumerate([6.0, 6.5, 9.0], 1)
    )
    times = "".join(f"{name} -0.05 1.0 P\n" for name in STATIONS)
    pairs = f"# 1 2 0.0\n{times}NONE 0.1 1.0 S\n# 3 77 0.0\nN 0.2 1.0 P\n"
    files = {"station.dat": stations, "event.sel": events, "dt.cc": pairs}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    read = read_inputs([tmp_path / name for name in files], {})
    data, layout, dropped = read.method.preview(
        read.job, read.survey, read.method.set_up(read.job, read.survey)
    )
    (dots,) = data.charts[0].layers
    assert dots.x == pytest.approx([0.5] * 4) and dots.y == pytest.approx([-0.05] * 4)
    assert sorted(dots.readout["Station"]) == sorted(STATIONS)
    assert layout.charts[0].legend["Unused event"].names == ["3"]
    assert {(*row[1:4], row[-1]) for row in dropped.table.rows} == {
        ("1", "2", "NONE", "unknown station"),
        ("3", "unknown", "N", "unknown event"),
    }
