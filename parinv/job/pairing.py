"""Which of the files of a batch each table of sensors or of the ground belongs to, by name."""

import os
import re
from collections.abc import Sequence
from dataclasses import field
from functools import lru_cache
from itertools import combinations
from pathlib import Path

from parinv.errors import InputError
from parinv.frozen import frozen
from parinv.io.labels import listed, plain

Words = tuple[str, ...]

# The words of a table's name that say what it holds, and not which line.
_ROLE = re.compile(
    r"(topo|ele[ckv]|coord|sensor|station|geophone|height|pos(ition|$))\w*"
    r"|ground|terrain|dem|gps|gnss|points?|xyz|xz|z"
)
_TABLE_ENDINGS = (".csv", ".tsv", ".txt", ".xyz")
FOR_ALL = "If it is a table for all files, name it in data.topography or data.sensors"


@frozen
class Pairing:
    """tables: of each file. unused: those that are named after a line that is not there."""

    tables: dict[Path, list[Path]]
    unused: list[Path] = field(default_factory=list)


def paired(files: Sequence[Path], tables: Sequence[Path]) -> Pairing:
    """A table goes to the files that its name tells. If no table's name tells any, they are for
    all files, or for those of their folder if several folders have their own."""
    owners = {table: _nearest(table, _named_by(table, files)) for table in tables}
    matched = [table for table in tables if owners[table]]
    patterns = {_pattern(_words(table)) for table in matched}
    left = [table for table in tables if not owners[table]]
    unused = [t for t in left if _pattern(_words(t)) in patterns or _like_a_line(t, files)]
    general = [table for table in left if table not in unused]
    if general and matched:
        cause = f"it is named after none of the files, unlike {matched[0].name}"
        raise InputError.at(general[0], None, f"{cause}. {FOR_ALL}")
    by_folder = len({_folder(table) for table in general}) > 1
    for table in general:
        beside = [file for file in files if _folder(file) == _folder(table)]
        owners[table] = beside if by_folder and beside else list(files)
    _refuse_rivals(general, owners)
    return Pairing({file: [t for t in tables if file in owners[t]] for file in files}, unused)


def is_in_doubt(table: Path, files: Sequence[Path]) -> bool:
    """Whether its name is not that of a table. A file of readings that ends after its sensors
    passes for one, as may notes, and neither must be applied to all the other files."""
    if _roles(table) or _named_by(table, files):
        return False
    ending, pattern = table.suffix.lower(), _pattern(_words(table))
    return ending not in _TABLE_ENDINGS or any(
        file.suffix.lower() == ending and _pattern(_words(file)) == pattern for file in files
    )


def is_named_as_table(path: Path, files: Sequence[Path]) -> bool:
    """Of one that cannot be read. Its line must then fail, and not be inverted without it."""
    roles, ending = _roles(path), path.suffix.lower()
    unlike = all(file.suffix.lower() != ending for file in files)
    signs = ending in _TABLE_ENDINGS, unlike, bool(_named_by(path, files))
    return bool(roles) and (roles == {*_words(path)} or sum(signs) > 1)


def _named_by(table: Path, files: Sequence[Path]) -> list[Path]:
    """The files with the longest name that is part of the table's, as line1 of line1_topo. Or
    else those of whose names the table's line is part, as of line1_wenner."""
    words = _words(table)
    if inside := [file for file in files if _holds(words, _words(file), to_its_end=True)]:
        longest = max(len(_words(file)) for file in inside)
        return [file for file in inside if len(_words(file)) == longest]
    line = tuple(word for word in words if not _ROLE.fullmatch(word))
    if line and all(map(str.isdecimal, line)):  # topo_7 for line7, but not for line2_7
        return [file for file in files if tuple(filter(str.isdecimal, _words(file))) == line]
    return [file for file in files if _holds(_words(file), line)]


def _holds(whole: Words, part: Words, to_its_end: bool = False) -> bool:
    """to_its_end: no number or letter may follow, since line1_2 and line1b are not line1."""
    for start in range(len(whole) - len(part) + 1) if part else ():
        following = "".join(whole[start + len(part) :][:1])
        goes_on = following.isdecimal() or (len(following) == 1 and not _ROLE.fullmatch(following))
        if whole[start : start + len(part)] == part and not (to_its_end and goes_on):
            return True
    return False


def _like_a_line(table: Path, files: Sequence[Path]) -> bool:
    """Whether it differs from a file's name only in its numbers, as line10_topo from line1."""
    line = _pattern(tuple(word for word in _words(table) if not _ROLE.fullmatch(word)))
    patterns = {_pattern(_words(file)) for file in files}
    short = line == ("#",) and len(_words(table)) > 1 and not re.search(r"\d{4}", table.stem)
    return "#" in line and any(
        "#" in own and (short or _holds(line, own) or (len(line) > 1 and _holds(own, line)))
        for own in patterns
    )


def _nearest(table: Path, files: Sequence[Path]) -> list[Path]:
    """Of files with the same name in several folders, those that lie nearest to the table."""
    shared = {f: len(Path(os.path.commonpath([_folder(table), _folder(f)])).parts) for f in files}
    return [
        file
        for file in files
        if shared[file] == max(shared[other] for other in files if _words(other) == _words(file))
    ]


def _refuse_rivals(general: Sequence[Path], owners: dict[Path, list[Path]]) -> None:
    """Two tables of the ground are of two lines, and so not both for all."""
    for first, second in combinations(general, 2):
        if _roles(first) == _roles(second) and {*owners[first]} & {*owners[second]}:
            raise InputError(
                f"{listed([str(first), str(second)])} are named after none of the files: name each "
                "table after its line, as line1_topo.csv for line1.dat. To use them for all, name "
                "them in data.topography and data.sensors"
            )


@lru_cache(2**14)
def _words(path: Path) -> Words:
    return tuple(plain(path.stem).split())


def _roles(table: Path) -> set[str]:
    return set(filter(_ROLE.fullmatch, _words(table)))


def _pattern(words: Words) -> Words:
    return tuple("#" if word.isdecimal() else word for word in words)


def _folder(path: Path) -> Path:
    return path.parent.resolve()
