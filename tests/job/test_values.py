"""Jobs that are nested without end, and settings that are not Python's own values."""

import os
from pathlib import Path, PurePosixPath
from types import MappingProxyType

import numpy as np
import pytest
from support import SMALL_JOB, cli
from toy import Blur

import parinv
from parinv.api.sweeps import members
from parinv.job.jobfile import load_job, parse_setting

DEEP = {
    "arrays": lambda n: "title = " + "[" * n + "]" * n,
    "open arrays": lambda n: "title = " + "[" * 10 * n,
    "inline tables": lambda n: "mesh = " + "{a = " * n + "1" + "}" * n,
    "dotted keys": lambda n: "mesh" + ".a" * n + " = 1",
    "quoted keys": lambda n: "mesh" + ' . "a b"' * n + " = 1",
    "keys in a table": lambda n: "mesh = { b = 1, a" + ".a" * n + " = 1 }",
    "headers": lambda n: "[mesh" + ".a" * n + "]",
    "lists of tables": lambda n: "[[mesh" + ".a" * n + "]]",
    "swept keys": lambda n: "[sweep]\nmesh" + ".a" * n + " = [1]",
    "swept values": lambda n: "[sweep]\ndata.files = " + "[" * n + "]" * n,
}


@pytest.mark.parametrize("levels", [100, 2000])
@pytest.mark.parametrize("kind", DEEP)
def test_a_deep_job_is_named(kind, levels, tmp_path):
    (job := tmp_path / "job.toml").write_text(DEEP[kind](levels) + "\n")
    with pytest.raises(parinv.InputError, match=r"job\.toml: the job is nested more than 32"):
        parinv.check(job)


@pytest.mark.parametrize("kind", ["arrays", "inline tables", "dotted keys"])
def test_a_deep_flag_is_named(kind):
    with pytest.raises(parinv.InputError, match="nested more than 32"):
        load_job([], dict([parse_setting(DEEP[kind](2000))]))


def test_the_command_says_so_in_one_line(tmp_path):
    (job := tmp_path / "job.toml").write_text(DEEP["arrays"](2000))
    done = cli("run", job, cwd=tmp_path)
    assert done.returncode == 2 and len(done.stderr.splitlines()) == 1


def test_a_number_without_end_is_named():
    with pytest.raises(parinv.InputError, match="thousands of digits"):
        parse_setting("mesh.depth=" + "1" * 5000)


@pytest.mark.parametrize("key", ["mesh", "data.files", "sweep.mesh.depth"])
def test_settings_that_contain_themselves(key, tmp_path):
    table, items, array, nest = {}, [], np.empty(1, object), ()
    table["depth"], array[0] = table, array
    items += [items, items]
    for _ in range(5000):
        nest = (nest,)
    for value in (table, items, array, nest):
        with pytest.raises(parinv.InputError, match=f"'{key}' is nested"):
            parinv.run([], tmp_path / "a", settings={key: value})


class Place:
    def __fspath__(self):
        return b"ground.csv"


@pytest.mark.parametrize(
    ("key", "given", "equal"),
    [
        ("mesh.depth", np.float32(2.5), 2.5),
        ("mesh.depth", np.longdouble(2.5), 2.5),
        ("mesh.depth", np.array(40), 40),
        ("inversion.max_iterations", np.uint8(3), 3),
        ("data.as_given", np.bool_(True), True),
        ("data.exclude", np.arange(3, 5), [3, 4]),
        ("data.exclude", range(3, 5), [3, 4]),
        ("subspace.basis", np.array(["data", "norm"]), ["data", "norm"]),
        ("data.files", np.array([Path("a"), np.str_("b")], object), ["a", "b"]),
        ("data.topography", Place(), "ground.csv"),
        ("data.topography", PurePosixPath("ground.csv"), "ground.csv"),
        ("mesh", MappingProxyType({np.str_("Depth"): np.int64(9)}), {"depth": 9}),
        (
            "model.regions",
            ({"x": np.array([1, 2]), "start": np.int32(5)},),
            [{"x": [1, 2], "start": 5}],
        ),
        ("synthetic.reflector", np.array([[0, -1.0], [4, -2]]), [[0, -1], [4, -2]]),
    ],
)
def test_the_job_is_that_of_the_equal_values(key, given, equal):
    needed = {"synthetic.background": 1} if key.startswith("synthetic") else {}
    assert repr(load_job([], needed | {key: given})) == repr(load_job([], needed | {key: equal}))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"mesh.depth": np.array([1, 2])}, r"must be a number, not \[1, 2\]"),
        ({"mesh.depth": np.ma.masked_array(1.0, True)}, "must be a number, not None"),
        ({"mesh": {1: 2}}, "must be texts, not int"),
        ({"data.exclude": range(10**30)}, "range of more than"),
    ],
)
def test_what_has_no_equal_is_refused(settings, message):
    with pytest.raises(parinv.InputError, match=message):
        load_job([], settings)


def test_members_are_named_as_for_the_equal_values():
    given = {"model.reference": np.logspace(1, 2, 2), "data.exclude": np.array([[1, 2], [3, 4]])}
    given |= {"data.topography": [Place()], "inversion.max_iterations": range(1, 3)}
    equal = {"model.reference": [10.0, 100.0], "data.exclude": [[1, 2], [3, 4]]}
    equal |= {"data.topography": ["ground.csv"], "inversion.max_iterations": [1, 2]}
    names = [list(members([], {f"sweep.{k}": v for k, v in s.items()})) for s in (given, equal)]
    assert names[0] == names[1] and len(names[0]) == 8


def test_every_function_takes_them(tmp_path):
    (job := tmp_path / "job.toml").write_text(SMALL_JOB)
    keys = {"inversion.max_iterations": np.int64(1), "synthetic.seed": np.array(3)}
    assert Blur().invert(tmp_path / "a", {"inversion.max_iterations": np.int8(1)}).iterations == 1
    parinv.forward(job, tmp_path / "line.dat", settings=keys)
    keys["data.files"] = [entry for entry in os.scandir(tmp_path) if entry.name == "line.dat"]
    assert parinv.check(job, settings=keys).sensors == 12
    keys["sweep.model.reference"] = np.logspace(1, 2, 2)
    done = parinv.sweep(job, tmp_path / "all", settings=keys, quiet=True)
    assert [path.stem for path in done] == ["model.reference=10.0", "model.reference=100.0"]
    assert [summary.iterations for summary in done.values()] == [1, 1]
