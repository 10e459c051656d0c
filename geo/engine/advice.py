"""What would clear a conflict. Each piece of advice has been applied and judged again before it is given."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from geo.base.text import compass, km, number
from geo.earth import geodesy
from geo.engine.screening import collected, screen
from geo.rules import powers
from geo.rules.base import Context, PairRule
from geo.rules.groups import Group, Pairs
from geo.rules.remedies import (
    FILTER,
    LOWER_EIRP,
    MOST_CUT_DB,
    RAISE_ELEVATION,
    SHIELD_VICTIM,
    Advice,
    Remedy,
    lower_power,
)
from geo.rules.solution import first
from geo.study.fields import TRACK
from geo.study.kinds import KINDS
from geo.study.profiles import Profile
from geo.study.stations import Stations
from geo.study.tracks import Track

Changes = dict[str, Any]
_WEAKEST_DBW = -100.0  # The foot of the fields' range.


def advise(rule: PairRule, pair: Pairs, required_km: float, context: Context) -> list[Advice]:
    table, ids = pair.victim.stations, (pair.victim.id, pair.interferer.id)
    both = table if rule.summed else table.take([pair.victim.rows[0], pair.interferer.rows[0]])
    context = replace(context, progress=None)

    def on_the_files(stations: Stations) -> bool:
        rows = [stations.row(key) for key in ids]
        place = {"lat": stations.lat[rows], "lon": stations.lon[rows]}
        return bool(context.terrain and np.isfinite(context.terrain.heights_m(**place)).any())

    def clears(station: Group, changes: Changes) -> bool:
        edited = both.updated(station.id, changes)
        if rule.follows_terrain(context) and on_the_files(both) and not on_the_files(edited):
            return False  # Leaving the elevation files changes the model, and not the interference.
        victim, interferer = (Group.of(edited, edited.row(key)) for key in ids)
        return all(level == "warning" for level, _ in collected(screen(rule, victim, interferer, context)))

    def least(station: Group, most_steps: int, changes_at: Callable[[int], Changes]) -> int | None:
        """The fewest steps that clear the pair, by bisection; None if even the most do not."""
        failing, clear = 0, most_steps
        if clear < 1 or not clears(station, changes_at(clear)):
            return None
        while clear - failing > 1:
            middle = (failing + clear) // 2
            cleared = clears(station, changes_at(middle))
            failing, clear = (failing, middle) if cleared else (middle, clear)
        return clear

    def move(station: Group, away_deg: float) -> Iterator[Advice]:
        step_km = 1.0 if required_km >= 20 else 0.1
        from geo.earth import borders  # Not at the top: `check` gives no advice, and should not load Shapely.

        station = Group.of(station.stations, station.rows[0])  # A flight moves by its first fix.

        def changes_at(steps: int) -> Changes:
            lat, lon = geodesy.destination(
                lat=station.lat, lon=station.lon, azimuth_deg=away_deg, distance_km=steps * step_km
            )
            return {"lat": round(first(lat), 7), "lon": round(first(lon), 7)}

        if steps := least(station, math.ceil((2 * required_km + 10) / step_km), changes_at):
            changes = changes_at(steps)
            what = f"the route of {station.name}" if station.states(TRACK)[0] else station.name
            text = f"Move {what} {km(steps * step_km)} further away, to the {compass(away_deg)}"
            on_ground = not KINDS[station.kind].airborne
            if on_ground and not borders.on_land(**changes) and borders.on_land(lat=station.lat, lon=station.lon)[0]:
                text += ", though that is at sea"
            yield Advice(f"{text}.", {station.id: changes})

    def weaken(station: Group) -> Iterator[Advice]:
        whole, step_db = Group.of(station.stations, station.rows[0]), LOWER_EIRP.step
        owns = [(name, whole.own(name)) for name in powers.lowered(whole, 0)]
        levels = (min(own.values) if isinstance(own, Profile) else first(whole.plain(name)) for name, own in owns)
        room_db = min(min(levels) - _WEAKEST_DBW, MOST_CUT_DB)
        if room_db > 0 and (
            steps := least(whole, int(room_db / step_db), lambda n: powers.lowered(whole, n * step_db))
        ):
            yield lower_power(whole, steps * step_db)

    def adjust(remedy: Remedy) -> Iterator[Advice]:
        station: Group = getattr(pair, remedy.side)
        track = station.stations.track(station.rows[0]) if remedy.field == "height_m" else None
        whole = Group.of(station.stations, station.rows[0])
        now = first(whole.highest_m() if track else whole[remedy.field])
        now = 0.0 if remedy is FILTER and math.isnan(now) else now
        if math.isnan(now) or (remedy in (SHIELD_VICTIM, RAISE_ELEVATION, FILTER) and now >= remedy.limit):
            return
        stated = whole.own(remedy.field)
        step = math.copysign(remedy.step, remedy.limit - now)

        def changes_at(steps: int) -> Changes:
            value = round(now + steps * step, 6)
            if track:
                capped = tuple((x, y, min(z, value) if z is not None else value, t) for x, y, z, t in track.fixes)
                return {TRACK: Track(capped).to_json()} | ({} if stated is None else {"height_m": min(stated, value)})
            return {remedy.field: stated.shifted(steps * step).to_json() if isinstance(stated, Profile) else value}

        # A profile moves as a whole, so its weakest direction reaches the limit first.
        room = remedy.limit - (min(stated.values) if isinstance(stated, Profile) else now)
        if steps := least(station, int(room / step), changes_at):
            words = {"name": station.name, "value": number(now + steps * step), "change": number(steps * remedy.step)}
            yield Advice(remedy.text.format(**words), {station.id: changes_at(steps)})

    advice: list[Advice] = []
    for station, toward_deg in ((pair.interferer, pair.back_azimuth_deg), (pair.victim, pair.azimuth_deg)):
        if station.kind != "satellite" and not table.locked()[station.rows[0]]:
            advice += move(station, first(toward_deg) + 180)
    if rule.method_used(context) != "threshold":
        for remedy in rule.remedies:
            advice += weaken(pair.interferer) if remedy is LOWER_EIRP else adjust(remedy)
    return advice
