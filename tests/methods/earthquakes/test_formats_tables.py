"""Tables of picks, events and stations."""

import re

import numpy as np
import pytest
from methods.earthquakes.samples import PHASES, STATIONS, case, catalogue

import parinv
from parinv.methods.earthquakes import formats

NOON = 1580817600


def picks(headings="depth (km)", cells="6"):
    return f"event,station,phase,traveltime,lat,lon,{headings}\n1,A,P,1.5,47.5,8,{cells}\n"


def stations(headings="elevation", cells="400"):
    return f"station,lat,lon,{headings}\nA,47.6,8,{cells}\n"


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        *((name, "6") for name in ("depth_km", "Depth [km]", "Depth/km", "Depth in km", "evdp_km")),
        *((name, "6") for name in ("source_depth_km", "depth (km b.s.l.)", "Depth (kilometres)")),
        ("depth_m", "6000"),
        ("depth (feet)", "19685.04"),
        ("elevation_km", "-6"),
        ("z", "-6000"),
        ("z(km),depth", "6,6"),
        ("z,depth_km", "6,6"),
        ("elevation,depth (km),depth_error", "-6000,6,0.3"),
        ("depth_km,depth_m", "6,6000"),
    ],
)
def test_the_depth_of_an_event(headings, cells, tmp_path):
    found = catalogue(tmp_path, picks(headings, cells), stations())
    assert found.events[0].place == pytest.approx((8, 47.5, -6000)) and not found.warnings


@pytest.mark.parametrize(
    ("headings", "cells", "height", "burial"),
    [
        ("elevation_m", "400", 400, 0),
        ("Elev. (m a.s.l.)", "400", 400, 0),
        ("altitude_ft", "1000", 304.8, 0),
        ("station_elevation_km", "0.4", 400, 0),
        ("z(km),elevation(m)", "-0.4,400", 400, 0),
        ("elevation,depth", "400,-400", 400, 0),
        ("depth (m)", "2000", -2000, 0),
        ("elevation,depth", "400,1500", -1100, 1500),
        ("elevation,depth_km", "400,", 400, 0),
        ("elevation_m,sensor_depth_m,z(km)", "400,1500,1.1", -1100, 1500),
        ("sensor_elevation,burial", "-1100,1500", -1100, 1500),
    ],
)
def test_the_height_of_a_sensor(headings, cells, height, burial, tmp_path):
    found = catalogue(tmp_path, picks(), stations(headings, cells))
    for own in (found, catalogue(tmp_path, formats.write(found)[1])):
        assert own.stations == {"A": pytest.approx((8, 47.6, height))} and not own.warnings
        assert own.burial == ({"A": burial} if burial else {})


@pytest.mark.parametrize(
    ("texts", "warning"),
    [
        (
            [picks("tiefe"), stations()],
            "file0 has no values in a column such as .* no depth to start from",
        ),
        ([picks(), stations("niveau")], "file1 has no values in a column such as .* put at 0 m"),
        ([picks("z (km)"), stations()], "events lie above all stations: z counts upwards"),
        ([picks("z (km)"), STATIONS], "events lie above the sea"),
        ([picks(), stations("z (km)", "-0.4")], "All stations lie below 0 m"),
        ([PHASES, "A 47 8 0.412\nB 47 9 1.2\nC 48 9 0.9"], "look like km"),
        ([PHASES, "A 47 8 -999\nB 47 9 120"], "as if it were missing"),
    ],
)
def test_doubtful_heights_are_said(texts, warning, tmp_path):
    (found,) = catalogue(tmp_path, *texts).warnings
    assert re.search(warning, found)


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        ([picks("depth")], "name the unit of depth"),
        ([picks("depth (fathoms)")], "the unit 'fathoms'"),
        ([picks("z(km),depth(km)", "5,6")], "'depth' and 'z' give different heights"),
        ([picks("elevation,depth(km)", "400,6")], "'elevation' and 'depth' give different"),
        ([picks() + "1,B,P,2,47.6,8,6"], "line 3: the event 1 had another place"),
        ([picks(), "station,lat,elevation\nA,47,400"], "needs latitude and longitude"),
        ([picks(), "station,x,y,z\nA,47,400,0"], "one kind of coordinates"),
        ([picks(), stations(cells="")], "line 2: the station 'A' has no elevation"),
        (["event,phase,traveltime\n1,P,1.5"], "needs a column 'station'"),
        (["event,station,phase,t\n-1,A,P,1.5"], "no pick has an event in the column 'event'"),
        (["event,station,phase,time\n1,A,P,1580817601500"], "seconds since 1970"),
        (["station_id,phase_time,phase_type\nA,2020-02-04T12:00,P"], "associate them"),
        (["event,station,phase,score\n1,A,P,0.9"], "picks need a column 'traveltime'"),
        (["event,station,phase,time\n1,A,P,02/04/2020 12:00"], "line 2: .* is no time like"),
        (["event,station,phase,arrival\n1,A,P,20200204120001.5"], "is no time like"),
        ([PHASES, "time,lat,lon,depth_km\n2020-02-04,47,8,6"], "needs a column 'event'"),
        ([PHASES, "event,lat,lon,depth_km\n5,47,8,6"], "events 5, but the others have 77"),
    ],
)
def test_faults_are_named(texts, message, tmp_path):
    with pytest.raises(parinv.InputError, match=message):
        catalogue(tmp_path, *texts)


@pytest.mark.parametrize(
    ("cells", "rule", "weights", "said"),
    [
        ("0 1 2 4", "auto", [1, 1 / 4, 1 / 16, 0], "notes"),
        ("0 0 0 0", "auto", [1, 1, 1, 1], "notes"),
        ("0 1 1 1", "auto", [0, 1, 1, 1], "warnings"),
        ("1 2 3 1", "auto", [1, 2, 3, 1], "warnings"),
        ("0 0.5 1 2", "auto", [0, 0.5, 1, 2], ""),
        ("1 1 1 1", "auto", [1, 1, 1, 1], ""),
        ("0 1 1 9", "classes", [1, 1 / 4, 1 / 4, 0], ""),
        ("0 1 2 4", "factors", [0, 1, 2, 4], ""),
        ("0 1 2 4", "mild", [0, 1, 2, 4], ""),
    ],
)
def test_weights(cells, rule, weights, said, tmp_path):
    rows = "".join(f"1,S{n},P,1,0,0,-900,{cell}\n" for n, cell in enumerate(cells.split()))
    found = catalogue(tmp_path, f"event,station,phase,t,x,y,z,weight\n{rows}", weights=rule)
    again = catalogue(tmp_path, formats.write(found)[1])
    assert [p.weight for p in found.picks] == [p.weight for p in again.picks] == weights
    assert [kind for kind in ("notes", "warnings") if getattr(found, kind)] == [said] * bool(said)
    assert not again.notes and not again.warnings


def test_a_factor_is_no_class(tmp_path):
    with pytest.raises(parinv.InputError, match=r"line 2: the weight 0\.5 is no class"):
        catalogue(tmp_path, picks("depth_km,weight", "6,0.5"), weights="classes")


ASSOCIATED = {
    "GaMMA of old": (
        "id,timestamp,amp,type,prob,event_idx\nXX.A..HH,2020-02-04T12:00:01.5,1,p,0.9,3\n"
        "XX.A..HH,2020-02-04T13:00:00,1,s,0.9,-1",
        "time\tmagnitude\tlongitude\tlatitude\tdepth(m)\tevent_idx\n"
        "2020-02-04T12:00:00.000\t1\t8\t47.5\t6000\t3",
        "id,longitude,latitude,elevation(m)\nXX.A..HH,8,47.6,400",
    ),
    "GaMMA in km": (
        "station_id,phase_time,phase_type,event_index\nXX.A.,2020-02-04 12:00:01.500+00:00,P,3.0",
        "time,gamma_score,event_index,x(km),y(km),z(km)\n2020-02-04T12:00:00,9,3,1,2,6",
        "id,longitude,latitude,x(km),y(km),z(km)\nXX.A.,8,47.6,3,4,-0.4",
    ),
    "PyOcto in km": (
        "event_idx,pick_idx,residual,station,phase,time\n0,5,0.1,XX.A.,P,1580817601.5",
        ",idx,time,x,y,z,picks\n0,0,1580817600,1,2,6,8",
        "id,x,y,z\nXX.A.,3,4,-0.4",
    ),
    "FDSN": (
        "event_id,network,station,phase_hint,pick_time\nev1,XX,A,Pg,2020-02-04T13:00:01.5+01:00",
        "#EventID|Time|Latitude|Longitude|Depth/km|Author\nev1|2020-02-04T12:00:00|47.5|8|6|me",
        "#Network|Station|Latitude|Longitude|Elevation|SiteName|StartTime|EndTime\n"
        "YY|A|10|10|0|There|2001-01-01T00:00:00|\nXX|A|47.6|8|400|Here|2001-01-01T00:00:00|",
    ),
    "ComCat": (
        "evid,sta,phase,traveltime_ms\nnc1,a,P,1500",
        "time,latitude,longitude,depth,mag,magType,net,id,place,type\n"
        '2020-02-04T12:00:00.000Z,47.5,8,6,1,md,nc,nc1,"2 km N of Here, CA",earthquake',
        stations(),
    ),
    "a calendar": (
        "event;station;phase;date;time\n1;A;P;2020/02/04;12:00:01,5",
        "id,year,month,day,hour,minute,second,lat,lon,dep_km\n1,2020,2,4,12,0,0,47.5,8,6",
        stations(),
    ),
}


@pytest.mark.parametrize("name", ASSOCIATED)
def test_three_tables(name, tmp_path):
    found = catalogue(tmp_path, *ASSOCIATED[name])
    (event,), (pick,) = found.events, found.picks
    places = event.place, found.stations[pick.station]
    if "km" in name:
        assert places == ((1000, 2000, -6000), (3000, 4000, 400)) and not found.geographic
    else:
        assert places == ((8, 47.5, -6000), (8, 47.6, 400)) and found.geographic
    assert (event.time, pick.phase, pick.time, found.warnings) == (NOON, "P", 1.5, ())


def test_events_without_a_place_begin_with_their_first_pick(tmp_path):
    rows = "a,A,S,2020-02-04T12:00:02\nb,A,P,2020-02-04T13:00:00\na,A,P,2020-02-04T12:00:00\n"
    table = f"event,station,phase,arrival_time\n{rows}"
    found = catalogue(tmp_path, table, "station,x,y,z\nA,0,0,0")
    assert [event.time for event in found.events] == [NOON, NOON + 3600]
    assert [pick.time for pick in found.picks] == [2, 0, 0] and not found.geographic
    assert np.isnan([event.place for event in found.events]).all()
    found = catalogue(tmp_path, table, "event,time,lat,lon,depth_km\na,2020-02-04T11:59:59,47,8,")
    np.testing.assert_equal(found.events[0][1:3], ((8, 47, np.nan), NOON - 1))
    assert [pick.time for pick in found.picks] == [3, 0, 1]
    assert found.notes == ("The files give no place for 1 of the 2 events.",)


@pytest.mark.parametrize(
    ("folder", "files"),
    [
        ("unit_after_underscore", "picks.csv stations.csv"),
        ("z_down_beside_elevation", "picks.csv stations.csv"),
        ("associator_tables", "gamma_events.csv gamma_picks.csv gamma_stations.csv"),
        ("associator_tables", "octo_assignments.csv octo_events.csv octo_stations.csv"),
        ("station_listed_twice", "picks.pha stations.dat"),
        ("station_listed_twice", "picks.pha stations_unused.dat"),
        ("simulps_model", "picks.pha stations.dat MOD"),
    ],
)
def test_cases_that_hold_the_reference(folder, files):
    def rows(own):
        return [(*own.events[p.event].place, *own.stations[p.station], p.time) for p in own.picks]

    found = case(f"seismic_mt/quake_{folder}", *files.split())
    reference = case("seismic_mt/quake_reference", "picks.csv", "stations.csv")
    np.testing.assert_allclose(rows(found), rows(reference), rtol=0, atol=0.0015)
    assert (len(found.events), len(found.picks), found.warnings) == (6, 96, ())
    assert len(found.stations) == 8 + ("twice" in folder)
    assert (found.layers is not None) == ("MOD" in files)


def test_cases_of_classes_and_of_a_depth_without_its_unit():
    found = case("seismic_mt/quake_csv_weight_classes", "picks.csv", "stations.csv")
    assert np.bincount([pick.weight > 0 for pick in found.picks]).tolist() == [12, 84]
    with pytest.raises(parinv.InputError, match="name the unit of depth"):
        case("seismic_mt/quake_z_down_beside_elevation", "picks_with_z.csv", "stations.csv")
