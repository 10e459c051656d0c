import contextlib
import gzip
import io
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from geo.errors import InputError
from geo.formats.reading import Options, read_bytes, read_file

BOTH = [(54.5, 25.25), (-33.75, -70.5)]


def test_our_own_columns_read_without_a_word(read):
    reading = read("name,kind,lat,lon,height_m,frequency_mhz,country,licence\nA,als,54,25,12,15500,NA,007\n", kind=None)
    assert (reading.warnings, reading.questions, reading.rejected) == ([], [], [])
    assert reading.study.stations.record(0) == {
        "id": "s1", "name": "A", "kind": "als", "lat": 54, "lon": 25, "height_m": 12, "frequency_mhz": 15500,
        "country": "NA", "licence": "007",
    }  # fmt: skip
    assert reading.study.title == "sites"
    assert reading.preview == [["A", "als", "54", "25", "12", "15500", "NA", "007"]]
    assert [(use.header, use.field, use.unit) for use in reading.plan.uses if "m" in use.header[-3:]] == [
        ("name", "name", ""), ("height_m", "height_m", "m"), ("frequency_mhz", "frequency_mhz", "MHz"),
    ]  # fmt: skip


@pytest.mark.parametrize(
    "text",
    [
        "\ufeffNAME;LON;LAT\r\nA;25,25;54,5\r\nB;-70,5;-33,75\r\n",
        "name\tlat\tlon\rA\t54.5\t25.25\rB\t-33.75\t-70.5",
        "sep=;\nname;lat;lon\nA;54.5;25.25\n\n;;\nB;-33.75;-70.5\n\x1a",
        'name, lat, lon\n"A, a", "54,5", "25,25"\nB, -33.75, -70.5',
        "| name | lat | lon |\n|---|---|---|\n| A | 54.5 | 25.25 |\n| B | -33.75 | -70.5 |",
        "```csv\nname,lat,lon\nA,54.5,25.25\nB,-33.75,-70.5\n```\n",
        "Name       Latitude  Longitude\nSite A     54.5      25.25\nSite B     -33.75    -70.5",
        "name lat lon\nA 54,5 25,25\nB -33,75 -70,5",
        "54.5, 25.25\n-33.75, -70.5",
        "Site A 54.5 25.25\nSan Luis Obispo 2 -33.75 -70.5",
        '"name,lat,lon"\n"A,54.5,25.25"\n"""B, b"",-33.75,-70.5"',
        "name,Latitude (N+/S-),Longitude (E+/W-)\nA,54.5,25.25\nB,-33.75,-70.5",
        "54.5 25.25\n-33.75 -70.5",
        "54°30'N 25°15'E\n33°45'S 70°30'W",
        "A;54,5;25,25\nB;-33,75;-70,5",
        "Long Beach,25°15'E,54°30'N\nLat Krabang,70°30'W,33°45'S",
        "A,54,30,0,N,25,15,0,E\nB,33,45,0,S,70,30,0,W",
        "Station coordinates\nLatitude and longitude, 2024\n\nname,lat,lon\nA,54.5,25.25\nB,-33.75,-70.5\n\nSource: us",
        "name,lat,lon\nA,54.5,25.25\n# a comment, or two\nname,lat,lon\nB,-33.75,-70.5\nTotal,20.75,-45.25",
        "Site,Latitude,,,,Longitude,,,\n,Deg,Min,Sec,N/S,Deg,Min,Sec,E/W\nA,54,30,0,N,25,15,0,E\nB,33,45,0,S,70,30,0,W",
        "Site,Latitude,,,Longitude,,\nA,54,30,0,25,15,0\nB,-33,45,0,-70,30,0",
        "name,Coordinates,\n,Lat,Lon\nA,54.5,25.25\nB,-33.75,-70.5",
        "name,lat,lon\n,deg,deg\nA,54.5,25.25\nB,-33.75,-70.5",
        "name,LAT_D,LAT_M,LAT_S,LAT_NS,LON_D,LON_M,LON_S,LON_EW\nA,54,30,0,N,25,15,0,E\nB,33,45,0,S,70,30,0,W",
        "name,LATDEG,LATMIN,LONDEG,LONMIN\nA,54,30,25,15\nB,-33,45,-70,30",
        "name,lat,N/S,lon,E/W\nA,54.5,N,25.25,E\nB,33.75,S,70.5,W",
        "name,Lat (DDMMSS),Lon (DDDMMSS)\nA,543000,251500\nB,-334500,-703000",
        "name,Coordinates\nA,\"54.5,25.25\"\nB,33°45'S 70°30'W",
        'name,"lon,lat"\nA,"25.25,54.5"\nB,"-70.5,-33.75"',
        "WKT,name\nPOINT (25.25 54.5),A\nPOINT (-70.5 -33.75),B",
        "X,Y,name\n25.25,54.5,A\n-70.5,-33.75,B",
        "Standort;Geogr. Länge;Geogr. Breite;Länge (m)\nA;25,25;54,5;9\nB;-70,5;-33,75;9",
        "Pavadinimas;Ilguma;Platuma\nA;25,25;54,5\nB;-70,5;-33,75",
        "Название;Долгота;Широта\nA;25,25;54,5\nB;-70,5;-33,75",
        "名称,経度,緯度\nA,25.25,54.5\nB,-70.5,-33.75",
        "Jina,Mashariki,Kaskazini\nA,025E15 00,54N30 00\nB,070W30 00,33S45 00",
        "name,Satellite longitude,Latitude,Longitude\nA,13,54.5,25.25\nB,13,-33.75,-70.5",
        "name,Latitude,Longitude,Satellite,Longitude\nA,54.5,25.25,S,13\nB,-33.75,-70.5,S,13",
        "name,Easting,Northing,lat,lon\nA,580000,6040000,54.5,25.25\nB,360000,6260000,-33.75,-70.5",
        "name,Lat DMS,Lon DMS,Lat dec,Lon dec\nA,54 30 00,25 15 00,54.5,25.25\nB,,,-33.75,-70.5",
        'name,lat,lon\nA,"54°30\'00"N","25°15\'00"E"\n"B,-33.75,-70.5',
    ],
)
def test_layouts(places, text):
    assert places(text) == BOTH


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("utf-16", "日本語"), ("utf-16-le", "Biržai"), ("utf-16-be", "Biržai"), ("utf-32", "Biržai"),
        ("cp1252", "São Tomé"), ("cp1252", "Köln"), ("cp1250", "Łódź Śródmieście"), ("cp1251", "Москва Останкино"),
        ("cp932", "東京スカイツリー"), ("cp850", "Köln"),
        ("cp1257", "Biržai"), ("cp1254", "İstanbul Çamlıca"), ("cp1252", "Þórshöfn"), ("mac_roman", "Köln"),
    ],
)  # fmt: skip
def test_encodings(stations, encoding, name):
    (row,) = stations(f"name,lat,lon\n{name},54°30'N,25°15'E\n".encode(encoding))
    assert (row["name"], row["lat"]) == (name, 54.5)


def test_a_guessed_encoding_is_reported_and_can_be_corrected(read, stations):
    content = "name,lat,lon\nBiržai,54,25\n".encode("cp1257")
    assert "encoding" in read(content).warnings[0].answers[0].settings
    assert stations(content, encoding="cp1257")[0]["name"] == "Biržai"
    with pytest.raises(InputError, match="line 2: the text is not utf-8"):
        read(content, encoding="utf-8")


def test_one_stray_byte_does_not_spoil_utf8(stations):
    rows = stations("name,lat,lon\nKöln Süd,54,25\n".encode() + b"Caf\xe9,55,25")
    assert [row["name"] for row in rows] == ["Köln Süd", "Café"]


def test_every_bad_row_is_listed_by_its_own_number(read):
    reading = read(
        "Title\n\nname,lat,lon,height_m\nA,54,25,1\nVilnius,254.7,25,1\n\nNowhere,,,\nC,54,68,25,27\nD,54,25,tall\n"
        "E,54,25,-4\nTotal Energies,,,"
    )
    assert [(item.row, item.name) for item in reading.rejected] == [
        (5, "Vilnius"), (7, "Nowhere"), (8, "C"), (9, "D"), (10, "E"), (11, "Total Energies"),
    ]  # fmt: skip
    assert str(reading.rejected[0]).startswith("sites.csv, row 5 (Vilnius): latitude 254.7 is outside -90 to 90. ")
    with pytest.raises(InputError, match=r"(?s)row 8.*5 cells.*6 rows could not"):
        reading.accept(False)
    assert list(reading.accept(True).stations.names) == ["A"]


def test_ditto_marks_cannot_swallow_a_row(read):
    reading = read('name,owner,lat,lon\nA,X,54.5,25.5\nB,",55.5,25.5\nC,",56.5,25.5\n')
    assert "quotation mark" in reading.rejected[0].reason


@pytest.mark.parametrize(
    ("text", "question", "answer"),
    [
        ("a,b,c\nA,54.5,25.25\nB,-33.75,-70.5", "which columns", {"columns": {"latitude": "B", "lng": "3"}}),
        (
            "le_lat,le_lon,he_lat,he_lon\n1,1,54.5,25.25\n2,2,-33.75,-70.5",
            "differs", {"columns": {"lat": "he_lat"}},
        ),
        (
            "lat,lon\n543000,251500\n-334500,-703000",
            "too large for degrees", {"units": {"lat": "ddmmss", "lon": "DDMMSS"}},
        ),
        ("Lat,Longitude W\n54.5,-25.25\n-33.75,70.5", "both signs", {"units": {"lon": "west"}}),
        (
            "lat,p,lon,q\n54,30,25,15\n-33,45,-70,30",
            "whole degrees", {"columns": {"lat": "lat", "lat_minutes": "p", "lon_minutes": "q"}},
        ),
    ],
)  # fmt: skip
def test_a_question_stops_the_import_until_it_is_answered(read, places, text, question, answer):
    reading = read(text)
    assert reading.preview
    with pytest.raises(InputError, match=question):
        reading.accept(True)
    assert places(text, **answer) == BOTH


def test_an_unnamed_column_is_not_minutes_without_cause(places):
    assert places("name,lat,lon,\nA,54,25,30") == [(54, 25)]
    assert places("A,54,25,30", columns={"lat": "2", "lon": "3"}) == [(54, 25)]
    assert places("A,54,30,25,15", columns={"lat": "2", "lon": "4"}) == [(54.5, 25.25)]


def test_swapped_columns_are_not_half_imported(read, places):
    text = "lat,lon\n-118,34\n-122,37\n-77,38"
    with pytest.raises(InputError, match="look swapped"):
        read(text).accept(True)
    assert places(text, columns={"lat": "lon"}) == [(34, -118), (37, -122), (38, -77)]
    assert not read(text, columns={"lat": "lon"}).warnings


def test_a_header_that_is_not_there_is_a_question(read):
    assert "no column “Hoehe”" in read("lat,lon\n1,2", columns={"height": "Hoehe"}).questions[0]


@pytest.mark.parametrize(
    ("text", "warning", "place"),
    [
        ("Latitude (N),Longitude (W)\n34.5,118.5", "degrees west", (34.5, -118.5)),
        ("lat,lon,Datum\n34.5,-118.5,NAD27", "not WGS84", (34.5, -118.5)),
        ("Latitude (ED50),Longitude (ED50)\n34.5,18.5", "not WGS84", (34.5, 18.5)),
        ("A,54,25", "no header", (54, 25)),
        ("A,-118.5,34.5", "no header", (34.5, -118.5)),
        ('Position,name\n"34.5,18.5",A', "latitude, then longitude", (34.5, 18.5)),
        ("Lat deg,Lat min,Lon deg,Lon min\n51,30,-0,30", None, (51.5, -0.5)),
        ("lat,lon,Datum\n34.5,18.5,01.02.2024", None, (34.5, 18.5)),
    ],
)
def test_assumptions_about_positions_are_told(read, places, text, warning, place):
    assert places(text) == [place]
    assert warning in " ".join(read(text).warnings) if warning else not read(text).warnings


def test_grid_metres(read, places):
    # On a transverse Mercator grid's central meridian (24° for EPSG:3346) the easting is 500 000 m.
    text = "name,Easting,Northing\nA,500000,6 100 000"
    assert "crs" in read(text).questions[0].answers[0].settings
    ((lat, lon),) = places(text, crs="EPSG:3346")
    assert (round(lat), lon) == (55, 24)
    assert places("name,X,Y\nA,6100000,500000", crs="3346") == [(lat, lon)]
    assert "look like degrees" in read("lat,lon\n54,25", crs="3346").questions[0]
    assert "both fit" in read("X,Y\n500000,600000", crs="EPSG:2180").questions[0]


def test_the_guessed_columns_can_be_given_back(read):
    text = "Site,Type,Lat D,Lat M,Lon D,Lon M,Height,ERP (kW),Kanal\nA,TV,54,30,25,15,30,10,48"
    guessed = read(text)
    uses = [use for use in guessed.plan.uses if use.field]
    columns, units = {use.field: use.header for use in uses}, {use.field: use.unit for use in uses}
    given = read(text, columns=columns, units=units).accept(False).stations
    assert given.fingerprint(0) == guessed.accept(False).stations.fingerprint(0)


def test_kinds(read, stations):
    text = "name,Type,lat,lon\nA,ALS,1,1\nB,Feeder-link earth station,2,2\nC,,3,3"
    assert [row["kind"] for row in stations(text, kind="DVB-T transmitter")] == ["als", "feeder_es", "dvbt"]
    register = "name,Type,lat,lon\nA,Parabolic,1,1"
    assert "what kind" in read(register, kind=None).questions[0]
    assert "Parabolic" in read(register).warnings[0]
    assert stations(register)[0].items() >= {"kind": "als", "Type": "Parabolic"}.items()
    assert "'feedr' is unknown" in read("kind,lat,lon\nfeedr,1,1").rejected[0].reason
    with pytest.raises(InputError, match="'toaster' is unknown"):
        read(text, kind="toaster")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"), (b"name,lat,lon\n", "no station"), (b"\x89PNG\r\n\x1a\n" + bytes(range(256)), "not text"),
        (b"\xd0\xcf\x11\xe0", "damaged workbook"), (b"PK\3\4junk", "damaged"),
        (b"<html><body></body></html>", "web page"),
    ],
)  # fmt: skip
def test_files_without_stations_say_why(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content).accept(True)


def test_paths(tmp_path):
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(b"kind,lat,lon\nals,1,2"))
    assert read_file(tmp_path / "a.csv.gz").accept(False).title == "a"
    for path, cause in ((tmp_path, "is a folder"), (tmp_path / "no.csv", "cannot be read")):
        with pytest.raises(InputError, match=cause):
            read_file(path)


def test_progress_rises_to_one():
    told = []
    read_bytes(b"lat,lon\n" + b"1,2\n" * 45_000, "a.csv", Options("als"), lambda done, _: told.append(done))
    assert told == sorted(told)
    assert len(set(told)) >= 4
    assert told[-1] == 1


def test_a_small_file_loads_no_large_library():
    code = (
        "import sys; from geo.formats import reading, writing; from geo.study import studyfile\n"
        "study = reading.read_bytes('name,kind,lat,lon\\nž,als,1,2'.encode(), 'a.csv').accept(False)\n"
        "reading.read_bytes(studyfile.encode(study), 'a.geojson')\n"
        "print({'pandas', 'geopandas', 'pyogrio', 'shapely', 'openpyxl', 'charset_normalizer'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, cwd=Path(__file__).parents[2])
    assert done.stdout.strip() == "set()", done.stderr


def test_workbook(read, stations):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    north, south, old = map(book.create_sheet, ("North", "South", "Old"))
    for row in (["Register"], [], ["Name", "Lat", "Lon", "Height (ft)", "Code"], ["A", 54.5, "25°15'E", 100, 7]):
        north.append(row)
    north.append(["A2", 55.5, 25.5])
    north.append(["Sum", None, None, "=SUM(D4:D5)"])
    north.merge_cells("D4:D5")
    north["E4"].number_format = "000"
    for sheet in (south, old):
        sheet.append(["lon", "lat", "name", "height_m"])
        sheet.append([-70.5, -33.75, "B"])
    south.append([1, 1, "Uncalculated", "=1+1"])
    old.sheet_state = "hidden"
    book.save(stream := io.BytesIO())

    reading = read(stream.getvalue(), "sites.xlsx")
    rows = list(reading.accept(True).stations.records())
    assert [(row["name"], row.get("height_m")) for row in rows] == [("A", 30.48), ("A2", 30.48), ("B", None)]
    assert rows[0]["Code"] == "007"
    assert [str(item) for item in reading.rejected] == [
        "sites.xlsx, South, row 3 (Uncalculated): height_m “=1+1” is not a number."
    ]
    assert "hidden sheets" in " ".join(reading.warnings)
    assert [row["name"] for row in stations(stream.getvalue(), sheet="old")] == ["B"]
    assert "“North”" in read(stream.getvalue(), sheet="East").questions[0]


HEADERS = [
    "name", "kind", "lat", "lon", "Lat min", "Position", "X", "Y", "Height", "ERP", "EIRP (W)", "Frequency", "time",
    "flight", "Altitude", "channel", "horizon_deg", "track", "Bandwidth (kHz)", "Upper frequency", "pol", "", "id",
    "Rx lat", "Rx lon", "Lat B", "Lon B", "Tx/Rx", "Power", "planes", "Heff",
]  # fmt: skip
CELLS = ["", "1", "0", "-5", "54.5", "3,700", '"', "N", "als", "dvbt", "1e999", "0:1 90:2", "12:00", "1 2", "x", "2-1"]


@settings(max_examples=250)
@given(
    st.lists(st.sampled_from(HEADERS), max_size=6),
    st.lists(st.lists(st.sampled_from(CELLS) | st.text(max_size=4), max_size=8), max_size=5),
    st.sampled_from(",;\t"),
    st.sampled_from([None, "dvbt", "aircraft_radar", "satellite", "fixed_tx"]),
)
def test_no_table_crashes_the_reader(read, headers, rows, separator, kind):
    lines = [["lat", "lon", *headers], *(["1.5", "2.5"][: 2 * (at != 2)] + row for at, row in enumerate(rows))]
    with contextlib.suppress(InputError):
        reading = read("\n".join(map(separator.join, lines)).encode(errors="replace"), kind=kind)
        assert (abs(reading.study.stations.lat) <= 90).all()
        assert all(item.row > 0 and item.reason for item in reading.rejected)
