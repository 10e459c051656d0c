import math

import pytest

import geo
from tests.support import assessed, away, conflict_rows, found, messages, required_km, station

TABLE_4 = {
    "als": (155, 120, 104, 96, 91, 87),
    "aircraft_radar": (595, 578, 569, 565, 562, 560),
    "rsms": (65, 54, 47, 47, 47, 47),
}


@pytest.mark.parametrize("kind", TABLE_4)
def test_table_4(kind):
    distances = [required_km(station("feeder_es", min_elevation_deg=angle), station(kind)) for angle in range(5, 31, 5)]
    assert distances == pytest.approx(TABLE_4[kind], abs=0.6)


def test_annex_3_worked_by_hand():
    # Dfsl = 22.583 + 18.439 km; Lfsl = 148.515 dB; G(8°) = 6.423 dBi; Loth = 45 + 168.6 - 148.515 + 6.423 - 24 + 10 - 6
    # = 51.508 dB, so Doth = 50 + 25 × 6.508/12 = 63.558 km.
    gateway = station("feeder_es", height_m=20, min_elevation_deg=10, horizon_deg=2, shielding_db=6)
    assert required_km(gateway, station("als", height_m=30, eirp_dbw_mhz=45)) == pytest.approx(104.58, abs=0.02)


def test_within_sight_the_free_space_distance_holds():
    loss_db = -30 + 168.6 + (29 - 25 * math.log10(5)) - 24 + 10
    free_km = 10 ** ((loss_db - 32.448 - 20 * math.log10(15_500)) / 20)
    assert required_km(station("feeder_es"), station("als", eirp_dbw_mhz=-30)) == pytest.approx(free_km, rel=1e-3)


def test_past_table_2_the_slope_is_extended_with_a_warning():
    result = assessed(station("feeder_es"), station("als", away(100), eirp_dbw_mhz=48.2 + 52), method="calculated")
    assert next(result.conflicts()).required_km == pytest.approx(26.08 + 500 + 12.5 * 1.75, abs=0.5)
    assert "Table 2" in messages(result, "warning")


def test_an_als_with_an_azimuth_has_a_keyhole():
    def toward(pointing_deg):  # The earth station is due west of the ALS.
        return required_km(station("feeder_es"), station("als", azimuth_deg=pointing_deg))

    full, side_lobe = (
        required_km(station("feeder_es"), station("als")),
        required_km(station("feeder_es"), station("als", eirp_dbw_mhz=31.2)),
    )
    assert [toward(270), toward(270 - 34.9), toward(270 + 34.9)] == pytest.approx([full] * 3)
    assert [toward(90), toward(0), toward(270 + 50)] == pytest.approx([side_lobe] * 3)
    assert side_lobe < toward(270 + 37) < full


def test_the_horizon_is_taken_on_the_pairs_bearing():
    gateway = station("feeder_es", min_elevation_deg=10, horizon_deg="0:0 80:5 100:5 180:0")
    assert [required_km(gateway, station("als"), azimuth_deg=way) for way in (90, 270)] == pytest.approx(
        [155, 120], abs=0.5
    )


@pytest.mark.parametrize("kind", ["feeder_es", "srs_es"])
def test_pointing_below_the_horizon_is_warned_of(kind):
    assert "below its own horizon" in messages(assessed(station(kind, horizon_deg="0:0 90:12")), "warning")


@pytest.mark.parametrize(
    ("record", "rules"),
    [
        (station("feeder_es"), []),
        (station("feeder_es", frequency_mhz=15_430), []),
        (station("feeder_es", frequency_mhz=15_410), ["s1341-band"]),
        (station("feeder_es", frequency_mhz=15_620, bandwidth_mhz=40), ["s1341-band"]),
        (station("feeder_es", frequency_mhz=11_000), ["s1341-band"]),
        (station("feeder_es", min_elevation_deg=4.9), ["s1341-elevation"]),
        (station("sbr"), []),
        (station("sbr", frequency_mhz=15_500), ["s1341-sbr"]),
        (station("sbr", frequency_mhz=15_635), ["s1341-sbr"]),
        # At 20° a satellite 1 414 km high is 2 816 km away: 139.99 dB of spreading, so the limit is near 13 dBW/MHz.
        (station("satellite", system="mss_feeder", eirp_dbw_mhz=12.7), []),
        (station("satellite", system="mss_feeder", eirp_dbw_mhz=13.1), ["s1341-pfd"]),
    ],
)
def test_violations(record, rules):
    assert found(assessed(record), "violation") == rules


def test_the_mask():
    angles = [0, 20, 22.5, 25, 28.9, 30, 30.999, 31, 90]
    expected = [-127, -127, -123.5, -113, -113, -111.9, -110.866, -111, -111]
    assert geo.pfd_limit("s1341", angles) == pytest.approx(expected, abs=0.001)


@pytest.mark.parametrize("ground_km", [0, 3500, 15_000])
def test_a_satellite_at_the_mask_passes_overhead_wherever_it_is_placed(ground_km):
    result = assessed(station("radio_astronomy"), station("satellite", away(ground_km), system="mss_feeder"))
    assert [row["rejection_needed_db"] for row in conflict_rows(result)] == [62]
    assert "not given" in messages(result, "not_assessed")


def test_enough_rejection_clears_an_observatory():
    def rules(rejection_db):
        return found(
            assessed(station("radio_astronomy"), station("satellite", system="mss_feeder", rejection_db=rejection_db))
        )

    assert (rules(61.9), rules(62)) == (["s1341-ras"], [])
