"""`frozen` against the dataclass that it stands in for."""

import dataclasses
import pickle
from dataclasses import dataclass, field

import pytest

from parinv.frozen import frozen


def declared(decorator):
    @decorator
    class Base:
        a: int
        b: str = "b"

    @decorator
    class Kind(Base):
        c: tuple = field(default_factory=tuple, repr=False)
        d: int = field(default=4, kw_only=True, compare=False)

        def __post_init__(self):
            if self.a < 0:
                raise ValueError

    return Kind


@frozen(eq=False)
class Plain:
    a: int


def outcome(kind, given, named):
    try:
        made = kind(*given, **named)
    except (TypeError, ValueError) as error:
        return type(error)
    other = dataclasses.replace(made, d=9)
    return vars(made), repr(made), hash(made), made == other, made == kind(7), made == (1,)


@pytest.mark.parametrize("given", [(), (1,), (-1,), (1, "x", (2,)), (1, "x", (2,), 3)])
@pytest.mark.parametrize("named", [{}, {"a": 2}, {"d": 5, "c": (1,)}, {"e": 0}])
def test_it_takes_and_refuses_what_a_dataclass_does(given, named):
    ours, theirs = declared(frozen), declared(dataclass(frozen=True))
    assert outcome(ours, given, named) == outcome(theirs, given, named)


def test_it_cannot_be_changed_and_survives_pickling():
    with pytest.raises(dataclasses.FrozenInstanceError):
        Plain(1).a = 2
    with pytest.raises(dataclasses.FrozenInstanceError):
        del Plain(1).a
    assert pickle.loads(pickle.dumps(Plain(1))).a == 1 and Plain(1) != Plain(1)
