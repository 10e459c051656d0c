"""Write the summary that opens a document, for a reader who is not an engineer."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from geo.base.text import count, number
from geo.display import wording
from geo.display.wording import Chip
from geo.engine.assessment import Finding
from geo.engine.coverage import ONLY_FIVE
from geo.results import filters
from geo.results.extract import Extract
from geo.review.candidates import Candidate

METHODS = {
    "threshold": "Stations are held to the fixed distances that the ITU-R Recommendations print, where there are any. "
    "These assume the worst case, so a closer study may clear a conflict.",
    "calculated": "The distance that each pair needs is worked out from the two stations' power, height and antennas.",
    "modelled": "The distance that each pair needs is worked out from the two stations' power, height and antennas, "
    "and from the sea and the hills between them.",
}
BUDGET = (
    "Pairs that no Recommendation covers were judged by Standoff's general budget, which compares the signal that "
    "would reach the receiver with that receiver's limit. A limit marked “unconfirmed” is a default that the "
    "receiver's operator should check. Scatter from rain is not included."
)
MEANING = (
    "A conflict means that a transmitter could disturb a receiver, and a violation that a station exceeds a limit. "
    "Harm is possible but not certain, so the operators need to agree how to avoid it."
)
_MOST_NAMED = 4


def names(listed: Sequence[str], most: int = _MOST_NAMED) -> str:
    """Join names as a sentence does, and count those that there is no room for."""
    words = (
        list(listed) if len(listed) <= most else [*listed[: most - 1], count(len(listed) - most + 1, "other station")]
    )
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def most_telling(findings: Sequence[Finding], most: int) -> list[int]:
    """Choose a varied few of some ranked findings, so that one cause does not fill the list.

    Each candidate's worst finding is taken first, then each rule's and each receiver's, and then the rules take turns.
    Their indices are returned in order.
    """
    seen, ranked = Counter[object](), []
    for at, item in enumerate(findings):
        # Each candidate's findings have a table of stations of their own.
        groups = [(id(item.stations), key) for key in (None, item.rule, item.rows[0])]
        ranked.append((*(seen[group] > 0 for group in groups), seen[groups[1]], at))
        seen.update(groups)
    return sorted(rank[-1] for rank in sorted(ranked)[:most])


def subject(parts: Sequence[Extract]) -> str:
    """Say whom a filtered document is about. It is empty for a whole study."""
    if len(parts) > 1:
        return names([part.scope for part in parts], 8)
    return parts[0].scope if parts[0].filter else ""


def not_compared(extract: Extract) -> list[str]:
    """Return the names of the chosen stations that had nothing to be compared with."""
    return extract.assessment.study.stations.names[extract.not_compared].tolist()


def chips(extract: Extract) -> list[Chip]:
    """Return the coloured labels that count a document's findings.

    They are green only if nothing was found, hidden by the filter or left unassessed.
    """
    if not extract.filter:
        return wording.headline(extract.assessment)
    found = wording.counts(extract.assessment)
    if not found and not _is_clear(extract):
        found = [Chip("plain", "No findings shown")]
    return (found or [Chip("good", "No conflicts")]) + wording.reservations(extract.assessment)


def _is_clear(extract: Extract) -> bool:
    found, chosen = extract.assessment, extract.chosen
    return bool((chosen & ~extract.not_compared).any() and not found.status[chosen].any() and not extract.cautions)


def overview(extract: Extract) -> str:
    """Say in a few sentences what was found."""
    found = extract.assessment
    if not extract.filter:
        return f"{wording.overview(found)} {wording.coverage(found)}".strip()
    chosen = found.study.stations.names[extract.chosen].tolist()
    if not chosen:
        return "No station passes the filter."
    if found.fault_count or found.count("not_assessed"):
        words = wording.overview(found)
    elif len(not_compared(extract)) == len(chosen):
        words = f"The study has no station to compare with {names(chosen)}."
    elif np.any(found.status[extract.chosen]):
        words = "No finding passes the filter."
    else:
        words = f"No conflict was found for {names(chosen)}."
    return " ".join([words, *extract.cautions, *[ONLY_FIVE] * found.context.only_recommendations])


def by_receiver(extract: Extract) -> str:
    """Say how the conflicts are shared among the receivers, if there are several."""
    rows, totals = filters.by_receiver(extract.assessment)
    if len(rows) < 2 or totals[0] < 2:
        return ""
    shares = zip(extract.assessment.study.stations.names[rows[:5]], totals, strict=False)
    listed = names([f"{name} has {number(total, 0)}" for name, total in shares], 5)
    return f"Of the conflicts and violations, {listed}."


def of_candidates(candidates: Sequence[Candidate]) -> str:
    """Say which of the candidate sites are clear, without adding up conflicts that could never all arise."""
    clear = [item.name for item in candidates if item.verdict == "clear"]
    if clear:
        outcome = f"{names(clear, 8)} {'has' if len(clear) == 1 else 'have'} no conflict."
    else:
        outcome = "None can be called clear as it stands."
    return f"Each site is judged as if the other candidates were not there. {outcome}"
