"""Units in the headings of tables."""

import numpy as np
import pytest
from support import read

import parinv
from parinv.io.table import FREQUENCIES, LENGTHS, SECONDS, name_and_unit
from parinv.toolkit.model_files import values_from


@pytest.mark.parametrize("unit", [unit for unit in LENGTHS | SECONDS | FREQUENCIES if unit])
@pytest.mark.parametrize("form", ["Depth ({})", "depth[{}]", "depth/{}", "depth / {}"])
def test_every_unit_may_stand_in_brackets_or_after_a_slash(form, unit):
    assert name_and_unit(form.format(unit)) == ("depth", unit)


def test_a_ratio_has_no_unit():
    assert name_and_unit("U/I") == ("ui", "")


def test_spectra_in_kilohertz(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("frequency (kHz),sx,rx,real,imaginary\n0.02,0,10,1,2\n")
    assert read(path).spectra.frequency == pytest.approx([20])
    path.write_text(path.read_text().replace("kHz", "rpm"))
    with pytest.raises(parinv.InputError, match="unit 'rpm'"):
        read(path)


def test_a_model_in_a_seismologist_s_units(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("x/km,z/km,vp (km/s),density (g/cm3)\n0,0,5,2\n1,0,6.2,2.7\n")
    found = values_from(path, ["vp", "density"], np.array([[900.0, 0]]))
    assert [*found["vp"], *found["density"]] == pytest.approx([6200, 2700])
