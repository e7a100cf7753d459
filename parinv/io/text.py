"""The one place where bytes become lines, and words become numbers."""

import codecs
import re
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from functools import cached_property
from pathlib import Path
from typing import ClassVar

import numpy as np

from parinv.arrays import Floats
from parinv.errors import InputError
from parinv.frozen import frozen
from parinv.io import openings

MOST_BYTES = 2**31

_MARKS = (  # UTF-32 first: its little-endian mark begins like that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_TYPOGRAPHY = {"\u00a0": " ", "\u202f": " ", "\u2212": "-", "\ufeff": "", "\u200b": "", "\x1a": ""}
_NUMERIC_LINE = re.compile(r"[-+.,;\s\"]*\d[-+.,;\s\"\deEdD]*")
_FORTRAN = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+))(?:[dD]([-+]?\d+)|(?<=[\d.])([-+]\d\d\d?))")
# What finds the tables in memory that are read in place of files; see held.py.
stand_ins: "ContextVar[Callable[[Path], Text | None] | None]" = ContextVar("held", default=None)


def read_bytes(path: Path, count: int = -1) -> bytes:
    """All, or the first `count`."""
    try:
        if path.exists() and not path.is_file():
            raise InputError.at(path, None, "this is not a regular file")
        if path.stat().st_size > MOST_BYTES:
            raise openings.malformed(path, None, f"the limit for a file is {MOST_BYTES >> 30} GiB")
        with path.open("rb") as file:
            return file.read(count)
    except OSError as error:
        raise InputError.at(path, None, f"cannot read it: {error.strerror}") from None


@frozen(eq=False)
class Text:
    """A decoded file. Line numbers start at 1. `legacy` is set if it was not Unicode.

    cut: these are only the first lines of a large file; see `openings_first`.
    held: it is a table in a program's memory, and no file.
    """

    path: Path
    lines: list[str]
    legacy: bool = False
    cut: bool = False
    held: ClassVar[bool] = False

    @classmethod
    def read(cls, path: Path) -> "Text":
        find = stand_ins.get()
        return (find and find(path)) or cls._read(path, openings.to_be_cut(path))

    @classmethod
    def opening(cls, path: Path) -> "Text":
        """Enough to tell its format by."""
        return cls._read(path, openings.is_large(path))

    @classmethod
    def _read(cls, path: Path, cut: bool) -> "Text":
        raw = read_bytes(path, openings.LOOKED_AT if cut else -1)
        encoding, legacy = _encoding(raw), False
        try:
            text = codecs.getincrementaldecoder(encoding)().decode(raw, final=not cut)
        except UnicodeDecodeError:
            if encoding != "utf-8":
                cause = f"it is damaged or cut short {encoding}"
                raise openings.malformed(path, None, cause) from None
            # Digits and keywords are the same in every such code page; only labels can differ.
            text, legacy = raw.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace"), True
        for odd, plain in _TYPOGRAPHY.items():
            text = text.replace(odd, plain)
        text = text.rstrip("\0")
        if "\0" in text or (cut and not text):
            raise openings.malformed(path, None, "it is a binary file; export the data as text")
        if cut:
            lines = openings.first_lines(text, path.stat().st_size)
        else:
            lines = re.split(openings.LINE_END, text)
        if not any(map(str.strip, lines)):
            cause = "it begins with nothing but blanks" if cut else "the file is empty"
            raise openings.malformed(path, None, cause)
        return cls(path, lines, legacy, cut)

    def error(self, line: int | None, cause: str) -> InputError:
        return InputError.at(self.path, line, cause)

    def malformed(self, line: int | None, cause: str) -> InputError:
        """An `error` that no later line could mend, so that a large file is not read on."""
        unsure = self.cut and line == len(self.lines)  # the cut may have shortened it
        return (InputError.at if unsure else openings.malformed)(self.path, line, cause)

    @cached_property
    def _decimal_comma(self) -> bool:
        """Whether commas stand inside numbers: they never separate, and no number has a point."""
        seen = False
        for line in self.lines:
            if _NUMERIC_LINE.fullmatch(line):
                if "." in line:
                    return False
                if "," in line:
                    words = line.replace(";", " ").replace('"', " ").split()
                    if any(w.count(",") > 1 or w[0] == "," or w[-1] == "," for w in words):
                        return False
                    seen |= len(words) > 1
        return seen

    def words(self, line: str) -> list[str]:
        """Split at blanks, tabs, semicolons, and commas unless they are decimal marks."""
        if "," in line:
            line = line.replace(",", "." if self._decimal_comma else " ")
        return line.replace(";", " ").replace('"', " ").split()

    def numbers(self, lines: Sequence[int], rows: Sequence[Sequence[str]]) -> Floats:
        """Rows of equally many words as an array; an error names the first that is no number."""
        words = [word for row in rows for word in row]
        try:
            if "_" in "".join(words):
                raise ValueError
            values = np.array(words, dtype=float)
        except ValueError:
            values = np.array(
                [self.number(n, word) for n, row in zip(lines, rows, strict=True) for word in row]
            )
        return values.reshape(len(rows), len(rows[0]) if rows else 0)

    def number(self, line: int, word: str) -> float:
        value = parse_number(word)
        if value is None:
            raise self.malformed(line, f"'{shortened(word)}' is not a number")
        return value


def code_page_notes(texts: Sequence[Text]) -> tuple[str, ...]:
    """For a reader that keeps names, the only words that depend on the code page."""
    unsure = ", ".join(text.path.name for text in texts if text.legacy)
    return (f"Not Unicode, so names were read as Windows-1252: {unsure}.",) if unsure else ()


def parse_number(word: str) -> float | None:
    """A number as C or Fortran writes it (1.5D-3, and 1.5-003 with no letter), or None."""
    try:
        return None if "_" in word else float(word)
    except ValueError:
        match = _FORTRAN.fullmatch(word)
        if match is None or (match[3] and "." not in match[1]):
            return None
        return float(f"{match[1]}e{match[2] or match[3]}")


def are_numbers(words: Sequence[str]) -> bool:
    return bool(words) and all(parse_number(word) is not None for word in words)


def shortened(text: str) -> str:
    """Part of a user's file, fit to be quoted in a one-line message."""
    text = "".join(c if c.isprintable() else " " for c in text.strip()[:41])
    return text if len(text) <= 40 else text[:37] + "..."


def _encoding(raw: bytes) -> str:
    for mark, name in _MARKS:
        if raw.startswith(mark):
            return name
    # Without a mark, UTF-16 shows as a zero in every other byte.
    even, odd = raw[:400:2], raw[1:400:2]
    for high, low, name in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > 0.8 * len(high) and not low.count(0):
            return name
    return "utf-8"
