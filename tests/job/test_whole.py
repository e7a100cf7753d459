"""Merging the keys of several methods into one job."""

import pickle

import pytest

from parinv import InputError
from parinv.frozen import frozen
from parinv.job import schema
from parinv.job.jobfile import changes, job_text, load_job
from parinv.job.whole import merged
from parinv.settings import setting


@frozen
class Inner:
    shared: int = setting(0, "")


@frozen
class Outer:
    inner: Inner = setting(Inner(), "")


def method_with(key):
    """Whose key must not be negative."""

    def check(self):
        if getattr(self, key) < 0:
            raise InputError(f"{key} is negative")

    body = {"__annotations__": {key: int}, key: setting(1, ""), "__post_init__": check}
    inner = frozen(type(f"Inner_{key}", (Inner,), body))
    body = {"__annotations__": {"inner": inner}, "inner": setting(inner(), "")}
    return frozen(type(f"Outer_{key}", (Outer,), body))


def test_a_section_gets_the_keys_and_checks_of_all_methods():
    whole = merged([Outer, method_with("a"), method_with("b")])
    job = schema.build(whole, {"inner": {"b": 5}}, whole)
    assert schema.as_table(job) == {"inner": {"shared": 0, "a": 1, "b": 5}}
    assert pickle.loads(pickle.dumps(job)) == job != whole()
    for key in "ab":
        with pytest.raises(InputError, match=f"{key} is negative"):
            schema.build(whole, {"inner": {key: -1}}, whole)


def test_two_methods_cannot_declare_one_key():
    with pytest.raises(TypeError, match="'a' is declared twice"):
        merged([Outer, method_with("a"), method_with("a")])


def test_the_keys_of_another_method_are_taken_but_neither_kept_nor_compared():
    plain = {"method": "dc", "dc.merge": False}
    job = load_job([], plain | {"mt.strike": 30, "data.time_unit": "ms"})
    text = job_text(job)
    assert "merge = false" in text and "strike" not in text and "time_unit" not in text
    assert changes(text, job) == {}
    assert changes(text, load_job([], {"method": "dc"})) == {"dc.merge": (False, True)}
