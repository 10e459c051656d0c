"""Suggest changes that would clear a conflict. Each is checked by applying it and judging the pair again."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from geo.base.text import compass, km, number
from geo.earth import geodesy
from geo.engine.retuning import another_channel
from geo.engine.screening import collected, screen
from geo.flights import detours
from geo.flights.levels import LEVEL_M, level_name
from geo.radio.searches import fewest_steps
from geo.rules import powers
from geo.rules.base import Context, PairRule
from geo.rules.groups import Group, Pairs
from geo.rules.remedies import (
    FILTER,
    LOWER_EIRP,
    MOST_CUT_DB,
    RETUNE,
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
_WEAKEST_DBW = -100.0  # The least value that a power field accepts.
_AT_AN_AIRPORT = ("als", "rsms", "sbr", "amrs")
_THOUSAND_FEET_M = 10 * LEVEL_M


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
        return fewest_steps(most_steps, lambda steps: clears(station, changes_at(steps)))

    def move(station: Group, away_deg: float) -> Iterator[Advice]:
        step_km = 1.0 if required_km >= 20 else 0.1
        from geo.earth import borders  # Not at the top: `check` gives no advice, and should not load Shapely.

        station = Group.of(station.stations, station.rows[0])  # A flight moves by its first fix.
        track = station.stations.track(station.rows[0])

        def changes_at(steps: int) -> Changes:
            lat, lon = geodesy.destination(
                lat=station.lat, lon=station.lon, azimuth_deg=away_deg, distance_km=steps * step_km
            )
            return {"lat": round(first(lat), 7), "lon": round(first(lon), 7)}

        if steps := least(station, math.ceil((2 * required_km + 10) / step_km), changes_at):
            changes = changes_at(steps)
            what = f"the {'route' if track.is_route else 'area'} of {station.name}" if track else station.name
            by = " by" if what[-1].isdigit() else ""  # "Aircraft 1 380 km" would read as 1 380 km.
            text = f"Move {what}{by} {km(steps * step_km)} further away, to the {compass(away_deg)}"
            on_ground = not KINDS[station.kind].airborne
            if on_ground and not borders.on_land(**changes) and borders.on_land(lat=station.lat, lon=station.lon)[0]:
                text += ", though that is at sea"
            yield Advice(f"{text}.", {station.id: changes})

    def weaken(station: Group) -> Iterator[Advice]:
        whole, step_db = Group.of(station.stations, station.rows[0]), LOWER_EIRP.step
        owns = [(name, whole.own(name)) for name in powers.lowered(whole, 0)[whole.id]]
        levels = (min(own.values) if isinstance(own, Profile) else first(whole.plain(name)) for name, own in owns)
        room_db = min(min(levels) - _WEAKEST_DBW, MOST_CUT_DB)
        if room_db > 0 and (
            steps := least(whole, int(room_db / step_db), lambda n: powers.lowered(whole, n * step_db)[whole.id])
        ):
            yield lower_power(whole, steps * step_db)

    def adjust(remedy: Remedy) -> Iterator[Advice]:
        station: Group = getattr(pair, remedy.side)
        whole = Group.of(station.stations, station.rows[0])
        now = first(whole[remedy.field])
        now = 0.0 if remedy.field == FILTER.field and math.isnan(now) else now
        if not (remedy.limit - now) * remedy.step > 0:
            return
        stated, step = whole.own(remedy.field), remedy.step

        def changes_at(steps: int) -> Changes:
            value = round(now + steps * step, 6)
            return {remedy.field: stated.shifted(steps * step).to_json() if isinstance(stated, Profile) else value}

        # A profile moves as a whole, so its weakest direction reaches the limit first.
        room = remedy.limit - (min(stated.values) if isinstance(stated, Profile) else now)
        if steps := least(station, int(room / step), changes_at):
            words = {"name": station.name, "value": number(now + steps * step), "change": number(steps * remedy.step)}
            yield Advice(remedy.text.format(**words), {station.id: changes_at(steps)})

    def retune(aircraft: Group) -> Iterator[Advice]:
        """Offer the nearest channel in the rule's band that is clear, on either side of the receiver's."""
        now_mhz, width_mhz = first(aircraft["frequency_mhz"]), first(aircraft["bandwidth_mhz"])
        if np.isnan([now_mhz, width_mhz, *np.ravel(pair.victim.channel.edges_mhz())]).any():
            return
        # A rule for any band knows no allocation, so only channels near by are tried.
        low_mhz, high_mhz = np.clip(rule.interferer.band_mhz or (0, np.inf), 0.95 * now_mhz, 1.05 * now_mhz).tolist()
        found, spacing_mhz = [], min(width_mhz, 1.0)
        for edge_mhz, step_mhz in ((low_mhz + width_mhz / 2, -spacing_mhz), (high_mhz - width_mhz / 2, spacing_mhz)):

            def tuned(steps: int, step_mhz: float = step_mhz) -> Changes:
                return {"frequency_mhz": round(now_mhz + steps * step_mhz, 6), "tuning_range_mhz": None}

            if steps := least(aircraft, int((edge_mhz - now_mhz) / step_mhz), tuned):
                found.append((steps, tuned(steps)))
        if found:
            changes = min(found, key=lambda item: item[0])[1]
            yield Advice(
                f"Retune {aircraft.name} to {number(changes['frequency_mhz'], 3)} MHz.", {aircraft.id: changes}
            )

    def descend(aircraft: Group) -> Iterator[Advice]:
        """Offer the highest whole thousand feet at which the flight is clear."""
        track, cruise_m = aircraft.stations.track(aircraft.rows[0]), _cruise_m(aircraft)
        above = math.ceil((track.highest_m(cruise_m) if track else cruise_m) / _THOUSAND_FEET_M - 1e-6)

        def changes_at(steps: int) -> Changes:
            ceiling_m = round((above - steps) * _THOUSAND_FEET_M, 1)
            route = {TRACK: track.capped(ceiling_m)} if track and track.is_route else {}
            # The height is also the most that is assumed wherever a route's altitude is unknown.
            return route | {"height_m": min(ceiling_m, cruise_m)}

        if steps := least(aircraft, above - 1, changes_at):
            ceiling_m = (above - steps) * _THOUSAND_FEET_M
            text = f"Fly {aircraft.name} at {level_name(ceiling_m)} ({number(ceiling_m, 0)} m) or lower."
            changes = {name: at.to_json() if name == TRACK else at for name, at in changes_at(steps).items()}
            yield Advice(text, {aircraft.id: changes})

    def reroute(aircraft: Group, other: Group) -> Iterator[Advice]:
        track, centre = table.columns[TRACK][aircraft.rows[0]], {"lat": first(other.lat), "lon": first(other.lon)}

        def bent(radius_km: int) -> Track:
            return detours.round_about(track, _cruise_m(aircraft), **centre, radius_km=radius_km)

        room_km = min(detours.room_km(track, **centre), 2 * required_km + 10)
        if radius_km := least(aircraft, int(room_km), lambda steps: {TRACK: bent(steps)}):
            route = bent(radius_km)
            yield Advice(
                f"Route {aircraft.name} round {other.name}, at least {km(radius_km)} from it. The flight is then "
                f"{km(route.length_km)} long instead of {km(track.length_km)}, and starts and ends where it did.",
                {aircraft.id: {TRACK: route.to_json()}},
            )

    ends = ((pair.interferer, pair.victim, pair.back_azimuth_deg), (pair.victim, pair.interferer, pair.azimuth_deg))
    flying = [station for station, *_ in ends if KINDS[station.kind].airborne]
    moves: list[Advice] = []
    for station, other, toward_deg in ends:
        if station.kind == "satellite" or table.locked()[station.rows[0]]:
            continue
        track = table.track(station.rows[0])
        detour = list(reroute(station, other)) if track and track.is_route and not track.is_too_long else []
        moves += detour or ([] if track and detours.has_airports(track) else move(station, first(toward_deg) + 180))
    at_airports = {station.id for station, *_ in ends if station.kind in _AT_AN_AIRPORT}

    def in_order(found: list[Advice]) -> list[Advice]:
        """Sort advice for an airport's equipment last, because that equipment is seldom the user's own."""
        return sorted(found, key=lambda item: bool(at_airports & item.changes.keys()))

    if rule.method_used(context) == "threshold":
        return in_order(moves)
    others = list(retune(pair.interferer)) if KINDS[pair.interferer.kind].airborne else []
    others += [item for aircraft in flying for item in descend(aircraft)]
    for remedy in rule.remedies_for(pair, context):
        if remedy is RETUNE:
            others += another_channel(pair.interferer, partial(clears, pair.interferer), context)
        else:
            others += weaken(pair.interferer) if remedy is LOWER_EIRP else adjust(remedy)
    return in_order(others + moves)  # Moves come last, as a new site or route costs most.


def _cruise_m(aircraft: Group) -> float:
    """Return the aircraft's own `height_m`, and not its altitude at one place of its track."""
    return float(Group.of(aircraft.stations, aircraft.rows[0])["height_m"][0])
