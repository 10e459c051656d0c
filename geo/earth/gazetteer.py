"""The shipped tables of towns, airports and runways, and a search in lists of names."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from geo.base.arrays import FloatArray, IntArray
from geo.base.resources import data_path

STEPS_PER_DEG = 1000
_PLAIN = {"ø": "o", "ł": "l", "đ": "d", "ð": "d", "þ": "th", "æ": "ae", "œ": "oe", "ı": "i", "ħ": "h", "ə": "a"}
_MARKS = re.compile("[\u0300-\u036f'’‘ʻʼ`.]")
_BREAKS = re.compile(r"[^\w\n]{2,}|[^\w\n ]")


def folded(text: str) -> str:
    """Normalise names for searching: no case, accents or punctuation, and "st" for "saint". Line breaks are kept."""
    plain = _MARKS.sub("", unicodedata.normalize("NFKD", text.casefold()))
    for letter, latin in _PLAIN.items():
        plain = plain.replace(letter, latin)
    return _BREAKS.sub(" ", plain).replace("sainte ", "ste ").replace("saint ", "st ").strip(" ")


@cache
def column(name: str) -> Any:
    with np.load(data_path("basemap", "places.npz")) as archive:
        return archive[name]


@cache
def texts(name: str) -> list[str]:
    return list(column(name).tobytes().decode().split("\n"))


@dataclass(frozen=True)
class Towns:
    """The shipped towns, in columns, sorted from south to north."""

    lat: FloatArray
    lon: FloatArray
    population: IntArray


@cache
def towns() -> Towns:
    lat, lon = column("town_lat_steps").cumsum() / STEPS_PER_DEG, column("town_lon") / STEPS_PER_DEG
    return Towns(lat, lon, column("town_population"))


@cache
def _searched(name: str) -> tuple[Any, IntArray]:
    """Return a column of names as normalised bytes, each between two newlines, and the positions of the newlines."""
    letters = np.frombuffer(f"\n{folded(column(name).tobytes().decode())}\n".encode(), np.uint8)
    return letters, np.flatnonzero(letters == ord("\n"))


def matches(name: str, words: str) -> tuple[IntArray, IntArray]:
    """Search a column of names for `words`, normalised by `folded`. Returns the matching rows and how well each fits.

    A match must begin at the start of a word.

    The fit is 3 for the whole line, 2 for its first words, 1 for its start or for later words, and 0 otherwise.
    """
    letters, ends = _searched(name)
    wanted, breaks = words.encode(), [ord("\n"), ord(" ")]
    at = np.flatnonzero(letters[: max(len(letters) - len(wanted), 0)] == wanted[0])
    at = at[np.isin(letters[at - 1], breaks)]
    for offset, letter in enumerate(wanted):
        at = at[letters[at + offset] == letter]
    first, after = letters[at - 1] == ord("\n"), letters[at + len(wanted)]
    return np.searchsorted(ends, at) - 1, first.astype(np.intp) + np.isin(after, breaks) + (
        first & (after == ord("\n"))
    )
