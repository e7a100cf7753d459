"""Finding the sensor of each pick."""

import pytest
from methods.earthquakes.samples import case, catalogue

import parinv

HEAD = "network,station,location,channel,lat,lon,elevation,start,end\n"


def phases(*names, year=2020):
    return f"# {year} 2 4 3 5 7 47 8 6\n" + "".join(f"{name} 1 1 P\n" for name in names)


def heights(found):
    return [(pick.station, found.stations.get(pick.station, [None])[-1]) for pick in found.picks]


@pytest.mark.parametrize(
    ("names", "listed", "expected"),
    [
        ("ab Cd", "AB 47 8 1\ncd 47 9 2", [("AB", 1), ("CD", 2)]),
        ("ABa ABA", "ABA 47 8 1\nABa 47 9 2", [("ABa", 2), ("ABA", 1)]),
        ("ab", "AB 47 8 1\nAb 47 8 1\nAB 47.00001 8 2", [("AB", 1)]),
        ("A", "A 47 8 1\nB 47 9 2\nB 48 9 2", [("A", 1)]),
        ("XX.A XX.B..HHZ XX_C", "A 47 8 1\nB 47 9 2\nC 48 9 3", [("A", 1), ("B", 2), ("C", 3)]),
        (
            "A XXB XX_C",
            "XX.A 47 8 1\nXX.B 47 9 2\nXX.C 48 9 3",
            [("XX.A", 1), ("XX.B", 2), ("XX.C", 3)],
        ),
        ("XX.A YY.A", "YY.A 47 8 1\nXX.A 47 9 2", [("XX.A", 2), ("YY.A", 1)]),
        ("XX.A YY.A", HEAD + "YY,A,,,47,8,1,,\nXX,A,,,47,9,2,,", [("XX.A", 2), ("YY.A", 1)]),
        ("XX.A", HEAD + "YY,A,,,47,8,1,,\nXX,A,,,47,9,2,,", [("A", 2)]),
        ("XX.A YY.A", HEAD + "XX,A,,,47,9,2,,", [("A", 2), ("YY.A", None)]),
        ("XX_A YY_A", "XX_A 47 8 1\nZZ_A 47 9 2", [("XX_A", 1), ("YY_A", None)]),
        ("XX.A", "YY_A 47 8 1\nXX_A 47 9 2", [("XX_A", 2)]),
        ("L1_A L2_B", "L1_A 47 8 1\nL1_B 47 9 2", [("L1_A", 1), ("L2_B", None)]),
        ("1.5 1.6", "1.5 47 8 1\n2.6 47 9 2", [("1.5", 1), ("1.6", None)]),
        (
            "XX.A.00.HHZ XX.A.10.HHN",
            HEAD + "XX,A,00,HHZ,47,8,100,,\nXX,A,10,HHZ,47,8,-50,,",
            [("A.00", 100), ("A.10", -50)],
        ),
    ],
)
def test_names(names, listed, expected, tmp_path):
    found = catalogue(tmp_path, phases(*names.split()), listed)
    assert heights(found) == expected and not found.warnings


@pytest.mark.parametrize(
    ("names", "listed", "height", "warning"),
    [
        ("YY.A", HEAD + "XX,A,,,47,9,2,,", 2, "different networks: A."),
        ("XX.A YY.A", "A 47 8 1", 1, "several networks, but only one place: A."),
        (
            "A",
            HEAD + "XX,A,,HNZ,47,8,100,,\nXX,A,,DPZ,47,8,-50,,",
            -50,
            "seismometer was taken: A.",
        ),
        (
            "A",
            HEAD + "X,A,,,47,8,1,2001-01-01,2002-01-01\nX,A,,,48,8,2,2021-01-01,",
            2,
            "taken: A.",
        ),
    ],
)
def test_doubts_are_said(names, listed, height, warning, tmp_path):
    found = catalogue(tmp_path, phases(*names.split()), listed)
    assert heights(found)[0] == ("A", height) and found.warnings[0].endswith(warning)


@pytest.mark.parametrize(
    ("name", "listed", "message"),
    [
        ("A", "A 47 8 1\nA 47 9 1", "line 2: the station A has picks, and is listed twice"),
        ("ab", "AB 47 8 1\nAb 47 9 1", "the station ab, which may be AB and Ab"),
        ("A", HEAD + "YY,A,,,47,8,1,,\nXX,A,,,47,9,2,,", "which may be YY.A and XX.A"),
    ],
)
def test_an_unclear_name_is_refused(name, listed, message, tmp_path):
    with pytest.raises(parinv.InputError, match=message):
        catalogue(tmp_path, phases(name), listed)


def station_xml(*stations):
    """Each is a start, an elevation, and its channel's elevation and depth."""
    place = "<Latitude>47</Latitude><Longitude>8</Longitude><Elevation>{}</Elevation>"
    body = "".join(
        f'<Station code="A" startDate="{year}-01-01T00:00:00">{place.format(ground)}'
        '<Site><Name>A</Name></Site><Channel code="LOG" locationCode="">'
        f'{place.format(ground)}<Depth>0</Depth></Channel><Channel code="HHZ" locationCode="">'
        f"{place.format(height)}<Depth>{depth}</Depth></Channel></Station>"
        for year, ground, height, depth in stations
    )
    return (
        '<FDSNStationXML xmlns="http://www.fdsn.org/xml/station/1" schemaVersion="1.1">'
        "<Source>a</Source><Created>2024-01-01T00:00:00</Created>"
        f'<Network code="XX">{body}</Network></FDSNStationXML>'
    )


@pytest.mark.parametrize(
    ("height", "depth", "expected", "burial"),
    [(-1400, 1500, -1400, {"A": 1500}), (100, 1500, -1400, {"A": 1500}), (100, 2, 100, {})],
)
def test_a_channel_has_its_own_place(height, depth, expected, burial, tmp_path):
    found = catalogue(tmp_path, phases("A"), station_xml((2010, 100, height, depth)))
    assert (heights(found), found.burial, found.warnings) == ([("A", expected)], burial, ())
    assert bool(found.notes) == (height != expected)


def test_each_pick_has_its_epoch(tmp_path):
    stations = station_xml((2018, 150, 150, 0), (2010, 100, 100, 0), (2001, 100, 100, 0))
    found = catalogue(tmp_path, *(phases("A", year=y) for y in (2012, 2020, 2002)), stations)
    assert heights(found) == [("A@2010-01-01", 100), ("A@2018-01-01", 150), ("A@2010-01-01", 100)]
    assert found.codes == {"A@2010-01-01": "A", "A@2018-01-01": "A"} and not found.warnings
    assert heights(catalogue(tmp_path, phases("A"), stations)) == [("A", 150)]


def test_a_source_of_nonlinloc_lies_below_its_elevation(tmp_path):
    control = "# GTSRCE A LATLON 0 0 0 0\nGTSRCE A LATLON 47 8 1.5 0.1\nGTSRCE B LATLON 47 9 -0.2 0"
    found = catalogue(tmp_path, phases("A", "B"), control)
    assert (heights(found), found.burial) == ([("A", -1400), ("B", 200)], {"A": 1500})


@pytest.mark.parametrize(
    ("line", "height"),
    [
        ("ABCD  XX VEHZ  12 30.0000S120 15.0000E1400" + " " * 43 + "-", -1400),
        ("ABCD 12 30.00S120 15.00E 4000.2V", 400),
        ("  ABCD1230.00S12015.00E 400", 400),
    ],
)
def test_the_lists_of_hypoinverse(line, height, tmp_path):
    assert catalogue(tmp_path, phases("ABCD"), line).stations == {"ABCD": (120.25, -12.5, height)}


@pytest.mark.parametrize(("name", "height"), [("borehole", -1400), ("two_epochs", 100)])
def test_cases(name, height):
    found = case("formats", "hypodd_weights.pha", f"stationxml_{name}.xml")
    assert heights(found)[:2] == [("ST1", height), ("ST2", 100)] and not found.warnings
