"""Sections, slices, contours and colour bars, on models whose values are known."""

import numpy as np
import pytest

from parinv import InputError, Mesh
from parinv.figures import slices
from parinv.figures.charts import Axis, Chart, Dots, Outliers, Panel, Scale
from parinv.figures.colours import colour_scale
from parinv.figures.contours import contours
from parinv.figures.document import Document
from parinv.figures.outliers import placed
from parinv.figures.sections import Shading, View, depths_of
from parinv.figures.sheet import sheet_of

SCALE = Scale(10, 1000, True, "Resistivity (ohm m)")


def section(length, depth, relief=0.0):
    x = np.linspace(0, length, 41)
    ground = relief * np.abs(x / length - 0.5)  # a valley
    return Mesh.tensor(x, np.linspace(0, depth, 21), ground=ground)


@pytest.mark.parametrize(("length", "depth"), [(5000, 10), (100, 12), (100, 100), (3, 200)])
@pytest.mark.parametrize("exaggeration", [None, 1])
def test_the_colour_bar_can_be_read_for_any_shape(length, depth, exaggeration):
    mesh = section(length, depth)
    chart = View.of(mesh, exaggeration=exaggeration).section(Shading(np.ones(len(mesh)), SCALE))
    figure = sheet_of(Document("", leading=[Panel("", "", [chart])]))
    figure.draw_without_rendering()
    (axes,) = figure.axes
    (bar,) = axes.child_axes
    assert max(bar.bbox.size) / figure.dpi > 1.6 and not bar.bbox.overlaps(axes.bbox)
    labels = [t.get_window_extent() for t in bar.get_xticklabels() + bar.get_yticklabels()]
    assert len(labels) >= 3 and all(box.count_overlaps(labels) == 1 for box in labels)
    assert all(figure.bbox.contains(*corner) for corner in axes.get_tightbbox().corners())
    flat = length == 5000 and exaggeration is None
    assert ("exaggeration" in axes.get_title()) == flat
    assert not flat or axes.bbox.height / figure.dpi > 0.9


def test_the_depth_is_counted_from_the_ground():
    mesh = section(100, 40, relief=30)
    cells = View.of(mesh, 7).section(Shading(depths_of(mesh), SCALE)).layers[0]
    depths = 30 * np.abs(cells.x / 100 - 0.5) - cells.y
    assert depths.min() == pytest.approx(0) and depths.max() == pytest.approx(7)
    assert sorted(set(cells.values.round(6))) == [1, 3, 5, 7]


def test_contours_lie_where_the_values_are_and_only_where_they_are_trusted():
    mesh = section(100, 40, relief=30)
    shading = Shading(10 ** (1 + depths_of(mesh) / 20), SCALE, 1.0 * (mesh.centres[:, 0] < 70))
    *lines, words = contours(View.of(mesh).section(shading), [20, 100, 1e6])
    x, z = (np.concatenate([getattr(each, name) for each in lines]) for name in "xy")
    depths = (30 * np.abs(x / 100 - 0.5) - z)[np.isfinite(x)]
    assert np.unique(depths.round(1)) == pytest.approx([6, 20])
    assert 65 < np.nanmax(x) < 72 and words.texts == ["20", "100"]


def test_wild_cells_do_not_set_the_range():
    values = np.geomspace(10, 1000, 2000)
    few = colour_scale(np.r_[values, [1e9] * 10, [1e-9] * 10, np.nan, -1], True)
    small = colour_scale(np.r_[values, [1e9] * 300], True, sizes=np.r_[[100.0] * 2000, [1] * 300])
    for scale in (few, small):
        assert scale.log and 10 <= scale.low < 11 and 900 < scale.high <= 1000


def test_a_volume_is_cut_through_its_anomaly():
    mesh = Mesh.tensor(np.arange(41.0), np.arange(31.0), np.arange(11.0))
    x, y, z = mesh.centres.T
    body = (abs(x - 32) < 3) & (abs(y - 6) < 2) & (abs(z + 4) < 2)
    view, shading = View.of(mesh), Shading(np.where(body, 20, 100 - 20 * z), SCALE)
    cuts = slices.choose(view, shading, (), ())
    maps, sections = slices.fixed(view, cuts, shading, "", "", lambda chart, *_: chart)
    for chart in (maps.charts[1], *sections.charts):
        assert (chart.layers[0].values == 20).any(), chart.title
    level = slices.choose(view, Shading(100 - 20 * z, SCALE), (), ())
    assert level.at == pytest.approx((20, 15), abs=0.5)
    with pytest.raises(InputError, match="x from 0 to 40 m"):
        slices.choose(view, shading, (50, 3), ())
    with pytest.raises(InputError, match="ends at a depth of 10 m"):
        slices.choose(view, shading, (), (3, 11))


def test_an_outlier_off_the_scale_sits_on_the_edge():
    rings = Outliers(np.array([1.0, 2, 30]), np.array([1.0, 50, 3]))
    rest = Dots(np.array([0.0, 10]), np.array([0.0, 5]))
    chart = Chart(Axis(), Axis(inverted=True), [rest, rings])
    x, y, markers = placed(rings, chart)
    assert (*x, *y) == pytest.approx((1, 2, 10.4, 1, 5.2, 3)) and list(markers) == ["o", "v", ">"]
    assert list(chart.legend) == ["Outlier", "Outlier, off the scale"]
