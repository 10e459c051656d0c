"""Registers as regulators publish them. Every name and value is invented."""

import math

import pytest

from geo.formats.writing import Export, encode


def db(ratio):
    return 10 * math.log10(ratio)


def told(reading):
    return " ".join(reading.warnings)


@pytest.mark.parametrize(
    ("headers", "cells", "kind", "expected"),
    [
        ("erp_watts", "0.000", "dvbt", {"erp_dbw": None}),
        ("ERP", "0", "dvbt", {"erp_dbw": None}),
        ("ERP H (kW),ERP V (kW)", "0,2", "dvbt", {"erp_dbw": db(2000)}),
        ("EIRP (W),Tx power (W)", "0,10", "fixed_tx", {"eirp_dbw_mhz": None, "power_dbw": 10}),
        ("ERP (dBW)", "-999", "dvbt", {"erp_dbw": None}),
        ("rcamsl_meters,rcagl_meters,haat_meters", "700,220,0.0", "dvbt", {"height_m": 220}),
        ("Effective height (m),Mast height (m)", "-9999,90", "dvbt", {"height_m": 90}),
        ("Antenna height (m)", "9999", "fixed_tx", {"height_m": None}),
        ("Frequency (MHz),Channel", "0,59", "dvbt", {"frequency_mhz": 778}),
        ("Bandwidth (MHz),Class", "0,14M0G7W", "fixed_tx", {"bandwidth_mhz": 14}),
        ("Gain (dBi),Azimuth", "0,999", "fixed_tx", {"gain_dbi": None, "azimuth_deg": None}),
        ("Azimuth", "-1", "fixed_tx", {"azimuth_deg": None}),
        ("ERP0 W,ERP90 W,ERP180 W,ERP270 W", "0,0,0,0", "dvbt", {"erp_dbw": None}),
        ("Heff0 m,Heff90 m,Heff180 m,Heff270 m", "0,0,0,0", "dvbt", {"height_m": None, "height_by_azimuth_m": None}),
    ],
)
def test_placeholders_are_not_values(read, headers, cells, kind, expected):
    reading = read(f"lat,lon,{headers}\n54.5,25.5,{cells}", kind=kind)
    record = reading.accept(False).stations.record(0)
    assert {name: record.get(name) for name in expected} == pytest.approx(expected)
    assert "no value" in told(reading)


def test_a_zero_that_can_be_meant_is_kept(stations):
    (row,) = stations("lat,lon,height_m,Azimuth,EIRP (dBW/MHz)\n1,2,0,0,0", kind="fixed_tx")
    assert (row["height_m"], row["azimuth_deg"], row["eirp_dbw_mhz"]) == (0, 0, 0)
    assert stations("lat,lon,Altitude (m)\n1,2,0", kind="aircraft_radar")[0]["height_m"] == 0


def test_zeros_in_a_pattern_or_down_a_whole_column(stations):
    assert stations("lat,lon,ERP (kW)\n1,2,0:10 90:0 180:1", kind="dvbt")[0]["erp_dbw"] == [
        [0, 40],
        [90, 40],
        [180, 30],
    ]
    assert "azimuth_deg" not in stations("lat,lon,Azimuth" + "\n1,2,0" * 3, kind="fixed_tx")[0]
    assert "height_m" not in stations("lat,lon,Altitude" + "\n1,2,0" * 3, kind="aircraft_radar")[0]


def test_no_station_is_put_at_zero_zero(read, places):
    assert "no position" in read("Latitude,Longitude\n0,0\n54,25").rejected[0].reason
    assert places("Lat,Lon,Lat DMS,Lon DMS\n0,0,54 30 00,25 15 00\n54,25,54 00 00,25 00 00") == [
        (54.5, 25.25),
        (54, 25),
    ]
    assert places("Latitude,Longitude\n0,0", kind="satellite") == places("kind,lat,lon\nals,0,0") == [(0, 0)]


@pytest.mark.parametrize(
    ("headers", "cells", "kind", "expected"),
    [
        ("F_MHZ,H_TRAN,POLARIZ", "778,600,H", "dvbt", {"frequency_mhz": 778, "height_m": 600, "polarization": "h"}),
        ("FREQUENC,BANDWID_KHZ", "15500,500", "als", {"frequency_mhz": 15500, "bandwidth_mhz": 0.5}),
        ("Dish Height AMSL (m),Dish Height AGL (m),Pointing Elevation", "317,11.3,24", "feeder_es", {"height_m": 11.3}),
        ("Ganho da antena (dBi),Potência Transmissor (W)", "49,10", "fixed_tx", {"gain_dbi": 49, "power_dbw": 10}),
        ("ERP,ERP type,BW,BW type", "25,W,28000,kHz", "fixed_tx", {"erp_dbw": db(25), "bandwidth_mhz": 28}),
        ("ERP (dBW),Power type,x", "40,EIRP,10M0G7W", "fixed_tx", {"eirp_dbw_mhz": 30}),
        ("EIRP (dBW),EIRP reference", "40,ERP", "dvbt", {"erp_dbw": 40}),
        ("EIRP (dBW),Bandwidth (MHz),Emission", "40,56,10M0G7W", "fixed_tx", {"eirp_dbw_mhz": 30, "bandwidth_mhz": 56}),
        ("Tx power (W),Bandwidth (MHz),Emission", "1,56,10M0G7W", "fixed_tx", {"bandwidth_mhz": 10}),
        ("Tx power (dBW),Feeder loss (dB)", "3,2", "fixed_tx", {"power_dbw": 3, "feeder_loss_db": 2}),
        ("Modulation,Data rate (Mb/s)", "QPSK,8", "fixed_tx", {"modulation_states": 4, "bit_rate_mbps": 8}),
        ("Power (W),Gain (dBd)", "100,10", "dvbt", {"power_dbw": 20, "gain_dbi": 12.15}),
        ("Rx gain (dBi),Freq (MHz),Rx freq (MHz)", "40,1,15215", "fixed_rx", {"gain_dbi": 40, "frequency_mhz": 15215}),
        ("Modulation", "3", "fixed_tx", {"modulation_states": None}),
        ("FreqTxMHz,FreqRxMHz", "14935,15215", "fixed_rx", {"frequency_mhz": 15215}),
        ("ERP (kW)", '"0.750,000"', "dvbt", {"erp_dbw": db(750)}),
        ("ERP (W)", '"10.000,000"', "dvbt", {"erp_dbw": 40}),
        ("ＥＲＰ（ｋＷ）,Ｃｈ", "１０,５９", "dvbt", {"erp_dbw": 40, "frequency_mhz": 778}),
        ("Heff０ m,Heff９０ m,Heff180 m,Heff270 m", "1,500,3,4", "dvbt", {"height_m": 500}),
        ("altitude_m", "9.000", "aircraft_radar", {"height_m": 9000}),
        ("Ｐｏｌ", "Ｖ", "dvbt", {"polarization": "v"}),
        ("ｋｉｎｄ,Emission", "ＡＬＳ,２８Ｍ０Ｄ７Ｗ", None, {"kind": "als", "bandwidth_mhz": 28}),
    ],
)  # fmt: skip
def test_headers_of_no_known_layout(stations, headers, cells, kind, expected):
    (record,) = stations(f"lat,lon,{headers}\n54.5,25.5,{cells}", kind=kind)
    assert {name: record.get(name) for name in expected} == pytest.approx(expected)


@pytest.mark.parametrize(
    ("headers", "cells", "expected"),
    [
        ("Frequency (GHz)", "14.8-15.3", (15050, 500, 500, 40)),
        ("Tuning range (MHz),Bandwidth (MHz)", "14800-15300,10", (15050, 500, 10, 30)),
        ("Min freq (MHz),Max freq (MHz),Bandwidth (MHz)", "14800,15300,500", (15050, 500, 500, 40)),
        ("Min freq (MHz),Max freq (MHz),Bandwidth (MHz)", "14900,14910,10", (14905, 10, 10, 30)),
        ("Min freq (MHz),Max freq (MHz),Bandwidth (MHz)", "14900,14904,10", (14902, 14, 10, 30)),
    ],
)
def test_a_total_power_is_never_spread_over_a_tuning_range(stations, headers, cells, expected):
    (row,) = stations(f"lat,lon,EIRP (dBW),{headers}\n1,2,40,{cells}", kind="fixed_tx")
    assert (row["frequency_mhz"], row["tuning_range_mhz"], row["bandwidth_mhz"], row["eirp_dbw_mhz"]) == expected


@pytest.mark.parametrize("suffix", [".csv", ".geojson", ".gpkg"])
def test_columns_named_like_later_fields_stay_the_users_own(read, suffix):
    text = (
        "kind,lat,lon,Network,planes,Tilt,Elevation,locked,hop_km (own)\n"
        "dvbt,1,2,Mux A,two,down,300,gate,far\nsatellite,1,2,Net B,3,,,yes,\nfixed_rx,1,2,,,1.5,300,,"
    )
    study = read(text, kind=None).accept(False)
    mast, satellite, link = study.stations.records()
    own = {"Network": "Mux A", "planes": "two", "Tilt": "down", "Elevation": "300", "locked": "gate", "hop_km": "far"}
    assert mast == {"id": "s1", "name": "Station 1", "kind": "dvbt", "lat": 1, "lon": 2} | own
    assert (satellite["network"], satellite["planes"], satellite["locked"]) == ("Net B", 3, "yes")
    assert (link["elevation_deg"], link["Elevation"]) == (1.5, "300")
    again = read(encode(Export("threshold", study), suffix), kind=None).accept(False)
    assert list(again.stations.records()) == [mast, satellite, link]
    assert again.receipts == study.receipts


def test_a_row_of_units_may_repeat_the_headers(stations):
    assert stations("name,lat,lon,Frequency (kHz)\n,deg,deg,kHz\nA,1.5,2.5,690000")[0]["frequency_mhz"] == 690


def test_heights_and_patterns_by_azimuth(read, stations):
    (row,) = stations("lat,lon,Mast height (m),Heff0 m,Heff90 m,Heff180 m,Heff270 m\n1,2,80,-20,450,,9", kind="dvbt")
    assert (row["height_m"], row["height_by_azimuth_m"]) == (450, [[0, -20], [90, 450], [180, 450], [270, 9]])
    (row,) = stations("lat,lon,Effective height (m)\n1,2,VECTOR 120 50 200 90", kind="dvbt")
    assert (row["height_m"], row["height_by_azimuth_m"]) == (200, [[0, 50], [120, 200], [240, 90]])
    reading = read("lat,lon,ERP H (dBW),ERP V (dBW),attn_h\n1,2,40,37,0 20 20 20", kind="dvbt")
    assert reading.study.stations.record(0)["erp_dbw"] == 40
    assert "no pattern" in told(reading)


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("Status,Unit no,lat,lon\nLive,1001,1,2\nLive,1002,3,4", ["1001", "1002"]),
        ("Licence Number,Antenna Name,lat,lon\n1/1,-,1,2\n2/1,-,3,4", ["1/1", "2/1"]),
        ("Facility,Call sign,lat,lon\nFirm,K1,1,2\nFirm,K2,3,4", ["K1", "K2"]),
        ("ID,Site name,lat,lon\n1,Hill,1,2\n2,Hill,1,2\n3,Hill,1,2\n4,Dale,3,4", ["Hill", "Hill", "Hill", "Dale"]),
        ("name,code,lat,lon\nSame,a,1,2\nSame,b,3,4", ["Same", "Same"]),
    ],
)
def test_names_tell_places_apart(stations, text, names):
    assert [row["name"] for row in stations(text)] == names


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("gbk", "北京"), ("gbk", "北京 密云 喀什"), ("gbk", "上海佘山站 三亚地面站"), ("gbk", "佳木斯 昆明 广州"),
        ("cp949", "서울 남산 송신소"), ("cp949", "대전 금산 위성센터"), ("cp932", "臼田宇宙空間観測所 うちのうら"),
    ],
)  # fmt: skip
def test_chinese_is_not_taken_for_korean(stations, encoding, names):
    text = "name,lat,lon\n" + "".join(f"{name},40,116\n" for name in names.split())
    assert [row["name"] for row in stations(text.encode(encoding))] == names.split()


def test_full_width_text_is_read_and_a_name_is_left_as_written(stations):
    (row,) = stations("名称，ｌａｔ，ｌｏｎ\nＡ局，３５．５，１３９．２５")
    assert (row["name"], row["lat"], row["lon"]) == ("Ａ局", 35.5, 139.25)


def test_a_datum_without_a_known_shift_is_told(read):
    assert "no shift is known" in told(read("lat,lon\n50,10", crs="+proj=longlat +ellps=bessel"))
    assert "no shift" not in told(read("lat,lon\n50,10", crs="EPSG:4230"))


def test_a_bad_row_does_not_make_metres_look_like_degrees(read):
    reading = read("name,x,y\nA,1113194.908,0\nB,x,y", crs="EPSG:3857")
    assert (reading.questions, [item.row for item in reading.rejected]) == ([], [3])
    assert reading.study.stations.lon[0] == pytest.approx(10)


def test_a_system_for_the_rows_that_state_none(stations):
    text = "kind,lat,lon,system\narns_ground,1,2,\narns_ground,1,2,rls1_type1\ndvbt,1,2,"
    assert [row.get("system") for row in stations(text, system="RSBN")] == ["rsbn", "rls1_type1", None]
