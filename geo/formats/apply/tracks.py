"""Make tracks from fixes: put them in order, drop placeholders, and break them where the aircraft landed."""

from collections.abc import Collection
from typing import Any

import numpy as np

from geo.base.arrays import FloatArray
from geo.base.text import count, to_number
from geo.earth import geodesy
from geo.errors import Answer, Blank, Message
from geo.formats.apply.batch import Batch, Copies
from geo.formats.apply.crs import parse_crs, to_wgs84
from geo.formats.apply.derived import AIRBORNE, LOWEST_GROUND_M
from geo.formats.apply.times import read_times
from geo.formats.table import blank, cell_text, listed, quoted
from geo.study.fields import TRACK
from geo.study.tracks import GAP

_FASTEST_KM_S = 2.0
_SLOWEST_KM_S = 150 / 3600
_PAUSE_S = 15 * 60
"""A segment that starts within this time of the end of the last one belongs to the same flight."""
_LONG_GAP_S, _LONGEST_GAP_S = 30 * 60, 6 * 3600
_SAME_AIRPORT_KM, _SAME_FLIGHT_S = 10.0, 24 * 3600
"""After a break, an aircraft next seen beyond this distance and within this time flew there by an unknown route."""
_FAR_FROM_NOWHERE_DEG = 5
_AT_THE_AIRPORT_DEG = 0.1


def add_lines(batch: Batch, raw: dict[str, Any]) -> None:
    """Turn lines into flights. A line of a kind that does not fly is a road or a border, and is left out."""
    lines, kinds, crs = batch.table.lines, batch.kinds, parse_crs(batch.plan.options.crs)
    grounded = [index for index in lines if kinds[index] == batch.plan.options.kind and kinds[index] not in AIRBORNE]
    if grounded and batch.plan.options.kind:
        batch.skipped.update(grounded)
        text = f"{count(len(grounded), 'line')} left out ({batch.table.where(grounded)})."
        batch.warn(Message(text, Answer("To read lines as flights", {"kind": Blank("KIND", AIRBORNE)})))
    ends = []
    for index, vertices in lines.items():
        if index in batch.skipped or index in batch.faults:
            continue
        x, y, heights = (np.array([to_number(vertex[at]) for vertex in vertices], dtype=float) for at in range(3))
        lat, lon = to_wgs84(crs, x=x, y=y) if crs else (y, x)
        texts = [cell_text(vertex[3]) for vertex in vertices]
        times, assumed = read_times(texts)
        name = batch.table.where([index])
        if strange := [text for text, time in zip(texts, times, strict=True) if text and time is None]:
            batch.fail(index, f"its time {quoted(strange[:1])} is not like 2026-05-01T12:00:00Z")
        elif assumed:
            batch.warn(f"the times of {name} {assumed}.")
        if not np.nan_to_num(heights).any():  # All-zero altitudes mean that the line was drawn on the ground.
            heights[:] = raw["height_m"][index] if "height_m" in raw else np.nan
        heights[np.isin(heights, (-999, -9999))] = np.nan
        if (low := (heights < 0) & (heights >= LOWEST_GROUND_M)).any():
            heights[low] = 0
            batch.warn(f"{count(int(low.sum()), 'altitude')} below zero in {name} read as 0 m.")
        fixes = np.column_stack([lon, lat, heights, np.array(times, dtype=float)])
        fly(batch, raw, index, name, fixes, batch.table.segments.get(index, ()))
        ends += [fixes[0, :2], fixes[-1, :2]]
    if ends and batch.plan.options.kind in AIRBORNE and not batch.table.study:
        _leave_out_pins(batch, raw, np.array(ends[:1000]))
    _add_areas(batch, raw)


def _add_areas(batch: Batch, raw: dict[str, Any]) -> None:
    """Give each polygon to its aircraft, in WGS84."""

    def in_degrees(ring: list[Any]) -> list[Any]:
        if not (crs := parse_crs(batch.plan.options.crs)):
            return [corner[:2] for corner in ring]
        x, y = (np.array([to_number(corner[at]) for corner in ring], dtype=float) for at in range(2))
        # An edge that is straight in a projection is a curve in degrees.
        along = np.linspace(0, len(ring) - 1, (len(ring) - 1) * max(200 // len(ring), 1) + 1)
        lat, lon = to_wgs84(crs, x=np.interp(along, range(len(x)), x), y=np.interp(along, range(len(y)), y))
        return np.column_stack([lon, lat]).round(7).tolist()

    for index, parts in batch.table.areas.items():
        coordinates = [list(map(in_degrees, rings)) for rings in parts]
        raw.setdefault(TRACK, [None] * batch.size)[index] = {"type": "MultiPolygon", "coordinates": coordinates}
        if not ("height_m" in raw and raw["height_m"][index] >= 0):
            batch.warn(
                "an area states no ceiling, so its kind's default altitude is used. Give one in a column Altitude."
            )


def _leave_out_pins(batch: Batch, raw: dict[str, Any], ends: FloatArray) -> None:
    """Leave out the points with which trackers mark a flight's airports, and planners its waypoints."""
    table, pins = batch.table, []
    stated = [table.columns[use.header] for use in (*batch.plan.of("kind"), *batch.plan.of("time"))]
    for index in range(batch.size):
        if (
            index in table.lines
            or index in table.areas
            or index in batch.faults
            or not all(blank(cells[index]) for cells in stated)
        ):
            continue
        is_at_an_end = (np.abs(ends - [raw["lon"][index], raw["lat"][index]]).max(axis=1) < _AT_THE_AIRPORT_DEG).any()
        if is_at_an_end or "height_m" not in raw or not raw["height_m"][index] > 0:
            pins.append(index)
    if pins:
        batch.skipped.update(pins)
        batch.warn(
            f"{count(len(pins), 'point')} on the ground beside the tracks left out ({batch.table.where(pins)}). "
            "A point that states its kind is kept."
        )


def fly(batch: Batch, raw: dict[str, Any], index: int, name: str, fixes: FloatArray, starts: Collection[int]) -> None:
    """Turn fixes (longitude, latitude, altitude, time) into tracks.

    The row gets the first flight, and each later flight becomes a copy of the row.
    """
    flights = _flights(batch, name, fixes, starts)
    tracks = [
        [[*(None if at != at else at for at in fix), *[GAP] * int(gap)] for *fix, gap in part.tolist()]
        for part in flights
    ]
    values: dict[str, list[Any]] = {TRACK: [track if len(track) > 1 else None for track in tracks]}
    values |= {"lon": [part[0, 0] for part in flights], "lat": [part[0, 1] for part in flights]}
    if any(len(part) == 1 for part in flights):
        usual = raw.setdefault("height_m", np.full(batch.size, np.nan))[index]
        values["height_m"] = [part[0, 2] if len(part) == 1 else usual for part in flights]
    raw.setdefault(TRACK, [None] * batch.size)
    for key, cells in values.items():
        raw[key][index] = cells[0]
    if len(flights) > 1:
        stem = raw.setdefault("name", [None] * batch.size)[index] or batch.table.title
        names = {"name": [f"{stem} ({number})" for number in range(2, len(flights) + 1)]}
        batch.copies.append(
            Copies([index] * (len(flights) - 1), {key: at[1:] for key, at in values.items()} | names, ["id"])
        )


def _flights(batch: Batch, name: str, fixes: FloatArray, starts: Collection[int]) -> list[FloatArray]:
    """Split fixes into flights. Each is an array of fixes, with a fifth column that is 1 where a gap follows."""
    segment = np.cumsum(np.isin(np.arange(len(fixes)), list(starts)))
    nowhere = (fixes[:, :2] == 0).all(axis=1)
    if nowhere.any() and not nowhere.all() and (np.abs(fixes[~nowhere, :2]).max(axis=1) > _FAR_FROM_NOWHERE_DEG).all():
        batch.warn(f"0° N 0° E is no position, so {count(int(nowhere.sum()), 'fix', 'fixes')} of {name} left out.")
        fixes, segment = fixes[~nowhere], segment[~nowhere]
    # A fix without a time stays behind the fix before it.
    previous = np.maximum.accumulate(np.where(np.isnan(fixes[:, 3]), 0, np.arange(len(fixes))))
    order = np.argsort(np.nan_to_num(fixes[previous, 3]), kind="stable")
    if (np.diff(order) < 0).any():
        batch.warn(f"the fixes of {name} were not in order of time, and were sorted.")
    fixes, segment = fixes[order], segment[order]
    lon, lat, _, stamps = fixes.T
    if not ((np.abs(lat) <= 90).all() and (np.abs(lon) <= 360).all()):
        return [np.column_stack([fixes, np.zeros(len(fixes))])]  # for validation to refuse
    lon[:] = np.where(np.abs(lon) > 180, geodesy.wrap_deg(lon).round(9), lon)
    legs_km, gaps_s = geodesy.inverse(lat=lat[:-1], lon=lon[:-1], to_lat=lat[1:], to_lon=lon[1:])[0], np.diff(stamps)
    jumps = legs_km > _FASTEST_KM_S * (gaps_s + 5)
    # An aircraft over an ocean goes untracked for hours, so a gap that it could have flown does not end the flight.
    breaks = (gaps_s > _LONGEST_GAP_S) | ((gaps_s > _LONG_GAP_S) & (legs_km < _SLOWEST_KM_S * gaps_s))
    breaks |= (np.diff(segment) != 0) & (jumps | ~(gaps_s <= _PAUSE_S)) & (legs_km > 0)
    if batch.table.study:
        breaks[:] = False
    unknown = breaks & ~jumps & (legs_km > _SAME_AIRPORT_KM) & (gaps_s <= _SAME_FLIGHT_S)
    breaks &= ~unknown
    if unknown.any():
        batch.warn(
            f"{name} has a gap after fix {listed(np.flatnonzero(unknown) + 1)}. "
            "A station that it could have disturbed on the way across is not assessed."
        )
    if (jumps & ~breaks).any():
        batch.warn(f"{name} moves faster than any aircraft after fix {listed(np.flatnonzero(jumps & ~breaks) + 1)}.")
    if (cuts := np.flatnonzero(breaks) + 1).size:
        batch.warn(
            f"{name} was broken into {len(cuts) + 1} flights, at a new segment or a long gap after fix {listed(cuts)}. "
            "The way between them is not judged."
        )
    return np.split(np.column_stack([fixes, np.append(unknown, False)]), cuts)
