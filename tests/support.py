"""Builders that many tests share. Positions come from pyproj directly, not from the product."""

from pyproj import Geod

from geo.engine.assessment import assess, context_of
from geo.results import tables
from geo.study.model import Study
from geo.study.stations import Stations

GEOD = Geod(ellps="WGS84")
INLAND = (48.0, 68.0)  # Kazakhstan: hundreds of km from any sea or large lake.
AWKWARD_NAMES = ["=1+1", "<b>x</b>", "@@=x", "Biržai", "日本語", "*a* [b](c) :smile: $x$ www.example.org"]


def away(distance_km, azimuth_deg=90, start=INLAND):
    lon, lat, _ = GEOD.fwd(start[1], start[0], azimuth_deg, distance_km * 1000)
    return lat, lon


def km_between(start, end):
    return GEOD.inv(start[1], start[0], end[1], end[0])[2] / 1000


def station(kind, place=INLAND, **fields):
    return {"name": kind, "kind": kind, "lat": place[0], "lon": place[1]} | fields


def study_of(*records, **settings):
    return Study(Stations.from_records(records), **settings)


def assessed(*records, method="threshold", terrain=None, **settings):
    study = study_of(*records, **settings)
    return assess(study, context_of(study, method, terrain))


def found(assessment, level="conflict"):
    """The rule of each finding, or its message where no rule made it."""
    return sorted(item.rule.id if item.rule else item.message for item in assessment.findings(level))


def messages(assessment, level):
    return " | ".join(item.message for item in assessment.findings(level))


def conflict_rows(assessment):
    return tables.Conflicts.of(assessment).table(nested=True).rows()


def notice_rows(assessment, level):
    return (row for table in tables.notices(assessment, level) for row in table.rows())


def finding_rows(assessment):
    return [row for table in tables.findings(assessment) for row in table.rows()]


def required_km(victim, interferer, method="calculated", azimuth_deg=90):
    """For two stations a metre apart; 0 if even that is clear."""
    start = victim["lat"], victim["lon"]
    lat, lon = away(0.001, azimuth_deg, start)
    conflicts = list(assessed(victim, interferer | {"lat": lat, "lon": lon}, method=method).conflicts())
    return conflicts[0].required_km if conflicts else 0.0
