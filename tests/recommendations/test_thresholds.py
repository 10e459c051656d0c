import pytest

from geo.display import wording
from geo.engine.assessment import assess
from tests.support import assessed, away, found, messages, station

THRESHOLDS = [
    ("s1341-als", "feeder_es", "als", 150),
    ("s1341-mpr", "feeder_es", "aircraft_radar", 600),
    ("s1341-rsms", "feeder_es", "rsms", 60),
    ("sa2078", "srs_es", "aircraft_mobile", 880),
    ("sa1626", "srs_es", "fixed_tx", 200),
]
PLACES = {
    "Fiji": (-17.76, 177.44),
    "Alert": (82.5, -62.35),
    "South Pole": (-90, 0),
    "Heathrow": (51.47, -0.45),
    "Svalbard": (78.23, 15.39),
}


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize(("rule", "victim", "interferer", "limit_km"), THRESHOLDS)
def test_ten_metres_either_side(rule, victim, interferer, limit_km, place):
    for azimuth_deg in (0, 80, 200):
        pairs = [
            assessed(station(victim, PLACES[place]), station(interferer, away(km, azimuth_deg, PLACES[place])))
            for km in (limit_km - 0.01, limit_km + 0.01)
        ]
        assert [found(pair) for pair in pairs] == [[rule], []]
        conflict = next(pairs[0].conflicts())
        assert (conflict.distance_km, conflict.required_km) == pytest.approx((limit_km - 0.01, limit_km), abs=1e-6)


def test_across_the_antimeridian():
    (conflict,) = assessed(station("feeder_es", (0, 179.5)), station("als", (0, -179.5))).conflicts()
    assert conflict.distance_km == pytest.approx(111.319, abs=0.001)


@pytest.mark.parametrize("method", ["threshold", "calculated", "modelled"])
@pytest.mark.parametrize("height_m", [None, 0])
@pytest.mark.parametrize(
    ("victim", "interferer"), [*(case[1:3] for case in THRESHOLDS), ("arns_ground", "dvbt"), ("arns_air", "dvbt")]
)
def test_two_stations_at_one_spot_conflict_even_on_the_ground(victim, interferer, height_m, method):
    pair = assessed(station(victim, height_m=height_m), station(interferer, height_m=height_m), method=method)
    (conflict,) = pair.conflicts()
    assert conflict.distance_km == 0 < conflict.required_km < 2000


@pytest.mark.parametrize(
    ("frequency_mhz", "rules"), [(None, ["sa1626", "sa2078"]), (2250, ["sa2078"]), (15_000, ["sa1626"])]
)
def test_a_frequency_picks_the_band(frequency_mhz, rules):
    others = station("fixed_tx", away(50)), station("aircraft_mobile", away(50))
    assert found(assessed(station("srs_es", frequency_mhz=frequency_mhz), *others)) == rules


@pytest.mark.parametrize("kind", ["als", "srs_es", "fixed_tx", "sbr", "amrs", "dvbt", "arns_air", "radio_astronomy"])
def test_a_station_in_no_band_is_not_assessed(kind):
    result = assessed(station(kind, frequency_mhz=84), station("feeder_es", away(1)))
    assert "outside" in messages(result, "not_assessed")
    assert result.status.tolist() == [1, 0]


def test_a_channel_that_reaches_into_the_band_takes_part():
    assert found(
        assessed(station("srs_es"), station("fixed_tx", away(50), frequency_mhz=14_790, bandwidth_mhz=28))
    ) == ["sa1626"]


def test_only_fully_stated_channels_clear_a_pair_and_never_under_threshold():
    gateway = station("feeder_es", frequency_mhz=15_450, bandwidth_mhz=20)
    apart, vague = (station("als", away(100), frequency_mhz=15_600, bandwidth_mhz=width) for width in (3, None))
    assert found(assessed(gateway, apart)) == ["s1341-als"]
    assert found(assessed(gateway, apart, method="calculated")) == []
    assert found(assessed(gateway, vague, method="calculated")) == ["s1341-als"]
    adjacent = station("rsms", away(20), frequency_mhz=15_640, bandwidth_mhz=2)
    assert found(assessed(gateway, adjacent, method="calculated")) == ["s1341-rsms"]


@pytest.mark.parametrize(
    ("kind", "distance_km", "warned"), [("als", 153, True), ("als", 156, False), ("rsms", 63, True)]
)
def test_threshold_warns_where_the_calculation_would_fail(kind, distance_km, warned):
    result = assessed(station("feeder_es"), station(kind, away(distance_km)))
    assert found(result) == []
    assert ("fails the calculated" in messages(result, "warning")) is warned


def test_conflicts_inside_the_inner_rings_rank_worst():
    links = [station("fixed_tx", away(km), name=str(km)) for km in (31, 17, 29)]
    result = assessed(station("srs_es"), station("aircraft_mobile", away(5), name="aircraft"), *links)
    assert [item.names[1] for item in result.conflicts()] == ["17", "29", "aircraft", "31"]
    assert [item.names[1] for item in result.conflicts(2)] == ["17", "29"]


@pytest.mark.parametrize("record", [station("satellite"), station("arns_air", system="rsbn"), station("amrs")])
def test_what_lacks_the_input_that_decides_is_never_clear(record):
    assert assessed(record).status.tolist() == [1]


def test_threshold_conflicts_that_their_own_figures_clear_are_marked_and_come_last():
    def flying(name, eirp_dbw_mhz):
        route = [away(300, way)[::-1] for way in (10, 80)]
        return station("aircraft_radar", away(300, 10), name=name, track=route, eirp_dbw_mhz=eirp_dbw_mhz)

    records = [
        station("feeder_es"),
        station("als", away(90), name="Near but weak", eirp_dbw_mhz=-60),
        station("als", away(140, 200), name="Far but strong"),
        station("als", away(95, 300), name="Weak, in doubt", eirp_dbw_mhz=-60, horizon_deg=-1),
        flying("Faint flight", -60),
        flying("Loud flight", 62),
    ]
    assessment = assessed(*records)
    marks = [(item.names[1], item.would_clear) for item in assessment.conflicts()]
    assert {name for name, clears in marks if clears} == {"Near but weak", "Faint flight"}
    assert [clears for _, clears in marks] == [False, False, False, True, True]
    calculated = assessed(*records, method="calculated")
    assert [bool(status) for status in calculated.status[1:]] == [False, True, True, False, True]
    assert "2 of them would be clear on the stations' own figures" in wording.overview(assessment)


@pytest.mark.parametrize("listed_before", [False, True])
def test_the_marks_of_threshold_conflicts_follow_edits(listed_before):
    weak = [station("als", away(90, 40 * way), name=f"ALS {way}", eirp_dbw_mhz=-60) for way in range(4)]
    before = assessed(station("feeder_es"), *weak)
    assert not listed_before or before.would_clear_count == 4
    ids = before.study.stations.ids
    after = assess(before.study.update(ids[3], eirp_dbw_mhz=50).remove(ids[1]), earlier=before)
    marks = {item.names[1]: item.would_clear for item in after.conflicts()}
    assert marks == {"ALS 1": True, "ALS 2": False, "ALS 3": True}
    assert before.would_clear_count == 4
