"""Counts and first readings of real files, as their sources describe them."""

import json

import numpy as np
import pytest
from support import field_file, read

import parinv
from parinv.methods.dc.formats.electrodes import positions_of

MERGED, SIGN = "merged with a repeat or reciprocal", "sign against the geometry"
# files: format, electrodes, readings, x of the first A, its value, and what is dropped
FILES = {
    "unified/bedrock.dat": ("unified", 64, 1223, 0, 23.21, {}),
    "unified/slagdump.ohm": ("unified", 38, 222, 0, 1.18411, {}),
    "unified/lake.ohm": ("unified", 48, 658, 0, -0.1844 / 0.1118, {}),
    "unified/alert_crosshole.dat": ("unified", 144, 1256, 1.75, 65.31, {}),
    "unified/mulda_2008-05-09.data": ("unified", 50, 784, 0, 70.553, {}),
    "unified/mulda_2008-06-24.data": ("unified", 50, 784, 0, 112.78, {}),
    "unified/e01_large_line.txt": ("unified", 70, 6035, 0, 400.268, {}),
    "unified/rcp_3d.ohm": ("unified", 516, 16476, -93.03, 1.71108, {SIGN: 52, MERGED: 6900}),
    "res2dinv/wenner_flat.dat": ("res2dinv", 30, 135, 0, 15.55, {}),
    "res2dinv/dipole_dipole_topo.dat": ("res2dinv", 61, 591, 7.22, 1264.926766, {}),
    "res2dinv/general_array_topo.dat": ("res2dinv", 47, 540, 0, 7366.8, {}),
    "agi_stg/line_2d.stg": ("agi-stg", 32, 712, 3, 1.96439, {SIGN: 5, MERGED: 352}),
    "agi_stg/grid_3d.stg": ("agi-stg", 112, 5784, 0, -9.23278, {SIGN: 241}),
    "syscal/pole_dipole.csv": ("syscal", 63, 1151, 380, 1.199 / 87.52, {MERGED: 3}),
    "syscal/prosys3_ip.csv": (
        *("syscal", 24, 926, 0, -323.35 / 69.519),
        {"electrode used twice": 2, SIGN: 10, MERGED: 55},
    ),
    "syscal/tdip_tab.txt": ("syscal", 48, 990, 0, -1270.656 / 325.25, {}),
    "abem/luneplate_gradient.txt": ("abem-ls", 61, 815, 120, 0.0412971, {}),
    "ubc/century_46800E_dc.obs": ("ubc", 33, 151, 26000, -0.00127, {}),
    "ubc/century_3d_dc.dat": ("ubc", 177, 942, 46200, 0.00846175, {}),
    "r2/river_protocol.dat r2/river_elec.csv": ("r2", 32, 424, 0, -3.103155, {}),
    "r2/hatfield_elec.csv r2/hatfield_protocol.dat": ("r2", 72, 3108, 8, 2.41757, {}),
}


@pytest.mark.parametrize("names", FILES)
def test_check(names, command):
    paths = [field_file(f"ert/{name}") for name in names.split()]
    format, sensors, readings, x, value, dropped = FILES[names]
    found = json.loads(command("check", *paths, "--json")[1])
    assert (found["format"], found["sensors"], found["readings"]) == (format, sensors, readings)
    assert found["dropped"] == dropped and found["used"] == readings - sum(dropped.values())
    survey = read(*paths)
    assert positions_of(survey)[0, 0, 0] == pytest.approx(x, abs=0.01)
    assert survey.values[0] == pytest.approx(value)


def test_an_unmarked_ip_file_is_not_taken_for_resistances():
    dc, ip = (field_file(f"ert/ubc/century_46800E_{kind}.obs") for kind in ("dc", "ip"))
    with pytest.raises(parinv.InputError, match="only IP values"):
        parinv.check(ip)
    chargeability = read(dc, ip).ip["ip"]
    assert chargeability[0] == 4.3 and np.isfinite(chargeability).all()
