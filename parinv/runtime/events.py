"""The file of `run --events`, from which a batch script learns how far its run has come."""

from pathlib import Path

_file: Path | None = None
_noted: set[str] = set()


def keep_in(path: Path | None) -> None:
    """None on all ranks but the first."""
    global _file
    _file = path
    _noted.clear()


def note(event: str) -> None:
    """Add a line, the first time that this happens."""
    if _file is not None and event not in _noted:
        with _file.open("a") as file:
            print(event, file=file)
        _noted.add(event)
