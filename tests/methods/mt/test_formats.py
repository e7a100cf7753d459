"""MT files as their writers make them."""

import contextlib
from dataclasses import replace

import numpy as np
import pytest
from cases import job_file
from mutations import ENCODINGS, mutated
from support import field_file, read

import parinv
from parinv.methods.mt.formats import edi
from parinv.methods.mt.survey import FIELD_UNIT, MU0


def resistivity(z, frequency):
    return np.abs(z) ** 2 / (2 * np.pi * frequency * MU0)


@pytest.mark.parametrize(
    ("name", "count", "frequency", "zxy", "azimuth"),
    [
        ("edi/tf_edi_phoenix.edi", 80, 320, 412.704 + 318.384j, 0),
        ("edi/tf_edi_quantec.edi", 41, 9939.1, 248.063 + 269.729j, 0),
        ("edi/tf_edi_metronix.edi", 73, 194, 52.9174 + 25.2946j, 0),
        ("edi/tf_edi_cgg.edi", 73, 825.4045, 229.6332 + 364.2556j, 0),
        ("edi/tf_edi_rho_only.edi", 28, 125.9446, 13.32277 * np.exp(1j * np.radians(35.75853)), 20),
        ("edi/tf_edi_no_error.edi", 47, 1376.6, 1122.6115 + 354.1492j, 0),
        ("edi/tf_edi_spectra_in.edi", 33, 238.3, 188.7067 + 107.4208j, 107),
        ("edi/tf_edi_spectra_out.edi", 33, 238.3, 188.7067 + 107.4208j, 0),
        ("edi/15125A_spe.edi", 60, 10400, 532.618 + 553.534j, 0),
        ("edi/15125A_imp.edi", 60, 10400, 532.618 + 553.534j, 0),
        ("edi/gv100.edi", 48, 767.99, 1090.806 + 2750.944j, 347.5),
        ("emtf_xml/NMX20.xml", 33, 1 / 4.65455, 3.143284 + 1.101737j, 0),
        ("emtf_xml/tf_xml_complete_remote_info.xml", 30, 1 / 7.31429, 2.904443 + 1.030588j, 0),
    ],
)
def test_real_soundings(name, count, frequency, zxy, azimuth):
    (station,) = read(field_file(f"mt/{name}")).stations
    assert len(station.frequencies) == count and station.azimuths[0] == azimuth
    assert station.frequencies[0] == pytest.approx(frequency, rel=1e-4)
    assert station.impedance[0, 0, 1] / FIELD_UNIT == pytest.approx(zxy, rel=1e-4)
    found = parinv.check(field_file(f"mt/{name}"))
    assert station.impedance[0, 1, 0].real < 0 and found.readings == 2 * count
    assert found.used > 0.7 * found.readings


def test_spectra_give_the_errors_of_another_conversion():
    ours, theirs = (
        read(field_file(f"mt/edi/tf_edi_spectra_{end}.edi")).stations[0] for end in ("in", "out")
    )
    assert ours.errors == pytest.approx(theirs.errors, rel=0.01)


def test_the_profile_is_turned_as_occam2d_s_input():
    stations = {s.name: s for s in read(field_file("mt/profile_pb")).stations}
    z = stations["pb44"].turned_to(7).impedance[0, 0, 1]
    assert len(stations) == 15 and np.log10(resistivity(z, 78.125)) == pytest.approx(
        0.81131, abs=1e-5
    )


def test_rotation_order_empty_values_and_encodings(tmp_path):
    path = parinv.forward(job_file("mt-1d", tmp_path), tmp_path / "a.edi")
    (station,) = read(path).stations
    station.impedance[:, 1, 0] *= 2
    turned = station.turned_to(30)
    turned.impedance[0, 0, 1] = np.nan
    text = edi.write(
        replace(turned, **{n: getattr(turned, n)[::-1] for n in ("frequencies", "impedance")})
    )
    for save in ENCODINGS.values():
        path.write_bytes(save(text))
        back = read(path).stations[0].turned_to(0).impedance[::-1]
        assert back[1:] == pytest.approx(station.impedance[1:], abs=1e-9) and np.isnan(
            back[0, 0, 1]
        )
    assert parinv.check(path).dropped == {"missing": 2}
    random, accepted = np.random.default_rng(0), 0
    for _ in range(80):
        path.write_bytes(mutated(text, random))
        with contextlib.suppress(parinv.InputError):
            accepted += parinv.check(path).used > 0
    assert 0 < accepted < 80
