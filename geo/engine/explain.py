"""Put a finding into words: a plain sentence, the working, the defaults assumed and what would clear it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from geo.base.text import km, km_apart
from geo.engine.advice import advise
from geo.engine.assessment import Finding
from geo.engine.encounters import Encounter, encounter
from geo.engine.verdicts import solve
from geo.rules.base import Context, PairRule, StationRule, Term, Working, first
from geo.rules.groups import Group, Pairs
from geo.study.fields import fields_of
from geo.study.kinds import KINDS


def flight(finding: Finding, context: Context) -> Encounter | None:
    """The finding's aircraft along its track, if it has one."""
    if not isinstance(finding.rule, PairRule) or len(finding.rows) != 2:
        return None
    victim, interferer = (Group.of(finding.stations, row) for row in finding.rows)
    return encounter(finding.rule, victim, interferer, context)


def pair_of(finding: Finding, context: Context) -> Pairs:
    """The two stations; an aircraft with a track is taken where the shortfall is largest."""
    assert isinstance(finding.rule, PairRule)
    if met := flight(finding, context):
        pair = met.pairs.take([met.worst])
        return replace(pair, victim=replace(pair.victim, read=set()), interferer=replace(pair.interferer, read=set()))
    return finding.rule.pairs(*(Group.of(finding.stations, row) for row in finding.rows))


def distance_sentence(finding: Finding) -> str:
    victim, interferer = finding.names
    distance, required = km_apart(finding.distance_km, finding.required_km)
    verb = "comes within {} of" if any(map(finding.stations.track, finding.rows)) else "is {} from"
    return (
        f"{interferer} {verb.format(distance)} {victim}. "
        f"Closer than {required} it could disturb reception there, so the two need coordination."
    )


def sentence(finding: Finding, context: Context) -> str:
    """The finding in plain words."""
    rule = finding.rule
    if finding.level == "violation" and isinstance(rule, StationRule):
        return rule.explain(Group.of(finding.stations, finding.rows[0]), context).sentence
    if finding.level == "conflict" and isinstance(rule, PairRule):
        if type(rule).sentence is PairRule.sentence:
            return distance_sentence(finding)
        pair = pair_of(finding, context)
        return rule.sentence(pair, solve(rule, pair, context)) or distance_sentence(finding)
    apart = f" ({km(finding.distance_km)} apart)" if len(finding.rows) == 2 else ""
    return f"{' and '.join(finding.names)}{apart}: {finding.message}{f' ({rule.title})' if rule else ''}."


def explain(finding: Finding, context: Context, *, with_advice: bool = True) -> Working:
    rule = finding.rule
    if finding.level == "violation" and isinstance(rule, StationRule):
        station = Group.of(finding.stations, finding.rows[0])
        working = rule.explain(station, context)
        return replace(working, assumptions=[*_defaults(station), *working.assumptions], model=rule.reference)
    if finding.level != "conflict" or not isinstance(rule, PairRule):
        return Working(sentence(finding, context))

    pair = pair_of(finding, context)
    solution = solve(rule, pair, context)
    terms = solution.first_terms()
    if rule.method_used(context) != "threshold":
        terms.append(Term("Required distance", finding.required_km, "km", rule.calculation))
    terms += [
        Term("Distance", finding.distance_km, "km", "WGS84 geodesic" if rule.has_contours else "see above"),
        Term("Shortfall", finding.required_km - finding.distance_km, "km", "required less actual"),
    ]
    assumptions = [*_defaults(pair.victim), *_defaults(pair.interferer)]
    warnings = [message for message, mask in solution.warnings.items() if mask[0]]
    for station in (pair.victim, pair.interferer):
        warnings += [f"{station.name}: {text}" for text, mask in rule.cautions(station, context).items() if mask[0]]
    return Working(
        rule.sentence(pair, solution) or distance_sentence(finding),
        terms,
        advise(rule, pair, finding.required_km, context) if with_advice else [],
        assumptions,
        [f"{text[0].upper()}{text[1:]}." for text in warnings],
        [*_comparison(rule, pair, context), *rule.notes(pair, solution, context)],
        first(solution.model),
        solution.paths.get(0),
    )


def _comparison(rule: PairRule, pair: Pairs, context: Context) -> Iterator[str]:
    if rule.method_used(context) != "threshold":
        return
    calculated_km = first(solve(rule, pair, replace(context, method="calculated")).required_km)
    own = f"needs {km(calculated_km)}" if calculated_km else "is clear, as the two channels do not overlap"
    yield f"The threshold goes by band alone. Calculated with its own parameters, this pair {own}."


def _defaults(station: Group) -> Iterator[str]:
    """The fields that the rule read and the station does not state."""
    system = first(station.words("system")) if station.kind == "satellite" else None
    parts = []
    for item in fields_of(station.kind):
        if item.name in station.read and not np.any(station.states(item.name)):
            default = item.default(station.kind, system)
            parts.append(f"{item.inline_label} {'not given' if default is None else item.describe(default)}")
    if parts:
        yield f"{station.name} ({KINDS[station.kind].short}): {', '.join(parts)}."
