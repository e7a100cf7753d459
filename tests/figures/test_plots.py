"""Readings as tiles, and the places of resistivity readings."""

import numpy as np
import pytest
from methods.dc.surveys import dipoles, line, wenner

from parinv.figures.charts import Axis
from parinv.figures.plots import Plot, thinned
from parinv.methods.dc.pseudosections import Readings, median_depths


def boxes(plot):
    """Left, bottom, right and top of each tile."""
    return np.hstack([plot.outlines.min(axis=1), plot.outlines.max(axis=1)])


def plot_of(x, y):
    return Plot(Axis(), Axis(), np.array(x, float), np.array(y, float))


def pseudosection(points, abmn):
    labels = np.arange(1, len(points) + 1).astype(str)
    return Readings(points[:, [0, 2]], labels, abmn, np.arange(len(abmn)), False).plot()


def test_tiles_meet_leave_gaps_empty_and_share_a_place():
    found = boxes(plot_of([0, 1, 1, 2, 3, 9], [5] * 6))
    expected = [[-0.5, 0.5], [0.5, 1], [1, 1.5], [1.5, 2.5], [2.5, 3.5], [8.5, 9.5]]
    assert found[:, [0, 2]].tolist() == expected


def test_a_tile_grows_over_a_short_row_but_not_beyond_the_last():
    found = boxes(plot_of([0, 1, 2, 0, 0, 1], [1, 1, 1, 2, 3, 3]))
    assert found[:3, 3].tolist() == [1.5, 2.5, 1.5]


def test_columns_of_periods_meet_half_way_in_their_logs():
    across, up = Axis(names=["A", "B"]), Axis(log=True)
    plot = Plot(across, up, np.array([0, 0, 1, 1]), np.array([1.0, 100, 1, 100]), upright=True)
    assert boxes(plot)[[0, 3]] == pytest.approx(
        np.array([[-0.5, 0.1, 0.5, 10], [0.5, 10, 1.5, 1e3]])
    )


def test_no_two_tiles_overlap_on_a_rough_line_of_mixed_arrays():
    points = line(24, heights=np.sin(np.arange(24) / 3))
    points[:, 0] += np.random.default_rng(0).uniform(-0.2, 0.2, 24)
    found = boxes(pseudosection(points, np.vstack([wenner(24, 7), dipoles(24, 8)])))
    shared = np.minimum(found[:, None, 2:], found[:, 2:]) - np.maximum(
        found[:, None, :2], found[:, :2]
    )
    assert np.array_equal((shared > 0.03).all(axis=2), np.eye(len(found), dtype=bool))
    assert len(np.unique(pseudosection(points, wenner(24, 7)).y)) == 7


def test_median_depths_are_those_of_edwards():
    x = np.array([[0, 3, 1, 2], [0, 1, 2, 3], [0, np.nan, 1, np.nan]])
    assert median_depths(x[..., None]) == pytest.approx([0.519, 0.416, 0.867], abs=1e-3)


def test_a_gradient_reading_lies_at_its_potential_dipole():
    assert pseudosection(line(12), np.array([[0, 11, 2, 3], [2, 3, 0, 11]])).x.tolist() == [5, 5]


def test_thinning_keeps_whole_groups_and_says_so():
    rows, sentence = thinned(np.arange(60) // 10, "shot", 25)
    assert (rows // 10).tolist() == [0] * 10 + [3] * 10 and sentence == " One shot in 3 is drawn."
    assert thinned(np.arange(25), "shot", 25)[1] == ""
