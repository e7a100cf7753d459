"""Trying large files by their first lines, so that one that is no data is never read whole."""

import re
from collections.abc import Callable
from contextvars import ContextVar
from itertools import islice
from pathlib import Path
from typing import TypeVar

from parinv.errors import InputError

T = TypeVar("T")

LARGE = 2**22  # bytes; a smaller file is read whole at once
LOOKED_AT = 2**24  # bytes, of which most may be comments
_MOST_LINES = 300_000  # likewise
_LINES, _LETTERS = 20_000, 2**20  # that an opening holds, besides long blocks of comments
_HUGE = 2**27  # bytes from which a file is hardly ever data, and gets a quarter of those lines
_LONG_LINE = 20_000
_BLOCK_START, _BLOCK_END = 400, 100  # the lines of such a block that may name a format or columns
LINE_END = r"\n|\r(?:(?<!\r\r)\r*\n)?"  # \r*\n or \r, without searching a run of \r anew for each
_LINE = re.compile(rf"([^\r\n]*)(?:{LINE_END}|\Z)")

_cut: ContextVar[list[Path] | None] = ContextVar("cut", default=None)


def malformed(path: Path, line: int | None, cause: str) -> InputError:
    """An error that stands whatever the rest of the file holds.

    It is marked and not of a class of its own, which users would meet in their tracebacks.
    """
    error = InputError.at(path, line, cause)
    vars(error)["final"] = True
    return error


def openings_first(read: Callable[[], T]) -> T:
    """Calls `read` with each large text cut to its opening, and if there was one, again with all.

    Of the first call's errors only a `malformed` one counts: the cut may have caused any other.
    """
    cut: list[Path] = []
    token = _cut.set(cut)
    try:
        found = read()
        if not cut:
            return found
    except InputError as error:
        if not cut or "final" in vars(error):
            raise
    finally:
        _cut.reset(token)
    return read()


def is_large(path: Path) -> bool:
    try:
        return path.stat().st_size > LARGE
    except OSError:
        return False  # for its reader to report


def to_be_cut(path: Path) -> bool:
    """Whether only the opening of this file is wanted now. If so, the whole will be later."""
    if (cut := _cut.get()) is None or not is_large(path):
        return False
    cut.append(path)
    return True


def first_lines(start: str, size: int) -> list[str]:
    """The opening of `size` bytes that begin so. The middle of a long block of comments is blank.

    A last line that the cut has shortened is kept only if it is long, as in XML without breaks.
    """
    lines: list[str] = []
    run = count = letters = 0
    most = _LINES if size < _HUGE else _LINES // 4
    for match in islice(_LINE.finditer(start), _MOST_LINES):
        line = start[match.start() : min(match.end(1), match.start() + _LETTERS)]
        if match.end(1) == len(start) and lines and len(line) < _LONG_LINE:
            break
        run = run + 1 if line.lstrip()[:1] in "#!%" else 0
        if run > _BLOCK_START + _BLOCK_END:
            letters -= len(lines[-_BLOCK_END])
            lines[-_BLOCK_END] = ""
        else:
            count += 1
        lines.append(line)
        letters += len(line)
        if count >= most or letters >= _LETTERS:
            break
    return lines
