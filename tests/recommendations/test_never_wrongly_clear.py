"""Seeded searches for a wrong "clear", over every ground rule and method. Many stations share one study, for speed."""

from dataclasses import replace

import numpy as np
import pytest

from geo.engine.contours import trace
from geo.engine.verdicts import judge, reach_km
from geo.radio.models import elevation_deg
from geo.recommendations import RECOMMENDED
from geo.rules.base import Context, PairRule
from geo.rules.groups import Group
from geo.study.fields import FIELDS, fields_of
from tests.support import GEOD, INLAND, assessed, away, station, study_of

METHODS = ["threshold", "calculated", "modelled"]
GROUND = [rule for rule in RECOMMENDED if isinstance(rule, PairRule) and rule.has_contours]
COASTS = [(37.92, -75.48), (54.65, 19.92), (1.3, 103.8), (69.6, 18.9), (-16.8, 179.9)]
every_rule = pytest.mark.parametrize("rule", GROUND, ids=lambda rule: f"{rule.id}-{rule.victim.kind}")
every_method = pytest.mark.parametrize("method", METHODS)

# Each field's range, from its best value to its worst.
EARTH_STATION = {"shielding_db": (70, 0), "min_elevation_deg": (30, 5), "height_m": (10, 400), "gain_dbi": (40, 70)}
RANGES = {
    "feeder_es": EARTH_STATION | {"noise_temperature_k": (900, 50), "horizon_deg": (0, -2)},
    "srs_es": EARTH_STATION,
    "arns_ground": {"shielding_db": (40, 0), "height_m": (2, 600)},
    "arns_air": {"height_m": (100, 12_000)},
    "als": {"eirp_dbw_mhz": (-30, 70), "height_m": (10, 2000), "shielding_db": (30, 0), "rejection_db": (80, 0)},
    "aircraft_radar": {"eirp_dbw_mhz": (-30, 75), "height_m": (300, 18_000), "rejection_db": (80, 0)},
    "rsms": {"eirp_dbw_mhz": (-50, 20), "height_m": (0, 5000)},
    "aircraft_mobile": {"eirp_dbw_mhz": (-70, 25), "height_m": (300, 20_000), "rejection_db": (80, 0)},
    "fixed_tx": {
        "power_dbw": (-50, 15), "height_m": (5, 1500), "bit_rate_mbps": (600, 2), "modulation_states": (4, 1024),
        "shielding_db": (30, 0), "rejection_db": (80, 0),
    },
    "dvbt": {"erp_dbw": (-10, 60), "height_m": (10, 3000), "shielding_db": (20, 0)},
}  # fmt: skip


def between(ends, share):
    return ends[0] + share * (ends[1] - ends[0])


def draw(rule, size, seed, places=(INLAND, *COASTS)):
    """Pairs of records, each of which states about half of its fields."""
    random, pairs = np.random.default_rng(seed), []
    for _ in range(size):
        place = places[random.integers(len(places))]
        places_of_two = place, away(10 ** random.uniform(0, 3), random.uniform(0, 360), place)
        pair = []
        for party, spot in zip(rule.parties, places_of_two, strict=True):
            ranges = {name: ends for name, ends in RANGES[party.kind].items() if random.random() < 0.5}
            record = station(
                party.kind, spot, **{name: between(ends, random.random() ** 2) for name, ends in ranges.items()}
            )
            if random.random() < 0.7:
                record |= {"frequency_mhz": np.mean(party.band_mhz) + random.uniform(-30, 30), "bandwidth_mhz": 8}
            if party.kind in ("als", "fixed_tx") and random.random() < 0.5:
                record["azimuth_deg"] = random.uniform(0, 360)
            if party.kind == "dvbt" and random.random() < 0.5:
                record["polarization"] = random.choice(["h", "v"])
            if party.kind == "srs_es" and random.random() < 0.3:
                record["mission"] = random.choice(["crewed", "uncrewed"])
            pair.append(record)
        pairs.append(pair)
    return pairs


def groups(rule, pairs):
    stations = study_of(*(record for pair in pairs for record in pair)).stations
    return [Group(stations, party.kind, np.arange(at, len(stations), 2)) for at, party in enumerate(rule.parties)]


def verdicts(rule, pairs, method, effort="verdict"):
    return judge(rule, replace(rule.pairs(*groups(rule, pairs)), effort=effort), Context(method))


def clear(rule, pairs, method, effort="verdict"):
    outcomes = verdicts(rule, pairs, method, effort).outcomes
    return ~np.logical_or.reduce([mask for (level, _), mask in outcomes.items() if level != "warning"])


def changed(pairs, side, change):
    return [[record | change(record) if at == side else record for at, record in enumerate(pair)] for pair in pairs]


def at_the_edge(rule, pairs, method):
    """Moved to just inside the distance that each needs, where a small slip shows."""
    moved = []
    for (victim, other), needed_km in zip(pairs, verdicts(rule, pairs, method, "full").needed_km, strict=True):
        azimuth_deg = GEOD.inv(victim["lon"], victim["lat"], other["lon"], other["lat"])[0]
        lat, lon = away(0.98 * needed_km, azimuth_deg, (victim["lat"], victim["lon"]))
        moved.append([victim, other | {"lat": lat, "lon": lon}])
    return moved


def fields_with_ranges(rule):
    return [(side, *field) for side, party in enumerate(rule.parties) for field in RANGES[party.kind].items()]


def culprits(pairs, mask):
    return [pairs[at] for at in np.flatnonzero(mask)[:2]]


@every_rule
@every_method
def test_a_worse_value_never_clears_a_pair(rule, method):
    pairs, fields, drawn = draw(rule, 40, 1), fields_with_ranges(rule), []
    randoms = [np.random.default_rng(2) for _ in fields]
    for (side, name, ends), random in zip(fields, randoms, strict=True):
        drawn += changed(pairs, side, lambda _, n=name, e=ends, r=random: {n: between(e, r.random() ** 2)})
    edges, before, worse = at_the_edge(rule, drawn, method), [], []
    for at, ((side, name, ends), random) in enumerate(zip(fields, randoms, strict=True)):
        before += (own := drawn[40 * at :][:40] + edges[40 * at :][:40])
        worse += changed(own, side, lambda old, n=name, e=ends, r=random: {n: between((old[n], e[1]), r.random() ** 3)})

    cleared = ~clear(rule, before, method) & clear(rule, worse, method)
    names, ends_of = np.repeat([name for _, name, _ in fields], 80), rule.pairs(*groups(rule, before))
    if rule.id in ("sa1626", "m1830"):  # Close by, height does lengthen the path.
        cleared &= (names != "height_m") | (ends_of.distance_km > 60)
    if "gain_dbi" in names:  # Just under the beam, a larger dish does have less gain.
        seen_deg = elevation_deg(ends_of.interferer["height_m"] - 10, ends_of.distance_km)
        cleared &= (names != "gain_dbi") | (np.abs(ends_of.victim["min_elevation_deg"] - seen_deg - 1.5) > 1.5)
    assert not culprits(before, cleared), names[cleared][:2]


# Left blank, these are Table 5's link and the receiving system's own channels, which a stated value may be worse than.
HAVE_THEIR_OWN = {
    ("fixed_tx", "bandwidth_mhz"),
    *((kind, name) for kind in ("arns_ground", "arns_air") for name in ("frequency_mhz", "bandwidth_mhz")),
}


@every_rule
@every_method
def test_a_blank_is_never_better(rule, method):
    random = np.random.default_rng(5)
    values = {
        "frequency_mhz": lambda party: np.mean(party.band_mhz) + random.uniform(-30, 30),
        "bandwidth_mhz": lambda _: 8,
        "azimuth_deg": lambda _: random.uniform(0, 360),
        "polarization": lambda _: random.choice(["h", "v"]),
    }
    pairs, fields = draw(rule, 40, 3), []
    for side, party in enumerate(rule.parties):
        for name in (name for name in values if party.kind in FIELDS[name].defaults):
            pairs = changed(pairs, side, lambda _, n=name, p=party: {n: values[n](p)})
            fields += [] if (party.kind, name) in HAVE_THEIR_OWN else [(side, name)]
    pairs += at_the_edge(rule, pairs, method)
    failing = ~clear(rule, pairs, method)
    assert fields and failing.sum() >= 30
    for side, name in fields:
        assert all(pair[side][name] is not None for pair in pairs)
        outcomes = verdicts(rule, changed(pairs, side, lambda _, n=name: {n: None}), method).outcomes
        # A blank M.1830 receiver has its system's polarization, and a pair that passes only on that is told so.
        told = [mask for (level, text), mask in outcomes.items() if level != "warning" or "polarization" in text]
        assert not culprits(pairs, failing & ~np.logical_or.reduce(told)), name


@every_rule
@every_method
def test_no_shortcut_changes_a_verdict(rule, method):
    """Neither the bounds that spare slow models, nor the reach within which pairs are sought."""
    pairs = draw(rule, 60, 4)
    pairs += at_the_edge(rule, pairs, method)
    quick = clear(rule, pairs, method)
    assert 0 < quick.sum() < len(pairs)
    assert not culprits(pairs, quick != clear(rule, pairs, method, "full"))
    victims, interferers = groups(rule, pairs)
    for at in np.flatnonzero(~quick):
        ends = victims.take([at]), interferers.take([at])
        assert rule.pairs(*ends).distance_km[0] <= reach_km(rule, *ends, Context(method)), pairs[at]


# Where a distance may jump, as docs/methods.md lists.
STEPS = {("sa1626", "height_m")}


@every_rule
@pytest.mark.parametrize("method", METHODS[1:])
def test_no_distance_jumps(rule, method):
    fields = [field for field in fields_with_ranges(rule) if (rule.id, field[1]) not in STEPS]
    cases = [(pair, *field) for pair in draw(rule, 2, 5, [INLAND]) for field in fields]
    ends = np.array([case[-1] for case in cases])
    for _ in range(4):  # Close in on the steepest part: a slope flattens, and a jump stays.
        values = np.linspace(*ends.T, 17).T
        sweep = [
            changed([pair], side, lambda _, n=name, v=value: {n: v})[0]
            for (pair, side, name, _), row in zip(cases, values, strict=True)
            for value in row
        ]
        rises_km = np.abs(np.diff(verdicts(rule, sweep, method, "full").solution.required_km.reshape(-1, 17)))
        ends = np.take_along_axis(values, rises_km.argmax(axis=1, keepdims=True) + np.arange(2), axis=1)
    for case, (low, _), rise_km in zip(cases, ends, rises_km.max(axis=1), strict=True):
        assert rise_km < 1, (case, low)


@every_method
@pytest.mark.parametrize(
    ("rule_id", "criterion_dbw_mhz", "at_one_degree_dbi", "frequency_mhz", "power"),
    [("s1341-als", -154.6, 29, 15_500, 48.2), ("s1341-mpr", -154.6, 29, 15_500, 62), ("sa2078", -156, 32, 2245, 10)],
)
def test_free_space_in_line_of_sight(method, rule_id, criterion_dbw_mhz, at_one_degree_dbi, frequency_mhz, power):
    """Worked here from the geometry. RSMS, Table 5 and P.1546 rest on printed figures, and their working says so."""
    (rule,) = (rule for rule in GROUND if rule.id == rule_id)
    random, pairs, fails = np.random.default_rng(6), [], []
    for _ in range(300):
        height_m, cut_db, shielding_db = random.uniform([10, 0, 0], [2000 if "als" in rule_id else 17_000, 130, 60])
        distance_km = random.uniform(0.02, 1) ** 2 * (np.sqrt(17 * height_m) + np.sqrt(170))
        rise_km = (height_m - 10) / 1000
        seen_deg = max(np.degrees(np.arctan2(rise_km - distance_km**2 / 17_000, distance_km)), 0)
        gain_dbi = 50 if seen_deg >= 8 else min(at_one_degree_dbi - 25 * np.log10(8 - seen_deg), 50)
        loss_db = 32.45 + 20 * np.log10(frequency_mhz * np.hypot(distance_km, rise_km)) + shielding_db * (seen_deg < 8)
        fails.append(power - cut_db + gain_dbi - loss_db > criterion_dbw_mhz + 0.05)
        victim = station(rule.victim.kind, min_elevation_deg=8, shielding_db=shielding_db, gain_dbi=50)
        pairs.append(
            [victim, station(rule.interferer.kind, away(distance_km), height_m=height_m, eirp_dbw_mhz=power - cut_db)]
        )
    assert 30 < sum(fails) < 270
    assert not culprits(pairs, fails & clear(rule, pairs, method))


@every_rule
@pytest.mark.parametrize("centre", ["victim", "interferer"])
def test_a_contour_holds_its_conflicts(rule, centre):
    own, other = rule.parties if centre == "victim" else rule.parties[::-1]
    place = COASTS[1]
    drawn = trace(
        rule,
        centre,
        Group.reference(own.kind, lat=place[0], lon=place[1]),
        Group.reference(other.kind),
        Context("calculated"),
    )
    ways = np.repeat(np.arange(0, 360, 9.0), 3)
    radius_km = np.broadcast_to(
        drawn.radius_km if drawn.azimuth_deg is None else np.interp(ways, drawn.azimuth_deg, drawn.radius_km),
        ways.shape,
    )
    shares = np.tile([0.9, 1.02, 1.2], 40)
    pairs = [
        [station(own.kind, place), station(other.kind, away(km, way, place))][:: 1 if centre == "victim" else -1]
        for km, way in zip(radius_km * shares, ways, strict=True)
    ]
    conflict = verdicts(rule, pairs, "calculated").conflict
    assert not culprits(pairs, conflict & (shares > 1))
    assert conflict[shares < 1].mean() > 0.7  # Along a coast, a nearer path may be dry and clear.


SAMPLES = {
    "frequency_mhz": 9000, "bandwidth_mhz": 150, "tuning_range_mhz": 150, "height_m": 777, "height_by_azimuth_m": 60,
    "azimuth_deg": 90, "min_elevation_deg": 2, "horizon_deg": 0.6, "horizon_distance_km": 4, "shielding_db": 9,
    "noise_temperature_k": 70, "eirp_dbw_mhz": 1, "erp_dbw": 21, "power_dbw": 17, "gain_dbi": 35, "bit_rate_mbps": 3,
    "modulation_states": 2, "rejection_db": 3, "polarization": "h", "dvbt_mask": "sensitive", "mission": "uncrewed",
    "site": "Perth", "system": "rls2_type2",
}  # fmt: skip


@pytest.mark.parametrize("kind", RANGES)
def test_each_field_that_a_kind_accepts_changes_something(kind):
    def results(**fields):
        for rule in GROUND:
            for side in (side for side, party in enumerate(rule.parties) if party.kind == kind):
                middle_mhz = np.mean(rule.victim.band_mhz)
                for offset_mhz, more in ((0, {"horizon_deg": 0.2}), (45, {}), (0, {"shielding_db": 170})):
                    victim = station(rule.victim.kind, frequency_mhz=middle_mhz, bandwidth_mhz=8)
                    other = station(
                        rule.interferer.kind, away(0.5), frequency_mhz=middle_mhz + offset_mhz, bandwidth_mhz=8
                    )
                    pair = [victim, other | ({"polarization": "v"} if other["kind"] == "dvbt" else {})]
                    if kind in ("feeder_es", "srs_es"):
                        pair[0] |= more
                    if more.get("shielding_db") and other["kind"].startswith("aircraft"):
                        pair[1]["eirp_dbw_mhz"] = -80
                    if other["kind"] == "fixed_tx" and not offset_mhz:
                        pair[1]["bandwidth_mhz"] = None
                    pair[side] |= fields
                    yield verdicts(rule, [pair], "modelled", "full").solution.required_km[0]
        yield [
            (level, text)
            for level in ("not_assessed", "warning")
            for _, text, _ in assessed(station(kind, **fields)).causes(level)
        ]

    usual = list(results())
    # RSMS is judged across bands, so its channel only says whether the rule applies.
    idle = ("bandwidth_mhz", "tuning_range_mhz") if kind == "rsms" else ()
    # These are the general budget's. SA.1626's eq. 2 has no feeder loss.
    idle += ("elevation_deg", "feeder_loss_db", *(item.name for item in fields_of(kind) if item.since_format > 2))
    for item in (item for item in fields_of(kind) if not item.informs and item.name not in idle):
        values = [
            SAMPLES[item.name],
            *{"mission": ["crewed"], "polarization": ["v"], "frequency_mhz": [None]}.get(item.name, []),
        ]
        assert any(
            now != then for value in values for now, then in zip(results(**{item.name: value}), usual, strict=True)
        ), item.name
