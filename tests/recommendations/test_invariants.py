import pytest
from hypothesis import given
from hypothesis import strategies as st

from geo.review.verify import verification
from geo.rules.recommendation import Printed
from tests.support import required_km, station

POWERS = [
    ("feeder_es", "als", "eirp_dbw_mhz"),
    ("feeder_es", "aircraft_radar", "eirp_dbw_mhz"),
    ("feeder_es", "rsms", "eirp_dbw_mhz"),
    ("srs_es", "aircraft_mobile", "eirp_dbw_mhz"),
    ("srs_es", "fixed_tx", "power_dbw"),
    ("arns_ground", "dvbt", "erp_dbw"),
    ("arns_air", "dvbt", "erp_dbw"),
]
methods = st.sampled_from(["calculated", "modelled"])


@given(st.sampled_from(POWERS), st.floats(-60, 70), st.floats(0, 30), st.floats(0, 20_000), methods)
def test_more_power_never_shortens_a_distance(case, power, more, height_m, method):
    victim, kind, name = case
    weak, strong = (
        required_km(station(victim), station(kind, height_m=height_m, **{name: value}), method)
        for value in (power, power + more)
    )
    assert 0 <= weak <= strong + 1e-6


@given(st.sampled_from(POWERS[:-1]), st.floats(0, 90), st.floats(0, 60), methods)
def test_more_shielding_never_lengthens_a_distance(case, shielding, more, method):
    bare, shielded = (
        required_km(station(case[0], shielding_db=value), station(case[1]), method)
        for value in (shielding, shielding + more)
    )
    assert shielded <= bare + 1e-6


@pytest.mark.parametrize(
    ("victim", "interferer", "side", "name", "shorter", "longer"),
    [
        *((*case[:2], 1, case[2], -20, 5) for case in POWERS),
        *((*case[:2], 0, "shielding_db", 10, 0) for case in POWERS[:-1]),
        *(("feeder_es", kind, 0, "min_elevation_deg", 12, 5) for kind in ("als", "aircraft_radar", "rsms")),
        *(("feeder_es", kind, 0, "noise_temperature_k", 500, 100) for kind in ("als", "rsms")),
        ("feeder_es", "als", 0, "horizon_deg", 0, 2),  # nearer the beam; Annex 3 gives a horizon no shielding
        ("feeder_es", "als", 1, "shielding_db", 10, 0),
        ("feeder_es", "als", 1, "height_m", 100, 1000),
        ("feeder_es", "aircraft_radar", 1, "height_m", 5000, 15_000),
        ("srs_es", "aircraft_mobile", 1, "height_m", 5000, 15_000),
        ("srs_es", "aircraft_mobile", 0, "mission", "uncrewed", "crewed"),
        ("srs_es", "fixed_tx", 0, "min_elevation_deg", 20, 5),
        ("srs_es", "fixed_tx", 1, "gain_dbi", 40, 49),
        ("srs_es", "fixed_tx", 1, "bit_rate_mbps", 300, 30),
        ("srs_es", "fixed_tx", 1, "modulation_states", 4, 256),
        ("srs_es", "fixed_tx", 1, "azimuth_deg", 275, 270.2),
        ("arns_ground", "dvbt", 1, "height_m", 100, 600),
        ("arns_ground", "dvbt", 0, "height_m", 5, 20),
        ("arns_air", "dvbt", 0, "height_m", 1000, 9000),
    ],
)
def test_each_input_moves_the_result_the_expected_way(victim, interferer, side, name, shorter, longer):
    def distance(value):
        return required_km(
            *(station(kind, **({name: value} if at == side else {})) for at, kind in enumerate((victim, interferer)))
        )

    assert distance(shorter) < distance(longer)


def test_verify():
    rows = verification()
    assert sum(row["status"] == "reproduced" for row in rows) > 60
    assert all(bool(row.get("reason")) == (row["status"] == "differs") for row in rows)
    by_item = {row["item"]: row for row in rows}
    assert by_item["Table 1: Madrid, crewed"]["status"] == by_item["Table 4: RSMS at 5°"]["status"] == "tabulated"
    computed = [by_item[f"Annex 2 eq. 1: {name}"]["computed"] for name in ("SBR", "ALS", "RSMS", "MPR")]
    assert computed == pytest.approx([-145.5, -108.7, -115.7, -130.7], abs=0.05)
    # A reason explains a small or a known difference; it must not be able to hide a new one.
    large = {row["item"] for row in rows if abs(row["computed"] - row["printed"]) > 1}
    assert len(large) == 10


@pytest.mark.parametrize(
    ("printed", "value", "status"),
    [
        ("1.7", 1.74, "reproduced"),
        ("1.7", 1.76, "differs"),
        ("22", 21.5, "reproduced"),
        ("22", float("nan"), "differs"),
    ],
)
def test_the_tolerance_is_the_printed_rounding(printed, value, status):
    assert Printed("", printed, value, "").status == status
