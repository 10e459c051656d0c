"""Find the verdicts on a station or a pair that a user names, whichever rules they fall under."""

from geo.engine import coverage
from geo.engine.assessment import Assessment, Finding
from geo.engine.verdicts import LEVELS
from geo.errors import InputError
from geo.study.lookup import row_named


def _between(assessment: Assessment, victim_id: str, interferer_id: str) -> list[Finding]:
    rules = dict.fromkeys(result.rule.id for result in assessment.results)
    return [found for rule in rules if (found := coverage.look_up(assessment, (rule, (victim_id, interferer_id))))]


def verdicts(assessment: Assessment, receiver: str | None, transmitter: str | None) -> list[Finding]:
    """Return a pair's verdict under each rule that compares it, followed by any failing sum that the two share.

    For one station, return the limits that it breaks, the sums that fail at it, its warnings and why it was not
    assessed.
    """
    stations = assessment.study.stations
    rows = [row_named(stations, name) for name in (receiver, transmitter) if name is not None]
    if not rows:
        raise InputError("Name a receiver and a transmitter, or one station.")
    names, ids = stations.names[rows], stations.ids[rows]
    own = [
        item for level in LEVELS[1:] for row in rows for item in assessment.findings(level, row) if len(item.rows) == 1
    ]
    if len(rows) == 1:
        if not own:
            raise InputError(
                f"{names[0]} has no finding of its own. For a pair, name both the receiver and the transmitter."
            )
        return own
    sums = [item for item, sources in assessment.broken_sums if item.rows[0] == rows[0] and rows[1] in sources]
    if found := [*_between(assessment, *ids), *sums]:
        return found
    if _between(assessment, *ids[::-1]):
        raise InputError(f"Of these two, {names[1]} is the receiver and {names[0]} the transmitter. Swap them.")
    if doubts := [item for item in own if item.level == "not_assessed"]:
        return doubts
    raise InputError(f"No rule compares {names[1]} with {names[0]}, so there is no working to show.")
