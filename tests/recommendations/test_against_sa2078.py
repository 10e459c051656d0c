import pytest

from tests.support import assessed, messages, required_km, station


@pytest.mark.parametrize(
    ("site", "mission", "aircraft", "expected_km", "tolerance_km"),
    [
        ("Goldstone", None, {}, 817, 1e-3),
        ("goldstone", "uncrewed", {}, 763, 1e-3),
        ("new_norcia", "uncrewed", {}, 774, 1e-3),
        (None, "crewed", {}, 880, 1e-3),
        ("Elsewhere", "uncrewed", {}, 825, 1e-3),
        # From NTIA's reference code for P.528.
        ("Perth", None, {"height_m": 4000}, 459, 3),
        (None, None, {"height_m": 4000}, 647, 3),
        (None, None, {"height_m": 8000}, 738, 3),
        (None, None, {"height_m": 12_000}, 808, 3),
        (None, None, {"eirp_dbw_mhz": 0}, 795, 3),
    ],
)
def test_distance(site, mission, aircraft, expected_km, tolerance_km):
    distance_km = required_km(station("srs_es", site=site, mission=mission), station("aircraft_mobile", **aircraft))
    assert distance_km == pytest.approx(expected_km, abs=tolerance_km)


def test_a_site_claimed_from_afar_and_an_unstudied_altitude_are_warned_of():
    result = assessed(station("srs_es", site="Perth"), station("aircraft_mobile", height_m=500), method="calculated")
    assert "from the site that it names" in messages(result, "warning")
    assert "4 to 17 km" in messages(result, "warning")
