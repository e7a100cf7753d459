"""The report of every example job, in a real browser."""

import os
import re
import shutil

import pytest
from support import JOBS, execute

import parinv

# Appended to a page: moves each slider to its start, and writes down what that showed.
PROBE = """<script>addEventListener("load", () => {
  const shown = s => [...s.querySelectorAll("img")].findIndex(i => i.offsetHeight > 0);
  const moves = [...document.querySelectorAll("input")].map(slider => {
    const section = slider.closest("section"), before = shown(section);
    slider.value = 0;
    slider.dispatchEvent(new Event("input"));
    return before + ">" + shown(section) + " " + section.querySelector("output").textContent[0];
  });
  const broken = [...document.images].filter(i => !i.naturalWidth).length;
  document.body.textContent = `moves ${[...new Set(moves)]} broken ${broken}`;
});</script>"""


def browse(page):
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    if browser is None:
        pytest.skip("Chromium is not installed")
    quiet = "gpu", "quic", "background-networking", "component-update", "sync"
    done = execute(
        browser,
        "--headless",
        "--no-first-run",
        *(f"--disable-{name}" for name in quiet),
        *["--no-sandbox"] * (os.geteuid() == 0),
        "--host-resolver-rules=MAP * ~NOTFOUND",
        f"--user-data-dir={page.parent / 'profile'}",
        "--enable-logging=stderr",
        "--dump-dom",
        page.as_uri(),
    )
    return done.stdout, [line for line in done.stderr.splitlines() if "CONSOLE" in line]


@pytest.mark.parametrize("job", sorted(JOBS.glob("*.toml")), ids=lambda path: path.stem)
def test_the_page_of_an_unfinished_run_works(job, tmp_path):
    keys = {"synthetic.refine": 1, "solver.wall_time": 1e-3}
    assert parinv.run(job, tmp_path / "a.zarr", settings=keys, quiet=True).status == "interrupted"
    page = parinv.report(tmp_path / "a.zarr")
    assert all(link == "data:" for link in re.findall(r'(?:src|href)="(.{5})', page.read_text()))
    page.write_text(page.read_text() + PROBE)
    shown, console = browse(page)
    assert "moves 1&gt;0 0 broken 0" in shown and console == []


def test_the_browser_would_show_an_error(tmp_path):
    (tmp_path / "a.html").write_text("<script>missing()</script>")
    assert "ReferenceError" in browse(tmp_path / "a.html")[1][0]


@pytest.mark.parametrize(("name", "start"), [("a.png", b"\x89PNG"), ("a.pdf", b"%PDF")])
def test_figures_by_extension(name, start, small_store, tmp_path):
    assert parinv.report(small_store, tmp_path / name).read_bytes().startswith(start)
