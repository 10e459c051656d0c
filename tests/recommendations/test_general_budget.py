"""The general budget against a separate calculation and worked cases, and attempts to get a wrong "clear" from it."""

import csv

import numpy as np
import pytest

import geo
from geo.engine.assessment import assess
from geo.engine.contours import contours_of
from geo.engine.coverage import compared, look_up
from geo.engine.explain import explain, sentence
from geo.radio import link
from geo.study.antenna_patterns import AntennaPattern, Cut
from tests.recommendations import slow_budget
from tests.support import GEOD, INLAND, assessed, away, found, messages, station, study_of

CHANNEL = {"frequency_mhz": 7500, "bandwidth_mhz": 28}


def margin_db(receiver, sender, **settings):
    result = assessed(receiver | {"id": "r"}, sender | {"id": "t"}, **settings)
    finding = look_up(result, ("budget", ("r", "t")))
    return finding.margin_db if finding else np.inf


def drawn(random, kind, place):
    record = station(
        kind, place, height_m=random.uniform(8, 80), frequency_mhz=7000 + random.choice([0, 0, 0, 14, 28, 41, 56, 120]),
        bandwidth_mhz=random.choice([14, 28, 40]), feeder_loss_db=random.choice([0, 2]),
        shielding_db=random.choice([0, 0, 7]), gain_dbi=random.uniform(0, 15),
    )  # fmt: skip
    if kind not in ("transmitter", "receiver"):
        record |= {"azimuth_deg": random.uniform(0, 360), "gain_dbi": random.uniform(30, 55)}
    if kind in ("earth_station", "uplink"):
        record["elevation_deg"] = random.uniform(6, 50)
    if kind == "base_station":
        record |= {"gain_dbi": 17, "beamwidth_deg": random.choice([65, 90]), "elevation_deg": -random.uniform(0, 8)}
    if kind in ("fixed_rx", "earth_station", "receiver"):
        return record | {"noise_temperature_k": random.uniform(80, 900)}
    return record | {"power_dbw": random.uniform(-25, 15)} | ({"rejection_db": 45} if random.random() < 0.3 else {})


@pytest.mark.parametrize("receiving", ["fixed_rx", "earth_station", "receiver"])
def test_against_the_separate_calculation(receiving):
    random = np.random.default_rng(len(receiving))
    receivers = [drawn(random, receiving, away(random.uniform(0, 60), 90 * at)) for at in range(4)]
    kinds = ["fixed_tx", "uplink", "base_station", "transmitter"] * 5
    senders = [drawn(random, kind, away(10 ** random.uniform(0.5, 2.2), random.uniform(0, 360))) for kind in kinds]
    expected = np.array([[slow_budget.margins(one, other)[1] for other in senders] for one in receivers])
    ours = np.full(expected.shape, np.inf)
    for item in assessed(*receivers, *senders).conflicts():
        ours[item.rows[0], item.rows[1] - len(receivers)] = item.margin_db
    assert 5 < (expected < 0).sum() < 70
    assert ours[expected < -0.5] == pytest.approx(expected[expected < -0.5], abs=0.5)
    assert np.isinf(ours[expected > 0.5]).all()


def test_a_sum_against_the_separate_calculation():
    random = np.random.default_rng(7)
    receiver = drawn(random, "fixed_rx", INLAND) | CHANNEL
    kinds = ["fixed_tx", "uplink", "base_station", "transmitter"] * 3
    senders = [drawn(random, kind, away(random.uniform(5, 30), random.uniform(0, 360))) | CHANNEL for kind in kinds]
    wanted_db = np.linspace(3, 25, len(senders))
    for sender, spare_db in zip(senders, wanted_db, strict=True):
        sender["power_dbw"] += slow_budget.margins(receiver, sender)[0] - spare_db
    result = assessed(receiver, *senders)
    (finding,) = result.findings("violation")
    assert (finding.rule.id, result.count("conflict")) == ("budget-sum", 0)
    assert finding.margin_db == pytest.approx(-link.db(link.linear(-wanted_db).sum()), abs=0.2)
    assert senders[wanted_db.argmin()]["name"] in sentence(finding, result.context)
    # Once one source fails alone, the sum says nothing new.
    louder = assessed(receiver, *senders[1:], senders[0] | {"power_dbw": senders[0]["power_dbw"] + 30})
    assert (found(louder), found(louder, "violation")) == (["budget"], [])


@pytest.mark.parametrize(
    ("name", "expected_db"),
    [
        ("link-to-link", -14.2), ("link-to-link-clear", 21.6), ("uplink-to-link", -27.4), ("base-to-dish", -37.7),
        ("link-to-research", -8.8), ("link-to-telescope", -2.5),
    ],
)  # fmt: skip
def test_cases_worked_with_itus_own_p452(shared, name, expected_db):
    with (shared / f"cases/budget/{name}.csv").open() as file:
        receiver, sender = ({key: value for key, value in row.items() if value} for row in csv.DictReader(file))
    assert margin_db(receiver, sender) == pytest.approx(expected_db, abs=0.3)


def hop(km=10, **more):
    place = away(km)
    back_deg = GEOD.inv(INLAND[1], INLAND[0], place[1], place[0])[1] % 360
    return station("fixed_rx", azimuth_deg=90, **CHANNEL, **more), station(
        "fixed_tx", place, azimuth_deg=back_deg, **CHANNEL, **more
    )


def test_only_the_stated_length_makes_two_links_one_hop():
    assert found(assessed(*hop())) == found(assessed(*hop(hop_km=14))) == ["budget"]
    assert not assessed(*hop(hop_km=10)).status.any()
    receiver, sender = hop(hop_km=10)
    assert found(assessed(receiver | {"azimuth_deg": 95}, sender)) == ["budget"]


def test_one_site():
    dish = {"frequency_mhz": 6000, "bandwidth_mhz": 36, "satellite_lon_deg": 60}
    own = assessed(station("earth_station", **dish), station("uplink", power_dbw=10, **dish))
    assert not own.status.any()
    assert "own transmitter and receiver" in messages(own, "warning")
    stranger = station("base_station", frequency_mhz=6000, bandwidth_mhz=20, azimuth_deg=0, beamwidth_deg=65)
    assert found(assessed(station("earth_station", **dish), stranger)) == ["budget"]


def test_the_margin_rises_smoothly_across_the_channels_edge():
    receiver, sender = hop()
    margins_db = [margin_db(receiver, sender | {"frequency_mhz": 7500 + offset}) for offset in range(22, 64, 4)]
    assert 0 <= np.diff(margins_db).min() + 0.01 <= np.diff(margins_db).max() < 6
    assert margins_db[-1] - margins_db[0] == pytest.approx(30, abs=0.1)
    assert margin_db(receiver, sender | {"frequency_mhz": 7584}) == np.inf


def test_a_narrow_receiver_is_not_given_the_noise_of_a_megahertz():
    narrow = {"frequency_mhz": 450, "bandwidth_mhz": 0.0125}
    sender = station("transmitter", away(2), power_dbw=-50, **narrow)
    expected_db = -168.6 + link.db(290 * 0.0125) - 6 + 50 + link.free_space_loss_db(2, 450)
    assert margin_db(station("receiver", **narrow), sender) == pytest.approx(expected_db, abs=0.4)


TELESCOPE = station("radio_astronomy", frequency_mhz=10_650)


def test_a_telescope_is_told_what_rejection_it_needs():
    for mhz, level in ((10_720, "conflict"), (10_950, "not_assessed")):
        sender = station("fixed_tx", away(10), frequency_mhz=mhz, bandwidth_mhz=28, power_dbw=0, azimuth_deg=0)
        result = assessed(TELESCOPE, sender)
        (finding,) = result.findings(level)
        words = sentence(finding, result.context).split()
        needed_db = float(words[words.index("needs") + 1] if level == "conflict" else words[words.index("of") + 1])
        assert not assessed(TELESCOPE, sender | {"rejection_db": needed_db}).status.any()
        assert found(assessed(TELESCOPE, sender | {"rejection_db": needed_db - 5.01})) == ["budget"]
    assert not assessed(TELESCOPE, sender | {"frequency_mhz": 11_300}).status.any()


def test_a_narrow_carrier_is_held_to_a_telescopes_spectral_line():
    sender = station("transmitter", away(5), frequency_mhz=1420, bandwidth_mhz=0.01, power_dbw=-100)
    expected_db = -220 + 100 + link.free_space_loss_db(5, 1420)
    assert margin_db(station("radio_astronomy", frequency_mhz=1413.5), sender) == pytest.approx(expected_db, abs=1.5)


def test_deep_space_is_protected_more_than_near_earth():
    sender = station("transmitter", away(1), bandwidth_mhz=5, power_dbw=-50)
    deep_db, near_db = (
        margin_db(
            station("srs_es", frequency_mhz=mhz, bandwidth_mhz=5, mission="crewed"), sender | {"frequency_mhz": mhz}
        )
        for mhz in (8440, 8460)
    )
    assert near_db - deep_db == pytest.approx(5, abs=0.05)


def test_an_aircraft_in_the_beam_is_not_hidden_by_a_wall():
    dish = station("earth_station", frequency_mhz=4000, bandwidth_mhz=36, azimuth_deg=90, elevation_deg=45, gain_dbi=45)
    aircraft = station("aircraft_mobile", away(10), height_m=10_030, frequency_mhz=4000, bandwidth_mhz=10)
    free_db = -168.6 + link.db(75) - 10 - 10 - 45 + link.free_space_loss_db(14.15, 4000)
    assert free_db - 9 < margin_db(dish, aircraft) < free_db
    assert margin_db(dish | {"shielding_db": 30}, aircraft) == margin_db(dish, aircraft)


def test_a_flight_in_any_band_is_followed_along_its_track():
    flight = station("aircraft_mobile", track=[[60, 50, 9000], [76, 50, 9000]], frequency_mhz=4400, bandwidth_mhz=10)
    (conflict,) = assessed(station("receiver", frequency_mhz=4400, bandwidth_mhz=10), flight).conflicts()
    assert conflict.distance_km < 260 < 380 < conflict.required_km < 480
    assert not assessed(station("receiver", frequency_mhz=4800, bandwidth_mhz=10), flight).status.any()


DISH = AntennaPattern("Dish", 40, Cut.of([-180, -20, -2, 0, 2, 20], [-70, -55, -20, 0, -20, -55]))
BLANKABLE = [
    station("fixed_rx", azimuth_deg=10, **CHANNEL),
    station("fixed_rx", azimuth_deg=10, antenna_pattern=DISH, **CHANNEL),
    station("earth_station", azimuth_deg=100, elevation_deg=20, **CHANNEL),
    station("earth_station", satellite_lon_deg=30, **CHANNEL),
    station("receiver", azimuth_deg=10, gain_dbi=30, **CHANNEL),
    station("fixed_tx", azimuth_deg=10, rejection_db=70, frequency_mhz=7530, bandwidth_mhz=28),
    station("uplink", azimuth_deg=250, elevation_deg=20, power_dbw=10, **CHANNEL),
    station("base_station", azimuth_deg=200, beamwidth_deg=65, elevation_deg=-6, gain_dbi=18, **CHANNEL),
    station("transmitter", azimuth_deg=10, gain_dbi=30, power_dbw=0, **CHANNEL),
]


@pytest.mark.parametrize("record", BLANKABLE, ids=lambda record: record["kind"])
def test_leaving_out_a_direction_or_a_width_is_never_better(record):
    def judged(one):
        if one["kind"] in ("fixed_rx", "earth_station", "receiver"):
            return margin_db(one, station("transmitter", away(15), power_dbw=0, **CHANNEL))
        return margin_db(station("receiver", away(15, 270), **CHANNEL), one)

    names = record.keys() & {
        "azimuth_deg",
        "elevation_deg",
        "satellite_lon_deg",
        "beamwidth_deg",
        "bandwidth_mhz",
        "rejection_db",
    }
    stated_db = judged(record)
    assert np.isfinite(stated_db)
    for name in names - ({"bandwidth_mhz"} if record["kind"] == "fixed_tx" else set()):
        assert judged({key: value for key, value in record.items() if key != name}) <= stated_db + 0.1, name


@pytest.mark.parametrize(
    ("side", "changes", "better_db"),
    [
        (0, {"noise_figure_db": 10}, 10 - link.db(724.3 / 290)), (0, {"criterion_i_n_db": -20}, -10),
        (0, {"criterion_dbw_mhz": -160}, -10), (0, {"polarization_loss_db": 3}, 3), (0, {"feeder_loss_db": 0}, -2),
        (0, {"shielding_db": 4}, 4), (1, {"shielding_db": 4}, 4), (1, {"feeder_loss_db": 3}, 3),
        (1, {"eirp_dbw_mhz": 60, "gain_dbi": 49}, -60 + 47 - link.db(28)),
        (1, {"bit_rate_mbps": 28, "modulation_states": 4}, -3.01), (1, {"antenna_pattern": DISH}, 9.25),
    ],
)  # fmt: skip
def test_every_stated_value_is_used(side, changes, better_db):
    ends = list(hop())
    before_db = margin_db(*ends)
    ends[side] |= changes
    assert margin_db(*ends) - before_db == pytest.approx(better_db, abs=0.1)


def test_a_stated_short_term_criterion_can_decide():
    receiver, sender = station("receiver", **CHANNEL), station("transmitter", away(150), power_dbw=25, **CHANNEL)
    assert (
        margin_db(receiver, sender)
        > 0
        > margin_db(receiver | {"short_term_i_n_db": 0, "short_term_percent": 0.001}, sender)
    )


def test_a_horizon_that_dips_or_rises_to_the_beam_makes_matters_worse():
    dish, sender = station("earth_station", **CHANNEL), station("transmitter", away(90), power_dbw=0, **CHANNEL)
    level_db = margin_db(dish, sender)
    assert margin_db(dish | {"horizon_deg": 4}, sender) < level_db - 15
    assert margin_db(dish | {"horizon_deg": -1}, sender) < level_db - 1


@pytest.mark.parametrize(
    ("record", "words"),
    [
        (station("earth_station"), "no frequency"), (station("uplink", **CHANNEL), "no power"),
        (station("earth_station", satellite_lon_deg=-100, **CHANNEL), "below the horizon"),
        (station("fixed_tx", frequency_mhz=80_000), "outside 100-50 000 MHz"),
        (station("fixed_tx", frequency_mhz=7.5), "GHz"), (station("als", frequency_mhz=9000), "default power"),
    ],
)  # fmt: skip
def test_what_cannot_be_assessed_says_so_once(record, words):
    (finding,) = assessed(record).findings("not_assessed")
    assert words in finding.message.replace("\N{NARROW NO-BREAK SPACE}", " ").replace("\N{NO-BREAK SPACE}", " ")


def test_a_radar_in_the_next_band():
    gateway = station("feeder_es")
    assert found(assessed(gateway | {"frequency_mhz": 15_600}, station("sbr", away(2)))) == ["budget"]
    assert "state both frequencies" in messages(assessed(gateway, station("sbr", away(2))), "not_assessed")
    assert not assessed(gateway, station("sbr", away(400))).status.any()
    assert "state both frequencies" in messages(assessed(station("srs_es"), station("als", away(30))), "not_assessed")
    assert found(assessed(station("radio_astronomy"), station("als", away(250), frequency_mhz=15_402))) == ["budget"]


def test_a_recommendations_verdict_stands_with_the_budget_beside_it():
    result = assessed(station("feeder_es"), station("als", away(100)))
    assert (found(result), compared(result).pairs) == (["s1341-als"], 1)
    assert "general budget gives a margin of -" in " ".join(
        explain(next(result.conflicts()), result.context, with_advice=False).notes
    )
    # No Recommendation reads a station's own criterion, so the general budget judges that too.
    assert found(assessed(station("feeder_es", criterion_i_n_db=-20), station("als", away(100)))) == [
        "budget",
        "s1341-als",
    ]


def test_only_the_five_recommendations():
    result = assessed(*hop(), station("receiver", **CHANNEL), only_recommendations=True)
    assert (result.fault_count, result.count("not_assessed")) == (0, 3)
    assert "only the five Recommendations" in messages(result, "not_assessed")
    assert not contours_of(result.study.stations, 0, result.context)


def test_the_working_adds_up_and_its_distance_is_where_the_pair_clears():
    receiver, sender = hop(30)
    receiver, sender = receiver | {"azimuth_deg": 0}, sender | {"frequency_mhz": 7540, "azimuth_deg": None}
    result = assessed(receiver, sender)
    (finding,) = result.conflicts()
    working = explain(finding, result.context, with_advice=False)
    line = {term.key: term.value for term in working.terms}
    level = line["power"] - line["rejection"] + line["sent"] + line["heard"] - line["other"] - line["path_loss"]
    assert (level, line["limit"] - level) == pytest.approx((line["level"], finding.margin_db))
    assert "may face any way" in " ".join(working.assumptions)
    for share, expected in ((0.995, ["budget"]), (1.005, [])):
        lat, lon = away(share * finding.required_km)
        assert found(assessed(receiver, sender | {"lat": lat, "lon": lon})) == expected


def test_a_contour_parts_the_typical_links_that_conflict_from_those_that_do_not():
    dish = station("earth_station", azimuth_deg=180, elevation_deg=10, **CHANNEL)
    study = study_of(dish)
    (contour,) = contours_of(study.stations, 0, assess(study).context)
    for bearing_deg in (0, 180):
        radius_km = contour.toward_km(**dict(zip(("lat", "lon"), away(50, bearing_deg), strict=True)))
        for share, expected in ((0.97, ["budget"]), (1.03, [])):
            typical = station("fixed_tx", away(share * radius_km, bearing_deg), power_dbw=0, gain_dbi=38, **CHANNEL)
            assert found(assessed(dish, typical)) == expected
    assert not [
        each for each in geo.contours(geo.example("feeder-among-airports"), around="all").rule if each == "budget"
    ]


def test_advice_finds_a_free_channel_for_both_ends_of_a_hop_and_walls_off_no_beam():
    victim = station("fixed_rx", away(20, 270), name="Victim", azimuth_deg=90, **CHANNEL)
    others = (victim | {"name": f"On {mhz}", "frequency_mhz": mhz} for mhz in (7584, 7416))
    result = assessed(victim, *hop(hop_km=10), *others)
    (finding,) = result.conflicts()
    advice = explain(finding, result.context).advice
    assert "Retune fixed_tx and fixed_rx to 7 668 MHz" in " ".join(advice[0].text.split())
    assert not any("shielding" in each.text for each in advice)
    study = result.study
    for key, changes in advice[0].changes.items():
        study = study.update(key, **changes)
    assert not assess(study).status.any()


def test_two_links_on_opposite_sides_of_the_world_are_clear():
    assert not assessed(station("fixed_rx", **CHANNEL), station("fixed_tx", (-33, -70), **CHANNEL)).status.any()


@pytest.mark.parametrize("kind", ["uplink", "fixed_tx"])
def test_a_dish_that_states_only_its_eirp_is_taken_to_be_small(kind):
    receiver = station("receiver", **CHANNEL)
    dish = station(kind, away(10), eirp_dbw_mhz=40, azimuth_deg=0, elevation_deg=30, **CHANNEL)
    assert margin_db(receiver, dish) <= min(margin_db(receiver, dish | {"gain_dbi": dbi}) for dbi in (37, 50, 60))
    result = assessed(receiver, dish)
    assumptions = " ".join(explain(next(result.conflicts()), result.context, with_advice=False).assumptions)
    assert "a gain of 36.5 dBi" in assumptions and "antenna gain" not in assumptions
