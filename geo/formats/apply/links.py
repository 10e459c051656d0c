"""Add the stations that a row implies: a link's far end, its way back, and the receiver beside a transmitter."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from geo.base.arrays import BoolArray, IntArray
from geo.earth import geodesy
from geo.formats.apply.batch import Batch, Copies
from geo.formats.apply.derived import RECEIVERS, numeric_fields
from geo.formats.apply.measures import measure
from geo.formats.apply.positions import Located
from geo.formats.plan import FIXED, PARTNERS, RECEIVES, RECEIVES_OR_RELAYS, TRANSMITS, Use
from geo.formats.table import plain_text
from geo.formats.vocabulary.targets import FAR_FIELDS, MEASURES, POWERS
from geo.study.fields import FIELDS, KNOWN

_EDGES = ("lower_frequency", "upper_frequency")
_OF_A_CHANNEL = ("frequency_mhz", *_EDGES, "bandwidth_mhz", "tuning_range_mhz", "emission")
_NOT_SHARED = KNOWN - {"polarization", "notes", "locked"}
_HOP_KM = (0.001, 1000)
_SAME_AIM_DEG = 10
_OWN_BAND_MHZ = (14_800, 15_350)
_DUPLEX_SHARE = 0.15  # The widest common spacing is 10 GHz, at 71 GHz.


def _turned(uses: Sequence[Use]) -> list[Use]:
    """Swap the two ends in a link's columns, to read it from the far end. A value for only one end applies to both."""
    stated, turned = {use.field for use in uses}, []
    for use in uses:
        if use.field in ("frequency_mhz", "rx_frequency"):
            names = ["rx_frequency" if use.field == "frequency_mhz" else "frequency_mhz"]
        elif use.field in FAR_FIELDS:
            is_shared = f"far_{use.field}" not in stated and use.field != "elevation_deg"
            names = [f"far_{use.field}", *[use.field] * is_shared]
        else:
            names = [] if use.field in _EDGES else [use.field.removeprefix("far_")]
        turned += [replace(use, field=name, kinds=()) for name in names]
    return turned


def _received(uses: Sequence[Use]) -> list[Use]:
    """Return the columns that describe a link's receiver: the far end's, the channel's, and receiver-only fields."""
    far = [replace(use, field=use.field[4:], kinds=()) for use in uses if use.field.startswith("far_")]
    own = {name for name, item in FIELDS.items() if "fixed_tx" not in item.defaults} - {"feeder_loss_db", *POWERS}
    shared = {*_OF_A_CHANNEL, *own} - {use.field for use in far}
    return far + [replace(use, kinds=()) for use in uses if use.field in shared]


def _add(batch: Batch, uses: Sequence[Use], kind: str, rows: IntArray, given: dict[str, Any]) -> None:
    """Add a station of one kind for each of the rows. `given` has whole columns, which override those read."""
    if not rows.size:
        return
    kinds = np.full(batch.size, "", dtype=object)
    kinds[rows] = kind
    found = numeric_fields(replace(batch, plan=replace(batch.plan, uses=tuple(uses)), kinds=kinds))
    found = {name: cells for name, cells in found.items() if kind in FIELDS[name].defaults} | given | {"kind": kinds}
    values = {name: [cells[at] for at in rows.tolist()] for name, cells in found.items()}
    of_the_row = {use.header for use in batch.plan.uses if use.field.removeprefix("far_") in MEASURES}
    batch.copies.append(Copies(rows.tolist(), values, _NOT_SHARED | of_the_row))


def _named(batch: Batch, ending: str, names: list[Any] | None) -> list[str]:
    return [f"{name or f'Link {at}'}{ending}" for at, name in enumerate(names or [""] * batch.size, 1)]


def add_far_ends(batch: Batch, raw: dict[str, Any], far: Located, far_names: list[Any] | None) -> None:
    """Point each link's transmitter at its far end, and add a receiver there.

    A two-way link also gets a transmitter and a receiver for the return direction.
    """
    links, uses = batch.rows(FIXED) & np.isfinite(raw["lat"] + raw["lon"]), batch.plan.uses
    rows, back_deg = _aim(batch, raw, np.flatnonzero(links & far.somewhere), far.lat, far.lon, overrule=True)
    lost = np.setdiff1d(np.flatnonzero(links), rows)
    batch.warn("the far end is missing, or is not 1 m to 1 000 km away, so it was left out", lost)
    here = {name: raw[name] for name in ("lat", "lon", "azimuth_deg", "hop_km")}
    there = here | {"lat": far.lat, "lon": far.lon, "azimuth_deg": back_deg}
    back, far_names = rows[:0], far_names or [""] * batch.size
    if batch.plan.options.directions == "both":
        paths = list(zip(*(end[axis][rows].tolist() for end in (here, there) for axis in ("lat", "lon")), strict=True))
        listed = set(paths)
        back = rows[np.array([(*path[2:], *path[:2]) not in listed for path in paths], dtype=bool)]
        if returning := batch.plan.of("rx_frequency"):  # A link with no return frequency is one-way.
            back = back[measure(batch, [replace(use, kinds=()) for use in returning]).stated[back]]
    near_names = _named(batch, "", raw.get("name"))
    far_names = [own or name + ", far end" * bool(back.size) for own, name in zip(far_names, near_names, strict=True)]
    sent_back = [use for use in _turned(uses) if use.field != "rx_frequency"]
    outward = [*_turned(_turned(uses)), *(use for use in uses if use.field in _EDGES)] if back.size else uses
    channel = _unknown_return(batch, raw, back)
    _add(batch, sent_back, "fixed_tx", back, there | channel | {"name": far_names})
    _add(
        batch, _received(outward), "fixed_rx", rows, there | channel | {"name": _named(batch, " (receiver)", far_names)}
    )
    _add(
        batch,
        _received(sent_back),
        "fixed_rx",
        back,
        here | channel | {"name": _named(batch, " (receiver)", near_names)},
    )


def _unknown_return(batch: Batch, raw: dict[str, Any], back: IntArray) -> dict[str, Any]:
    """Return the frequency fields for two-way links whose return frequency is not stated.

    They get a tuning range centred on the outward frequency, unless that lies in the kind's own band.
    """
    out_mhz = raw.get("frequency_mhz", np.full(batch.size, np.nan))
    elsewhere = (out_mhz < _OWN_BAND_MHZ[0]) | (out_mhz > _OWN_BAND_MHZ[1])
    if batch.plan.of("rx_frequency") or not elsewhere[back].any():
        return {}
    text = f"the return frequency is not stated, so it may be any within {_DUPLEX_SHARE:.0%} of the outward one"
    batch.warn(text, back[elsewhere[back]])
    centre_mhz = np.where(elsewhere, out_mhz, np.nan)
    return {"frequency_mhz": centre_mhz, "tuning_range_mhz": (2 * _DUPLEX_SHARE * centre_mhz).round()}


def add_other_sides(batch: Batch, raw: dict[str, Any]) -> None:
    """Add a second station at the same place for each row that both sends and receives."""
    one_way = batch.says("role", TRANSMITS, RECEIVES, RECEIVES_OR_RELAYS)
    for kind, other in (PARTNERS | {rx: tx for tx, rx in PARTNERS.items()}).items():
        if not (rows := batch.rows([kind]) & ~one_way).any():
            continue
        signs = (
            ("rx_frequency", *_EDGES)
            if other in RECEIVERS
            else (*POWERS, *["frequency_mhz", *_EDGES] * (other == "uplink"))
        )
        telling = [use for name in signs for use in batch.plan.of(name) if other in use.kinds and kind not in use.kinds]
        given = {"lat": raw["lat"], "lon": raw["lon"]}
        given["name"] = _named(batch, " (receiver)" if other in RECEIVERS else " (transmitter)", raw.get("name"))
        _add(batch, batch.plan.uses, other, np.flatnonzero(rows & states_any(batch, telling)), given)


def states_any(batch: Batch, uses: Sequence[Use]) -> BoolArray:
    """Return the rows in which one of these columns holds a number other than 0."""
    columns = ([any(map("123456789".__contains__, plain_text(cell))) for cell in batch.cells(use)] for use in uses)
    return np.asarray(np.any([[False] * batch.size, *columns], axis=0))


def pair_marked(batch: Batch, raw: dict[str, Any]) -> None:
    """Pair a transmitter and a receiver as the two ends of a hop, if they alone share a licence and a frequency."""
    if not (use := batch.plan.first("link")) or "frequency_mhz" not in raw:
        return
    groups: dict[tuple[str, float], list[int]] = defaultdict(list)
    for index in np.flatnonzero(batch.rows(FIXED) & np.isfinite(raw["lat"] + raw["lon"])).tolist():
        if (key := plain_text(batch.table.columns[use.header][index])).strip("-"):
            groups[key, float(raw["frequency_mhz"][index])].append(index)
    if pairs := [rows for rows in groups.values() if len(rows) == 2 and raw["kind"][rows[0]] != raw["kind"][rows[1]]]:
        here, other = np.array(pairs).ravel(), np.arange(batch.size)
        other[here] = np.array(pairs)[:, ::-1].ravel()
        _aim(batch, raw, here, raw["lat"][other], raw["lon"][other], overrule=False)


def _aim(batch: Batch, raw: dict[str, Any], rows: IntArray, lat: Any, lon: Any, *, overrule: bool) -> tuple[Any, Any]:
    """Set the azimuth and link length of each row whose other end is 1 m to 1 000 km away.

    Returns those rows, and the azimuths back from their other ends.
    """
    hop_km, out_deg, back_deg = geodesy.inverse(
        lat=raw["lat"][rows], lon=raw["lon"][rows], to_lat=lat[rows], to_lon=lon[rows]
    )
    near = (hop_km >= _HOP_KM[0]) & (hop_km <= _HOP_KM[1])
    rows, hop_km, out_deg, back_deg = rows[near], *(np.round(item[near], 4) for item in (hop_km, out_deg, back_deg))
    azimuth_deg, length_km = (raw.setdefault(name, np.full(batch.size, np.nan)) for name in ("azimuth_deg", "hop_km"))
    astray = np.abs(geodesy.wrap_deg(azimuth_deg[rows] - out_deg)) > _SAME_AIM_DEG
    used = "the positions were used" if overrule else "the two were not joined"
    batch.warn(f"the stated azimuth does not point at the other end, so {used}", rows[astray])
    azimuth_deg[rows] = np.where(overrule | np.isnan(azimuth_deg[rows]), out_deg % 360, azimuth_deg[rows])
    length_km[rows] = np.where(astray & (not overrule), length_km[rows], hop_km)
    returning_deg = np.full(batch.size, np.nan)
    returning_deg[rows] = back_deg % 360
    return rows, returning_deg
