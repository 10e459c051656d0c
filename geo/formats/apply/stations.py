"""Make stations from a table's rows by following its plan."""

from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from geo.base.arrays import Column
from geo.errors import Message, joined
from geo.formats.apply import flights, links, positions, tracks
from geo.formats.apply.batch import Batch
from geo.formats.apply.derived import RECEIVERS, by_polarization, numeric_fields
from geo.formats.model import Rejected
from geo.formats.plan import BOTH, PARTNERS, RECEIVES, RECEIVES_OR_RELAYS, TRANSMITS, Plan, reading_as
from geo.formats.table import Table, blank, cell_text, quoted, unique
from geo.formats.vocabulary.lookalikes import KEPT
from geo.formats.vocabulary.targets import POWERS
from geo.study.fields import FIELDS, KNOWN, LATER, TRACK, own_name
from geo.study.kinds import KINDS, SYSTEMS
from geo.study.stations import Stations
from geo.study.validation import objects, validate

NO_NAME = frozenset(("", "-", "--", "---", "–", "—", "?", ".", "n/a", "N/A", "null", "NULL"))
_OF_WORDS = ("id", TRACK, *(name for name, item in FIELDS.items() if not item.limits))


def apply(table: Table, plan: Plan, source: str) -> tuple[Stations, list[Rejected], list[str]]:
    """Return the stations, the rows that were rejected, and warnings about particular rows."""
    if not (here := positions.planned(table, plan)):
        return Stations.from_records(), [], []
    faults = {index: [cause] for index, cause in table.faults.items()}
    batch = Batch(table, plan, objects([]), faults=faults, skipped=set(plan.note_rows))
    for index, causes in here.causes.items():
        is_empty = len(causes) == 2 and all(cause.endswith(" is empty") for cause in causes)
        batch.fail(index, "it has no position" if is_empty else joined(causes, "; "))
    far = positions.planned(table, plan, "far_")
    batch = replace(batch, kinds=_kinds(batch, has_far_end=bool(far)))
    raw = {"kind": batch.kinds} | _words(batch) | numeric_fields(batch) | {"lat": here.lat, "lon": here.lon}
    raw |= _properties(batch)
    tracks.add_lines(batch, raw)
    flights.join_fixes(batch, raw)
    _check_nowhere(batch, raw)
    if far:
        links.add_far_ends(batch, raw, far, _names(batch, "far_name"))
    elif plan.options.directions == "both":
        links.add_other_sides(batch, raw)
    links.pair_marked(batch, raw)
    return *_validated(batch, raw, source), batch.warnings


def _kinds(batch: Batch, *, has_far_end: bool) -> Column:
    """Return each row's kind. A row that is marked as a receiver takes the receiving kind, or is left out."""
    plan, default = batch.plan, batch.plan.options.kind
    use, role = plan.first("kind"), plan.first("role")
    kinds = (
        objects((at if type(at) is str else cell_text(at)) or default for at in batch.cells(use))
        if use
        else np.full(batch.size, default, object)
    )
    sends = batch.says("role", TRANSMITS, BOTH) if role else np.full(batch.size, has_far_end)
    for tx, rx in PARTNERS.items():
        kinds[(kinds == rx) & sends & (bool(role) or tx == "fixed_tx")] = tx
    if not role:
        return kinds
    relays = links.states_any(batch, [use for name in POWERS for use in plan.of(name)])
    receives = batch.says("role", RECEIVES) | (batch.says("role", RECEIVES_OR_RELAYS) & ~relays)
    turned = np.flatnonzero(receives & np.array([kind in PARTNERS for kind in kinds], bool))
    kinds[turned] = [PARTNERS[kind] for kind in kinds[turned]]
    left_out = np.flatnonzero(
        batch.says("role", RECEIVES) & np.array([at in KINDS and at not in RECEIVERS for at in kinds], bool)
    )
    batch.skipped.update(left_out.tolist())
    for rows, fate in ((turned, "read as such"), (left_out, "left out")):
        if rows.size:
            text = f"{quoted([role.header])} marks receivers, which were {fate} ({batch.table.where(rows)})."
            batch.warn(Message(text, reading_as("To ignore that column", role="")))
    return kinds


def _names(batch: Batch, name: str) -> list[Any] | None:
    if not (use := batch.plan.first(name)):
        return None
    cells = batch.cells(use)
    texts = cells if set(map(type, cells)) == {str} else [at if isinstance(at, str) else cell_text(at) for at in cells]
    return texts if batch.table.study or NO_NAME.isdisjoint(texts) else ["" if at in NO_NAME else at for at in texts]


def _words(batch: Batch) -> dict[str, Any]:
    """Return the fields that hold text or a choice."""
    raw: dict[str, Any] = {"name": names} if (names := _names(batch, "name")) else {}
    for use in filter(None, map(batch.plan.first, _OF_WORDS)):
        pairs = zip(batch.rows_for(use).tolist(), batch.cells(use), strict=True)
        raw[use.field] = [cell if is_read and not blank(cell) else None for is_read, cell in pairs]
    if system := batch.plan.options.system:
        rows = batch.rows(kind for kind, known in SYSTEMS.items() if system in known).tolist()
        stated = raw.get("system") or [None] * batch.size
        raw["system"] = [system if fits and cell is None else cell for fits, cell in zip(rows, stated, strict=True)]
    if "polarization" in raw and any(use.polarization for use in batch.plan.of("erp_dbw")):
        powers = by_polarization(batch, "erp_dbw")
        batch.warn(
            "with an e.r.p. in both polarizations, the polarization is unknown", both := powers["h"] & powers["v"]
        )
        raw["polarization"] = [None if mixed else word for word, mixed in zip(raw["polarization"], both, strict=True)]
    return raw


def _properties(batch: Batch) -> dict[str, Any]:
    """Return the columns to keep as the stations' own properties, without the cells that were fully read as fields."""
    table, found, cleared = batch.table, {}, {use.header for use in batch.plan.uses if use.is_cleared}
    taken: dict[str, Any] = dict.fromkeys(table.geometry or (), np.ones(batch.size, bool))
    for use in batch.plan.uses:
        if use.field and not use.keep:
            taken[use.header] = batch.rows_for(use) | taken.get(use.header, False)
    for header, cells in table.columns.items():
        if header in taken:
            cells = (
                []
                if taken[header].all()
                else [None if at else cell for at, cell in zip(taken[header], cells, strict=True)]
            )
        if (header in taken or header in KNOWN) and all(map(blank, cells)):
            continue
        name = header + KEPT if header in cleared else header
        if name in KNOWN:
            name = unique(own_name(header) if header in LATER else f"{header} in file", table.columns)
        is_text = table.is_grid and header not in table.kept
        found[name] = [None if cell == "" else cell for cell in cells] if is_text else cells
    return found


def _check_nowhere(batch: Batch, raw: dict[str, Any]) -> None:
    """Reject rows at 0° N 0° E, which registers write for an unknown place.

    Such a station would lie in the Gulf of Guinea and be wrongly reported clear. If the columns are named exactly `lat`
    and `lon`, it only draws a warning.
    """
    if batch.table.study or "kind" in batch.table.columns:
        return
    found = np.flatnonzero((raw["lat"] == 0) & (raw["lon"] == 0) & (batch.kinds != "satellite")).tolist()
    rows = [at for at in found if at not in batch.skipped and not (at in batch.table.lines and raw.get(TRACK))]
    if all(use.header == axis for axis in ("lat", "lon") for use in batch.plan.of(axis)) and batch.plan.of("lat"):
        batch.warn("0° N 0° E, which registers write for an unknown place, was taken as meant", rows)
        return
    for index in rows:
        batch.fail(index, "it has no position: 0° N 0° E is what registers write for an unknown place")


def _with_copies(batch: Batch, raw: dict[str, Any]) -> dict[str, Any]:
    extended: dict[str, Any] = {}
    for name in dict.fromkeys(chain(raw, *(copies.values for copies in batch.copies))):
        cells, more = raw.get(name), list[Any]()
        for copies in batch.copies:
            if name in copies.values:
                more.extend(copies.values[name])
            elif cells is None or name in copies.without:
                more += [None] * len(copies.rows)
            else:
                more += [cells[index] for index in copies.rows]
        if cells is None and all(isinstance(cell, float | None) for cell in more):
            cells = np.full(batch.size, np.nan)
        if isinstance(cells, np.ndarray) and cells.dtype == float:
            extended[name] = np.concatenate([cells, np.array(more, dtype=float)])
        else:
            extended[name] = [*([None] * batch.size if cells is None else cells), *more]
    return extended


def _validated(batch: Batch, raw: dict[str, Any], source: str) -> tuple[Stations, list[Rejected]]:
    table, names = batch.table, raw.get("name")
    is_kindless = not batch.plan.options.kind and not batch.plan.of("kind")
    if is_kindless:  # The user is asked for the kind. Meanwhile the rows are validated as aircraft.
        raw["kind"] = ["aircraft_radar"] * batch.size
    raw = _with_copies(batch, raw) if batch.copies else raw
    origins = np.concatenate([np.arange(batch.size), *(copies.rows for copies in batch.copies)]).astype(int)
    kept = np.flatnonzero(~np.isin(origins, list(batch.skipped.union(batch.faults)))).tolist()
    if len(kept) < len(origins):
        raw = {name: at[kept] if isinstance(at, np.ndarray) else [at[row] for row in kept] for name, at in raw.items()}
    columns, problems = validate(raw, is_new=not table.study)
    causes: dict[int, str] = {
        index: joined(dict.fromkeys(texts), "; ") for index, texts in batch.faults.items() if index not in batch.skipped
    }
    causes |= {int(origins[kept[problem.index]]): problem.cause for problem in problems}
    rejected = [
        Rejected(table.rows[index], cell_text(names[index])[:80] if names else "", cause, source, table.noun)
        for index, cause in sorted(causes.items())
    ]
    if "id in file" in columns and "id in file" not in raw:
        batch.warn("some ids repeat. Those stations got new ones, and keep the old under “id in file”.")
    return Stations.from_records() if is_kindless else Stations(columns), rejected
