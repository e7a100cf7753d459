"""The log of a batch, to which many ranks write at once."""

import sys
import textwrap
import time
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from parinv.api.members import each_once
from parinv.pipeline.log import warning_lines
from parinv.post.endings import HEADINGS, Ending

_LONG = 15.0  # seconds
_BRIEF = 200  # letters


class HeldLog:
    """Of a run that one rank has to itself. A short one only says how it ended; a long one says
    all, with its name before each line."""

    def __init__(self, name: str, quiet: bool) -> None:
        self._name, self._quiet, self._began = name, quiet, time.perf_counter()
        self._held: list[str] = []

    def say(self, text: str) -> None:
        self._held += [f"{self._name} | {line}" for line in text.splitlines()]
        if time.perf_counter() - self._began > _LONG:
            self.end("\n".join(self._held))

    def end(self, text: str) -> None:
        self._held.clear()
        if not self._quiet:
            sys.stderr.write(f"{text}\n")  # in one piece, unlike print, so that ranks do not mix
            sys.stderr.flush()


def opening(count: int, skipped: int, waiting: int, ranks: int) -> str:
    return (
        f"Batch: {count} file{'s' * (count > 1)}"
        + f", {skipped} finished already" * bool(skipped)
        + f"; {waiting} to invert on {ranks} rank{'s' * (ranks > 1)}" * bool(waiting)
        + "."
    )


def one_line(number: int, count: int, ending: Ending) -> str:
    line = f"Member {number} of 0 to {count - 1}: {ending.name} {ending.status}"
    if (run := ending.summary) is None or run.chi2 is None:
        cause = textwrap.shorten(ending.cause, _BRIEF, placeholder=" ...")  # in full at the end
        return f"{line}: {cause}" if cause else f"{line}."
    return f"{line} at chi2 {run.chi2:.3g}, after {run.seconds:.1f} s."


def closing(
    rows: Sequence[Sequence[str]],
    of_all: Sequence[str],
    by_name: Mapping[str, Sequence[str]],
    tally: str,
    stop: str | None,
    folder: Path,
) -> Iterator[str]:
    """The warnings of single files come before the table, which they would push out of sight."""
    yield from warning_lines(each_once(by_name, "File"))
    yield from aligned([HEADINGS, *rows])
    if stop:
        yield f"Stopped by {stop}: {tally}. The same command, without --overwrite, goes on."
    else:
        yield f"In {folder}: {tally}."
    yield from warning_lines(of_all)


def aligned(rows: Sequence[Sequence[str]], texts: int = 2) -> Iterator[str]:
    """The first columns, and the last, hold texts and the others numbers. One that has nothing
    but its heading is left out."""
    columns = []
    for number, cells in enumerate(zip(*rows, strict=True)):
        pad = str.rjust if texts <= number < len(rows[0]) - 1 else str.ljust
        if any(cells[1:]):
            columns.append([pad(cell, max(map(len, cells))) for cell in cells])
    return ("  ".join(cells).rstrip() for cells in zip(*columns, strict=True))
