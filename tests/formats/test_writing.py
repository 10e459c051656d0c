import csv
import io
import json
from dataclasses import replace
from xml.etree import ElementTree

import openpyxl
import pyogrio
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from geo.base.columns import Table
from geo.errors import InputError
from geo.formats.writing import FINDING_COLUMNS, FORMATS, Export, csv_text, encode, write
from geo.study.model import Decision, Study
from geo.study.stations import Stations
from geo.version import __version__

NAMES = ["=1+1", "<b>x</b>", "@@=x", "Biržai", "日本語", "'=a", "-5", "007", 'a & "b", $[c]']
MAPS = [".geojson", ".kml", ".kmz", ".gpkg", ".zip"]
TRACK = [[179 + n / 4000, n / 7000, 1000.5, f"2026-05-01T12:{n // 60:02}:{n % 60:02}Z"] for n in range(700)]
STATIONS = Stations.from_records(
    [
        *({"name": name, "kind": "als", "lat": at / 7, "lon": -at / 3e7} for at, name in enumerate(NAMES)),
        {
            "id": "007", "name": "語" * 300, "kind": "dvbt", "lat": -90, "lon": 180, "erp_dbw": [[0, 40], [180, 28.5]],
            "polarization": "h", "notes": " two\r\nlines\x07 ", "frequency_mhz": 1e3 / 3, "Altitude": "12",
            "latitude": "3", "Name": "other", "method": "survey", "layer": "old", "description": "d", "time": "noon",
            "a long property name": 1, "a long property name too": 0.1 + 0.2, "bands": ["S", {"x": None}], "on": True,
            "empty": "", "fid": 5, "=head": "NA", "mixed": "1",
        },
        {"name": "Total", "kind": "dvbt", "lat": 0, "lon": 0, "erp_dbw": 30, "mixed": 1, "height_m": 1.125},
        {"name": "Flight", "kind": "aircraft_radar", "lat": 0, "lon": 0, "track": TRACK},
    ]
)  # fmt: skip
DECISION = Decision("r", ("s1", "007"), "agreed", "=note <b>", "2026-05-01", "A and B", ("a", "b"))
STUDY = Study(STATIONS, "Plan <1> 日本語", "calculated", 5, {("r", ("s1", "007")): DECISION}, foreign={"own": 1})
RING = shapely.MultiPolygon([shapely.box(179, 0, 180, 1), shapely.box(-180, 0, -179, 1)])
ABOUT = {"rule": "r", "method": "threshold", "reference": "S.1341 §2", "label": "<i>150 km</i>", "stroke": "#112233"}
CONTOURS = [
    (shape, ABOUT | {"station": name, "station_id": "s1", "distance_km": 150.0, "fill": "#112233", "fill-opacity": 0.2})
    for shape, name in ((RING, "=1+1"), (shapely.box(0, 0, 1, 1), "日本語"))
]
CONFLICTS = [(shapely.LineString([(0, 0), (1, 1)]), ABOUT | {"victim": "Biržai", "interferer": "B", "required_km": 9})]
FULL = Export("calculated", STUDY, CONTOURS, CONFLICTS)
FINDINGS = [
    Table.of({"victim": name, "distance_km": -1.5} for name in NAMES),
    Table.of([{"station": "A", "margin_db": float("nan")}]),
]


@pytest.mark.parametrize("export", [Export("calculated", STUDY), FULL], ids=["alone", "with layers"])
@pytest.mark.parametrize("suffix", FORMATS)
def test_a_study_survives(read, suffix, export):
    reading = read(encode(export, suffix), f"a{suffix}", kind="aircraft_radar")
    assert list(reading.study.stations.records()) == list(STATIONS.records())
    assert reading.accept(False) == STUDY
    assert all("left out" in warning for warning in reading.warnings)
    assert reading.has_settings
    assert reading.is_study == (suffix == ".geojson" and export is not FULL)


@pytest.mark.parametrize("suffix", FORMATS)
def test_an_empty_study_and_a_baseline_survive(read, suffix):
    study = Study(title="None yet", baseline=Study().add("A", "als", lat=1, lon=2))
    expected = replace(study, baseline=None) if suffix == ".csv" else study
    assert read(encode(Export("threshold", study, [], []), suffix)).accept(False) == expected


@pytest.mark.parametrize("suffix", FORMATS)
@settings(max_examples=12)
@given(st.lists(st.tuples(st.text(min_size=1), st.text(), st.floats(-90, 90)), min_size=1, max_size=3))
def test_any_text_survives(read, suffix, rows):
    records = [{"x" + key: text, "id": key, "name": text, "kind": "als", "lat": at, "lon": 1} for key, text, at in rows]
    study = Study(Stations.from_records(records))
    assert read(encode(Export("threshold", study, conflicts=CONFLICTS), suffix)).accept(False) == study


def test_edits_to_an_export_are_read(stations):
    study = Study().add(" A ", "als", lat=1, lon=2)
    header, row = encode(Export("threshold", study), ".csv").decode().splitlines()
    (record,) = stations(f"{header},Height (ft)\n{row.replace(',A,', ',B,')},100")
    assert (record["name"], record["height_m"]) == ("B", 30.48)


@pytest.mark.parametrize("suffix", MAPS)
def test_gdal_reads_every_layer(tmp_path, suffix):
    write(FULL, path := tmp_path / f"out{suffix}")
    frames = [pyogrio.read_dataframe(path, layer=name) for name, kind in pyogrio.list_layers(path) if kind]
    rows = [row for frame in frames for row in frame.to_dict("records")]
    points = [row for row in rows if row["geometry"].geom_type == "Point"]
    areas = [row for row in rows if row["geometry"].area]
    assert [row["Name" if "km" in suffix else "name"] for row in points[: len(NAMES)]] == NAMES
    assert [row["geometry"].y for row in points] == pytest.approx(STATIONS.lat)
    assert [(row["station"], row["geometry"].area) for row in areas] == [("=1+1", 2), ("日本語", 1)]
    assert {(row["method"], row["reference"]) for row in areas} == {("threshold", "S.1341 §2")}
    assert [row["geometry"].length for row in rows if row.get("victim") == "Biržai"] == pytest.approx([2**0.5])
    assert {row["standoff_v" if suffix == ".zip" else "standoff_version"] for row in rows} == {__version__}
    assert all(frame.crs.to_epsg() == 4326 for frame in frames)


@pytest.mark.parametrize("suffix", MAPS)
def test_our_own_lines_are_never_flights(read, suffix):
    content = encode(Export("threshold", contours=CONTOURS, conflicts=CONFLICTS, areas=CONTOURS), suffix)
    with pytest.raises(InputError, match="no station was found"):
        read(content, kind="aircraft_radar").accept(True)


def test_geojson_layers():
    assert len(json.loads(encode(Export("threshold", contours=CONTOURS), ".json"))["features"]) == len(CONTOURS)
    layers = [feature["properties"]["layer"] for feature in json.loads(encode(FULL, ".geojson"))["features"]]
    assert layers == ["contours"] * 2 + ["conflicts"] + ["stations"] * len(STATIONS)


def test_kml_is_styled_and_its_balloons_hold_no_markup_of_the_users():
    root = ElementTree.fromstring(encode(FULL, ".kml"))
    folders = [name.text for name in root.findall(".//{*}Folder/{*}name")]
    assert folders == ["Stations", "Tracks", "Contours", "Conflicts"]
    assert "33332211" in [colour.text for colour in root.findall(".//{*}PolyStyle/{*}color")]
    balloons = " ".join(text.text for text in root.findall(".//{*}Placemark/{*}description"))
    assert "&lt;b&gt;x&lt;/b&gt;" in balloons
    assert not any(markup in balloons for markup in ("<b>", "<i>", "$["))


def test_findings_as_csv(tmp_path):
    write(Export("modelled", STUDY, findings=FINDINGS), tmp_path / "a.csv")
    frame = pyogrio.read_dataframe(tmp_path / "a.csv", encoding="utf-8")
    assert list(frame.columns[: len(FINDING_COLUMNS)]) == list(FINDING_COLUMNS)
    assert list(frame["victim"][:5]) == ["'=1+1", "<b>x</b>", "'@@=x", "Biržai", "日本語"]
    assert (frame["distance_km"][0], set(frame["method"])) == ("-1.5", {"modelled"})
    assert csv_text([]) == ",".join(FINDING_COLUMNS) + "\n"
    assert list(csv.reader(io.StringIO(csv_text([{"a": "=1"}, {"b": 2}])))) == [["a", "b"], ["'=1", ""], ["", "2"]]


def test_findings_as_xlsx(tmp_path):
    write(Export("modelled", findings=FINDINGS), tmp_path / "a.xlsx")
    assert list(pyogrio.read_dataframe(tmp_path / "a.xlsx")["victim"][: len(NAMES)]) == NAMES
    sheet = openpyxl.load_workbook(tmp_path / "a.xlsx").active
    assert {cell.data_type for row in sheet for cell in row} == {"s", "n"}
    empty = openpyxl.load_workbook(io.BytesIO(encode(Export("modelled", findings=[]), ".xlsx"))).active
    assert next(empty.values)[: len(FINDING_COLUMNS)] == FINDING_COLUMNS


@pytest.mark.parametrize(
    ("name", "export", "cause"),
    [
        ("a.dxf", FULL, r"\.geojson.*\.xlsx"),
        ("a.csv", Export("threshold", contours=CONTOURS), "not contours"),
        ("a.kml", Export("threshold", findings=FINDINGS), "no layer"),
    ],
)
def test_a_failed_export_leaves_the_old_file(tmp_path, name, export, cause):
    (tmp_path / name).write_text("old")
    with pytest.raises(InputError, match=cause):
        write(export, tmp_path / name)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
