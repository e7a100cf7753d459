"""When the frames of a series were measured, from their names or their files."""

from collections.abc import Sequence
from pathlib import Path


def dates_of(paths: Sequence[Path], stated: Sequence[str] = ()) -> tuple[list[str], list[str]]:
    """A date in ISO 8601 for each file, or "" for all; and warnings."""
    return list(stated) or [""] * len(paths), []
