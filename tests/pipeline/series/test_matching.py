"""Finding the readings of a frame among those of the first."""

import numpy as np
import pytest
from methods.dc.surveys import dipoles, line, resistances, rows

from parinv.errors import InputError
from parinv.job.inputs import read_inputs
from parinv.pipeline.series.matching import matched

POINTS, ABMN = line(), dipoles(levels=4)
VALUES = resistances(POINTS, ABMN, 100, 30)


def data_of(path, abmn, values, heading="r", points=POINTS, **settings):
    path.write_text(rows(f"ax,bx,mx,nx,{heading}", np.column_stack([points[abmn, 0], values])))
    return read_inputs([path], settings).set_up().data


@pytest.fixture
def first(tmp_path):
    return data_of(tmp_path / "first.csv", ABMN, VALUES)


@pytest.mark.parametrize("seed", range(4))
def test_any_order_polarity_and_unit_give_the_same_readings(first, tmp_path, seed):
    random = np.random.default_rng(seed)
    lost = random.integers(len(POINTS))
    kept = random.permutation(np.flatnonzero((lost != ABMN).all(axis=1)))[:-3]
    abmn, values = ABMN[kept], VALUES[kept]
    for order, sign in (([1, 0, 2, 3], -1), ([0, 1, 3, 2], -1), ([2, 3, 0, 1], 1)):
        some = random.random(len(kept)) < 0.5
        abmn[some], values[some] = abmn[some][:, order], sign * values[some]
    heading = "rhoa" if seed % 2 else "r"
    values /= resistances(POINTS, abmn, 1, 1) if seed % 2 else 1
    frame = data_of(tmp_path / "frame.csv", abmn, 1.5 * values, heading)
    match = matched(first, frame)
    assert len(match.rows) == len(kept) and not match.warnings
    found = match.factors * frame.observed[match.own]
    np.testing.assert_allclose(found, 1.5 * first.observed[match.rows], rtol=1e-4)


def test_repeats_that_are_not_merged_pair_off(tmp_path):
    twice, keys = np.r_[: len(ABMN), 0, 0], {"dc.merge": False}
    first = data_of(tmp_path / "a.csv", ABMN[twice], VALUES[twice], **keys)
    frame = data_of(tmp_path / "b.csv", ABMN[twice[:-1]], VALUES[twice[:-1]], **keys)
    match = matched(first, frame)
    assert sorted(match.own) == [*range(len(frame))] and len({*match.rows}) == len(frame)


def test_a_sensor_that_has_moved_is_warned_of(first, tmp_path):
    points = POINTS.copy()
    points[5, 0] += 0.1 * (POINTS[1, 0] - POINTS[0, 0])
    match = matched(first, data_of(tmp_path / "b.csv", ABMN, VALUES, points=points))
    assert len(match.rows) == len(ABMN) and "1 of the sensors stand" in match.warnings[0]


def test_a_first_frame_that_lacks_much_is_warned_of(first, tmp_path):
    half = data_of(tmp_path / "half.csv", ABMN[::2], VALUES[::2])
    assert "most complete frame" in matched(half, first).warnings[0]


def test_another_line_is_refused(first, tmp_path):
    other = data_of(tmp_path / "b.csv", ABMN, VALUES, points=POINTS + np.array([500, 0, 0]))
    with pytest.raises(InputError, match=r"only 0 of its \d+ readings repeat"):
        matched(first, other)
