"""Under the general budget, a stated value is used or reported, and strangers are not taken for one station or hop."""

import pytest

from geo.engine.assessment import assess
from geo.study.antenna_patterns import AntennaPattern, Cut
from tests.recommendations.test_general_budget import CHANNEL, hop, margin_db
from tests.support import GEOD, INLAND, assessed, away, found, messages, station


def beside(km, hop_km=10, azimuth_deg=90):
    """A hop that runs parallel to one from `INLAND`, so far to its left."""
    near = away(km, azimuth_deg - 90)
    lon, lat, back_deg = GEOD.fwd(near[1], near[0], azimuth_deg, 1000 * hop_km)
    return (
        station("fixed_rx", near, azimuth_deg=azimuth_deg, hop_km=hop_km, **CHANNEL),
        station("fixed_tx", (lat, lon), azimuth_deg=back_deg % 360, hop_km=hop_km, **CHANNEL),
    )


@pytest.mark.parametrize("azimuth_deg", [90, 180])
def test_two_hops_side_by_side_on_one_channel_are_not_clear(azimuth_deg):
    own, other = beside(0, azimuth_deg=azimuth_deg), beside(0.08, azimuth_deg=azimuth_deg)
    own[1]["azimuth_deg"] -= 0.05
    result = assessed(*own, other[0], other[1] | {"id": "other"})
    assert messages(result, "not_assessed").count("both fit as the far end") == 2
    retuned = result.study.update("other", frequency_mhz=7700)
    assert not assess(retuned, result.context, result).status.any()


def test_a_hop_may_have_two_radios_and_many_channels():
    receiver, sender = hop(hop_km=10)
    radios = [sender | {"frequency_mhz": mhz} for mhz in (7500, 7500, 7500.25, 7514, 7528)]
    assert not assessed(receiver, *radios).status.any()
    assert found(assessed(receiver, sender | {"frequency_mhz": 7508})) == ["budget"]


def test_a_receiver_far_below_a_mast_is_not_the_masts_own():
    mast = station("base_station", height_m=60, **CHANNEL)
    assert found(assessed(station("receiver", height_m=2, **CHANNEL), mast)) == ["budget"]
    assert found(assessed(station("receiver", height_m=55, **CHANNEL), mast)) == []


def test_a_high_gain_mast_is_not_taken_as_omnidirectional():
    receiver = station("receiver", **CHANNEL)
    mast = station("base_station", away(10), gain_dbi=25, elevation_deg=-6, **CHANNEL)
    assert margin_db(receiver, mast) == pytest.approx(margin_db(receiver, mast | {"beamwidth_deg": 65}))


@pytest.mark.parametrize("azimuth_deg", [270, 90])
def test_a_power_and_an_eirp_give_a_links_gain(azimuth_deg):
    channel = {"frequency_mhz": 7500, "bandwidth_mhz": 10}
    receiver = station("receiver", **channel)
    sender = station("fixed_tx", away(10), azimuth_deg=azimuth_deg, power_dbw=0, feeder_loss_db=2, **channel)
    by_gain = margin_db(receiver, sender | {"gain_dbi": 32})
    assert margin_db(receiver, sender | {"eirp_dbw_mhz": 0 - 2 + 32 - 10}) == pytest.approx(by_gain)


def test_a_dish_that_points_two_ways_is_not_assessed():
    dish = station("earth_station", satellite_lon_deg=INLAND[1], azimuth_deg=180, **CHANNEL)
    assert not assessed(dish).status.any()
    for change in ({"azimuth_deg": 90}, {"elevation_deg": 2}):
        assert "not that of its satellite" in messages(assessed(dish | change), "not_assessed")


PATTERN = AntennaPattern("Dish", 40, Cut((0, 2, 358), (0, -50, -50)), band_mhz=(7100, 7900))


@pytest.mark.parametrize(
    ("kind", "harmless", "doubtful", "words"),
    [
        ("earth_station", {"min_elevation_deg": 3}, {"elevation_deg": 30}, "min_elevation_deg is not used"),
        ("earth_station", {"gain_dbi": 45}, {"noise_figure_db": 0.8}, "antenna at 290 K"),
        ("receiver", {"gain_dbi": 3}, {"short_term_percent": 0.01}, "not used without short_term_i_n_db"),
        ("fixed_rx", {"antenna_pattern": PATTERN}, {"frequency_mhz": 1500}, "for another band"),
    ],
)
def test_a_doubtful_value_is_warned_of(kind, harmless, doubtful, words):
    record, sender = station(kind, **CHANNEL, **harmless), station("base_station", away(50), **CHANNEL)
    assert not messages(assessed(record, sender), "warning")
    assert messages(assessed(record | doubtful, sender), "warning").count(words) == 1
