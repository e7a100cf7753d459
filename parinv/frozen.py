"""Frozen dataclasses that cost nothing to declare.

`dataclass` compiles six methods for each frozen class, and for the classes that a run imports that
took a tenth of a small inversion. These share one set of methods instead. `fields`, `replace`
and `asdict` work on them, and a class of the public API stays a dataclass, for its signature.
"""

import functools
from collections.abc import Callable
from dataclasses import MISSING, Field, FrozenInstanceError, dataclass, field, fields
from typing import Any, TypeVar, dataclass_transform, overload

T = TypeVar("T")


@overload
def frozen(kind: type[T], /) -> type[T]: ...
@overload
def frozen(*, eq: bool = True, kw_only: bool = False) -> Callable[[type[T]], type[T]]: ...


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def frozen(kind: Any = None, /, *, eq: bool = True, kw_only: bool = False) -> Any:
    """As `dataclass(frozen=True)`."""
    if kind is None:
        return functools.partial(frozen, eq=eq, kw_only=kw_only)
    kind.__doc__ = kind.__doc__ or kind.__name__  # or `dataclass` would work out a signature
    dataclass(kind, init=False, repr=False, eq=False, kw_only=kw_only)
    methods = _METHODS | ({"__eq__": _equal, "__hash__": _hash} if eq else {})
    for name, method in methods.items():
        if name not in vars(kind):
            setattr(kind, name, method)
    return kind


@functools.cache
def _layout(kind: type) -> tuple[list[str], dict[str, Any], list[Field[Any]]]:
    """The names of positional fields, the defaults of all, and the fields without a plain one."""
    own = fields(kind)
    defaults = {each.name: each.default for each in own}
    open_ones = [each for each in own if each.default is MISSING]
    return [each.name for each in own if not each.kw_only], defaults, open_ones


def _initialize(self: Any, /, *given: Any, **named: Any) -> None:
    positional, defaults, open_ones = _layout(self.__class__)
    values = vars(self)
    values.update(defaults)
    values.update(zip(positional, given, strict=False))
    values.update(named)
    twice = named and not named.keys().isdisjoint(positional[: len(given)])
    if twice or len(given) > len(positional) or len(values) > len(defaults):
        raise TypeError(f"{type(self).__name__} takes {', '.join(defaults)}, each at most once")
    for each in open_ones:
        if values[each.name] is MISSING:
            if not callable(each.default_factory):
                raise TypeError(f"{type(self).__name__} needs {each.name}")
            values[each.name] = each.default_factory()
    if hasattr(self, "__post_init__"):
        self.__post_init__()


def _values(self: Any) -> tuple[Any, ...]:
    return tuple(getattr(self, each.name) for each in fields(self) if each.compare)


def _equal(self: Any, other: Any) -> Any:
    return _values(self) == _values(other) if type(other) is type(self) else NotImplemented


def _hash(self: Any) -> int:
    return hash(_values(self))


def _represent(self: Any) -> str:
    shown = (f"{each.name}={getattr(self, each.name)!r}" for each in fields(self) if each.repr)
    return f"{type(self).__qualname__}({', '.join(shown)})"


def _refuse(self: Any, name: str, value: Any = None) -> None:
    raise FrozenInstanceError(f"cannot change '{name}' of {type(self).__name__}")


_METHODS: dict[str, Any] = {
    "__init__": _initialize,
    "__repr__": _represent,
    "__setattr__": _refuse,
    "__delattr__": _refuse,
}
