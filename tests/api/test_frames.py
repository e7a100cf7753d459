"""Surveys from arrays and DataFrames."""

import numpy as np
import pandas as pd
import pytest

import parinv
from parinv import InputError, Survey

X = 2.0 * np.arange(10)
WENNER = pd.DataFrame(
    [(a, a + 3 * s, a + s, a + 2 * s) for s in (1, 2, 3) for a in range(1, 11 - 3 * s)],
    columns=[*"abmn"],
).assign(rhoa=lambda table: 100 + table.index / 3)
PICKS = pd.DataFrame(
    [(s, g, abs(X[s] - X[g]) / 800) for s in (0, 4, 9) for g in range(10) if g != s],
    columns=[*"sgt"],
)
CURVE = {"period": np.logspace(-2, 1, 7), "rhoa": 100.0, "phase": 45.0}
NUMBERED = WENNER[[*"abmn"]]


@pytest.mark.parametrize(
    ("readings", "sensors"),
    [
        (WENNER, X),
        (WENNER.to_dict("list"), np.column_stack([X, 0 * X]).tolist()),
        (WENNER.to_records(index=False), {"x": X}),
        (WENNER.convert_dtypes(), pd.DataFrame({"x (cm)": 100 * X, "z": 0}).convert_dtypes()),
        (WENNER.astype(float).astype(object), pd.Series(X)),
        (WENNER.assign(**NUMBERED - 1), X),
        (WENNER.set_index([*"abmn"]), pd.DataFrame(np.column_stack([X, 0 * X, 0 * X]))),
        (WENNER.set_axis([7] * 12), pd.DataFrame({"x": X}, range(1, 11)).rename_axis("no")[::-1]),
        (WENNER.assign(note='# a "b"\tc\n')[["note", *WENNER]], X.astype(">f4")),
        ({f"{role}x": X[WENNER[role] - 1] for role in "abmn"} | {"rhoa": WENNER.rhoa}, None),
    ],
)
def test_the_same_line_however_it_is_held(readings, sensors):
    table = Survey(readings, sensors).readings
    np.testing.assert_array_equal(table.rhoa, WENNER.rhoa)
    np.testing.assert_allclose(table.k, 2 * np.pi * 2 * (WENNER.m - WENNER.a))
    np.testing.assert_allclose(table.x, WENNER.a + WENNER.b - 2)


@pytest.mark.parametrize(("first", "remote"), [(1, 0), (0, -1), (1, np.nan), (1, pd.NA)])
def test_remote_electrodes(first, remote):
    table = WENNER.assign(**NUMBERED - 1 + first).assign(b=remote)
    found = Survey(table, X).readings
    assert (found.b == first - 1).all() and (found.a == table.a).all()
    np.testing.assert_allclose(found.k, 2 * np.pi * 4 * (WENNER.m - WENNER.a))


def test_it_gets_the_checks_and_warnings_of_the_same_files(tmp_path):
    table = WENNER.assign(rhoa=WENNER.rhoa.mask(WENNER.index == 2), err=0.03)
    sensors = pd.DataFrame({"electrode": range(1, 11), "x": X, "z": np.where(X == 8, np.nan, 50)})
    table.to_csv(tmp_path / "readings", index=False)
    sensors.to_csv(tmp_path / "sensors", index=False)
    filed = parinv.check([tmp_path / "readings", tmp_path / "sensors"])
    held = parinv.check(Survey(table, sensors))
    assert held.dropped == filed.dropped == {"no value": 1}
    assert len(held.warnings) == 1
    assert [w.replace("<sensors>", "sensors") for w in held.warnings] == filed.warnings
    assert parinv.check(Survey(table, tmp_path / "sensors")).warnings == filed.warnings


@pytest.mark.parametrize("table", [WENNER, PICKS])
def test_topography_lifts_the_ground(table):
    found = parinv.check(Survey(table, X, topography=[[-10, 99], [30, 103]]))
    assert found.ground == pytest.approx([100, 101.8]) and not found.warnings


@pytest.mark.parametrize("table", [WENNER, PICKS])
def test_degrees_are_projected(table):
    places = {"longitude": 9 + X / 78_846.8, "latitude": 45.0, "z": 200}
    for survey in (
        Survey(table, places),
        Survey(table, pd.DataFrame(places).to_numpy(), settings={"data.crs": "EPSG:4326"}),
    ):
        np.testing.assert_allclose(survey.sensors.x - 5e5, X, atol=0.02)


@pytest.mark.parametrize(
    ("readings", "sensors"),
    [
        (PICKS, X),
        (PICKS.assign(s=PICKS.s + 1, g=PICKS.g + 1), X),
        ({"shot": PICKS.s + 101, "geophone": PICKS.g + 101, "t (ms)": 1000 * PICKS.t},
         {"label": np.arange(110, 100, -1), "x": X[::-1]}),
        ({"sx": X[PICKS.s], "rx": X[PICKS.g], "t": PICKS.t}, None),
    ],
)  # fmt: skip
def test_the_same_picks_however_they_are_held(readings, sensors):
    survey = Survey(readings, sensors)
    np.testing.assert_array_equal(survey.readings.sx, X[PICKS.s])
    np.testing.assert_allclose(survey.readings.velocity, 800)
    assert parinv.check(survey).warnings == []


def test_invalid_picks_stay_so_in_a_table():
    survey = Survey(Survey(PICKS.assign(valid=PICKS.index > 1), X).readings)
    assert parinv.check(survey).dropped == {"flagged invalid": 2}


def test_two_way_times_are_reflections():
    assert Survey(PICKS.rename(columns={"t": "twt"}), X).method == "reflection"
    assert Survey(PICKS, X, settings={"method": "reflection"}).method == "reflection"


def test_a_sounding_from_a_curve():
    survey = Survey(CURVE | {"err (%)": 20})
    assert parinv.check(survey).start == pytest.approx(100)
    table = survey.readings[["rhoa_xy", "rhoa_yx", "phase_xy", "phase_yx", "err_yx"]]
    np.testing.assert_allclose(table, [[100, 100, 45, 45, 0.2]] * 7)


def test_a_scheme_is_simulated(tmp_path):
    keys = {"synthetic.background": 50, "synthetic.refine": 1}
    path = parinv.forward(Survey(NUMBERED, X)[1:], tmp_path / "line.dat", settings=keys)
    table = Survey.read(path).readings
    np.testing.assert_array_equal(table[[*"abmn"]], NUMBERED[1:])
    np.testing.assert_allclose(table.rhoa, 50, rtol=0.02)


def test_the_users_index_names_rows_and_aligns_filters():
    table = WENNER.set_axis([f"r{n}" for n in range(12)])
    assert Survey(table, X)[table.a == 1].readings.index.tolist() == ["r0", "r7", "r11"]
    with pytest.raises(InputError, match="<readings>, index r6: electrode '10' is not among the 9"):
        Survey(table.iloc[2:], X[:9])


@pytest.mark.parametrize(
    ("readings", "sensors", "cause"),
    [
        (WENNER.to_numpy(), X, "give a DataFrame or a dict"),
        ("line.dat", None, "Survey.read reads files"),
        (WENNER[:0], X, "<readings>: the table is empty"),
        ({"a": [1, 2], "m": [3], "r": 1}, X, "differ in length: a 2, m 1"),
        ({"abmn": NUMBERED.to_numpy()}, X, "'abmn' has more than one dimension"),
        ({**WENNER, "rhoa": WENNER.rhoa[::-1]}, X, "different indexes"),
        (WENNER.add_prefix("el_"), X, "no method knows the columns el_a, el_b"),
        (WENNER.assign(a=WENNER.a + 0.5), X, r"index 0: electrode number 1\.5"),
        (WENNER.assign(rhoa=1 + 2j), X, "is not a number"),
        (WENNER.assign(a=WENNER.a.mask(WENNER.index == 1)), X, "index 1: a or m has no value"),
        (WENNER.to_dict(), X, "the column 'a' is a dict"),
        (WENNER.assign(err=3), X, "name the unit of the column 'err'"),
        (WENNER.reindex(range(13)), X, "index 12: this row holds no data"),
        (WENNER, None, "without placing them"),
        (WENNER, np.array([X, 0 * X]), r"shape \(2, 10\)"),
        (WENNER, np.where(X == 4, np.nan, X), "<sensors>, index 2: point 3 has no x"),
        (WENNER, pd.DataFrame({"x": X})[::-1], "unclear which sensor is which"),
        (PICKS, None, "without placing them"),
        (PICKS, X[:9], "point number 9 is not a whole number from 0 to 8"),
        (PICKS.query("0 < s and 0 < g"), X, "may count from 0 or from 1"),
        (PICKS, {"label": range(1, 11), "x": X}, "point '0' is not listed"),
        ({"sx": X[PICKS.s], "rx": X[PICKS.g], "t": PICKS.t}, X, "<sensors>: .* no use for it"),
        (CURVE | {"phase": 0.78}, None, "look like radians"),
        (CURVE | {"period": np.arange(7)}, None, "index 0: the frequency is inf"),
        (CURVE | {"err": 5}, None, "name the unit"),
        (CURVE, X, "need the columns station, longitude and latitude"),
    ],
)
def test_bad_tables(readings, sensors, cause):
    with pytest.raises(InputError, match=cause):
        Survey(readings, sensors)
