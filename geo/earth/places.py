"""Places by name and names for places: coordinates, airport codes, a search, and "12 km east of Rodez"."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any, Literal

import numpy as np

from geo.base.arrays import FloatArray, IntArray
from geo.base.text import compass, number
from geo.earth import gazetteer, geodesy
from geo.earth.coordinates import parse_position
from geo.errors import InputError

_FAME = 0.3  # A town ten times as large is chosen from twice as far away.
_LEAST_KM_PER_DEG = 110.5
_AIRPORT_PEOPLE = np.array([300_000, 15_000, 1000])  # The population that a large, medium and small airport ranks as.
_FIT = np.array([1, 5, 20, 100])


@dataclass(frozen=True)
class Place:
    name: str
    detail: str
    kind: Literal["town", "airport", "position"]
    lat: float
    lon: float
    across_km: float
    """The width of the map view that suits the place."""


@cache
def airports(code_type: Literal["ICAO", "IATA"]) -> dict[str, Any]:
    import airportsdata

    return dict(airportsdata.load(code_type))


def locate(text: str) -> tuple[float, float, str | None]:
    """Return the latitude and longitude for coordinates or an IATA or ICAO code, with the airport's name or None."""
    code = text.strip().upper()
    if not code:
        raise InputError(
            "The position is empty. Type coordinates such as 48.35, 11.78, or an airport code such as MUC."
        )
    if re.fullmatch(r"[A-Z0-9]{3,4}", code) and not code.isdigit():
        if airport := airports("IATA" if len(code) == 3 else "ICAO").get(code):
            return airport["lat"], airport["lon"], airport["name"]
        raise InputError(f"No airport has the code {code}. Use its IATA or ICAO code, or type coordinates.")
    return *parse_position(text), None


def search(text: str, limit: int = 8, near: tuple[float, float] | None = None) -> list[Place]:
    """Towns, airports or the position that the text may mean, best first. A country may follow a comma.

    Of places that fit alike, those closer to `near`, a latitude and longitude, come first.
    """
    text = " ".join(text.split())[:200]
    if any(map(str.isdigit, text)):
        with suppress(InputError):
            lat, lon = parse_position(text)
            name = f"{abs(lat):.4f}° {'NS'[lat < 0]}, {abs(lon):.4f}° {'EW'[lon < 0]}"
            return [Place(name, describe(lat=lat, lon=lon), "position", lat, lon, 50)][:limit]
    words, _, country = (gazetteer.folded(part) for part in text.partition(","))
    if not words:
        return []
    names = gazetteer.column("countries").tolist()
    allowed = np.array([f" {country}" in f" {gazetteer.folded(name)}" if country else True for name in names])
    # A code typed in capitals is surely meant as one.
    code_fit = np.inf if text.isupper() else _FIT[2]
    scored = [*_towns(words, allowed, near, limit), *_fields(words, allowed, near, limit, code_fit)]
    if not country and len(words) in (3, 4) and not _with_code(words).size:
        scored += [(code_fit * _AIRPORT_PEOPLE[2], place) for place in _newer_airport(words.upper())]
    return [place for _, place in sorted(scored, key=lambda pair: -pair[0])[:limit]]


def _best(
    rows: IntArray, score: FloatArray, lat: FloatArray, lon: FloatArray, near: tuple[float, float] | None, limit: int
) -> list[tuple[float, int]]:
    if near:
        apart = geodesy.earth_centred_km(lat=lat[rows], lon=lon[rows]) - geodesy.earth_centred_km(
            lat=near[0], lon=near[1]
        )
        score = score * (1 + 1000 / (50 + np.linalg.norm(apart, axis=1)))
    best: dict[int, float] = {}
    for at in np.argsort(-score, kind="stable"):
        if len(best) >= limit:
            break
        best.setdefault(int(rows[at]), float(score[at]))
    return [(value, row) for row, value in best.items()]


def _towns(words: str, allowed: Any, near: tuple[float, float] | None, limit: int) -> Iterator[tuple[float, Place]]:
    towns, country = gazetteer.towns(), gazetteer.column("town_country")
    (named, fit), (aliased, alias_fit) = gazetteer.matches("town_names", words), gazetteer.matches("aliases", words)
    rows = np.r_[named, gazetteer.column("alias_town")[aliased]]
    # Aliases are many and unreliable, so only a match on a whole alias scores highly.
    score = np.r_[_FIT[fit], np.where(alias_fit == 3, 30, 0.002 * _FIT[alias_fit])] * (towns.population[rows] + 300.0)
    kept = allowed[country[rows]]
    for value, row in _best(rows[kept], score[kept], towns.lat, towns.lon, near, limit):
        people = int(towns.population[row])
        detail = f"{gazetteer.column('countries')[country[row]]}" + f" · {number(people, 0)} people" * (people > 0)
        lat, lon = float(towns.lat[row]), float(towns.lon[row])
        yield value, Place(gazetteer.texts("town_names")[row], detail, "town", lat, lon, 120 if people > 1e5 else 60)


def _with_code(words: str) -> IntArray:
    rows, _ = gazetteer.matches("airport_codes", words)
    return rows[[words.upper() in gazetteer.texts("airport_codes")[row].split() for row in rows]]


def _fields(
    words: str, allowed: Any, near: tuple[float, float] | None, limit: int, code_fit: float
) -> Iterator[tuple[float, Place]]:
    (lat, lon), country = gazetteer.column("airport_microdeg").T / 1e6, gazetteer.column("airport_country")
    (named, fit), (served, town_fit) = (gazetteer.matches(name, words) for name in ("airport_names", "airport_towns"))
    coded = _with_code(words)
    rows = np.r_[named, served, coded]
    # An airport is mostly named after a town, which should come before it.
    score = np.r_[_FIT[np.where(fit == 2, 1, fit)], _FIT[np.minimum(town_fit, 1)], np.full(coded.size, code_fit)]
    score = score * _AIRPORT_PEOPLE[gazetteer.column("airport_size")[rows]]
    kept = allowed[country[rows]]
    for value, row in _best(rows[kept], score[kept], lat, lon, near, limit):
        codes = gazetteer.texts("airport_codes")[row].replace(" ", " / ")
        detail = f"Airport {codes}, {gazetteer.column('countries')[country[row]]}".rstrip(", ")
        yield (
            value,
            Place(gazetteer.texts("airport_names")[row], detail, "airport", float(lat[row]), float(lon[row]), 30),
        )


def _newer_airport(code: str) -> Iterator[Place]:
    """Look up an airport code in `airportsdata`, which has some that the map's own table lacks."""
    if airport := airports("IATA" if len(code) == 3 else "ICAO").get(code):
        detail = ", ".join(filter(None, (f"Airport {code}", airport["city"], airport["country"])))
        yield Place(airport["name"], detail, "airport", airport["lat"], airport["lon"], 30)


@cache
def _landmarks() -> tuple[FloatArray, FloatArray]:
    towns = gazetteer.towns()
    return geodesy.earth_centred_km(lat=towns.lat, lon=towns.lon).T.copy(), np.maximum(towns.population, 300) ** _FAME


@lru_cache(maxsize=4096)
def describe(*, lat: float, lon: float) -> str:
    """Describe a position by its distance and direction from a town, preferring larger towns."""
    towns, (points_km, fame) = gazetteer.towns(), _landmarks()
    here_km, reach_km = geodesy.earth_centred_km(lat=lat, lon=lon), 30.0
    while True:
        first, last = np.searchsorted(towns.lat, lat + np.array([-1, 1]) * reach_km / _LEAST_KM_PER_DEG)
        x, y, z = points_km[:, first:last] - here_km[:, None]
        cost = (np.sqrt(x * x + y * y + z * z) + 1) / fame[first:last]
        # No town outside the band of latitude can do better than the largest would on its edge.
        needed_km = cost.min() * _most_fame() if cost.size else 4 * reach_km
        if needed_km <= reach_km:
            break
        reach_km = min(needed_km, 4 * reach_km)
    row = first + cost.argmin()
    km, azimuth_deg, _ = geodesy.inverse(lat=towns.lat[row], lon=towns.lon[row], to_lat=lat, to_lon=lon)
    name = gazetteer.texts("town_names")[row]
    return f"in {name}" if km < 1 else f"{number(float(km), 0)} km {compass(float(azimuth_deg))} of {name}"


@cache
def _most_fame() -> float:
    return float(_landmarks()[1].max())
