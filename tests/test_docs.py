"""The manual against the code. Its `sh` and `python` blocks run, page by page, in a new folder;
its `toml` blocks are jobs. Blocks marked `console` need an installation or a cluster."""

import re
import runpy
import sys

import pytest
from support import NEW_METHOD, ON_PATH, ROOT, blocks, execute

import parinv
from parinv.api import sweeps
from parinv.job import schema
from parinv.job.jobfile import load_job
from parinv.job.whole import Job

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)


@each_page
def test_its_blocks_work(page, tmp_path):
    # What follows this heading needs a method added to parinv: see methods/test_new_method.py.
    for kind, code in blocks(page.read_text().partition(NEW_METHOD)[0]):
        assert kind in ("sh", "python", "toml", "console", "text")
        if kind == "toml":
            (tmp_path / "block.toml").write_text(code)
            load_job([tmp_path / "block.toml"], {})
            sweeps.members([tmp_path / "block.toml"], {})
        elif kind in ("sh", "python"):
            program = ("bash", "-e") if kind == "sh" else (sys.executable,)
            done = execute(*program, "-c", code, cwd=tmp_path, env=ON_PATH)
            assert done.returncode == 0, done.stderr


@each_page
def test_its_links_keys_and_make_targets_exist(page):
    text, keys = page.read_text(), set(schema.dotted_keys(Job))
    for target in re.findall(r"\]\(([^)#]+)", text):
        assert (page.parent / target).exists(), target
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


def test_the_readme_names_every_page():
    text = PAGES[0].read_text()
    assert all(f"({page.relative_to(ROOT)})" in text for page in PAGES[1:])
