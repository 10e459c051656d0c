"""The user's options for an import, from flags, Python arguments, a layout file or the import dialog."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

SETTINGS = ("kind", "system", "crs", "encoding", "sheet", "decimal_mark", "directions")
LISTS = ("keep", "join")


@dataclass(frozen=True)
class Options:
    kind: str | None = None
    """The kind of station for rows that state none, as an id or in plain words."""
    columns: Mapping[str, str | Sequence[str]] = field(default_factory=dict)
    """Each field's header or headers. An empty header leaves the field unread."""
    units: Mapping[str, str] = field(default_factory=dict)
    crs: str | None = None
    skip_invalid: bool = False
    encoding: str | None = None
    sheet: str | None = None
    system: str | None = None
    """The system for rows that state none."""
    words: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """For each field, the meaning of particular cell values. An empty meaning stands for no value."""
    keep: Sequence[str] = ()
    """Columns that are only kept, and that do not bear on any verdict, whatever their headers suggest."""
    join: Sequence[str] = ()
    """The key columns on which the file's tables are joined."""
    decimal_mark: str | None = None
    directions: str | None = None
    """Whether a row that could describe both sending and receiving gives "one" direction or "both"."""
    layouts: tuple["Layout", ...] = ()
    """The user's own layouts. The first that fits a table is used, and the other options override it."""
    asks_units: bool = False
    """Whether to ask for the unit of a chosen power column that states none, instead of assuming decibels."""

    def headers(self, name: str) -> tuple[str, ...]:
        listed = self.columns.get(name, ())
        return tuple(filter(None, [listed] if isinstance(listed, str) else listed))

    def answered(self, settings: Mapping[str, Any]) -> "Options":
        """Return these options updated with an answer's settings. A field that is given a new column loses its unit."""
        columns = settings.get("columns", {})
        changes = {name: settings[name] for name in SETTINGS if name in settings}
        changes |= {name: tuple(dict.fromkeys([*getattr(self, name), *settings.get(name, ())])) for name in LISTS}
        units = {name: unit for name, unit in self.units.items() if name not in columns} | settings.get("units", {})
        words = {name: {**self.words.get(name, {}), **at} for name, at in settings.get("words", {}).items()}
        return replace(self, columns={**self.columns, **columns}, units=units, words={**self.words, **words}, **changes)

    def with_column(self, header: str, name: str) -> "Options":
        """Return these options with one column read as a field, or only kept if `name` is empty."""
        columns = {
            at: others for at in self.columns if (others := tuple(each for each in self.headers(at) if each != header))
        }
        units = {at: unit for at, unit in self.units.items() if at != name and header not in self.headers(at)}
        # Heights and powers may stand in several columns, of which the greatest counts.
        beside = columns.get(name, ()) if name in ("height_m", "erp_dbw", "attenuation") else ()
        columns |= {name: (*beside, header)} if name else {}
        keep = (*(at for at in self.keep if at != header), *[header] * (not name))
        return replace(self, columns=columns, units=units, keep=keep)

    def over(self, other: "Options") -> "Options":
        """Merge two sets of options. These take precedence, and `other` supplies whatever they leave unset."""
        said = {name: value for name, value in vars(self).items() if value}
        merged = other.answered(said)
        return replace(merged, layouts=self.layouts, asks_units=self.asks_units, skip_invalid=self.skip_invalid)


@dataclass(frozen=True)
class Layout:
    """Saved options, for tables that have certain headers."""

    name: str
    options: Options = Options()
    recognise: tuple[str, ...] = ()
    """Headers that a table must have."""
    first_row: str = ""
    """For a table without headers: a regular expression that its first row must match, with commas between cells."""
