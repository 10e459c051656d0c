"""Screening misses nothing: on seeded registers, the findings are those of the budget worked out for every pair."""

import numpy as np
import pytest

from benchmarks import workloads
from geo.earth.terrain import Terrain
from geo.engine.assessment import assess, context_of
from geo.radio import link
from geo.recommendations import RULES
from geo.recommendations.general import stations
from geo.recommendations.general.rule import GeneralRule
from geo.recommendations.general.sums import SumRule
from geo.rules.context import Context
from geo.rules.groups import Pairs
from geo.study.antenna_patterns import AntennaPattern, Cut
from geo.study.fields import FIELDS
from tests.support import GEOD, away, station, study_of

DISH = AntennaPattern("Dish", 42, Cut.of([-180, -90, -40, -3, 0, 3, 20], [-65, -40, -60, -25, 0, -22, -55]))


def register(seed, centre, mhz, kinds, size=120):
    """Stations with beams that often face each other, on masts and mountains, about a coast."""
    random, records = np.random.default_rng(seed), []
    for _ in range(size):
        kind = random.choice(kinds.split())
        place = away(10 ** random.uniform(0, 2.7), random.uniform(0, 360), centre)
        target = records[random.integers(len(records))] if records else {"lat": 0, "lon": 0}
        facing_deg = GEOD.inv(place[1], place[0], target["lon"], target["lat"])[0] + random.normal(0, 2)
        optional = {
            "height_m": 10 ** random.uniform(0, 4.2 if stations.is_aloft(kind) else 3), "azimuth_deg": facing_deg,
            "elevation_deg": random.choice([0, 0, -2, 3, 25]), "gain_dbi": random.uniform(10, 55),
            "bandwidth_mhz": random.choice([0.1, 3.5, 14, 28]), "rejection_db": random.uniform(0, 60),
            "horizon_deg": random.choice(["-1", "2", "0:3 120:-1.5 240:0"]), "beamwidth_deg": 65,
        }  # fmt: skip
        own = {
            name: value for name, value in optional.items() if kind in FIELDS[name].defaults and random.random() < 0.8
        }
        rare = {"antenna_pattern": DISH, "short_term_i_n_db": 5, "tuning_range_mhz": 40, "pulse_width_us": 1}
        own |= {name: value for name, value in rare.items() if kind in FIELDS[name].defaults and random.random() < 0.1}
        if kind in stations.SENDING_KINDS and kind != "sbr":
            own["erp_dbw" if kind == "dvbt" else "eirp_dbw_mhz"] = random.uniform(-45, 30)
        records.append(station(kind, place, frequency_mhz=mhz + random.choice([0, 0, 0, 7, 28, 60]), **own))
    return study_of(*records)


def every_margin(rule, table, context):
    victims, senders = (party.select(table) for party in rule.parties)
    here, there = np.divmod(np.arange(len(victims) * len(senders)), max(len(senders), 1))
    pairs = Pairs.between(victims.take(here), senders.take(there))
    return pairs.victim.rows, pairs.interferer.rows, rule.margin_db(pairs, context) if len(here) else np.empty(0)


def by_brute_force(study):
    context, table = context_of(study), study.stations
    conflicts, doubts, totals, largest = set(), set(), *np.zeros((2, len(table)))
    for rule in RULES:
        if isinstance(rule, GeneralRule):
            victims, senders, margin_db = every_margin(rule, table, context)
            for found, mask in ((conflicts, margin_db < 0), (doubts, np.isnan(margin_db))):
                found.update(zip(victims[mask].tolist(), senders[mask].tolist(), strict=True))
        for single in rule.singles if isinstance(rule, SumRule) else ():
            victims, _, margin_db = every_margin(single, table, context)
            shares = np.nan_to_num(link.linear(-margin_db))  # A pair that is not assessed adds nothing.
            np.add.at(totals, victims, shares)
            np.maximum.at(largest, victims, shares)
    return conflicts, doubts, totals * (largest <= 1)


def general(result, level):
    return [item for item in result.findings(level) if item.rule and item.rule.id.startswith("budget")]


def assert_as_by_brute_force(study):
    result, (conflicts, doubts, totals) = assess(study), by_brute_force(study)
    assert {item.rows for item in general(result, "conflict")} == conflicts
    assert {item.rows for item in general(result, "not_assessed") if len(item.rows) == 2} == doubts
    sums = {item.rows[0]: item.margin_db for item in general(result, "violation")}
    assert set(np.flatnonzero(totals > 1)) <= sums.keys()
    assert all(-0.1 < margin_db + link.db(totals[row]) < 0.001 for row, margin_db in sums.items())
    return conflicts, sums


@pytest.mark.parametrize(
    ("centre", "mhz", "kinds"),
    [
        ((50.5, 0.5), 10_690, "fixed_tx uplink fixed_rx radio_astronomy"),
        ((1.2, 104.0), 160, "transmitter dvbt receiver arns_air"),
        ((-17.0, 179.9), 22_400, "fixed_tx aircraft_radar fixed_rx srs_es"),
        ((79.0, 15.0), 3800, "base_station als earth_station feeder_es"),
    ],
    ids=["the Channel", "Singapore", "Fiji", "Svalbard"],
)
def test_beams_and_heights_about_a_coast(centre, mhz, kinds):
    conflicts, _ = assert_as_by_brute_force(register(mhz, centre, mhz, kinds, size=90))
    assert 30 < len(conflicts) < 1500


def test_raised_dishes_and_stations_with_no_frequency():
    random = np.random.default_rng(8)
    kinds = ["srs_es"] * 12 + ["als", "rsms", "aircraft_radar", "aircraft_radar"] * 15
    records = [station(kind, away(10 ** random.uniform(0, 3), random.uniform(0, 360), (43.0, 5.0))) for kind in kinds]
    for record in records[:12:2]:
        record |= {"horizon_deg": random.choice(["0:4.5 180:0", "0.5"]), "min_elevation_deg": 5}
    for record in records[15::4]:
        record |= {"frequency_mhz": 15_401, "height_m": 10 ** random.uniform(2, 4.2)}
    records[0] |= {"frequency_mhz": 15_340}
    conflicts, _ = assert_as_by_brute_force(study_of(*records))
    assert len(conflicts) > 10


def test_a_register_of_the_world_yields_only_pairs_in_reach():
    table = workloads.register("world", 5000).stations
    for rule in (rule for rule in RULES if isinstance(rule, GeneralRule)):
        victims, senders = (party.select(table) for party in rule.parties)
        here, there = rule.candidates(victims, senders, Context("threshold"))
        assert Pairs.between(victims.take(here), senders.take(there)).distance_km.max(initial=0) < 1000


def crowded():
    study = workloads.hops(300, 45, centre=(51.0, 1.3))
    return study_of(*(record for record in study.stations.records() if record["frequency_mhz"] < 8000))


def test_a_crowded_register_of_hops_with_its_sums():
    conflicts, sums = assert_as_by_brute_force(crowded())
    assert len(conflicts) > 50 and len(sums) > 3


def test_an_edit_gives_what_a_fresh_assessment_does():
    study, random = crowded(), np.random.default_rng(3)
    result = assess(study)
    for step in range(3):
        _, sources = result.broken_sums[random.integers(len(result.broken_sums))]
        key = study.stations.ids[sources[0]]
        changes = [{"lat": 51.0, "lon": 1.3}, {"power_dbw": -40}, None][step % 3]
        study = study.update(key, **changes) if changes else study.remove(key)
        result, fresh = assess(study, earlier=result), assess(workloads.cold(study))
        for level in ("conflict", "violation"):
            ours, theirs = ({item.rows: item.margin_db for item in each.findings(level)} for each in (result, fresh))
            assert ours == pytest.approx(theirs, abs=0.02)
        assert np.array_equal(result.status, fresh.status)


def test_over_real_hills(jacksboro):
    path, _, lats, lons = jacksboro
    random, records = np.random.default_rng(5), []
    for kind in ["fixed_tx", "fixed_rx"] * 16:
        place = random.uniform(lats.min(), lats.max()), random.uniform(lons.min(), lons.max())
        own = {"azimuth_deg": random.uniform(0, 360), "elevation_deg": random.uniform(-2, 2), "gain_dbi": 34}
        power = {"power_dbw": random.uniform(-35, -10)} if kind == "fixed_tx" else {}
        records.append(station(kind, place, frequency_mhz=7500, bandwidth_mhz=28, height_m=90, **own, **power))
    study = study_of(*records)
    context = context_of(study, "modelled", Terrain.open([path]))
    (rule,) = (
        rule for rule in RULES if rule.id == "budget" and all(len(p.select(study.stations)) for p in rule.parties)
    )
    victims, senders, margin_db = every_margin(rule, study.stations, context)
    sides = [party.select(study.stations) for party in rule.parties]
    for block in rule.bounds(*sides, -np.inf, context, ""):
        assert (block.excess_db > -margin_db.reshape(16, 16)[np.ix_(block.here, block.there)]).all()
    here, there = rule.candidates(*sides, context)
    failing = set(zip(victims[margin_db < 0], senders[margin_db < 0], strict=True))
    assert failing and failing <= set(zip(sides[0].rows[here], sides[1].rows[there], strict=True))
    assert len(here) < 128
