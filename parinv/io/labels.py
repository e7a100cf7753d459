"""Sensors by the names that their user knows them by."""

import re
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from parinv.arrays import Bools
from parinv.errors import InputError

_ABSENT = "absent"  # marks an error, which users would meet if it had a class of its own
_MOST_LISTED = 6


class Label(str):
    """A sensor's name in a job, where a bare whole number will do too."""


@lru_cache(2**17)  # a table's labels are searched again for every file
def plain(label: str) -> str:
    """One spelling for `E07` and `e7`, and for `1 12`, `1-12`, `1_12` and `001,12`."""
    words = re.findall(r"\d+|[^\W\d_]+", re.sub(r"^(\d+)[.,]0+$", r"\1", label.strip()).casefold())
    return " ".join((word.lstrip("0") or "0") if word.isdigit() else word for word in words)


@lru_cache(2**17)
def numbers_in(label: str) -> tuple[int, ...]:
    return tuple(int(word[:18]) for word in plain(label).split() if word.isdecimal())


def counted(count: int) -> list[str]:
    return [str(number) for number in range(1, count + 1)]


def matching(labels: Sequence[str], name: str) -> Bools:
    """The labels that are spelt like the name; or, if there is none, those that are alike."""
    same = [label == name for label in labels]
    return np.array(same if any(same) else [plain(label) == plain(name) for label in labels], bool)


def excluded(labels: Sequence[str], names: Sequence[str], what: str = "sensor") -> Bools:
    """Which of the labels `data.exclude` names. A name that no sensor has is a mistake."""
    found = np.zeros(len(labels), bool)
    for name in names:
        if not (same := matching(labels, name)).any():
            cause = f"there is no {what} '{name}' to exclude; the {what}s are {listed(labels)}"
            error = InputError(cause)
            vars(error)[_ABSENT] = name
            raise error
        found |= same
    return found


def absent_in(error: InputError) -> str | None:
    """The name that `excluded` did not find, if that is what the error is about."""
    return vars(error).get(_ABSENT)


def listed(labels: Sequence[str]) -> str:
    """`3, 4 and 9`; of a long list, the first few and the last."""
    *first, last = labels
    if len(labels) > _MOST_LISTED:
        return f"{', '.join(first[: _MOST_LISTED - 2])}, ... {last} ({len(labels)} in all)"
    return f"{', '.join(first)} and {last}" if first else last
