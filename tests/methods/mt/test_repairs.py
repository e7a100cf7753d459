"""Faults of whole MT stations are named and mended, and sound stations are left alone."""

from dataclasses import replace

import numpy as np
import pytest
from support import field_file, read

import parinv
from parinv.job.jobfile import load_job
from parinv.methods.mt.formats import edi
from parinv.methods.mt.formats.recorded import Band, Recorded
from parinv.methods.mt.repairs import repaired
from parinv.methods.mt.survey import MU0, Sounding

FREQUENCIES = np.geomspace(100, 0.01, 9)
AS_GIVEN = {"data.as_given": True}


def station(number=0, height=100.0, frequencies=FREQUENCIES, layout=0.0):
    """Over ground that strikes 30 degrees, in axes that point north."""
    tensor = [[0, 10 * np.exp(0.25j)], [-5 * np.exp(-0.25j), 0]]
    z = np.sqrt(2j * np.pi * frequencies * MU0)[:, None, None] * tensor
    tipper = np.tile([0, 0.3 + 0.1j], (len(z), 1))
    own = z, np.full(z.shape, 1e-4), 0 * frequencies + 30, tipper, np.full(tipper.shape, 0.02)
    place, band = (10 + number / 100, 45, height), Band(frequencies, True, layout)
    return Recorded(f"S{number + 1}", place, frequencies, *own, (band,)).turned_to(0)


def mended(stations, **keys):
    return repaired(load_job([], keys), stations)


def wired(sound, ex=1, ey=1, hx=1, hy=1):
    """With each channel's gain in the axes of the layout, as it then stands in a file."""
    laid = sound.turned_to(sound.bands[0].layout)
    z, tipper = laid.impedance * np.outer([ex, ey], [hx, hy]), laid.tipper * [hx, hy]
    return replace(laid, impedance=z, tipper=tipper).turned_to(0)


def conjugated(sound):
    return replace(sound, impedance=sound.impedance.conj(), tipper=sound.tipper.conj())


def assert_same(found, true):
    assert found.turned_to(0).impedance == pytest.approx(true.impedance)
    assert found.turned_to(0).tipper == pytest.approx(true.tipper)


@pytest.mark.parametrize(
    ("heights", "right", "told"),
    [
        ([1500, 1400, np.nan, 1600], [1500, 1400, 1500, 1600], "S3 (none in its file, now 1500 m)"),
        ([300, 0, 500, 400], [300, 400, 500, 400], "S2 (0 in its file, now 400 m)"),
        ([-999, 20, 30, 99999], [20, 20, 30, 30], "S1 (-999 in its file, now 20 m) and S4"),
        ([np.nan] * 4, [0] * 4, None),
        ([-9999] * 4, [0] * 4, None),
        ([0, np.nan, 0, 0], [0] * 4, None),
        ([0, 150, 320, 450], None, None),  # up from the shore
        ([0, 0, 400, 0], None, None),
        ([-800, -999, -1200, 0], None, None),  # the sea floor, and an island
    ],
)
def test_elevations(heights, right, told):
    line = [station(n, height) for n, height in enumerate(heights)]
    found, warnings = mended(line[::2] + line[1::2])
    assert [found[n].place[2] for n in (0, 2, 1, 3)] == pytest.approx(right or heights)
    assert [told in warning for warning in warnings] == [True] * bool(told)
    assert mended(line, **{"data.ground": 5})[1] == []
    assert [s.place[2] for s in mended(line, **AS_GIVEN)[0]] == [*np.nan_to_num(heights)]


@pytest.mark.parametrize("layout", [0, 40])
@pytest.mark.parametrize(
    ("gains", "told"),
    [
        ({"ex": -1}, "Zxy (as if Ex were"),
        ({"ey": -1}, "Zyx (as if Ey were"),
        ({"ex": -1, "ey": -1}, "Zxy and Zyx (as if Ex and Ey were"),
        ({"hy": -1}, "Zxy (as if Hy were"),
        ({"hx": -1}, "Zyx (as if Hx were"),
        ({"hx": -1, "hy": -1}, "Zxy and Zyx (as if Hy and Hx were"),
    ],
)
def test_reversed_sensors(gains, told, layout):
    line = [station(0), station(1), wired(station(2, layout=layout), **gains), station(3)]
    found, (warning,) = mended(line)
    assert warning.startswith(f"All of S3's {told} reversed) is 180 degrees off.")
    assert_same(found[2], station(2))
    kept, (warning,) = mended(line, **AS_GIVEN)
    assert (kept[2].impedance == line[2].impedance).all() and "kept as given" in warning


def test_what_cannot_be_mended_is_named():
    swapped = replace(station(), impedance=station().impedance[:, ::-1])
    turned = replace(wired(station(layout=40), ex=-1), bands=(Band(FREQUENCIES),))
    for faulty in (swapped, turned):
        (found,), (warning,) = mended([faulty])
        assert "S1 are mirrored" in warning and (found.impedance == faulty.impedance).all()


def test_a_fault_of_one_band(tmp_path):
    long = station(frequencies=FREQUENCIES / 1e5)
    (tmp_path / "a.edi").write_text(edi.write(station()) + edi.write(wired(long, ey=-1)))
    (found,), (warning,) = mended(read(tmp_path / "a.edi").stations)
    assert "S1 (1e-07 to 0.001 Hz)" in warning
    assert_same(found, station(frequencies=np.r_[FREQUENCIES, long.frequencies]))


@pytest.mark.parametrize("gains", [{}, {"ex": -1}, {"ex": -1, "ey": -1}])
def test_the_other_sign_of_time(gains):
    line = [station(0), conjugated(wired(station(1), **gains))]
    with pytest.raises(parinv.InputError, match=r"of S2 .*exp\(-i omega t\).*mt.conjugate = true"):
        mended(line)
    found, warnings = mended(line, **{"mt.conjugate": True})
    assert warnings[0].startswith("Only S2 had") and len(warnings) == 1 + bool(gains)
    for n in range(2):
        assert_same(found[n], station(n))
    assert_same(mended(line, **AS_GIVEN)[0][1], line[1])


NOISE = np.random.default_rng(0).normal(size=(9, 2, 2)).view(complex)[..., 0]


@pytest.mark.parametrize(
    ("gain", "layout", "how"),
    [
        (np.nan, 0, "no values"),
        (0, 0, "zeros"),
        (1e-4, 0, "too small"),
        (1e4, 0, "too large"),
        (0.02 * NOISE, 0, "too small"),
        (0, 40, "too small"),
    ],
)
def test_a_dead_dipole(gain, layout, how):
    true, faulty = (station(layout=layout).turned_to(layout) for _ in range(2))
    faulty.impedance[:, 1] *= gain
    (found,), (warning,) = mended([faulty.turned_to(0)])
    assert "Ey of S1" in warning and how in warning and np.isnan(found.impedance[:, 1]).all()
    assert found.impedance[:, 0] == pytest.approx(true.impedance[:, 0])
    assert np.isnan(mended([faulty], **AS_GIVEN)[0][0].impedance).any() == (how == "no values")


def test_a_dead_coil_and_a_mode_that_was_left_out():
    faulty = station()
    faulty.impedance[:, :, 0] = np.nan
    assert "Hx of S1 (no values)" in mended([faulty])[1][0]
    assert mended([Sounding(*list(vars(faulty).values())[:-2])])[1] == []


def test_the_variances_of_parts_concern_only_files_with_variances():
    plain = Sounding(*list(vars(station(1)).values())[:-2])
    found, _ = mended([station(), plain], **{"mt.variances": "parts"})
    assert found[0].errors == pytest.approx(np.sqrt(2) * 1e-4)
    assert found[1].errors == pytest.approx(1e-4)


@pytest.mark.parametrize(
    "name", ["mt/profile_pb", "mt3d/gabbs_valley", "mt3d/modem_pb", "mt3d/formats", "mt/emtf_xml"]
)
def test_real_stations_are_left_alone(name):
    survey = read(field_file(name))
    found, warnings = mended(survey.stations)
    assert [*survey.warnings, *warnings] == []
    for new, old in zip(found, survey.stations, strict=True):
        assert np.array_equal(new.impedance, old.impedance, equal_nan=True)
