import pytest

from tests.support import assessed, away, found, station

AT_THE_LIMIT_DBW_MHZ = -11.7 - 0.9  # -11.7 dBW in 1.23 MHz


@pytest.mark.parametrize(
    ("share", "more_db", "broken"),
    [(3, -0.1, False), (3, 0.1, True), (8, -0.1, False), (0, 3.9, False), (0, 4.1, True)],
)
def test_one_station(share, more_db, broken):
    result = assessed(station("amrs", eirp_dbw_mhz=AT_THE_LIMIT_DBW_MHZ + more_db), arns_share_percent=share)
    assert found(result, "violation") == ["m1827"] * broken


@pytest.mark.parametrize(("more_db", "broken"), [(9.9, False), (10.1, True)])
def test_a_beam_at_the_horizon_has_further_to_go(more_db, broken):
    # 4 476 km against 1 414 km is 10.0 dB.
    record = station("amrs", eirp_dbw_mhz=AT_THE_LIMIT_DBW_MHZ + more_db, pattern_db="0:0 5:-30 90:-30")
    assert found(assessed(record), "violation") == ["m1827"] * broken


@pytest.mark.parametrize(("stations", "distance_km", "broken"), [(245, 0, False), (255, 0, True), (255, 4000, True)])
def test_250_stations_at_the_limit_use_up_the_allowance(stations, distance_km, broken):
    airports = [station("amrs", away(distance_km, 180), eirp_dbw_mhz=AT_THE_LIMIT_DBW_MHZ - 0.05)] * stations
    assert (
        found(assessed(station("satellite", system="hibleo4"), *airports), "violation") == ["m1827-aggregate"] * broken
    )
