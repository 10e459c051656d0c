import json

import pytest

import geo
from geo.engine.assessment import assess
from geo.engine.explain import explain
from geo.recommendations import RULES
from geo.storage import workspace
from tests.support import assessed, away, station

TRACK = [[66, 54, 12_000], [70, 54, 12_000]]
STUDIES = [
    [
        station("feeder_es", min_elevation_deg=3, frequency_mhz=15_420, bandwidth_mhz=400),
        station("als", away(100), azimuth_deg=260),
    ],
    [station("feeder_es", horizon_deg="0:0 90:2"), station("aircraft_radar", away(500)), station("rsms")],
    [station("srs_es"), station("aircraft_mobile", track=TRACK), station("fixed_tx", away(120), eirp_dbw_mhz=30)],
    [
        station("sbr", frequency_mhz=15_500),
        station("satellite", system="mss_feeder", eirp_dbw_mhz=20),
        station("radio_astronomy", away(900)),
    ],
    [
        station("satellite", system="hibleo4"),
        station("amrs", eirp_dbw_mhz=10),
        station("amrs", away(99), eirp_dbw_mhz=10),
        station("amrs"),
    ],
    [
        station("arns_ground", system="rls2_type2"),
        station("dvbt", away(90), erp_dbw="0:-50 270:44"),
        station("dvbt", away(99, 0)),
    ],
    [
        station("fixed_rx", frequency_mhz=7500, bandwidth_mhz=28, azimuth_deg=0, gain_dbi=38, height_m=20),
        station("fixed_tx", away(16), frequency_mhz=7500, bandwidth_mhz=28, azimuth_deg=0, gain_dbi=38, power_dbw=13),
    ],
    [
        station("receiver", frequency_mhz=900, bandwidth_mhz=1),
        *(station("transmitter", away(9, at), frequency_mhz=900, bandwidth_mhz=1, power_dbw=-41.5) for at in (0, 90)),
    ],
    [station("arns_air", track=TRACK), station("dvbt", (53, 68)), station("dvbt", (55, 69))],
]


def findings_of(assessment):
    return [*assessment.conflicts(), *assessment.findings("violation")]


@pytest.mark.parametrize("method", ["threshold", "calculated", "modelled"])
@pytest.mark.parametrize("records", STUDIES)
def test_applying_any_advice_clears_the_finding(records, method):
    result = assessed(*records, method=method)
    assert findings_of(result)
    for finding in findings_of(result):
        working = explain(finding, result.context)
        assert working.advice, finding
        assert all(name in working.sentence for name in finding.names)
        assert all(term.clause for term in working.terms)
        assert "nan" not in json.dumps(working.to_json(), allow_nan=False).split()
        for advice in working.advice:
            study = result.study
            for key, changes in advice.changes.items():
                study = study.update(key, **changes)
            assert assess(study, result.context).find(finding.key) is None, advice.text


def test_those_studies_cover_every_rule():
    met = {item.rule.id for records in STUDIES for item in findings_of(assessed(*records))}
    assert met == {
        rule.id for rule in RULES if not rule.id.startswith("sa1626-")
    }  # Its satellites have their own tests.


def test_the_advice_is_the_least_that_will_do():
    result = assessed(station("feeder_es"), station("als", away(112.4)))
    assert [item.text for item in explain(next(result.conflicts()), result.context).advice] == [
        "Move feeder_es 38 km further away, to the west.",
        "Move als 38 km further away, to the east.",
    ]
    # Table 2: 112.4 km is 86.3 km past the horizon, or 60.2 dB, and 69.75 dB is needed.
    result = assessed(station("feeder_es"), station("als", away(112.4)), method="calculated")
    assert "Add 10 dB of shielding at feeder_es." in [
        item.text for item in explain(next(result.conflicts()), result.context).advice
    ]


def test_mitigations_come_before_moves_and_an_airport_is_asked_last():
    result = assessed(station("feeder_es", name="Site 1"), station("als", away(112.4)), method="calculated")
    texts = [item.text for item in explain(next(result.conflicts()), result.context).advice]
    own = [text for text in texts if "Site 1" in text]
    assert texts[: len(own)] == own and len(own) > 1
    assert own[-1].startswith("Move Site 1 by ") and texts[-1].startswith("Move als ")


def test_advice_says_when_it_leads_to_sea_and_can_move_a_route():
    study = geo.example("flight-past-madrid")
    result = assess(study)
    assert len(explain(next(result.conflicts()), result.context).advice) == 1  # Madrid is locked.
    result = assess(study.update(study.stations.ids[study.stations.locked()][0], locked=None))
    route, site = (item.text for item in explain(next(result.conflicts()), result.context).advice)
    assert route.startswith("Route Telemetry flight round Madrid")
    assert site.endswith("though that is at sea.")


def test_only_the_defaults_that_were_used_are_listed():
    def assumed(method):
        result = assessed(station("feeder_es", height_m=25), station("als", away(50)), method=method)
        return " ".join(explain(next(result.conflicts()), result.context).assumptions)

    assert assumed("threshold") == ""
    assert "minimum elevation 5°" in assumed("calculated")
    assert "e.i.r.p. density 48.2 dBW/MHz" in assumed("calculated")
    assert assumed("calculated").count("height") == 1


def test_a_hair_inside_never_reads_as_equal():
    result = assessed(station("feeder_es"), station("als", away(149.99)))
    assert "149.99 km" in explain(next(result.conflicts()), result.context).sentence


@pytest.mark.parametrize("name", workspace.examples())
def test_examples_are_assessed_and_marked(name):
    study = geo.example(name)
    results = geo.assess(study)
    assert results.not_assessed.empty
    assert results.clear == (name == "sa2078-sites")
    assert geo.station_table(study).notes.str.match("Illustrative|A site of SA.2078").all()
