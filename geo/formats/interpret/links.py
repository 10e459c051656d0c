"""Fixed links: rows that hold both ends, and rows that are marked as receivers."""

import re
from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from geo.base.arrays import BoolArray, Column, IntArray
from geo.base.text import count
from geo.earth import geodesy
from geo.formats.interpret.degrees import Located
from geo.formats.interpret.work import Copies, Work, flag
from geo.formats.table import Table, blank, cell_text, plain_text, quoted
from geo.formats.vocabulary import headers
from geo.formats.vocabulary.content import mostly
from geo.formats.vocabulary.ends import Ends
from geo.study.fields import KNOWN
from geo.study.kinds import KINDS

FIXED = ("fixed_tx", "fixed_rx")
_TRANSMITS = {"t", "tx", "transmit", "transmitter", "tr", "txrx", "transceiver", "emetteur", "sender", "transmisor"}
_RECEIVES = {"r", "rx", "receive", "receiver", "receiveonly", "recepteur", "empfanger", "receptor"}
_OF_A_ROLE = {"type", "role", "mode", "function", "direction", "class", "tx", "rx", "txrx", "t", "r", "tr"}
_SHARED = {"frequency_mhz", "bandwidth_mhz", "tuning_range_mhz", "polarization", "notes", "locked"}
_OF_ONE_DIRECTION = {"frequency_mhz", "lower_frequency", "upper_frequency", "azimuth_deg", "polarization", "id"}
_HOP_KM = (0.001, 1000)
_SAME_AIM_DEG = 10


def find_role(work: Work) -> str | None:
    """The column that marks each row as a transmitter or a receiver."""

    def is_role(header: str) -> bool:
        cells = [headers.key(cell) for cell in work.table.sample(header)[:60]]
        is_plain = _OF_A_ROLE.intersection(headers.words(header)) or {"t", "r"} <= set(cells)
        return mostly([cell in _TRANSMITS | _RECEIVES and (is_plain or len(cell) > 1) for cell in cells])

    return work.given["role"] or None if "role" in work.given else next(filter(is_role, work.free()), None)


def with_roles(work: Work, header: str, kinds: Column) -> Column:
    """The kinds, with a link's receivers as such. The receivers of other transmitting kinds are left out."""
    cells = list(map(plain_text, work.take("role", header, keep=True)))
    keys = {cell: headers.key(cell) for cell in set(cells)}
    receives = np.array([keys[cell] in _RECEIVES for cell in cells], dtype=bool)
    if "role" not in work.given and not (_OF_A_ROLE.intersection(headers.words(header)) and "t" in keys.values()):
        receives &= ~(_states_a_power(work) & np.array([len(keys[cell]) == 1 for cell in cells]))  # R for relay
    fixed, kinds = work.rows(FIXED.__contains__), kinds.copy()
    kinds[fixed & np.array([keys[cell] in _TRANSMITS for cell in cells], dtype=bool)] = "fixed_tx"
    kinds[fixed & receives] = "fixed_rx"
    undo = f"To ignore that column, pass {flag('role', '')}."
    if changed := np.flatnonzero(fixed & receives & (work.kinds != "fixed_rx")).tolist():
        work.warn(f"{quoted([header])} marks receivers, which were read as such ({work.where(changed)}). {undo}")
    # Among broadcast stations a lone R is as likely a relay.
    others = np.flatnonzero(receives & work.rows(lambda kind: kind not in FIXED and not KINDS[kind].receives))
    if left_out := [index for index in others.tolist() if len(keys[cells[index]]) > 1]:
        work.skipped.update(left_out)
        work.warn(f"{quoted([header])} marks receivers, which were left out ({work.where(left_out)}). {undo}")
    return kinds


def _alike(ends: Ends, header: str) -> str:
    """The same for a column and for its partner at the other end."""
    return re.sub(r"\b(lat)itude\b|\b(lon)g(?:itude)?\b", r"\1\2", ends.bare(header))


def _states_a_power(work: Work) -> BoolArray:
    found = [
        name for field in ("erp_dbw", "total_eirp", "eirp_dbw_mhz", "power_dbw") for name in work.candidates(field)
    ]
    texts = zip(*(map(plain_text, work.table.columns[name]) for name in found), strict=True)
    return np.array([bool(re.search("[1-9]", "".join(row))) for row in texts] or [False] * work.size)


def both_ways(table: Table, ends: Ends, links: IntArray) -> Table:
    """With each link again from its other end, unless the table has that too: "Site A" and "Site B" both transmit."""
    sides = [{_alike(ends, name): name for name in table.columns if ends.is_far(name) == far} for far in (False, True)]
    partner = {sides[at][bare]: sides[1 - at][bare] for bare in sides[0].keys() & sides[1].keys() for at in (0, 1)}
    far = [name for name in sides[1].values() if name in partner and headers.coordinate(name)]

    def place(index: int, names: list[str]) -> tuple[str, ...]:
        return tuple(cell_text(table.columns[name][index]) for name in names)

    places = {index: (place(index, [partner[name] for name in far]), place(index, far)) for index in links.tolist()}
    known = set(places.values())
    rows = [at for at, (here, there) in places.items() if any(there) and (there, here) not in known]
    rows = [index for index in rows if index not in table.faults]
    if not far:
        return replace(
            table, warnings=[*table.warnings, "each link was read in one direction only, from its near end."]
        )
    if not rows:
        return table
    columns = {}
    for name, cells in table.columns.items():
        is_lost = name not in partner and (ends.is_far(name) or _OF_ONE_DIRECTION & ends.meanings(name).keys())
        other = table.columns[partner.get(name, name)]
        columns[name] = cells + ["" if is_lost else other[index] for index in rows]
    warning = (
        f"the headers do not say which end transmits, so {count(len(rows), 'link')} "
        f"{'was' if len(rows) == 1 else 'were'} read in both directions. For one, pass "
        + (f"{flag('far_position', far[0])}." if len(far) == 1 else "--column far_lat=HEADER --column far_lon=HEADER.")
    )
    numbers = [*table.rows, *(table.rows[index] for index in rows)]
    return replace(table, columns=columns, rows=numbers, warnings=[*table.warnings, warning])


def add_receivers(work: Work, raw: dict[str, Any], far: Located, stated: dict[str, Any]) -> None:
    """Point each transmitter at its far end, and put a receiver there that points back. `stated` is of that end."""
    links = work.rows(FIXED.__contains__) & np.isfinite(raw["lat"] + raw["lon"])
    rows = np.flatnonzero(links & far.somewhere)
    rows, hop_km, _, back_deg = _aim(work, raw, rows, far.lat[rows], far.lon[rows], overrule=True)
    if (lost := np.setdiff1d(np.flatnonzero(links), rows)).size:
        work.warn(f"the far end is missing, or is not 1 m to 1 000 km away, so it was left out ({work.where(lost)}).")
    if not rows.size:
        return
    raw["kind"][rows] = "fixed_tx"
    values: dict[str, Any] = {"kind": ["fixed_rx"] * len(rows), "lat": far.lat[rows], "lon": far.lon[rows]}
    values |= {"azimuth_deg": back_deg, "hop_km": hop_km}
    values |= {name: cells[rows] for name, cells in stated.items() if name != "name"}
    names = [end["name"] for end in (stated, raw) if "name" in end]
    stems = (next((cells[index] for cells in names if not blank(cells[index])), None) for index in rows.tolist())
    values["name"] = [f"{stem or f'Link {at + 1}'} (receiver)" for at, stem in zip(rows.tolist(), stems, strict=True)]
    work.copies.append(Copies(rows.tolist(), values, KNOWN - _SHARED))
    work.origins.setdefault("azimuth_deg", []).extend((header, "") for header in far.pair.values())
    if (duplex := work.candidates("rx_frequency")) and len(set(work.table.rows)) == work.size:
        work.warn(f"{quoted(duplex)} suggests that the far ends transmit too. Only one direction of each row was read.")


def pair_marked(work: Work, raw: dict[str, Any]) -> None:
    """A transmitter and a receiver alone on one licence and frequency are the two ends of a hop."""
    if not set(FIXED) <= set(work.present) or "role" not in work.columns or "frequency_mhz" not in raw:
        return
    name = work.columns.get("name", "")
    found = work.candidates("link") or ([name] if "link" not in work.given and "link" in work.meanings(name) else [])
    groups: dict[tuple[str, float], list[int]] = defaultdict(list)
    for index in np.flatnonzero(work.rows(FIXED.__contains__) & np.isfinite(raw["lat"] + raw["lon"])).tolist():
        if found and (key := plain_text(work.table.columns[found[0]][index])).strip("-"):
            groups[key, float(raw["frequency_mhz"][index])].append(index)
    pairs = [rows for rows in groups.values() if len(rows) == 2 and raw["kind"][rows[0]] != raw["kind"][rows[1]]]
    if pairs:
        work.take("link", found[0], keep=True)
        here, there = np.array(pairs).ravel(), np.array(pairs)[:, ::-1].ravel()
        _aim(work, raw, here, raw["lat"][there], raw["lon"][there], overrule=False)
        work.origins.setdefault("azimuth_deg", []).append((found[0], ""))


def _aim(work: Work, raw: dict[str, Any], rows: IntArray, lat: Any, lon: Any, *, overrule: bool) -> tuple[Any, ...]:
    """The rows whose other end is within a hop, and the length and the azimuths out and back of each."""
    hop_km, out_deg, back_deg = geodesy.inverse(lat=raw["lat"][rows], lon=raw["lon"][rows], to_lat=lat, to_lon=lon)
    near = (hop_km >= _HOP_KM[0]) & (hop_km <= _HOP_KM[1])
    rows, hop_km, out_deg, back_deg = rows[near], *(np.round(item[near], 4) for item in (hop_km, out_deg, back_deg))
    azimuth_deg, length_km = (raw.setdefault(name, np.full(work.size, np.nan)) for name in ("azimuth_deg", "hop_km"))
    astray = np.abs(geodesy.wrap_deg(azimuth_deg[rows] - out_deg)) > _SAME_AIM_DEG
    if astray.any():
        used = "The positions were believed" if overrule else "It was kept, and the two were not joined"
        work.warn(f"the stated azimuth does not point at the other end ({work.where(rows[astray])}). {used}.")
    azimuth_deg[rows] = np.where(overrule | np.isnan(azimuth_deg[rows]), out_deg % 360, azimuth_deg[rows])
    length_km[rows] = np.where(astray & (not overrule), length_km[rows], hop_km)
    return rows, hop_km, out_deg, back_deg % 360
