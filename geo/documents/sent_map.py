"""The map to send: one HTML file that opens with no network and no Python."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

from geo.display import extent, markup, wording
from geo.documents import deck, report_annexes, summary
from geo.documents.cast import Cast
from geo.documents.svg_map import legend, svg_map
from geo.engine import explain
from geo.engine.assessment import Assessment, Finding
from geo.results import features, passages
from geo.results.extract import Extract
from geo.study.decisions import standing
from geo.study.kinds import KINDS
from geo.version import __version__

MOST_LISTED = 300
MOST_ADVISED = 15
_MOST_NAMED = 30


def render(extract: Extract, around: str | None = None) -> str:
    """Write the page. Its map is the Deck that `geo.deck` gives, and a still picture stands in where WebGL is off."""
    found, cast = extract.assessment, Cast.of([extract], around)
    study, context = found.study, found.context
    findings = wording.worst_findings(found, deck.MOST_FINDINGS)
    return markup.render(
        "sent_map.html",
        scripts=deck.scripts(deck.draw(study, cast, findings, context)), box=deck.box_of(cast),
        study=study, version=__version__, today=date.today().isoformat(), subject=summary.subject([extract]),
        chips=summary.chips(extract), overview=summary.overview(extract), meaning=summary.MEANING,
        method=context.method, method_words=summary.METHODS[context.method],
        budget_words=summary.BUDGET * extract.uses_general_budget,
        total=found.fault_count, drawn=len(findings), findings=list(_explained(found, cast, findings[:MOST_LISTED])),
        unassessed=list(wording.by_cause(found, "not_assessed", _MOST_NAMED)),
        warnings=list(wording.by_cause(found, "warning", _MOST_NAMED)),
        alone=summary.names(summary.not_compared(extract), _MOST_NAMED),
        legend=legend(cast, cast.rings), unringed=cast.unringed,
        still=svg_map(cast, findings, context, study.overlays, 520),
        credits=[*deck.credits(context), "Drawn with deck.gl (MIT licence)."],
    )  # fmt: skip


def _explained(found: Assessment, cast: Cast, findings: Sequence[Finding]) -> Iterator[dict[str, Any]]:
    context, stations = found.context, cast.stations
    sources = {finding.key: found.study.stations.ids[rows].tolist() for finding, rows in found.broken_sums}
    advised = set(summary.most_telling(findings, MOST_ADVISED))  # Advice can take a second for each finding.
    for at, finding in enumerate(findings):
        assert finding.rule
        context.report(at / len(findings), "Explaining the findings")
        rows = [stations.row(key) for key in finding.key[1]]
        related = [stations.row(key) for key in sources.get(finding.key, ()) if key in stations]
        box = extent.station_box(stations, [*rows, *related], 200)
        if len(rows) == 2:
            lat, lon = zip(*features.conflict_ends(finding, context), strict=True)
            box = extent.box_round(lat, lon, max(0.6 * finding.distance_km, 3))
        yield {
            "title": wording.pairing(finding), "rule": finding.rule.title, "label": features.line_label(finding),
            "clause": finding.rule.basis(context), "rows": [*rows, *related], "box": box,
            "working": explain.explain(finding, context, with_advice=at in advised), "advised": at in advised,
            "flight": passages.sentences(finding.flight) if finding.flight else [],
            "state": standing(found.study, finding.key), "decision": found.study.decisions.get(finding.key),
            "places": [
                (stations.names[row], KINDS[stations.kind(row)].short, report_annexes.position(stations, row))
                for row in rows
            ],
        }  # fmt: skip
