"""What a rule is. The engine, the map and the exports know rules only through these classes."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from geo.base.arrays import BoolArray, FloatArray, Progress
from geo.base.text import number
from geo.earth.terrain import Terrain
from geo.radio import p452
from geo.rules.groups import Group, Pairs
from geo.study.stations import Stations

Side = Literal["victim", "interferer"]
Flags = dict[str, BoolArray]
"""A message, and the stations or pairs of which it is true."""

OURS = "Standoff's choice"


@dataclass(frozen=True)
class Context:
    method: str = "threshold"
    arns_share_percent: float = 3.0
    terrain: Terrain | None = None
    progress: Progress | None = field(default=None, compare=False)

    def report(self, fraction: float, doing: str) -> None:
        if self.progress:
            self.progress(fraction, doing)


@dataclass(frozen=True)
class Party:
    """The stations that take one side of a rule."""

    kind: str
    band_mhz: tuple[float, float] | None
    """None for a rule that looks at every frequency. Such a rule does not count as having assessed the station."""
    systems: tuple[str | None, ...] | None = None

    def select(self, stations: Stations) -> Group:
        return self.among(Group(stations, self.kind, stations.rows_of(self.kind)))

    def holds(self, station: Group) -> bool:
        return station.kind == self.kind and bool(len(self.among(station)))

    def among(self, group: Group) -> Group:
        """Those of the right system whose channel, if given, reaches into the band."""
        if self.systems and len(group):
            group = group.take(np.array([system in self.systems for system in group.words("system")]))
        if self.band_mhz and len(group) and "frequency_mhz" in group.stations.columns:
            low_mhz, high_mhz = channel_edges_mhz(group)
            group = group.take(~((high_mhz < self.band_mhz[0]) | (low_mhz > self.band_mhz[1])))
        return Group(group.stations, group.kind, group.rows, group.overrides)


def channel_edges_mhz(group: Group) -> tuple[FloatArray, FloatArray]:
    centre_mhz, half_mhz = group["frequency_mhz"], np.fmax(group["bandwidth_mhz"], 0) / 2
    return centre_mhz - half_mhz, centre_mhz + half_mhz


def band_text(band_mhz: tuple[float, float]) -> str:
    return f"{number(band_mhz[0])}-{number(band_mhz[1])} MHz"


@dataclass(frozen=True)
class Term:
    """One line of the working. The value is an array while pairs are screened, and a number or text when shown."""

    label: str
    value: Any
    unit: str
    clause: str


@dataclass(frozen=True)
class Advice:
    text: str
    changes: Mapping[str, Mapping[str, Any]]
    """New values, by station id, that clear the finding."""


@dataclass(frozen=True)
class Remedy:
    """A field that can be moved toward a limit until a pair is clear. The text takes {name}, {value} and {change}."""

    side: Side
    field: str
    limit: float
    step: float
    text: str


SHIELD_VICTIM = Remedy("victim", "shielding_db", 100, 1, "Add {change} dB of shielding at {name}.")
LOWER_EIRP = Remedy(
    "interferer", "eirp_dbw_mhz", -150, 0.5, "Lower the e.i.r.p. density of {name} by {change} dB, to {value} dBW/MHz."
)
RAISE_ELEVATION = Remedy("victim", "min_elevation_deg", 40, 1, "Keep the antenna of {name} at {value}° or higher.")
FLY_LOWER = Remedy("interferer", "height_m", 300, 100, "Fly {name} at {value} m or lower.")


@dataclass
class Solution:
    """A rule's answer for an array of pairs."""

    required_km: FloatArray
    model: Any
    """The model and edition: one name, or an array with one for each pair."""
    terms: list[Term] = field(default_factory=list)
    figures: dict[str, FloatArray] = field(default_factory=dict)
    """Further results that go into tables and JSON."""
    warnings: Flags = field(default_factory=dict)
    unassessed: Flags = field(default_factory=dict)
    failing: BoolArray | None = None
    """Given where loss does not rise steadily with distance, so that the required distance alone cannot decide."""
    paths: dict[int, Any] = field(default_factory=dict)
    """Terrain profiles, by pair."""

    def first_terms(self) -> list[Term]:
        """The working of the first pair, less the terms that do not apply to it."""
        terms = (replace(term, value=first(term.value)) for term in self.terms)
        return [term for term in terms if isinstance(term.value, str) or np.isfinite(term.value)]


@dataclass
class Working:
    """Why a finding stands, and what would clear it."""

    sentence: str
    terms: list[Term] = field(default_factory=list)
    advice: list[Advice] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    model: str = ""
    path: Any = None

    def to_json(self) -> dict[str, Any]:
        listed = {"terms": [asdict(term) for term in self.terms], "advice": [asdict(item) for item in self.advice]}
        return {name: value for name, value in (vars(self) | listed).items() if name != "path"}


@dataclass(frozen=True)
class Zone:
    """Ground between two distances from a station."""

    label: str
    outer_km: float
    inner_km: float = 0.0
    method: str | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class Rule:
    id: str
    title: str
    reference: str
    """The Recommendation and its clause."""
    colour: str = "#767676"

    @property
    def parties(self) -> tuple[Party, ...]:
        raise NotImplementedError

    def method_used(self, context: Context) -> str:
        return "calculated"

    def clause(self, context: Context) -> str:
        return self.reference

    def basis(self, context: Context) -> str:
        return f"{self.clause(context)}, {self.method_used(context)} method"

    def zones(self, station: Group, context: Context) -> Sequence[Zone]:
        """Fixed rings to draw round a station, beside any contour."""
        return ()

    def cautions(self, stations: Group, context: Context) -> Flags:
        """Warnings about the stations of a party, such as an input outside the valid range."""
        return {}


@dataclass(frozen=True, kw_only=True, eq=False)
class PairRule(Rule):
    """An interferer must stay a required distance from a victim."""

    victim: Party
    interferer: Party
    calculation: str
    """The clause behind `solve`."""
    threshold_km: float | None = None
    inner_rings_km: tuple[float, ...] = ()
    """Conflicts inside these distances rank worst."""
    co_channel: bool = True
    """Whether channels that do not overlap clear a pair."""
    has_contours: bool = True
    modelled: bool = False
    """Whether the `modelled` method differs from `calculated`."""
    remedies: tuple[Remedy, ...] = ()

    @property
    def parties(self) -> tuple[Party, ...]:
        return (self.victim, self.interferer)

    def method_used(self, context: Context) -> str:
        if context.method == "threshold" and self.threshold_km:
            return "threshold"
        return "modelled" if context.method == "modelled" and self.modelled else "calculated"

    def clause(self, context: Context) -> str:
        return self.reference if self.method_used(context) == "threshold" else self.calculation

    def follows_terrain(self, context: Context) -> bool:
        """Whether paths go through the slow terrain model."""
        return self.modelled and context.terrain is not None and p452.available()

    def pairs(self, victim: Group, interferer: Group) -> Pairs:
        return Pairs.between(victim, interferer)

    def reach_km(self, victims: Group, interferers: Group, context: Context) -> float:
        """A ground distance beyond which `solve` has nothing to say of any of these stations."""
        raise NotImplementedError

    def solve(self, pairs: Pairs, context: Context) -> Solution:
        """The calculated or modelled distance. The engine applies `threshold_km` itself."""
        raise NotImplementedError

    def partners(self, stations: Stations, centre: Side) -> Iterator[tuple[str, Mapping[str, Any]]]:
        """The reference stations for which contours are drawn: a note for the label, and their fields."""
        yield "", {}

    def sentence(self, pair: Pairs, solution: Solution) -> str | None:
        """The finding in plain words, where distances alone do not say it."""
        return None

    def notes(self, pair: Pairs, solution: Solution, context: Context) -> list[str]:
        return []


@dataclass
class Check:
    """A rule's answer for an array of stations."""

    failing: BoolArray
    unassessed: Flags = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True, eq=False)
class StationRule(Rule):
    """A condition on one station."""

    subject: Party

    @property
    def parties(self) -> tuple[Party, ...]:
        return (self.subject,)

    def check(self, stations: Group, context: Context) -> Check:
        raise NotImplementedError

    def explain(self, station: Group, context: Context) -> Working:
        raise NotImplementedError


def first(values: ArrayLike) -> Any:
    """The value for the first pair or station, as a plain number or text."""
    return np.ravel(values)[:1].tolist()[0]


def lower_eirp(station: Group, excess_db: float) -> Advice:
    cut_db = rounded_up(excess_db)
    lowered = round(first(station["eirp_dbw_mhz"]) - cut_db, 6)
    text = LOWER_EIRP.text.format(name=station.name, change=number(cut_db), value=number(lowered))
    return Advice(text, {station.id: {"eirp_dbw_mhz": lowered}})


def rounded_up(value: float, step: float = 0.1) -> float:
    """The next multiple of a step that is strictly more, so that advice lands on the safe side."""
    return round(float(np.floor(value / step + 1e-6) + 1) * step, 6)
