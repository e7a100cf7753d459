"""Between TOML tables and frozen dataclasses whose fields are declared with `setting`."""

import dataclasses
import functools
import json
import math
import types
import typing
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

from parinv.errors import InputError
from parinv.io.labels import Label
from parinv.io.uncertainty import ErrorModel

hints: Callable[[Any], dict[str, Any]] = functools.cache(typing.get_type_hints)


class BadKeyError(InputError):
    """A wrong key or value; `key` is its dotted name."""

    def __init__(self, cause: str, key: str = "") -> None:
        super().__init__(cause)
        self.key = key


def is_section(kind: Any) -> bool:
    return dataclasses.is_dataclass(kind) and kind is not ErrorModel


def _arms(kind: Any) -> tuple[Any, ...]:
    is_union = typing.get_origin(kind) in (types.UnionType, typing.Union)
    return typing.get_args(kind) if is_union else (kind,)


def without_none(kind: Any) -> Any:
    return next(arm for arm in _arms(kind) if arm is not type(None))


def innermost(kind: Any) -> Any:
    """The type of a key's single values, also if it is optional or a list."""
    kind = without_none(kind)
    return innermost(typing.get_args(kind)[0]) if typing.get_origin(kind) is tuple else kind


def dotted_keys(section: Any, prefix: str = "") -> Iterator[str]:
    for name, kind in hints(section).items():
        yield prefix + name
        if is_section(inner := without_none(kind)):
            yield from dotted_keys(inner, f"{prefix}{name}.")


def path_keys(section: Any, prefix: str = "") -> Iterator[str]:
    for name, kind in hints(section).items():
        if is_section(inner := without_none(kind)):
            yield from path_keys(inner, f"{prefix}{name}.")
        elif inner in (Path, tuple[Path, ...]):
            yield prefix + name


def former_values(section: Any, prefix: str = "") -> dict[str, Any]:
    """By dotted key, what is declared as `formerly`."""
    found: dict[str, Any] = {}
    for field in dataclasses.fields(section):
        if is_section(inner := without_none(hints(section)[field.name])):
            found |= former_values(inner, f"{prefix}{field.name}.")
        elif field.metadata["formerly"] is not None:
            found[prefix + field.name] = field.metadata["formerly"]
    return found


def flattened(table: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested tables as one, with dotted keys."""
    flat: dict[str, Any] = {}
    for name, value in table.items():
        key = prefix + name
        flat |= flattened(value, f"{key}.") if isinstance(value, dict) else {key: value}
    return flat


def build(section: Any, table: Any, root: Any, prefix: str = "") -> Any:
    """An instance of `section` from a table. `root` supplies suggestions for unknown keys."""
    if not isinstance(table, Mapping):
        raise BadKeyError(f"{prefix[:-1]} must be a table, not {table!r}", prefix[:-1])
    fields = {field.name: field for field in dataclasses.fields(section)}
    values = {}
    for name, value in table.items():
        key = prefix + name
        if name not in fields:
            import difflib  # here, so that a sound job does not wait for it

            everywhere = list(dotted_keys(root))
            nearest = (
                [other for other in everywhere if other.rpartition(".")[2] == name]
                or [prefix + close for close in difflib.get_close_matches(name, fields, cutoff=0.5)]
                or difflib.get_close_matches(key, everywhere, cutoff=0)
            )
            raise BadKeyError(f"unknown key '{key}'; did you mean '{nearest[0]}'?", key)
        values[name] = _convert(hints(section)[name], value, key, fields[name].metadata, root)
    for name, field in fields.items():
        if name not in values and field.default is dataclasses.MISSING:
            raise BadKeyError(f"{prefix}{name} is missing", prefix[:-1])
    return section(**values)


def _convert(kind: Any, value: Any, key: str, limits: Mapping[str, Any], root: Any) -> Any:
    def wrong(wanted: str) -> BadKeyError:
        return BadKeyError(f"{key} must be {wanted}, not {value!r}", key)

    if words := [arm for arm in _arms(kind)[1:] if typing.get_origin(arm) is Literal]:
        # A number, or a word such as "auto".
        if isinstance(value, str) and value.strip().lower() not in choices_of(words[0]):
            other = "true, false" if bool in _arms(kind) else "a number"
            raise wrong(f"{other} or {' or '.join(choices_of(words[0]))}")
        kind = words[0] if isinstance(value, str) else kind
    kind = without_none(kind)
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
    if is_section(kind):
        return build(kind, value, root, key + ".")
    if origin is tuple:
        items = list(value) if isinstance(value, list | tuple) else [value]
        if arguments[-1] is not ... and len(items) != len(arguments):
            raise wrong(f"a list of {len(arguments)} values")
        return tuple(_convert(arguments[0], item, key, limits, root) for item in items)
    if origin is Literal:
        choices = {choice.lower(): choice for choice in arguments}
        if not isinstance(value, str) or value.strip().lower() not in choices:
            raise wrong("one of " + ", ".join(arguments))
        return choices[value.strip().lower()]
    if kind is bool:
        if not isinstance(value, bool):
            raise wrong("true or false")
        return value
    if kind in (int, float):
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise wrong("a number")
        if not abs(value) < 1e100 or (kind is int and value != math.floor(value)):
            raise wrong("a whole number" if kind is int else "a finite number")
        if limits["above"] is not None and value <= limits["above"]:
            raise wrong(f"more than {limits['above']:g}")
        if limits["least"] is not None and value < limits["least"]:
            raise wrong(f"at least {limits['least']:g}")
        if limits["most"] is not None and value > limits["most"]:
            raise wrong(f"at most {limits['most']:g}")
        return kind(value)
    if kind is Label and type(value) is int:
        value = str(value)
    if not isinstance(value, str | Path):
        raise wrong('a text with units, such as "3%"' if kind is ErrorModel else "a text in quotes")
    try:
        return ErrorModel.parse(str(value)) if kind is ErrorModel else kind(value)
    except InputError as error:
        raise BadKeyError(f"{key}: {error}", key) from None


def as_table(value: Any) -> Any:
    """The plain values that `build` would turn back into this section."""
    if is_section(type(value)):
        items = ((field.name, getattr(value, field.name)) for field in dataclasses.fields(value))
        return {name: as_table(item) for name, item in items if item is not None}
    if isinstance(value, tuple):
        return [as_table(item) for item in value]
    return str(value) if isinstance(value, Path | ErrorModel | Label) else value


def toml_value(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {toml_value(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(toml_value, value)) + "]"
    return json.dumps(value, ensure_ascii=False, default=str).replace("\x7f", "\\u007f")


def toml_lines(
    section: Any, keys: Sequence[str], comments: bool, prefix: str = ""
) -> Iterator[str]:
    """These dotted `keys` of a section as TOML, in their order: its own, then its sections'."""
    fields = {prefix + field.name: field for field in dataclasses.fields(section)}
    chosen, kinds = [fields[key] for key in keys if key in fields], hints(type(section))
    inner = [field for field in chosen if is_section(without_none(kinds[field.name]))]
    for field in chosen:
        value = getattr(section, field.name)
        if field not in inner:
            if comments:
                choices = choices_of(kinds[field.name])
                yield f"# {field.metadata['help']}" + (
                    f" ({', '.join(choices)})" if choices else ""
                )
            if value is not None:
                yield f"{field.name} = {toml_value(as_table(value))}"
            elif comments:
                yield f"# {field.name} ="
    for field in inner:
        if (value := getattr(section, field.name)) is not None:
            yield ""
            yield f"[{field.name}]" + (f"  # {value.__doc__.splitlines()[0]}" if comments else "")
            yield from toml_lines(value, keys, comments, f"{prefix}{field.name}.")


def words_of(kind: Any) -> list[str]:
    """Its choices, also if it takes a number or a word such as "auto"."""
    return [word for arm in _arms(kind) if arm is not type(None) for word in choices_of(arm)]


def choices_of(kind: Any) -> tuple[str, ...]:
    kind = innermost(kind)
    return typing.get_args(kind) if typing.get_origin(kind) is Literal else ()
