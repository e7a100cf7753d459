"""A store says where its model lies in the words of the release, so that the two compare."""

import pytest
from cases import job_file
from methods.earthquakes.samples import SAMPLES
from support import written

import parinv

_SLANTING = [{"start": [500, 900, 0], "end": [620, 740, 0], "count": 9}]
_ALONG = "Line: x is the distance from (500.00, 900.00) at a bearing of 143.1 degrees"
_AT_ONCE = {"inversion.max_iterations": 0, "appraisal.measures": []}


def frame(inputs, folder, settings):
    parinv.run(inputs, folder / "a.zarr", settings=_AT_ONCE | settings, quiet=True)
    return parinv.open_store(folder / "a.zarr").attrs["frame"]


@pytest.mark.parametrize("case", ["dc", "traveltime", "reflection"])
def test_a_line_on_the_map(case, tmp_path):
    keys = {"synthetic.sensors": _SLANTING, "synthetic.shots": _SLANTING}
    assert frame(job_file(case, tmp_path), tmp_path, keys) == _ALONG


def test_records_on_the_map(tmp_path):
    rows = [f"10,500,900,{500 + 6 * n},{900 - 8 * n},1,{n}" for n in range(1, 9)]
    files = written(tmp_path, "\n".join(["frequency,sx,sy,rx,ry,real,imaginary", *rows]))
    assert frame(files, tmp_path, {"waveform.vs": 800}) == _ALONG


def test_a_catalogue_in_degrees(tmp_path):
    files = written(tmp_path, *next(iter(SAMPLES.values())))
    found = frame(files, tmp_path, {"earthquakes.nodes": 1000})
    projection = "+proj=aeqd +lat_0=47.5 +lon_0=-8.25 +x_0=0 +y_0=0 +ellps=WGS84 +units=m +no_defs"
    assert found == f"Coordinates: {projection}."


def test_a_line_along_x_keeps_its_coordinates(small_store):
    assert parinv.open_store(small_store).attrs["frame"] == ""
