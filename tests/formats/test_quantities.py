import math

import pytest


@pytest.fixture
def one(read):
    """The record and the warnings for one station with these further columns."""

    def found(headers, cells, kind, separator=",", **options):
        place = ["54,5", "25,5"] if separator == ";" else ["54.5", "25.5"]
        text = f"{separator.join(['lat', 'lon', headers])}\n{separator.join([*place, cells])}"
        reading = read(text, kind=kind, **options)
        return reading.accept(False).stations.record(0), " ".join(reading.warnings)

    return found


@pytest.mark.parametrize(
    ("headers", "cells", "kind", "expected"),
    [
        ("Frequency (MHz)", '"3,700.00"', "als", {"frequency_mhz": 3700}),
        ("Freq [GHz]", "15.43", "als", {"frequency_mhz": 15430}),
        ("FREQKHZ", "690 000", "dvbt", {"frequency_mhz": 690}),
        ("Frequency (MHz)", "15.5 GHz", "als", {"frequency_mhz": 15500}),
        ("Frequency", "15.4-15.7 GHz", "als", {"frequency_mhz": 15550, "bandwidth_mhz": 300}),
        ("Lower freq (MHz),Upper freq (GHz)", "15400,15.7", "als", {"frequency_mhz": 15550, "bandwidth_mhz": 300}),
        ("Min frequency (MHz),Max frequency (MHz)", "2200,2290", "srs_es", {"frequency_mhz": 2245}),
        ("Bandwidth", "36M0G7W", "als", {"bandwidth_mhz": 36}),
        ("Antenna height (ft AGL)", "100", "als", {"height_m": 30.48}),
        ("Hauteur de l'antenne en mètres", "12", "als", {"height_m": 12}),
        ("Altitude", "FL350", "aircraft_radar", {"height_m": 10668}),
        ("Altitude (ft)", "35000", "aircraft_radar", {"height_m": 10668}),
        ("Altitude (km)", "10", "aircraft_radar", {"height_m": 10_000, "altitude_km": None}),
        ("Antenna type", "Fixed", "srs_es", {"Antenna type": "Fixed"}),
        ("Altitude (m)", "800000", "satellite", {"altitude_km": 800}),
        ("ERP unit,ERP,Height,Unit", "W,1000,100,ft", "dvbt", {"erp_dbw": 30, "height_m": 30.48}),
        ("ERP (kW)", "100", "dvbt", {"erp_dbw": 50}),
        ("e.r.p. W", "1000", "dvbt", {"erp_dbw": 30}),
        ("ERP (mW)", "1000", "dvbt", {"erp_dbw": 0}),
        ("ERP (MW)", "1", "dvbt", {"erp_dbw": 60}),
        ("EIRP (dBW)", "42.15", "dvbt", {"erp_dbw": 40}),
        ("EIRP (dBm),Bandwidth (MHz)", "70,10", "fixed_tx", {"eirp_dbw_mhz": 30}),
        ("EIRP (dBW/Hz)", "-30", "fixed_tx", {"eirp_dbw_mhz": 30}),
        ("EIRP density (dBW/4kHz)", "0", "fixed_tx", {"eirp_dbw_mhz": 10 * math.log10(250)}),
        ("Gain (dBd),Azimuth", "10,270°", "fixed_tx", {"gain_dbi": 12.15, "azimuth_deg": 270}),
    ],
)
def test_stated_units_convert_without_a_warning(one, headers, cells, kind, expected):
    record, warnings = one(headers, cells, kind)
    assert {name: record.get(name) for name in expected} == pytest.approx(expected)
    assert not warnings


@pytest.mark.parametrize(
    ("headers", "cells", "kind", "expected", "warning"),
    [
        ("Altitude", "968", "als", {"height_m": None, "Altitude": "968"}, "above sea level"),
        ("Height AMSL (m)", "968", "als", {"height_m": None}, "above sea level"),
        ("Elevation", "12", "feeder_es", {"height_m": None, "min_elevation_deg": None}, "not used"),
        ("Altitude", "9000", "aircraft_radar", {"height_m": 9000}, "read as metres"),
        ("Altitude", "35000", "aircraft_radar", {"height_m": 10668}, "read as feet"),
        ("ERP", "10", "dvbt", {"erp_dbw": 40, "ERP": "10"}, "stronger"),
        ("ERP", "53", "dvbt", {"erp_dbw": 53}, "stronger"),
        ("ERP H (dBW),ERP V (dBW)", "30,43", "dvbt", {"erp_dbw": 43}, "greater"),
        ("Frequency", "15.5", "als", {"frequency_mhz": 15500}, "GHz"),
        ("Frequency (MHz)", '"3,700"', "als", {"frequency_mhz": 3700}, "read as 3700"),
        ("Frequency (MHz),Frequency (MHz)", "2250,15000", "srs_es", {"frequency_mhz": None}, "Neither"),
        ("Tx frequency (MHz)", "7190", "srs_es", {"frequency_mhz": None}, "not read"),
        ("Bandwidth", "25", "als", {"bandwidth_mhz": None, "Bandwidth": "25"}, "not read"),
        ("EIRP (dBW)", "40", "fixed_tx", {"eirp_dbw_mhz": 40}, "1 MHz"),
        ("Channel", "K48", "dvbt", {"frequency_mhz": 690, "bandwidth_mhz": 8}, "European"),
        ("Antenna height (m)", "80", "dvbt", {"height_m": 80}, "effective height"),
        ("Mast height (m),Heff0,Heff90,Heff180,Heff270", "80,-20,450,300,9", "dvbt", {"height_m": 450}, "metres"),
        ("Heff (m)", "-20", "dvbt", {"height_m": 0}, "below zero"),
        ("height_m", "n/a", "als", {"height_m": None}, "no value"),
        ("Polarisation", "M", "dvbt", {"polarization": None}, "unknown"),
        ("Mission", "Artemis", "srs_es", {"mission": None, "Mission": "Artemis"}, "not used"),
    ],
)
def test_what_is_assumed_is_safe_and_told(one, headers, cells, kind, expected, warning):
    record, warnings = one(headers, cells, kind)
    assert {name: record.get(name) for name in expected} == pytest.approx(expected)
    assert warning in warnings


def test_a_file_with_decimal_commas_groups_with_points(one):
    record, warnings = one("Frequenz (GHz);Antennenhöhe (m);ERP (W)", "15,430;1.200;10.000,0", "dvbt", ";")
    assert (record["frequency_mhz"], record["height_m"], record["erp_dbw"]) == (15430, 1200, 40)
    assert "1.200 in “Antennenhöhe (m)” was read as 1200" in warnings


def test_a_doubtful_mark_is_settled_by_other_columns_or_by_the_bands(stations):
    assert stations("lat;lon;Height (m);ERP (kW)\n54;25;1.200;1,5", kind="dvbt")[0]["height_m"] == 1200
    for unit, cell in (("kHz", "690.000"), ("MHz", "690.000"), ("kHz", "690,000"), ("MHz", "690,000")):
        assert stations(f"lat;lon;Frequency ({unit})\n54;25;{cell}", kind="dvbt")[0]["frequency_mhz"] == 690


def test_the_user_settles_columns_and_units(one):
    record, warnings = one(
        "Mast,ERP,height_m", "100,10,5", "dvbt", columns={"height": "mast"}, units={"height_m": "feet", "erp": "W"}
    )
    assert (record["height_m"], record["erp_dbw"], record["height_m in file"], warnings) == (30.48, 10, "5", "")
    assert "erp_dbw" not in one("ERP (W)", "10", "dvbt", columns={"erp_dbw": ""})[0]
    assert one("Altitude", "1000", "arns_air", units={"altitude": "ft"})[0]["height_m"] == 304.8


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("erp_dbw", "0:40 90:30 180:20 270:40"),
        ("ERP (kW)", "0:10 90:1 180:0.1 270:10"),
        ("ERP 0° (dBW),ERP 90° (dBW),ERP 180° (dBW),ERP 270° (dBW)", "40,30,20,"),
        ("erp_dbw_000,erp_dbw_090,erp_dbw_180,erp_dbw_270,erp_dbw_360", "40,30,20,40,40"),
        ("Max ERP (kW),ATT_0,ATT_90,ATT_180,ATT_270", "10,0,10,20,0"),
        ("ERP (dBW),att1,att2,att3,att4", "40,0,-10,-20,"),
        ("ERP (dBW),Attenuation", "40,0 10 20 0"),
        ("ERP (dBW),AttH0,AttH90,AttH180,AttH270,AttV0,AttV90,AttV180,AttV270", "40,0,10,25,9,5,15,20,0"),
    ],
)
def test_erp_by_azimuth(one, headers, cells):
    assert one(headers, cells, "dvbt")[0]["erp_dbw"] == [[0, 40], [90, 30], [180, 20], [270, 40]]


def test_horizon_by_azimuth(one):
    expected = [[0, 1.5], [90, 0], [180, 2], [270, 0.5]]
    assert one("Horizon 0,Horizon 90,Horizon 180,Horizon 270", "1.5,0,2,0.5", "srs_es")[0]["horizon_deg"] == expected
    record, warnings = one("0,90,180,270", "1.5,0,2,0.5", "srs_es")
    assert "horizon_deg" not in record
    assert "were not read" in warnings
    assert one("0,90,180,270", "1.5,0,2,0.5", "srs_es", columns={"horizon": "0"})[0]["horizon_deg"] == expected


@pytest.mark.parametrize(
    ("headers", "cells", "cause"),
    [
        ("ERP (kW)", "-3", "negative power"),
        ("Height (m)", "12 kg", "not a number"),
        ("Channel", "99", "not a TV channel"),
        ("Lower frequency (MHz),Upper frequency (MHz)", "700,690", "above the upper"),
        ("att0,att90,att180,att270", "0,1,2,3", "no maximum e.r.p."),
    ],
)
def test_bad_values_reject_their_row(read, headers, cells, cause):
    assert cause in read(f"lat,lon,{headers}\n1.5,2.5,{cells}", kind="dvbt").rejected[0].reason


def test_a_power_in_each_polarization_leaves_it_unknown(stations):
    text = "name,lat,lon,ERP H (dBW),ERP V (dBW),Polarization\nA,50,20,30,45,H\nB,51,20,30,,H"
    assert [(row["erp_dbw"], row.get("polarization")) for row in stations(text, kind="dvbt")] == [(45, None), (30, "h")]


def test_an_antenna_that_radiates_all_round_has_no_azimuth(stations):
    text = "name,lat,lon,Antenna type,Azimuth\nA,50,20,Omnidirectional,0\nB,51,20,Dish,0"
    assert [row.get("azimuth_deg") for row in stations(text, kind="fixed_tx")] == [None, 0]
