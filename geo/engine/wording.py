"""Choose and fill in the sentence template for one pair. `geo.results.sentences` does the same for many."""

from collections.abc import Callable, Mapping
from string import Formatter
from typing import Any

import numpy as np

from geo.base.arrays import Column
from geo.base.text import km, km_apart, number
from geo.engine.assessment import Finding
from geo.rules.base import Rule, Wording
from geo.rules.groups import Group
from geo.rules.solution import first
from geo.rules.space.wording import percent
from geo.study.fields import TRACK

DISTANCE = (
    "{interferer} {verb} {distance} {preposition} {victim}. "
    "Closer than {required} it could disturb reception there, so the two need coordination."
)
_IN_FLIGHT = (
    "{interferer} and {victim} come within {distance} of each other. At the worst place the signal is {over} dB too "
    "strong, and it could disturb reception from as far as {required}."
)
"""The template for a flight. A rule's own describes one place, but a flight's worst place may not be its nearest."""
VERBS = {False: {"verb": "is", "preposition": "from"}, True: {"verb": "comes within", "preposition": "of"}}
"""The words for a distance, keyed by whether either station has a track."""
STYLES: dict[str, Callable[[Any], str]] = {
    "": number, "km": km, "percent": percent, "signed": "{:+.1f}".format, "text": str,
}  # fmt: skip


def _own(rule: Rule, victims: Group, interferers: Group, figures: Mapping[str, Column]) -> Wording:
    if "margin_db" not in figures:
        return Wording([])
    cases, more = rule.wording(victims, interferers, figures)
    return Wording(cases, {**figures, "over": -figures["margin_db"], **more})


def of_conflicts(rule: Rule, victims: Group, interferers: Group, figures: Mapping[str, Column]) -> Wording:
    cases, values = _own(rule, victims, interferers, figures)
    if cases and (flying := victims.states(TRACK) | interferers.states(TRACK)).any():
        cases = [*((flying & mask, _IN_FLIGHT) for mask, _ in cases), *cases]
    return Wording([*cases, (True, DISTANCE)], values)


def filled(finding: Finding, rule: Rule, figures: Mapping[str, Column]) -> str | None:
    """Return one pair's sentence, or None for a clear pair if the rule has no template for it."""
    victim, interferer = (Group.of(finding.stations, row) for row in finding.rows)
    cases, values = (of_conflicts if finding.level == "conflict" else _own)(rule, victim, interferer, figures)
    if not (template := next((text for mask, text in cases if np.all(mask)), None)):
        return None
    distance, required = km_apart(finding.distance_km, finding.required_km)
    given = {"victim": victim.name, "interferer": interferer.name, "distance": distance, "required": required}
    given |= VERBS[any(map(finding.stations.track, finding.rows))]
    return "".join(
        words + ("" if not name else given[name] if name in given else STYLES[style or ""](first(values[name])))
        for words, name, style, _ in Formatter().parse(template)
    )
