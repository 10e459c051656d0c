import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks import baselines, screening, workloads
from geo.engine.assessment import assess
from geo.rules.base import Context
from geo.study.model import Study
from tests.support import GEOD, assessed, away, finding_rows, station, study_of

KINDS = [*workloads.RECEIVERS, *workloads.TRANSMITTERS]
centres = st.sampled_from([(0, 180), (89.5, 0), (-90, 0), (51.5, 0), (-17.8, 177.4)])
offsets = st.tuples(st.floats(0, 700), st.floats(0, 360))
fields = st.fixed_dictionaries(
    {},
    optional={
        "height_m": st.floats(0, 25_000), "eirp_dbw_mhz": st.floats(-40, 90), "azimuth_deg": st.floats(0, 360),
        "min_elevation_deg": st.floats(0, 90), "horizon_deg": st.sampled_from([-2, 3, "0:0 90:8 200:-1"]),
        "gain_dbi": st.floats(-10, 60), "noise_temperature_k": st.floats(20, 900), "shielding_db": st.floats(0, 30),
    },
)  # fmt: skip


@st.composite
def clusters(draw, kinds=KINDS, values=fields):
    centre = draw(centres)
    drawn = draw(st.lists(st.tuples(st.sampled_from(kinds), offsets, values), min_size=4, max_size=14))
    return [station(kind, away(*offset, centre), **own) for kind, offset, own in drawn]


def pairs_of(assessment):
    return sorted(item.rows[0] * len(assessment.study.stations) + item.rows[1] for item in assessment.conflicts())


@given(clusters())
def test_threshold_equals_brute_force(records):
    expected = [
        at * len(records) + other_at
        for at, one in enumerate(records)
        for other_at, other in enumerate(records)
        if GEOD.inv(one["lon"], one["lat"], other["lon"], other["lat"])[2] / 1000
        < baselines.THRESHOLDS_KM.get(one["kind"], {}).get(other["kind"], 0)
    ]
    assert pairs_of(assessed(*records, only_recommendations=True)) == expected


@given(clusters())
def test_no_rules_reach_hides_a_calculated_conflict(records):
    result = assessed(station("feeder_es"), station("als"), *records, method="calculated")
    assert (
        pairs_of(result) == baselines.all_pairs_calculated(result.study.stations, np.arange(len(records) + 2)).tolist()
    )


@given(clusters(), st.floats(-180, 180))
def test_moving_a_study_in_longitude_changes_no_distance(records, shift_deg):
    moved = [record | {"lon": (record["lon"] + shift_deg + 180) % 360 - 180} for record in records]
    before, after = (
        {item.rows: item.distance_km for item in assessed(*study, only_recommendations=True).conflicts()}
        for study in (records, moved)
    )
    on_the_edge = {
        rows for rows, km in (before | after).items() if min(abs(km - edge) for edge in (60, 150, 200, 600)) < 1e-6
    }
    assert before.keys() ^ after.keys() <= on_the_edge
    assert all(after[rows] == pytest.approx(before[rows], abs=1e-6) for rows in before.keys() & after.keys())


def edited(study, what, pick, lat, lon):
    key, kind = study.stations.ids[pick % len(study.stations)], KINDS[pick % len(KINDS)]
    if what in ("add", "remove"):
        return study.add("new", kind, lat=lat, lon=lon) if what == "add" else study.remove(key)
    changes = {
        "move": {"lat": lat, "lon": lon},
        "edit": {"height_m": pick * 100, "eirp_dbw_mhz": pick - 20},
        "kind": {"kind": kind},
        "retune": {"frequency_mhz": [2250, 15_500, 700, None][pick % 4]},
    }
    return study.update(key, **changes[what])


@given(
    clusters([*KINDS, "dvbt", "arns_air", "amrs", "sbr"]),
    st.sampled_from(["threshold", "calculated"]),
    st.lists(
        st.tuples(st.sampled_from(["move", "edit", "kind", "retune", "add", "remove"]), st.integers(0, 99), offsets),
        max_size=4,
    ),
)
def test_reassessing_equals_a_full_run(records, method, edits):
    context = Context(method)
    result = assess(study_of(*records), context)
    for what, pick, offset in edits:
        study = edited(result.study, what, pick, *away(*offset, (records[0]["lat"], records[0]["lon"])))
        result, fresh = assess(study, context, result), assess(workloads.cold(study), context)
        # Causes are listed as they were first met, which an edit can change.
        assert sorted(finding_rows(result), key=str) == sorted(finding_rows(fresh), key=str)
        assert np.array_equal(result.status, fresh.status)


def test_the_tree_search_equals_brute_force():
    study = workloads.register("world", 30_000)
    assert np.array_equal(baselines.reported(assess(study)), baselines.all_pairs(study.stations))


def test_the_benchmark_runs_and_checks_itself():
    assert len(list(screening.measures("Europe", 100, 6))) == 9


def test_an_empty_study():
    assert finding_rows(assess(Study())) == []
