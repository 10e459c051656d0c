"""Check the value of a station's `track`, which is a route or an area."""

import json
from typing import Any

import numpy as np

from geo.base.text import km
from geo.errors import InputError
from geo.study.tracks import FIXES_HOW, LONGEST_KM, Track, parse_fix


def parse_track(source: Any) -> Track:
    """Check a list of fixes or a GeoJSON polygon, or the JSON text of either.

    A time is ISO 8601 (UTC unless it says otherwise) or Unix seconds.
    """
    if isinstance(source, Track):
        return source  # A Track is already validated, or derived from one that was.
    if isinstance(source, str):
        try:
            source = json.loads(source)
        except (ValueError, RecursionError):
            raise InputError(FIXES_HOW) from None
    if isinstance(source := getattr(source, "__geo_interface__", source), dict):
        from geo.study.areas import parse_area  # Not at the top: a study with no area need not load Shapely.

        return parse_area(source)
    if not isinstance(source, list | tuple) or len(source) < 2:
        raise InputError(FIXES_HOW)
    fixes = tuple(parse_fix(index, raw) for index, raw in enumerate(source, 1))
    latest = -np.inf
    for index, (*_, time_s) in enumerate(fixes, 1):
        if time_s is not None:
            if time_s < latest:
                raise InputError(f"fix {index} is earlier than the one before it")
            latest = time_s
    return Track(fixes, tuple(at for at, raw in enumerate(source[:-1]) if len(raw) == 5))


def check_length(track: Track | None) -> None:
    """Refuse a new track that is too long to judge. One in a saved study is kept, so that the study opens whole."""
    if track and track.is_too_long:
        raise InputError(
            f"the track is {km(track.length_km)} long, and the limit is {km(LONGEST_KM)}. "
            "Are several aircraft joined into one, or are the fixes out of order?"
        )
