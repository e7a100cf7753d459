"""Tables that a program holds in memory, as texts for the readers of files."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import ClassVar

import numpy as np

from parinv.arrays import Ints
from parinv.errors import InputError
from parinv.frozen import frozen
from parinv.io.table import is_no_row
from parinv.io.text import Text, shortened, stand_ins

# They take the place of files' names in jobs, stores and messages.
READINGS, SENSORS, TOPOGRAPHY, FILTER = NAMES = tuple(
    Path(f"<{name}>") for name in ("readings", "sensors", "topography", "filter")
)
_NOT_IN_CELLS = re.compile(r'[\t\r\n"]')


@frozen(eq=False)
class HeldText(Text):
    """A heading, and a line for each row. `index` has the names that their owner knows them by."""

    index: Sequence[object] = ()
    held: ClassVar[bool] = True

    @classmethod
    def of(
        cls, path: Path, columns: Sequence[tuple[str, Sequence[str]]], index: Sequence[object]
    ) -> "HeldText":
        """From the name and the cells of each column."""
        cells = [[name, *column] for name, column in columns]
        for column in cells:
            if _NOT_IN_CELLS.search("".join(column)):
                column[:] = [_NOT_IN_CELLS.sub(" ", cell) for cell in column]
        text = cls(path, list(map("\t".join, zip(*cells, strict=True))), index=index)
        for number, line in enumerate(text.lines[1:], 2):
            if is_no_row(line) or line == text.lines[0]:  # or the rows would lose their index
                raise text.error(number, "this row holds no data: remove it")
        return text

    def error(self, line: int | None, cause: str) -> InputError:
        row = f", index {shortened(str(self.index[line - 2]))}" if line and line > 1 else ""
        return InputError(f"{self.path}{row}: {cause}")

    def malformed(self, line: int | None, cause: str) -> InputError:
        return self.error(line, cause)


@contextmanager
def as_files(texts: Sequence[Text], needed: Sequence[Path]) -> Iterator[set[Path]]:
    """A block in which `Text.read` finds these by their paths. It gives those of the `needed`
    tables, in memory or not, that have not been read."""
    by_path = {text.path: text for text in texts}
    unread = set(needed)

    def find(path: Path) -> Text | None:
        unread.discard(path)
        return by_path.get(path)

    token = stand_ins.set(find)
    try:
        yield unread
    finally:
        stand_ins.reset(token)


def whole_numbers(labels: Sequence[str]) -> Ints | None:
    """None unless every label is one."""
    numeric = all(label.isdecimal() and len(label) < 16 for label in labels)
    return np.array([int(label) for label in labels], int) if numeric else None


def numbers_or_names(labels: Sequence[str]) -> Ints | list[str]:
    """As a column that a program compares with 17, and not with "17"."""
    numbers = whole_numbers(labels)
    return list(labels) if numbers is None else numbers
