"""Phases, weights and rejections; events without a place; models of nodes; refusals by name."""

import numpy as np
import pytest
from methods.earthquakes.samples import PHASES, SAMPLES, STATIONS, case, catalogue

import parinv
from parinv.methods.earthquakes import formats

NOON = 1580817600


def usable(found):
    return [pick[1:4] for pick in found.picks if pick.weight > 0 and not pick.fault]


@pytest.mark.parametrize("name", SAMPLES)
def test_mild_weights_are_the_roots(name, tmp_path):
    weights = [pick.weight for pick in catalogue(tmp_path, *SAMPLES[name], weights="mild").picks]
    assert weights == ([1, 0.25, 1, 0.0625] if name == "csv" else [1, 0.5, 1, 0.25])


def test_only_first_arrivals_count(tmp_path):
    rows = "A 5 1 Pg,A 4 1 Pn,A 7 1 Sg,A 8 1 Sn,B 4 0 Pn,B 5 1 pg,C 4 1 P,C 5 1 P,D 2 1 SP"
    rows += ",E 6 1 pP,E 6 1 sP,E 6 1 sS,E 6 1 PmP,E 6 1 SmS,E 6 1 Sp,E 6 1 PP"
    found = catalogue(tmp_path, "# 2020 2 4 3 5 7 47 8 6\n" + rows.replace(",", "\n"))
    for own in (found, catalogue(tmp_path, formats.write(found)[1])):
        assert usable(own) == [
            *(("A", "P", 4), ("A", "S", 7), ("B", "P", 5)),
            *(("C", "P", 4), ("C", "P", 5), ("D", "S-P", 2)),
        ]
        assert [p.fault for p in own.picks[-7:]] == 3 * ["depth phase"] + 4 * ["later arrival"]
        assert own.picks[0].fault == own.picks[3].fault == "later arrival"


def test_the_other_phases_of_velest(tmp_path):
    found = catalogue(
        tmp_path, SAMPLES["velest"][0].replace("AB12S", "AB12-").replace("F  P", "F  M")
    )
    assert [(pick.phase, pick.fault) for pick in found.picks[1::2]] == [
        ("S-P", ""),
        ("PmP", "later arrival"),
    ]


def origin(name, weights, depth="<depth><value>6000</value></depth>"):
    arrivals = "".join(
        f'<arrival publicID="smi:x/{name}{n}"><pickID>smi:x/p{n}</pickID><phase>P</phase>'
        f"<timeWeight>{weight}</timeWeight></arrival>"
        for n, weight in enumerate(weights)
    )
    return (
        f'<origin publicID="smi:x/{name}"><time><value>2020-02-04T12:00:00Z</value></time>'
        "<latitude><value>47</value></latitude><longitude><value>8</value></longitude>"
        f"{depth}{arrivals}</origin>"
    )


def quakeml(rest):
    picks = "".join(
        f'<pick publicID="smi:x/p{n}"><time><value>2020-02-04T12:00:0{5 - n}Z</value></time>'
        f'<waveformID networkCode="XX" stationCode="S{n}"/><phaseHint>P</phaseHint>'
        f"{'<evaluationStatus>rejected</evaluationStatus>' * (n == 3)}</pick>"
        for n in range(4)
    )
    return (
        '<q:quakeml xmlns:q="http://quakeml.org/xmlns/quakeml/1.2" '
        'xmlns="http://quakeml.org/xmlns/bed/1.2"><eventParameters publicID="smi:x/c">'
        f'<event publicID="smi:x/e">{picks}{rest}</event></eventParameters></q:quakeml>'
    )


PREFERRED = (
    origin("a", [1] * 4) + origin("b", [2, 1]) + "<preferredOriginID>smi:x/b</preferredOriginID>"
)


@pytest.mark.parametrize(
    ("rest", "rule", "expected"),
    [
        (PREFERRED, "auto", [1, 0.25, "not in the origin", "rejected"]),
        (PREFERRED, "mild", [1, 1, "not in the origin", "rejected"]),
        (origin("a", [1, 0.5, 0, 1]), "auto", [1, 0.25, 0, "rejected"]),
        (origin("a", [0, 0, 0]), "auto", [1, 1, 1, "rejected"]),
        (origin("a", []), "auto", [1, 1, 1, "rejected"]),
        (origin("a", [1]).replace("x/p0", "y/q"), "auto", [1, 1, 1, "rejected"]),
        (origin("a", []) + "<type>not existing</type>", "auto", ["rejected"] * 4),
    ],
    ids=["preferred", "mild", "weighted", "all zero", "no arrivals", "broken links", "no event"],
)
def test_the_origin_decides(rest, rule, expected, tmp_path):
    found = catalogue(tmp_path, quakeml(rest), weights=rule)
    assert [pick.fault or pick.weight for pick in found.picks] == expected


def test_differences_find_an_event_by_the_id_of_a_web_service(tmp_path):
    event = quakeml(origin("a", [])).replace('"smi:x/e"', '"smi:x/query?eventId=7"')
    found = catalogue(tmp_path, event, PHASES, "# 77 7\nCD 1 2 1 P")
    assert found.differences.events.tolist() == [[1, 0]]


def observation(station, second, rest=""):
    return f"{station} ? ? ? P ? 20200204 1200 {second} GAU 2.0e-02 -1 -1 -1 {rest}\n"


UNPLACED = {
    "quakeml": quakeml(""),
    "observations": "# a remark\n" + observation("S0", 5) + observation("S2", 3),
    "a rejected location": SAMPLES["nonlinloc"][0]
    .replace("LOCATED", "REJECTED")
    .partition("AB12")[0]
    + observation("S0", 5)
    + observation("S2", 3),
    "archive": "202002041200\nS0   XX  HHZ IP 0202002041200  500\n"
    "S2   XX  HHZ IP 0202002041159 6300",
}


@pytest.mark.parametrize("name", UNPLACED)
def test_an_event_without_a_place_begins_with_its_first_pick(name, tmp_path):
    found = catalogue(tmp_path, UNPLACED[name], "GTSRCE S0 XYZ 1 2 0 0.3")
    np.testing.assert_equal([event[1:3] for event in found.events], [((np.nan,) * 3, NOON + 3)])
    assert (usable(found)[0], usable(found)[-1]) == (("S0", "P", 2), ("S2", "P", 0))
    assert found.stations == {"S0": (1000, 2000, 300)} and not found.geographic


def test_an_origin_without_a_depth(tmp_path):
    event = catalogue(tmp_path, quakeml(origin("a", [], depth=""))).events[0]
    np.testing.assert_equal(event[1:3], ((8, 47, np.nan), NOON))


def test_blank_lines_part_the_events_of_nonlinloc(tmp_path):
    lines = observation("A", 1), "\n\nPUBLIC_ID smi:x/b\n", observation("A", 9, "0.5")
    found = catalogue(tmp_path, "".join(lines) + observation("B", 2).replace("2.0e-02", "9999.9"))
    assert [(event.name, event.time) for event in found.events] == [
        ("1", NOON + 1),
        ("b", NOON + 9),
    ]
    assert [(p.event, p.weight) for p in found.picks] == [(0, 1), (1, 0.25), (1, 0)]
    assert found.picks[0].error == 0.02


def test_an_archive_from_the_south_east_over_midnight(tmp_path):
    archive = (
        "202002042359595012S3000120E1500 -100\n$1\n"
        "A    XX  HHZ Pn 1202002050000  150       12000ES 9\n"
        "B    XX  HHZ    4202002050000    0            0   0\n" + " " * 68 + "4711\n"
    )
    found = catalogue(tmp_path, archive)
    assert found.events[0][:3] == ("4711", (120.25, -12.5, 1000), NOON + 12 * 3600 - 0.5)
    assert [pick[1:5] for pick in found.picks] == [("A", "P", 2, 0.25), ("A", "S", 120.5, 0)]


def grid(*planes, fixed=""):
    rows = "".join(f"{value:5.2f}{value:5.2f}\n" * 2 for value in planes)
    return f" 1.0  2  2  3\n-200.0-100.0\n -50  50\n-150.0   0.0  10.0\n{fixed}  0  0  0\n{rows}"


@pytest.mark.parametrize(
    ("second", "vs"), [((2, 2, 2), 3000), ((0.5, 2.5, 3.5), 3500), ((), np.nan)]
)
def test_a_uniform_model_of_nodes_gives_layers(second, vs, tmp_path):
    found = catalogue(tmp_path, PHASES, STATIONS, grid(1, 5, 6, *second, fixed="  2  2  2\n"))
    assert list(found.stations) == ["AB12", "CD", "EF"]
    np.testing.assert_equal(found.layers[-1], [10_000, 6000, vs])
    top, vp, _ = found.layers[found.layers[:, 0] >= 0].T
    np.testing.assert_allclose(vp[:-1], 5000 + (top[:-1] + top[1:]) / 20)
    assert found.layers[1, 0] > -9000


def test_the_layers_of_a_control_file(tmp_path):
    control = "LAYER -0.1 5 0 3 0 2.7 0\nLAYER 0.7 6 0 3.5 0 2.7 0\nGTSRCE CD LATLON 47 8 0 0"
    layers = catalogue(tmp_path, PHASES, control).layers
    assert layers.tolist() == [[-100, 5000, 3000], [700, 6000, 3500]]


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        ([PHASES, grid(4, 5, 6).replace("5.00", "5.10", 1)], "varies sideways.*earthquakes.layers"),
        ([PHASES, grid(4, 5)], "SIMULPS model has 12 nodes, but 8 values"),
        ([PHASES, grid(4, 5, 6), "0 5 0"], "2 of the files hold a layered model"),
        (["AB12IPU0 200204030508.75       09.85ES 1\n"], "it is a HYPO71 phase file"),
        ([SAMPLES["hypoinverse"][0].partition("AB12")[0] * 2], "it is a Hypoinverse summary"),
        (["# 7\nAB12 1.5 1.0 P\n"], "it is tomoDD's file"),
        (['<?xml version="1.0"?>\n<seiscomp version="0.11">'], "it is SeisComP XML"),
        (["DATA_TYPE BULLETIN IMS1.0:short\n"], "it is an IMS or GSE bulletin"),
        ([SAMPLES["hypoinverse"][0] + "AB12 XX  HHZ IPU0202002040305  875"], "line 7: this read"),
        ([SAMPLES["hypoinverse"][0] + "AB12 XX HHZ IPU0202002040305"], "line 7: expected a line"),
        ([observation("A", 1) + "B ? ? ? P 1200 2.0"], "line 2: expected a NonLinLoc observation"),
        ([PHASES, "GTSRCE A LATLON 47 8 0 400"], "the elevation 400 is not in km"),
        ([PHASES, "GTSRCE A LATLON 47 8 0.4"], "a depth and an elevation"),
    ],
)
def test_refusals(texts, message, tmp_path):
    with pytest.raises(parinv.InputError, match=message):
        catalogue(tmp_path, *texts)


@pytest.mark.parametrize(
    ("name", "last"),
    [
        ("quakeml_unused_picks.xml", ("ST7", "P", 3.95)),
        ("quakeml_sP_and_Pg.xml", ("ST6", "P", 3.95)),
        ("velest_s_minus_p.cnv", ("ST5", "S-P", 2.9)),
    ],
)
def test_cases(name, last):
    found = case("formats", name, "quake_stations.dat")
    assert usable(found) == [*((f"ST{n}", "P", 3.95) for n in range(1, 5)), last]


def test_the_case_of_weights():
    found = case("formats", "hypodd_weights.pha", "quake_stations.dat")
    assert [pick.weight**-0.5 for pick in found.picks[3:]] == pytest.approx([1, 2, 5, 10])
