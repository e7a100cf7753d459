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
from parinv.methods.mt.survey import FIELD_UNIT, METRES_PER_DEGREE, MU0, Sounding

FREQUENCIES = np.geomspace(100, 0.01, 5)
TIPPER = np.array([0.1 + 0.05j, -0.3 + 0.1j])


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
    assert found.used + found.dropped.get("all noise", 0) > 0.7 * found.readings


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


def test_spectra_give_the_tipper_of_other_conversions():
    for pair in (("tf_edi_spectra_in", "tf_edi_spectra_out"), ("15125A_spe", "15125A_imp")):
        ours, theirs = (read(field_file(f"mt/edi/{name}.edi")).stations[0] for name in pair)
        assert ours.tipper == pytest.approx(theirs.tipper, rel=1e-3)
    assert read(field_file("mt/profile_pb/pb23c.edi")).stations[0].tipper is None


def sounding(name="S1", frequencies=FREQUENCIES, east=10.0, error=0.1):
    """At north, 100 ohm m in xy and 10 in yx."""
    z = np.sqrt(2j * np.pi * frequencies * MU0)[:, None, None] * [[0, 10], [-np.sqrt(10), 0]]
    tipper = np.tile(TIPPER, (len(frequencies), 1))
    errors = error * np.abs(z[:, :1, 1:]) * np.ones((2, 2))
    own = frequencies, z, errors, 0 * frequencies, tipper, np.full(tipper.shape, 0.02)
    return Sounding(name, (east, 45.0, 500.0), *own)


def block(heading, values):
    return f">{heading} //{len(values)}\n{' '.join(map(str, values))}\n"


def section(station, rot="", opening="", tipper=""):
    text = f">=MTSECT\n{opening}\n" + block("FREQ", station.frequencies)
    for (i, j), name in zip(np.ndindex(2, 2), ("XX", "XY", "YX", "YY"), strict=True):
        z = station.impedance[:, i, j] / FIELD_UNIT
        text += block(f"Z{name}R {rot}", z.real) + block(f"Z{name}I {rot}", z.imag)
    for j, axis in enumerate("XY" if tipper else ""):
        for part, values in (("R", station.tipper.real), ("I", station.tipper.imag)):
            text += block(tipper.format(axis + part), values[:, j])
    return text


@pytest.fixture
def saved(tmp_path):
    def save(text, name="a.edi"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return save


@pytest.fixture
def edi_file(saved):
    def save(body=None, head="LAT=45\nLONG=10", defined=""):
        body = section(sounding()) if body is None else body
        return saved(f">HEAD\nDATAID=S1\n{head}\n>=DEFINEMEAS\n{defined}\n{body}>END\n")

    return save


def assert_at_north(station, tipper=True):
    north = station.turned_to(0)
    assert north.impedance == pytest.approx(sounding().impedance, abs=2e-5)
    assert not tipper or north.tipper == pytest.approx(sounding().tipper, abs=1e-4)


def coils(x, y):
    return f">HMEAS ID=1 CHTYPE=HX AZM={x}\n>HMEAS ID=2 CHTYPE=HY AZM={y}\n"


def dipoles(x, y):
    ends = [50 * np.exp(1j * np.radians(angle)) for angle in (x, y)]
    return "".join(
        f">EMEAS ID={n} CHTYPE=E{axis} X={-e.real:.4f} Y={-e.imag:.4f}\n"
        f" X2={e.real:.4f} Y2={e.imag:.4f}\n"
        for n, axis, e in zip((3, 4), "XY", ends, strict=True)
    )


@pytest.mark.parametrize(
    ("azimuth", "rot", "more", "defined"),
    [
        (60, "ROT=60.0", "", coils(0, 90)),
        (0, "ROT=NORTH", block("ZROT", [60] * 5), coils(60, 150)),
        (60, "ROT=NONE", "", coils(60, 150)),
        (60, "rot = none", "", dipoles(60, 150)),
        (60, "", "", coils(60, 150) + coils(0, 90)),
        (60, "ROT=NONE", "", coils(60, 150) + dipoles(0, 90)),  # only their lengths
        (0, "ROT=NONE", "", coils(0, 90) + dipoles(0, np.degrees(90))),  # as Phoenix writes
        (0, "ROT=NONE", "", coils(0, 0)),
        (60, "ROT=ANGLES", block("ANGLES", [60] * 5) + block("ZROT", [0] * 5), ""),
        (np.arange(5.0), "", block("ZROT", range(5)), coils(60, 150)),
    ],
)
def test_the_axes_of_an_edi_file(azimuth, rot, more, defined, edi_file):
    body = section(sounding().turned_to(azimuth), rot, tipper="T{}.EXP") + more
    assert_at_north(read(edi_file(body, defined=defined)).stations[0])


@pytest.mark.parametrize(
    ("e", "h"), [((30, 120), (0, 90)), ((10, -80), (10, -80)), ((5, 95), (5, 70))]
)
def test_sensors_that_do_not_share_two_axes(e, h, edi_file):
    along_e, along_h = (np.column_stack([np.cos(a), np.sin(a)]) for a in np.radians([e, h]))
    true, inverse = sounding(), np.linalg.inv(along_h)
    seen = replace(true, impedance=along_e @ true.impedance @ inverse, tipper=true.tipper @ inverse)
    path = edi_file(section(seen, "ROT=NONE", tipper="T{}"), defined=coils(*h) + dipoles(*e))
    assert_at_north(read(path).stations[0])


@pytest.mark.parametrize(
    ("heading", "more"),
    [
        ("T{}.EXP ROT=TROT", "TROT"),
        ("T{}.EXP ROT=TROT", "TROT.EXP"),
        ("T{}", "TROT"),
        ("T{} ROT=25", "X"),
    ],
)
def test_the_tipper_is_turned_to_the_axes_of_the_impedance(heading, more, edi_file):
    mixed = replace(sounding().turned_to(60), tipper=sounding().turned_to(25).tipper)
    body = section(mixed, "ROT=60", tipper=heading) + block(more, [25] * 5)
    assert_at_north(read(edi_file(body)).stations[0])


@pytest.mark.parametrize("value", [0, 1e32])
def test_a_tipper_of_zeros_or_empty_is_none(value, edi_file):
    body = section(replace(sounding(), tipper=np.full((5, 2), value + 0j)), tipper="T{}")
    assert read(edi_file(body)).stations[0].tipper is None


def test_each_part_has_half_the_variance(edi_file):
    variance = (0.2 * np.abs(sounding().impedance[:, 0, 1]) / FIELD_UNIT) ** 2
    halves = block("ZXYR.VAR", variance / 2) + block("ZXYI.VAR", variance / 2)
    for blocks in (block("ZXY.VAR", variance), halves):
        path = edi_file(section(sounding(), tipper="T{}") + blocks + block("TY.VAR", [8e-4] * 5))
        table = parinv.Survey.read(path).readings
        assert [*table.err_xy, *table.err_ty] == pytest.approx([0.283] * 5 + [0.02] * 5, abs=5e-4)
    table = parinv.Survey.read(path, settings={"mt.variances": "parts"}).readings
    assert [*table.err_xy] == pytest.approx([0.4] * 5)


@pytest.mark.parametrize(
    ("head", "defined", "place"),
    [
        ("LAT=44:10: 5.00\nLONG=10: 2:30.00\nELEV=100", "", (10.04167, 44.16806, 100)),
        ("LAT=-0:30:00 LONG=- 0:15 ELEV=-3", "", (-0.25, -0.5, -3)),
        ("LAT=44:30:00 S\nLON=W10.5\nELEV=", "", (-10.5, -44.5, np.nan)),
        ("LAT=44°30'36\"N\nLONG=10 30 00E\nELEV=None", "", (10.5, 44.51, np.nan)),
        ('LAT="44,5"\nLONG=1.05E+01 !east!\nELEV=1e32', "", (10.5, 44.5, np.nan)),
        ("", "REFLAT=44.5\nREFLONG=10.5\nREFELEV=1000\nUNITS=FT", (10.5, 44.5, 304.8)),
        ("LAT=0\nLONG=0\nELEV=0", "REFLAT=44.5\nREFLONG=10.5\nREFELEV=7", (10.5, 44.5, 7)),
        ("ELEV=1000\nUNITS=FT", "UNITS=M", (np.nan, np.nan, 304.8)),
        ("LAT=0\nLONG=3\nELEV=1000 ft", "REFLAT=1\nREFLONG=1", (3, 0, 304.8)),
    ],
)
def test_places(head, defined, place, edi_file):
    (station,) = read(edi_file(head=head, defined=defined)).stations
    assert station.place == pytest.approx(place, abs=1e-5, nan_ok=True)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("LAT=45", "LAT=45:75:00", "line 3: LAT=45:75:00 is neither degrees nor"),
        ("LAT=45", "LAT=10.5E", "line 3: LAT=10.5E is neither"),
        ("LAT=45", "ELEV=high", "line 3: ELEV=high is no elevation"),
        ("ROT=5", "ROT=STRIKE", "ROT=STRIKE is no angle, NORTH, NONE or block"),
        ("ZYXR ROT=5", "ZYXR ROT=6", "ZYXR has ROT=6, but ZXXR 5"),
        (">ZXYI", ">ZXYJ", "there is ZXYR, but no ZXYI"),
        (">ZYYR", ">FREQ", "FREQ comes twice"),
        ("100.0 10.0", "100.0 ten", "line 10: 'ten' is not a number"),
        (">END", "", "cut short"),
    ],
)
def test_a_bad_edi_file(old, new, cause, edi_file, saved):
    text = edi_file(section(sounding(), "ROT=5")).read_text()
    with pytest.raises(parinv.InputError, match=cause):
        read(saved(text.replace(old, new)))


def test_every_section_is_read_and_placed_by_its_channels(edi_file):
    defined = "REFLAT=0\nREFLONG=10\n>HMEAS ID=1 CHTYPE=HX X=0 Y=0\n>HMEAS ID=2 CHTYPE=HX X=0 Y=900"
    body = "".join(section(sounding(), opening=f"SECTID=S{n}\nHX={n}") for n in (1, 2))
    path = edi_file(body, "", defined)
    first, second = read(path).stations
    assert (first.name, second.name) == ("S1", "S2")
    assert (second.place[0] - first.place[0]) * METRES_PER_DEGREE == pytest.approx(900)
    kept = read(path, as_given=True)
    assert len(kept.stations) == 1 and "only the first section" in kept.warnings[0]


def test_what_is_written_reads_back(saved):
    station = replace(sounding("a b=c").turned_to(np.arange(5.0)), place=(-0.5, np.nan, np.nan))
    station.impedance[1, 0] = station.errors[1, 0] = station.errors[2] = np.nan
    station.tipper[3] = station.tipper_errors[3] = np.nan
    (back,) = read(saved(edi.write(station))).stations
    assert back.name == station.name
    for name in list(vars(station))[1:]:
        assert getattr(back, name) == pytest.approx(getattr(station, name), nan_ok=True), name


def test_a_table_and_a_filter_keep_the_tipper(saved):
    survey = parinv.Survey.read(saved(edi.write(sounding())))
    again = parinv.Survey(survey.readings)
    (station,) = again[again.readings.frequency > 5]._loaded.filtered().stations
    assert station.tipper == pytest.approx(sounding().tipper[:2])
    assert station.tipper_errors == pytest.approx(0.02)


@pytest.fixture
def together(saved):
    def read_all(*stations, **keys):
        return read(*(saved(edi.write(s), f"f{n}.edi") for n, s in enumerate(stations)), **keys)

    return read_all


@pytest.mark.parametrize(("name", "east"), [("S1", 10.001), ("s01_long", 10.001), ("LMT7", 10)])
def test_two_bands_are_one_station(name, east, together):
    long = sounding(name, FREQUENCIES / 1000, east, error=0.01).turned_to(30)
    survey = together(replace(sounding(), tipper=None), long)
    (station,) = survey.stations
    assert station.frequencies == pytest.approx(np.geomspace(100, 1e-5, 8))
    assert [*station.azimuths] == [0] * 3 + [30] * 5  # the better of two values is kept
    assert np.isnan(station.tipper[:3]).all() and station.tipper[3:] == pytest.approx(long.tipper)
    assert survey.notes == ("Bands were merged into one station: S1 (f0.edi and f1.edi).",)
    assert not survey.warnings and len(together(sounding(), long, as_given=True).stations) == 2


def test_bands_that_disagree_are_told(together):
    long = sounding(frequencies=FREQUENCIES / 100)
    (warning,) = together(sounding(), replace(long, impedance=2 * long.impedance)).warnings
    assert warning.startswith("The bands of S1 (4 times) differ")


@pytest.mark.parametrize(
    ("other", "names"),
    [
        (sounding(), ["f0", "f1"]),
        (sounding("S2"), ["S1", "S2"]),
        (sounding("S2", FREQUENCIES / 2), ["S1", "S2"]),
        (sounding("S1", FREQUENCIES / 1000, east=10.1), ["f0", "f1"]),
        (sounding("S10", FREQUENCIES / 1000, east=10.001), ["S1", "S10"]),
    ],
)
def test_soundings_that_are_not_bands(other, names, together):
    survey = together(sounding(), other)
    assert [station.name for station in survey.stations] == names
    assert len(survey.warnings) == (names[0] == "f0")


def test_emtf_xml_with_the_other_sign_of_time(saved):
    def entry(tag, output, value):
        return f'<{tag}><value output="{output}" input="Hy">{value}</value></{tag}>'

    data = entry("Z", "Ex", "3 -4") + entry("Z.VAR", "Ex", 0.5)
    data += entry("T", "Hz", "0.1 -0.2") + entry("T.VAR", "Hz", 8e-4)
    text = (
        '<EM_TF><SignConvention>exp(- i\\omega t)</SignConvention><Magnetic name="Hx" '
        f'orientation="9"/><Data><Period value="10">{data}</Period></Data></EM_TF>'
    )
    (s,) = read(saved(text, "a.xml")).stations
    found = s.impedance[0, 0, 1], s.errors[0, 0, 1], s.tipper[0, 1], s.tipper_errors[0, 1]
    assert found == pytest.approx([FIELD_UNIT * (3 + 4j), FIELD_UNIT / 2, 0.1 + 0.2j, 0.02])
    assert np.isnan(s.place[2]) and s.azimuths[0] == 9


def modem(kind="Full_Impedance", sign="+", unit="[mV/km]/[nT]", angle=0, origin="0 0"):
    """Two sites, of which B is 1 km along y from A."""
    station, rows = sounding().turned_to(angle), ""
    scale = {"[mV/km]/[nT]": FIELD_UNIT, "[V/m]/[T]": MU0}.get(unit, 1)
    for name, y in (("A", 0), ("B", 1000)):
        for n, f in enumerate(FREQUENCIES):
            z, t = (
                v[n] if sign == "+" else v[n].conj() for v in (station.impedance, station.tipper)
            )
            names = ("TX", "TY") if "Vertical" in kind else ("ZXX", "ZXY", "ZYX", "ZYY")
            for c, v in zip(names, t if "Vertical" in kind else z.ravel() / scale, strict=True):
                start = f"{1 / f:e} {name} 0 0 0 {y} -50"
                if "Rho" in kind and c in ("ZXY", "ZYX"):
                    rows += f"{start} RHO{c[1:]} {resistivity(v, f)} {resistivity(v, f) / 10}\n"
                    rows += f"{start} PHS{c[1:]} {np.degrees(np.arctan(v.imag / v.real))} 1\n"
                elif "Off" not in kind or c in ("ZXY", "ZYX"):
                    rows += f"{start} {c} {v.real:e} {v.imag:e} {abs(v) / 20:e}\n"
    header = kind, f"exp({sign}i\\omega t)", unit, angle, origin, "5 2"
    return "# a\n# b\n" + "".join(f"> {line}\n" for line in header) + rows


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"sign": "-", "unit": "[V/m]/[T]", "angle": 30},
        {"kind": "Off_Diagonal_Impedance", "unit": "Ohm"},
        {"kind": "Off_Diagonal_Rho_Phase", "unit": "[]", "sign": "-"},
    ],
)
def test_modem(keys, saved):
    text = modem(**keys) + modem("Full_Vertical_Components", keys.get("sign", "+"), "[]", 10)
    survey = read(saved(text, "a.dat"))
    a, b = survey.stations
    assert_at_north(replace(b, impedance=np.nan_to_num(b.impedance)))
    assert b.errors[:, 0, 1] == pytest.approx(np.abs(b.impedance[:, 0, 1]) / 20, rel=1e-5)
    angle, apart = np.radians(keys.get("angle", 0)), np.subtract(b.place, a.place)
    assert apart * METRES_PER_DEGREE == pytest.approx(
        [1000 * np.cos(angle), -1000 * np.sin(angle), 0]
    )
    assert (survey.on_globe, b.place[2], survey.warnings) == (False, 50, ())


def test_modem_places_its_sites_about_the_origin(saved):
    survey = read(saved(modem(origin="60 10 0"), "a.dat"))
    assert survey.on_globe and survey.stations[1].place == pytest.approx(
        (10.01792, 60, 50), abs=1e-5
    )


OCCAM = """FORMAT: OCCAM2MTDATA_1.0\nTITLE: a\nSITES: 2\n A\n B 2\nOFFSETS (M):\n -100 900
FREQUENCIES: 2\n 10\n 1\nDATA BLOCKS: 12\nSITE FREQ TYPE DATUM ERROR
1 1 1 2 0.0434\n1 1 2 45 1\n1 1 10 10 2\n1 1 6 45 1\n1 1 3 0.3 0.02\n1 1 4 -0.1 0.02
2 2 13 0.02 0.001\n2 2 14 0.03 0.001\n2 2 15 -0.04 0.002\n2 2 16 -0.05 0.002
2 1 9 100 10\n2 1 5 1 0.04\n"""


def test_occam2d(saved):
    survey = read(saved(OCCAM, "a.dat"))
    a, b = survey.stations
    off = np.s_[:, [0, 1], [1, 0]]
    assert a.impedance[off] == pytest.approx(sounding().impedance[off][1:2])
    assert a.errors[off][0] / np.abs(a.impedance[off][0]) == pytest.approx([0.05, 0.1], rel=1e-3)
    assert a.tipper[0, 1] == 0.3 - 0.1j and np.isnan(a.impedance[0, 0, 0]) and b.tipper is None
    assert b.impedance[off][1] == pytest.approx([0.02 + 0.03j, -0.04 - 0.05j])
    assert (b.place[0] - a.place[0]) * METRES_PER_DEGREE == pytest.approx(1000)
    assert not survey.on_globe and survey.warnings[0].startswith("Some values of B 2 were left out")


@pytest.mark.parametrize(
    ("text", "old", "new", "cause"),
    [
        (modem(), "[mV/km]/[nT]", "furlongs", "line 5: the impedance unit 'furlongs'"),
        (modem(), "> exp(+i\\omega t)\n", "", "line 3: a block needs six lines"),
        (modem(), "exp(+i\\omega t)", "plus", "line 4: 'plus' is no sign of time"),
        (modem(), "ZXX", "ZXY", "line 10: ZXY of A comes twice"),
        (modem(), "ZXX", "TX", "line 9: 'TX' is no component of Full_Impedance"),
        (modem(), " B ", " A ", "the site A was elsewhere before"),
        (modem(), " -50", "", "line 9: a row of Full_Impedance needs 11 columns, not 10"),
        (modem(), "Full_Impedance", "Phase_Tensor", "no impedances .* only Phase_Tensor"),
        (OCCAM, "SITES: 2", "SITES: 3", "line 3: it announces '3' sites, but has 2"),
        (OCCAM, "2 1 5 1 0.04\n", "", "it announces '12' data, but has 11"),
        (OCCAM, "2 1 5", "3 1 5", "site number 3 is not"),
        (OCCAM, "2 1 5", "2 1 7", "the data type 7 is not known"),
        (OCCAM, "2 1 5", "2 1 9", "comes twice"),
        (OCCAM, "(M)", "(KM)", "must be in metres"),
        (OCCAM, "OCCAM2MTDATA", "OCCAM2MTMOD", "it is an Occam model"),
        (OCCAM, "OCCAM2MTDATA_1.0", "EMData_2.2", "it is a MARE2DEM data file"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_file_of_another_program(text, old, new, cause, saved):
    with pytest.raises(parinv.InputError, match=cause):
        read(saved(text.replace(old, new), "a.dat"))


@pytest.mark.parametrize("text", [modem(), OCCAM], ids=["modem", "occam"])
def test_damaged_files_of_other_programs(text, saved):
    path, random = saved("", "a.dat"), np.random.default_rng(0)
    for _ in range(60):
        path.write_bytes(mutated(text, random))
        with contextlib.suppress(parinv.InputError):
            read(path)


def test_a_folder_stands_for_its_data_alone(saved, tmp_path):
    saved(modem(), "data.dat")
    saved(modem().replace("# a", "# ModEM impedance responses for a"), "it_004.dat")
    saved("# a model\n 1 1 1 0 LOGE\n5\n5\n5\n4.6\n", "it_004.rho")
    assert [station.name for station in read(tmp_path).stations] == ["A", "B"]
    saved(edi.write(sounding()))
    assert [station.name for station in read(tmp_path).stations] == ["S1"]


def test_modem_and_occam2d_agree_with_the_edi_files_of_their_stations():
    edis = {s.name: s for s in read(field_file("mt/profile_pb")).stations}
    for station in read(field_file("mt/profile_pb/occam2d")).stations:
        true = edis[station.name].turned_to(7).impedance[:19, [0, 1], [1, 0]]
        assert station.impedance[:, [0, 1], [1, 0]] == pytest.approx(true, rel=1e-3)
    for station in read(field_file("mt3d/modem_pb")).stations:
        true = edis[station.name]
        assert station.place[:2] == pytest.approx(true.place[:2], abs=2e-4)
        between = np.interp(-station.frequencies[0], -true.frequencies, true.impedance[:, 0, 1])
        assert station.impedance[0, 0, 1] == pytest.approx(between, rel=0.02)
    with pytest.raises(parinv.InputError, match="a response that ModEM computed"):
        read(field_file("mt3d/modem_pb/Modular_MPI_NLCG_004.dat"))


def test_convert_writes_a_file_for_each_station(command, saved, tmp_path):
    path = saved(modem().replace(" A ", " ../b "), "a.dat")
    code, _, log = command("convert", path, "-o", tmp_path / "line.edi")
    files = sorted((tmp_path / "line_stations").iterdir())
    assert code == 0 and "--each" in log and [f.name for f in files] == ["B_2.edi", "b.edi"]
    assert len(read(tmp_path / "line.edi").stations) == 2
    assert_at_north(read(files[0]).stations[0], tipper=False)
    assert "NAME.edi" in command("convert", path, "-o", tmp_path / "line.csv")[2]
