"""Find the columns that may hold a position. A pair maps fields such as lat and lat_minutes to headers."""

import re
from collections import defaultdict
from itertools import pairwise

from geo.earth.coordinates import AXES, Axis, hemisphere
from geo.formats.apply.positions import POINT
from geo.formats.decide.survey import Survey
from geo.formats.table import quoted
from geo.formats.vocabulary import headers
from geo.formats.vocabulary.content import axes_of, is_position, mostly
from geo.formats.vocabulary.known import word_set
from geo.formats.vocabulary.numbers import as_number
from geo.formats.vocabulary.targets import POSITION_TARGETS

Pair = dict[str, str]

_LETTERS = {"lat": ("N", "S"), "lon": ("E", "W")}
_UNNAMED = re.compile(r"Column \d+|Unnamed: \d+")
_COMPASS = {word: letter for letter in "NSEW" for word in word_set(letter)}
_OF_A_SATELLITE = re.compile(r"\b(sat|satellite?|satelite|orbit\w*|gso|slot|nominal|boresight|beam|space)\b")


def describe(pair: Pair) -> str:
    return " and ".join(quoted([pair[name]]) for name in ("position", "lat", "lon") if name in pair)


def named(survey: Survey) -> list[Pair]:
    """List every pair that the headers name."""
    table, pairs = survey.table, list[Pair]()
    if table.geometry:
        pairs.append(dict(zip(AXES, table.geometry, strict=True)))
    hidden = {*survey.reserved, *(table.geometry or ())}
    hidden |= {header for field, header in survey.given.items() if field.removeprefix("far_") not in POSITION_TARGETS}
    said = {name: found for name in table.columns if name not in hidden and (found := headers.coordinate(name))}
    for y, x in (("lat", "lon"), ("y", "x")):
        pairs += _matched(survey, _sides(survey, said, y, "lat"), _sides(survey, said, x, "lon"), loosely=y == "lat")
    pairs += [
        {"position": name}
        for name, found in said.items()
        if found.axis == "position" and any(map(_may_be_position, table.sample(name)[:20]))
    ]
    return pairs


def _may_be_position(text: str) -> bool:
    return is_position(text) or bool(POINT.fullmatch(text))


def _sides(survey: Survey, named: dict[str, headers.Coordinate], word: str, axis: Axis) -> dict[str, list[Pair]]:
    """Group one axis's columns by the other words in their headers, such as "Tx" in "Tx latitude"."""
    sides: dict[str, list[Pair]] = defaultdict(list)
    own = {name: found for name, found in named.items() if found.axis == word}
    is_split = any(found.part == "minutes" for found in own.values())
    parts: dict[str, dict[str, str]] = defaultdict(dict)
    leaders = []
    for name, found in own.items():
        part = "seconds" if is_split and not found.part and "s" in found.qualifier else found.part
        qualifier = " ".join(item for item in found.qualifier if item not in _COMPASS)
        cells = survey.table.sample(name)
        if _is_hemispheres(cells, axis):
            part = "hemisphere"
        elif part == "hemisphere" and any(re.search("[0-9]", cell) for cell in cells):  # Latitude (N+/S-)
            part = ""
        if part not in ("", "degrees"):
            parts[qualifier][f"{axis}_{part}"] = name
        elif any(re.search("[0-9]", cell) for cell in cells) or not qualifier:
            leaders.append((name, part, qualifier))
    for name, part, qualifier in leaders:
        # Beside "Lat deg" and "Lat min", a plain "Lat" is the same again in decimals.
        is_spare = not part and any(other[1:] == ("degrees", qualifier) for other in leaders)
        side = {axis: name} | ({} if is_spare else parts[qualifier])
        if is_spare and (letters := parts[qualifier].get(f"{axis}_hemisphere")):
            side[f"{axis}_hemisphere"] = letters
        sides[f"{qualifier} decimal" if is_spare else qualifier].append(with_neighbours(survey, side, axis))
    return sides


def _is_hemispheres(cells: list[str], axis: Axis) -> bool:
    letters = _LETTERS[axis] + (("O",) if axis == "lon" else ())
    return mostly([not re.search("[0-9]", cell) and _letter(cell) in letters for cell in cells[:50]])


def _letter(cell: str) -> str:
    return cell.upper() if len(cell) == 1 and cell.isascii() else _COMPASS.get(headers.key(cell), "")


def with_neighbours(survey: Survey, side: Pair, axis: Axis) -> Pair:
    """Add the minutes, seconds and hemisphere that stand beside the degrees, under their own headers or none."""
    names, side = list(survey.table.columns), dict(side)
    start = names.index(side[axis])
    after = max(names.index(name) for name in side.values()) + 1
    for part in ("minutes", "seconds"):
        if f"{axis}_{part}" in side or after >= len(names) or names[after] in survey.table.kept:
            continue
        said = headers.key(names[after]) in headers.PARTS[part] | {part[0]}
        if not (said or _continues(survey, names, start, after)):
            break
        side[f"{axis}_{part}"], after = names[after], after + 1
    for at in (after, start - 1):
        if 0 <= at < len(names) and names[at] not in survey.table.kept and _says_hemisphere(survey, names[at], axis):
            side.setdefault(f"{axis}_hemisphere", names[at])
    return side


def split_from(survey: Survey, pair: Pair) -> Pair:
    """Extend a pair with the columns that follow each coordinate, if they could be its minutes and seconds."""
    names, whole = list(survey.table.columns), Pair()
    for axis in AXES:
        side: Pair = {axis: pair[axis]}
        for part, name in zip(("minutes", "seconds"), names[names.index(pair[axis]) + 1 :], strict=False):
            numbers = [as_number(cell) for cell in survey.table.sample(name)]
            if (
                name in pair.values()
                or name not in survey.free
                or headers.meanings(name)
                or not mostly([number is not None and 0 <= number < 60 for number in numbers])
            ):
                break
            side[f"{axis}_{part}"] = name
        whole |= with_neighbours(survey, side, axis)
    has_seconds = all(f"{axis}_seconds" in whole for axis in AXES)
    return {name: header for name, header in whole.items() if has_seconds or not name.endswith("seconds")}


def completed(survey: Survey, given: Pair, pairs: list[Pair]) -> Pair | None:
    """Complete the position columns that the user chose with the rest of their pair. Returns None if it cannot."""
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
            chosen |= with_neighbours(survey, {axis: axes[axis]}, axis)
        else:
            return None
    chosen = {name: header for name, header in (balanced(chosen) | given).items() if header and name != "position"}
    if not chosen.keys() >= set(AXES):
        return None
    for axis in AXES:  # The letter may stand beside minutes and seconds that only the user could name.
        field, side = f"{axis}_hemisphere", {name: header for name, header in chosen.items() if name.startswith(axis)}
        if field not in given and (letters := with_neighbours(survey, side, axis).get(field)):
            chosen[field] = letters
    return chosen


def stray_hemispheres(survey: Survey, axis: Axis, pairs: list[Pair]) -> list[str]:
    """List the columns that belong to no pair but seem to hold hemisphere letters, including S or W."""
    paired = {header for pair in pairs for header in pair.values()}
    telling = {"ns", "ew", "we", "hem", "hemi", "hemisphere", axis}
    return [
        name
        for name in survey.free
        if name not in paired
        and telling.intersection((*headers.words(name), headers.key(name)))
        and _is_hemispheres(cells := survey.table.sample(name), axis)
        and _LETTERS[axis][1] in map(_letter, cells)
    ]


def balanced(pair: Pair) -> Pair:
    """Drop unnamed columns of minutes, unless both coordinates have them."""
    minutes = [pair.get(f"{axis}_minutes") for axis in AXES]
    if all(minutes) and len(set(pair.values())) == len(pair):
        return pair
    return {name: at for name, at in pair.items() if not (name.endswith(("minutes", "seconds")) and _UNNAMED.match(at))}


def _says_hemisphere(survey: Survey, name: str, axis: Axis) -> bool:
    """Test whether a column holds hemisphere letters, and not, for example, Y and N for yes and no."""
    cells = survey.table.sample(name)
    heading = set(headers.words(name)) - {"column", "n", "s", "e", "w", "o"} - headers.PARTS["hemisphere"]
    is_unnamed = all(map(str.isdigit, heading))
    return _is_hemispheres(cells, axis) and (is_unnamed or ("Y" not in cells and not heading & {"unit", "units"}))


def _continues(survey: Survey, names: list[str], start: int, at: int) -> bool:
    """Test whether an unnamed column holds minutes or seconds, after whole degrees."""
    table = survey.table
    if not _UNNAMED.fullmatch(names[at]) or names[at] in survey.given.values():
        return False
    whole = all(re.fullmatch(r"[+-]?\d{1,3}°?", cell) for cell in table.sample(names[start])[:20])
    return whole and mostly(
        [0 <= (as_number(cell) or 0) < 60 and cell[0].isdigit() for cell in table.sample(names[at])]
    )


def _matched(survey: Survey, lats: dict[str, list[Pair]], lons: dict[str, list[Pair]], *, loosely: bool) -> list[Pair]:
    order = {name: at for at, name in enumerate(survey.table.columns)}
    pairs = []
    for skip_satellites in (True, False):
        ys, xs = (
            {words: found for words, found in sides.items() if not (skip_satellites and _OF_A_SATELLITE.search(words))}
            for sides in (lats, lons)
        )
        groups = [(ys[words], xs[words]) for words in ys if words in xs]
        if not groups and loosely:
            groups = [([side for found in ys.values() for side in found], [s for found in xs.values() for s in found])]
        for some_lats, some_lons in groups:
            if len(some_lats) == len(some_lons):
                pairs += [lat | lon for lat, lon in zip(some_lats, some_lons, strict=True)]
            else:
                every = [lat | lon for lat in some_lats for lon in some_lons]
                gaps = [abs(order[pair["lat"]] - order[pair["lon"]]) for pair in every]
                pairs += [pair for pair, gap in zip(every, gaps, strict=True) if gap == min(gaps)]
        if pairs:
            break
    return list(map(balanced, pairs))


def by_content(survey: Survey, free: list[str]) -> Pair | None:
    """Find a pair by its cells, in a file that has no header or whose cells carry N, S, E and W."""
    table = survey.table
    samples = {name: table.sample(name)[:40] for name in free}
    axes = {name: [axes_of(cell) for cell in cells] for name, cells in samples.items()}
    lettered = {
        axis: [
            name
            for name in free
            if mostly([said == axis and hemisphere(cell) for cell, said in zip(samples[name], axes[name], strict=True)])
        ]
        for axis in AXES
    }
    if len(lettered["lat"]) == 1 and len(lettered["lon"]) == 1:
        return {axis: lettered[axis][0] for axis in AXES}
    both = [name for name in free if mostly([is_position(cell) for cell in samples[name]])]
    if len(both) == 1:
        return {"position": both[0]}
    if table.has_header:
        return None
    if split := _split_by_content(survey, samples):
        return split

    def precision(name: str) -> int:
        return min(max(len(re.sub(r"^[+-]?\d*", "", cell)) for cell in samples[name]), 5)

    neighbours = [pair for pair in pairwise(free) if all(mostly(axes[name]) for name in pair)]
    numeric = tuple(name for name in free if mostly([as_number(cell) is not None for cell in samples[name]]))
    if not neighbours and numeric in list(pairwise(free)):  # Whole degrees, with nothing else to mistake for them.
        neighbours = [(numeric[0], numeric[1])]
    if not neighbours:
        return None
    lat, lon = max(neighbours, key=lambda pair: min(map(precision, pair)))
    if "lon" in axes[lat] and "lon" not in axes[lon]:
        lat, lon = lon, lat
    return balanced(with_neighbours(survey, {"lat": lat}, "lat") | with_neighbours(survey, {"lon": lon}, "lon"))


def _split_by_content(survey: Survey, samples: dict[str, list[str]]) -> Pair | None:
    """Find a position split over columns of degrees, minutes and seconds, by the hemisphere letters after them."""
    names = list(samples)
    ends = {axis: [at for at, name in enumerate(names) if _is_hemispheres(samples[name], axis)] for axis in AXES}
    if any(len(found) != 1 for found in ends.values()):
        return None
    width = abs(ends["lat"][0] - ends["lon"][0]) - 1
    if not 1 <= width <= 3 or min(ends["lat"] + ends["lon"]) < width:
        return None
    pair: Pair = {}
    for axis, (end,) in ends.items():
        pair |= dict(zip((axis, f"{axis}_minutes", f"{axis}_seconds"), names[end - width : end], strict=False))
        pair[f"{axis}_hemisphere"] = names[end]
    return pair
