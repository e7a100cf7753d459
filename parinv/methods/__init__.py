"""The registry of methods. Each is a folder here, and nothing else in parinv names one."""

import importlib
from collections.abc import Mapping
from typing import Any

from parinv.toolkit.method import Method

# A file is offered to them from the last to the first, so those with lenient readers stand first.
NAMES = (
    "dc",
    "traveltime",
    "reflection",
    "earthquakes",
    "mt",
    "waveform",
)


def named(name: str) -> Method:
    method: Method = importlib.import_module(f"{__name__}.{name}").METHOD
    return method


def every() -> dict[str, Method]:
    return {name: named(name) for name in NAMES}


def of_store(attributes: Mapping[str, Any]) -> Method | None:
    """None for a physics that is not registered, such as that of a script."""
    return named(attributes["method"]) if attributes["method"] in NAMES else None
