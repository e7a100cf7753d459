"""The stores inside a store, one for each inversion that follows its first."""

import shutil
from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from parinv.store import members
from parinv.store.layout import OLD, is_store

FOLDER = "parts"


def path_of(store: Path, name: str) -> Path:
    return store / FOLDER / name


def whole_of(store: Path) -> Path:
    """The store that this one is a part or a member of, or else itself."""
    inside = store.parent.name in (FOLDER, members.FOLDER) and is_store(store.parent.parent)
    return whole_of(store.parent.parent) if inside else store


def entry(
    name: str,
    status: str,
    used: int = 0,
    chi2: float | None = None,
    chi2_inliers: float | None = None,
) -> dict[str, Any]:
    """For the root's list `parts`, whose first entry is of the store itself."""
    return {
        "name": name,
        "status": status,
        "used": used,
        "chi2": chi2,
        "chi2_inliers": chi2_inliers,
    }


def with_models(attributes: Mapping[str, Any]) -> list[str]:
    """The names of the parts whose stores count. Any other may be left from an earlier run."""
    listed = attributes.get("parts", [])[1:]
    return [part["name"] for part in listed if part["status"] not in ("waiting", "failed")]


def inner(attributes: Mapping[str, Any]) -> list[str]:
    """The folders of the parts and the members that count, inside their store."""
    own = [each["store"] for each in members.with_stores(attributes) if each["store"]]
    return [*(f"{FOLDER}/{name}" for name in with_models(attributes)), *own]


def remove(store: Path, keep: Collection[str] = (), folder: str = FOLDER) -> None:
    """What is no store is the user's, and stays."""
    for path in list((store / folder).glob("*")):
        if path.name not in keep and is_store(path):
            shutil.rmtree(path.replace(store / OLD))  # a kill must not leave half of it here
            with suppress(OSError):
                path.parent.rmdir()
