"""Picks that the job places, in degrees, with a stray point, or around a closed body."""

import csv

import numpy as np
import pytest

import parinv

X = 2.0 * np.arange(16)
PAIRS = np.array([(shot, geophone) for shot in range(16, 21) for geophone in range(16)])
POINTS = np.column_stack([np.r_[X, -3, 7, 14, 23, 33], np.zeros(21), np.full(21, 50.0)])


def sgt(path, points=POINTS, speed=800, true=POINTS, pairs=PAIRS):
    times = np.linalg.norm(np.subtract(*true[pairs.T]), axis=1) / speed
    lines = [len(points), "# x y z", *(" ".join(map(str, point)) for point in points)]
    lines += [len(pairs), "# s g t"]
    lines += [f"{s + 1} {g + 1} {time}" for (s, g), time in zip(pairs, times, strict=True)]
    path.write_text("\n".join(map(str, lines)))
    return path


def placing(*lines):
    return {"data.lines": [{"file": str(f), "start": a, "end": b} for f, a, b in lines]}


def test_the_job_places_lines_by_their_first_and_last_geophones(tmp_path):
    one, two = sgt(tmp_path / "one.sgt"), sgt(tmp_path / "two.sgt", speed=1600)
    with pytest.raises(parinv.InputError, match=r"data\.lines"):
        parinv.check([one, two])
    found = parinv.check(one, settings=placing((one, [0, 0], [30, 0]), (two, [0, 6], [30, 6])))
    assert (found.dimension, found.used, found.warnings) == (3, 158, [])


def test_a_roll_along_is_one_line(tmp_path):
    one, two = sgt(tmp_path / "one.sgt"), sgt(tmp_path / "two.sgt")
    found = parinv.check(one, settings=placing((one, [0, 0], [0, 30]), (two, [0.1, 24.1], [0, 54])))
    assert (found.dimension, found.warnings) == (2, [])
    assert found.start == pytest.approx(800, rel=0.02)


def test_degrees_are_refused_or_projected_and_exports_lie_on_the_map(tmp_path):
    # On the equator and the middle of UTM zone 31, a degree of latitude is 110,574 m.
    path = sgt(tmp_path / "line.sgt", POINTS[:, [1, 0, 2]] / [1, 110_574, 1] + [3, 0.001, 0])
    with pytest.raises(parinv.InputError, match="look like degrees"):
        parinv.check(path)
    store = tmp_path / "run.zarr"
    warnings = parinv.run(path, store, settings={"data.crs": "EPSG:4326"}, quiet=True).warnings
    assert [warning.startswith("The start model alone fits") for warning in warnings] == [True]
    cells = np.genfromtxt(parinv.export(store, tmp_path / "model.csv"), delimiter=",", names=True)
    assert cells["velocity"] == pytest.approx(800, rel=0.02)
    assert cells["easting"] == pytest.approx(500_000, abs=0.01)
    assert cells["northing"].mean() == pytest.approx(0.9996 * (110.574 + 15), abs=0.1)
    data = parinv.export(store, tmp_path / "data.csv", what="data").read_text().splitlines()
    # Shot 19 stands at geophone 8, and keeps its own number.
    assert {row["shot_label"] for row in csv.DictReader(data)} == {"17", "18", "19", "20", "21"}


@pytest.mark.parametrize(
    ("point", "axis", "value", "used"),
    [(6, 0, 100, 74), (6, 2, 5, 74), (6, 2, 0, 79), (18, 2, 0, 79)],
)
def test_a_stray_point_is_named_and_does_no_harm(point, axis, value, used, tmp_path):
    points = POINTS.copy()
    points[point - 1, axis] = value
    found = parinv.check(sgt(tmp_path / "line.sgt", points))
    assert (
        len(found.warnings) == 1
        and f"{'point' if point > 16 else 'geophone'} {point} " in found.warnings[0].lower()
    )
    assert (found.used, found.buried, found.ground) == (used, 0, [50, 50])
    assert found.start == pytest.approx(800, rel=0.02)


@pytest.mark.parametrize("axes", [[0, 1, 2], [0, 2, 1]])
def test_a_ring_around_a_tree_is_no_half_space(axes, tmp_path):
    ring = 0.4 * np.exp(2j * np.pi * np.arange(12) / 12)
    points = np.column_stack([ring.real, ring.imag, np.zeros(12)])[:, axes].round(3)
    found = parinv.check(
        sgt(tmp_path / "tree.sgt", points, 1200, points, np.argwhere(1 - np.eye(12)))
    )
    assert any("closed body" in warning for warning in found.warnings)
