"""What a program can be written against, as plain values. scripts/record_release.py keeps it."""

import argparse
import contextlib
import csv
import dataclasses
import inspect
import io
import json
import typing

import parinv
from parinv.cli import main
from parinv.cli.arguments import make_parser
from parinv.job import schema
from parinv.job.whole import Job

# Of these, docs/api.md promises only some members.
_DOCUMENTED = {
    "Mesh": ("tensor", "__len__", "centres", "sizes", "volumes"),
    "world()": ("rank", "size", "deal", "sum"),
}


def parameters(function):
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def _members(owner, names):
    """The parameters of each method, and None for an attribute."""
    found = {name: getattr(owner, name, None) for name in names}
    return {name: parameters(m) if callable(m) else None for name, m in found.items()}


def api():
    found = {}
    for name in parinv.__all__:
        thing, entry = getattr(parinv, name), {}
        if inspect.isclass(thing):
            names = [n for n in vars(thing) if not n.startswith("_")]
            if dataclasses.is_dataclass(thing):
                names += [field.name for field in dataclasses.fields(thing)]
                entry["parameters"] = parameters(thing)
            entry["members"] = _members(thing, _DOCUMENTED.get(name, names))
            entry["bases"] = [base.__name__ for base in thing.__mro__[1:]]
        elif callable(thing):
            entry["parameters"] = parameters(thing)
        found[name] = entry
    return found | {"world()": {"members": _members(parinv.world(), _DOCUMENTED["world()"])}}


def commands():
    top = make_parser()
    parsers = next(a for a in top._actions if isinstance(a, argparse._SubParsersAction)).choices
    return {
        f"{command} {flag}".strip(): {
            "command": command,
            "takes": action.nargs,
            "type": getattr(action.type, "__name__", "str"),
            "repeats": isinstance(action, argparse._AppendAction),
            "required": action.required,
            "choices": list(action.choices or ()),
        }
        for command, parser in {"": top, **parsers}.items()
        for action in parser._actions
        for flag in action.option_strings or [action.metavar or action.dest]
    }


def _kind(hint):
    """Such as `list of list of 2 float`."""
    hint = schema.without_none(hint)
    if typing.get_origin(hint) is tuple:
        items = typing.get_args(hint)
        return f"list of {'' if items[-1] is ... else f'{len(items)} '}{_kind(items[0])}"
    if schema.is_section(hint):
        return "table"
    return "str" if typing.get_origin(hint) is typing.Literal else hint.__name__


def job_keys(section=Job, prefix=""):
    found = {}
    for field in dataclasses.fields(section):
        hint = schema.hints(section)[field.name]
        inner = schema.innermost(hint)
        found[prefix + field.name] = {
            "kind": _kind(hint),
            "required": field.default is dataclasses.MISSING,
            "choices": list(schema.choices_of(inner)),
            **{name: field.metadata[name] for name in ("above", "least", "most")},
        }
        if schema.is_section(inner):
            found |= job_keys(inner, f"{prefix}{field.name}.")
    return found


def json_keys(*arguments):
    """With the type of each value."""
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        assert main([*map(str, arguments), "--json"]) == 0
    return {key: type(value).__name__ for key, value in json.loads(printed.getvalue()).items()}


def export_columns(store):
    """The heading of each kind of CSV file that this store gives."""
    tree, path = parinv.open_store(store), store.with_suffix(".export.csv")
    options = {"data": {"what": "data"}}
    if "lower" in tree["mesh"]:
        core = tree["mesh"].to_dataset().load().query(cell="core")
        at = [float(core[axis].median()) for axis in "xy" if axis in core]
        options |= {"model": {}, "grid": {"what": "grid"}, "profile": {"what": "profile", "at": at}}
    if "results" in tree.children and "event" in tree["results"].dims:
        options["catalogue"] = {"what": "catalogue"}
    found = {}
    for what, keys in options.items():
        found[what] = _heading(parinv.export(store, path, **keys))
    if "model" in found:
        parinv.compare([store, store], path)
        found["compare"] = _heading(path)
    return found


def _heading(path):
    with path.open() as file:
        return next(csv.reader(file))
