"""docs/troubleshooting.md against the messages in the source."""

import ast
import re

import pytest
from messages import Source, text_of
from support import ROOT

from parinv.post.endings import FAILED, WAITING

PAGE = (ROOT / "docs" / "troubleshooting.md").read_text()
QUOTED = re.findall(r'\*\*"(.+?)"\*\*', PAGE)
# The search for warnings also comes upon these, which are pieces of quoted ones, or of notes.
PIECES = {
    "io/labels.py": "in all",
    "io/up_axis.py": " or ",
    "methods/earthquakes/remarks.py": r" more$|^the ground$",
    "methods/waveform/first_arrivals.py": "taken as",
    "methods/waveform/ground_by_table.py": "^from the topography|^, ",
    "methods/waveform/ground_spread.py": " at ",
    "store/snapshot.py": "^, unless",
}


@pytest.fixture(scope="module")
def source():
    return Source(ROOT / "parinv")


def is_quoted(text):
    return any(words in text for words in QUOTED)


def test_every_quotation_is_in_the_source(source):
    assert PAGE.count('**"') == len(QUOTED), "a quotation is broken over two lines"
    every = "\0".join(source.texts)
    assert [words for words in QUOTED if words not in every] == []


def test_every_warning_is_quoted(source):
    found = source.warnings()
    assert len(found) > 200, "the search has lost its way"
    missing = {
        place: text
        for place, text in found.items()
        if not is_quoted(text) and not re.search(PIECES.get(place.split(":")[0], "^$"), text)
    }
    assert not missing


def test_every_reason_and_failure_is_quoted(source):
    texts = []
    for node in source.nodes:
        if isinstance(node, ast.Assign) and node.module == ("pipeline", "verdict.py"):
            texts += [text_of(node.value)] * (ast.unparse(node.targets[0]) == "why")
        elif isinstance(node, ast.Call) and getattr(node.func, "id", "") == "RunError":
            texts.append(text_of(node.args[0]))
    sentences = [text for text in texts if len(re.findall("[a-z]+", text)) > 3]
    assert len(sentences) > 10
    assert [text for text in sentences if not is_quoted(text)] == []


def test_every_status_is_in_the_table(source):
    """Those that the source gives to a `status`, or compares one with."""
    found = {FAILED, WAITING}
    for node in source.nodes:
        if isinstance(node, ast.Compare):
            subject, values = ast.unparse(node.left), node.comparators[0]
        elif isinstance(node, ast.Assign):
            subject, values = ast.unparse(node.targets[0]), node.value
        elif isinstance(node, ast.keyword):
            subject, values = node.arg or "", node.value
        else:
            continue
        if re.search(r"\bstatus\W*$", subject):
            words = [*getattr(values, "elts", [values])]
            words += [values.body, values.orelse] if isinstance(values, ast.IfExp) else []
            found |= set(filter(re.compile("[a-z_]+").fullmatch, map(text_of, words)))
    assert set(re.findall(r"^\| `([a-z_ ]+)` \|", PAGE, re.M)) == found


def test_every_flag_exists():
    commands = (ROOT / "docs" / "commands.md").read_text()
    assert {flag for flag in re.findall(r"--[a-z][a-z-]+", PAGE) if flag not in commands} == set()
