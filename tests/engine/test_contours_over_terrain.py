"""A contour over terrain holds every place whose verdict is a conflict."""

import numpy as np
import pytest

from geo.earth.terrain import Terrain
from geo.engine.contours import contours_of
from geo.engine.verdicts import solve
from geo.rules.base import Context
from geo.rules.groups import Group, Pairs
from tests.support import GEOD, study_of

SITE = (48.0, 68.0)


def places(random, count, furthest_km, centre=SITE):
    km, bearing_deg = furthest_km * np.sqrt(random.uniform(1e-4, 1, count)), random.uniform(0, 360, count)
    lon, lat, _ = GEOD.fwd(np.full(count, centre[1]), np.full(count, centre[0]), bearing_deg, 1000 * km)
    return lat, lon


def held(terrain, rule_id, centre, partner, lat, lon):
    """Return each place's distance over the contour's on its bearing, and whether a partner there is in conflict."""
    context, stations = Context("modelled", terrain=terrain), study_of({"name": "Centre"} | centre).stations
    drawn = next(each for each in contours_of(stations, 0, context) if each.rule.id == rule_id and not each.is_guide)
    side = "victim" if drawn.rule.victim.holds(Group.of(stations, 0)) else "interferer"
    (_, values), *_ = drawn.rule.partners(stations, side)
    sides = (
        Group.of(stations, 0).repeated(len(lat)),
        Group.reference(partner, **values).repeated(len(lat)).having(lat=lat, lon=lon),
    )
    pairs = Pairs.between(*(sides if side == "victim" else sides[::-1]))
    fails = solve(drawn.rule, Pairs(**vars(pairs) | {"effort": "margin"}), context).fails(pairs.distance_km)
    radius_km = np.array([drawn.toward_km(lat=a, lon=b) for a, b in zip(lat, lon, strict=True)])
    return pairs.distance_km / np.maximum(radius_km, 1e-9), fails


def east_and_north_km(lat, lon):
    return (lon - SITE[1]) * 74.6, (lat - SITE[0]) * 111.2


@pytest.fixture
def grid(write_grid):
    def write(height_m, cell=0.004):
        lat, lon = 49.2 - cell * (np.arange(int(2.4 / cell)) + 0.5), 66.2 + cell * (np.arange(int(3.6 / cell)) + 0.5)
        heights = height_m(*np.broadcast_arrays(*east_and_north_km(lat[:, None], lon)))
        return Terrain.open([write_grid(heights.astype("float32"), 66.2, 49.2, cell)])

    return write


def test_a_pass_and_a_lone_summit_between_two_bearings(grid):
    def ring_of_hills(east, north):
        km, bearing_deg = np.hypot(east, north), np.degrees(np.arctan2(east, north))
        summit = 5000 * np.exp(-((east + 61) ** 2 + (north - 47) ** 2) / 0.5)
        return 120 + 400 * np.exp(-(((km - 14) / 2) ** 2)) * (np.abs(bearing_deg - 93.1) > 1.5) + summit

    lat, lon = places(np.random.default_rng(1), 300, 110)
    through_the_pass = GEOD.fwd(SITE[1], SITE[0], 93.1, 60_000)[1::-1]
    lat[:2], lon[:2] = np.transpose([through_the_pass, (48 + 47 / 111.2, 68 - 61 / 74.6)])
    centre = {"kind": "srs_es", "lat": SITE[0], "lon": SITE[1], "shielding_db": 36}
    share, fails = held(grid(ring_of_hills), "sa1626", centre, "fixed_tx", lat, lon)
    assert fails[:2].all() and share[fails].max() <= 1
    assert (share > 1).mean() > 0.6  # Behind the hills it is still drawn in.


@pytest.mark.parametrize(
    ("seed", "rule_id", "centre", "partner"),
    [
        (1, "sa1626", {"kind": "srs_es", "shielding_db": 40}, "fixed_tx"),
        (2, "sa1626", {"kind": "fixed_tx", "azimuth_deg": 41.3, "eirp_dbw_mhz": 10}, "srs_es"),
        (3, "s1341-als", {"kind": "feeder_es", "shielding_db": 45, "horizon_deg": "0:2 100:0 230:1"}, "als"),
    ],
)
def test_over_random_hills(grid, seed, rule_id, centre, partner):
    random = np.random.default_rng(seed)

    def hills(east, _):
        frequency = np.hypot(np.fft.fftfreq(east.shape[0])[:, None], np.fft.rfftfreq(east.shape[1]))
        heights = np.fft.irfft2(
            np.exp(2j * np.pi * random.random(frequency.shape)) / np.maximum(frequency, 0.01) ** 2.2
        )
        return 600 + 120 * heights / heights.std()

    centre = centre | {"lat": SITE[0], "lon": SITE[1]}
    share, fails = held(grid(hills), rule_id, centre, partner, *places(random, 600, 125))
    assert 10 < fails.sum() < 550 and share[fails].max() <= 1


def test_over_real_hills(jacksboro):
    path, _, lats, lons = jacksboro
    middle = lats.mean(), lons.mean()
    centre = {"kind": "srs_es", "lat": middle[0], "lon": middle[1], "shielding_db": 62, "min_elevation_deg": 30}
    scattered = places(np.random.default_rng(4), 600, 14, middle)
    share, fails = held(Terrain.open([path]), "sa1626", centre, "fixed_tx", *scattered)
    assert 10 < fails.sum() < 550 and share[fails].max() <= 1
