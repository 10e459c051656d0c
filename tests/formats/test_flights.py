import json

import pytest

AIR = "aircraft_radar"
PATH = [[25, 54, 1000, "2026-05-01T12:00:00Z"], [25.5, 54.5, 2000, "2026-05-01T12:10:00Z"]]
GX_TRACK = """<kml><Placemark><name>F1</name><gx:Track><altitudeMode>absolute</altitudeMode>
<when>2026-05-01T12:00:00Z</when><when>2026-05-01T15:10:00+03:00</when>
<gx:coord>25 54 1000</gx:coord><gx:coord>25.5 54.5 2000</gx:coord></gx:Track></Placemark></kml>"""
GPX = """<gpx xmlns="http://www.topografix.com/GPX/1/1"><trk><name>F1</name>
<trkseg><trkpt lat="54" lon="25"><ele>1000</ele><time>2026-05-01T12:00:00Z</time></trkpt></trkseg>
<trkseg><trkpt lat="54.5" lon="25.5"><ele>2000</ele><time>2026-05-01T12:10:00Z</time></trkpt></trkseg></trk></gpx>"""


def line(coordinates, kind="LineString", **properties):
    geometry = {"type": kind, "coordinates": coordinates}
    return json.dumps({"type": "Feature", "geometry": geometry, "properties": {"name": "F1", **properties}})


@pytest.mark.parametrize(
    "text",
    [
        GX_TRACK,
        GPX,
        line([fix[:3] for fix in PATH], coordTimes=[fix[3] for fix in PATH]),
        'Timestamp,Callsign,Position,Altitude (m)\n1777636800,F1,"54,25",1000\n1777637400,F1,"54.5,25.5",2000',
        "name,time,lat,lon,height_m\nF1,2026-05-01 12:10,54.5,25.5,2000\nF1,2026-05-01 12:00,54,25,1000",
        "Flight;Date;Time;Lat;Lon;Alt (km)\nF1;01.05.2026;12:00:00;54;25;1\n;01.05.2026;12:10:00;54,5;25,5;2",
        "flight,time,lat,lon,ele\nF1,1777636800000,54,25,1000\nF1,1777637400000,54.5,25.5,2000",
    ],
)
def test_a_flight_is_one_aircraft(stations, text):
    (aircraft,) = stations(text, kind=AIR)
    assert (aircraft["name"], aircraft["lat"], aircraft["track"]) == ("F1", 54, PATH)


def test_an_untidy_log(read):
    reading = read(
        "UTC,Callsign,lat,lon,Altitude,Speed,Operator\n23:59:00,A1,54,25,-25,0,X\n23:59:30,B2,10,10,35000,400,Y\n"
        "00:03:00,A1,54.2,25,1000,200,X\n00:01:00,A1,54.1,25,0,90,X\n00:02:00,B2,10.1,10,35000,400,Y\nsoon,B2,1,1,0,0,Y",
        kind=AIR,
    )
    first, second = reading.accept(True).stations.records()
    assert [fix[1:3] for fix in first["track"]] == [[54, 0], [54.1, 0], [54.2, 304.8]]
    assert (first["Operator"], "Speed" in first, second["name"], len(second["track"])) == ("X", False, "B2", 2)
    assert [item.row for item in reading.rejected] == [7]
    assert all(word in " ".join(reading.warnings) for word in ("feet", "below zero", "sorted", "Speed", "a date"))


@pytest.mark.parametrize(
    "text",
    [
        "name,lat,lon\nA,54,25\nA,55,25",
        "name,time,lat,lon\nA,12:00,54,25\nB,12:01,55,25",
        "callsign,time,lat,lon\nA,12:00,54,25\nB,12:01,55,25",
        "time,lat,lon\n12:00,54,25\n12:00,55,25",
    ],
)
def test_a_list_of_aircraft_is_no_track(stations, text):
    assert ["track" in row for row in stations(text, kind=AIR)] == [False, False]


def test_one_altitude_column_serves_aircraft_and_satellites(stations):
    text = "kind,lat,lon,Altitude (km)\nMPR,1,1,10\nsatellite,1,1,800\nALS,1,1,0.2"
    heights = [(row.get("height_m"), row.get("altitude_km")) for row in stations(text)]
    assert heights == [(10_000, None), (None, 800), (None, None)]


def test_an_empty_date_column_is_harmless(places):
    assert places("lat,lon,day\n1,2,", kind=AIR, columns={"date": "day"}) == [(1, 2)]


def test_slashed_dates_take_the_order_that_makes_a_short_flight(stations):
    (aircraft,) = stations("time,lat,lon\n05/01/2026 11:50 PM,54,25\n05/02/2026 12:10 AM,55,25", kind=AIR)
    assert [fix[3] for fix in aircraft["track"]] == ["2026-05-01T23:50:00Z", "2026-05-02T00:10:00Z"]


def test_a_line_drawn_on_the_ground_has_no_altitude(stations):
    (aircraft,) = stations(line([[25, 54, 0], [26, 55, 0]]), kind=AIR)
    assert [fix[2] for fix in aircraft["track"]] == [None, None]


def test_parts_join_only_where_they_meet(stations):
    parts = [[[179, 0], [180, 1]], [[-180, 1], [-179, 2]], [[0, 0], [1, 1]]]
    assert [len(row["track"]) for row in stations(line(parts, "MultiLineString"), kind=AIR)] == [4, 2]


def test_a_line_is_no_ground_station(read):
    assert "--kind" in read(GX_TRACK, kind=None).questions[0]
    reading = read(GX_TRACK)
    assert not len(reading.study.stations)
    assert "1 line left out" in reading.warnings[0]
