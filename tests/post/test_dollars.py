"""What a user wrote is drawn as it stands, and never as a formula."""

from dataclasses import replace

import pytest
from matplotlib.figure import Figure
from matplotlib.mathtext import MathTextParser
from toy import Blur

import parinv

WORD = r"$\foo$"


@pytest.fixture(scope="module")
def stores(tmp_path_factory):
    folder, problem = tmp_path_factory.mktemp("dollars"), Blur()
    problem.classes = [replace(problem.classes[0], name="$x^2$", unit=WORD)]
    paths = [folder / f"{WORD}{number}.zarr" for number in (1, 2)]
    for number, path in enumerate(paths, 1):
        problem.invert(path, {"title": WORD, "inversion.max_iterations": number}, unit=WORD)
    return paths


@pytest.fixture
def formulas(monkeypatch):
    seen, parse = set(), MathTextParser.parse

    def noting(self, text, *arguments, **options):
        seen.add(text)
        return parse(self, text, *arguments, **options)

    monkeypatch.setattr(MathTextParser, "parse", noting)
    return seen


@pytest.mark.parametrize("name", ["a.html", "a.png", "a.svg"])
def test_nothing_is_a_formula(name, stores, formulas, tmp_path):
    parinv.report(stores[1], tmp_path / name)
    parinv.compare(stores, tmp_path / f"both{name}")
    assert formulas == set()
    Figure().text(0, 0, "$x$").get_window_extent()
    assert formulas == {"$x$"}
