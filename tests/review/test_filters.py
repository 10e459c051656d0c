"""The filter against a plain loop over the findings, and edits of many stations against one at a time."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import geo
from geo.engine.assessment import assess
from geo.engine.verdicts import LEVELS
from geo.results.filters import Filter, by_receiver
from geo.study import bulk
from geo.study.decisions import decide
from tests.support import away, station, study_of


@pytest.fixture(scope="module")
def whole():
    study = study_of(
        station("feeder_es", name="Gateway Nord"),
        station("feeder_es", away(90, 0), name="Gateway Süd"),
        station("als", away(40, 10), name="Córdoba", licensee="Aena"),
        station("als", away(60, 200), name="Lyon"),
        station("als", away(3000, 90), name="Far"),
        station("aircraft_radar", away(300, 90), name="Survey", notes="Flies for AENA"),
        station("als", away(20, 90), name="Mistuned", frequency_mhz=15.5),
    )
    first, second, *_ = (item.key for item in assess(study).conflicts())
    study = decide(decide(study, first, "agreed", "", ""), second, "open", "", "")
    return assess(study.update(first[1][1], height_m=11))


def everything(assessment):
    return {(item.level, item.key) for level in LEVELS for item in assessment.findings(level)}


def test_findings_pass_as_a_loop_would_pass_them(whole):
    study, stations = whole.study, whole.study.stations
    rule = next(whole.conflicts()).rule.id
    holders = {"": set(stations.names), "aena": {"Córdoba", "Survey"}, "SUD gate": {"Gateway Süd"}}
    sizes = set()
    for kinds, rules, statuses, decided, text in product(
        [(), ("als",), ("aircraft_radar", "feeder_es")], [(), (rule,)],
        [(), ("conflict",), ("not_assessed",), ("clear",)],
        [(), ("open",), ("agreed",), ("stale", "mitigated")], holders,
    ):  # fmt: skip
        expected = set()
        for level, key in everything(whole):
            rows, decision = list(map(stations.row, key[1])), study.decisions.get(key)
            states = {decision.state, "stale" * decision.is_stale(stations)} if decision else {"open"}
            if (
                any(stations.names[row] in holders[text] and (not kinds or stations.kind(row) in kinds) for row in rows)
                and (not rules or key[0] in rules)
                and (not statuses or level in statuses)
                and (not decided or (level == "conflict" and states & set(decided)))
            ):
                expected.add((level, key))
        shown = Filter(kinds, rules, statuses, decided, text).apply(whole)
        assert everything(shown.assessment) == expected
        assert np.array_equal(shown.assessment.status, whole.status)
        sizes.add(len(expected))
    assert len(sizes) > 4


@pytest.mark.parametrize(
    ("wanted", "names"),
    [
        (Filter(text="cordoba"), ["Córdoba"]),
        (Filter(kinds=("als",), statuses=("conflict",)), ["Córdoba", "Lyon"]),
        (Filter(statuses=("clear",)), ["Far"]),
        (Filter(statuses=("not_assessed",)), ["Mistuned"]),
        (Filter(decisions=("mitigated",)), []),
    ],
)
def test_which_stations_pass(whole, wanted, names):
    shown = wanted.apply(whole)
    assert whole.study.stations.names[shown.stations].tolist() == names
    assert f"{len(names)} of 7 stations" in shown.sentence


def test_the_text_follows_a_new_name(whole):
    assert not Filter(text="renamed").apply(whole).stations.any()
    renamed = assess(whole.study.update(whole.study.stations.ids[3], name="Renamed"))
    assert np.flatnonzero(Filter(text="renamed").apply(renamed).stations).tolist() == [3]


def test_counts_by_receiver(whole):
    victims = [item.rows[0] for item in whole.conflicts()]
    rows, totals = by_receiver(whole)
    assert dict(zip(rows, totals, strict=True)) == {row: victims.count(row) for row in victims}
    assert totals.tolist() == sorted(totals, reverse=True)


@pytest.mark.parametrize(
    ("name", "value"), [("height_m", "25"), ("frequency_mhz", None), ("locked", "yes"), ("kind", "fixed_tx")]
)
def test_many_are_edited_as_each_would_be(whole, name, value):
    study, rows = whole.study, np.array([2, 3, 6])
    together = replace(study, stations=bulk.with_value(study.stations, rows, name, value))
    for row in rows:
        study = study.update(study.stations.ids[row], **{name: value})
    assert list(together.stations.records()) == list(study.stations.records())
    assert together.stations != whole.study.stations


def test_a_profile_joins_a_column_of_numbers_and_a_bad_value_is_refused():
    stations = study_of(*(station("feeder_es", horizon_deg=1, name=name) for name in "ABC")).stations
    edited = bulk.with_value(stations, np.array([0, 1]), "horizon_deg", "0:1 180:3")
    assert edited == stations.updated("s1", {"horizon_deg": "0:1 180:3"}).updated("s2", {"horizon_deg": "0:1 180:3"})
    with pytest.raises(geo.InputError, match=r"B: height .* is negative"):
        bulk.with_value(stations, np.array([1]), "height_m", "-4")


def test_a_violation_keeps_its_own_figures():
    loud = [station("satellite", name=f"S{power}", system="srs_ngso", eirp_dbw_mhz=power) for power in (20, 30)]
    whole = assess(study_of(*loud))
    shown = Filter(text="S30").apply(whole).assessment
    ((all_figures, figures),) = [
        (a.figures, b.figures) for a, b in zip(whole.results, shown.results, strict=True) if a.figures
    ]
    assert {name: values.tolist() for name, values in figures.items()} == {
        name: values[1:].tolist() for name, values in all_figures.items()
    }
