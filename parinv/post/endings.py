"""How the files of a batch ended. A hidden note in the folder says what no store can."""

import json
from collections import Counter
from collections.abc import Collection, Sequence
from pathlib import Path

from parinv.errors import InputError
from parinv.files import write_text
from parinv.frozen import frozen
from parinv.store.layout import DESCRIPTION, Summary, is_store
from parinv.store.verifying import stores_in, summary

FAILED, WAITING = "failed", "not begun"
HEADINGS = ("Name", "Status", "chi2", "Without outliers", "Iterations", "Seconds", "Remarks")
_NOTE = ".unfinished"


@frozen
class Ending:
    """With neither a `summary` nor the `cause` of a failure, its run has not begun."""

    name: str
    summary: Summary | None = None
    cause: str = ""

    @property
    def status(self) -> str:
        return self.summary.status if self.summary else FAILED if self.cause else WAITING

    def row(self, *remarks: str) -> tuple[str, ...]:
        """Under `HEADINGS`."""
        if (run := self.summary) is None:
            return (self.name, self.status, "", "", "", "", "; ".join(remarks))
        fits = (run.chi2, run.chi2_inliers if run.outliers else None)
        parts = (f"{p['name']} {p['status']}" for p in run.parts[1:] if p["status"] != "converged")
        count = len(run.warnings)
        warnings = [f"{count} warning{'s' * (count > 1)}"] * bool(count)
        return (
            self.name,
            self.status,
            *("" if chi2 is None else f"{chi2:.3g}" for chi2 in fits),
            str(run.iterations),
            f"{run.seconds:.1f}",
            "; ".join([*remarks, *parts, *warnings]),
        )


def tally(endings: Sequence[Ending]) -> str:
    """Such as `22 converged, 1 stalled, 1 failed`."""
    counts = Counter(ending.status.replace("max_", "out of ") for ending in endings)
    return ", ".join(f"{count} {status}" for status, count in counts.most_common())


def store_of(folder: Path, name: str) -> Path:
    return folder / f"{name}.zarr"


def keep(folder: Path, ending: Ending) -> None:
    """A note for each file, since the tasks of an array write at the same time."""
    note = folder / f".{ending.name}{_NOTE}"
    if ending.summary is None:
        write_text(note, json.dumps(ending.cause))
    else:
        note.unlink(missing_ok=True)


def forget_others(folder: Path, names: Collection[str]) -> None:
    """A file that has been taken out of the batch no longer counts against it."""
    for name, note in _notes(folder).items():
        if name not in names:
            note.unlink(missing_ok=True)


def endings_in(folder: Path) -> list[tuple[Ending, Path | None]]:
    """Each with its store, if that has a model. A failure may have left one, or kept an earlier."""
    notes = _notes(folder)
    found: list[tuple[Ending, Path | None]] = []
    for store in filter(is_store, stores_in([folder])):
        note = notes.pop(name := store.name.removesuffix(".zarr"), None)
        # A single run may have mended the store since.
        cause = _cause(note) if note and _written(note) >= _written(store / DESCRIPTION) else ""
        try:
            run = summary(store)
        except InputError as error:
            found.append((Ending(name, cause=cause or str(error)), None))
        else:
            ending = Ending(name, cause=cause) if cause else Ending(name, run)
            found.append((ending, None if run.chi2 is None else store))
    return found + [(Ending(name, cause=_cause(note)), None) for name, note in notes.items()]


def _written(path: Path) -> int:
    try:
        return path.stat().st_mtime_ns
    except OSError:
        return 0


def _notes(folder: Path) -> dict[str, Path]:
    return {note.name[1 : -len(_NOTE)]: note for note in sorted(folder.glob(f".*{_NOTE}"))}


def _cause(note: Path) -> str:
    try:
        return str(json.loads(note.read_bytes()))
    except FileNotFoundError:  # its run has ended this moment
        return ""
    except (OSError, ValueError):
        return f"{note}: the note of how it ended cannot be read"
