"""Reading formats that are a sequence of counts and blocks of numbers."""

from collections.abc import Container, Iterator
from typing import NamedTuple

import numpy as np

from parinv.arrays import Floats, Ints
from parinv.errors import InputError
from parinv.frozen import frozen
from parinv.io.text import Text, parse_number, shortened

MOST_SENSORS = 100_000
MOST_READINGS = 20_000_000
_MOST_UNNAMED = 2**28  # bytes


def refuse_if_huge(text: Text) -> None:
    """For bare columns of numbers, which any table may pass for, and take gigabytes to read."""
    if text.cut and text.path.stat().st_size > _MOST_UNNAMED:
        cause = f"over {_MOST_UNNAMED >> 20} MiB of numbers need a heading that names their columns"
        raise text.malformed(None, cause)


class Row(NamedTuple):
    """A line with words on it, and the comments since the last such line, its own included."""

    line: int
    words: list[str]
    comments: tuple[str, ...]


@frozen
class Block:
    """Rows of numbers that remember their lines."""

    text: Text
    lines: Ints
    values: Floats

    def require(
        self, good: Floats, cause: str, shown: Floats | None = None, final: bool = False
    ) -> None:
        """Raise for the first row with a False in `good`; `{}` in `cause` is its `shown` value.

        final: other rows have no bearing on it, as for `Text.malformed`.
        """
        if not good.all():
            first = tuple(np.argwhere(~good)[0])
            value = "" if shown is None else f"{shown[first]:g}"
            error = self.text.malformed if final else self.text.error
            raise error(int(self.lines[first[0]]), cause.replace("{}", value))

    def positions(self, values: Floats) -> Floats:
        self.require(
            np.abs(values) < 1e12, "a position is {}, not a finite distance", values, final=True
        )
        return values

    def indices(self, values: Floats, first: int, last: int, what: str) -> Ints:
        good = (values >= first) & (values <= last) & (values == np.floor(values))
        cause = f"{what} number {{}} is not a whole number from {first} to {last}"
        self.require(good, cause, values, final=True)
        return values.astype(np.int64)


class Rows:
    """A cursor over the lines that hold something besides a comment."""

    def __init__(self, text: Text, comment: str = "", start: int = 0) -> None:
        self.text = text
        self._rows = self._scan(comment, start)
        self.next = next(self._rows, None)
        self.line = start

    def _scan(self, comment: str, start: int) -> Iterator[Row]:
        comments: tuple[str, ...] = ()
        for number, line in enumerate(self.text.lines[start:], start + 1):
            if not line:
                continue
            if comment and comment in line:
                line, _, remark = line.partition(comment)
                comments = (*comments[-20:], remark)
            if words := self.text.words(line):
                yield Row(number, words, comments)
                comments = ()

    def take(self, what: str) -> Row:
        if self.next is None:
            raise self.text.error(self.line, f"the file ends here, before {what}")
        row, self.next = self.next, next(self._rows, None)
        self.line = row.line
        return row

    def skip_titles(self) -> None:
        while self.next is not None and parse_number(self.next.words[0]) is None:
            self.take("a title")

    def count(self, what: str, most: int = MOST_READINGS, least: int = 0) -> int:
        """A row that starts with a whole number, which only text may follow."""
        row = self.take(f"the number of {what}")
        value = parse_number(row.words[0])
        more = len(row.words) > 1 and parse_number(row.words[1]) is not None
        if value is None or more or not value.is_integer():
            raise self.unexpected(row, f"the number of {what}")
        return self.bounded(value, what, most, least)

    def bounded(self, value: float, what: str, most: int = MOST_READINGS, least: int = 0) -> int:
        if not (least <= value <= most and value.is_integer()):
            cause = f"{value:,.12g} {what} are announced; parinv reads {least} to {most:,}"
            raise self.text.malformed(self.line, cause)
        return int(value)

    def block(self, count: int, what: str, widths: Container[int]) -> Block:
        """`count` rows of numbers, all as wide as the first, which is one of `widths`."""
        announced = f"line {self.line} announces {count} {what}"
        lines: list[int] = []
        rows: list[list[str]] = []
        while len(rows) < count:
            if self.next is None:
                if self.text.cut:
                    self.text.numbers(lines, rows)
                raise self.text.error(
                    self.line, f"the file ends after {len(rows)}, but {announced}"
                )
            line, words, _ = self.take(what)
            if len(words) != len(rows[0]) if rows else len(words) not in widths:
                wanted = f"{len(rows[0])} values" if rows else "another number of values"
                cause = f"expected {wanted}, found {len(words)} (row {len(rows) + 1}; {announced})"
                raise self.text.malformed(line, cause)
            lines.append(line)
            rows.append(words)
        return Block(self.text, np.array(lines), self.text.numbers(lines, rows))

    def rest(self, what: str, widths: Container[int]) -> Block:
        """All remaining rows, as one block."""
        rows = [self.take(what)]
        while self.next is not None:
            rows.append(self.take(what))
        for row in rows:
            if len(row.words) != len(rows[0].words) or len(row.words) not in widths:
                raise self.unexpected(row, f"{what} with {len(rows[0].words)} values each")
        lines = [row.line for row in rows]
        return Block(self.text, np.array(lines), self.text.numbers(lines, [r.words for r in rows]))

    def unexpected(self, row: Row, what: str) -> InputError:
        found = shortened(self.text.lines[row.line - 1])
        return self.text.malformed(row.line, f"expected {what}, found '{found}'")

    def refuse_more(self, count: int, what: str) -> None:
        """For the end of a block after which only a short row, or nothing, may follow."""
        row = self.next
        if row and len(row.words) > 1 and all(parse_number(w) is not None for w in row.words[:2]):
            raise self.text.malformed(row.line, f"there are more {what} than the {count} announced")
