"""Record what a meeting decided. A decision never changes a verdict."""

from dataclasses import replace
from datetime import date

from geo.errors import InputError
from geo.study.model import STATES, Decision, FindingKey, Study


def decide(study: Study, key: FindingKey, state: str, note: str, summary: str) -> Study:
    """Record a decision on a finding, dated today, for its stations as they are now."""
    if state not in STATES:
        raise InputError(f"The state {state!r} is unknown; use {', '.join(STATES)}.")
    rule_id, ids = key
    fingerprints = tuple(study.stations.fingerprint(study.stations.row(station_id)) for station_id in ids)
    decision = Decision(rule_id, ids, state, note, date.today().isoformat(), summary, fingerprints)
    return replace(study, decisions={**study.decisions, key: decision})


def annotate(study: Study, key: FindingKey, note: str, summary: str) -> Study:
    """Change the note on a finding. An out-of-date decision stays marked as needing another look."""
    if old := study.decisions.get(key):
        return replace(study, decisions={**study.decisions, key: replace(old, note=note)})
    return decide(study, key, "open", note, summary)


def standing(study: Study, key: FindingKey) -> str:
    """Return the state of a finding in words."""
    decision = study.decisions.get(key)
    if decision is None:
        return STATES["open"]
    return STATES[decision.state] + (", needs another look" if decision.is_stale(study.stations) else "")
