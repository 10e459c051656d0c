"""Put a finding into words: a plain sentence, the working, the defaults assumed and what would clear it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from geo.base.text import km, number
from geo.engine import wording
from geo.engine.advice import advise
from geo.engine.assessment import Finding
from geo.engine.encounters import Flight, encounter
from geo.engine.verdicts import judge, solve
from geo.flights.levels import level_name
from geo.recommendations import RULES
from geo.rules import powers
from geo.rules.base import Context, PairRule, Working
from geo.rules.groups import Group, Pairs
from geo.rules.solution import Term, first
from geo.rules.space import satellites
from geo.study.fields import fields_of
from geo.study.kinds import KINDS, SYSTEMS

_UNLISTED = {"tuning_range_mhz", "height_by_azimuth_m", "rejection_db"}  # These have no default to list.
ABOUT_ONE = "{station}: {message}{title}."
ABOUT_TWO = "{station} and {interferer} ({distance} apart{needs}): {message}{title}."
NEEDS = ", needing {required}"
"""The words added for a pair that is not assessed, and is nearer than its own figures require."""


def flight(finding: Finding, context: Context) -> Flight | None:
    """Follow the finding's aircraft along its track, if it has one."""
    if finding.flight or not finding.pair_rule:
        return finding.flight
    victim, interferer = (Group.of(finding.stations, row) for row in finding.rows)
    return encounter(finding.pair_rule, victim, interferer, context)


def pair_of(finding: Finding, context: Context) -> Pairs:
    """Return the finding's two stations. An aircraft with a track is taken at its worst place."""
    assert finding.pair_rule
    if met := flight(finding, context):
        pair = met.worst
    else:
        pair = finding.pair_rule.pairs(*(Group.of(finding.stations, row) for row in finding.rows))
    return replace(pair, victim=replace(pair.victim, read=set()), interferer=replace(pair.interferer, read=set()))


def sentence(finding: Finding, context: Context) -> str:
    """Put the finding into one or two plain sentences."""
    rule = finding.rule
    if finding.level == "violation" and rule:
        return rule.sentence(Group.of(finding.stations, finding.rows[0]), finding.figures, context)
    if finding.level == "conflict" and (paired := finding.pair_rule):
        figures = {name: np.array([value]) for name, value in finding.figures.items()}
        if not figures and paired.by_margin:
            figures = solve(paired, pair_of(finding, context), context).figures
        return wording.filled(finding, paired, figures) or ""
    names, title = finding.names, f" ({rule.title})" if rule else ""
    if len(names) == 1:
        return ABOUT_ONE.format(station=names[0], message=finding.message, title=title)
    if finding.level == "clear":
        return f"{names[1]} is clear of {names[0]}, {km(finding.distance_km)} away: {finding.message}."
    short = finding.level == "not_assessed" and finding.required_km > finding.distance_km
    needs = NEEDS.format(required=km(finding.required_km)) if short else ""
    return ABOUT_TWO.format(
        station=names[0], interferer=names[1], distance=km(finding.distance_km), needs=needs, message=finding.message,
        title=title,
    )  # fmt: skip


def explain(finding: Finding, context: Context, *, with_advice: bool = True) -> Working:
    rule = finding.rule
    if finding.level == "violation" and rule:
        station = Group.of(finding.stations, finding.rows[0])
        working = rule.explain(station, context)
        return replace(working, assumptions=[*_defaults(station), *working.assumptions], model=rule.reference)
    if not (rule := finding.pair_rule):
        return Working(sentence(finding, context))

    pair, in_conflict = replace(pair_of(finding, context), effort="full"), finding.level == "conflict"
    terms = []
    if rule.method_used(context) == "threshold" and finding.required_km != rule.threshold_km:
        # The pair's own figures need more than the threshold, so they are its working.
        terms, context = solve(rule, pair, context).first_terms(), replace(context, method="calculated")
    verdicts = judge(rule, pair, context)
    solution = verdicts.solution
    own = rule.working(pair, solution, context)
    terms += own.terms
    if not rule.by_margin:
        # A flight's finding gives its closest approach and its largest required distance, but the working is for its
        # worst place.
        here = (first(pair.distance_km), first(solution.required_km)) if finding.flight else None
        distance_km, required_km = here or (finding.distance_km, finding.required_km)
        if rule.method_used(context) != "threshold":
            terms.append(Term("Required distance", required_km, "km", rule.calculation))
        if np.isfinite(margin_db := first(solution.figure("margin_db"))) and all(t.key != "margin" for t in terms):
            terms.append(Term("Margin", margin_db, "dB", "loss over this distance, less loss needed"))
        spare_km = distance_km - required_km
        terms.append(Term("Distance", distance_km, "km", "WGS84 geodesic" if rule.has_contours else "see above"))
        if spare_km >= 0:
            terms.append(Term("To spare", spare_km, "km", "actual less required"))
        elif finding.level != "clear":
            terms.append(Term("Shortfall", -spare_km, "km", "required less actual"))
    assumptions = [*_defaults(pair.victim), *_defaults(pair.interferer), *own.assumptions]
    assumptions += _assumed_altitude(finding)
    warnings = [text for (level, text), mask in verdicts.outcomes.items() if level == "warning" and mask[0]]
    for station in (pair.victim, pair.interferer):
        warnings += [f"{station.name}: {item.outside}" for item, broken in rule.unmet(station, context) if broken[0]]
    told = in_conflict or (rule.by_margin and finding.level == "clear")
    words = wording.filled(finding, rule, solution.figures) if told else None
    advice = rule.advice(pair, solution, context) if with_advice and in_conflict else []
    return Working(
        words or sentence(finding, context),
        terms,
        advise(rule, pair, finding.required_km, context) if advice is None else advice,
        assumptions,
        [f"{text[0].upper()}{text[1:]}." for text in warnings],
        [
            *_worst_place(finding, pair),
            *_comparison(finding, rule, pair, context),
            *own.notes,
            *_beside(rule, pair, context),
        ],
        first(solution.model),
    )


def _assumed_altitude(finding: Finding) -> Iterator[str]:
    if not (flight := finding.flight):
        return
    aircraft = Group.of(finding.stations, finding.rows[bool(finding.stations.track(finding.rows[1]))])
    cruise_m, track = first(aircraft["height_m"]), flight.track
    ceiling = f"{number(cruise_m, 0)} m" + ("" if aircraft.states("height_m")[0] else " (the default)")
    if not track.is_route:
        yield f"{aircraft.name} may be anywhere in its area, from the ground up to {ceiling}."
    elif not track.states_altitude(flight.worst_at, cruise_m):
        yield (
            f"The route of {aircraft.name} leaves its altitude open at the worst place, so the worst is assumed, "
            f"with a cruising altitude of {ceiling}. If it flies lower, state its height or add fixes."
        )


def _worst_place(finding: Finding, pair: Pairs) -> Iterator[str]:
    for row, side in zip(finding.rows, (pair.victim, pair.interferer), strict=True):
        if finding.stations.track(row):
            place, altitude_m = f"{first(side.lat):.3f}, {first(side.lon):.3f}", first(side.overrides["height_m"])
            yield (
                f"The working takes {side.name} at its worst place ({place}): {km(first(pair.distance_km))} away, "
                f"at {level_name(altitude_m)} ({number(altitude_m, 0)} m)."
            )


def _comparison(finding: Finding, rule: PairRule, pair: Pairs, context: Context) -> Iterator[str]:
    if rule.method_used(context) != "threshold":
        return
    calculated_km = first(solve(rule, pair, replace(context, method="calculated")).required_km)
    needs = f"this pair needs {km(calculated_km)}{', and is clear' * finding.would_clear}"
    yield f"The threshold ignores power and pointing. Calculated with its own parameters, {needs}."


def _beside(rule: PairRule, pair: Pairs, context: Context) -> Iterator[str]:
    """Yield notes that give the general budget's result for a pair that a Recommendation judges."""
    return (note for other in RULES if (note := other.beside(rule, pair, context)))


def _defaults(station: Group) -> Iterator[str]:
    """List the defaults that the rule used for a station, and the age of a satellite's elements."""
    read = set(station.read)
    if any(station.states(name)[0] for name in powers.POWERS):
        read -= {powers.EIRP, powers.ERP}  # They were worked out from what it states.
    if station.states("noise_figure_db")[0]:
        read.discard("noise_temperature_k")
    system = first(station.words("system")) if station.kind in SYSTEMS else None
    parts = []
    for item in fields_of(station.kind):
        if item.name in read - _UNLISTED and not np.any(station.states(item.name)):
            default = item.default(station.kind, system)
            parts.append(f"{item.inline_label} {'not given' if default is None else item.describe(default)}")
    if parts:
        yield f"{station.name} ({KINDS[station.kind].short}): {', '.join(parts)}."
    if station.kind == "satellite":
        yield from satellites.ages(station)
