import gzip
import io
import json
import socket
import sqlite3
import struct
from contextlib import closing

import openpyxl
import pytest

from geo.errors import InputError
from geo.formats import limits
from geo.formats.archive import Archive
from geo.formats.reading import read_file
from geo.formats.writing import Export, encode
from geo.study.model import Study

PLACEMARK = "<Placemark><name>{}</name><Point><coordinates>1,2</coordinates></Point></Placemark>"
STUDY = Study().add("A", "als", lat=1, lon=2)


@pytest.fixture
def secret(tmp_path):
    (tmp_path / "secret.csv").write_text("name,lat,lon\nSECRET,1,2\n")
    return tmp_path / "secret.csv"


@pytest.fixture
def address():
    """A loopback address, which the test fails by calling."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        yield f"http://127.0.0.1:{server.getsockname()[1]}/x"
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


def test_xml_entities(read, secret, address, zipped):
    for declaration in (f'SYSTEM "{secret.as_uri()}"', f'SYSTEM "{address}"', '"ha"'):
        text = f"<!DOCTYPE kml [<!ENTITY x {declaration}>]><kml>{PLACEMARK.format('&x;')}</kml>"
        workbook = zipped({"[Content_Types].xml": text, "xl/workbook.xml": text})
        for content in (text, text.encode("utf-16"), text.replace("kml", "gpx"), zipped({"doc.kml": text}), workbook):
            with pytest.raises(InputError, match="entities"):
                read(content)


def test_links_are_reported_and_not_followed(read, secret, address):
    links = "".join(f"<NetworkLink><Link><href>{to}</href></Link></NetworkLink>" for to in (address, secret))
    reading = read(f'<!DOCTYPE kml SYSTEM "{address}"><kml>{links}{PLACEMARK.format("A")}</kml>')
    assert list(reading.study.stations.names) == ["A"]
    assert "2 network links not followed" in reading.warnings[0]
    linked = {"type": "FeatureCollection", "features": [], "crs": {"type": "link", "properties": {"href": address}}}
    assert "not followed" in read(json.dumps(linked)).warnings[0]


@pytest.mark.parametrize("name", ["a.gpkg", "a.geojson", "a.kml", "a.csv", "a.shp"])
def test_a_virtual_file_under_any_name(read, secret, zipped, name):
    text = f'<OGRVRTDataSource><OGRVRTLayer name="secret"><SrcDataSource>{secret}</SrcDataSource></OGRVRTLayer>'
    text += "</OGRVRTDataSource>"
    for content in (text, zipped({name: text, "a.shx": text, "a.dbf": text})):
        with pytest.raises(InputError, match=r"virtual file|not a Shapefile"):
            read(content, name)


def test_a_projection_cannot_name_a_file(read, secret, zipped):
    archive = Archive(encode(Export("threshold", STUDY), ".zip"), "a.zip")
    parts = {path: archive.read(path) for path in archive.paths}
    with pytest.raises(InputError, match="refers to another file"):
        read(zipped(parts | {"stations.prj": f"+proj=longlat +ellps=clrk66 +nadgrids={secret}"}))


def edited_geopackage(tmp_path, script, *values):
    (path := tmp_path / "a.gpkg").write_bytes(encode(Export("threshold", STUDY), ".gpkg"))
    with closing(sqlite3.connect(path)) as database:
        for (trigger,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'").fetchall():
            database.execute(f'DROP TRIGGER "{trigger}"')
        for statement in script:
            database.execute(statement, values if "?" in statement else ())
        database.commit()
    return path.read_bytes()


def test_a_geopackage_view_is_never_run(read, tmp_path):
    script = [
        "CREATE VIEW made AS SELECT 'SECRET' AS name, 1 AS lat, 2 AS lon",
        "INSERT INTO gpkg_contents (table_name, data_type) VALUES ('made', 'attributes')",
    ]
    reading = read(edited_geopackage(tmp_path, script))
    assert list(reading.study.stations.names) == ["A"]
    assert "“made”" in reading.warnings[0]


def test_a_deep_geometry_is_rejected(read, tmp_path):
    blob = b"GP\0\1\0\0\0\0" + struct.pack("<BII", 1, 7, 1) * 500 + struct.pack("<BI2d", 1, 1, 1, 2)
    assert "geometry" in read(edited_geopackage(tmp_path, ["UPDATE stations SET geom = ?"], blob)).rejected[0].reason


@pytest.mark.parametrize("depth", [100, 100_000])
def test_nesting(read, depth):
    for text in ("[" * depth + "]" * depth, "<kml>" + "<Folder>" * depth + "</Folder>" * depth + "</kml>"):
        with pytest.raises(InputError, match="limit of 64 levels"):
            read(text)


def test_size(read, zipped, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MOST_BYTES", 2**20)
    large = b"lat,lon\n" + b" " * 2**20
    (tmp_path / "a.csv").write_bytes(large)
    with pytest.raises(InputError, match="larger than the limit of 1 MB"):
        read_file(tmp_path / "a.csv")
    for content in (large, gzip.compress(large), zipped({"a.csv": large})):
        with pytest.raises(InputError, match="than the limit of 1 MB"):
            read(content)
    understated = zipped({"a.csv": large}).replace(struct.pack("<I", len(large)), struct.pack("<I", 10))
    with pytest.raises(InputError, match="damaged"):
        read(understated)


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".geojson", ".kml", ".gpkg", ".zip"])
def test_number_of_stations(read, monkeypatch, suffix):
    study = STUDY
    for name in "BCDEFGHI":
        study = study.add(name, "als", lat=1, lon=2)
    content = encode(Export("threshold", study), suffix)
    monkeypatch.setattr(limits, "MOST_STATIONS", 9)
    assert len(read(content).study.stations) == 9
    monkeypatch.setattr(limits, "MOST_STATIONS", 8)
    with pytest.raises(InputError, match="limit of 8 stations"):
        read(content)


def test_a_member_without_a_name(places, zipped):
    assert places(zipped({"nameless": "", "a.csv": "lat,lon\n1,2"}).replace(b"nameless", b"\0" * 8)) == [(1, 2)]


def test_a_sheet_with_a_far_cell(read):
    book = openpyxl.Workbook()
    book.active["XFD9"] = 1
    book.save(stream := io.BytesIO())
    with pytest.raises(InputError, match="columns"):
        read(stream.getvalue())


@pytest.mark.parametrize("suffix", [".xlsx", ".geojson", ".kml", ".kmz", ".gpkg", ".zip"])
def test_a_file_cut_short(read, suffix):
    content = encode(Export("threshold", STUDY), suffix)
    with pytest.raises(InputError, match="damaged"):
        read(content[: len(content) // 2], f"a{suffix}")
