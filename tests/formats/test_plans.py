"""Whatever a file states is read or accounted for. Every name and value is invented."""

import json
import re
import sqlite3
from dataclasses import asdict
from pathlib import Path

import geopandas
import pandas
import pytest
from pyproj import CRS, Geod, Transformer

import geo
from geo.formats import layouts, receipts
from geo.formats.options import Options
from tests.formats.test_gis import write_layer

REGISTER = (
    "Site,Type,Lat,Lon,Height (ft),Pk,Owner,Fee,Tip (ft)\nA,RRL,54.5,24.5,100,10,X,300,200\nB,RRL,55.5,24.5,1,2,Y,5,"
)


def values(record, expected):
    return {name: record.get(name) for name in expected}


def test_a_plan_is_plain_data_that_holds_every_column(read):
    reading = read(REGISTER, kind="fixed_tx")
    uses = json.loads(json.dumps(asdict(reading.plan)))["uses"]
    assert {use["header"]: (use["field"], use["unit"], use["reason"]) for use in uses} == {
        "Lat": ("lat", "degrees", "its header"), "Lon": ("lon", "degrees", "its header"),
        "Site": ("name", "", "its header"), "Height (ft)": ("height_m", "ft", "its header"),
        **dict.fromkeys(("Type", "Pk", "Owner", "Fee", "Tip (ft)"), ("", "", "")),
    }  # fmt: skip
    (receipt,) = receipts.saved(reading.receipts)
    for shown in ("\n".join(receipt.lines()), f"{receipt.rows} {receipt.unread_sentence}"):
        assert [header for header in reading.headers if f"“{header}”" not in shown] == []


def test_flags_arguments_and_layouts_say_the_same(run, tmp_path):
    (tmp_path / "a.csv").write_text(REGISTER)
    flags = "--word kind:RRL=fixed_tx --column height=5 --column height+=9 --word height:1= --column total_eirp=Pk"
    flags += " --unit total_eirp=W --keep Fee --decimal-mark . --directions one --join Site"
    assert run("import", "a.csv", "-o", "s.geojson", *flags.split(), "--save-layout", "mine.toml")[0] == 0
    settings = {
        "words": {"kind": {"RRL": "fixed_tx"}, "height": {"1": ""}}, "keep": ("Fee",), "join": ("Site",),
        "columns": {"height": ["5", "9"], "total_eirp": "Pk"}, "units": {"total_eirp": "W"}, "decimal_mark": ".",
        "directions": "one",
    }  # fmt: skip
    assert layouts.load(tmp_path / "mine.toml")[0].options == layouts.checked(Options(**settings))
    with pytest.warns(UserWarning, match="a.csv"):
        studies = [geo.read(tmp_path / "a.csv", **how) for how in (settings, {"layout": tmp_path / "mine.toml"})]
    assert studies[0].stations == studies[1].stations == geo.read(tmp_path / "s.geojson").stations
    assert [(row["kind"], row.get("height_m")) for row in studies[0].stations.records()] == [
        ("fixed_tx", 60.96), ("fixed_tx", None),
    ]  # fmt: skip


def test_each_front_end_words_an_answer_in_its_own_terms(run, tmp_path):
    (tmp_path / "a.csv").write_text("kind,Latitude,Longitude\nals,544114,251647")
    assert "If they are DDMMSS, pass --unit lat=DDMMSS --unit lon=DDMMSS." in run("check", "a.csv")[2]
    with pytest.raises(geo.InputError, match=re.escape("pass units={'lat': 'DDMMSS', 'lon': 'DDMMSS'}.")) as raised:
        geo.read(tmp_path / "a.csv")
    assert geo.read(tmp_path / "a.csv", **raised.value.args[0].answers[1].settings).stations.lat[0] == pytest.approx(
        54.68722
    )


def test_the_importer_names_no_flag():
    root = Path(geo.__file__).parent
    files = [*(root / "formats").rglob("*.py"), root.parent / "data" / "layouts.toml"]
    lines = (line for path in files for line in path.read_text(encoding="utf-8").splitlines())
    assert [line for line in lines if re.search(r"[ \"]--[a-z]{3}", line) and not line.startswith("#")] == []


@pytest.mark.parametrize(
    ("headers", "cells", "kind", "expected"),
    [
        ("Crewed", "yes", "srs_es", {"mission": "crewed"}),
        ("Unmanned", "Y", "srs_es", {"mission": "uncrewed"}),
        ("Min elev (deg)", "3", "srs_es", {"min_elevation_deg": 3}),
        ("Licensed peak output EIRP (MW),BW (MHz)", "100,10", "als", {"eirp_dbw_mhz": 70}),
        ("Max horizon (deg)", "4", "srs_es", {"horizon_deg": None}),
        ("State,Azimuth", "TX,75", "fixed_rx", {"kind": "fixed_rx", "azimuth_deg": 75}),
        ("Azimuth from south (rad)", "-1.570796327", "fixed_tx", {"azimuth_deg": 90}),
        ("Rx feeder loss (dB)", "3", "fixed_tx", {"feeder_loss_db": None}),
        ("Zenith angle", "88", "fixed_tx", {"elevation_deg": 2}),
        ("Bearing (mils)", "1600", "fixed_tx", {"azimuth_deg": 90}),
        ("Azimuth,Elevation", "170,33", "earth_station", {"elevation_deg": 33}),
        ("Azimuth,Elevation", "170,33", "fixed_tx", {"elevation_deg": None}),
        ("Elevation,Owner,Azimuth", "33,X,170", "earth_station", {"elevation_deg": None}),
        ("E-Tilt,M-Tilt,HBW", "4,2,65", "base_station", {"elevation_deg": -6, "beamwidth_deg": 65}),
        ("Downtilt", "4", "transmitter", {"elevation_deg": -4}),
        ("DL frequency (MHz),UL frequency (MHz)", "1815,1720", "base_station", {"frequency_mhz": 1815}),
        ("Uplink (MHz),Downlink frequency (MHz)", "6000,3800", "earth_station", {"frequency_mhz": 3800}),
        ("Satellite longitude", "30.5W", "earth_station", {"satellite_lon_deg": -30.5}),
        ("Gain (dB),G/T", "50,30", "earth_station", {"noise_temperature_k": 100}),
        ("Dish size (cm),f (GHz)", "100,29.9792458", "uplink", {"gain_dbi": 47.7}),  # 100 wavelengths, by F.699
        ("Frequency band (GHz)", "3.4-3.8", "base_station", {"frequency_mhz": 3600}),
        ("Frequency band (GHz)", "23", "fixed_tx", {"frequency_mhz": None}),
        ("Antenna height AMSL (m),Ground elevation (m)", "520,320", "fixed_tx", {"height_m": 200}),
        ("Tower height (m),Antenna height (m)", "60,35", "fixed_tx", {"height_m": 35}),
        ("Pulse length (ns),Tower (ft)", "333,100", "transmitter", {"pulse_width_us": 0.333, "height_m": 30.48}),
        ("Noise figure (dB),I/N (dB)", "1.5,-12", "receiver", {"noise_figure_db": 1.5, "criterion_i_n_db": -12}),
        ("Ceiling (ft)", "40000", "aircraft_radar", {"height_m": 12_192}),
    ],
)  # fmt: skip
def test_what_a_header_says_counts(stations, headers, cells, kind, expected):
    (record,) = stations(f"lat,lon,{headers}\n54.5,25.5,{cells}", kind=kind)
    assert values(record, expected) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("word", "default", "kind"),
    [
        ("Earth station", None, "earth_station"),
        ("VSAT", None, "earth_station"),
        ("5G base station", None, "base_station"),
        ("LTE macro", "fixed_tx", "base_station"),
        ("Satellite uplink", None, "uplink"),
        ("Point-to-point", None, "fixed_tx"),
        ("Receiver", None, "receiver"),
        ("Receiver", "fixed_tx", "fixed_rx"),
        ("Transmitter", "dvbt", "dvbt"),
        ("Earth station", "srs_es", "srs_es"),
    ],
)
def test_everyday_names_of_kinds(stations, word, default, kind):
    assert stations(f"Type,lat,lon\n{word},1.5,2.5", kind=default)[0]["kind"] == kind


def summary(rows, *names):
    return [tuple(row.get(name) for name in ("kind", *names)) for row in rows]


def test_a_hop_with_a_frequency_in_return_runs_both_ways(stations):
    text = "Tx lat,Tx lon,Rx lat,Rx lon,Tx freq (MHz),Rx freq (MHz),Tx height (m),Rx height (m),"
    text += "Rx power (dBm),Power (dBW)\n50.1,20.1,50.2,20.1,18200,19210,30,20,-45,-10"
    assert summary(stations(text, kind="fixed_tx"), "lat", "frequency_mhz", "height_m", "azimuth_deg", "power_dbw") == [
        ("fixed_tx", 50.1, 18200, 30, 0, -10), ("fixed_tx", 50.2, 19210, 20, 180, -10),
        ("fixed_rx", 50.2, 18200, 20, 180, None), ("fixed_rx", 50.1, 19210, 30, 0, None),
    ]  # fmt: skip
    assert (
        len(stations(text, kind="fixed_tx", directions="one"))
        == len(stations(text.replace("19210", ""), kind="fixed_tx"))
        == 2
    )


def test_a_way_back_without_a_frequency_stays_near_the_way_out(stations):
    text = "hop,site_0_lat,site_0_lon,site_1_lat,site_1_lon,frequency_mhz\nH1,50.1,20.1,50.2,20.1,23000"
    out, back, *_ = stations(text, kind="fixed_tx")
    assert (out["azimuth_deg"], out["hop_km"]) == pytest.approx(
        (0, Geod(ellps="WGS84").inv(20.1, 50.1, 20.1, 50.2)[2] / 1000), abs=1e-3
    )
    assert back["frequency_mhz"] - back["tuning_range_mhz"] / 2 < 23_000 - 1232  # The spacing of ITU-R F.637.


def test_a_dish_that_sends_and_receives_is_two_stations(stations):
    text = "Class,lat,lon,Tx gain (dBi),Rx gain (dBi),Tx freq (MHz),Rx freq (MHz),EIRP density (dBW/MHz)\n"
    text += "Earth station,38.5,-77.5,54,50,6000,3800,40\nEarth station,38.6,-77.5,,42,,3900,"
    assert summary(stations(text, kind=None), "frequency_mhz", "gain_dbi", "eirp_dbw_mhz") == [
        ("earth_station", 3800, 50, None), ("earth_station", 3900, 42, None), ("uplink", 6000, 54, 40),
    ]  # fmt: skip


X, Y, Z = Transformer.from_crs("EPSG:4979", "EPSG:4978", always_xy=True).transform(-70.5, -33.75, 500)


@pytest.mark.parametrize(
    "text",
    [
        'Estación,Latitud Sur,Longitud Oeste\nA,"33°45\'00""",70.5',
        "Объект;Широта ю.ш.;Долгота з.д.\nA;33,75;70,5",
        "Site,Lat (DMS),Lon (DMS)\nA,-33.4500,-70.3000",
        "Site,Lat (DDMM.M),Lon (DDDMM.M)\nA,-3345.0,-7030.0",
        f"#NAME X Y Z\nA {X} {Y} {Z}",
        "* A list\n*ID Name    X (m)  Y (m)  Lon  Lat  Source\nAa ALFA  4130000.0  880000.0  -70.5  -33.75 k1",
        "LTE,999,1,101,5001,0,-70.5,-33.75,900,12,1,1700000000,1710000000,0",
    ],
)
def test_notations_of_a_position(places, text):
    assert places(text) == [(-33.75, -70.5)]


@pytest.mark.parametrize(
    ("text", "when", "first"),
    [
        ("Paris,2.35,48.85\nNantes,-1.55,47.21\nLyon,4.83,45.76", "If they are swapped", (48.85, 2.35)),
        ("Nombre,Latitud,Longitud (O)\nA,40.4,3.7", "If the positive", (40.4, -3.7)),
        (
            "1;On;50.1041;20.1052;310.5m;50.3013;20.4024\n2;On;50.4035;20.5046;280m;50.6057;20.7068",
            "If it is the far",
            (50.1041, 20.1052),
        ),
    ],
)
def test_a_doubtful_position_is_a_question(read, places, offered, text, when, first):
    reading = read(text, kind="fixed_tx")
    assert len(reading.questions) == 1
    assert places(text, kind="fixed_tx", **offered(reading, when))[0] == first
    assert "310.5m" not in reading.study.stations.names


def test_a_kml_height_above_the_ground_is_a_masts_and_not_an_aircrafts(stations):
    text = "<kml><Placemark><Point><altitudeMode>relativeToGround</altitudeMode><coordinates>66,47,120</coordinates>"
    text += "</Point></Placemark></kml>"
    assert [stations(text, kind=kind)[0].get("height_m") for kind in ("fixed_tx", "aircraft_radar")] == [120, None]


def test_tables_are_joined_on_the_key_that_they_share(read, stations, zipped):
    sites = "Numéro de support,Longitude,Latitude,Hauteur en m\n1,2.1,46.1,50\n2,2.3,46.3,40"
    antennas = "Numéro de support,Azimut,Hauteur/sol,Début,Fin,Unité\n1,45.5,42,14.9,15.1,GHz\n1,120,,925,960,MHz"
    rows = stations(zipped({"a.csv": sites, "b.csv": antennas}), kind="fixed_tx")
    assert summary(rows, "lat", "azimuth_deg", "height_m", "frequency_mhz") == [
        ("fixed_tx", 46.1, 45.5, 42, 15_000), ("fixed_tx", 46.1, 120, 50, 942.5),
    ]  # fmt: skip
    keyed = {"a.csv": "id,lat,lon\n11,1.5,2.5\n12,3.5,4.5", "b.csv": "id,Freq (MHz)\n12,700\n11,710"}
    assert [row["frequency_mhz"] for row in stations(zipped(keyed))] == [700, 710]
    counted = zipped({"a.csv": "id,lat,lon\n1,1.5,2.5\n2,3.5,4.5", "b.csv": "id,Freq (MHz)\n1,700\n2,710"})
    assert "b.csv: left out" in " ".join(read(counted).warnings)
    assert [row["frequency_mhz"] for row in stations(counted, join=["id"])] == [700, 710]


def test_a_geopackage_whose_system_is_only_in_wkt2(tmp_path, places):
    write_layer(path := tmp_path / "a.gpkg", (0, 52), "EPSG:4326")
    with sqlite3.connect(path) as database:
        database.execute("ALTER TABLE gpkg_spatial_ref_sys ADD definition_12_063 TEXT")
        wkt = CRS("+proj=longlat +datum=WGS84 +pm=paris").to_wkt()
        database.execute(
            "UPDATE gpkg_spatial_ref_sys SET organization='NONE', definition='undefined', definition_12_063=?", [wkt]
        )
    database.close()
    assert places(path.read_bytes()) == [(52, 2.3372)]


def test_half_an_emoji_is_mended_wherever_it_stands(read):
    reading = read(
        r'[{"name": "x\ud83d", "lat": 1.5, "lon": 2.5, "k\ud83d": ["y\udc00"], "Type": "\ud83d"}]', "\udc80.json"
    )
    shown = [reading.headers, reading.preview, reading.warnings, reading.receipts, reading.study.stations.record(0)]
    assert '"k?": ["y?"]' in json.dumps(shown, ensure_ascii=False).encode().decode()


def test_a_study_with_nan_for_a_field_says_so(read):
    saved = geo.study.studyfile.encode(geo.Study().add("A", "als", lat=1, lon=2, height_m=12.5))
    assert "“nan” in “height_m” was read as no value" in read(saved.replace(b"12.5", b"NaN")).warnings[0]
    assert read(saved.replace(b"12.5", b"Infinity")).rejected


def test_a_pandas_table_is_read_like_a_file():
    frame = pandas.DataFrame(
        {"name": ["A", "B"], "Height (ft)": [100, pandas.NA], "lat": [54.5, 55], "lon": [24.0, 25]}
    )
    projected = geopandas.GeoDataFrame(
        frame.iloc[:, :2], geometry=geopandas.points_from_xy(frame.lon, frame.lat), crs=4326
    )
    with pytest.warns(UserWarning, match="converted"):
        studies = [geo.read(table, kind="als") for table in (frame.set_index("name"), projected.to_crs(3346))]
    for study in studies:
        assert [(row["name"], row["lat"], row.get("height_m")) for row in study.stations.records()] == [
            ("A", 54.5, 30.48), ("B", 55, None),
        ]  # fmt: skip


def test_a_chosen_frequency_comes_before_the_one_received(stations):
    text = "lat,lon,Centre,Rx frequency (MHz)\n1.5,2.5,14935,15215"
    assert stations(text, kind="fixed_rx", columns={"frequency": "Centre"})[0]["frequency_mhz"] == 14935
