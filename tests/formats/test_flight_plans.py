"""Flight plans, areas, and tracks as other tools write them."""

import json
import struct

import geopandas
import pytest
import shapely

from geo.errors import InputError

AIR = "aircraft_radar"
PLAN = """(FPL-TEST7/A1234-IS
-A320/M-SDFGRWY/S
-EYVI2330
-N0450F300 DCT 55N023E DCT 5530N02015E/M078F360 DCT
 C/561530N0180000E/M078F360F380 DCT
-ESSA0115 ESGG
-PBN/B1 DOF/260501 RMK/A-B)"""
FMS_11 = """I
1100 Version
CYCLE 2401
ADEP AAAA
SID NORT1A
ADES BBBB
NUMENR 4
1 AAAA ADEP 500.000000 50.000000 10.000000
11 ALPHA DRCT 20000.000000 51.000000 11.000000
28 LATLON DRCT 0.000000 52.000000 -12.500000
1 BBBB ADES 0.000000 53.000000 13.000000
"""
FMS_3 = "I\n3 version\n1\n1\n1 AAAA 0 50.0 10.0\n3 VOR 10000 51.0 11.0\n0 ---- 0 0.000000 0.000000\n"


@pytest.mark.parametrize("text", [PLAN, f"FF EYVCZQZX\n012200 EYVIZPZX\n{PLAN}", PLAN.lower().replace("\n", "\r\n")])
def test_an_icao_plan(stations, text):
    (aircraft,) = stations(text, "plan.txt", AIR)
    start, *middle, end = aircraft["track"]
    assert aircraft["name"] == "TEST7"
    assert (start[:2], end[:2]) == (pytest.approx([25.28, 54.63], abs=0.02), pytest.approx([17.92, 59.65], abs=0.02))
    assert (start[3], end[3]) == ("2026-05-01T23:30:00Z", "2026-05-02T00:45:00Z")
    assert [fix[:3] for fix in middle] == [[23, 55, 9144], [20.25, 55.5, 10972.8], [18, 56.2583333, 11582.4]]


def test_a_direct_plan_reaches_its_level(read):
    reading = read("(FPL-A-IS-C172/L-S/C-ZZZZ0800-K0200M0150 DCT-EYVI0100-DEP/FARM 55N023E)\n" + PLAN, kind=AIR)
    first, second = reading.accept(False).stations.records()
    assert (first["track"][0][:2], [fix[2] for fix in first["track"][1:3]]) == ([23, 55], [1500, 1500])
    assert second["name"] == "TEST7"
    assert "DOF" in reading.warnings[0]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("55N023E", "LUSID UL9 VNO", "“LUSID”, “UL9”, “VNO”"),
        ("ESSA", "QQQQ", "“QQQQ”"),
        ("N0450F300", "F300", "speed and level"),
        ("260501", "261301", "date of flight"),
        ("55N023E", "95N023E", "no place on Earth"),
        (PLAN[60:], "", "cut short"),
    ],
)
def test_a_plan_that_cannot_be_placed_is_refused(read, old, new, words):
    with pytest.raises(InputError, match=words):
        read(PLAN.replace(old, new), kind=AIR).accept(False)


def test_x_plane_plans(read, stations):
    assert [fix[:3] for fix in stations(FMS_3, "a.fms", AIR)[0]["track"]] == [[10, 50, 0], [11, 51, 3048]]
    reading = read(FMS_11, "a.fms", AIR)
    (aircraft,) = reading.accept(False).stations.records()
    assert [fix[:3] for fix in aircraft["track"]] == [[10, 50, 152.4], [11, 51, 6096], [-12.5, 52, None], [13, 53, 0]]
    assert "NORT1A" in reading.warnings[0]
    for text, words in ((FMS_11.replace("51.0", "x"), "line 9"), (FMS_11[: FMS_11.index("1 BBBB")], "cut short")):
        with pytest.raises(InputError, match=words):
            read(text, "a.fms", AIR)


def test_airports_beside_a_trackers_fixes_are_no_aircraft(stations):
    airports = {end: {"name": end, "latitude": 50, "longitude": 9} for end in ("origin", "destination")}
    fixes = [{"latitude": 50 + at, "longitude": 9, "timestamp": 1777636800 + 600 * at} for at in range(2)]
    (aircraft,) = stations(json.dumps({"callsign": "F1", "airport": airports, "track": fixes}), kind=AIR)
    assert len(aircraft["track"]) == 2


TIMED = [[9, 50, 1000, "2026-05-01T12:00:00Z"], [10, 51, 2000, "2026-05-01T12:10:00Z"]]


@pytest.mark.parametrize(
    "text",
    [
        'name,WKT\nF1,"LINESTRING ZM (9 50 1000 1777636800,10 51 2000 1777637400)"',
        json.dumps({"type": "LineString", "coordinates": [[9, 50, 1000, 1777636800000], [10, 51, 2000, 1777637400e3]]}),
        json.dumps({"type": "LineString", "coordinates": TIMED}),
        'WKT\n"LINESTRING ZM (9 50 1000 1777636800,10 51 2000 1777637400)"',
    ],
)
def test_a_fourth_coordinate_is_the_time(stations, text):
    assert stations(text, kind=AIR)[0]["track"] == TIMED


def test_a_measure_is_no_time_and_a_links_line_no_flight(stations):
    (aircraft,) = stations("name;geom\nF1;LINESTRING M (9 50 0, 10 51 131)", kind=AIR)
    assert aircraft["track"] == [[9, 50, None, None], [10, 51, None, None]]
    assert stations('lat,lon,path\n1,2,"LINESTRING (2 1, 3 3)"')[0]["path"] == "LINESTRING (2 1, 3 3)"


def test_a_level_flight_in_a_geopackage(stations, tmp_path):
    line = shapely.LineString([(9 + at / 20, 50 + at / 100, 11_278) for at in range(100)])
    geopandas.GeoDataFrame({"name": ["F1"]}, geometry=[line], crs=4326).to_file(tmp_path / "f.gpkg")
    assert len(stations((tmp_path / "f.gpkg").read_bytes(), "f.gpkg", AIR)[0]["track"]) == 100


def test_only_real_nesting_is_refused():
    from geo.formats.read import wkb

    assert wkb._geometry(shapely.MultiPoint([(at, 1) for at in range(100)]).wkb)["type"] == "MultiPoint"
    with pytest.raises(NotImplementedError):
        wkb._geometry(struct.pack("<BII", 1, 7, 1) * 100 + shapely.Point(0, 0).wkb)


CORNERS = [[9, 50], [10, 50], [10, 51], [9, 50]]
POLYGON = {"type": "Polygon", "coordinates": [CORNERS]}


@pytest.mark.parametrize(
    "text",
    [
        json.dumps({"type": "Feature", "properties": {"altitude": "FL100"}, "geometry": POLYGON}),
        'altitude (ft),WKT\n10000,"POLYGON ((9 50, 10 50, 10 51, 9 50))"',
        "<kml><Placemark><Polygon><altitudeMode>absolute</altitudeMode><outerBoundaryIs><LinearRing><coordinates>"
        "9,50,3048 10,50,3048 10,51,3048 9,50,3048</coordinates></LinearRing></outerBoundaryIs>"
        "</Polygon></Placemark></kml>",
    ],
)
def test_a_polygon_is_an_aircrafts_area(read, stations, text):
    (aircraft,) = stations(text, kind=AIR)
    assert (aircraft["track"], aircraft["height_m"]) == (POLYGON, 3048)
    assert not len(read(text).study.stations)


def test_an_area_in_a_projection(stations, tmp_path):
    frame = geopandas.GeoDataFrame(geometry=[shapely.box(400e3, 5500e3, 600e3, 5600e3)], crs=32632)
    frame.to_file(tmp_path / "a.gpkg")
    (aircraft,) = stations((tmp_path / "a.gpkg").read_bytes(), "a.gpkg", AIR)
    expected = frame.segmentize(1000).to_crs(4326).iloc[0]
    assert shapely.geometry.shape(aircraft["track"]).hausdorff_distance(expected) < 1e-4
