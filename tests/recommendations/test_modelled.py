import numpy as np
import pytest

from geo.earth.terrain import Terrain
from geo.engine.contours import contours_of
from geo.engine.explain import explain
from geo.rules.base import Context
from geo.rules.ground import horizons
from tests.support import assessed, away, conflict_rows, found, messages, required_km, station, study_of

WALLOPS = (37.92, -75.48)
TAKLAMAKAN = (40.0, 84.0)  # At the latitude of the cross-check, and far from any water.


def contour(record, context, rule="sa1626"):
    return next(
        item
        for item in contours_of(study_of(record).stations, 0, context)
        if item.rule.id == rule and not item.is_guide
    )


def test_mode_1_cross_check():
    assert required_km(station("srs_es", TAKLAMAKAN), station("fixed_tx"), "modelled") == pytest.approx(260, abs=1)
    behind_a_rise = station("srs_es", TAKLAMAKAN, horizon_deg=0.25, min_elevation_deg=10.25)
    assert required_km(behind_a_rise, station("fixed_tx"), "modelled") == pytest.approx(201, abs=1)


def test_a_crewed_mission_needs_more():
    distances = [
        required_km(station("srs_es", mission=name), station("fixed_tx"), "modelled")
        for name in (None, "uncrewed", "crewed")
    ]
    assert distances[0] == distances[1] < distances[2]


def test_a_coastal_contour_reaches_further_over_water_beside_the_printed_ring():
    stations = study_of(station("srs_es", WALLOPS, frequency_mhz=15_000)).stations
    modelled, printed = contours_of(stations, 0, Context("modelled"))
    seaward, landward = (modelled.toward_km(lat=WALLOPS[0], lon=WALLOPS[1] + way) for way in (1, -1))
    assert seaward > landward + 50
    assert (modelled.method, printed.method, printed.distance_km) == ("modelled", "threshold", 200)


@pytest.mark.parametrize("azimuth_deg", [3.3, 47.7, 120.1, 200.6, 291.2])
def test_a_pair_agrees_with_the_contour_on_its_bearing(azimuth_deg):
    site = station("srs_es", WALLOPS, horizon_deg="0:0.5 90:0 200:1 300:0.1")
    lat, lon = away(100, azimuth_deg, WALLOPS)
    drawn_km = contour(site, Context("modelled")).toward_km(lat=lat, lon=lon)
    longest = 1.09 if azimuth_deg == 47.7 else 1.03  # That bearing grazes the coast.
    assert 1 <= drawn_km / required_km(site, station("fixed_tx"), "modelled", azimuth_deg) < longest


def test_why_names_the_model_and_explains_the_printed_figure():
    result = assessed(station("srs_es"), station("fixed_tx", away(220)), method="modelled")
    working = explain(next(result.conflicts()), result.context)
    assert "mode (1)" in working.model.lower()
    assert "200 km" in working.notes[0]


def test_p452_takes_over_inside_the_minimum_distance_without_a_jump():
    links = [station("fixed_tx", away(1), gain_dbi=gain / 4) for gain in range(100)]
    result = assessed(station("srs_es"), *links, method="modelled")
    rows = sorted(conflict_rows(result), key=lambda row: int(row["interferer_id"][1:]))
    steps_km = np.diff([row["required_km"] for row in rows])
    assert (steps_km.min() > 0, steps_km.max() < 3) == (True, True)
    assert ("P.452" in rows[0]["model"], "P.452" in rows[-1]["model"]) == (True, False)


@pytest.fixture
def ridge(write_grid):
    """A plain 300 m high, with a 400 m wall 7 km east of the station."""
    heights = np.full((300, 500), 300.0, dtype="float32")
    heights[:, 258:262] += 400
    return Terrain.open([write_grid(heights, 65.5, 49.5, 0.01)])


def test_a_computed_horizon_is_saved_and_used(ridge):
    study = study_of(station("srs_es"))
    changes, _ = horizons.from_terrain(study.stations, 0, ridge)
    site = study.update("s1", **changes).stations.record(0)
    assert dict(map(tuple, site["horizon_deg"]))[90] == pytest.approx(np.degrees(390 / 6340), abs=0.2)
    east, west = (required_km(site, station("fixed_tx"), "modelled", way) for way in (90, 270))
    assert east < west - 100


@pytest.mark.parametrize(
    ("victim", "interferer", "distance_km"),
    [("srs_es", "fixed_tx", 110), ("feeder_es", "als", 110), ("arns_ground", "dvbt", 40)],
)
def test_p452_sees_the_ridge(ridge, victim, interferer, distance_km):
    weak = {"dvbt": {"erp_dbw": 25}, "als": {"eirp_dbw_mhz": 35}}.get(interferer, {})
    receiver = station(victim, system="rsbn", min_elevation_deg=10)  # At 5° its beam might graze so coarse a ridge.
    pairs = ((receiver, station(interferer, away(distance_km, way), **weak)) for way in (90, 270))
    east, west = (assessed(*pair, method="modelled", terrain=ridge) for pair in pairs)
    assert found(east) == found(east, "not_assessed") == []
    (row,) = conflict_rows(west)
    assert row["path_margin_db"] < 0 < row["shortfall_km"]
    assert (row["method"], row["model"][:14]) == ("modelled", "ITU-R P.452-18")


def test_a_path_that_leaves_the_files_is_not_cleared_by_guesswork(ridge):
    result = assessed(station("srs_es"), station("fixed_tx", away(220)), method="modelled", terrain=ridge)
    assert found(result) == ["sa1626"]
    assert "no elevation data" in messages(result, "warning")
    elsewhere = assessed(
        station("srs_es", TAKLAMAKAN), station("fixed_tx", away(99, 0, TAKLAMAKAN)), method="modelled", terrain=ridge
    )
    assert "terrain was not used" in messages(elsewhere, "warning")


def test_a_real_grid_gives_a_contour_that_holds_its_conflicts(jacksboro):
    path, _, lats, lons = jacksboro
    centre, terrain = (lats.mean(), lons.mean()), Terrain.open([path])
    site = station("srs_es", centre, frequency_mhz=15_000, shielding_db=62)
    drawn = contour(site, Context("modelled", terrain=terrain))
    assert "P.452" in drawn.model
    assert np.ptp(drawn.radius_km) > 2
    links = [station("fixed_tx", away(km, way, centre)) for km in (0.5, 2, 5, 9) for way in range(0, 360, 45)]
    conflicts = list(assessed(site, *links, method="modelled", terrain=terrain).conflicts())
    assert 0 < len(conflicts) < len(links)
    for conflict in conflicts:
        link = links[conflict.rows[1] - 1]
        assert drawn.toward_km(lat=link["lat"], lon=link["lon"]) > conflict.distance_km - 0.1


def test_a_transmitters_contour_holds_the_stations_that_it_conflicts_with():
    link = station("fixed_tx", WALLOPS)
    sites = [station("srs_es", away(km, way, WALLOPS)) for km in range(240, 480, 15) for way in (0, 35, 204, 215, 280)]
    conflicts, drawn = list(assessed(link, *sites, method="modelled").conflicts()), contour(link, Context("modelled"))
    assert 0 < len(conflicts) < len(sites)
    for conflict in conflicts:
        site = sites[conflict.rows[0] - 1]
        assert drawn.toward_km(lat=site["lat"], lon=site["lon"]) > 0.99 * conflict.distance_km


@pytest.mark.parametrize(
    ("victim", "aircraft", "km"), [("feeder_es", "aircraft_radar", 700), ("srs_es", "aircraft_mobile", 990)]
)
def test_a_mountain_in_the_files_lifts_a_station_toward_aircraft(write_grid, victim, aircraft, km):
    def status(peak_m):
        rows, columns = np.indices((301, 301)) - 150
        heights = np.maximum(peak_m - 100 * np.hypot(rows, columns), 300).astype("float32")
        terrain = Terrain.open([write_grid(heights, 66.495, 49.505, 0.01, f"{peak_m}.tif")])
        return assessed(station(victim), station(aircraft, away(km)), method="modelled", terrain=terrain).status[0]

    # From 2 200 m above the plain, the radio horizon is 180 km further.
    assert (status(300), status(2500)) == (0, 2)
