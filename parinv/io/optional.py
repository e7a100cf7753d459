"""Libraries of the `seismic` extra, and their failures as plain messages."""

import importlib
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from parinv.errors import InputError
from parinv.io.text import shortened


def imported(name: str, path: Path) -> Any:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return importlib.import_module(name)
    except ImportError:
        raise InputError.at(
            path, None, f"reading it needs {name}, from parinv's `seismic` extra"
        ) from None


@contextmanager
def reading_with(library: str, path: Path) -> Iterator[None]:
    """These libraries have no error type of their own for a damaged file."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except Exception as error:
        cause = f"{library} cannot read it: {type(error).__name__}: {shortened(str(error))}"
        raise InputError.at(path, None, cause) from None
