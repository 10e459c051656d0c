"""The base classes of all rules. The engine, the map and the exports use rules only through them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any, ClassVar, NamedTuple

import numpy as np

from geo.base.arrays import BoolArray, Column, FloatArray, IntArray
from geo.base.text import number
from geo.rules.conditions import Condition, OnStation
from geo.rules.context import Context as Context
from geo.rules.ends import Ends
from geo.rules.groups import Group, Pairs, Side
from geo.rules.remedies import Advice, Remedy
from geo.rules.solution import Flags, Solution, Term
from geo.study.stations import Stations

OURS = "Standoff's choice"


@dataclass(frozen=True)
class Party:
    """The stations that take one side of a rule."""

    kind: str
    band_mhz: tuple[float, float] | None
    """The band covered. None means any frequency, and such a rule does not count as having assessed a station."""
    systems: tuple[str | None, ...] | None = None
    reads: tuple[str, ...] | None = None
    """The fields that the rule reads besides the channel, or None for all. Other stated fields are reported unused."""

    def select(self, stations: Stations) -> Group:
        whole, name = Group(stations, self.kind, stations.rows_of(self.kind)), f"in {self.band_mhz} {self.systems}"
        return Group(stations, self.kind, stations.gathered(self.kind, name, lambda: self.among(whole).rows))

    def holds(self, station: Group) -> bool:
        return station.kind == self.kind and bool(self.takes(station).any())

    def takes(self, group: Group) -> BoolArray:
        """Mark the stations of the right system whose channel, if given, reaches into the band."""
        inside = np.ones(len(group), dtype=bool)
        if self.systems and len(group):
            inside[:] = [system in self.systems for system in group.words("system")]
        if self.band_mhz and inside.any() and "frequency_mhz" in group.stations.columns:
            low_mhz, high_mhz = group.channel.edges_mhz()
            inside &= ~((high_mhz < self.band_mhz[0]) | (low_mhz > self.band_mhz[1]))
        return inside

    def among(self, group: Group) -> Group:
        inside = self.takes(group)
        return replace(group if inside.all() else group.take(inside), read=set())


def band_text(band_mhz: tuple[float, float]) -> str:
    return f"{number(band_mhz[0])}-{number(band_mhz[1])} MHz"


@dataclass
class Working:
    """The explanation of a finding: its sentence, the calculation line by line, and what would clear it."""

    sentence: str
    terms: list[Term] = field(default_factory=list)
    advice: list[Advice] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    model: str = ""

    def to_json(self) -> dict[str, Any]:
        listed = {"terms": [term.to_json() for term in self.terms], "advice": [asdict(item) for item in self.advice]}
        return vars(self) | listed


class Wording(NamedTuple):
    """Sentence templates, each with a mask of the pairs that it describes. The first that fits a pair is used.

    A template may hold {victim}, {interferer}, {distance}, {required} and {over}, the dB over the limit. It may
    also hold any figure, to one decimal or in a style of `geo.engine.wording.STYLES`, such as {nearest_km:km}.
    """

    cases: Sequence[tuple[BoolArray | bool, str]]
    values: Mapping[str, Column] = {}
    """Further columns for the templates."""


@dataclass(frozen=True)
class Zone:
    """A ring on the ground between two distances from a station, or a disc if the inner one is 0."""

    label: str
    outer_km: float
    inner_km: float = 0.0
    method: str | None = None


@dataclass(frozen=True)
class Moment:
    """Where and when a finding about satellites is at its worst."""

    time_s: float | None
    """The time, or None for a satellite that is stationary or whose orbit is not stated."""
    lat: float
    lon: float
    altitude_km: float
    row: int
    """The study's row of the satellite at that position."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Rule:
    id: str
    title: str
    reference: str
    """The Recommendation and its clause."""
    colour: str = "#767676"
    conditions: tuple[Condition, ...] = ()
    """The conditions under which the rule is valid. The engine enforces them, and the docs list them."""
    has_contours: bool = False
    by_margin: bool = False
    """Whether a pair is shown by its "margin_db", not its distance. `wording` then covers a clear one too."""
    inner_rings_km: tuple[float, ...] = ()
    """Conflicts inside these distances rank worst."""

    @property
    def parties(self) -> tuple[Party, ...]:
        raise NotImplementedError

    def in_decibels(self, figures: Mapping[str, Any]) -> Any:
        """Mark the conflicts to report by their margin in dB. Over terrain, a distance can hide how bad one is."""
        return self.by_margin | (figures.get("path_margin_db", np.nan) < 0)

    def method_used(self, context: Context) -> str:
        return "calculated"

    def clause(self, context: Context) -> str:
        return self.reference

    def basis(self, context: Context) -> str:
        return f"{self.clause(context)}, {self.method_used(context)} method"

    def unmet(self, stations: Group, context: Context) -> Iterator[tuple[OnStation, BoolArray]]:
        """Yield each of the rule's conditions on these stations, with those that break it."""
        for item in self.conditions:
            if isinstance(item, OnStation) and item.kind == stations.kind and self.method_used(context) in item.methods:
                yield item, item.broken(stations, context)

    def pair_count(self, victims: Group, interferers: Group) -> int:
        """Count the pairs of these stations that the rule compares."""
        return len(victims) * len(interferers)

    def judged_together(self, stations: Stations) -> Sequence[IntArray]:
        """Group the satellites that are reported as one finding."""
        return ()

    def wording(self, victims: Group, interferers: Group, figures: Mapping[str, Column]) -> Wording:
        """Return sentence templates for pairs that have a margin, where the distances alone would not explain it."""
        return Wording([])

    def sentence(self, station: Group, figures: Mapping[str, Any], context: Context) -> str:
        """Return a violation's sentence. A rule whose `explain` is slow builds it from its check's `figures`."""
        return self.explain(station, context).sentence

    def explain(self, station: Group, context: Context) -> Working:
        """Give the working of a violation."""
        raise NotImplementedError

    def moment(self, stations: Sequence[Group], context: Context) -> Moment | None:
        """Find when and where a satellite makes a finding about these stations worst."""
        return None

    def beside(self, other: "Rule", pair: Pairs, context: Context) -> str | None:
        """Return a remark for the working of a pair that another rule judges."""
        return None

    def zones(self, station: Group, context: Context) -> Sequence[Zone]:
        """Return fixed rings to draw round a station, beside any contour."""
        return ()


@dataclass(frozen=True, kw_only=True, eq=False)
class PairRule(Rule):
    """A rule that sets the distance that an interferer must keep from a victim."""

    victim: Party
    interferer: Party
    calculation: str
    """The clause of the Recommendation that `solve` implements."""
    threshold_km: float | None = None
    co_channel: bool = True
    """Whether off-channel rejection is credited to stations on separate channels: see `rejection_db`."""
    has_contours: bool = True
    summed: bool = False
    """Whether a pair's verdict depends on other stations too, so that any change means judging all of them again."""
    warns_of_sums: bool = False
    """Whether to warn of a victim whose interferers each pass, but together do not."""
    remedies: tuple[Remedy, ...] = ()

    @property
    def parties(self) -> tuple[Party, ...]:
        return (self.victim, self.interferer)

    def method_used(self, context: Context) -> str:
        """Resolve the study's method to the one by which this rule judges."""
        if context.method == "threshold" and self.threshold_km:
            return "threshold"
        return "modelled" if context.method == "modelled" and self.can_model(context) else "calculated"

    def can_model(self, context: Context) -> bool:
        """Whether the modelled method would use different propagation models from the calculated method."""
        return False

    def clause(self, context: Context) -> str:
        return self.reference if self.method_used(context) == "threshold" else self.calculation

    def follows_terrain(self, context: Context) -> bool:
        """Return whether P.452 over the elevation files judges the paths that they cover."""
        return context.terrain is not None and self.method_used(context) == "modelled"

    def pairs(self, victim: Group, interferer: Group) -> Pairs:
        return Pairs.between(victim, interferer)

    def reach_km(self, victims: Group, interferers: Group, context: Context) -> float:
        """Return a ground distance beyond which `solve` finds no conflict, doubt or warning for these stations."""
        raise NotImplementedError

    def candidates(self, victims: Group, interferers: Group, context: Context) -> tuple[IntArray, IntArray] | None:
        """Return the pairs to judge, as indices into the two groups. None means all within `reach_km`."""
        return None

    def solve(self, pairs: Pairs, context: Context) -> Solution:
        """Return the calculated or modelled distances. The engine applies `threshold_km` itself."""
        raise NotImplementedError

    def clear_places(self, places: Group, others: Group, context: Context) -> BoolArray | None:
        """Find which of many places for one station are clear of the others. None leaves the engine to screen them."""
        return None

    def is_slow(self, station: Group, others: Group, context: Context) -> bool:
        """Whether it takes so long to judge a station at each place that a search should try few."""
        return self.method_used(context) == "modelled" and bool(len(others))

    def as_printed(self, pairs: Pairs, context: Context) -> Solution:
        """Solve by the Recommendation's own model, with no fallback for what lies outside its range."""
        return self.solve(pairs, context)

    def over_ground(self, pairs: Pairs) -> Ends | None:
        """Return the pairs' interference budget, or None if terrain could not change the rule's path loss."""
        return None

    def rejection_db(self, pairs: Pairs) -> FloatArray:
        """Return the off-channel rejection, which is subtracted from the required loss."""
        return pairs.rejection_db if self.co_channel else np.zeros(len(pairs))

    def partners(self, stations: Stations, centre: Side) -> Iterator[tuple[str, Mapping[str, Any]]]:
        """Yield the reference stations for which contours are drawn: a note for the label, and their fields."""
        yield "", {}

    def advice(self, pair: Pairs, solution: Solution, context: Context) -> list[Advice] | None:
        """Say what would clear a conflict. None leaves the engine to try moves and `remedies`."""
        return None

    def remedies_for(self, pair: Pairs, context: Context) -> Sequence[Remedy]:
        """Return those of `remedies` that make sense for this pair."""
        return self.remedies

    def working(self, pair: Pairs, solution: Solution, context: Context) -> Working:
        """Give the rule's own part of one pair's working. The engine adds the sentence, the defaults and the advice."""
        return Working("", solution.first_terms(), notes=self.notes(pair, solution, context))

    def notes(self, pair: Pairs, solution: Solution, context: Context) -> list[str]:
        return []


@dataclass
class Check:
    """The result of checking some stations under a rule: which fail, and which cannot be assessed."""

    failing: BoolArray
    unassessed: Flags = field(default_factory=dict)
    figures: dict[str, Column] = field(default_factory=dict)
    """Further results, by station, that go with a violation into tables and JSON."""


@dataclass(frozen=True, kw_only=True, eq=False)
class StationRule(Rule):
    """A rule that judges stations one by one rather than in pairs, such as a pfd limit."""

    subject: Party
    is_alone: ClassVar[bool] = True
    """Whether a station counts as checked even where the study holds no other."""

    @property
    def parties(self) -> tuple[Party, ...]:
        return (self.subject,)

    def check(self, stations: Group, context: Context) -> Check:
        raise NotImplementedError

    def touched(self, stations: Group, edited: Sequence[Group], context: Context) -> BoolArray:
        """Mark the stations whose verdicts may change when others are edited.

        `edited` holds the edited stations before and after. Only violations are carried over for unmarked stations, so
        a rule that overrides this must never report a station as not assessed.
        """
        return np.ones(len(stations), dtype=bool)
