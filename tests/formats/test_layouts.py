"""Named registers, receipts and users' own layouts. Every name and value is invented."""

import math

import pytest

import geo
from geo.errors import InputError
from geo.formats import layouts, receipts
from geo.study import studyfile


def db(ratio):
    return 10 * math.log10(ratio)


def told(reading):
    return " ".join(reading.warnings)


UK = "Licence Number,SID_LAT_N_S,SID_LAT_DEG,SID_LAT_MIN,SID_LONG_E_W,SID_LONG_DEG,SID_LONG_MIN,"
UK += "Station Type,Antenna Gain"
FRANCE = "SUP_ID;" + ";".join(
    f"COR_{part}_{axis}"
    for axis, way in (("LAT", "NS"), ("LON", "EW"))
    for part in ("NB_DG", "NB_MN", "NB_SC", f"CD_{way}")
)
DEVICES = "SDD_ID,LICENCE_NO,FREQUENCY,BANDWIDTH,DEVICE_TYPE,SITE_ID,ANTENNA_ID,HEIGHT,EIRP,EIRP_UNIT"
DEVICE = "5,9/1,15103000000,14000000,T,22,7,35,1.4,kW"


@pytest.mark.parametrize(
    ("layout", "kind", "text", "expected"),
    [
        (
            "Wireless Telegraphy", "fixed_tx",
            f"{UK},Frequency (Hz),Channel Width (Hz),Antenna ERP,Antenna ERP Unit,Antenna ERP Type,Antenna Name\n"
            "77/1,N,53,30,W,2,15,T,40,15103000000,10000000,44,dBW,EIRP,-",
            {"name": "77/1", "lon": -2.25, "frequency_mhz": 15103, "eirp_dbw_mhz": 34, "gain_dbi": 40},
        ),
        (
            "Wireless Telegraphy", "fixed_tx",
            f"{UK},Frequency,Frequency Type,Channel Width,Channel Width type,Antenna ERP,Antenna ERP type\n"
            "77/1,N,53,30,W,2,15,T,40,15.103,GHz,10000,kHz,100,W",
            {"frequency_mhz": 15103, "bandwidth_mhz": 10, "eirp_dbw_mhz": 12.15},
        ),
        (
            "broadcast transmitter", "dvbt",
            'Site Height,In-Use Ae Ht,In-Use ERP Total,0,90,180,270,Lat,Long\n400,120,"10.000,000",6,0,3,9,54.5,24.5',
            {"height_m": 520, "erp_dbw": [[0, 34], [90, 40], [180, 37], [270, 31]]},
        ),
        (
            "Brazil", "fixed_tx",
            "Status.state,NumEstacao,DesignacaoEmissao,FreqTxMHz,FreqRxMHz,GanhoAntena,AlturaAntena,"
            "PotenciaTransmissorWatts,Latitude,Longitude\nLIC,42,3M50D7W,15103,14683,45,62,10,-10.5,-50.5",
            {"name": "42", "bandwidth_mhz": 3.5, "gain_dbi": 45, "height_m": 62, "power_dbw": 10},
        ),
        (
            "Australia", "fixed_tx", f"{DEVICES},LATITUDE,LONGITUDE,NAME,ELEVATION\n{DEVICE},-30.5,140.5,Knob,600",
            {"name": "Knob", "frequency_mhz": 15103, "bandwidth_mhz": 14, "height_m": 35, "eirp_dbw_mhz": 20},
        ),
        (
            "France", "fixed_tx", f"{FRANCE};SUP_NM_HAUT;ADR_LB_LIEU\n1;47;30;0;N;1;15;36;W;22,5;Butte",
            {"name": "Butte", "lat": 47.5, "lon": -1.26, "height_m": 22.5},
        ),
        (
            "ITU", "dvbt",
            "t_site_name,t_freq_assgn,t_long,t_lat,t_polar,t_erp_h_dbw,t_erp_v_dbw,t_hgt_agl,t_eff_hgtmax,t_site_alt\n"
            "PEAK,746,-0031500,+403000,V,,41,90,320,800",
            {"name": "PEAK", "lat": 40.5, "lon": -3.25, "frequency_mhz": 746, "erp_dbw": 41, "height_m": 320},
        ),
        ("ITU", "dvbt", "t_long,t_lat\n-3.25,40.5", {"lat": 40.5, "lon": -3.25}),
        (
            "vectors", "dvbt",
            "Longitude;Latitude;hgt_agl;frq_assign;bdwdth;erp_h_w;erp_v_w;polar;attn_h_h\n"
            "24;54;40;746;7000;1000;;H;VECTOR 120 0.0 4.0 15.0",
            {"frequency_mhz": 746, "bandwidth_mhz": 7, "polarization": "h", "erp_dbw": [[0, 30], [120, 26], [240, 15]]},
        ),
        (
            "Flightradar24", "aircraft_radar",
            'Timestamp,UTC,Callsign,Position,Altitude,Speed,Direction\n1777636800,,F1,"54,25",1000,1,1',
            {"height_m": 304.8},
        ),
        ("Flightradar24", "aircraft_radar", "lat,lng,alt,spd,ts,hd\n54,25,1000,1,1777636800,1", {"height_m": 304.8}),
        ("readsb", "aircraft_radar", "hex,alt_baro,lat,lon\nabc,1000,54,25", {"height_m": 304.8}),
    ],
)  # fmt: skip
def test_named_registers(read, layout, kind, text, expected):
    reading = read(text, kind=kind)
    record = reading.accept(False).stations.record(0)
    assert layout in reading.receipts[0]["layout"]
    for name, value in expected.items():
        assert record[name] == (pytest.approx(value) if isinstance(value, float | int) else value), name


def test_options_override_a_layout(stations):
    text = f"{DEVICES},LATITUDE,LONGITUDE,MHz,Y,X\n{DEVICE},-30.5,140.5,14900,-31.5,141.5"
    (row,) = stations(text, kind="fixed_tx", columns={"frequency": "MHz", "lat": "Y", "lon": "X", "height": ""})
    assert (row["frequency_mhz"], row["lat"], row["lon"], row.get("height_m")) == (14900, -31.5, 141.5, None)


def test_tables_are_joined(read, zipped):
    sites = "SITE_ID,LATITUDE,LONGITUDE,NAME\n21,-31,141,Idle\n22,-30.5,140.5,Knob"
    devices = f"{DEVICES}\n{DEVICE}\n{DEVICE}\n{DEVICE.replace(',22,', ',99,')}"
    reading = read(
        zipped({"site.csv": sites, "device_details.csv": devices, "antenna.csv": "ANTENNA_ID,GAIN\n7,41"}),
        kind="fixed_tx",
    )
    row = reading.study.stations.record(0)
    assert (len(reading.study.stations), row["name"], row["lat"], row["gain_dbi"]) == (2, "Knob", -30.5, 41)
    assert [(item.row, item.reason) for item in reading.rejected] == [(4, "it has no position")]
    assert "none refers to were left out: 1" in told(reading)

    unknown = {"a.csv": "Mast no,lat,lon\nm1,1,2\nm2,3,4", "b.csv": "Mast no,Frequency (MHz)\nm2,15500\nm1,15600"}
    assert [(row["lat"], row["frequency_mhz"]) for row in read(zipped(unknown)).study.stations.records()] == [
        (3, 15500), (1, 15600),
    ]  # fmt: skip


def test_a_file_without_a_header_says_what_it_did_not_read(read):
    reading = read(
        "TX,14935,28M0D7WET,41.2,HILL,45.512345,-75.523456\nRX,15215,28M0D7WET,,DALE,45.6123,-75.3234", kind="fixed_tx"
    )
    assert "frequency, power or height in it was not read" in told(reading)
    assert [(row["name"], row["kind"]) for row in reading.study.stations.records()] == [
        ("HILL", "fixed_tx"),
        ("DALE", "fixed_rx"),
    ]


REGISTER = "Site;Lat;Lon;Pk;Hm;Tip (ft);Owner\nA;54,5;24;10;150;100;X\nB;54,1;24,5;2,5;90;;Y"


def test_the_receipt(read):
    reading = read(REGISTER, kind="dvbt", columns={"height_m": "Tip (ft)"})
    (receipt,) = receipts.saved(studyfile.decode(studyfile.encode(reading.study), "a").receipts)
    assert receipt.unread == ["“Pk”", "“Hm”"]
    assert ("Height", "“Tip (ft)” in ft", "1 of 2", "300 m") in receipt.rows
    assert ("e.r.p.", "", "0 of 2", "40 dBW") in receipt.rows
    assert ("Frequency", "", "0 of 2", "not stated") in receipt.rows
    assert "height_m 300 m (1 of 2)" in "\n".join(receipt.lines())
    assert not read(studyfile.encode(reading.study)).receipts
    assert receipts.saved([{}, {"entries": 3}, reading.receipts[0] | {"stations": "many"}]) == []


def test_the_receipt_names_the_columns_behind_a_derived_value(read):
    (receipt,) = receipts.saved(read("lat,lon,EIRP (W),x\n1,2,10,7M00D7W", kind="fixed_tx").receipts)
    origins = {item.field: item.origin for item in receipt.entries if item.read}
    assert origins == {"position": "“lat”, “lon”", "bandwidth_mhz": "“x”", "eirp_dbw_mhz": "“EIRP (W)” in W"}
    assert "power_dbw" not in {item.field for item in receipt.entries}
    assert not receipt.unread


def test_a_layout_is_saved_and_used_again(run, tmp_path):
    (tmp_path / "a.csv").write_text(REGISTER)
    (tmp_path / "b.csv").write_text("name,kind,lat,lon,system\nRadar,arns_ground,54,24,rsbn")
    a, b, study, layout = (str(tmp_path / name) for name in ("a.csv", "b.csv", "s.geojson", "mine.toml"))
    choices = ["--kind", "tv", "--column", "erp=Pk", "--unit", "erp=kW", "--column", "height=Hm", "--unit", "height=m"]
    assert run("import", a, "-o", study, *choices, "--save-layout", layout)[0] == 0
    _, out, unaided = run("check", b, a, "--kind", "tv", "--format", "csv")
    by_layout = run("check", b, a, "--layout", layout)[2]
    assert "Numbers not read: “Pk”, “Hm”" in unaided
    assert "Receipt" not in out + run("check", study)[2]
    assert "erp_dbw from “Pk” in kW" in by_layout
    assert "b.csv: the layout was not used" in by_layout
    run("import", a, "-o", again := tmp_path / "again.geojson", "--layout", layout)
    assert geo.read(again).stations == geo.read(study).stations
    assert geo.read(again).stations.record(1)["erp_dbw"] == pytest.approx(db(2500))


def test_a_layout_that_half_fits_is_a_question(read):
    mine = layouts.parse(b'[[layout]]\ncolumns = { height = "Hm", erp = "Gone" }', "mine.toml")
    assert "no column “Gone”" in read(REGISTER, kind="dvbt", layouts=mine).questions[0]
    assert not read(REGISTER, kind="dvbt", layouts=mine, columns={"erp": ""}).questions


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name,lat", "TOML"), ("a = 1", r"no \[\[layout"), ("[[layout]]\ncolums = {}", "colums"),
        ("[[layout]]\ncolumns = { tallness = 'a' }", "no field 'tallness'"), ("[[layout]]\ncolumns = 3", "lines such"),
        ("[[layout]]\nunits = { height = 'kg' }", "no unit of height_m"), ("[[layout]]\nkind = 3", "must be text"),
    ],
)  # fmt: skip
def test_a_bad_layout_says_why(text, cause):
    with pytest.raises(InputError, match=f"mine.toml.*{cause}"):
        layouts.parse(text.encode(), "mine.toml")
