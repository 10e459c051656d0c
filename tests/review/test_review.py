from dataclasses import replace

import numpy as np
import pytest
import shapely

import geo
from geo.earth import borders, polygons
from geo.engine.assessment import assess
from geo.recommendations import SUM_RULES
from geo.results.features import line_label
from geo.review import siting
from geo.review.comparison import differences
from geo.rules.base import Context
from geo.study.decisions import decide, standing
from tests.orbits.support import satellite, walker
from tests.support import INLAND, assessed, away, conflict_rows, km_between, station, study_of


def reached(record, rule, method="threshold"):
    table = geo.countries(study_of(record), method)
    return {row.iso_a3: row for row in table[table.rule == rule].itertuples()}


def test_countries_round_madrid():
    near = reached(station("srs_es", (40.42562, -4.2541)), "sa2078")
    assert list(near) == ["ESP", "PRT", "FRA", "GIB", "MAR", "AND", "DZA"]
    assert [row.own for row in near.values()] == [True] + [False] * 6
    # Portugal's easternmost point, at Paradela.
    assert near["PRT"].distance_km == pytest.approx(km_between((40.42562, -4.2541), (41.575, -6.19)), abs=10)


def test_a_near_miss_is_listed_and_flagged():
    portugal = reached(station("srs_es", (40.42562, -4.2541)), "sa1626")["PRT"]
    assert (portugal.reached, portugal.uncertain) == (False, True)


def test_countries_across_180_at_the_pole_and_at_sea():
    assert {"FJI", "TON", "WLF"} <= reached(station("srs_es", (-17, 179.9)), "sa2078").keys()
    assert {"RUS", "USA"} == reached(station("srs_es", (66, 179)), "sa2078").keys()
    assert reached(station("srs_es", (90, 0)), "sa2078").keys() == {"GRL", "CAN"}
    assert reached(station("srs_es", (-90, 0)), "sa2078")["ATA"].own
    assert not any(row.own for row in reached(station("als", (55, 0.5)), "s1341-als").values())
    assert reached(station("als", (-45, -120)), "s1341-als") == {}


def test_a_keyhole_reaches_only_the_country_it_points_at():
    # The Rhine is 116 km to the east: within the beam's 155 km, and beyond the side lobes' 92 km.
    assert [
        reached(station("als", (48.1, 6.0), azimuth_deg=way), "s1341-als", "calculated").keys() >= {"DEU"}
        for way in (70, 230)
    ] == [True, False]


def country(iso_a3):
    return next(item.geometry for item in borders.countries() if item.iso_a3 == iso_a3)


def test_clear_land_is_the_country_less_the_disc():
    land = siting.clear_land(
        siting.Search.for_new(study_of(station("als")).stations, "feeder_es", Context()), country("KAZ")
    )
    assert land.searched_km2 == pytest.approx(2_725_000, rel=0.02)
    assert land.searched_km2 - land.area_km2 == pytest.approx(np.pi * 150**2, rel=0.003)


@pytest.mark.parametrize(
    ("example", "kind", "iso_a3", "method"),
    [
        ("feeder-among-airports", "feeder_es", "DEU", "calculated"),
        ("five-distances", "fixed_tx", "ESP", "threshold"),
        ("flight-past-madrid", "srs_es", "FRA", "calculated"),
        ("dvbt-near-a-border", "dvbt", "POL", "threshold"),
    ],
)
def test_the_engine_confirms_the_shaded_land(example, kind, iso_a3, method):
    study, context = geo.example(example), Context(method)
    fields = {"frequency_mhz": 778} if kind == "dvbt" else {}
    land = siting.clear_land(siting.Search.for_new(study.stations, kind, context, fields), country(iso_a3))
    assert 0 < land.area_km2 < land.searched_km2
    west, south, east, north = max(country(iso_a3).geoms, key=lambda part: part.area).bounds
    lon, lat = np.random.default_rng(5).uniform((west, south), (east, north), (120, 2)).T
    inside = shapely.contains_xy(country(iso_a3), lon, lat)
    earlier = assess(study, context)
    clear = np.array(
        [
            assess(study.add("trial", kind, lat=y, lon=x, **fields), context, earlier).status[-1] == 0
            for x, y in zip(lon[inside], lat[inside], strict=True)
        ]
    )
    shaded = shapely.contains_xy(land.geometry, lon[inside], lat[inside])
    assert not (shaded & ~clear).any()
    assert (clear & ~shaded).sum() <= 0.15 * len(clear)


def test_a_search_knows_when_nothing_has_a_say():
    def is_compared(kind, *others):
        return siting.Search.for_new(study_of(*others).stations, kind, Context()).is_compared

    uplink = station("satellite", system="hibleo4")
    assert is_compared("feeder_es", station("als")) and is_compared("als", station("feeder_es"))
    assert is_compared("amrs", uplink)  # Through a sum alone.
    assert not is_compared("feeder_es", station("dvbt"), station("feeder_es"), uplink)


@pytest.mark.parametrize(("mhz", "related"), [(3600, 2), (3615, 2), (3700, 0)])
def test_a_sum_counts_only_the_sources_on_related_channels(mhz, related):
    channel = {"frequency_mhz": 3600, "bandwidth_mhz": 10}
    sources = (station(kind, frequency_mhz=mhz, bandwidth_mhz=10) for kind in ("base_station", "fixed_tx"))
    search = siting.Search.for_new(study_of(*sources).stations, "receiver", Context(), channel)
    (total,) = (rule for rule in SUM_RULES if rule.subject.kind == "receiver")
    assert total.pair_count(search.station, total.sources_in(search.others)) == related
    assert search.is_compared == bool(related)


def test_a_view_across_180_holds_both_sides():
    assert siting.land_in(polygons.box(176, -20, 182, -15)).bounds[::2] == (-180, 180)


def test_the_nearest_clear_position():
    study = study_of(station("feeder_es"), station("als", away(100, 270)))
    found = siting.nearest_clear(study, 0, Context())
    assert km_between(INLAND, (found.lat, found.lon)) == pytest.approx(50, abs=0.3)
    assert geo.assess(study.update("s1", lat=found.lat, lon=found.lon)).clear


def test_the_nearest_clear_position_is_on_land():
    lisbon = (38.75, -9.2)
    study = study_of(station("feeder_es", lisbon), station("als", away(60, 90, lisbon)))
    found = siting.nearest_clear(study, 0, Context())
    assert borders.on_land(lat=found.lat, lon=found.lon)
    assert 100 < found.distance_km < 160


def test_no_position_is_offered_where_none_is_clear():
    with pytest.raises(geo.InputError, match="rule of its own"):
        siting.nearest_clear(study_of(station("feeder_es", min_elevation_deg=2)), 0, Context())
    # Aircraft every 8° over the South Pacific leave no land within the search's reach.
    fleet = [station("aircraft_mobile", (lat, lon)) for lat in range(-80, -15, 8) for lon in range(-180, -60, 8)]
    assert siting.nearest_clear(study_of(station("srs_es", (-48.9, -123.4)), *fleet), 0, Context()) is None


def test_what_if():
    names = {"stays": 10, "goes": 20, "shifts": 30, "deleted": 40, "retuned": 50, "comes": 400}
    before = assessed(
        station("feeder_es"), *(station("als", away(km), name=name, id=name) for name, km in names.items())
    )
    study = before.study.remove("deleted").update("retuned", frequency_mhz=1000).update("s1", min_elevation_deg=1)
    for name, km in (("goes", 300), ("shifts", 60), ("comes", 70)):
        study = study.update(name, lat=away(km)[0], lon=away(km)[1])
    changes = {item.finding.names[-1]: item.change for item in differences(before, assess(study))}
    assert changes == {
        "goes": "resolved", "deleted": "station deleted", "shifts": "changed", "comes": "added",
        "retuned": "no longer assessed", "feeder_es": "added",
    }  # fmt: skip
    assert differences(before, assess(replace(before.study, title="Renamed"))) == []


def test_a_decision_is_kept_and_goes_stale_and_never_clears():
    result = assessed(station("feeder_es"), station("als", away(100)), station("rsms", away(999)))
    key = next(result.conflicts()).key
    study = decide(result.study, key, "agreed", "Time-shared.", "Too close.")
    (row,) = conflict_rows(assess(study))
    assert (row["decision"], row["note"]) == ("Agreed", "Time-shared.")
    assert standing(study.update("s3", lat=0).update("s1", name="Renamed", notes="x"), key) == "Agreed"
    for changed in (study.update("s1", height_m=30), study.update("s2", lat=48.1), study.remove("s2")):
        assert standing(changed, key) == "Agreed, needs another look"


@pytest.mark.parametrize(
    ("victims", "eirp_dbw_mhz"), [([station("radio_astronomy")], -20), ([], 40)], ids=["conflict", "violation"]
)
def test_what_if_tells_how_far_a_level_fell(victims, eirp_dbw_mhz):
    before = assessed(satellite("mss_feeder", eirp_dbw_mhz=eirp_dbw_mhz, **walker(1414, 60)), *victims)
    after = assess(before.study.update("s1", eirp_dbw_mhz=eirp_dbw_mhz - 3))
    (item,) = differences(before, after)
    assert (item.change, item.after.margin_db - item.before.margin_db) == ("changed", pytest.approx(3, abs=0.01))
    assert line_label(item.after) == f"{-item.after.margin_db:.0f} dB over"


def test_what_if_lists_a_sum_that_another_station_changed():
    masts = [station("dvbt", away(100, 45 * index), erp_dbw=17.8) for index in range(8)]
    before = assessed(station("arns_air", system="rls2_type1", height_m=300), *masts)
    (item,) = differences(before, assess(before.study.remove("s2")))
    assert item.after.margin_db - item.before.margin_db == pytest.approx(0.58, abs=0.01)  # 10 log(8/7)
