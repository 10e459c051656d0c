"""The state of an import's plan while it is being made. Each planning step reads a `Survey` and yields findings."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from geo.errors import Blank
from geo.formats import layouts
from geo.formats.options import Options
from geo.formats.plan import PARTNERS, Plan, Question, Use, reading_as
from geo.formats.table import Table, quoted
from geo.formats.vocabulary import headers
from geo.formats.vocabulary.ends import SIDES, Ends, as_sides
from geo.formats.vocabulary.lookalikes import KEPT
from geo.formats.vocabulary.targets import PACKED
from geo.study.fields import own_name
from geo.study.kinds import KINDS

Finding = Use | str | dict[str, Any]
"""One result of a planning step: a column's use, a warning or question, or settings for the plan's options."""
HEADER = Blank("HEADER")
CHOSEN, BY_HEADER, BY_CELLS = "your choice", "its header", "its cells"


@dataclass(frozen=True)
class Survey:
    table: Table
    plan: Plan
    reasons: Mapping[str, str] = field(default_factory=dict)
    """For each field whose column was not guessed, whether the user or a layout chose it."""
    ends: Ends | None = None
    """The words by which the headers tell a link's two ends apart."""

    def plus(self, findings: Iterable[Finding]) -> "Survey":
        found, plan = list(findings), self.plan
        if not found:
            return self
        for settings in (item for item in found if isinstance(item, dict)):
            plan = replace(plan, options=plan.options.answered(settings))
        uses, messages = (tuple(item for item in found if isinstance(item, sort)) for sort in (Use, str))
        return replace(self, plan=replace(plan, uses=plan.uses + uses, messages=plan.messages + messages))  # type: ignore[operator]

    @property
    def options(self) -> Options:
        return self.plan.options

    @cached_property
    def given(self) -> dict[str, str]:
        """The first column that the user or a layout gives each field. It is empty for a field to leave unread."""
        return {name: next(iter(self.options.headers(name)), "") for name in self.options.columns}

    @cached_property
    def reserved(self) -> set[str]:
        """The columns that are only kept as properties, and whose meaning must not be guessed."""
        own = (header for header in self.table.columns if header.endswith((own_name(""), KEPT)))
        return {*self.table.kept, *self.options.keep, *own}

    @cached_property
    def free(self) -> list[str]:
        """The columns whose meaning may still be guessed. A column that is only borrowed as the name stays free."""
        taken = self.reserved.union(*map(self.options.headers, self.options.columns))
        taken |= {use.header for use in self.plan.uses if not (use.field == "name" and use.keep)}
        return [header for header in self.table.columns if header not in taken]

    @cached_property
    def present(self) -> set[str]:
        """The kinds of station that the rows will give."""
        use, default = self.plan.first("kind"), self.options.kind
        kinds = {use.words.get(word) or default for word in self.table.distinct(use.header)} if use else {default}
        if self.ends or self.plan.of("role") or self.options.directions == "both":
            kinds |= {kind for pair in PARTNERS.items() if kinds.intersection(pair) for kind in pair}
        return {kind for kind in kinds if kind and kind in KINDS}

    def meanings(self, header: str) -> dict[str, headers.Match]:
        if self.ends:
            return self.ends.meanings(header)
        header = as_sides(header, self.present)
        is_heard = SIDES.is_far(header) and any(KINDS[kind].receives for kind in self.present)
        return headers.meanings(header) or (headers.meanings(SIDES.bare(header)) if is_heard else {})

    def sends(self, header: str) -> bool:
        return SIDES.is_near(as_sides(header, self.present))

    def hears(self, header: str) -> bool:
        return SIDES.is_far(as_sides(header, self.present))

    @cached_property
    def _by_field(self) -> dict[str, list[tuple[bool, int, str]]]:
        found: dict[str, list[tuple[bool, int, str]]] = {}
        for header in self.free:
            for name, match in self.meanings(header).items():
                found.setdefault(name, []).append((header != name, match.rank, header))
        return found

    def candidates(self, name: str) -> list[str]:
        """List the columns that were given for a field, or else the filled ones that may hold it, likeliest first."""
        if name in self.given:
            return list(self.options.headers(name))
        found = sorted(self._by_field.get(name, ()), key=lambda item: item[:2])
        return [header for *_, header in found if header == name or self.table.sample(header)]

    def use(self, name: str, header: str, reason: str = BY_HEADER, words: Any = (), **details: Any) -> Use:
        """Build the `Use` that reads a column as a field. The user's own reason and words override guessed ones."""
        words = dict(words) | dict(self.options.words.get(name, {}))
        return Use(header, name, self.reasons.get(name, reason), words=words, **details)


def begin(table: Table, options: Options) -> Survey:
    """Start a table's survey from a shipped layout, the user's layout and the options. Later ones take precedence."""
    shipped, mine = layouts.fitting(layouts.shipped(), table), layouts.fitting(options.layouts, table)
    used = [item for item in (shipped, mine) if item]
    merged, reasons, questions = Options(), dict[str, str](), list[str]()
    for layout, said in (*((item, item.options) for item in used), (None, options)):
        columns, units = {}, dict(said.units)
        for name in said.columns:
            found = [header for wanted in said.headers(name) if (header := layouts.find_header(wanted, table))]
            if layout and layout is shipped:
                found = list(filter(table.sample, found))
            if found or not said.headers(name):
                columns[name] = tuple(found)
            elif layout and layout is mine and name not in options.columns:
                answers = reading_as("To name another", **{name: HEADER}), reading_as("To do without", **{name: ""})
                missing = quoted(said.headers(name))
                questions.append(
                    Question(f"there is no column {missing}, which the layout gives for {name}.", *answers)
                )
        if layout and layout is shipped:
            degrees = "lat" in columns and all(
                re.match(r"[+-]?\d\d?[.,]", at) for at in table.sample(columns["lat"][0])
            )
            units = {name: unit for name, unit in units.items() if name in columns and not (degrees and unit == PACKED)}
        gone = _displaced(merged, columns)
        kept = {name: at for name, at in merged.columns.items() if name not in gone}
        merged = replace(
            merged, columns=kept, units={name: at for name, at in merged.units.items() if name not in gone}
        )
        keep = [header for wanted in said.keep if (header := layouts.find_header(wanted, table))]
        same = {name: merged.units[name] for name in columns if name in merged.units}
        merged = replace(said, columns=columns, units=same | units, keep=keep).over(merged)
        reasons |= dict.fromkeys(columns, "the layout" if layout else CHOSEN)
    columns = {name: tuple(at for at in merged.headers(name) if at not in merged.keep) for name in merged.columns}
    plan = Plan(replace(merged, columns=columns), messages=tuple(questions), layouts=tuple(item.name for item in used))
    return Survey(table, plan, {name: reason for name, reason in reasons.items() if name in columns})


def _displaced(earlier: Options, chosen: Mapping[str, tuple[str, ...]]) -> list[str]:
    """List the fields whose earlier choice of column is overridden by these choices.

    Choosing another column for a coordinate also drops its minutes, seconds and hemisphere.
    """
    changed = {name for name, found in chosen.items() if found != earlier.columns.get(name)}
    taken = {header for name in changed - {"name", "link"} for header in chosen[name]}
    parts = [f"{axis}_" for axis in ("lat", "lon") if changed & {axis, "position"}]
    parts += ["lat", "lon"] if "position" in changed else ["position"] if parts else []
    parts += ["far_"] if parts else []
    return [
        name
        for name in earlier.columns
        if name in changed or name.startswith(tuple(parts)) or taken.intersection(earlier.headers(name))
    ]
