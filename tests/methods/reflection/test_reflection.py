"""Reflection times against a closed form, and how they are told from first arrivals."""

import numpy as np
import pytest
from cases import job_file, problem_of
from support import written

import parinv


def test_reflection_off_a_dipping_plane(tmp_path):
    settings = {"synthetic.sensors": [{"start": [0, 0], "end": [400, 0], "count": 17}]}
    settings["synthetic.shots"] = [{"start": [50, 0], "end": [350, 0], "count": 3}]
    problem, model = problem_of(job_file("reflection", tmp_path), settings)
    x = problem.classes[1].mesh.nominal_centres[:, 0]
    model[: -len(x)], model[-len(x) :] = -np.log(2000), -100 - 0.1 * x
    shots, receivers = problem.sensors[problem.ends.T]
    normal = np.array([0.1, 1]) / np.hypot(0.1, 1)
    images = shots - 2 * np.outer((shots - [0, -100]) @ normal, normal)
    exact = np.linalg.norm(images - receivers, axis=1) / 2000
    assert problem.evaluate(model).predicted == pytest.approx(exact, rel=5e-4)


def picks(time):
    rows = [f"0,0,{x},0,{np.hypot(x, 200) / 2000}" for x in range(0, 200, 20)]
    return "\n".join([f"sx,sz,rx,rz,{time}", *rows])


@pytest.mark.parametrize(
    ("time", "named", "method", "used"),
    [
        ("twt", {}, "reflection", 10),
        ("t", {}, "traveltime", 9),
        ("t", {"method": "reflection"}, "reflection", 10),
    ],
)
def test_the_column_or_the_job_says_which_wave(time, named, method, used, tmp_path):
    """Only a reflection has a time at zero offset."""
    found = parinv.check(written(tmp_path, picks(time)), settings=named)
    assert (found.method, found.used) == (method, used)


def test_the_two_waves_are_not_mixed_up(tmp_path):
    files = written(tmp_path, picks("t"), picks("twt"))
    with pytest.raises(parinv.InputError, match="not both"):
        parinv.check(files)
    with pytest.raises(parinv.InputError, match="the files hold reflection data"):
        parinv.check(files[1], settings={"method": "traveltime"})
