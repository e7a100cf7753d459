"""Writes docs/job.md and docs/commands.md from the code. A test checks that they are current."""

import argparse
import dataclasses
import inspect
import typing
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from parinv.cli.arguments import make_parser
from parinv.job import schema
from parinv.job.whole import Job, top_keys

DOCS = Path(__file__).parents[1] / "docs"
MARK = "<!-- What follows is written by scripts/reference.py. -->\n"


def _section(kind: Any, heading: str, seen: set[Any]) -> Iterator[str]:
    yield f"\n## {heading}\n" + (f"\n{inspect.getdoc(kind)}\n" if kind is not Job else "")
    yield "| Key | Default | Meaning |\n|---|---|---|"
    inner = []
    fields = {field.name: field for field in dataclasses.fields(kind)}
    for field in map(fields.__getitem__, top_keys() if kind is Job else fields):
        hint = schema.without_none(schema.hints(kind)[field.name])
        item = next(iter(typing.get_args(hint)), None)
        if schema.is_section(hint):
            inner.append((hint, f"`[{field.name}]`"))
            continue
        if schema.is_section(item) and item not in seen:
            seen.add(item)
            inner.append((item, f"Each of `{heading.strip('`[]')}.{field.name}`"))
        default = "required" if field.default is dataclasses.MISSING else ""
        if not default and field.default not in (None, (), ""):
            default = f"`{schema.toml_value(schema.as_table(field.default))}`"
        choices = ", ".join(f"`{choice}`" for choice in schema.choices_of(hint))
        meaning = field.metadata["help"] + f" Choices: {choices}." * bool(choices)
        yield f"| `{field.name}` | {default} | {meaning} |"
    for section, title in inner:
        yield from _section(section, title, seen)


def _commands() -> Iterator[str]:
    actions = make_parser()._actions
    commands = next(a for a in actions if isinstance(a, argparse._SubParsersAction)).choices
    for name, parser in commands.items():
        yield f"\n## parinv {name}\n\n{parser.description}\n\n| Argument | Meaning |\n|---|---|"
        for action in parser._actions[1:]:
            value = "" if action.nargs == 0 else action.metavar or action.dest.upper()
            words = (
                f"{', '.join(action.option_strings)} {value}{'...' * (action.nargs in ('+', '*'))}"
            )
            choices = f"{', '.join(action.choices)}; " if action.choices else ""
            yield f"| `{words.strip()}` | {choices}{action.help.replace('%%', '%')} |"


def pages() -> dict[Path, str]:
    """What stands above the mark in each page is kept."""
    made = {"job.md": _section(Job, "At the top", set()), "commands.md": _commands()}
    return {
        DOCS / name: (DOCS / name).read_text().partition(MARK)[0] + MARK + "\n".join(lines) + "\n"
        for name, lines in made.items()
    }


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text)
