"""The manual against the code. Its `sh` and `python` blocks run, page by page, in a new folder;
its `toml` blocks are jobs. Blocks marked `console` need an installation or a cluster."""

import re
import runpy
import sys

import manual
import pytest
from manual import PAGES
from PIL import Image
from support import ROOT, execute

import parinv
from parinv.api import sweeps
from parinv.job import schema
from parinv.job.jobfile import load_job
from parinv.job.whole import Job

FIRST_READ = "README", "tutorial"


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, id=page.stem, marks=[] if page.stem in FIRST_READ else pytest.mark.pages)
        for page in PAGES
    ],
)
def test_its_blocks_work_and_give_what_it_shows(page, tmp_path):
    text = page.read_text()
    printed = manual.run_blocks(text, tmp_path)
    for kind, code in manual.own_blocks(text):
        assert kind in ("sh", "python", "toml", "console", "text")
        if kind == "toml":
            (tmp_path / "block.toml").write_text(code)
            load_job([tmp_path / "block.toml"], {})
            sweeps.members([tmp_path / "block.toml"], {})
    for name in manual.pictures(text):
        manual.drawn(tmp_path, name)
    outputs = manual.outputs(text, printed)
    assert len(outputs) == len(re.findall("^<!-- output", text, re.M))
    for found, lines in outputs:
        shown, said = manual.wording(found["shown"].splitlines()), manual.wording(lines)
        assert found["shown"], "run scripts/redraw.py"
        assert shown <= said if found["part"] else shown == said, "run scripts/redraw.py"


def test_outputs_are_compared_by_their_words():
    here = ["Solver: petsc-cholmod on 1 rank.", "  1  2.5e-03", "Converged after 1 iteration."]
    there = ["Solver: scipy-superlu on 2 ranks.", "  1  3", "  2  1.2 without outliers"]
    assert manual.wording(here) == manual.wording([*there, "Converged after 2 iterations."])
    assert manual.wording(here) != manual.wording([*there, "Stalled after 2 iterations."])


def test_every_picture_has_one_page_and_is_small():
    linked = [name for page in PAGES for name in set(manual.pictures(page.read_text()))]
    pictures = sorted((ROOT / "docs").rglob("*.png"))
    assert pictures == sorted(manual.PICTURES / name for name in linked)
    for path in pictures:
        with Image.open(path) as picture:
            assert picture.width <= manual.PICTURE_WIDTH, path.name
        assert path.stat().st_size <= manual.PICTURE_BYTES, path.name


def test_the_site_builds_and_needs_no_network(tmp_path):
    pytest.importorskip("mkdocs")
    done = execute(sys.executable, "-m", "mkdocs", "build", "--site-dir", tmp_path, cwd=ROOT)
    assert done.returncode == 0, done.stderr
    assert "<math" in (tmp_path / "methods" / "inversion.html").read_text()
    for page in tmp_path.rglob("*.html"):
        assert not re.search(r'<(script|link|img)[^>]*="(https?:)?//', page.read_text()), page.name


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_its_links_keys_and_make_targets_exist(page):
    text, keys = page.read_text(), set(schema.dotted_keys(Job))
    for target in re.findall(r"\]\(([^)#]+)", text):
        assert target.startswith("https://doi.org/10.") or (page.parent / target).exists(), target
    for target, anchor in re.findall(r"\]\(([\w./-]*)#([^)]+)", text):
        headings = re.findall(r"^#+ (.+)", (page.parent / (target or page.name)).read_text(), re.M)
        anchors = [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
        assert anchor in anchors, f"{target}#{anchor}"
    for key, section in re.findall(r"`((\w+)\.\w+)[` ]", text):
        is_file = key.endswith((".toml", ".py", ".md", ".html"))
        assert section not in keys or key in keys or is_file, key
    for target in re.findall(r"(?:`|^\$ )make ([\w-]+)", text, re.M):
        assert f"\n{target}:" in (ROOT / "Makefile").read_text(), target


def test_the_references_are_current():
    for path, text in runpy.run_path(str(ROOT / "scripts" / "reference.py"))["pages"]().items():
        assert path.read_text() == text, "run scripts/reference.py"


def test_the_api_page_lists_the_whole_api():
    listed = re.findall(r"^\| `(\w+)", (ROOT / "docs" / "api.md").read_text(), re.M)
    assert sorted(listed) == sorted(parinv.__all__)
    assert all(getattr(parinv, name) for name in listed)


def test_the_readme_and_the_home_page_name_every_page():
    for listing in (ROOT / "README.md", ROOT / "docs" / "index.md"):
        text = listing.read_text()
        for page in PAGES:
            if page != listing and page.is_relative_to(listing.parent):
                assert f"({page.relative_to(listing.parent)})" in text, page.name


def test_the_citation_is_of_this_version():
    assert f"\nversion: {parinv.__version__}\n" in (ROOT / "CITATION.cff").read_text()
