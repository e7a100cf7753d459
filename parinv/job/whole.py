"""`Job`: every section and key that a job file may hold, merged from those of all methods."""

import dataclasses
import typing
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal

from parinv import methods
from parinv.frozen import frozen
from parinv.job import schema
from parinv.toolkit.sections import SharedJob


def merged(kinds: Sequence[Any], **types: Any) -> Any:
    """A section with the keys and checks of all `kinds`, of which the first is the base of the
    others. Sections inside it are merged likewise. `types` replace those of some keys."""
    kinds = list(dict.fromkeys(kinds))
    if len(kinds) == 1 and not types:
        return kinds[0]
    declared: dict[str, dict[Any, Any]] = {}
    for kind in kinds:
        for field in dataclasses.fields(kind):
            declared.setdefault(field.name, {})[field] = field.type
    hints: dict[str, Any] = {}
    fields: dict[str, Any] = {}
    for name, versions in declared.items():
        if len(versions) > 1 or name in types:
            first = next(iter(versions))
            hints[name] = hint = types.get(name) or _merged_type(name, list(versions.values()))
            default = hint() if schema.is_section(hint) else first.default
            fields[name] = dataclasses.field(default=default, metadata=first.metadata)
    checks = dict.fromkeys(kind.__post_init__ for kind in kinds if hasattr(kind, "__post_init__"))

    def check(self: Any) -> None:
        for each in checks:
            each(self)

    leaves = [
        k for k in kinds if not any(other is not k and issubclass(other, k) for other in kinds)
    ]
    members = {"__doc__": kinds[0].__doc__, "__annotations__": hints, "__post_init__": check}
    bases = tuple(reversed(leaves))  # so that keys stand in the order of `kinds`
    section: Any = frozen(type(f"Whole{kinds[0].__name__}", bases, members | fields))
    # Jobs are pickled on their way to the other ranks, which must find their classes by name.
    globals()[section.__name__] = section
    return section


def _merged_type(name: str, hints: Sequence[Any]) -> Any:
    """Of a section, an optional one, or a list of them."""
    inner = [schema.innermost(hint) for hint in hints]
    if len(set(hints)) == 1 or not all(map(schema.is_section, inner)):
        raise TypeError(f"the job key '{name}' is declared twice")
    if not all(issubclass(kind, inner[0]) for kind in inner):
        raise TypeError(f"the job section '{name}' is declared twice")
    section = merged(inner)
    if typing.get_origin(hints[0]) is tuple:
        return tuple[section, ...]  # type: ignore[valid-type]
    return section if hints[0] is inner[0] else section | None


if TYPE_CHECKING:  # so that code outside a method's folder cannot use that method's keys
    Job = SharedJob
else:
    Job = merged(
        [SharedJob, *(method.job for method in methods.every().values())],
        method=Literal[methods.NAMES] | None,
    )


def method_name(job: Job) -> str:
    """As a store has it. The physics of a script is custom."""
    return job.method or ("joint" if job.joint.enabled else "custom")


def keys_of(method: str | None, joint: bool = False) -> list[str]:
    """The dotted keys that a method reads, in the order of a job file; all for a joint job."""
    own = SharedJob if method is None else methods.named(method).job
    keys = schema.dotted_keys(Job if joint else own)
    order = top_keys()
    return sorted(keys, key=lambda key: order.index(key.partition(".")[0]))


def top_keys() -> list[str]:
    """In the order of a job file: the methods' own sections come just before the mesh."""
    shared = list(schema.hints(SharedJob))
    place = shared.index("mesh")
    return [*shared[:place], *(n for n in schema.hints(Job) if n not in shared), *shared[place:]]
