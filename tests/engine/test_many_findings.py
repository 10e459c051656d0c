"""Many findings are worded in columns exactly as they are one at a time, and far too many are refused."""

import pytest

import geo
from dashboard.views import review
from geo.engine import explain, results, screening
from geo.engine.assessment import NOT_ASSESSED, assess, context_of, refused
from tests.pages import Page
from tests.support import assessed, away, conflict_rows, notice_rows, station, study_of


@pytest.mark.parametrize("method", ["threshold", "calculated"])
def test_every_rules_sentences_are_the_same_in_columns_and_alone(method):
    kinds = ["feeder_es", "als", "arns_ground", "dvbt", "arns_air", "dvbt", "srs_es", "fixed_tx", "fixed_rx"]
    records = [station(kind, away(3 + 2 * at, 40 * at), name=f"{{{kind}}} {at}") for at, kind in enumerate(kinds * 2)]
    orbit = {"system": "mss_feeder", "inclination_deg": 52, "planes": 2, "eirp_dbw_mhz": 10}
    records += [
        station("radio_astronomy", away(900)),
        station("satellite", **orbit),
        station("fixed_tx", away(30), height_m=90),
    ]
    result = assessed(*records, method=method)
    rows = list(conflict_rows(result))
    assert {"s1341-als", "s1341-ras", "sa1626", "m1830", "budget"} <= {row["rule"] for row in rows}
    alone = [explain.explain(item, result.context, with_advice=False).sentence for item in result.conflicts()]
    assert [row["message"] for row in rows] == alone
    sums = [item for item in result.findings("violation") if item.rule.id == "m1830-aggregate"]
    worded = [row["message"] for row in notice_rows(result, "violation") if row["rule"] == "m1830-aggregate"]
    assert worded == [explain.explain(item, result.context).sentence for item in sums] != []


def crowd(size):
    return study_of(*(station(kind) for kind in ("feeder_es", "als") for _ in range(size)))


def test_far_too_many_findings_are_refused_from_a_sample(monkeypatch):
    judged, judge = [], screening.judge
    monkeypatch.setattr(
        screening, "judge", lambda rule, pairs, *rest: judged.append(len(pairs)) or judge(rule, pairs, *rest)
    )
    with pytest.raises(geo.InputError, match="Landing system to feeder station"):
        assess(crowd(10_000))
    assert sum(judged) < 100_000


def test_the_limit_is_exact_and_the_study_can_still_be_edited(monkeypatch):
    monkeypatch.setattr(results, "MOST_FINDINGS", 100)
    assert assess(crowd(10)).count("conflict") == 100
    with pytest.raises(results.TooManyFindingsError) as error:
        assess(study := crowd(11))
    stand_in = refused(study, context_of(study), error.value)
    assert (stand_in.status == NOT_ASSESSED).all()
    mended = study.update(study.stations.ids[0], lat=0).update(study.stations.ids[1], lat=0)
    assert assess(mended, earlier=stand_in).count("conflict") == 99


def test_the_page_opens_a_study_that_is_refused(monkeypatch):
    monkeypatch.setattr(results, "MOST_FINDINGS", 100)
    page = Page(review.show, crowd(11))
    assert "findings under one rule" in page.text
