"""Which reader takes a file. Each is a module with `recognise` and `read`."""

from pathlib import Path
from typing import Any

from parinv.io.text import Text
from parinv.methods.dc.binary import is_syscal
from parinv.methods.dc.formats import (
    abem,
    agi,
    ares,
    columns,
    das1,
    e4d,
    lippmann,
    lund,
    ohmpi,
    r2,
    res2dinv,
    res3dinv,
    syscal,
    syscal_binary,
    ubc,
    unified,
)

# Formats with keywords come before those known only by the shape of their numbers.
_READERS = (
    *(agi, das1, lippmann, ares, ohmpi, syscal, lund),
    *(res3dinv, res2dinv, e4d, unified, columns, abem, r2, ubc),
)
# A table in memory is never known by its shape: a heading that is misspelt must be refused.
_BY_HEADING = (ohmpi, syscal, columns, abem)


def reader_of(text: Text) -> Any:
    readers = _BY_HEADING if text.held else _READERS
    found = next((reader for reader in readers if reader.recognise(text)), None)
    return abem if found is columns and abem.recognise(text) else found


def binary_reader_of(path: Path) -> Any:
    """Its `read` takes the path in place of a text."""
    return syscal_binary if is_syscal(path) else None
