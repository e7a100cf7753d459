"""The manual's pages as programs: what their blocks print and draw. scripts/redraw.py puts that
into the manual, and test_docs.py checks that it is still so."""

import re
import sys
from pathlib import Path

from support import NEW_METHOD, ON_PATH, ROOT, blocks, execute

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
PICTURES = ROOT / "docs" / "pictures"
PICTURE_WIDTH, PICTURE_BYTES = 900, 60_000
PROGRAMS = {"sh": ("bash", "-e"), "python": (sys.executable,)}
OUTPUT = re.compile(
    r"^<!-- output(?:: *(?P<part>.*?))? -->\n+```text\n(?P<shown>(?s:.*?))^```", re.M
)


def own_blocks(text):
    # What follows this heading needs a method added to parinv: see methods/test_new_method.py.
    return blocks(text.partition(NEW_METHOD)[0])


def programs(text):
    return [(kind, code) for kind, code in own_blocks(text) if kind in PROGRAMS]


def run_blocks(text, folder):
    """Runs a page's programs in order, and returns the lines that each would put on a terminal."""
    printed = []
    for kind, code in programs(text):
        merged = "bash", "-c", 'exec "$@" 2>&1', "-", *PROGRAMS[kind], "-c", code
        done = execute(*merged, cwd=folder, env={**ON_PATH, "PYTHONUNBUFFERED": "1"})
        assert done.returncode == 0, f"{code}\n{done.stdout}"
        said = done.stdout.replace(f"{folder.resolve()}/", "").replace(f"{ROOT}/", "")
        printed.append([line.rstrip() for line in said.strip("\n").splitlines()])
    return printed


def outputs(text, printed):
    """Each block of output in a page, with all that the program before it printed."""
    return [
        (found, printed[len(programs(text[: found.start()])) - 1])
        for found in OUTPUT.finditer(text)
    ]


def excerpt(lines, part):
    """`part` is None, `first 5`, `last 8`, or `first 5, last 8`."""
    asked = re.fullmatch(r"(?:first (\d+))?[, ]*(?:last (\d+))?", part or "")
    assert asked, f"an output can be cut to its first or last lines, but not to {part!r}"
    first, last = (int(count or 0) for count in asked.groups())
    if not part or first + last >= len(lines):
        return lines
    return [*lines[:first], "...", *lines[len(lines) - last :]]


def wording(lines):
    """What the lines say on any machine: their words, without numbers, plurals or solvers, and
    without the rows of iterations, of which there may be one more or less."""
    said = set()
    for line in lines:
        if not re.match(r"\s*\d+ +[-\d]|Solver:", line):
            line = re.sub(
                r"\b(petsc|scipy|sksparse|mkl|cvxopt)-[\w-]+|\d[\d.]*(e[-+]?\d+)?", "", line
            )
            words = (word.removesuffix("s") for word in re.findall(r"[^\W_]+", line))
            said.add(" ".join(dict.fromkeys(filter(None, words))))
    return said - {""}


def pictures(text):
    """The names of those that a page links to."""
    return re.findall(r"\]\((?:docs/|\.\./)?pictures/([^)]+)\)", text)


def drawn(folder: Path, name):
    found = sorted(folder.rglob(name))
    assert found, f"no block of the page writes {name}"
    return found[0]
