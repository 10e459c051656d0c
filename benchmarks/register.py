"""Time the general budget on a national register of two-way hops, against P.452 on every pair that could interfere."""

import json
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np

from benchmarks import p452, processes, workloads
from benchmarks.measures import Measure, ms, require, timed
from geo.base.arrays import IntArray
from geo.earth import ground
from geo.engine.assessment import assess, context_of
from geo.radio import paths
from geo.recommendations import RULES
from geo.recommendations.general.rule import GeneralRule
from geo.rules.groups import Group, Pairs
from geo.study import studyfile
from geo.study.model import Study

SIDE_KM, HOPS = 600.0, 20_000
_SAMPLED, _FOR_PYCRAF, _CHECKED, _MOVED = 30_000, 500, 40, 9
_RULE = next(
    rule
    for rule in RULES
    if isinstance(rule, GeneralRule) and (rule.victim.kind, rule.interferer.kind) == ("fixed_rx", "fixed_tx")
)


def _sides(study: Study) -> tuple[Group, Group]:
    return _RULE.victim.select(study.stations), _RULE.interferer.select(study.stations)


def _neighbours(victims: Group, senders: Group, here: IntArray, there: IntArray) -> Pairs:
    """Keep the pairs on one channel, or on channels one or two apart."""
    near = np.abs(victims["frequency_mhz"][here] - senders["frequency_mhz"][there]) < 2.5 * workloads.CHANNEL_MHZ
    return Pairs.between(victims.take(here[near]), senders.take(there[near]))


def _sample(study: Study) -> Pairs:
    victims, senders = _sides(study)
    return _neighbours(victims, senders, *np.random.default_rng(1).integers(len(victims), size=(2, 30 * _SAMPLED)))


def _own_p452_s(pairs: Pairs) -> float:
    """Return our P.452's time for one pair, which covers only its profile and the loss for both criteria."""
    here, there = pairs.victim, pairs.interferer
    path: paths.PathInputs = {
        "lat": here.lat, "lon": here.lon, "azimuth_deg": pairs.azimuth_deg, "length_km": pairs.distance_km,
        "frequency_mhz": here["frequency_mhz"], "time_percent": (20, 0.0025), "near_height_m": here["height_m"],
        "far_height_m": there["height_m"],
    }  # fmt: skip
    return timed(lambda: paths.losses(None, **path), 3)[0] / len(pairs)


def _pycraf_s(pairs: Pairs, folder: Path) -> float:
    """Return pycraf's time for one pair and one percentage, on a level profile that it is handed."""
    some = pairs.take(slice(_FOR_PYCRAF))
    level = ground.along(
        None,
        lat=some.victim.lat,
        lon=some.victim.lon,
        azimuth_deg=some.azimuth_deg,
        length_km=some.distance_km,
        steps=180,
    )
    return p452.pycraf(p452.pycraf_python(folder), "separate", level, folder)[0] / len(some)


def _require_no_misses(study: Study, report: Path) -> dict[str, int]:
    """Check that screening found the same conflicts for some receivers as judging all their pairs does.

    Return the numbers of conflicts and violations in the report.
    """
    found, (victims, senders) = json.loads(report.read_bytes()), _sides(study)
    chosen = np.linspace(0, len(victims) - 1, _CHECKED).astype(np.intp)
    pairs = _neighbours(victims, senders, np.repeat(chosen, len(senders)), np.tile(np.arange(len(senders)), _CHECKED))
    failing, ids = pairs.take(_RULE.margin_db(pairs, context_of(study)) < 0), study.stations.ids
    theirs = set(ids[victims.rows[chosen]])
    reported = {(row["victim_id"], row["interferer_id"]) for row in found["conflicts"] if row["victim_id"] in theirs}
    expected = set(zip(ids[failing.victim.rows], ids[failing.interferer.rows], strict=True))
    require(reported == expected, "screening and brute force find different conflicts")
    return {name: len(found[name]) for name in ("conflicts", "violations")}


def _check(study: Study, folder: Path) -> processes.Run:
    (folder / "hops.geojson").write_bytes(studyfile.encode(study))
    return processes.standoff("check", folder / "hops.geojson", "--format", "json", out=folder / "found.json")


def _moving(study: Study) -> Measure:
    def again(move: Callable[[], Study]) -> None:
        assess(move(), earlier=first)

    start = time.perf_counter()
    first = assess(study)
    first_s, table, medians_s = time.perf_counter() - start, study.stations, []
    for side in _sides(study):
        rows = np.random.default_rng(2).choice(side.rows, _MOVED).tolist()
        moves = (partial(study.update, table.ids[row], lat=table.lat[row] + 0.05) for row in rows)
        medians_s.append(median(timed(partial(again, move), 1)[0] for move in moves))
    detail = f"{ms(first_s)}, then {ms(medians_s[0])} for a receiver and {ms(medians_s[1])} for a transmitter"
    title = "Moving one station: the first assessment over the next"
    return Measure(title, first_s / max(medians_s), "×", detail, at_least=100)


def measures(count: int) -> Iterator[Measure]:
    study, tenth = (workloads.hops(each, SIDE_KM * (each / HOPS) ** 0.5) for each in (count, count // 10))
    pair_count, sample = _RULE.pair_count(*_sides(study)), _sample(study)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        small, run = _check(tenth, folder), _check(study, folder)
        found, every_s = _require_no_misses(study, folder / "found.json"), pair_count * _own_p452_s(sample)
        detail = (
            f"{ms(run.seconds)} against {every_s:.0f} s for {pair_count / 1e6:.1f} million pairs, scaled from "
            f"{len(sample)}; {found['conflicts']} conflicts and {found['violations']} broken sums"
        )
        title = f"`check` on {count} two-way hops, with sums"
        yield Measure(f"{title}: speed over our P.452 on every pair", every_s / run.seconds, "×", detail, at_least=50)
        yield Measure("The same: time", run.seconds, " s", "", at_most=60)
        yield Measure("The same: peak memory", run.peak_gb, " GB", "", at_most=1.5)
        detail = f"{ms(run.seconds)} against {ms(small.seconds)}"
        yield Measure(
            "The same, against a tenth of the hops on a tenth of the area",
            run.seconds / small.seconds,
            "×",
            detail,
            at_most=12,
        )
        yield _moving(study)
        theirs_s = pair_count * _pycraf_s(sample, folder)
        detail = f"{theirs_s / 3600:.1f} hours for one percentage of time, scaled from {_FOR_PYCRAF} paths"
        yield Measure(f"{title}: speed over pycraf on every pair", theirs_s / run.seconds, "×", detail)
