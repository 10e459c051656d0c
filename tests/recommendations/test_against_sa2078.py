import pytest

from tests.support import assessed, away, messages, required_km, station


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


def test_a_sites_figure_clears_nothing_far_from_that_site():
    perth = (-31.802, 115.885)
    for place, status in ((perth, 0), ((48, 68), 1)):
        pair = station("srs_es", place, site="Perth"), station("aircraft_mobile", away(800, 90, place))
        assert assessed(*pair, method="calculated").status.tolist() == [status] * 2


def test_what_only_the_scaling_clears_is_warned_of():
    def warned(distance_km):
        pair = station("srs_es"), station("aircraft_mobile", away(distance_km), height_m=500)
        result = assessed(*pair, method="calculated")
        assert not result.status.any()
        assert "4 to 17 km" in messages(result, "warning")
        return "scaling" in messages(result, "warning")

    assert (warned(700), warned(890)) == (True, False)
