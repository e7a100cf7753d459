"""What the report of a series says in words: of all its frames, and not only of the first."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from parinv.figures.document import Document, Table
from parinv.io.labels import listed
from parinv.post import verdict
from parinv.post.series import Series
from parinv.post.verdict import figure, fit_of

_OPEN_ROWS = 30
_TROUBLES = {
    "failed": "failed",
    "stalled": "stalled",
    "max_iterations": "ran out of iterations",
    "waiting": "had not ended",
    "unfitted": "did not fit the data to their errors",
}
_UNFINISHED = {"running": "The run has not ended.", "interrupted": "The run was interrupted."}


def in_words(series: Series) -> Document:
    first, facts, entries = verdict.in_words(series.first), series.first.attributes, series.entries
    troubles = _troubles(dict(enumerate(entries)), facts["target"], "")
    for name, part in series.first.leading_parts.items():
        own = {n: _part(entries[n], name) for n in series.having()}
        what = f"the {part.attributes['part']['title']} of "
        troubles += _troubles({n: e for n, e in own.items() if e}, np.inf, what)
    troubles += [
        f"The {part['name']} of frame 0 {_TROUBLES[part['status']]}."
        for part in facts.get("parts", [])[1:]
        if part["status"] in ("failed", "waiting")
    ]
    count, fitted = len(entries), sum(_state(e, facts["target"]) == "converged" for e in entries)
    if fitted < count:
        words = f"Of {count} frames, {fitted} {'is' if fitted == 1 else 'are'} fitted."
    else:
        words = f"All {count} frames are" if count > 1 else "The one frame is"
        words += " fitted to the errors"
        words += f", but read the warning{'s' * (len(first.warnings) > 1)}" * bool(first.warnings)
        words += "."
    sound = facts["status"] == "converged" and not troubles and not first.warnings
    return replace(
        first,
        title=_title(first.title, entries),
        verdict=" ".join(filter(None, [_UNFINISHED.get(facts["status"]), words, *troubles])),
        mood="good" if sound else "doubtful",
        figures=_figures(series, fitted),
        findings=[f"First frame. {' '.join(first.findings)}"] * bool(first.findings),
        tables=[_table(entries), *(_of_first(table) for table in first.tables)],
    )


def _part(entry: Mapping[str, Any], name: str) -> Mapping[str, Any] | None:
    return next((part for part in entry.get("parts", ()) if part["name"] == name), None)


def _state(entry: Mapping[str, Any], target: float) -> str:
    if entry["status"] in _UNFINISHED:
        return "waiting"
    target = entry.get("target", target)  # that of a later frame allows for chance
    unfitted = entry["status"] == "converged" and (fit_of(entry) or 0) > verdict.NEAR * target
    return "unfitted" if unfitted else str(entry["status"])


def _troubles(entries: Mapping[int, Mapping[str, Any]], target: float, what: str) -> list[str]:
    found = []
    for state, words in _TROUBLES.items():
        if some := [str(n) for n, entry in entries.items() if _state(entry, target) == state]:
            sentence = f"{what}frame{'s' * (len(some) > 1)} {listed(some)} {words}."
            found.append(sentence[0].upper() + sentence[1:])
    return found


def _title(title: str, entries: Sequence[Mapping[str, Any]]) -> str:
    """A title that the user did not choose is the first file's name."""
    named = title == entries[0]["name"] and len(entries) > 1
    return f"{title} to {entries[-1]['name']}" if named else title


def _figures(series: Series, fitted: int) -> list[tuple[str, str]]:
    entries, target = (
        [series.entries[n] for n in series.having()],
        series.first.attributes["target"],
    )
    found = [(f"{fitted} of {len(series.entries)}", "Frames fitted")]
    if dates := [entry["date"][:10] for entry in series.entries if entry["date"]]:
        found.append((_span(min(dates), max(dates)), "Dates"))
    if fits := [fit for fit in map(fit_of, entries) if fit is not None]:
        apart = " without outliers" * any(fit_of(entry) != entry["chi2"] for entry in entries)
        found.append(
            (_span(figure(min(fits)), figure(max(fits))), f"chi2{apart} (target {target:g})")
        )
    used = [entry["used"] for entry in entries]
    return [*found, (_span(f"{min(used):,}", f"{max(used):,}"), "Readings a frame")]


def _span(low: str, high: str) -> str:
    return low if low == high else f"{low} to {high}"


def _table(entries: Sequence[Mapping[str, Any]]) -> Table:
    rows = [
        (
            number,
            entry["name"],
            entry["date"].replace("T", " "),
            *verdict.row_of(entry)[1:],
            ", ".join(f"{part['name']} {part['status']}" for part in entry.get("parts", ())),
        )
        for number, entry in enumerate(entries)
    ]
    headings = ("Frame", "Name", "Date", *verdict.HEADINGS, "Parts")
    kept = [n for n in range(len(headings)) if any(row[n] != "" for row in rows)]
    rows_kept = [[row[n] for n in kept] for row in rows]
    return Table(
        "The frames", rows_kept, [headings[n] for n in kept], folded=len(rows) > _OPEN_ROWS
    )


def _of_first(table: Table) -> Table:
    return table if table.title == "Run" else replace(table, title=f"{table.title}: first frame")
