"""From TOML text and from a script's objects to the plain values of which a job is built."""

import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from parinv.errors import InputError
from parinv.io.text import shortened

_DEEPEST = 32  # levels of tables and lists; a job needs six at most
_LONGEST_RANGE = 10**6
_TOO_DEEP = f"is nested more than {_DEEPEST} levels deep, which no key of a job is"
_PART = r"""(?:[\w-]+|"(?:[^"\\\n]|\\.)*"|'[^'\n]*')"""
# tomllib's time and memory grow with the square of a key's parts, so it must not see such a key.
_ENDLESS_KEY = re.compile(rf"(?:^|[\[{{,])[ \t]*(?:{_PART}[ \t]*\.[ \t]*){{{8 * _DEEPEST}}}", re.M)


def from_toml(source: str, what: str) -> dict[str, Any]:
    """Raises `TOMLDecodeError` for what is no TOML. `what` names the source in other errors."""
    if _ENDLESS_KEY.search(source):
        raise InputError(f"{what} {_TOO_DEEP}")
    try:
        table = tomllib.loads(source)
    except RecursionError:
        raise InputError(f"{what} {_TOO_DEEP}") from None
    except tomllib.TOMLDecodeError:
        raise
    except ValueError:  # from Python's own limit on digits
        raise InputError(f"{what} holds a number with thousands of digits") from None
    return {key: _plain(value, what, 0) for key, value in table.items()}


def plain(settings: Mapping[str, Any]) -> dict[str, Any]:
    """With NumPy's values, ranges and paths of any class as the equal values of Python's own."""
    return {
        key: _plain(value, f"'{shortened(key)}'", key.count("."))
        for key, value in zip(map(_key, settings), settings.values(), strict=True)
    }


def _key(key: Any) -> str:
    if not isinstance(key, str):
        raise InputError(f"the keys of settings must be texts, not {type(key).__name__}")
    return str(key)


def _plain(value: Any, what: str, depth: int) -> Any:
    if depth > _DEEPEST:  # as is one that contains itself
        raise InputError(f"{what} {_TOO_DEEP}")
    if isinstance(value, np.floating):  # a long double has no `item` of Python's
        return float(value)
    if isinstance(value, os.PathLike):
        return Path(os.fsdecode(value))
    if isinstance(value, Mapping):
        return {_key(key): _plain(item, what, depth + 1) for key, item in value.items()}
    if hasattr(value, "__array__"):
        return _plain(np.asanyarray(value).tolist(), what, depth + 1)
    if isinstance(value, range) and value[_LONGEST_RANGE:]:
        raise InputError(f"{what} is a range of more than {_LONGEST_RANGE:,} values")
    if isinstance(value, list | tuple | range):
        items = [_plain(item, what, depth + 1) for item in value]
        # A sweep names its members by their values as they print, so a tuple must stay one.
        return tuple(items) if isinstance(value, tuple) else items
    return value
