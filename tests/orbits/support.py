"""Invented satellites, and one pair judged."""

import json

from geo.engine.assessment import assess
from geo.engine.explain import explain
from geo.rules.base import Context
from geo.rules.groups import Group
from tests.support import station, study_of

EPOCH = "2026-03-01T00:00:00"


def omm(turns_a_day, eccentricity=0.0001, inclination_deg=52, node=0, perigee=0, anomaly=0, **more):
    names = ["MEAN_MOTION", "ECCENTRICITY", "INCLINATION", "RA_OF_ASC_NODE", "ARG_OF_PERICENTER", "MEAN_ANOMALY"]
    values = turns_a_day, eccentricity, inclination_deg, node, perigee, anomaly
    return {"EPOCH": EPOCH} | dict(zip(names, values, strict=True)) | more


def satellite(system, place=(0, 0), elements=None, **fields):
    return station("satellite", place, system=system, elements=elements and json.dumps(elements), **fields)


def walker(altitude_km, inclination_deg, planes=1, slots=1):
    return {
        "altitude_km": altitude_km,
        "inclination_deg": inclination_deg,
        "planes": planes,
        "satellites_per_plane": slots,
    }


def judged(rule, victim, *satellites, method="calculated"):
    stations = study_of(victim, *satellites).stations
    return rule.judge(Group.of(stations, 0), rule.system_of(Group.of(stations, 1)), Context(method))


def advice_that_clears(assessment, rule_id):
    """The texts of the first such finding's advice, each of which has been followed."""
    faults = [*assessment.conflicts(), *assessment.findings("violation")]
    working = explain(next(item for item in faults if item.rule.id == rule_id), assessment.context)
    json.dumps(working.to_json(), allow_nan=False)
    for advice in working.advice:
        study = assessment.study
        for key, changes in advice.changes.items():
            assert not changes.keys() & {"lat", "lon"}
            study = study.update(key, **changes)
        after = assess(study, assessment.context)
        left = [item for level in ("conflict", "violation", "not_assessed") for item in after.findings(level)]
        assert rule_id not in [item.rule.id for item in left if item.rule], advice.text
    return [advice.text for advice in working.advice]
