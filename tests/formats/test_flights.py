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
    assert "what kind" in read(GX_TRACK, kind=None).questions[0]
    reading = read(GX_TRACK)
    assert not len(reading.study.stations)
    assert "1 line left out" in reading.warnings[0]


def lengths(rows):
    return [len(row.get("track", "x")) for row in rows]


def gpx(*segments):
    def fix(lat, lon, time=None):
        return (
            f'<trkpt lat="{lat}" lon="{lon}"><ele>900</ele>{f"<time>2026-05-{time}:00Z</time>" if time else ""}</trkpt>'
        )

    parts = "".join(f"<trkseg>{''.join(fix(*at) for at in part)}</trkseg>" for part in segments)
    return f"<gpx><trk><name>F1</name>{parts}</trk></gpx>"


def test_a_track_breaks_at_segments(stations):
    north, south = [(58, 10, "01T10:00"), (58, 10.1, "01T10:01")], [(55, 10, "01T11:00"), (55, 10.1, "01T11:01")]
    (aircraft,) = stations(gpx(north, south), kind=AIR)
    assert [fix[4:] for fix in aircraft["track"]] == [[], ["gap"], [], []]
    rows = stations(gpx(north, [(lat, lon, time.replace("01T", "03T")) for lat, lon, time in south]), kind=AIR)
    assert [(row["name"], row["lat"], len(row["track"])) for row in rows] == [("F1", 58, 2), ("F1 (2)", 55, 2)]
    assert lengths(stations(gpx(north + south), kind=AIR)) == [4]
    assert lengths(stations(gpx([(58, 10), (58, 11)], [], [(40, 10), (40, 11)]), kind=AIR)) == [2, 2]
    first, alone = stations(gpx(north, [(55, 10, "03T11:00")]), kind=AIR)
    assert (alone["lat"], alone["height_m"], "track" in alone, "height_m" in first) == (55, 900, False, False)


@pytest.mark.parametrize(
    ("time", "lon", "expected"),
    [("03 12:00", -40, [2, 2]), ("01 14:00", 10.2, [2, 2]), ("01 15:00", -30, [4]), ("01 12:20", 10.2, [4])],
)
def test_a_gap_is_a_break_unless_the_aircraft_flew_on(stations, time, lon, expected):
    fixes = f"01 12:00:00,50,10\n2026-05-01 12:01:00,50,10.1\n2026-05-{time}:00,50,{lon}\n2026-05-{time}:30,50.01,{lon}"
    assert lengths(stations(f"time,lat,lon\n2026-05-{fixes}", kind=AIR)) == expected


def test_rows_that_are_plainly_fixes(read, stations):
    text = (
        "rx_time,hex,callsign,latitude,longitude,altitude\n2026-05-01 07:00:03Z.500,a1,F1,0,0,30000\n"
        "2026-05-01 07:00:13Z.250,a1,F1,41.5,141.6,30000\n2026-05-01 07:00:23Z.000,a1,F1,41.52,141.6,31000"
    )
    (aircraft,) = stations(text, kind=AIR)
    assert aircraft["track"] == [
        [141.6, 41.5, 9144, "2026-05-01T07:00:13.250000Z"], [141.6, 41.52, 9448.8, "2026-05-01T07:00:23Z"],
    ]  # fmt: skip
    assert "no position" in " ".join(read(text, kind=AIR).warnings)
    assert lengths(stations("icao24,lat,lon,alt\na1,50,10,900\nb2,40,10,900\na1,50.1,10,950", kind=AIR)) == [2, 1]


@pytest.mark.parametrize(
    "times", [("235000", "235800", "000600"), ("235000", "235800", "600"), ("85790", "86290", "390")]
)
def test_midnight_keeps_the_order(stations, times):
    (aircraft,) = stations("UTC,lat,lon\n" + "".join(f"{time},5{at},9\n" for at, time in enumerate(times)), kind=AIR)
    assert [fix[1] for fix in aircraft["track"]] == [50, 51, 52]


def test_readsb_traces(stations):
    fixes = [[0, 50, 2, "ground", 0, 0, 0], [60, 50.1, 2, 1000, 0, 0, 0, 0, {"flight": "F1  "}]]
    fixes += [[1500, 50.11, 2, None, 0, 0, 2, 0, None, "", 2000], [1560, 50.2, 2, 3000]]
    rows = stations(json.dumps({"icao": "abc123", "timestamp": 1777636800.0, "trace": fixes}), kind=AIR)
    assert [(row["name"], [fix[2] for fix in row["track"]]) for row in rows] == [
        ("F1", [0, 304.8]),
        ("F1 (2)", [609.6, 914.4]),
    ]
    assert rows[0]["track"][1][3] == "2026-05-01T12:01:00Z"


def test_flightradar24_playback(stations):
    fixes = [
        {"latitude": lat, "longitude": lon, "altitude": {"feet": 3.28 * metres, "meters": metres}, "timestamp": time}
        for (lon, lat, metres, _), time in zip(PATH, (1777636800, 1777637400), strict=True)
    ]
    (aircraft,) = stations(json.dumps({"flight": {"identification": {"callsign": "F1"}, "track": fixes}}), kind=AIR)
    assert (aircraft["name"], aircraft["track"]) == ("F1", PATH)


def kml(coordinates, mode=""):
    return f"<kml><Placemark><LineString>{mode}<coordinates>{coordinates}</coordinates></LineString></Placemark></kml>"


def test_kml_is_on_the_ground_unless_it_says_otherwise(read, stations):
    reading = read(kml("9,53,40 10,53,20"), kind=AIR)
    assert [fix[2] for fix in reading.study.stations.record(0)["track"]] == [None, None]
    assert "altitudeMode" in reading.warnings[0]
    (flown,) = stations(kml("9,53,40 10,53,20", "<altitudeMode>absolute</altitudeMode>"), kind=AIR)
    assert [fix[2] for fix in flown["track"]] == [40, 20]
    many = GX_TRACK.replace("<gx:Track>", "<gx:MultiTrack>").replace("</altitudeMode>", "</altitudeMode><gx:Track>")
    assert stations(many.replace("</gx:Track>", "</gx:Track></gx:MultiTrack>"), kind=AIR)[0]["track"] == PATH


def test_pins_beside_a_track_are_no_aircraft(stations):
    pin = "<Placemark><name>{}</name><Point><altitudeMode>absolute</altitudeMode>"
    pin += "<coordinates>{}</coordinates></Point></Placemark>"
    pins = pin.format("Airport", "25,54,120") + pin.format("Waypoint", "28,54,0") + pin.format("Balloon", "30,50,9000")
    assert [row["name"] for row in stations(GX_TRACK.replace("<kml>", f"<kml>{pins}"), kind=AIR)] == ["Balloon", "F1"]


def test_untidy_lines(stations):
    assert [fix[0] for fix in stations(gpx([(60, -180.5), (60, -179.5)]), kind=AIR)[0]["track"]] == [179.5, -179.5]
    for text in ("10,50, 11,51, 12,52", "10, 50 11, 51 12, 52", "10,50,0, 11,51,0, 12,52,0,"):
        assert [fix[:2] for fix in stations(kml(text), kind=AIR)[0]["track"]] == [[10, 50], [11, 51], [12, 52]]
