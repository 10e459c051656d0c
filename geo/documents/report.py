"""The report: one HTML file with nothing outside it, laid out for A4."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date
from itertools import islice
from typing import Any

import numpy as np

from geo.base.text import km, number
from geo.charts.findings import of_finding
from geo.charts.model import ELEVATION, Chart
from geo.charts.space import mask_series, of_station
from geo.display import markup, symbols, wording
from geo.documents import path_profile
from geo.documents.svg_chart import svg_chart
from geo.documents.svg_map import svg_map
from geo.earth.terrain import Terrain
from geo.engine import explain
from geo.engine.assessment import Assessment, Finding, assess, context_of
from geo.engine.contours import Contour, of_rows, rows_around
from geo.engine.coverage import compared
from geo.formats import receipts
from geo.recommendations import MASKS, RECOMMENDATIONS
from geo.results import passages
from geo.results.features import line_label
from geo.review import countries, profile
from geo.review.comparison import differences
from geo.rules.groups import Group
from geo.study.decisions import standing
from geo.study.fields import FIELDS, fields_of
from geo.study.kinds import KIND_IDS, KINDS
from geo.study.model import METHODS
from geo.study.profiles import Profile
from geo.study.stations import Stations
from geo.version import __version__

MOST_WORKED = 12
MOST_DECIDED_WORKED = 100
MOST_ROWS = 2000
MOST_RINGED = 200
MOST_STATIONS = 500
_MOST_NAMED = 30
_MOST_PLOTS = 12
_UNDER_THE_MASKS = ("satellite", "feeder_es", "radio_astronomy", "fixed_rx")


def render(assessment: Assessment, remarks: Sequence[str] = (), terrain: Terrain | None = None) -> str:
    """`remarks` are what reading the input files had to say.

    `terrain` is for the baseline, whose method may use elevation files when the study's own does not.
    """
    study, context = assessment.study, assessment.context
    terrain = terrain or context.terrain
    stations = study.stations
    findings, decided = wording.worst_and_decided(assessment, MOST_ROWS)
    total = assessment.fault_count
    in_full = {item.key for item in (*findings[:MOST_WORKED], *decided[:MOST_DECIDED_WORKED])}

    # A study of transmitters alone is shown by their own rings.
    wanted = [*rows_around(stations, "receivers"), *stations.rows_of("satellite").tolist()] or list(
        range(len(stations))
    )
    wanted = list(dict.fromkeys(wanted))
    ringed = of_rows(stations, wanted[:MOST_RINGED], context)
    states = Counter(standing(study, item.key) for item in decided)
    states["Open"] += total - len(decided)
    baseline = study.baseline and assess(study.baseline, context_of(study.baseline, terrain=terrain))
    changes = differences(baseline, assessment) if baseline else []
    return markup.render(
        "report.html",
        study=study, version=__version__, today=date.today().isoformat(), method=context.method,
        method_words=METHODS[context.method],
        terrain=[*context.terrain.listing(), *context.terrain.warnings] if context.terrain else (),
        chips=wording.headline(assessment), overview=wording.overview(assessment), total=total,
        coverage=wording.coverage(assessment), compared=compared(assessment),
        states=[f"{number(amount, 0)} {state.lower()}" for state, amount in states.items() if amount],
        worst=[explain.sentence(item, context) for item in findings[:3]],
        map=svg_map(assessment, ringed, findings), rings=wording.ring_legend(contour for _, contour in ringed),
        unringed=max(len(wanted) - MOST_RINGED, 0), statuses=set(np.unique(assessment.status).tolist()),
        kinds=[symbols.SYMBOLS[kind] for kind in KIND_IDS if len(stations.rows_of(kind))],
        rows=[_row(assessment, index, item) for index, item in enumerate(findings, 1)],
        worked=[_worked(assessment, at, item, terrain) for at, item in enumerate(findings, 1) if item.key in in_full],
        past=wording.past_decisions(assessment), has_baseline=bool(baseline), change_total=len(changes),
        changes=[wording.difference_cells(item) for item in changes[:MOST_ROWS]],
        countries=list(_countries(assessment, ringed)), credit=countries.CREDIT,
        unassessed=list(wording.by_cause(assessment, "not_assessed", _MOST_NAMED)),
        warnings=list(wording.by_cause(assessment, "warning", _MOST_NAMED)),
        busiest=list(_busiest(assessment)),
        hints=profile.station_hints(stations, terrain),
        remarks=remarks, plots=list(islice(_plots(assessment), _MOST_PLOTS)), stations=list(_stations(assessment)),
        receipts=receipts.saved(study.receipts), receipt_header=receipts.HEADER,
        defaults=list(_defaults(stations)), recommendations=RECOMMENDATIONS,
    )  # fmt: skip


def _row(assessment: Assessment, index: int, finding: Finding) -> tuple[Any, ...]:
    assert finding.rule
    lengths = (finding.distance_km, finding.required_km, finding.required_km - finding.distance_km)
    figures = ["", "", line_label(finding)]
    if wording.by_distance(finding):
        figures = [f"{number(length, 1 if lengths[2] >= 0.1 else 3)} km" for length in lengths]
    state = wording.standing_with_note(assessment.study, finding.key)
    return (
        index,
        wording.pairing(finding),
        finding.rule.title,
        *(text.replace(" ", "\u00a0") for text in figures),
        state,
    )


def _worked(assessment: Assessment, index: int, finding: Finding, terrain: Terrain | None) -> dict[str, Any]:
    rule, context = finding.rule, assessment.context
    assert rule
    working = explain.explain(finding, context)
    return {
        "index": index, "title": wording.pairing(finding), "working": working,
        "clause": rule.basis(context),
        "state": standing(assessment.study, finding.key), "decision": assessment.study.decisions.get(finding.key),
        "flight": passages.sentences(finding.flight) if finding.flight else [],
        "profile": path_profile.html(finding, context, terrain),
        "charts": [svg_chart(chart) for _, chart in of_finding(finding, context)],
    }  # fmt: skip


def _busiest(assessment: Assessment) -> Iterator[tuple[str, str, str]]:
    stations = assessment.study.stations
    totals = np.zeros(len(stations), dtype=int)
    for *_, rows in assessment.causes("conflict"):
        totals += np.bincount(rows.ravel(), minlength=len(stations))
    for row in np.argsort(-totals, kind="stable")[:15].tolist():
        if totals[row]:
            yield stations.names[row], KINDS[stations.kind(row)].short, number(totals[row], 0)


def _countries(assessment: Assessment, ringed: Sequence[tuple[int, Contour]]) -> Iterator[tuple[str, str, str]]:
    def words(item: dict[str, Any]) -> str:
        mark = " ‡" if item["beyond_printed"] else " †" * item["uncertain"]
        return f"{item['country']} ({'own' if item['own'] else km(item['distance_km'])}){mark}"

    stations = assessment.study.stations
    for row, contour in ringed:
        if not contour.is_guide:
            listed = ", ".join(map(words, countries.rows_for(stations, row, contour, assessment.context)))
            yield stations.names[row], contour.label, listed or "none"


def _plots(assessment: Assessment) -> Iterator[tuple[str, str]]:
    stations, found = assessment.study.stations, False
    rows = np.r_[stations.rows_of("satellite"), stations.rows_of("amrs")]
    for row in rows[np.argsort(-assessment.status[rows].astype(int), kind="stable")].tolist():
        if chart := of_station(Group.of(stations, row), assessment.context):
            found = True
            yield stations.names[row], svg_chart(chart)
    if not found and any(len(stations.rows_of(kind)) for kind in _UNDER_THE_MASKS):
        series = [mask_series(mask, mask.label) for mask in MASKS.values()]
        caption = "The limits. No station in this study has a pfd curve of its own."
        yield caption, svg_chart(Chart(ELEVATION, "Pfd, dB(W/m²) in 1 MHz", series))


def _stations(assessment: Assessment) -> Iterator[tuple[str, ...]]:
    stations, status, verdicts = assessment.study.stations, assessment.status, wording.statuses(assessment)
    rows = (
        np.arange(len(stations))
        if len(stations) <= MOST_STATIONS
        else np.argsort(-status.astype(int), kind="stable")[:MOST_STATIONS]
    )
    for row, record in zip(rows.tolist(), stations.records(rows), strict=True):
        stated = []
        for name, item in FIELDS.items():
            if name in record and name not in ("notes", "locked"):
                value = stations.columns[name][row]
                words = (
                    "given" if name == "elements" else "profile" if isinstance(value, Profile) else item.describe(value)
                )
                stated.append(f"{item.inline_label} {words}")
        stated += ["locked"] * (record.get("locked") == "yes")
        stated += [f"track of {len(record['track'])} fixes"] if "track" in record else []
        details = "; ".join([*stated, *filter(None, [record.get("notes", "")[:300]])])
        position = f"{record['lat']:.4f},\u00a0{record['lon']:.4f}"
        place = wording.whereabouts(stations, row)
        yield (
            record["name"],
            KINDS[record["kind"]].short,
            f"{position}\n{place}".strip(),
            verdicts[row],
            details,
        )


def _defaults(stations: Stations) -> Iterator[tuple[str, str]]:
    for kind in KIND_IDS:
        group = Group(stations, kind, stations.rows_of(kind))
        for system in (
            dict.fromkeys(group.words("system")) if kind in ("satellite", "fixed_rx") else [None] * bool(len(group))
        ):
            used = (
                item
                for item in fields_of(kind)
                if not (item.informs or item.name == "system" or group.states(item.name).all())
            )
            listed = [
                f"{item.inline_label} {item.describe(value)}"
                for item in used
                if (value := item.default(kind, system)) is not None
            ]
            if listed:
                yield KINDS[kind].label + (f": {FIELDS['system'].choices[system]}" if system else ""), "; ".join(listed)
