"""Units, signs, decays, errors and noise: what is made of a file's IP before any run."""

import numpy as np
import pytest
from methods.dc.instruments import ARES, DAS1, LIPPMANN
from methods.dc.ip.polarized import ABMN, POINTS, RESISTANCES, VALUES, decays, headed
from methods.dc.surveys import dipoles, line, resistances, rows, unified
from support import field_file, read, written

import parinv
from parinv.job.inputs import read_inputs
from parinv.methods.dc.ip.noise import is_noise
from parinv.methods.dc.ip.setup import polarization
from parinv.methods.dc.sorting import sort_out

COUNT = len(VALUES)


def chosen(paths, **settings):
    inputs = read_inputs(paths, {f"ip.{key}": value for key, value in settings.items()})
    readings = inputs.set_up().data.columns["reading"].values
    ip = polarization(inputs.job, sort_out(inputs.job, inputs.survey), readings)
    order = np.argsort(readings[ip.main.rows])
    return ip, ip.main.values[order], ip.main.errors[order]


def said(paths, **settings):
    found = parinv.check(paths, settings={f"ip.{key}": value for key, value in settings.items()})
    return " ".join(found.notes), " ".join(found.warnings)


def as_unified(name, values):
    return unified(POINTS, ABMN, np.column_stack([RESISTANCES, values]), f"r {name}")


def as_res2dinv(three, values, flag=1):
    places = POINTS[ABMN][..., ::2].reshape(-1, 8)
    head = f"Line\n2\n11\n0\nType of measurement (0=app. resistivity,1=resistance)\n1\n{COUNT}\n1"
    table = np.column_stack([np.full(COUNT, 4), places, RESISTANCES, values])
    return rows(f"{head}\n{flag}\n{three}", table, " ") + "0\n0\n0\n0\n"


def as_stg(values):
    head = f"Advanced Geosciences, Inc.\nRecords: {COUNT}\nUnit: meter"
    start = [["1", "USER", "20200101", "10:00:00", r, 1, 100, 100, "A"] for r in RESISTANCES]
    places = POINTS[ABMN].reshape(-1, 12)
    slots = [["IP:", 130, 1000, *[v / 6] * 6, v] for v in values]
    return rows(head, [[*a, *b, *c] for a, b, c in zip(start, places, slots, strict=True)])


WRITTEN = {
    "mV/V": (headed(["ip (mV/V)"], [VALUES]), "chargeability", "in mV/V, by the format"),
    "V/V": (headed(["chargeability [V/V]"], [VALUES / 1e3]), "chargeability", "in V/V, by the"),
    "per cent": (headed(["IP (%)"], [VALUES / 10]), "chargeability", "in %, by the format"),
    "bare V/V": (headed(["chargeability"], [VALUES / 1e3]), "chargeability", "to be in V/V"),
    "bare": (as_unified("ip", VALUES), "chargeability", "to be in mV/V, by the size and sign"),
    "bare, negative": (as_unified("ip", -VALUES), "phase", "to be in mrad"),
    "mrad": (as_unified("ip/mrad", VALUES), "phase", "in mrad, by the format"),
    "lag": (headed(["phase (mrad)"], [-VALUES]), "phase", "with the sign reversed"),
    "bare radians": (headed(["phase"], [-VALUES / 1e3]), "phase", "to be in rad"),
    "degrees": (headed(["phi (deg)"], [np.degrees(VALUES / 1e3)]), "phase", "in deg"),
    "half a turn": (headed(["phase (rad)"], [np.pi - VALUES / 1e3]), "phase", "in rad"),
    "ms": (as_res2dinv("Chargeability\nmsec\n0.45,0.65", 0.65 * VALUES), "chargeability", "in ms"),
    "angle": (as_res2dinv("Phase Angle\nmrad\n0,0", VALUES), "phase", "in mrad"),
    "frequency effect": (
        as_res2dinv("Percent Frequency Effect\n%\n0.1,1", 100 * VALUES / (1000 - VALUES)),
        "chargeability",
        "in PFE",
    ),
    "seconds": (as_stg(0.78e-3 * VALUES), "chargeability", "in s,"),
    "secondary": (headed(["ip (V/A)"], [VALUES * RESISTANCES / 1e3]), "chargeability", "in V/A"),
}


@pytest.mark.parametrize("name", WRITTEN)
def test_every_unit_and_sign_gives_the_same_values(tmp_path, name):
    text, quantity, words = WRITTEN[name]
    ip, values, _ = chosen(paths := written(tmp_path, text), drop_non_decaying=False)
    assert ip.found.quantity == quantity and values == pytest.approx(VALUES, rel=1e-6)
    if name != "seconds":  # whose windows are flat
        notes, warnings = said(paths)
        assert words in notes and not warnings


@pytest.mark.parametrize(
    ("text", "asked", "answer"),
    [
        (headed(["ip"], [VALUES / 30]), "mV/V, % or V/V; set ip.unit", {"unit": "%"}),
        (headed(["ip (ms)"], [VALUES]), "set ip.window_edges", {"window_edges": [450, 1100]}),
        (headed(["ip (furlong)"], [VALUES]), "'furlong' is no known unit", {"unit": "mV/V"}),
        (headed(["ip (V/V)"], [VALUES]), "larger than any chargeability", {"unit": "mV/V"}),
        (headed(["phase (mrad)"], [VALUES - VALUES.mean()]), "set ip.sign", {"sign": "positive"}),
    ],
)
def test_what_is_ambiguous_is_asked_and_costs_only_the_ip(tmp_path, text, asked, answer):
    paths = written(tmp_path, text)
    assert "The IP is not inverted" in said(paths)[1] and asked in said(paths)[1]
    notes, warnings = said(paths, **answer)
    assert f"{COUNT} readings used" in notes and not warnings


@pytest.mark.parametrize(
    ("heading", "values", "words"),
    [
        ("ip (mV/V)", VALUES / 1000, "which is very little"),
        ("ip (mV/V)", -VALUES, "their signs were reversed"),
        ("ip", 8 * np.abs(RESISTANCES), "secondary potentials"),
    ],
)
def test_doubtful_values_are_warned_of(tmp_path, heading, values, words):
    assert words in said(written(tmp_path, headed([heading], [values])))[1]


def test_negative_chargeabilities_are_kept(tmp_path):
    values = VALUES - np.percentile(VALUES, 40)
    assert chosen(written(tmp_path, headed(["ip (mV/V)"], [values])))[1] == pytest.approx(values)


@pytest.mark.parametrize(
    ("text", "why"),
    [
        (headed(["ip"], [0 * VALUES]), "it holds only zeros"),
        (as_unified("ip", 0 * VALUES), "it holds only zeros"),
        (as_res2dinv("Chargeability\nmV/V\n0,0", 0 * VALUES), "it holds only zeros"),
        (headed(["ip (mV/V)"], [np.random.default_rng(0).normal(0, 9, COUNT)]), "it is noise"),
        (as_unified("ip", np.random.default_rng(1).uniform(0, 30, COUNT)), "it is noise"),
        (as_unified("ip", np.random.default_rng(2).normal(0, 0.3, COUNT)), "it is noise"),
    ],
)
def test_zeros_and_noise_are_left_out_with_a_note(tmp_path, text, why):
    notes, warnings = said(written(tmp_path, text))
    assert f"IP: not inverted, since {why}" in notes and not warnings


def test_marks_of_missing_values_and_words_cost_only_ip(tmp_path):
    marked = np.where(np.arange(COUNT) % 4, VALUES, -999)
    assert chosen(written(tmp_path, headed(["ip"], [marked])))[1] == pytest.approx(
        marked[marked > 0]
    )
    worded = headed(["ip"], [marked]).replace(",-999\n", ",overload\n")
    assert "line 2: 'overload' is not a number" in said(written(tmp_path, worded))[1]


@pytest.mark.parametrize("seed", range(4))
def test_no_values_can_break_the_preparation(tmp_path, seed):
    random, (names, columns) = np.random.default_rng(seed), decays()
    for _ in range(8):
        table = np.array([VALUES, *columns]) * np.c_[[random.choice([1, -1, 1e-3])] * 11 + [1] * 11]
        odd = random.random(table.shape) < random.choice([0.02, 0.5, 0.97])
        odd[random.choice([11, 22]) :] = False
        table[odd] = random.choice([0, np.nan, 1e38, -999, 5.0], random.integers(1, 3)).repeat(
            odd.sum()
        )[: odd.sum()]
        start = random.integers(2)
        paths = written(tmp_path, headed(["ip", *names][start:], table[start:]))
        found = parinv.check(paths, tmp_path / "a.html")
        assert found.used == COUNT and "could not be prepared" not in " ".join(found.warnings)


def test_noise_is_told_from_a_signal_as_large_as_it():
    random, points, abmn = np.random.default_rng(0), line(32), dipoles(32, 8)
    sizes, places = np.abs(resistances(points, abmn)), points[abmn]
    signal = 2 * np.sin(places[..., 0].mean(axis=1) / 6)
    noises = [random.standard_t(2 + n % 9, len(abmn)) for n in range(40)]
    assert all(is_noise(noise, sizes, places) for noise in noises)
    assert not any(is_noise(signal + noise, sizes, places) for noise in noises)
    assert not is_noise(10 + noises[8], sizes, places)


def test_decays_are_integrated_over_the_span(tmp_path):
    paths = written(tmp_path, headed(*decays()))
    for span, (start, end) in {(): (40, 840), (120, 360): (120, 360), (0, 200): (40, 200)}.items():
        mean = 200 * (np.exp(-start / 200) - np.exp(-end / 200)) / (end - start)
        assert chosen(paths, span=span)[1] == pytest.approx(mean * VALUES)
    assert "ip.span misses its windows, of 40 to 840 ms" in said(paths, span=[900, 1000])[1]
    names, columns = decays()
    untimed = written(tmp_path, headed(names[:10], columns[:10]))
    assert "set ip.window_edges" in said(untimed, span=[120, 360])[1]


def test_curves_that_do_not_decay_or_are_timed_otherwise_lose_their_ip(tmp_path):
    names, columns = decays()
    table = np.array(columns)
    table[:10, 3], table[:10, 4], table[:10, 5] = table[9::-1, 3], 7, -table[:10, 5]
    table[10:, 6] *= 2
    ip = chosen(paths := written(tmp_path, headed(names, table)))[0]
    assert ip.main.dropped == {"windows timed unlike the rest": 1, "curve does not decay": 2}
    assert np.flatnonzero(ip.main.dropped.reasons != "").tolist() == [3, 4, 6]
    assert parinv.check(paths).used == COUNT
    assert len(chosen(paths, drop_non_decaying=False)[1]) == COUNT - 1


def test_reciprocals_are_averaged_and_give_the_errors(tmp_path):
    noise = 0.3 * np.abs(RESISTANCES) ** -0.5
    both = VALUES + noise * np.random.default_rng(0).standard_normal((2, COUNT))
    abmn = np.vstack([ABMN, ABMN[:, [2, 3, 0, 1]]])
    text = headed(["ip (mV/V)"], [both.ravel()], np.tile(RESISTANCES, 2), abmn)
    ip, values, errors = chosen(paths := written(tmp_path, text))
    assert values == pytest.approx(both.mean(axis=0)) and "reciprocals" in ip.main.errors_from
    assert np.median(errors / (noise + 0.02 * VALUES + 0.1)) == pytest.approx(1, abs=0.3)
    assert chosen(paths, error="10%+1mV/V")[2] == pytest.approx(0.1 * np.abs(values) + 1)
    assert "is in mrad" in said(paths, error="1mrad")[1]


@pytest.mark.parametrize(
    ("text", "unit", "quantity"),
    [(ARES, "%", "chargeability"), (DAS1, "mV/V", "chargeability"), (LIPPMANN, "mrad", "phase")],
)
def test_instruments_name_their_units(tmp_path, text, unit, quantity):
    header = read(*written(tmp_path, text)).ip_header
    assert (header.unit, header.measures) == (unit, quantity)


def test_the_das_1_gives_its_windows_in_ohm():
    """As mV/V they would be a hundred times larger at the short spacings than at the long ones."""
    ip, *_ = chosen([field_file("ip/das1_3d_tdip.data")])
    sizes, values = ip.of.sizes[ip.main.rows], ip.main.values
    assert 1 < np.median(values[sizes > 300]) / np.median(values[sizes < 30]) < 4
    assert ip.found.header.edges == pytest.approx([10, 26.667, 60, 126.667])


@pytest.mark.parametrize("format", ["unified", "csv", "res2dinv", "ubc"])
@pytest.mark.parametrize("name", ["decays", "lag", "ms", "secondary", "bare radians", "spectra"])
def test_convert_keeps_it(command, tmp_path, name, format):
    spectra = ["ip1 (mrad)", "ip2 (mrad)", "freq1", "freq2"], [2 * VALUES, VALUES, 0 * VALUES]
    spectra[1][2:] = [np.full(COUNT, hertz) for hertz in (0.1, 2)]
    texts = {"decays": headed(*decays()), "spectra": headed(*spectra)}
    paths = written(tmp_path, texts.get(name) or WRITTEN[name][0])
    assert command("convert", *paths, "--format", format, "-o", tmp_path / "new.dat")[0] == 0
    new = sorted(tmp_path.glob("new*"))
    (before, old, _), (after, values, _) = chosen(paths), chosen(new)
    assert len(new) == 1 + (format == "ubc") and after.found.quantity == before.found.quantity
    assert values == pytest.approx(old, rel=1e-9)
    if format in ("unified", "csv"):
        assert after.found.windows == pytest.approx(before.found.windows)
        assert after.found.header.widths == before.found.header.widths


def test_ubc_s_ip_without_errors_is_no_table_of_points(tmp_path):
    def grouped(values):
        pairs = np.unique(ABMN[:, :2], axis=0)
        lines = [[len(pairs), 1, 1]]
        for pair in pairs:
            own = (ABMN[:, :2] == pair).all(axis=1)
            lines += [[*POINTS[pair, 0], own.sum()], *np.c_[POINTS[ABMN[own, 2:], 0], values[own]]]
        return rows("A line", lines, " ")

    paths = written(tmp_path, grouped(RESISTANCES), grouped(VALUES))
    assert chosen(paths)[1] == pytest.approx(VALUES) and parinv.check(paths).ground == [0, 0]


def test_files_in_different_units_are_not_mixed(tmp_path):
    halves = [slice(None, 30), slice(30, None)]
    texts = [
        headed([heading], [VALUES[half]], RESISTANCES[half], ABMN[half])
        for heading, half in zip(["ip (mV/V)", "ip (mrad)"], halves, strict=True)
    ]
    assert "the files differ in its unit" in said(written(tmp_path, *texts))[1]
