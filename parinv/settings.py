"""Declaring a job key: a dataclass field with its help text and its limits."""

from dataclasses import MISSING, dataclass, field
from typing import Any, TypeVar, dataclass_transform

REQUIRED = MISSING
T = TypeVar("T")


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


@dataclass_transform(frozen_default=True)
def more_keys(section: type[T]) -> type[T]:
    """For a method's subclass of a shared section, or of the job. It only declares keys: a job's
    sections are merged from those of all methods. So it is spared the slow part of a dataclass."""
    return dataclass(frozen=True, init=False, repr=False, eq=False)(section)
