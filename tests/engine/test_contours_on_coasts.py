"""Beside a coast, with no elevation files, a contour holds every place whose verdict is a conflict, and little more."""

from dataclasses import replace

import numpy as np
import pytest

from geo.engine.contours import contours_of
from geo.engine.verdicts import solve
from geo.rules.base import Context
from geo.rules.groups import Group, Pairs
from tests.support import GEOD, station, study_of

LUZON, BAJA, HURON, GENOA = (17.14, 122.29), (30.03, -115.71), (44.07, -83.81), (44.45, 8.9)
FIJI = (-16.5, 179.9)


@pytest.mark.parametrize(
    ("method", "centre"),
    [
        ("calculated", station("srs_es", FIJI)),
        ("modelled", station("srs_es", HURON, shielding_db=49)),  # Inside mode (1)'s minimum distance.
        ("calculated", station("fixed_tx", BAJA)),  # The earth station may be on a far shore, and nearer the equator.
        ("modelled", station("fixed_tx", LUZON, azimuth_deg=77)),  # The sea behind the link counts too.
        ("modelled", station("als", GENOA)),
        ("calculated", station("arns_ground", HURON, system="rls2_type2")),
        ("calculated", station("fixed_rx", LUZON, frequency_mhz=7500, azimuth_deg=130.4)),
        ("calculated", station("radio_astronomy", LUZON, frequency_mhz=1413)),  # It reaches beyond 1 200 km.
    ],
    ids=lambda given: given if isinstance(given, str) else given["kind"],
)
def test_no_conflict_lies_outside(method, centre):
    stations, context, random = study_of(centre).stations, Context(method), np.random.default_rng(1)
    drawn = next(each for each in contours_of(stations, 0, context) if each.varies)
    own, count = Group.of(stations, 0), 800
    side, other = (
        ("victim", drawn.rule.interferer) if drawn.rule.victim.holds(own) else ("interferer", drawn.rule.victim)
    )
    values = dict(drawn.rule.partners(stations, side))[drawn.note]
    if drawn.by_budget:
        values = values | {"frequency_mhz": centre["frequency_mhz"], "tuning_range_mhz": None}
    bearing_deg, share = random.uniform(0, 360, count), 1.0005 + 0.5 * random.random(count) ** 4
    share[:100] = 0.85
    metres = 1000 * share * np.interp(bearing_deg, drawn.azimuth_deg, drawn.radius_km, period=360)
    lon, lat, _ = GEOD.fwd(np.full(count, centre["lon"]), np.full(count, centre["lat"]), bearing_deg, metres)
    ends = own.repeated(count), Group.reference(other.kind, **values).repeated(count).having(lat=lat, lon=lon)
    pairs = replace(Pairs.between(*(ends if side == "victim" else ends[::-1])), effort="margin")
    fails = solve(drawn.rule, pairs, context).fails(pairs.distance_km)
    assert not fails[share > 1].any()
    assert fails[share < 1].mean() > 0.6
