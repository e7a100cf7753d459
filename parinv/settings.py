"""Declaring a job key: a dataclass field with its help text and its limits."""

from dataclasses import MISSING, field
from typing import Any

REQUIRED = MISSING


def setting(
    default: Any,
    text: str,
    *,
    above: float | None = None,
    least: float | None = None,
    most: float | None = None,
    formerly: Any = None,
) -> Any:
    """A key whose numbers must be more than `above`, at least `least` and at most `most`.

    formerly: where the default changes results, the value that does what earlier releases did.
    Their stores resume with it.
    """
    limits = {"above": above, "least": least, "most": most}
    return field(default=default, metadata={"help": text, "formerly": formerly, **limits})
