"""Answer the map's requests while the user searches or drags. Nothing here changes the study."""

import time
from dataclasses import asdict
from typing import Any

import numpy as np

from dashboard.map import lines
from dashboard.map.protocol import Event
from dashboard.state.session import Session
from geo.base.text import count, number
from geo.earth.coordinates import parse_position
from geo.engine import coverage
from geo.engine.assessment import Assessment, assess
from geo.errors import InputError
from geo.study.kinds import word_key

_MOST_PLACES = 6
_LONGEST_TRIAL_S = 0.4


def found(question: Event) -> dict[str, Any]:
    """Search for the towns, airports or position that some text may mean. If there is none, say why."""
    from geo.earth import places

    text = str(question["text"])
    results = places.search(text, _MOST_PLACES, (question["lat"], question["lon"]))
    problem = "No station, town or airport has this name. Coordinates work too, such as 48.35, 11.78."
    if not results and sum(map(str.isdigit, text)) > sum(map(str.isalpha, text)):
        try:
            parse_position(text)
        except InputError as error:
            problem = str(error)
    # An exact one goes before the stations whose names merely hold the text.
    exact = [place.kind == "position" or word_key(place.name) == word_key(text) for place in results]
    listed = [asdict(place) | {"exact": same} for place, same in zip(results, exact, strict=True)]
    return {"text": text, "places": listed, "problem": problem}


def _slow(session: Session) -> list[float]:
    return session.memo("slow trials", (session.context,), list)


def trials_are_quick(session: Session) -> bool:
    """Whether to assess positions during a drag. A slow assessment would hold up the drop that follows it."""
    return session.study.method != "modelled" and len(_slow(session)) < 2


def trial(session: Session, question: Event) -> dict[str, Any]:
    """Assess a station at the place to which it is being dragged, without changing the study."""
    now, start_s = session.assessment, time.process_time()
    try:
        study = now.study.update(question["id"], lat=question["lat"], lon=question["lon"])
        there = assess(study, now.context, now)
    except InputError:
        return {"token": question["token"]}  # The drop will say why.
    row = study.stations.row(question["id"])
    changed = np.union1d(np.flatnonzero(there.status != now.status), [row])
    drawn, conflicts = lines.of_station(there, row), _count(there, "conflict", row)
    answer = {
        "token": question["token"], "at": question["at"], "lines": drawn, "words": _words(there, row, conflicts),
        "complete": conflicts <= lines.MOST_LINES // 2,
        "statuses": np.column_stack([changed, there.status[changed]]).tolist(),
    }  # fmt: skip
    taken_s, slow = time.process_time() - start_s, _slow(session)
    slow[:] = [*slow, taken_s] if taken_s > _LONGEST_TRIAL_S else []
    return answer


def _count(assessment: Assessment, level: Any, row: int) -> int:
    return sum(int((rows == row).any(axis=1).sum()) for *_, rows in assessment.causes(level))


def _words(assessment: Assessment, row: int, conflicts: int) -> str:
    violations = _count(assessment, "violation", row) + sum(row in sources for _, sources in assessment.broken_sums)
    doubts, warnings = _count(assessment, "not_assessed", row), _count(assessment, "warning", row)
    found = [count(amount, noun) for amount, noun in ((conflicts, "conflict"), (violations, "violation")) if amount]
    found += [f"{number(doubts, 0)} not assessed"] if doubts else []
    compared = coverage.partners(assessment, row) or coverage.is_checked(assessment, row)
    found = found or ["no conflict found" if compared else "nothing to compare it with"]
    return f"Here: {', '.join(found + ([count(warnings, 'warning')] if warnings else []))}"
