"""Every rule that rests on a budget gives a margin, and the margin means what it says."""

from dataclasses import replace

import numpy as np
import pytest

from geo.engine.verdicts import judge
from geo.radio.searches import crossing_km
from geo.recommendations.s1341.radars import ALS
from geo.rules import powers
from geo.rules.base import Context
from geo.rules.budget_rule import Use
from geo.rules.ground.over_ground import ByLoss
from tests.recommendations.test_never_wrongly_clear import draw, every_rule, groups
from tests.support import INLAND, away, station


@every_rule
@pytest.mark.parametrize("method", ["calculated", "modelled"])
def test_a_cut_in_power_clears_a_conflict_once_it_exceeds_the_margin(rule, method):
    records = [[victim | {"bandwidth_mhz": None}, other] for victim, other in draw(rule, 80, 6)]
    pairs = rule.pairs(*groups(rule, records))
    found = judge(rule, pairs, Context(method))
    margin_db = found.solution.figures["margin_db"]
    assert ((margin_db < 0) == found.conflict).all()
    # No cut clears a fixed distance: RSMS's approach, or what SA.2078 adds for a high station.
    at = np.flatnonzero(found.conflict & (pairs.distance_km > {"s1341-rsms": 41, "sa2078": 70}.get(rule.id, 0)))
    assert len(at) >= 3
    pairs, name = pairs.take(at), powers.POWER if rule.id == "sa1626" else powers.needed_by(rule.interferer.kind)
    for more_db, fails in ((-0.3, True), (0.3, False)):
        weaker = pairs.interferer.having(**{name: pairs.interferer.plain(name) + margin_db[at] - more_db})
        conflict = judge(rule, replace(pairs, interferer=weaker), Context(method)).conflict
        # A weaker link may come under another of SA.1626's fallbacks.
        assert (conflict == fails).mean() >= (0.9 if rule.id == "sa1626" else 1)


def test_a_pair_outside_a_models_range_is_not_assessed_and_stops_no_other():
    rule = replace(ALS, models={"calculated": (Use(ByLoss()),)})
    records = [[station("feeder_es", INLAND), station("als", away(km))] for km in (5, 15_000, 6)]
    pairs = replace(rule.pairs(*groups(rule, records)), effort="margin")
    outcomes = judge(replace(rule, conditions=()), pairs, Context("calculated"))
    assert outcomes.conflict.tolist() == [True, False, True]
    ((message, mask),) = outcomes.solution.unassessed.items()
    assert ("outside the range of ITU-R P.452" in message, mask.tolist()) == (True, [False, True, False])


def test_the_search_finds_a_crossing_from_the_safe_side_also_at_a_jump():
    roots_km = np.r_[np.geomspace(0.01, 900, 40), 1e-5, 5000]
    for margin in (lambda km, root: 20 * np.log10(km / root) + 0.1 * (km - root), lambda km, root: (km >= root) - 0.9):
        found_km = crossing_km(lambda at, f=margin: lambda km: f(km, roots_km[at]), np.full(42, 1000.0))
        assert found_km == pytest.approx([*roots_km[:40], 0, 1000], rel=1e-6)
        assert (found_km[:40] >= roots_km[:40] * (1 - 1e-12)).all()
