"""The arguments that the public functions share."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

File = str | PathLike[str]
Settings = Mapping[str, Any] | None


def as_paths(inputs: File | Sequence[File]) -> list[Path]:
    return [Path(inputs)] if isinstance(inputs, str | PathLike) else [Path(p) for p in inputs]


def as_settings(error: str | None, robust: bool, settings: Settings) -> dict[str, Any]:
    return {
        **({} if error is None else {"data.error": error}),
        **({"misfit.measure": "huber"} if robust else {}),
        **(settings or {}),
    }
