"""What a header says: a field and its unit, or a coordinate."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache

from geo.formats.vocabulary.known import KNOWLEDGE, says, word_set
from geo.formats.vocabulary.targets import ALL, GREATER_IS_SAFE, IN_HEADERS
from geo.formats.vocabulary.units import UNIT_WORDS, Unit, find_unit

_LONGEST = 100
_DOUBTFUL = 100
_FILLERS = word_set("fillers")
# "Antenna gain" is the gain, but "Antenna type" is not the station's type.
_FILLERS_OF_A_MEASURE = _FILLERS | word_set("fillers_of_a_measure")
# "Maximum power" is the power to judge, but "Maximum horizon" is not the horizon to rely on.
_FILLERS_OF_A_PEAK = _FILLERS_OF_A_MEASURE | word_set("fillers_of_a_peak")
_PEAKS = (*GREATER_IS_SAFE, "frequency_mhz", "bandwidth_mhz", "azimuth_deg", "bit_rate_mbps", "modulation_states")
_IN_FULL = {short: word for word, shorts in KNOWLEDGE["abbreviations"].items() for short in shorts.split()}
# People and Shapefiles truncate headers. A prefix is accepted only where a wrong guess is harmless or unlikely.
_MAY_BE_CUT = ("frequency_mhz", "bandwidth_mhz", "azimuth_deg", "polarization", "height_m", "gain_dbi", "power_dbw")
_SHORTEST_CUT = 5
_SYMBOLS = {word: name for name, listed in KNOWLEDGE["symbols"].items() for word in listed.split()}


@lru_cache(maxsize=8192)
def words(header: str) -> tuple[str, ...]:
    """Split a header into its words and numbers, without case or accents."""
    text = re.sub(r" #\d+$", "", header[:_LONGEST])
    text = re.sub("[！-～]+", lambda found: unicodedata.normalize("NFKC", found[0]), text)
    text = re.sub(r"(?:(?<=[a-z]{2})|(?<=[TR]x))(?=[A-Z])", " ", re.sub("[°º]", " deg ", text))
    text = re.sub(r"(?<![^ (\[])(''|[\"″])(?!\w)", " sec ", text)
    text = re.sub(r"(?<![^ (\[])['′](?!\w)", " min ", text)
    text = unicodedata.normalize("NFKD", text.casefold().replace("ł", "l"))
    return tuple(re.findall(r"[^\W\d_]+|[0-9]+(?:\.[0-9]+)?", "".join(c for c in text if not unicodedata.combining(c))))


def key(header: str) -> str:
    return "".join(words(header))


def spelt(header: str) -> str:
    """Return a header's words with spaces between them and abbreviations in full, for matching by pattern."""
    return " ".join(_IN_FULL.get(word, word) for word in words(header))


@dataclass(frozen=True)
class Match:
    target: str
    unit: Unit | None
    rank: int
    """How well the header matches. Lower is better, and 0 is the field's exact name."""


@cache
def _synonyms() -> dict[str, dict[str, int]]:
    index: dict[str, dict[str, int]] = {}
    for name, target in IN_HEADERS.items():
        for rank, synonym in enumerate((name, *target.synonyms, target.label)):
            for spelling in (key(synonym), *("".join(sorted(at)) for at in (words(synonym), spelt(synonym).split()))):
                index.setdefault(spelling, {}).setdefault(name, rank)
    return index


@cache
def _cut_short() -> dict[str, str]:
    """Map truncated headers to their fields. A prefix must include at least three letters of the last word."""
    found: dict[str, str] = {}
    for name in _MAY_BE_CUT:
        for synonym in (*ALL[name].synonyms, ALL[name].label):
            whole, last = key(synonym), words(synonym)[-1]
            shortest = max(len(whole) - len(last) + 3, _SHORTEST_CUT)
            found |= {whole[:length]: name for length in range(shortest, len(whole)) if whole.isascii()}
    return {start: name for start, name in found.items() if start not in _synonyms()}


def _named(parts: Sequence[str]) -> Iterator[tuple[str, int]]:
    for doubt, fillers in enumerate(((), _FILLERS, _FILLERS_OF_A_MEASURE, _FILLERS_OF_A_PEAK)):
        plain = [part for part in parts if part not in fillers]
        for spelling in ("".join(plain), "".join(sorted(plain)), "".join(sorted(map(_IN_FULL.get, plain, plain)))):
            for name, rank in _synonyms().get(spelling, {}).items():
                if doubt < 2 or (ALL[name].family if doubt == 2 else name in _PEAKS):
                    yield name, rank + doubt
    if cut := _cut_short().get("".join(parts)):
        yield cut, _DOUBTFUL


def _unit_words(parts: tuple[str, ...]) -> Iterator[tuple[str, tuple[str, ...]]]:
    """Yield each run of words that may be a unit, the longest first, with the words that remain."""
    for length in range(min(len(parts), 5), 0, -1):
        for start in range(len(parts) - length, -1, -1):
            run = "".join(part for part in parts[start : start + length] if part != "per")
            if run in UNIT_WORDS:
                yield run, parts[:start] + parts[start + length :]


@lru_cache(maxsize=8192)
def meanings(header: str) -> dict[str, Match]:
    """Return every field that the header could name."""
    parts, found = words(header), dict[str, Match]()
    glued = [
        (parts[-1][cut:], (*parts[:-1], parts[-1][:cut]))
        for cut in range(2, len(parts[-1]) if parts else 0)
        if parts[-1][cut:] in UNIT_WORDS
    ]
    for name, rank in _named(parts):
        own_unit = rank == 0 and name.rpartition("_")[2] in UNIT_WORDS | {"mbps"}
        found.setdefault(name, Match(name, find_unit(ALL[name].family, ALL[name].family) if own_unit else None, rank))
    for word, rest in (*_unit_words(parts), *glued):
        for name, rank in _named(rest):
            if name == "total_eirp" and find_unit(word, "dBW/MHz"):
                name = "eirp_dbw_mhz"
            if (unit := find_unit(word, ALL[name].family, header)) and (name not in found or not found[name].unit):
                found[name] = Match(name, unit, rank + 1)
            elif word == "db" and name == "gain_dbi":  # Plain dB could be dBi or dBd.
                found.setdefault(name, Match(name, None, rank + 1))
        if (name := _SYMBOLS.get("".join(rest), "")) and (unit := find_unit(word, ALL[name].family, header)):
            found.setdefault(name, Match(name, unit, _DOUBTFUL))
    if not found and says("above_the_ground", " ".join(parts)) and not says("not_its_own", " ".join(parts)):
        found["height_m"] = Match("height_m", unit_in(header, "m"), _DOUBTFUL)
    if key(header) in ("fl", "flightlevel"):
        found["altitude"] = Match("altitude", find_unit("FL", "m"), 1)
    if "total_eirp" in found and "eirp_dbw_mhz" in found and not found["eirp_dbw_mhz"].unit:
        del found["eirp_dbw_mhz"]
    return found


def unit_in(header: str, family: str) -> Unit | None:
    """Find a unit in a header, whose other words need not be known."""
    return next(filter(None, (find_unit(word, family, header) for word, _ in _unit_words(words(header)))), None)


def _set(name: str) -> frozenset[str]:
    return frozenset(map(key, word_set(name)))


_SIZES = {"lat": _set("lat_or_width"), "lon": _set("lon_or_length")}  # "Länge (m)" is no longitude.
_AXES = {"lat": _SIZES["lat"] | _set("lat"), "lon": _SIZES["lon"] | _set("lon"), "y": _set("y"), "x": _set("x")}
_POSITION = _set("position")
PARTS = {part: _set(part) for part in ("degrees", "minutes", "seconds", "hemisphere")}
_GLUED = re.compile(
    r"(.*?)(latitude|longitude)(?!s$)(.*)|(.*?)(緯度|纬度|経度|经度|經度)(.*)"
    r"|(site|stn|sta|tx|rx|dec|geo|gps|sat|dd|ant|d)?(lat|long|lon|lng)(dd|deg|dec|dms|min|sec|dir|hem|ns|ew|wgs|[dms])?"
)


@dataclass(frozen=True)
class Coordinate:
    axis: str
    """lat, lon, x, y or position."""
    part: str = ""
    qualifier: tuple[str, ...] = ()
    """The other words, which the two headers of a pair share."""
    order: str = ""
    """For a position in one cell, the axis that comes first, if the header says."""


@lru_cache(maxsize=8192)
def coordinate(header: str) -> Coordinate | None:
    parts: list[str] = []
    for word in words(re.sub(r"(?i)(d+mm(ss)?)\.[ms]+", r"\1", header)):  # The M of DDMM.M names no column of minutes.
        glued = _GLUED.fullmatch(word) or re.fullmatch(r"(lat)(lo?ng?)|(lo?ng?)(lat)|(x)(y)", word)
        parts += filter(None, glued.groups()) if glued else [word]
    for pair in (("lat", "lon"), ("y", "x")):
        found = [(axis, word) for word in parts for axis in pair if word in _AXES[axis]]
        if len({axis for axis, _ in found}) == 2:
            return Coordinate("position", order="lat" if found[0][0] == pair[0] else "lon")
        if not found:
            continue
        axis, word = found[0]
        rest = [other for other in parts if other not in _AXES[axis]]
        if word in _SIZES.get(axis, ()) and ({"km", "ft", "pasma"} & set(rest) or re.search(r"[(\[]m[)\]]", header)):
            return None
        if axis in ("x", "y"):
            return Coordinate(axis, qualifier=tuple(rest))
        rest = re.sub(r"\b(n s|e w)\b", "ns", " ".join(rest)).split()
        named = [part for part, spellings in PARTS.items() if spellings.intersection(rest)]
        if len(named) != 1:
            return Coordinate(axis, qualifier=tuple(rest))
        return Coordinate(axis, named[0], tuple(other for other in rest if other not in PARTS[named[0]]))
    if parts in (["n"], ["e"]):
        return Coordinate("y" if parts == ["n"] else "x")
    return Coordinate("position", qualifier=tuple(parts)) if _POSITION.intersection(parts) else None


def is_subheading(cell: str) -> bool:
    """Test whether a cell under a header only adds a unit or a part of a coordinate."""
    return key(cell) in UNIT_WORDS or _SUBHEADINGS.issuperset(words(cell))


_SUBHEADINGS = _set("subheadings").union(UNIT_WORDS, *PARTS.values())
