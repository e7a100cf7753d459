"""The root document of a store, which says what it holds. Needs neither NumPy nor Zarr."""

import json
import os
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from parinv.errors import InputError
from parinv.store.lock import is_locked

FORMAT = "parinv"
FORMAT_VERSION = 1
DRAFT = ".zarr.json.partial"
# The attributes that describe the final model, and go when a run resumes.
OF_THE_END = (
    "reason",
    "outliers",
    "chi2_inliers",
    "suspects",
    "measure",
    "vertical_weight",
    "relative_rms",
    "relative_rms_inliers",
    "error_factor",
)


@dataclass(frozen=True)
class Summary:
    """`status` is running, converged, stalled, max_iterations or interrupted.

    warnings: what to look at: those of `check`, and in the end those of the result.

    The rest is known once a run has ended, and was not recorded by the first release.

    reason: why it ended.
    outliers, chi2_inliers: how many data were given little weight, and the chi2 of the others.
    suspects: the sensors to blame, named as in the user's file.
    measure: the model norm: l2, huber, l1 or blend.
    relative_rms: of all residuals over their data, in per cent.
    error_factor: by which the errors were found to be understated, or 1.
    """

    status: str
    iterations: int
    chi2: float | None
    rms: float | None
    used: int
    phi_m: float | None
    ranks: int
    solver: str
    seconds: float
    method: str
    unit: str
    target: float
    warnings: list[str] = field(default_factory=list, hash=False)
    reason: str | None = None
    outliers: int | None = None
    chi2_inliers: float | None = None
    suspects: list[str] = field(default_factory=list, hash=False)
    measure: str | None = None
    relative_rms: float | None = None
    error_factor: float | None = None

    @classmethod
    def of(cls, attributes: dict[str, Any]) -> "Summary":
        return cls(**{f.name: attributes[f.name] for f in fields(cls) if f.name in attributes})


def show(store: str | os.PathLike[str]) -> Summary:
    """The state of a run, also while it goes on, as `parinv show` prints it."""
    return Summary.of(read_attributes(Path(store)))


def is_store(path: Path) -> bool:
    try:
        return bool(json.loads((path / "zarr.json").read_bytes())["attributes"]["format"] == FORMAT)
    except (OSError, ValueError, KeyError, TypeError):
        return False


def read_attributes(path: Path) -> dict[str, Any]:
    """The root attributes. A run that died without a word shows as interrupted."""
    if not is_store(path):
        raise InputError.at(path, None, "not a parinv store" if path.exists() else "no such store")
    # The lock is tested first: a run that ends in between has by then written its last status.
    alive = is_locked(path)
    attributes: dict[str, Any] = json.loads((path / "zarr.json").read_bytes())["attributes"]
    if attributes["format_version"] > FORMAT_VERSION:
        cause = f"its format version is {attributes['format_version']}: upgrade parinv to open it"
        raise InputError.at(path, None, cause)
    if attributes["status"] == "running" and not alive:
        attributes["status"] = "interrupted"
    return attributes


def read_members(path: Path) -> dict[str, Any]:
    """The description of every group and array that the last commit holds."""
    return dict(json.loads((path / "zarr.json").read_bytes())["consolidated_metadata"]["metadata"])


def commit(path: Path, attributes: dict[str, Any], members: dict[str, Any]) -> None:
    """Replace the root document in one step.

    It carries the metadata of all members (Zarr's consolidated metadata) beside the count of
    iterations, so a reader sees all of an iteration or none of it.
    """
    document = {
        "zarr_format": 3,
        "node_type": "group",
        "attributes": {"format": FORMAT, "format_version": FORMAT_VERSION, **attributes},
        "consolidated_metadata": {
            "kind": "inline",
            "must_understand": False,
            # zarr-python finds a group's arrays only if they are listed together.
            "metadata": dict(sorted(members.items())),
        },
    }
    draft = path / DRAFT
    with draft.open("w", encoding="utf-8") as file:
        file.write(json.dumps(document))
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path / "zarr.json")
