"""Time screening against the baselines, on ten times the stations, and again after a move."""

import multiprocessing
import tracemalloc
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks import workloads
from benchmarks.measures import Measure, ms, require, timed
from geo.engine.assessment import Assessment, assess, context_of
from geo.study.model import Study

_CHECKED = np.arange(6)
"""The earth stations that are checked by brute force where all would take minutes."""


def _run(study: Study, method: str = "threshold") -> Assessment:
    return assess(workloads.cold(study), context_of(study, method))


def _traced_peak(study: Study) -> int:
    tracemalloc.start()
    _run(study)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def _process_peak_gb(transmitters: int) -> float:
    """Screen the world register, and return the process's peak memory.

    Call it in a process that does nothing else. It reads the kernel's high-water mark, so it works only on Linux.
    """
    _run(workloads.register("world", transmitters))
    with open("/proc/self/status") as status:
        return next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) / 2**20


def measures(region: str, transmitters: int, earth_stations: int = workloads.EARTH_STATIONS) -> Iterator[Measure]:
    from benchmarks import baselines

    study = workloads.register(region, transmitters, earth_stations)
    stations, world = study.stations, region == "world"
    ours_s, result = timed(partial(_run, study), 5)
    brute_s, truth = timed(partial(baselines.all_pairs, stations), 1)
    require(np.array_equal(baselines.reported(result), truth), f"screening differs from brute force ({region})")
    buffer_s, buffered = timed(partial(baselines.buffer_and_join, stations), 1)
    victims, interferers = np.divmod(truth, len(stations))
    ends = [column[rows] for rows in (victims, interferers) for column in (stations.lon, stations.lat)]
    floor_s, _ = timed(lambda: baselines.GEOD.inv(ends[0], ends[1], ends[2], ends[3]), 5)
    yield Measure(
        f"Screening, {region}: faster than (b)",
        round(brute_s / ours_s, 1),
        "×",
        f"{ms(ours_s)} against {ms(brute_s)}",
        at_least=100 if world else None,
    )
    yield Measure(
        f"Screening, {region}: faster than (a)",
        round(buffer_s / ours_s, 1),
        "×",
        f"(a) takes {ms(buffer_s)}",
        at_least=10 if world else None,
    )
    yield Measure(
        f"Screening, {region}: time against (c)",
        round(ours_s / floor_s, 2),
        "×",
        f"(c) takes {ms(floor_s)}",
        at_most=None if world else 2,
    )
    invented, missed = len(np.setdiff1d(buffered, truth)), len(np.setdiff1d(truth, buffered))
    yield Measure(
        f"Wrong answers of (a), {region}",
        invented + missed,
        "",
        f"{invented} invented, {missed} missed, of {len(truth)}",
    )

    marked_s, clearing = timed(lambda: _run(study).would_clear_count, 3)
    name = f"Screening and marking the conflicts that `calculated` would clear, against screening, {region}"
    yield Measure(name, marked_s / ours_s, "×", f"{ms(marked_s)}; {clearing} would clear")

    calculated_s, calculated = timed(partial(_run, study, "calculated"), 3)
    same = np.array_equal(baselines.reported(calculated, _CHECKED), baselines.all_pairs_calculated(stations, _CHECKED))
    require(same, f"the calculated method differs from brute force ({region})")
    yield Measure(
        f"`calculated` against `threshold`, {region}", calculated_s / ours_s, "×", ms(calculated_s), at_most=3
    )

    if world:
        default_s, default = timed(partial(_run, replace(study, only_recommendations=False)), 3)
        require(np.isin(truth, baselines.reported(default)).all(), "the general budget hides a conflict")
        detail = f"{ms(default_s)}, {brute_s / default_s:.1f} times faster than (b), which has no general budget"
        name = "The default assessment, with the general budget, against screening without it, world"
        yield Measure(name, default_s / ours_s, "×", detail)

    slowest_s = 0.0
    for row in (0, 1, len(stations) - 2):  # each kind of earth station, and an aircraft

        def move(row: int = row) -> Assessment:
            moved = result.study.update(stations.ids[row], lat=stations.lat[row] * 0.97)
            return assess(moved, result.context, result)

        move_s, moved = timed(move, 9)
        require(
            np.array_equal(baselines.reported(moved), baselines.reported(_run(moved.study))), "reassessment differs"
        )
        slowest_s = max(slowest_s, move_s)
    yield Measure(f"Reassessing after a move, {region}", round(1000 * slowest_s, 1), " ms", "the edit included")

    larger = workloads.register(region, 10 * transmitters, earth_stations)
    larger_s, larger_result = timed(partial(_run, larger), 3 if world else 1)
    same = np.array_equal(baselines.reported(larger_result, _CHECKED), baselines.all_pairs(larger.stations, _CHECKED))
    require(same, f"screening ten times the stations differs from brute force ({region})")
    detail = f"{ms(larger_s)}, {larger_result.count('conflict')} conflicts"
    yield Measure(f"Ten times the transmitters, {region}: time", larger_s / ours_s, "×", detail, at_most=12)
    small, large = _traced_peak(study), _traced_peak(larger)
    yield Measure(
        f"Ten times the transmitters, {region}: memory",
        large / small,
        "×",
        f"{large / 2**20:.0f} MB to screen",
        at_most=12,
    )
    if world:
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            peak_gb = pool.apply(_process_peak_gb, (10 * transmitters,))
        yield Measure(
            "Ten times the transmitters, world: whole process", peak_gb, " GB", "stations included", at_most=2
        )
