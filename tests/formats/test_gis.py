import contextlib
import json
import math

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from pyogrio import raw

from geo.errors import InputError
from geo.study import studyfile
from geo.study.model import Study

POINT = {"type": "Point", "coordinates": [25.25, 54.5]}
FEATURE = {"type": "Feature", "geometry": POINT, "properties": {"name": "A"}}
MERCATOR = [6378137 * math.radians(25.25), 6378137 * math.asinh(math.tan(math.radians(54.5)))]
KML = """<?xml version="1.0" encoding="ISO-8859-1"?><kml xmlns="http://earth.google.com/kml/2.1"><Document>
<name>Plan</name><Folder><name>ALS</name><Placemark><name>Köln</name>
<description><![CDATA[<table><tr><td>Height (m)</td><td>12</td></tr></table>]]></description>
<Point><coordinates> 25.25, 54.5, 0 </coordinates></Point></Placemark>
<Folder><name>Feeder</name><Placemark><name>B</name>
<ExtendedData><SchemaData><SimpleData name="code">007</SimpleData></SchemaData></ExtendedData>
<MultiGeometry><Point><coordinates>1,2</coordinates></Point><Polygon/></MultiGeometry></Placemark></Folder></Folder>
</Document></kml>""".encode("latin-1")


def collection(*features, **members):
    return {"type": "FeatureCollection", "features": list(features), **members}


@pytest.mark.parametrize(
    "document",
    [
        collection(FEATURE), FEATURE, POINT, [FEATURE], collection(FEATURE | {"properties": None}),
        collection({"type": "Feature", "geometry": None, "properties": {"lat": 54.5, "lon": 25.25}}),
        collection(
            FEATURE | {"geometry": POINT | {"coordinates": MERCATOR}},
            crs={"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::3857"}},
        ),
        {
            "spatialReference": {"wkid": 102100},
            "features": [{"attributes": {"n": 1}, "geometry": dict(zip("xy", MERCATOR, strict=True))}],
        },
        [{"Name": "A", "latitude": "54°30'N", "longitude": 25.25}],
        {"count": 1, "data": {"sites": [{"name": "A", "location": {"lat": 54.5, "lng": 25.25}}]}},
        {"A": {"lat": 54.5, "lon": 25.25}}, {"lat": 54.5, "lon": 25.25},
        [{"name": "A", "where": POINT}], [["name", "lon", "lat"], ["A", 25.25, 54.5]],
    ],
)  # fmt: skip
def test_shapes_of_json(places, document):
    assert places(json.dumps(document), "pasted text") == [(54.5, 25.25)]


def test_a_bare_pair_in_json_needs_its_order(read, places):
    text = '[{"name": "A", "coordinates": [25.25, 54.5]}]'
    assert "which comes first" in read(text).questions[0]
    assert places(text, units={"position": "lon,lat"}) == [(54.5, 25.25)]


def test_json_lines(places):
    assert places('{"lat": 1, "lon": 2}\n{"lat": 3, "lon": 4}\n') == [(1, 2), (3, 4)]


def test_features_that_are_no_stations_are_accounted_for(read):
    area = FEATURE | {"geometry": shapely.box(0, 0, 1, 1).__geo_interface__}
    elsewhere = FEATURE | {"properties": {"lat": 10, "lon": 10, "bands": ["S", "X"]}}
    reading = read(json.dumps(collection(area, FEATURE | {"geometry": None}, 7, elsewhere)))
    assert [(item.noun, item.row) for item in reading.rejected] == [("feature", 2), ("feature", 3)]
    assert reading.study.stations.record(0).items() >= {"lat": 54.5, "bands": ["S", "X"]}.items()
    assert all(word in " ".join(reading.warnings) for word in ("1 polygon", "differs"))


def test_a_study_comes_back_whole(read):
    study = Study(title="Plan", method="calculated").add("A", "als", lat=1, lon=2)
    study = Study(study.stations, "Plan", "calculated", baseline=study)
    reading = read(studyfile.encode(study), "plan.json", kind="dvbt")
    assert (reading.is_study, reading.accept(False), reading.warnings) == (True, study, [])
    assert not len(read(studyfile.encode(Study())).accept(False).stations)
    with pytest.raises(InputError, match="newer"):
        read(json.dumps(collection(standoff={"format": 99})))


def test_a_study_with_a_bad_station_lists_it(read):
    good, bad = (FEATURE | {"properties": {"kind": kind}} for kind in ("als", "toaster"))
    reading = read(json.dumps(collection(good, bad, standoff={"format": 1, "title": "Plan"})))
    assert (reading.is_study, reading.rejected[0].row, reading.accept(True).title) == (False, 2, "Plan")


def test_kml_and_kmz(read, stations, zipped):
    first, second = stations(KML, kind=None)
    assert first.items() >= {"name": "Köln", "kind": "als", "lat": 54.5, "height_m": 12}.items()
    assert second.items() >= {"kind": "feeder_es", "lat": 2, "code": "007"}.items()
    assert read(KML).study.title == "Plan"
    assert len(stations(zipped({"doc.kml": KML, "files/more.kml": KML, "icon.png": b"\0"}), "a.kmz")) == 4


def test_kml_with_decimal_commas_is_not_misread(read):
    assert read("<kml><Placemark><Point><coordinates>25,25,54,5</coordinates></Point></Placemark></kml>").rejected


def test_gpx_waypoints(stations):
    (row,) = stations('<gpx><wpt lat="54.5" lon="25.25"><ele>120</ele><name>A</name></wpt></gpx>')
    assert (row["name"], row["lon"], row.get("height_m")) == ("A", 25.25, None)


def write_layer(path, point, crs, name="Biržai", **options):
    geometry = shapely.to_wkb([shapely.Point(point)])
    columns = [np.array([name], dtype=object), np.array([100])]
    raw.write(str(path), geometry, columns, ["NAME", "HEIGHT_FT"], geometry_type="Point", crs=crs, **options)


def test_every_layer_of_a_geopackage_in_its_own_system(tmp_path, places, stations):
    write_layer(tmp_path / "a.gpkg", MERCATOR, "EPSG:3857", layer="one")
    write_layer(tmp_path / "a.gpkg", (2, 1), "EPSG:4326", layer="two")
    content = (tmp_path / "a.gpkg").read_bytes()
    assert places(content) == [(54.5, 25.25), (1, 2)]
    assert [(row["name"], row["height_m"]) for row in stations(content, sheet="two")] == [("Biržai", 30.48)]


def test_zipped_shapefile(tmp_path, read, places, stations, zipped):
    write_layer(tmp_path / "a.shp", MERCATOR, "EPSG:3857", encoding="cp1257")
    parts = {f"folder/{path.name.upper()}": path.read_bytes() for path in tmp_path.glob("a.*")}

    def without(*suffixes):
        return zipped({name: content for name, content in parts.items() if not name.endswith(suffixes)})

    assert places(without()) == [(54.5, 25.25)]
    assert stations(without())[0]["name"] == "Biržai"
    assert stations(without("CPG"), encoding="cp1257")[0]["name"] == "Biržai"
    assert "too large for degrees" in read(without("PRJ")).questions[0]
    assert places(without("PRJ"), crs="3857") == [(54.5, 25.25)]
    with pytest.raises(InputError, match="dbf file is missing"):
        read(without("DBF"))


KEYS = ["type", "features", "geometry", "coordinates", "properties", "lat", "lon", "name", "crs", "standoff", "times"]
LEAVES = st.sampled_from([None, True, 1, 2.5, 10**400, math.nan, "", "Point", "LineString", "Feature", [1, 2], FEATURE])
VALUES = st.recursive(
    LEAVES, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(KEYS), inner), max_leaves=6
)


@settings(max_examples=120)
@given(VALUES, VALUES, st.sampled_from(["Point", "LineString", "MultiLineString"]), st.sampled_from(KEYS))
def test_no_json_crashes_the_reader(read, first, second, shape, key):
    feature = {"geometry": {"type": shape, "coordinates": first}, "properties": {key: second, "height_m": first}}
    for document in (first, collection(feature, second), collection(FEATURE) | {key: second}):
        with contextlib.suppress(InputError):
            assert (abs(read(json.dumps(document), "a.json", kind="arns_air").study.stations.lon) <= 180).all()
