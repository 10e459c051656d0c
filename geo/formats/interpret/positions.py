"""Settle each row's position: choose among pairs of columns, and convert to WGS84."""

import re

import numpy as np

from geo.base.arrays import IntArray
from geo.base.text import km
from geo.earth import geodesy
from geo.earth.coordinates import AXES, hemisphere
from geo.formats.interpret.crs import outside_area, parse_crs, to_wgs84, warn_if_unshifted, warn_of_datum
from geo.formats.interpret.degrees import Located, is_grid, read_degrees, read_metres
from geo.formats.interpret.pairs import (
    Pair,
    balanced,
    by_content,
    describe,
    find_pairs,
    flags,
    split_from,
    stray_hemispheres,
    with_neighbours,
)
from geo.formats.interpret.work import Work, flag
from geo.formats.table import quoted
from geo.formats.vocabulary import headers
from geo.formats.vocabulary.content import mostly
from geo.formats.vocabulary.numbers import as_number
from geo.formats.vocabulary.targets import DOTTED, FAR_POSITION_TARGETS, LAT_FIRST, LON_FIRST, PACKED, POSITION_TARGETS

_SAME_PLACE_KM = 0.1
_MOST_PAIRS = 8


def locate(work: Work) -> Located | None:
    """None, with a question, if no columns hold a position that can be read."""
    table, options = work.table, work.options
    if text := options.crs or table.crs:
        work.crs = parse_crs(text, "--crs" if options.crs else work.source)
    projected = bool(work.crs and work.crs.is_projected)
    given = {name: header for name, header in work.given.items() if name in POSITION_TARGETS}
    every = find_pairs(work)[:_MOST_PAIRS]
    far = _far_pair(work, every)
    pairs = [pair for pair in every if not far or not set(pair.values()) & set(far.values())]
    is_chosen = any(given.get(name) for name in ("lat", "lon", "position"))
    if is_chosen:
        chosen = _chosen(work, given, pairs)
        pairs = [chosen, *(pair for pair in pairs if {*pair.values()} != {*chosen.values()})] if chosen else []
    else:
        pairs = [pair for pair in pairs if not any(name in given for name in pair if "_" not in name)]
        if not pairs and not given and (guess := by_content(work)):
            pairs = [guess]
            work.warn(
                f"no header names the position, so {describe(guess)} "
                f"{'was taken for it' if 'position' in guess else 'were taken for latitude and longitude'}. "
                "If that is wrong, pass --column lat=HEADER --column lon=HEADER."
            )
    if not pairs:
        work.ask(
            f"which columns hold the position? There are {quoted(table.columns)}. "
            "Pass --column lat=HEADER --column lon=HEADER, or --column position=HEADER."
        )
        return None

    grids = [pair for pair in pairs if is_grid(work, pair)]
    is_settled = is_chosen or (table.geometry is not None and pairs[0].get("lat") == table.geometry[0])
    if not is_settled:
        pairs.sort(key=lambda pair: (pair in grids) != projected)
    work.columns |= pairs[0]
    if pairs[0] in grids and not projected:
        work.ask(
            f"{describe(pairs[0])} hold numbers too large for degrees. If they are grid metres, name the grid, as in "
            f"--crs EPSG:3346. If they are {PACKED}, pass {_for_both(PACKED)}."
        )
        return None
    if projected and pairs[0] not in grids and options.crs:
        work.ask(f"--crs names a grid, but {describe(pairs[0])} look like degrees. Leave it out, or pass --column.")
        return None
    if grids and not projected:
        work.warn(f"{describe(grids[0])} look like grid metres and were not used. To use them, pass --crs.")

    found = [_read(work, pair, in_metres=pair in grids or (projected and pair is pairs[0])) for pair in pairs
             if projected or pair not in grids]  # fmt: skip
    if not is_settled and not projected:
        found.sort(key=lambda item: not item.placed.any())
    best = found[0]
    for rival in found[1:]:
        _compare(work, best, rival, is_settled=is_settled, may_fill=not is_chosen)
    _record(work, best, is_chosen=is_chosen)
    _check_hemispheres(work, best, every)
    if far:
        best.far = _read(work, far, in_metres=projected and is_grid(work, far))
        work.columns |= {f"far_{name}": header for name, header in far.items() if f"far_{name}" in FAR_POSITION_TARGETS}
        work.reserved.update(far.values())
    return best


def _far_pair(work: Work, pairs: list[Pair]) -> Pair | None:
    """The columns of a link's other end."""
    if not work.ends:
        return None
    named = {name.removeprefix("far_"): work.given[name] for name in FAR_POSITION_TARGETS if work.given.get(name)}
    if not named:
        return next((pair for pair in pairs if all(map(work.ends.is_far, list(pair.values())[:1]))), None)
    if not (chosen := _chosen(work, named, pairs)):
        work.ask("the far end needs both --column far_lat and --column far_lon.", columns=("far_lat", "far_lon"))
    return chosen


def _check_hemispheres(work: Work, found: Located, pairs: list[Pair]) -> None:
    """A letter that is left unread would put a station on the other side of Greenwich or the equator."""
    for axis, values in (("lat", found.lat), ("lon", found.lon)):
        field = f"{axis}_hemisphere"
        if field in found.pair or field in work.given or axis not in found.pair or (values < 0).any():
            continue
        for name in stray_hemispheres(work, "lat" if axis == "lat" else "lon", pairs)[:1]:
            work.ask(
                f"is {quoted([name])} the hemisphere of {quoted([found.pair[axis]])}? If so, pass "
                f"{flag(axis, found.pair[axis])} {flag(field, name)}; if not, {flag(field, '')}.",
                columns=[field],
            )


def _chosen(work: Work, given: Pair, pairs: list[Pair]) -> Pair | None:
    """The user's columns, completed from the pair that they belong to."""
    axes: Pair = {axis: given[axis] for axis in AXES if given.get(axis)}
    if given.get("position") and len(axes) < 2:
        return {"position": given["position"]}
    if len(axes) == 1 and len(pairs) == 1 and pairs[0].keys() == set(AXES):
        swapped = {"lat": pairs[0]["lon"], "lon": pairs[0]["lat"]}
        axes = swapped if axes.items() <= swapped.items() else axes
    chosen: Pair = {}
    for axis in AXES:
        owners = [pair for pair in pairs if pair.get(axis) == axes[axis]] if axis in axes else []
        if axis not in axes:
            owners = [pair for pair in pairs if axes.items() <= pair.items()] or pairs[: len(pairs) == 1]
            owners = [pair for pair in owners if axis in pair and pair[axis] not in axes.values()]
        if owners:
            chosen |= {name: header for name, header in owners[0].items() if name.startswith(axis)}
        elif axis in axes:
            chosen |= with_neighbours(work, {axis: axes[axis]}, axis)
        else:
            return None
    chosen = {name: header for name, header in (balanced(chosen) | given).items() if header and name != "position"}
    if not chosen.keys() >= set(AXES):
        return None
    for axis in AXES:  # The letter may stand beside minutes and seconds that only the user could name.
        field, side = f"{axis}_hemisphere", {name: header for name, header in chosen.items() if name.startswith(axis)}
        if field not in given and (letters := with_neighbours(work, side, axis).get(field)):
            chosen[field] = letters
    return chosen


def _read(work: Work, pair: Pair, *, in_metres: bool) -> Located:
    found = read_metres(work, pair) if in_metres else read_degrees(work, pair)
    crs = work.crs
    if not crs or crs.is_projected != in_metres:
        return found
    placed, x, y = found.placed, found.lon, found.lat
    found.lat, found.lon = to_wgs84(crs, x=x, y=y)
    outside = outside_area(crs, lat=found.lat, lon=found.lon) & placed
    warn_if_unshifted(work, x=x[found.placed & ~outside], y=y[found.placed & ~outside])
    # Surveyors in much of Europe call the northing X.
    if (
        in_metres
        and "x" in headers.words(pair.get("lon", ""))
        and not work.table.geometry
        and not work.given.keys() & set(AXES)
    ):
        lat, lon = to_wgs84(crs, x=y, y=x)
        fits_swapped = not (outside_area(crs, lat=lat, lon=lon) & placed).any()
        if fits_swapped and outside.any():
            found.lat, found.lon, outside = lat, lon, np.zeros_like(outside)
            found.pair = {"lat": pair["lon"], "lon": pair["lat"]}
            work.warn(
                f"{quoted([pair['lon']])} was taken for the northing, as only then do the stations fit {crs.name}."
            )
        elif fits_swapped and crs.axis_info[0].direction == "north":
            work.ask(
                f"in {crs.name}, X may be the northing or the easting, and both fit. If it is the northing, pass "
                f"{flag('lat', pair['lon'])} {flag('lon', pair['lat'])}; if the easting, {flags(pair)}.",
                columns=AXES,
            )
    for index in np.flatnonzero(placed & ~found.placed).tolist():
        found.causes[index] = [f"{x[index]:.10g}, {y[index]:.10g} is not a place in {crs.name}"]
    if (outside := outside & found.placed).any():
        work.warn(f"outside the area of {crs.name}: {work.where(np.flatnonzero(outside))}. Is --crs right?")
    return found


def _compare(work: Work, best: Located, rival: Located, *, is_settled: bool, may_fill: bool) -> None:
    both: IntArray = np.flatnonzero(best.somewhere & rival.somewhere)
    gaps_km = geodesy.inverse(lat=best.lat[both], lon=best.lon[both], to_lat=rival.lat[both], to_lon=rival.lon[both])[0]
    if (apart := both[gaps_km > _SAME_PLACE_KM]).size:
        text = (
            f"the position in {describe(best.pair)} differs from that in {describe(rival.pair)} "
            f"by up to {km(gaps_km.max())} ({work.where(apart)})."
        )
        if is_settled:
            work.warn(f"{text} The first was used.")
        else:
            work.ask(f"{text} Which is the station's? Pass {_choice(best.pair, rival.pair)}.", columns=best.pair)
    elif may_fill and (gaps := np.flatnonzero(~best.somewhere & rival.somewhere)).size:
        best.lat[gaps], best.lon[gaps] = rival.lat[gaps], rival.lon[gaps]
        for index in gaps.tolist():
            best.causes.pop(index, None)
        work.warn(f"the position of {work.where(gaps)} is from {describe(rival.pair)}, for want of another.")


def _for_both(notation: str) -> str:
    return f"--unit lat={notation} --unit lon={notation}"


def _choice(first: Pair, second: Pair) -> str:
    if flags(first) == flags(second):
        return " or ".join(flag("lon", pair["lon"]) for pair in (first, second))
    return f"{flags(first)} or {flags(second)}"


def _record(work: Work, found: Located, *, is_chosen: bool) -> None:
    """Note what was read, and warn of what may not be as it seems."""
    table, pair = work.table, found.pair
    work.columns = dict(pair)
    work.used.update(pair.values(), table.geometry or ())
    work.units |= found.units
    notations = {name: unit for name, unit in found.units.items() if unit != "degrees"}
    work.origins["position"] = [(header, notations.get(name, "")) for name, header in pair.items() if "_" not in name]
    samples = {name: table.sample(header) for name, header in pair.items()}
    pattern = r"[0-9](\.)[0-9]" if "position" in pair else r"[0-9]([.,])[0-9]"
    marks = set(re.findall(pattern, " ".join(cell for cells in samples.values() for cell in cells)))
    if len(marks) == 1 and isinstance(table.columns[next(iter(pair.values()))][0], str):
        work.decimal_mark = marks.pop()
    if not work.crs:
        warn_of_datum(work, list(pair.values()))
    elif not work.options.crs:
        work.warn(f"positions were converted from {work.crs.name} to WGS84.")

    swapped = [index for index, causes in found.causes.items() if "swapped" in causes[0]]
    if len(swapped) > max(1, found.placed.sum() / 4) and not is_chosen and "lat" in pair and len(pair) == 2:
        work.ask(
            f"latitude and longitude look swapped ({work.where(swapped)}), which would misplace the other rows too. "
            f"To swap them pass {flag('lat', pair['lon'])} {flag('lon', pair['lat'])}; if not, {flags(pair)}.",
            columns=AXES,
        )
    # JSON has [lon, lat] and [lat, lon] about equally often.
    said = headers.coordinate(pair.get("position", ""))
    is_ordered = (said and said.order) or "position" in work.options.units
    if not is_ordered and mostly([cell.startswith("[") for cell in samples.get("position", ())]):
        orders = " or ".join(f"--unit position={order}" for order in (LAT_FIRST, LON_FIRST))
        work.ask(f"which comes first in {describe(pair)}? Pass {orders}.", units=pair)
        return
    for name, cells in samples.items():
        if name not in work.options.units and (text := _doubt(name, pair, cells, found, is_chosen=is_chosen)):
            work.warn(f"{quoted([pair[name]])} {text}")
    if len(pair) == 2 and not is_chosen:
        _check_not_split(work, found)


def _doubt(name: str, pair: Pair, cells: list[str], found: Located, *, is_chosen: bool) -> str | None:
    said = headers.coordinate(pair[name])
    if name == "position" and not (said and said.order) and not mostly([re.search("[A-Za-z]", cell) for cell in cells]):
        return f"was read as latitude, then longitude. If it is the other way round, pass --unit position={LON_FIRST}."
    if name not in AXES:
        return None
    if found.units.get(name) in ("south", "west"):
        return f"was read as degrees {found.units[name]}. If its signs are already right, pass --unit {name}=degrees."
    is_plain = found.units.get(name) == "degrees" and mostly([as_number(cell) is not None for cell in cells])
    if is_plain and "dms" in headers.words(pair[name]) and len(pair) == 2:
        return f"was read as decimal degrees. If 54.4114 means 54°41'14\", pass {_for_both(DOTTED)}."
    letters = [hemisphere(cell) for cell in cells]
    if {"S", "W"} & set(letters) and any(cell[0].isdigit() and not at for cell, at in zip(cells, letters, strict=True)):
        return "has cells with neither sign nor hemisphere among others that have one. They were read as north or east."
    if name == "lon" and is_plain and said and said.axis == "x" and not is_chosen and not pair[name].startswith("geom"):
        swap = f"{flag('lat', pair['lon'])} {flag('lon', pair['lat'])}"
        return f"was taken for the longitude and {quoted([pair['lat']])} for the latitude. If not, pass {swap}."
    return None


def _check_not_split(work: Work, found: Located) -> None:
    """Whole degrees, each followed by sixtieths under headers that we do not know, would be tens of km out."""
    if (found.lat[found.placed] % 1).any() or (found.lon[found.placed] % 1).any():
        return
    whole = split_from(work, found.pair)
    if all(f"{axis}_minutes" in whole for axis in AXES):
        following = quoted(whole[f"{axis}_minutes"] for axis in AXES)
        work.ask(
            f"{describe(found.pair)} hold whole degrees. If {following} hold minutes, pass "
            f"{' '.join(flag(*item) for item in whole.items())}; if not, {flags(found.pair)}.",
            columns=AXES,
        )
