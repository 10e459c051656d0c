"""A study: stations, settings and decisions. Every edit returns a new study."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from geo.base.text import count, sound, to_number
from geo.errors import InputError
from geo.study.fields import TRACK
from geo.study.kinds import KIND_IDS
from geo.study.stations import Stations, new_id
from geo.study.track_values import check_length

METHODS = {
    "threshold": "The Recommendation's own figure",
    "calculated": "The Recommendation's equations, with each station's own parameters",
    "modelled": "As calculated, with coast, horizon and terrain on paths between ground stations",
}
STATES = {"open": "Open", "in_coordination": "In coordination", "agreed": "Agreed", "mitigated": "Mitigated"}
CLIMATE = {"delta_n": (0, 150), "n0": (200, 500)}
UNTITLED = "Untitled study"
WORDS = ("title", "author", "reference", "conclusion")
SETTINGS = (*WORDS, "method", "arns_share_percent", "delta_n", "n0", "only_recommendations")


def check_method(method: object) -> str:
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(f"The method {method!r} is unknown; use {', '.join(METHODS)}.")
    return method


@dataclass(frozen=True)
class Decision:
    """What a meeting decided about one finding."""

    rule: str
    station_ids: tuple[str, ...]
    state: str
    note: str
    date: str
    summary: str
    """The finding in words, so that the decision can still be read once the finding is gone."""
    fingerprints: tuple[str, ...]
    """The fingerprint of each station at the time of the decision, used to detect later changes."""

    def is_stale(self, stations: Stations) -> bool:
        """Whether a station has changed since, so that the decision needs another look."""
        now = tuple(stations.fingerprint(stations.row(key)) if key in stations else "" for key in self.station_ids)
        return now != self.fingerprints


FindingKey = tuple[str, tuple[str, ...]]
"""Identifies a finding by its rule's id and its stations' ids, with the victim first."""


@dataclass(frozen=True)
class Study:
    stations: Stations = field(default_factory=Stations.from_records)
    title: str = UNTITLED
    method: str = "threshold"
    arns_share_percent: float = 3.0
    """The part of a satellite's ΔT/T that radionavigation takes (M.1827)."""
    decisions: Mapping[FindingKey, Decision] = field(default_factory=dict)
    baseline: "Study | None" = None
    foreign: Mapping[str, Any] = field(default_factory=dict)
    """Members of the file that Standoff does not know, kept for the next save."""
    delta_n: float | None = None
    """The refractivity lapse rate for P.452, in N-units/km; None for its default."""
    n0: float | None = None
    """The sea-level refractivity for P.452, in N-units; None for its default."""
    overlays: tuple[Mapping[str, Any], ...] = ()
    """The user's own polygons and lines. They are drawn on the map and affect no result."""
    receipts: tuple[Mapping[str, Any], ...] = field(default=(), compare=False)
    """A record of each import: what it read and what it left out."""
    only_recommendations: bool = False
    """Whether to assess by the five Recommendations alone, without the general budget."""
    author: str = ""
    reference: str = ""
    conclusion: str = ""
    """The author, reference and conclusion are text that the user writes for the report."""

    def __post_init__(self) -> None:
        check_method(self.method)
        if not isinstance(self.stations, Stations):
            raise InputError("A study starts empty: write Study(title=...), then add stations or use geo.read.")
        for name in WORDS:
            if not isinstance(getattr(self, name), str):
                raise InputError(f"The {name} must be text.")
            object.__setattr__(self, name, sound(getattr(self, name)))
        if not isinstance(self.only_recommendations, bool):
            raise InputError(f"only_recommendations {self.only_recommendations!r} is neither true nor false.")
        share = self.arns_share_percent
        if isinstance(share, str) or to_number(share) is None or not 0 <= share <= 100:
            raise InputError(f"arns_share_percent {share!r} is not a number from 0 to 100.")
        for name, (low, high) in CLIMATE.items():
            value = getattr(self, name)
            if value is not None and (isinstance(value, str) or to_number(value) is None or not low <= value <= high):
                raise InputError(f"{name} {value!r} is not a number from {low} to {high}.")

    def add(self, name: str, kind: str, *, lat: float, lon: float, **fields: Any) -> "Study":
        """Return the study with one more station. Pass `id` to choose its id."""
        record = {"id": new_id(), "name": name, "kind": kind, "lat": lat, "lon": lon} | fields
        added = Stations.from_records([record])
        check_length(added.track(0))
        return replace(self, stations=self.stations.plus(added))

    def update(self, station_id: str, /, **changes: Any) -> "Study":
        """Return the study with a station's values changed. None puts a field back to its default."""
        stations = self.stations.updated(station_id, changes)
        if TRACK in changes:
            check_length(stations.track(stations.row(station_id)))
        return replace(self, stations=stations)

    def remove(self, *station_ids: str) -> "Study":
        return replace(self, stations=self.stations.without(station_ids))

    def as_baseline(self) -> "Study":
        """Return a copy with only the stations and settings, as a baseline to compare later versions with."""
        return Study(self.stations, **{name: getattr(self, name) for name in SETTINGS})

    def joined(self, other: "Study") -> "Study":
        """Return the study with another's stations and decisions added.

        If a station's id has to change, its decisions are updated to match.

        A decision follows any id that has to change.
        """
        stations = self.stations.plus(other.stations)
        renamed = (
            dict(zip(other.stations.ids, stations.ids[len(self.stations) :], strict=True)) if other.decisions else {}
        )
        moved = (
            # The id of a deleted station is changed too, so that it cannot match a station of this study.
            replace(item, station_ids=tuple(renamed.get(key, f"{key}-deleted") for key in item.station_ids))
            for item in other.decisions.values()
        )
        decisions = {**self.decisions, **{(item.rule, item.station_ids): item for item in moved}}
        overlays, receipts = (*self.overlays, *other.overlays), (*self.receipts, *other.receipts)
        return replace(self, stations=stations, decisions=decisions, overlays=overlays, receipts=receipts)

    def __repr__(self) -> str:
        counts = {kind: len(self.stations.rows_of(kind)) for kind in KIND_IDS}
        kinds = ", ".join(f"{total} {kind}" for kind, total in counts.items() if total)
        stations = count(len(self.stations), "station") + f" ({kinds})" * bool(kinds)
        return f"<Study {self.title[:80]!r}: {stations}, {self.method} method>"
