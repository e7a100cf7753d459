"""Tables with a heading row, as spreadsheets and instruments write them."""

import csv
import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property, lru_cache
from weakref import WeakKeyDictionary

import numpy as np

from parinv.arrays import Floats, Ints
from parinv.frozen import frozen
from parinv.io.rows import MOST_READINGS, Block
from parinv.io.text import Text, are_numbers, shortened

LENGTHS = {"": 1.0, "m": 1.0, "cm": 0.01, "mm": 0.001, "km": 1000.0, "ft": 0.3048, "feet": 0.3048}
SECONDS = {"s": 1.0, "sec": 1.0, "ms": 1e-3, "msec": 1e-3, "us": 1e-6, "ns": 1e-9}
FREQUENCIES = {"": 1.0, "hz": 1.0, "hertz": 1.0, "1/s": 1.0, "khz": 1000.0}
_SEARCHED = 20_000  # lines in which a heading is looked for
_STRETCH = 50  # lines that are passed over at once if they lack its names
_MISSING = {"", "nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "*", "#div/0!"}
_REMARK = re.compile(r"(note|remark|comment|desc|description|code)s?|")
_FLAGS = {"true": "1", "yes": "1", "y": "1", "false": "0", "no": "0", "n": "0"}
_COMMENT = re.compile(r"!|#(?!DIV/0!|N/A|VALUE!|REF!|NUM!|NAME\?)")  # not a cell's error
_TOTAL = re.compile(r'(total|sum|mean|average)"?\s*[\t;,|]', re.I)
# After a slash only known units count, since a name such as U/I may be a ratio.
_UNITS = "|".join([*filter(None, LENGTHS | SECONDS | FREQUENCIES), "m?[av]", "%", "ohm.*"])
_HEADING = re.compile(rf"(.*?)\s*(?:[(\[](.*)[)\]]|/\s*({_UNITS}))?")
_DIVISOR = re.compile(r"\s*([ibnxyz]|iab|in|v[ps]|time|lon\w*|[2-9])\s*(/|$)", re.I)
_MARKS = re.compile(r"^\s*[#%!]+")
_NUMBER_CELL = re.compile(r"([\t;,|]) *[-+]?[\d.]+ *(?=\1)")
_NOT_IN_NAMES = re.compile(r"[^a-z0-9]+")
_digests: WeakKeyDictionary[Text, dict[int, tuple[set[str], int]]] = WeakKeyDictionary()


@lru_cache(2**12)  # every reader looks for its heading in the same lines
def name_and_unit(cell: str) -> tuple[str, str]:
    """`Rho (Ohm.m)` gives ("rho", "ohmm"), and `A(x)` gives ("ax", "")."""
    cell = unicodedata.normalize("NFKC", cell).strip().lower().replace("ω", "ohm").replace("μ", "u")
    match = _HEADING.fullmatch(cell) if "/" in cell or cell.endswith((")", "]")) else None
    if match is None:
        return _NOT_IN_NAMES.sub("", cell), ""
    name, unit = match[1], match[2] or match[3] or ""
    if unit in ("x", "y", "z", "adr"):
        name, unit = name + unit, ""
    unit = re.sub(r"[^a-z0-9%/]", "", unit)
    return _NOT_IN_NAMES.sub("", name), "%" if unit in ("percent", "pct") else unit


def _names_and_units(cells: list[str]) -> list[tuple[str, str]]:
    """Any word after a slash is a unit, so that an unknown one is refused and hides no column.

    Not so in a ratio, or where another column has the name before the slash.
    """
    pairs = [name_and_unit(cell) for cell in cells]
    for index, cell in enumerate(cells):
        before, slash, after = cell.partition("/")
        if slash and not re.search(r"[(\[]", cell) and not _DIVISOR.match(after):
            name, unit = name_and_unit(f"{before}({after})")
            if name and name not in (other for other, _ in pairs):
                pairs[index] = name, unit
    return pairs


def _headings(line: str) -> Iterator[tuple[str | None, list[tuple[str, str]]]]:
    """The names and units in a line, for each separator that it may have."""
    for separator in ("\t", ";", ",", "|", None):
        if (separator or " ") in line and len(line) < 20_000:
            yield separator, _names_and_units(_cells(_MARKS.sub("", line, 1), separator))


def _numeric(text: Text, line: str) -> bool:
    return are_numbers(text.words(line)[:3])


def _digest(text: Text, start: int) -> tuple[set[str], int]:
    """All names in a stretch of lines, and its rows of numbers. Every reader asks for the same."""
    known = _digests.setdefault(text, {})
    if start not in known:
        lines = text.lines[start : start + _STRETCH]
        worded = {_NUMBER_CELL.sub("", line) for line in lines}  # those are many, and no names
        names = {name for line in worded for _, pairs in _headings(line) for name, _ in pairs}
        known[start] = names, sum(_numeric(text, line) for line in lines)
    return known[start]


@frozen(eq=False)
class Table:
    """heading: the heading's line number. names: in lower case, letters and digits only.

    closed: the table ends at the first rule of dashes, and other text follows.
    """

    text: Text
    heading: int
    separator: str | None
    names: list[str]
    units: list[str]
    closed: bool = False

    @classmethod
    def find(cls, text: Text, wanted: Callable[[set[str]], bool], most: int = 60) -> "Table | None":
        """The first line with the `wanted` names, before `most` rows of numbers have passed.

        Other names beside them must not matter to `wanted`.
        """
        for start in range(0, min(len(text.lines), _SEARCHED), _STRETCH):
            if start:  # a heading is rarely this far down
                among, rows = _digest(text, start)
                if rows <= most and not wanted(among):
                    most -= rows
                    continue
            for number, line in enumerate(text.lines[start : start + _STRETCH], start + 1):
                if _numeric(text, line) and (most := most - 1) < 0:
                    return None
                for separator, pairs in _headings(line):
                    if wanted({name for name, _ in pairs}):
                        names, units = map(list, zip(*pairs, strict=True))
                        return cls(text, number, separator, names, units)
        return None

    def __contains__(self, name: str) -> bool:
        return name in self.names

    def first_of(self, *names: str) -> str | None:
        return next((name for name in names if name in self.names), None)

    def unit(self, name: str) -> str:
        return self.units[self.names.index(name)]

    @property
    def lines(self) -> Ints:
        return self._body[0]

    def block(self) -> Block:
        return Block(self.text, self.lines, np.empty((len(self.lines), 0)))

    def strings(self, name: str) -> list[str]:
        if self.names.count(name) > 1:
            raise self.text.error(self.heading, f"two columns are both named '{name}'")
        index = self.names.index(name)
        return [row[index].strip() for row in self._body[1]]

    def column(self, *names: str, units: Mapping[str, float] | None = None) -> Floats | None:
        """The first of these columns that exists, in SI by `units`; a gap is NaN."""
        name = self.first_of(*names)
        if name is None:
            return None
        scale = 1.0
        if units is not None:
            if self.unit(name) not in units:
                known = ", ".join(filter(None, units))
                cause = f"the unit '{self.unit(name)}' of the column '{name}' is not one of {known}"
                raise self.text.error(self.heading, cause)
            scale = units[self.unit(name)]
        words = self._with_points(self.strings(name))
        try:
            return scale * np.array(words if "_" not in "".join(words) else "_", dtype=float)
        except ValueError:
            plain = ("nan" if w.lower() in _MISSING else _FLAGS.get(w.lower(), w) for w in words)
            return scale * self.text.numbers(self.lines.tolist(), [[w] for w in plain])[:, 0]

    @cached_property
    def _marks(self) -> dict[str, str]:
        """An example of each decimal mark met so far."""
        return {}

    def _with_points(self, words: list[str]) -> list[str]:
        joined = "".join(words)
        for mark in ".,":
            if mark in joined:
                row = next(n for n, word in enumerate(words) if mark in word)
                self._marks.setdefault(mark, shortened(words[row]))
                if len(self._marks) > 1:
                    cause = (
                        f"'{self._marks['.']}' and '{self._marks[',']}' use different marks: save "
                        "the numbers with one decimal mark and no thousands separator"
                    )
                    raise self.text.error(int(self.lines[row]), cause)
        return [word.replace(",", ".") for word in words] if "," in joined else words

    @cached_property
    def _body(self) -> tuple[Ints, list[list[str]]]:
        lines: list[int] = []
        rows: list[list[str]] = []
        width = max(n for n, name in enumerate(self.names, 1) if name)
        # An empty remark at the end of a row is often left out, with its separator.
        needed = max(
            (n for n, s in enumerate(self.names, 1) if not _REMARK.fullmatch(s)), default=0
        )
        for number, cells in self._rows():
            if needed <= len(cells) < width:
                cells += [""] * (width - len(cells))
            if len(cells) < width or any(cell.strip() for cell in cells[len(self.names) :]):
                cause = f"expected {width} values as in the heading, found {len(cells)}"
                raise self.text.malformed(number, cause)
            if not lines and not re.search(r"\d", "".join(cells)):
                cause = "this row holds no numbers: put any units in the heading, as in 'x (m)'"
                raise self.text.malformed(number, cause)
            lines.append(number)
            rows.append(cells)
        if not 0 < len(rows) <= MOST_READINGS:
            cause = f"{len(rows):,} rows follow the heading; parinv reads 1 to {MOST_READINGS:,}"
            raise self.text.malformed(self.heading, cause)
        return np.array(lines), rows

    def _rows(self) -> Iterator[tuple[int, list[str]]]:
        heading = self.text.lines[self.heading - 1]
        for number, line in enumerate(self.text.lines[self.heading :], self.heading + 1):
            content = line.strip(' \t;,|"')
            if self.closed and content.startswith(("---", "Measurement log")):
                return
            if _TOTAL.match(content):
                raise self.text.error(number, "this row is a total, not a reading: remove it")
            if not is_no_row(line) and line != heading:
                cells = _cells(line, self.separator)
                yield number, cells if self.separator else self._regrouped(cells)

    def _regrouped(self, cells: list[str]) -> list[str]:
        """Between blanks, a leading array name and a date may each be several words."""
        if self.names[0] == "elarray":
            start = next((n for n, cell in enumerate(cells) if re.match(r"[-+.,]*\d", cell)), 1)
            cells = [" ".join(cells[:start]), *cells[start:]]
        if "date" in self.names and (extra := len(cells) - len(self.names)) > 0:
            date = self.names.index("date")
            cells[date : date + extra + 1] = [" ".join(cells[date : date + extra + 1])]
        return cells


def is_no_row(line: str) -> bool:
    """Whether it is blank, or a comment."""
    content = line.strip(' \t;,|"')
    return not content or _COMMENT.match(content) is not None


def _cells(line: str, separator: str | None) -> list[str]:
    if separator is None:
        line = line.replace('"', " ")
        return (
            re.sub(r"(?<!\s)\s+(?=[(\[])", "", line) if "(" in line or "[" in line else line
        ).split()
    if '"' not in line:
        return line.split(separator)
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=separator != "\t"))
    except csv.Error:
        return line.split(separator)


def csv_text(columns: Mapping[str, Sequence[float] | Floats]) -> str:
    rows = np.column_stack(list(columns.values())).tolist()
    lines = (",".join("" if v != v else f"{v:.15g}" for v in row) for row in rows)
    return "\n".join([",".join(columns), *lines]) + "\n"
