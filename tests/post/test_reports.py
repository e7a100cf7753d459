"""Reports in a real browser."""

import re
import sys

import numpy as np
import pytest
from browser import DESKTOP, PHONE, chromium, opened, pixels, point_at
from methods.dc.surveys import by_number, dipoles, line, resistances
from support import JOBS

import parinv
from parinv.store.result import Result

pytestmark = pytest.mark.pages
MARKUP = "</script><img src=x onerror=alert()><b>$a$&amp;"
GRID = {
    "method": "dc",
    "title": MARKUP,
    "synthetic.sensors": [{"start": [0, y, 0], "end": [20, y, 3], "count": 6} for y in (0, 5, 10)],
    "synthetic.bodies": [{"x": [3, 10], "y": [0, 6], "z": [-5, 0], "value": 10}],
    "synthetic.background": 100,
    "synthetic.noise": "2%",
    "synthetic.refine": 1,
    "inversion.max_iterations": 2,
}
SMALLER = {
    "earthquakes": {"synthetic.events": 40, "synthetic.blasts": 6, "earthquakes.nodes": 3000},
    "dc_3d": {"mesh.padding": 2},
}


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="module")
def volume(tmp_path_factory):
    store = tmp_path_factory.mktemp("volume") / "a.zarr"
    parinv.run([], store, settings=GRID, quiet=True)
    return store


def numbers(readout):
    pairs = re.findall(r"^(.*): (-?[\d.e-]+)", readout.replace("\u2212", "-"), re.M)
    return {name: float(value) for name, value in pairs}


def fits_across(page):
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")


@pytest.mark.parametrize("job", sorted(JOBS.glob("*.toml")), ids=lambda path: path.stem)
def test_the_pages_of_every_example_work(job, browser, tmp_path, monkeypatch):
    keys = {"synthetic.refine": 1, "solver.wall_time": 1e-3} | SMALLER.get(job.stem, {})
    assert parinv.run(job, tmp_path / "a.zarr", settings=keys, quiet=True).status == "interrupted"
    monkeypatch.setitem(sys.modules, "plotly", None)  # as without the extra; see below for 3D
    with opened(browser, parinv.report(tmp_path / "a.zarr")) as page:
        assert "not its final model" in page.inner_text(".verdict")
        assert ("extra 3d" in page.inner_text("main")) == (job.stem in ("dc_3d", "earthquakes"))
        for key in ("model", "data", "fit"):
            assert numbers(point_at(page, page.locator(f"[data-key={key}] canvas").first))
        moved = 0
        for section in page.locator("section:has(input)").all():
            slider = section.locator("input")
            before = pixels(section), section.locator("output").inner_text()
            slider.press("Home" if slider.input_value() != "0" else "End")
            assert section.locator("output").inner_text() != before[1]
            moved += pixels(section) != before[0]
        assert moved
        page.set_viewport_size({"width": PHONE, "height": 800})
        page.wait_for_function("() => document.querySelector('canvas').style.width < '390px'")
        assert fits_across(page)


@pytest.mark.parametrize("width", [DESKTOP, PHONE])
def test_the_pointer_reads_the_cell_under_it(width, browser, small_store, tmp_path):
    result = Result.open(small_store)
    with opened(browser, parinv.report(small_store, tmp_path / "a.html"), width) as page:
        canvas, values = page.locator("[data-key=model] canvas").first, set()
        for across, down in ((0.25, 0.2), (0.5, 0.25), (0.7, 0.35)):
            read = numbers(point_at(page, canvas, across, down))
            around = np.add([read["Distance"], read["Elevation"]], [[-0.01], [0.01]])
            cells = result.mesh.locate(around)[0]
            assert np.isclose(result.model.resistivity[cells], read["Resistivity"], 1e-3).any()
            values.add(read["Resistivity"])
        assert len(values) == 3
        page.locator("[data-key=model] input").press("Home")
        start = parinv.open_store(small_store)["model"].resistivity.values[0, 0]
        assert numbers(point_at(page, canvas))["Resistivity"] == pytest.approx(start, 1e-3)
        assert point_at(page, page.locator("h1")) == "" and fits_across(page)


def test_the_data_stand_side_by_side_where_there_is_room(browser, small_store, tmp_path):
    for width, rows in ((DESKTOP, 1), (PHONE, 3)):
        with opened(browser, parinv.report(small_store, tmp_path / "a.html"), width) as page:
            charts = page.locator("[data-key=data] figure").all()
            assert len(charts) == 3 and len({c.bounding_box()["y"] for c in charts}) == rows


@pytest.mark.parametrize("limits", [(9e7, 5e8), (1e6, 1.3e6), (1e-7, 4e-7), (0.5, 3e9)])
def test_the_text_of_a_tick_is_its_value(limits, browser, small_store, tmp_path):
    with opened(browser, parinv.report(small_store, tmp_path / "a.html")) as page:
        ticks = page.evaluate(
            "axis => ticksOf(element('canvas').getContext('2d'), axis, 300, false)",
            {"limits": list(limits), "log": True},
        )
    values, texts = zip(*ticks, strict=True)
    assert [float(text.replace("\u2212", "-")) for text in texts] == pytest.approx(
        values, abs=0, rel=1e-9
    )


def test_the_ip_of_a_volume_has_a_view_of_its_own(browser, tmp_path):
    bodies = [body | {"chargeability": 60} for body in GRID["synthetic.bodies"]]
    settings = GRID | {"synthetic.bodies": bodies, "synthetic.ip_noise": "0.3mV/V"}
    parinv.run([], tmp_path / "a.zarr", settings=settings, quiet=True)
    with opened(browser, parinv.report(tmp_path / "a.zarr")) as page:
        titles = page.locator(".volume h2").all_text_contents()
        assert titles == ["Resistivity in 3D", "Chargeability in 3D"]
        point_at(page, page.locator(".scene").last, 0.5, 0.5)
        assert "Chargeability" in page.locator("#readout").text_content()


def test_a_volume_is_turned_cut_and_read(browser, volume):
    eye = "document.querySelector('.scene')._fullLayout.scene._scene.getCamera().eye"
    traces = "document.querySelector('.scene').data"
    with opened(browser, parinv.report(volume)) as page:
        scene = page.locator(".scene")
        kinds = page.evaluate(f"{traces}.map(trace => trace.type)")
        assert kinds.count("mesh3d") == 4 and {"isosurface", "scatter3d"} < set(kinds)
        ground = page.evaluate(f"{traces}.find(trace => trace.opacity < 1).z")
        assert np.ptp(ground) == pytest.approx(3, abs=0.3)

        point_at(page, scene, 0.5, 0.5)
        page.locator("#readout").wait_for()
        assert {"x", "y", "Elevation"} <= numbers(page.locator("#readout").text_content()).keys()
        before, picture = page.evaluate(eye), scene.screenshot()
        page.mouse.down()
        point_at(page, scene, 0.7, 0.55)
        page.mouse.up()
        page.wait_for_function(f"() => Math.abs({eye}.x - {before['x']}) > 0.1")
        assert scene.screenshot() != picture

        page.get_by_role("slider", name="x", exact=True).first.press("End")
        page.wait_for_function(f"() => {traces}[0].x[0] > 19")
        assert abs(page.evaluate(eye)["x"] - before["x"]) > 0.1, "the view sprang back"
        level = f"{traces}.find(trace => trace.type == 'isosurface').level"
        page.get_by_role("slider", name="All below").press("End")
        page.wait_for_function(f"() => {level} == 1")
        assert page.title() == page.inner_text("h1") == MARKUP


def test_labels_from_files_stay_text(browser, tmp_path):
    points, abmn = line(10), dipoles(10, 4)
    table = "".join(f'"{MARKUP}{n}",{x},0\n' for n, x in enumerate(points[:, 0], 1))
    files = [tmp_path / "<i>a.csv", tmp_path / "b.csv", tmp_path / "logs.csv"]
    files[0].write_text(by_number(abmn, resistances(points, abmn, 100, lower=20)))
    files[1].write_text("label,x,z\n" + table)
    files[2].write_text(f"name,x,from,to,label\n{MARKUP},5,0,2,{MARKUP}\n")
    parinv.run(files[:2], tmp_path / "a.zarr", error="3%", quiet=True)
    parinv.check(files[:2], tmp_path / "data.html")
    with opened(browser, tmp_path / "data.html") as page:
        assert page.locator("main b:not(.warning b), main i, main img").count() == 0
    with opened(browser, parinv.report(tmp_path / "a.zarr", logs=files[2])) as page:
        assert page.inner_text("h1") == "<i>a.csv"
        assert page.locator("[data-key=model] .legend").inner_text() == MARKUP
        bars = page.locator("[data-key=sensors] canvas").first
        said = "".join(point_at(page, bars, across) for across in np.arange(0.1, 1, 0.06))
        assert f"{MARKUP}3" in said
        assert page.locator("main i, main img, #readout *").count() == 0


def test_without_scripts_the_verdict_and_the_model_remain(browser, small_store, tmp_path):
    path = parinv.report(small_store, tmp_path / "a.html")
    with opened(browser, path, java_script_enabled=False) as page:
        assert page.inner_text(".verdict").startswith("The inversion converged")
        assert page.locator("img").bounding_box()["height"] > 100


@pytest.mark.parametrize("content", ["<script>missing()</script>", '<img src="absent.png">'])
def test_the_browser_would_tell(content, browser, tmp_path):
    (tmp_path / "a.html").write_text(content)
    with (
        pytest.raises(AssertionError, match=r"missing|absent"),
        opened(browser, tmp_path / "a.html"),
    ):
        pass
