import json
from dataclasses import replace

import geopandas
import pytest
import shapely

import geo
from geo.documents.report import render
from geo.engine.assessment import assess
from geo.errors import InputError
from geo.formats import overlays as files
from geo.study import overlays
from tests.support import station, study_of

ZONE = shapely.box(2, 44, 3, 45) - shapely.box(2.4, 44.4, 2.6, 44.6)
KML = """<kml><Folder><Placemark><name>TMA</name><MultiGeometry><Point><coordinates>1,1</coordinates></Point><Polygon>
<outerBoundaryIs><LinearRing><coordinates>2,44,0 3,44,0 3, 45 2,45 2,44</coordinates></LinearRing></outerBoundaryIs>
<innerBoundaryIs>
<LinearRing><coordinates>2.4,44.4 2.6,44.4 2.6,44.6 2.4,44.6</coordinates></LinearRing></innerBoundaryIs>
</Polygon></MultiGeometry></Placemark></Folder></kml>"""


def geojson(geometry, name="TMA"):
    return json.dumps({"type": "Feature", "properties": {"Name": name}, "geometry": geometry}).encode()


@pytest.mark.parametrize("suffix", ["geojson", "gpkg", "shp", "kml", "kmz"])
def test_each_format_gives_the_same_zone(tmp_path, zipped, suffix):
    if suffix.startswith("km"):
        content = KML.encode() if suffix == "kml" else zipped({"doc.kml": KML.encode()})
    else:
        path = tmp_path / f"a.{suffix}"
        geopandas.GeoDataFrame({"NAME": ["TMA"]}, geometry=[ZONE], crs=4326).to_crs(2154).to_file(path)
        parts = {each.name: each.read_bytes() for each in tmp_path.glob("a.*")}
        content = zipped(parts) if suffix == "shp" else path.read_bytes()
    overlay = files.read(content, f"Airspace.{suffix}")
    ((name, shape),) = overlay.shapes
    assert (overlay.name, name) == ("Airspace", "TMA") and (shape ^ ZONE).area < 1e-6


def test_a_line_takes_the_short_way_across_180_and_a_box_of_the_world_stays_whole():
    line = files.read(geojson({"type": "LineString", "coordinates": [[179, 0], [-179, 0]]}), "a")
    world = files.read(geojson(shapely.box(-180, -60, 180, 60).__geo_interface__), "a")
    assert (line.shapes[0][1].length, world.shapes[0][1].area) == (2, 360 * 120)
    assert overlays.checked(line.stored()) == line


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"name,lat", "is not GeoJSON"),
        (b"[" * 100_000, "is not GeoJSON"),
        (b'{"features": [5]}', "shape 1: its geometry is damaged"),
        (b'{"crs": {"properties": {"name": "+proj=merc +nadgrids=x"}}}', "reference system"),
        (geojson({"type": "Point", "coordinates": [1, 2]}), "no polygons or lines"),
        (geojson({"type": "LineString", "coordinates": [[6e5, 6e6], [7e5, 6e6]]}), r"1 \(TMA\): .* in degrees"),
        (geojson({"type": "LineString", "coordinates": [[0, None], [1, 1]]}), "in degrees"),
        (geojson({"type": "LineString", "coordinates": [[0], [1, {}]]}), "not pairs of numbers"),
        (geojson({"type": "Polygon", "coordinates": [[[0, 0], [1, 1]]]}), "too few points"),
    ],
    ids=range(9),
)
def test_a_bad_file_says_why(content, cause):
    with pytest.raises(InputError, match=f"zones.json.*{cause}"):
        files.read(content, "zones.json")


def test_overlays_are_saved_reach_the_report_as_text_and_survive_damage(tmp_path):
    good = files.read(geojson(ZONE.__geo_interface__, "<b>TMA</b>"), "a").stored() | {"colour": '"/><script>'}
    damaged = ({"name": ["x"], "shapes": 5}, {"name": "Odd", "shapes": [{"geometry": {"type": "Circle"}}]})
    geo.save(replace(study_of(station("als", (44.2, 2.9))), overlays=(*damaged, good)), tmp_path / "a.geojson")
    study = geo.read(tmp_path / "a.geojson")
    assert study.overlays == (*damaged, good)
    (drawn,), faults = overlays.drawable(study.overlays)
    assert drawn.shapes[0][1].equals(ZONE) and len(faults) == 2 and "“Odd”, shape 1" in faults[1]
    report = render(assess(study))
    assert "&lt;b&gt;TMA&lt;/b&gt;</text>" in report and "<script" not in report
    assert all(f">{town}</text>" in report for town in ("Rodez", "Millau")) and "GeoNames" in report
    assert len(report) < 300_000
