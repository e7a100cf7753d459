"""What the store of a series says of its frames, from their own stores."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from parinv.io.labels import listed
from parinv.pipeline.series.frames import Frames
from parinv.store import parts
from parinv.store.rows import row_of
from parinv.store.snapshot import Snapshot
from parinv.store.variables import Variable
from parinv.store.writer import Writer

Entry = dict[str, Any]
_FIT = ("status", "used", "chi2", "chi2_inliers", "target")
_SHORT = {"max_iterations": "reached inversion.max_iterations", "stalled": "stalled"}


def entry_of(frames: Frames, number: int, attributes: Mapping[str, Any]) -> Entry:
    """From those of its store; without any, the frame is waiting."""
    assert frames.read.series is not None
    frame = frames.read.series.frames[number]
    found = parts.entry(frame.name, "waiting") | {k: attributes[k] for k in _FIT if k in attributes}
    found |= {"date": frame.date, "store": frames.folder(number)}
    own = [part | {"target": found["target"]} for part in attributes.get("parts", [])[1:]]
    return found | ({"parts": own} if own else {})


def verdict(entries: Sequence[Entry]) -> dict[str, str]:
    """The status and the reason of a series that was not stopped."""
    causes, status = [], "converged"
    for kind, words in reversed({**_SHORT, "failed": "failed"}.items()):
        if some := [str(n) for n, entry in enumerate(entries) if entry["status"] == kind]:
            causes.append(f"frame{'s' * (len(some) > 1)} {listed(some)} {words}")
            status = kind if kind in _SHORT else status
    if not causes:
        every = {1: "The one frame is", 2: "Both frames are"}.get(len(entries))
        every = every or f"All {len(entries)} frames are"
        return {"status": status, "reason": f"{every} fitted to the errors."}
    fitted = sum(entry["status"] == "converged" for entry in entries)
    reason = f"Of {len(entries)} frames {fitted} {'is' if fitted == 1 else 'are'} fitted"
    return {"status": status, "reason": f"{reason}, but {' and '.join(causes)}."}


def merged_warnings(by_frame: Mapping[int, Sequence[str]], known: Sequence[str]) -> list[str]:
    """Each that is new, once, with the frames that have it."""
    found: dict[str, list[str]] = {}
    for number, warnings in by_frame.items():
        for warning in warnings:
            found.setdefault(warning, []).append(str(number))
    return [
        f"Frame{'s' * (len(some) > 1)} {listed(some)}: {warning}"
        for warning, some in found.items()
        if warning not in known
    ]


def write_series(writer: Writer, frames: Frames, entries: Sequence[Entry]) -> None:
    """The group `series`, a frame at a time. For rank 0."""
    for name in ("name", "date", "used", "chi2", "chi2_inliers"):
        values = [np.nan if entry[name] is None else entry[name] for entry in entries]
        writer.add({f"series/{name}": Variable(("frame",), np.array(values))})
    first = _fields(Snapshot.open(frames.store), frames)

    def rows() -> Iterator[dict[str, Variable]]:
        for entry in entries:
            own = {}
            if entry["status"] not in ("waiting", "failed"):
                own = _fields(Snapshot.open(frames.store / entry["store"]), frames)
            row = {
                name: own.get(name) or Variable(like.dims, np.nan * like.values, like.unit)
                for name, like in first.items()
            }
            main = next(iter(first))
            row["ratio"] = Variable(("cell",), row[main].values / first[main].values, "1")
            yield {f"series/{name}": variable for name, variable in row.items()}

    writer.add_rows("frame", len(entries), rows())


def _fields(store: Snapshot, frames: Frames) -> dict[str, Variable]:
    """The last values on cells of a frame, and then of those of its parts that frames have."""
    found = {
        name.removeprefix("model/"): Variable(
            ("cell",),
            row_of(store, name, store.attributes["iterations"]),
            member["attributes"].get("units", ""),
        )
        for name, member in store.members.items()
        if name.startswith("model/") and member.get("dimension_names") == ["iteration", "cell"]
    }
    for name in parts.with_models(store.attributes):
        if name in frames.solutions:
            found |= _fields(Snapshot.open(parts.path_of(store.path, name)), frames)
    return found
