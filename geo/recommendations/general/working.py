"""A general budget in words: its lines, the defaults taken, and what the model leaves out."""

from collections.abc import Mapping, Sequence

import numpy as np

from geo.base.arrays import Column
from geo.base.text import number
from geo.radio import channels
from geo.radio.budget import Budget, Criterion
from geo.recommendations.general import hops, stations, tuning
from geo.rules.base import Wording
from geo.rules.budget_rule import Use
from geo.rules.context import Context
from geo.rules.ends import Ends
from geo.rules.ground.over_ground import ByLoss
from geo.rules.groups import Group, Pairs
from geo.rules.solution import Solution, Term, first
from geo.study.kinds import KINDS

REJECTION_NEEDED = "rejection_needed_db"
_REPLACED = ("path_percent", "path_needed", "path_loss", "path_margin")


def measured(criterion: Criterion) -> tuple[str, str]:
    """Put a criterion's reference bandwidth, and its percentage of time, into words."""
    mhz = first(criterion.bandwidth_mhz)
    within = f"{number(1000 * mhz, 3)} kHz" if mhz < 1 else f"{number(mhz, 3)} MHz"
    return within, f"{first(criterion.time_percent):g} % of time"


def _rejection_source(ends: Ends) -> str:
    sent = ends.emitter.channel
    if not np.isnan(first(sent.rejection_db)):
        return "as stated"
    if not np.isnan(first(sent.pulse_us)):
        return f"the envelope of a {number(first(sent.pulse_us), 3)} µs pulse"
    selective = (
        f", up to the receiver's {tuning.SELECTIVITY_DB:g} dB" if ends.pairs.victim.kind != "radio_astronomy" else ""
    )
    return f"SM.1541's mask{selective} (unconfirmed)"


def lines(ends: Ends, level: Budget, model: str) -> list[Term]:
    """Return the first pair's budget for the criterion that decides, and its margin under the other."""
    at, pairs = int(level.deciding[0]), ends.pairs
    criterion = ends.receiver.criteria[at]
    within, percent = measured(criterion)
    rejection_db, other_db = (
        np.where(each[at], each[at], np.nan) for each in (level.rejection_db, level.other_loss_db)
    )
    sender, hearer = map(stations.pattern_name, (pairs.interferer, pairs.victim))
    found = [
        Term("Frequency", ends.frequency_mhz, "MHz", "where the channels come nearest"),
        Term(f"Power in {within}", level.power_dbw[at], "dBW", "spread evenly over its channel", "power"),
        Term("Less, for a separate channel", rejection_db, "dB", _rejection_source(ends), "rejection"),
        Term("Transmitter's gain along the path", level.sent_dbi[at], "dBi", sender, "sent"),
        Term("Receiver's gain along the path", level.heard_dbi[at], "dBi", hearer, "heard"),
        Term("Less feeders, shielding and polarization", other_db, "dB", "both stations", "other"),
        Term(f"Less the path loss, for {percent}", level.path_loss_db[at], "dB", model, "path_loss"),
        Term(f"Interference in {within}", level.level_dbw[at], "dBW", "the sum of the lines above", "level"),
        Term(f"Limit, for {percent}", level.limit_dbw[at], "dBW", first(criterion.clause), "limit"),
        Term("Margin", level.margins_db[at], "dB", "limit less interference", "margin"),
    ]  # fmt: skip
    for place, other in enumerate(ends.receiver.criteria):
        if place != at and np.isfinite(limit_dbw := first(other.limit_dbw)):
            label = "Margin against {} dBW in {}, for {}".format(number(limit_dbw), *measured(other))
            found.append(Term(label, level.margins_db[place], "dB", first(other.clause)))
    return found


def terms(ends: Ends, solution: Solution, uses: Sequence[Use], context: Context) -> list[Term]:
    """Return the working of one pair, over the path that gave it its margin."""
    if not np.isfinite(first(ends.emitter.density_dbw_mhz)):
        return []
    margin_db = np.nan_to_num(first(solution.figures["margin_db"]))
    tried = [(use.model._own_path(ends, context)[0], use.model.name) for use in uses if isinstance(use.model, ByLoss)]
    level, model = min(tried, key=lambda each: abs(first(each[0].margin_db) - margin_db))
    needed_km = np.where(solution.required_km > 0, solution.required_km, np.nan)
    return [
        *lines(ends, level, model),
        *(term for term in solution.terms if term.key not in _REPLACED),
        Term("Rejection needed in the telescope's band", solution.figure(REJECTION_NEEDED), "dB", "flat over the band"),
        Term("Distance", ends.pairs.distance_km, "km", "WGS84 geodesic"),
        Term("Required distance", needed_km, "km", "the furthest conflict on this bearing"),
    ]


def wording(victims: Group, interferers: Group, figures: Mapping[str, Column]) -> Wording:
    margin_db = figures["margin_db"]
    needed_db = np.ceil(figures.get(REJECTION_NEEDED, margin_db * np.nan))
    over = "Interference from {interferer}, {distance} away, is {over} dB above the limit at {victim}."
    one_hop = bool((margin_db >= 0).any()) and hops.one_hop(Pairs.between(victims, interferers))
    cases = [
        ((margin_db < 0) & ~np.isnan(needed_db), over + " It needs {needed} dB of rejection in the telescope's band."),
        (margin_db < 0, over),
        (one_hop, "{interferer} and {victim} are the two ends of one hop, so they are not compared."),
        (margin_db < np.inf, "{interferer} is clear of {victim}, {distance} away: {margin_db} dB to spare."),
    ]
    return Wording(cases, {"needed": needed_db})


def beside(found: list[Term]) -> str | None:
    """Summarise the general budget in one note, for comparison, for a pair that a Recommendation judges."""
    by_key = {term.key: term for term in found}
    if "margin" not in by_key:
        return None
    shown = [
        by_key[key] for key in ("power", "rejection", "sent", "heard", "other", "path_loss", "limit") if key in by_key
    ]
    lines = "; ".join(f"{term.label[0].lower()}{term.label[1:]}, {number(term.value)} {term.unit}" for term in shown)
    return (
        "The Recommendation decides this pair. Only for comparison, the general budget gives a margin of "
        f"{number(by_key['margin'].value)} dB, with its own limits and path model. Its figures are: {lines}."
    )


def assumptions(ends: Ends) -> list[str]:
    sides = (ends.pairs.victim, ends.receiver.channel), (ends.pairs.interferer, ends.emitter.channel)
    taken = ((station, list(stations.assumed(station, channel))) for station, channel in sides)
    return [
        f"{station.name} ({KINDS[station.kind].short}) is taken to have {'; '.join(parts)}."
        for station, parts in taken
        if parts
    ]


def notes(ends: Ends, aloft: bool) -> list[str]:
    sent, found = ends.emitter.channel, []
    if first(channels.gap_mhz(sent, ends.receiver.channel)) >= 0 and np.isnan(first(sent.rejection_db)):
        found.append(
            f"The channels are separate, and {ends.pairs.interferer.name} states no out-of-band rejection. Real "
            "equipment usually does far better than what is assumed, so state its rejection if you know it."
        )
    if aloft and min(map(first, ends.receiver.percents)) < 1:
        found.append("P.528 ends at 1 % of time, so the loss for 1 % stands in for any shorter time.")
    return found
