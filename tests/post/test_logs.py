"""Borehole logs, from their table to their place on a section."""

import numpy as np
import pytest
from methods.dc.surveys import dipoles, line, resistances, unified
from pyproj import Transformer

import parinv
from parinv.figures.charts import Cells, Words
from parinv.figures.model import Pictures
from parinv.post.holes import holes_of
from parinv.store.result import Result

EAST, NORTH, GROUND = 500_000, 5_200_000, 120
PLACE = EAST + 0.6 * 10, NORTH + 0.8 * 10
DEGREES = Transformer.from_crs(32632, 4326, always_xy=True).transform(*PLACE)


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    folder, abmn = tmp_path_factory.mktemp("logs"), dipoles(12, 4)
    along = line(12)[:, :1] / line(12)[1, 0] * 2
    points = [EAST, NORTH, GROUND] + along * [0.6, 0.8, 0]
    (folder / "a.dat").write_text(unified(points, abmn, resistances(along * [1, 0, 0], abmn, 100)))
    keys = {"data.crs": "EPSG:32632", "inversion.max_iterations": 0}
    parinv.run(folder / "a.dat", folder / "a.zarr", settings=keys, quiet=True)
    return Result.open(folder / "a.zarr")


def holes(result, tmp_path, text):
    (tmp_path / "logs.csv").write_text(text)
    return holes_of(result, tmp_path / "logs.csv")


@pytest.mark.parametrize(
    "text",
    [
        "hole,x,from,to,label,value\nA,10,0,1,Clay,20\na,10,1,3,Sa\x1bnd,300",
        "Name;Distance (m);Top (cm);Base (cm);Lithology;Rho (Ohm.m)\n"
        "A;10,0;0;100;Clay;20\n;;100;300;Sand;300",
        "id,x,top,bottom,unit,resistivity\nA,10,120,119,Clay,20\nA,10,119,117,Sand,300",
        "id,x,elevation,from,to,unit,value\nA,10,121,1,2,Clay,20\nA,,,2,4,Sand,300",
        *(
            f"well,{names},from,to,geology,value\nA,{a},{b},0,1,Clay,20\nA,{a},{b},1,3,Sand,300"
            for names, (a, b) in (("easting,northing", PLACE), ("x,y", PLACE), ("lon,lat", DEGREES))
        ),
    ],
)
def test_a_log_is_the_same_however_it_is_written(text, result, tmp_path):
    (hole,) = holes(result, tmp_path, text)
    assert (hole.name, hole.labels) == ("A", ["Clay", "Sand"])
    assert hole.place == pytest.approx((10, 0), abs=1e-3)
    assert hole.ends == pytest.approx(np.array([[120, 119], [119, 117]]))
    assert list(hole.values["resistivity"]) == [20, 300]


def test_logs_are_drawn_in_place_and_those_left_out_are_named(result, tmp_path):
    rows = f"A,{PLACE[0] + 1.6},{PLACE[1] - 1.2},1,3,50\nFar,{EAST + 90},{NORTH},0,1,50\n"
    found = holes(result, tmp_path, f"name,east,north,from,to,value\n{rows}")
    (panel,) = Pictures(result, holes=found).model("resistivity")
    *_, log, names = panel.charts[0].layers
    assert isinstance(log, Cells) and log.outlines.mean(axis=(0, 1)) == pytest.approx([10, 118])
    assert isinstance(names, Words) and names.texts == ["A (2 m off)"]
    assert panel.caption.endswith("are not drawn: Far.")


def test_samples_and_holes_without_names(result, tmp_path):
    found = holes(result, tmp_path, "x,depth,value\n4,1,10\n4,2,20\n9,1,30\n")
    assert [hole.ends.tolist() for hole in found] == [[[119, 119], [118, 118]], [[119, 119]]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a,b\n1,2", "need headings"),
        ("x,from,to\n1,0,2", "nothing to draw"),
        ("x,from,value\n1,0,2", "both 'from' and 'to'"),
        ("easting,depth,value\n1,0,2", "needs a northing"),
        ("x,from,to,value\n1,0,2,5\n1,4,3,5", "line 3.*ends above its top"),
        ("x,from,to,value\n1,0,,5", "line 2.*no depth"),
        ("x,depth,value\n1,-2,5", "cannot be negative"),
        ("name,x,depth,value\nA,,2,5", "no position"),
        ("name,x,depth,value\nA,1,2,5\nA,2,3,5", "another place"),
        ("x,depth,resistivity (mS/m)\n1,2,5", "unit"),
        ("x,depth,value\n900,2,5", "no borehole lies on the model, which has x from"),
    ],
)
def test_a_bad_log_is_refused(text, cause, result, tmp_path):
    with pytest.raises(parinv.InputError, match=cause):
        holes(result, tmp_path, text)
