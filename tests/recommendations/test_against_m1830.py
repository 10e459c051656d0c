import csv
import math

import pytest

from geo.engine.contours import contours_of
from geo.recommendations.m1830.channels import centre_mhz, usable_channels
from geo.recommendations.m1830.receivers import RECEIVERS
from geo.rules.base import Context
from tests.support import INLAND, assessed, away, conflict_rows, found, messages, required_km, station, study_of

NORTH_SEA = (53.5, 0.1), (53.3, 5.3)


def figures(receiver, **transmitter):
    (row,) = conflict_rows(assessed(receiver, station("dvbt", away(0.5), **{"erp_dbw": 100} | transmitter)))
    return row


def test_all_thirteen_tables(shared):
    with (shared / "reference" / "m1830_protection_ratios.csv").open() as stream:
        rows = list(csv.DictReader(stream))
    assert len({row["table"] for row in rows}) == 13
    for row in rows:
        (receiver,) = (
            item for item in RECEIVERS if (item.system, item.kind) == (row["system"], f"arns_{row['receiver']}")
        )
        ratio_db = receiver.protection_ratio_db(float(row["offset_mhz"]), row["dvbt_mask"] == "sensitive")
        assert ratio_db == float(row["protection_ratio_db"]), row


@pytest.mark.parametrize(
    ("kind", "receiver", "transmitter", "limit"),
    [
        ("arns_ground", {"system": "rsbn"}, {}, 42),
        ("arns_ground", {"system": "rsbn", "frequency_mhz": 780}, {"frequency_mhz": 788}, 42 + 40),
        ("arns_ground", {"system": "rsbn", "frequency_mhz": 780}, {"frequency_mhz": 772}, 42 + 27),
        ("arns_ground", {"system": "rsbn"}, {"frequency_mhz": 818}, 42 + 52),
        ("arns_air", {"system": "rls2_type1"}, {}, 52 + 2.8),
        ("arns_ground", {"system": "rls2_type1"}, {"frequency_mhz": 674}, 29 + 34),
        ("arns_ground", {"system": "rls2_type1"}, {"frequency_mhz": 674, "dvbt_mask": "sensitive"}, 29 + 39),
        ("arns_air", {"system": "rls2_type2"}, {}, 73 + 4),
        ("arns_ground", {"system": "rls2_type2"}, {"frequency_mhz": 738}, 24 + 1.45),
        ("arns_ground", {"system": "rls2_type2"}, {"polarization": "v"}, 24 + 16),
        ("arns_ground", {"system": "rls2_type2"}, {"polarization": "h"}, 24),
        ("arns_ground", {"system": "rls2_type2", "polarization": "v"}, {}, 24),
        ("arns_ground", {"system": "rls1_type1"}, {}, 13 + 1),
        ("arns_ground", {"system": "rls1_type2"}, {}, 13 + 4),
        ("arns_ground", {}, {}, 14),
        ("arns_ground", {}, {"frequency_mhz": 668}, 29 + 2.8),
    ],
)
def test_limit(kind, receiver, transmitter, limit):
    row = figures(station(kind, **receiver), **transmitter)
    assert row["limit_dbuv_m"] == pytest.approx(limit)
    assert row["margin_db"] == pytest.approx(row["limit_dbuv_m"] - row["field_dbuv_m"], abs=0.011)


def test_beyond_a_tables_end_its_last_ratio_is_held():
    receiver = station("arns_ground", system="rls2_type2")
    at_the_end, beyond = (required_km(receiver, station("dvbt", frequency_mhz=mhz, erp_dbw=60)) for mhz in (757, 790))
    assert beyond == pytest.approx(at_the_end, rel=0.02)
    assert figures(receiver, frequency_mhz=790)["limit_dbuv_m"] == pytest.approx(24 + 79.4)


def test_the_ground_field_is_p1546s():
    # Py1546: 34.7 dB(µV/m) for 1 kW from 200 m at 65 km and 740 MHz.
    pair = station("arns_ground", system="rls2_type2"), station("dvbt", away(65), erp_dbw=33, height_m=200)
    (row,) = conflict_rows(assessed(*pair))
    assert row["field_dbuv_m"] == pytest.approx(37.7, abs=0.75)
    for step_km, rules in ((-0.01, ["m1830"]), (0.01, [])):
        lat, lon = away(row["required_km"] + step_km)
        assert found(assessed(pair[0], pair[1] | {"lat": lat, "lon": lon})) == rules


def test_aircraft_get_free_space_out_to_the_radio_horizon():
    aircraft = station("arns_air", system="rls2_type1")
    slant_km = 10 ** ((76.9 + 20 - 54.8) / 20)
    assert required_km(aircraft, station("dvbt", erp_dbw=20)) == pytest.approx(math.sqrt(slant_km**2 - 9.7**2))
    assert required_km(aircraft, station("dvbt")) > math.sqrt(17 * 10_000) + math.sqrt(17 * 300) + 30


def test_erp_is_taken_toward_the_receiver():
    receiver, mast = station("arns_ground", system="rsbn"), station("dvbt", erp_dbw="0:20 90:20 180:20 270:40")
    assert required_km(receiver, mast) == pytest.approx(required_km(receiver, station("dvbt")))
    assert required_km(receiver, mast, azimuth_deg=270) == pytest.approx(
        required_km(receiver, station("dvbt", erp_dbw=20))
    )


def test_the_sign_of_the_offset_is_warned_of_where_it_decides():
    def result(distance_km):
        receiver = station("arns_ground", system="rsbn", frequency_mhz=778)
        return assessed(receiver, station("dvbt", away(distance_km), frequency_mhz=786))

    assert found(result(18)) == []
    assert "other sign" in messages(result(18), "warning")
    assert messages(result(90), "warning") == ""


@pytest.mark.parametrize(("masts", "broken"), [(5, False), (6, True)])
def test_the_aggregate(masts, broken):
    # Each lays down 54.7 dB(µV/m), or 51.9 with its ratio. Five sum to 58.9 and six to 59.7, against 59.
    others = [station("dvbt", away(100, 60 * index), erp_dbw=54.7 - 76.9 + 40) for index in range(masts)]
    result = assessed(station("arns_air", system="rls2_type1", height_m=300), *others)
    assert (found(result), found(result, "violation")) == ([], ["m1830-aggregate"] * broken)
    assert set(result.status) == {2 * broken}  # The masts are not shown as clear either.
    assert [item.margin_db for item in result.findings("violation")] == pytest.approx([59 - 59.7] * broken, abs=0.05)


@pytest.mark.parametrize(("bandwidth_mhz", "broken"), [(8, False), (6, True)])
def test_narrow_signals_are_denser_in_the_sum_too(bandwidth_mhz, broken):
    # Each gives 48.5 dB(µV/m) with its ratio, and ten 58.5 against 59. In 6 MHz the same power is 1.25 dB denser.
    mast = station("dvbt", away(100), erp_dbw=51.3 - 76.9 + 40, bandwidth_mhz=bandwidth_mhz)
    result = assessed(station("arns_air", system="rls2_type1", height_m=300), *[mast] * 10)
    assert found(result, "violation") == ["m1830-aggregate"] * broken


def test_a_sea_path_that_passes_on_land_curves_is_settled_by_p452():
    def result(place, **transmitter):
        receiver = station("arns_ground", place, system="rls1_type1")
        return assessed(receiver, station("dvbt", away(345, 92, place), **transmitter))

    assert not result(INLAND, erp_dbw=45).status.any()
    (row,) = conflict_rows(result(NORTH_SEA[0], erp_dbw=45))
    assert row["margin_db"] == pytest.approx(row["path_margin_db"], abs=0.02)
    assert "P.452" in row["model"]
    assert not result(NORTH_SEA[0], erp_dbw=10).status.any()  # 22 dB over in free space


def test_a_sum_over_sea_takes_the_fields_of_the_pairs():
    receiver = station("arns_ground", NORTH_SEA[0], system="rls2_type2")
    (row,) = conflict_rows(assessed(receiver, station("dvbt", NORTH_SEA[1], erp_dbw=70)))
    # Each then gives 23 dB(µV/m): under 24 alone, 27.8 from three and 29 from four, against 28.
    mast = station("dvbt", NORTH_SEA[1], erp_dbw=70 + 23 - row["field_dbuv_m"])
    results = [assessed(receiver, *[mast] * masts) for masts in (3, 4)]
    assert [(found(result), found(result, "violation")) for result in results] == [([], []), ([], ["m1830-aggregate"])]


@pytest.mark.parametrize(("kind", "level"), [("dvbt", "not_assessed"), ("arns_air", "warning")])
def test_heights_out_of_range_are_reported(kind, level):
    assert "its" in messages(assessed(station(kind, height_m=12_000)), level)
    assert messages(assessed(station(kind, height_m=3000)), level) == ""


def test_effective_heights_by_azimuth_are_taken_toward_the_receiver():
    receiver, mast = station("arns_ground", system="rsbn"), station("dvbt", height_by_azimuth_m="90:50 270:600")
    for azimuth_deg, height_m in ((90, 600), (270, 50)):
        expected_km = required_km(receiver, station("dvbt", height_m=height_m))
        assert required_km(receiver, mast, azimuth_deg=azimuth_deg) == pytest.approx(expected_km, rel=1e-4)


@pytest.mark.parametrize(("distance_km", "height_m"), [(2.5, 200), (9, 90), (15, -20)])
def test_inside_15_km_the_effective_height_gives_way_to_the_masts(distance_km, height_m):
    """P.1546 Annex 5 eqs. 4, 5 and 7."""

    def field(**heights):
        mast = station("dvbt", away(distance_km), erp_dbw=60, **heights)
        (row,) = conflict_rows(assessed(station("arns_ground"), mast))
        return row["field_dbuv_m"]

    assert field(height_m=200, height_by_azimuth_m="90:150 260:-20 280:-20") == field(height_m=max(height_m, 10))


def test_a_height_of_zero_does_not_clear_a_receiver():
    mast = station("dvbt", away(200))
    statuses = [assessed(station("arns_ground", height_m=height_m), mast).status[0] for height_m in (10, 0)]
    assert statuses == [2, 1]


def test_a_receiver_above_the_mast_is_as_the_path_turned_round():
    high, low = (
        required_km(station("arns_ground", system="rsbn", height_m=one), station("dvbt", height_m=other))
        for one, other in ((900, 10), (10, 900))
    )
    assert high >= low - 1e-3


def test_a_transmitter_has_a_contour_for_each_system_in_the_study():
    receivers = [station("arns_ground", away(500), system=name) for name in ("rsbn", "rsbn", "rls1_type1")]
    stations = study_of(station("dvbt"), *receivers, station("arns_air", system="rls2_type2")).stations
    drawn = {
        contour.note.split()[0] + contour.note[-1]: contour.distance_km
        for contour in contours_of(stations, 0, Context())
    }
    assert list(drawn) == ["RSBNn", "RLS1", "RLS2"]
    assert drawn["RSBNn"] == pytest.approx(required_km(station("arns_ground", system="rsbn"), station("dvbt")))


def test_the_channel_table_agrees_with_the_engine():
    others = [
        station("arns_ground", away(90), system="rls2_type2"),
        station("arns_air", away(200, 0), system="rls2_type1"),
        *(station("dvbt", away(170, way, away(90)), frequency_mhz=740, erp_dbw=40.5) for way in (0, 180)),
    ]
    channels = usable_channels(study_of(station("dvbt"), *others).stations, 0, Context())
    limited = [channel for channel in channels if channel.largest_erp_dbw < 99]
    assert {45, 54, 55} <= {channel.number for channel in limited}
    assert "All transmitters together" in {channel.limited_by for channel in limited}
    for channel in limited:
        trials = (
            station("dvbt", frequency_mhz=centre_mhz(channel.number), erp_dbw=channel.largest_erp_dbw + more)
            for more in (0, 0.2)
        )
        assert [assessed(trial, *others).status.any() for trial in trials] == [False, True], channel
