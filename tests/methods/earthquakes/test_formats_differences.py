"""Differential times, and the lists of events and profiles that go with them."""

from itertools import permutations

import numpy as np
import pytest
from methods.earthquakes.samples import STATIONS, catalogue, catalogue_in
from support import field_file, written

import parinv
from parinv.io import openings
from parinv.methods.earthquakes import formats, tables

EVENTS = (
    "20200204       726  47.5000   -8.2500   6.000  1.4  0.0  0.0  0.0   7\n"
    "20200204  13050725  47.5100   -8.2600   6.500  1.1  0.0  0.0  0.0   9\n"
)
PHASES = (
    "# 2020 2 4 0 0 7.264 47.5 -8.25 6 1.4 0 0 0 007\nAB12 1.5 1 P\n"
    "# 2020 2 4 13 5 7.25 47.51 -8.26 6.5 1.1 0 0 0 9\nAB12 1.7 1 P\n"
)
CT = "#  7  9\nAB12  1.500  1.700  0.5  P\nXY  2.6  2.9  1.0  S\n"
CC = "# 9 7 0\n#\t7\t9\t0.05\n  cd  0.25  0.9  S\n#9 7 -999\nEF 0.1 1 P\n"
MIDNIGHT = 1580774400


def test_both_kinds_in_any_order(tmp_path):
    for paths in permutations(written(tmp_path, CT, CC, EVENTS, STATIONS)):
        found = catalogue_in(*paths)
        pairs = found.differences
        rows = np.argsort(pairs.stations)
        assert pairs.stations[rows].tolist() == ["AB12", "CD", "EF", "XY"]
        assert pairs.events[rows].tolist() == [[0, 1], [0, 1], [1, 0], [0, 1]]
        assert pairs.phases[rows].tolist() == ["P", "S", "P", "S"]
        assert pairs.correlated[rows].tolist() == [False, True, True, False]
        np.testing.assert_allclose(pairs.times[rows], [-0.2, 0.2, 0.1, -0.3])
        np.testing.assert_allclose(pairs.weights[rows], [0.25, 0.81, 0, 1])
        np.testing.assert_allclose(pairs.first_times[rows], [1.5, np.nan, np.nan, 2.6])
        assert "1 times have no origin-time correction" in found.notes[0] and not found.warnings
    assert catalogue(tmp_path, CT, EVENTS, weights="mild").differences.weights[0] == 0.5


@pytest.mark.parametrize(
    "row",
    [
        "20200204 726 47.5 -8.25 6 1.4 0 0 0 7",
        "200204 00000726 47.5 -8.25 6 1.4 0 0 0 7 0",
        "7 47.5 -8.25 6 0 0 0 0 0 0 2020 2 4 0 0 7.26 1.4 1",
        "7 47.5 -8.25 6 0 0 0 ******** 0 0 2020 2 4 0 0 7.26 1.4 0 0 9 9 -9 0.06 1",
        "2020 02 04 00 00 07.26 47.5 -8.25 6 1.4 0 0 0 7",
        "7 2020 02 04 00 00 07.26 47.5 -8.25 6 0.04 1 1.1 1.4",
        "2020 2 4 0 0 7.26 7 47.5 -8.25 6 1.4 1 1 9 5 9 9 0.01 0.01 -1 -1 -1 47.6 -8.3 5",
        "event,time,lat,lon,depth_km,mag\n7,2020-02-04 00:00:07.26,47.5,-8.25,6,1.4",
    ],
)
def test_lists_of_events(row, tmp_path):
    found = catalogue(tmp_path, row, CT)
    assert found.events == [("7", (-8.25, 47.5, -6000), MIDNIGHT + 7.26, 1.4, False)]
    assert found.differences.events.tolist() == [[0, -1]] * 2
    assert found.warnings == ("No file lists these events, so their differences are left out: 9.",)


def test_a_list_that_rounds_the_picked_events_changes_nothing(tmp_path):
    found, alone = catalogue(tmp_path, EVENTS, CT, PHASES), catalogue(tmp_path, CT, PHASES)
    assert found.events == alone.events and len(found.events) == 2 and not found.notes
    assert found.differences.times.tolist() == alone.differences.times.tolist()
    assert [pick.time for pick in found.picks] == [1.5, 1.7]


@pytest.mark.parametrize(
    ("listed", "pairs"),
    [
        ("7 47.4 -8.25 6 0 0 0 0 0 0 2020 2 4 0 0 7.56 1.4 0 0 9 9 -9 0.06 1", CT),
        ("20200204 756 47.4 -8.25 6 1.4 0 0 0 7", CT),
        ("20200204 756 47.4 -8.25 6 1.4 0 0 0 7", "# 7 9\nAB12 1.204 1.7 1 P"),
    ],
)
def test_all_times_count_from_a_listed_origin(listed, pairs, tmp_path):
    """The pairs were made before the origin moved, but for the last."""
    found = catalogue(tmp_path, PHASES, pairs, listed)
    assert found.events[0][1:3] == ((-8.25, 47.4, -6000), MIDNIGHT + 7.56)
    times = found.picks[0].time, found.differences.first_times[0], found.differences.times[0]
    assert times == pytest.approx((1.204, 1.204, 1.204 - 1.7), abs=1e-5)


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        ([CT, STATIONS], "give the list of events too"),
        ([EVENTS, STATIONS], "neither picks nor differential times"),
        ([CT + "AB12 1.5 1 P\nCD 1 1 1 1 P", EVENTS], "line 4: expected 'station time time"),
        ([CT + "CD 1.5 x 1 P", EVENTS], "line 4: 'x' is not a number"),
        ([CT + "# 7\nCD 1 1 1 P", EVENTS], "line 4: expected two events"),
        ([CT.replace("7  9", "1 2"), EVENTS], "events 1 and 2, but those given are 7 and 9"),
        ([CT, EVENTS, EVENTS], "the event 7 is listed twice"),
        ([CT, PHASES, PHASES], "several events have the id 7"),
        ([PHASES, EVENTS.replace("20200204", "20200205")], "number their events alike"),
        ([CT, EVENTS, "0 5 0\n4 6 0\n3 7 0"], "line 3: the depth 3 is above the last"),
        ([CT, EVENTS, "0 5000 0\n4000 6000 0"], "not in km/s"),
    ],
)
def test_faults_are_named(texts, message, tmp_path):
    with pytest.raises(parinv.InputError, match=message):
        catalogue(tmp_path, *texts)


def test_a_large_file_is_read_to_its_end(monkeypatch, tmp_path):
    monkeypatch.setattr(openings, "LARGE", 1000)
    pairs = catalogue(tmp_path, CT * 12_000 + "CD 3 1 1 P", EVENTS).differences
    assert (len(pairs), pairs.stations[-1], pairs.times[-1]) == (24_001, "CD", 2)


def test_a_profile_has_jumps_and_gradients(tmp_path):
    layers = catalogue(tmp_path, CT, EVENTS, "0 3 0\n1 3 0\n1 5 0\n11 6 0\n20 6 0").layers
    assert layers[[0, -1], :2].tolist() == [[0, 3000], [11_000, 6000]]
    middles = (layers[1:-1, 0] + layers[2:, 0]) / 2
    np.testing.assert_allclose(layers[1:-1, 1], 5000 + (middles - 1000) / 10)
    assert len(layers) == 12 and np.isnan(layers[:, 2]).all()
    assert catalogue(tmp_path, CT, EVENTS, "0.0 5.2 3.0").layers.tolist() == [[0, 5200, 3000]]


def test_a_station_that_moved_between_two_events(tmp_path):
    stations = (
        "station,lat,lon,elevation,start\n"
        "AB12,47,-8,0,2019-01-01\nAB12,47.1,-8,0,2020-02-04T12:00\nXY,47,-8.5,0,2019-01-01"
    )
    found = catalogue(tmp_path, CT, EVENTS, stations)
    assert found.differences.weights.tolist() == [0, 1] and "station moved" in found.notes[0]


def test_tables_keep_the_differences(tmp_path):
    paths = written(tmp_path, PHASES, CT + "# 9 5\nCD 1 2 1 P", CC, STATIONS)
    whole, survey = catalogue_in(*paths), parinv.Survey.read(paths)
    assert survey.readings.partner.tolist() == ["", "", "9", "9", "?", "9", "007"]
    built = parinv.Survey(survey.readings, survey.sensors)._loaded.survey
    for again in (built, catalogue(tmp_path, formats.write(whole)[1])):
        assert [event[:3] for event in again.events] == [event[:3] for event in whole.events]
        assert [pick[:5] for pick in again.picks] == [pick[:5] for pick in whole.picks]
        np.testing.assert_equal(vars(again.differences), vars(whole.differences))
    some = tables.taking(whole, np.array([1, 3]))
    assert (some.picks, some.differences.stations.tolist()) == (whole.picks[1:], ["XY"])
    assert tables.taking(whole, np.array([0])).differences is None


def test_italy():
    names = "relocation/italy/dt.ct", "relocation/italy/event.sel", "quake/italy/hypodd/italy.pha"
    found = catalogue_in(*map(field_file, names))
    pairs = found.differences
    assert (len(found.events), len(pairs), (pairs.phases == "P").sum()) == (633, 65312, 32179)
    assert [found.events[number].name for number in pairs.events[0]] == ["1", "260"]
    assert (pairs.stations[0], pairs.times[0]) == ("T1214", pytest.approx(1.326 - 1.379))
    assert not found.notes and not found.warnings


def test_italy_by_correlation():
    found = catalogue_in(*field_file("relocation/italy_cc").iterdir())
    pairs = found.differences
    assert (len(found.events), len(pairs), len(found.stations)) == (156, 4746, 30)
    assert len(set(pairs.stations) - set(found.stations)) == 19 and pairs.correlated.all()
    assert (pairs.stations[0], pairs.times[0], pairs.weights[0]) == ("MC2", 0.02, 0.77**2)
    assert found.layers[-1, :2].tolist() == [31_000, 7500]
