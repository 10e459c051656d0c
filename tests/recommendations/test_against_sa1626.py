import pytest

import geo
from geo.engine.contours import contours_of
from geo.radio import pfd
from geo.recommendations import MASKS
from geo.rules.base import Context
from tests.support import assessed, away, conflict_rows, found, messages, required_km, station, study_of

PSK = {"power_dbw": -5, "bit_rate_mbps": 156, "modulation_states": 8, "gain_dbi": 52}


@pytest.mark.parametrize(
    ("link", "expected_km"),
    [({}, 200), ({"azimuth_deg": 270}, 200), ({"azimuth_deg": 90}, 30), (PSK, 190), (PSK | {"azimuth_deg": 90}, 18)],
)
def test_table_5(link, expected_km):
    assert required_km(station("srs_es"), station("fixed_tx", **link)) == pytest.approx(expected_km, abs=0.5)


def test_an_eirp_density_stands_in_for_the_power():
    # Table 5's +6 dBW in 4 kHz.
    assert required_km(station("srs_es"), station("fixed_tx", eirp_dbw_mhz=29.98)) == pytest.approx(190, abs=0.1)


def test_below_table_5_as_free_space_and_above_it_with_a_warning():
    behind = station("fixed_tx", **PSK, azimuth_deg=90, height_m=10)  # Level with the dish, however near.
    assert required_km(station("srs_es", shielding_db=20), behind) == pytest.approx(
        required_km(station("srs_es"), behind) / 10
    )
    assert messages(assessed(station("srs_es"), station("fixed_tx"), method="calculated"), "warning") == ""
    strong = assessed(station("srs_es"), station("fixed_tx", power_dbw=8), method="calculated")
    assert "Table 5" in messages(strong, "warning")


def test_masks():
    assert geo.pfd_limit("sa1626-gso", [0, 5, 15, 25, 90]).tolist() == [-126, -126, -121, -116, -116]
    assert geo.pfd_limit("sa1626-ngso", [0, 5, 15, 25, 90]).tolist() == [-124, -124, -119, -114, -114]


def test_the_800_km_example_breaks_its_own_mask():
    curve = pfd.compare(MASKS["sa1626-ngso"], 800, eirp_dbw_mhz=39.5 - 23.01)
    assert [edge for span in curve.failing_deg for edge in span] == pytest.approx([2.9, 7.8, 55.8, 90], abs=0.06)
    assert curve.margin_db[[500, -1]] == pytest.approx([-0.6, -1.4], abs=0.05)
    at_most = pfd.compare(MASKS["sa1626-ngso"], 800, eirp_dbw_mhz=curve.largest_eirp_dbw_mhz)
    assert (at_most.failing_deg, at_most.worst_margin_db) == ([], 0)


def test_the_ground_where_the_mask_is_broken():
    from shapely import Point

    stations = study_of(station("satellite", (0, 0), system="srs_ngso")).stations
    footprint, *broken = contours_of(stations, 0, Context())
    assert footprint.distance_km == pytest.approx(3039.8, abs=1)  # 6 378 × acos(6 378 / 7 178)
    # Seen at 90°, 30°, 5° and 1°.
    places = [Point(away(km, 90, (0, 0))[::-1]) for km in (0, 1079, 2532, 2930)]
    assert [any(zone.geometry.contains(place) for zone in broken) for place in places] == [True, False, True, False]


@pytest.mark.parametrize("method", ["threshold", "calculated"])
@pytest.mark.parametrize(("apart_deg", "rules"), [(0.016, ["sa1626-drs"]), (0.02, []), (163, [])])
def test_relay_spacing_is_a_straight_line_in_space(apart_deg, rules, method):
    result = assessed(
        station("satellite", (0, 0), system="drs"),
        station("satellite", (0, apart_deg), system="srs_gso"),
        method=method,
    )
    assert found(result) == rules
    assert [row["distance_km"] for row in conflict_rows(result)] == pytest.approx([11.774] * len(rules), abs=0.001)


def test_a_low_satellite_under_a_relay_is_clear_by_22_db():
    def rules(more_db):
        low = station("satellite", (0, 0), system="srs_ngso", eirp_dbw_mhz=16.5 + more_db)
        return found(assessed(station("satellite", (0, 0), system="drs"), low))

    assert (rules(21.9), rules(22.1)) == ([], ["sa1626-drs"])


def test_a_narrow_channel_is_not_given_the_default_bit_rate():
    narrow, stated, wide = (
        required_km(station("srs_es"), station("fixed_tx", **link))
        for link in ({"bandwidth_mhz": 1.75}, {"bit_rate_mbps": 10.5}, {"bandwidth_mhz": 28})
    )
    assert (narrow, wide) == (pytest.approx(stated), pytest.approx(200, abs=0.2))
