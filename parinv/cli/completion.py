"""Shell completion by argcomplete. This file is loaded only when a shell asks for it."""

import argparse
import dataclasses
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import argcomplete
from argcomplete.completers import DirectoriesCompleter, FilesCompleter

from parinv.files import bundled


def complete(parser: argparse.ArgumentParser) -> None:
    """Answer the shell, and end the process."""
    for action in _actions(parser):
        if action.choices is None and action.nargs != 0:
            vars(action)["completer"] = _completer(action)
    # After a command, an empty word asks for its files, and a dash for its flags.
    argcomplete.autocomplete(parser, always_complete_options=False)


def _actions(parser: argparse.ArgumentParser) -> Iterator[argparse.Action]:
    for action in parser._actions:
        yield action
        if isinstance(action, argparse._SubParsersAction):
            for command in action.choices.values():
                yield from _actions(command)


def _completer(action: argparse.Action) -> Any:
    if action.dest in ("store", "stores"):
        return DirectoriesCompleter()
    if action.type is Path:
        return FilesCompleter()
    return {"set": _assignments, "example": _examples}.get(action.dest, lambda **_: [])


def _examples(**_: Any) -> list[str]:
    return sorted(job.stem for job in bundled("jobs").glob("*.toml"))


def _assignments(prefix: str, **context: Any) -> dict[str, str]:
    """Job keys with their help; after the equals sign, a key's choices or files."""
    from parinv.job import schema
    from parinv.job.whole import Job

    key, equals, value = prefix.partition("=")
    keys = dict(_keys(Job))
    if key.startswith("sweep."):
        keys = {f"sweep.{name}": field for name, field in keys.items()}
    if not equals:
        return {f"{name}=": text for name, (_, text) in keys.items()}
    if key not in keys:
        return {}
    kind = keys[key][0]
    if schema.innermost(kind) is Path:
        words = list(FilesCompleter()(prefix=value, **context))
    else:
        words = ["true", "false"] if schema.innermost(kind) is bool else schema.words_of(kind)
    return {f"{key}={word}": "" for word in words}


def _keys(section: Any, prefix: str = "") -> Iterator[tuple[str, tuple[Any, str]]]:
    """Each dotted key that takes a value, with its type and help."""
    from parinv.job import schema

    for field in dataclasses.fields(section):
        kind = schema.hints(section)[field.name]
        if schema.is_section(inner := schema.without_none(kind)):
            yield from _keys(inner, f"{prefix}{field.name}.")
        else:
            yield prefix + field.name, (kind, field.metadata["help"])
