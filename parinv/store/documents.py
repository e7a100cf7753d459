"""What can be wrong with the JSON documents of a store. Faults are the ends of sentences."""

import json
from collections.abc import Mapping
from typing import Any

from parinv.store import layout


def root_states(
    root: bytes | None, attributes: Mapping[str, Any], members: Mapping[str, Any]
) -> bool:
    return _includes(json.loads(root or b""), layout.root_document(attributes, members))


def description_fault(wanted: dict[str, Any], content: bytes | None, unfinished: bool) -> str:
    """That of an array is written before the commit, so in an unfinished run it may be ahead."""
    try:
        found = json.loads(content or b"")
        rows = found["shape"][0] if layout.by_iteration(wanted) else None
        if rows is not None and rows < wanted["shape"][0]:
            return "is left from another iteration"
        ahead = {"shape": [rows, *wanted["shape"][1:]]} if rows and unfinished else {}
        return "" if _includes(found, wanted | ahead) else "has changed"
    except (ValueError, LookupError, TypeError):
        return unsound(content)


def unsound(content: bytes | None) -> str:
    if content is None:
        return "is missing"
    return "is cut short" if content.count(b"}") < max(content.count(b"{"), 1) else "has changed"


def _includes(found: Any, wanted: Any) -> bool:
    """Zarr adds keys of its own to the descriptions that it writes again."""
    if isinstance(wanted, dict) and isinstance(found, dict):
        return all(key in found and _includes(found[key], wanted[key]) for key in wanted)
    return found == wanted or repr(found) == repr(wanted)  # NaN is not equal to itself
