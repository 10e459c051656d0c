import pytest
from pyproj import Geod

HERE, THERE = (52.0, 19.5), (52.1, 19.75)
OUT_DEG, BACK_DEG, HOP_M = Geod(ellps="WGS84").inv(*HERE[::-1], *THERE[::-1])


def ends(rows):
    return [(row["kind"], row["lat"], row.get("azimuth_deg"), row.get("hop_km")) for row in rows]


def end(kind, place):
    azimuth_deg = OUT_DEG if place == HERE else BACK_DEG % 360
    return pytest.approx((kind, place[0], azimuth_deg, HOP_M / 1000), abs=1e-3)


LINK = [end("fixed_tx", HERE), end("fixed_rx", THERE)]


@pytest.mark.parametrize(
    "text",
    [
        "Dl_geo_Tx;Sz_geo_Tx;H_t_Tx [m npm];Miejscowość Tx;Dl_geo_Rx;Sz_geo_Rx;Miejscowość Rx;f [GHz];Szer_kan [MHz];"
        "EIRP [dBm];Zysk_ant_Tx [dBi];H_ant_Tx [m npt];Zysk_ant_Rx [dBi];H_ant_Rx [m npt]\n"
        "19E30'00.0'';52N00'00.0'';120;Hill;19E45'00.0'';52N06'00.0'';Dale;14,935;10;70;42;55;36;20",
        "Tx site,Tx lat,Tx lon,Rx site,Rx lat,Rx lon,Tx height (m),Rx height (m),Tx gain (dBi),Rx gain (dBi),"
        "Frequency (MHz),EIRP (dBW),Emission\nHill,52,19.5,Dale,52.1,19.75,55,20,42,36,14935,40,10M0D7W",
        'From name,From position,To name,To position,Height (m),To height (m),Gain (dBi),To gain (dBi),Freq (GHz),'
        'EIRP (dBW/MHz),BW (MHz)\nHill,"52,19.5",Dale,"52.1,19.75",55,20,42,36,14.935,30,10',
    ],
)  # fmt: skip
@pytest.mark.parametrize("kind", ["fixed_tx", "fixed_rx"])
def test_a_row_with_both_ends(stations, text, kind):
    rows = stations(text, kind=kind)
    assert ends(rows) == LINK
    names = ("name", "height_m", "gain_dbi", "frequency_mhz", "bandwidth_mhz", "eirp_dbw_mhz")
    assert [tuple(map(row.get, names)) for row in rows] == [
        ("Hill", 55, 42, 14935, 10, 30), ("Dale (receiver)", 20, 36, 14935, 10, None),
    ]  # fmt: skip


def test_ends_that_are_only_lettered_both_transmit(stations):
    head = "Site A,Lat A,Lon A,Site B,Lat B,Lon B,EIRP A (dBW/MHz),EIRP B (dBW/MHz),Frequency (MHz)\n"
    text = head + "Hill,52,19.5,Dale,52.1,19.75,20,35,14935"
    rows = stations(text, kind="fixed_tx")
    assert ends(rows) == [LINK[0], end("fixed_tx", THERE), LINK[1], end("fixed_rx", HERE)]
    assert [(row["name"], row["eirp_dbw_mhz"], row.get("frequency_mhz")) for row in rows[:2]] == [
        ("Hill", 20, 14935), ("Dale", 35, None),
    ]  # fmt: skip
    assert len(stations(text + "\nDale,52.1,19.75,Hill,52,19.5,35,20,15215", kind="fixed_tx")) == 4
    assert ends(stations(text, kind="fixed_tx", columns={"far_lat": "Lat B", "far_lon": "Lon B"})) == LINK


def test_two_positions_are_a_link_only_for_links(read, places):
    text = "Tx lat,Tx lon,Rx lat,Rx lon\n52,19.5,52.1,19.75"
    assert "Which is the station's" in read(text, kind="als").questions[0]
    assert places(text, kind="fixed_tx", columns={"lat": "Rx lat"}) == [THERE]


def test_any_columns_can_be_the_far_end(stations):
    columns = {"far_lat": "p", "far_lon": "q", "far_height_m": "r", "far_noise_figure": "s"}
    rows = stations("lat,lon,p,q,r,s\n52,19.5,52.1,19.75,20,3", kind="fixed_tx", columns=columns)
    assert ends(rows) == LINK
    assert (rows[1]["height_m"], rows[1]["noise_temperature_k"]) == pytest.approx((20, 290 * 10**0.3))


def test_a_missing_far_end_aims_nothing(read):
    reading = read("Tx lat,Tx lon,Rx lat,Rx lon\n52,19.5,0,0\n52,19.5,,\n52,19.5,52,19.5", kind="fixed_tx")
    assert ends(reading.accept(False).stations.records()) == [("fixed_tx", 52, None, None)] * 3
    assert "rows 2, 3, 4" in " ".join(reading.warnings)


def test_rows_marked_as_receivers(read, stations):
    text = (
        "Licence,Station Type,lat,lon,Frequency (MHz),Azimuth\n1,T,52,19.5,14935,\n1,R,52.1,19.75,14935,\n"
        "2,T,52,19.5,14935,200\n2,R,52.1,19.75,15215,\n3,T,52,19.5,14935,200\n3,R,52.1,19.75,14935,"
    )
    rows = stations(text, kind="fixed_tx")
    assert ends(rows[:2]) == LINK
    assert ends(rows[2:5]) == [("fixed_tx", 52, 200, None), ("fixed_rx", 52.1, None, None), ("fixed_tx", 52, 200, None)]
    assert {row["kind"] for row in stations(text, kind="fixed_tx", columns={"role": ""})} == {"fixed_tx"}
    assert len(stations(text, kind="dvbt")) == 6  # R may be a relay.
    reading = read("Mode,lat,lon\nTX,1,2\nRX,3,4", kind="dvbt")
    assert (len(reading.study.stations), "left out (row 3)" in reading.warnings[0]) == (1, True)


def test_an_r_that_states_a_power_may_be_a_relay(stations):
    rows = stations("Mount,lat,lon,EIRP (dBW)\nR,1,2,40\nT,3,4,40\nR,5,6,", kind="fixed_tx")
    assert [row["kind"] for row in rows] == ["fixed_tx", "fixed_tx", "fixed_rx"]


def test_a_far_end_under_other_words_transmits_too(stations):
    rows = stations("Link,Lat,Lon,Far end latitude,Far end longitude\nL1,52,19.5,52.1,19.75", kind="fixed_tx")
    assert ends(rows) == [LINK[0], end("fixed_tx", THERE), LINK[1], end("fixed_rx", HERE)]
    assert rows[0]["name"] == "L1"


def test_a_receiver_listens_on_the_frequency_that_it_receives(stations):
    text = "Role,lat,lon,Tx frequency (MHz),Rx frequency (MHz)\nTX,1,2,14935,15215\nRX,3,4,14935,15215"
    assert [row["frequency_mhz"] for row in stations(text, kind="fixed_tx")] == [14935, 15215]


@pytest.mark.parametrize(("eirp", "more"), [("75", [("uplink", 65)]), ("", []), ("-", [])])
def test_an_earth_station_with_an_eirp_sends_though_the_file_has_other_kinds(stations, eirp, more):
    text = "Type,lat,lon,Frequency (MHz),Bandwidth (MHz),EIRP (dBW)\n"
    text += f"Earth station,47,66,6200,10,{eirp}\nFixed link receiver,47,66.1,6200,10,\nFixed link,47,66.3,6200,10,40"
    found = [(row["kind"], row.get("eirp_dbw_mhz")) for row in stations(text, kind=None)]
    assert found == [("earth_station", None), ("fixed_rx", None), ("fixed_tx", 30), *more]
