"""Read an antenna pattern from a Planet (.msi) file, an NSMA (.adf) file or a table, and attach it to stations."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from pathlib import Path, PurePath

import numpy as np

from geo.base import files
from geo.base.arrays import FloatArray, IntArray, floats
from geo.base.text import count, number, to_number
from geo.errors import Answer, InputError, Message
from geo.formats import sides
from geo.formats.options import Options
from geo.formats.read import decoding
from geo.formats.table import Source
from geo.study import bulk
from geo.study.antenna_patterns import AntennaPattern, Cut
from geo.study.fields import FIELDS, PATTERN, own_name
from geo.study.kinds import word_key
from geo.study.model import Study
from geo.study.stations import Stations

AXES = {"peak": "Turn the peak onto the axis", "file": "Use it as it stands"}
"""The user's choices for a pattern whose peak is far from its axis."""

_DEFAULTS = Options()
_MOST_BYTES = 5 * 2**20
_DIPOLE_DBI = 2.15
_ROUNDING_DB = 0.5
_FURTHEST_DEG = {"horizontal": 5, "vertical": 20}  # Electrical tilt moves the vertical peak by up to about this.
_PLANES = dict.fromkeys(("H", "AZ", "HORIZONTAL"), "horizontal") | dict.fromkeys(("V", "EL", "VERTICAL"), "vertical")
_KEY_AND_VALUE = re.compile(r"([A-Za-z_][\w]*)[\s:,;=]*(.*)")
_NUMBER = re.compile(r"[-+]?\d+(?:[.,]\d+)?")
_PER_MHZ = {"ghz": 1000, "khz": 0.001}


@dataclass(frozen=True)
class PatternFile:
    """A pattern as its file gives it, with what the user should know about it."""

    source: str
    pattern: AntennaPattern
    warnings: list[str]

    def _off_axis(self) -> dict[str, Cut]:
        cuts = {"horizontal": self.pattern.horizontal, "vertical": self.pattern.vertical}
        furthest_deg = dict.fromkeys(cuts, 0) if self.pattern.horizontal.is_narrow else _FURTHEST_DEG
        return {plane: cut for plane, cut in cuts.items() if cut and cut.off_axis_deg > furthest_deg[plane]}

    @property
    def question(self) -> str:
        """The question to ask if the pattern peaks off its axis, or "" if there is none. `AXES` lists the answers."""
        peaks = [
            f"its {plane} cut peaks {number(abs(cut.peak_deg))}° from the axis, and is {number(-cut.at(0).item())} dB "
            "down on it"
            for plane, cut in self._off_axis().items()
        ]
        risk = "If its angles have another origin, it would hide interference in the direction that the antenna points."
        return f"{self.source}: {'; '.join(peaks)}. {risk}" if peaks else ""

    def answered(self, axis: str | None) -> AntennaPattern:
        """The pattern to attach. `axis` is one of `AXES`, and is needed only where there is a question."""
        if axis is not None and axis not in AXES:
            raise InputError(f"The pattern_axis {axis!r} is unknown; use {' or '.join(AXES)}.")
        if axis is None and self.question:
            answers = (Answer(f"To {words.lower()}", {"pattern_axis": key}) for key, words in AXES.items())
            raise InputError(Message(self.question, *answers))
        turned = {plane: cut.turned() for plane, cut in self._off_axis().items() if axis == "peak"}
        return replace(
            self.pattern,
            horizontal=turned.get("horizontal", self.pattern.horizontal),
            vertical=turned.get("vertical", self.pattern.vertical),
        )


@dataclass
class _Block:
    """One cut, as the file writes it."""

    plane: str | None
    line: int
    promised: float | None = None
    crossed: bool = False
    points: list[tuple[float, float]] = field(default_factory=list)


def read_pattern(content: bytes, name: str, options: Options = _DEFAULTS) -> PatternFile:
    """Read an antenna pattern, detecting its format from the content.

    If the file has several frequencies or polarizations, the highest level at each angle is used.
    """
    if len(content) > _MOST_BYTES:
        raise InputError(f"{name} is larger than {_MOST_BYTES // 2**20} MB, which is too large for an antenna pattern.")
    text = "" if content.startswith(b"PK") else decoding.decode(content, Source(name, Options()))[0]
    is_keyed = re.search(r"(?i)(^|[\r\n])\W?(HORIZONTAL|VERTICAL|PATCUT)\b", text)
    if content.strip() and not is_keyed and (side := sides.read_pattern_table(content, name, options)):
        return _of_table(side, name)
    header, blocks = _parse(text, name)
    nsma, warnings = "PATCUT" in header, list[str]()
    blocks = [block for block in blocks if block.plane and not block.crossed]
    if not any(block.plane == "horizontal" for block in blocks):
        raise InputError(
            f"{name} has no co-polar horizontal cut. A pattern is a Planet file (.msi), which has a line HORIZONTAL, "
            "an NSMA file (.adf), which has PATCUT, or a table of angles and gains."
        )
    try:
        gain_dbi, levels_db = (_nsma_levels if nsma else _planet_levels)(header, blocks, warnings)
        cuts: dict[str | None, list[Cut]] = {"horizontal": [], "vertical": []}
        for block, levels in zip(blocks, levels_db, strict=True):
            angles_deg = floats(block.points)[:, 0] * (-1 if block.plane == "vertical" and not nsma else 1)
            # Normalise each cut to its own peak, or a horizontal cut that misses a tilted beam would count the loss
            # twice.
            relative_db = np.maximum(levels - levels.max(), -200)
            whole = _all_round if block.plane == "horizontal" else Cut.of
            cuts[block.plane].append(whole(angles_deg, relative_db))
        horizontal = _envelope(cuts["horizontal"])
        vertical = [_completed(cut, horizontal, warnings) for cut in cuts["vertical"]]
        if not vertical:
            warnings.append(
                "it has no vertical cut, so a dish is taken as round, and any other antenna as the same at all "
                "elevations"
            )
        model = header.get("MODNUM") or header.get("NAME") or PurePath(name).stem
        pattern = AntennaPattern(
            model[:80], round(gain_dbi, 4), horizontal, _envelope(vertical) if vertical else None, _band_mhz(header)
        )
    except InputError as error:
        raise InputError(f"{name}: {error}.") from None
    return PatternFile(name, pattern, [f"{name}: {warning}." for warning in dict.fromkeys(warnings)])


def _of_table(side: sides.Side, name: str) -> PatternFile:
    angles_deg, gains_dbi = side.columns["pattern_angle"], side.columns["pattern_level"]
    try:
        cut = _all_round(angles_deg, np.maximum(gains_dbi - gains_dbi.max(), -200))
        pattern = AntennaPattern(PurePath(name).stem[:80], round(float(gains_dbi.max()), 4), cut)
    except InputError as error:
        raise InputError(f"{name}: {error}.") from None
    return PatternFile(name, pattern, [*side.warnings, f"{name}: it was read as the horizontal cut."])


def _parse(text: str, name: str) -> tuple[dict[str, str], list[_Block]]:
    """The header's values by key, and the cuts. The two formats differ only in their keys and separators."""
    header: dict[str, str] = {}
    blocks: list[_Block] = []
    for at, raw in enumerate(text.splitlines(), 1):
        line = raw.replace('"', "").partition("!")[0].strip().strip(",;").strip()
        if not line or line.startswith(("#", "//")):
            continue
        if worded := _KEY_AND_VALUE.fullmatch(line):
            key, value = worded[1].upper(), worded[2].strip()
            header.setdefault(key, value)
            if key in ("HORIZONTAL", "VERTICAL") and (not value or _first_number(value.split()[0]) is not None):
                blocks.append(_Block(_PLANES[key], at, _first_number(value)))
            elif key == "PATCUT":
                blocks.append(_Block(_PLANES.get(value.upper()), at))
            elif blocks and key == "NUPOIN":
                blocks[-1].promised = _first_number(value)
            elif blocks and key == "POLARI":
                blocks[-1].crossed = len({side.strip() for side in value.upper().split("/")}) > 1
        elif blocks and (point := _point(line)):
            blocks[-1].points.append(point)
        elif blocks and len(blocks[-1].points) < (blocks[-1].promised or np.inf):
            raise InputError(f"{name}, line {at}: “{line[:40]}” is not an angle and a level.")
    for block in blocks:
        if not block.points or len(block.points) < (block.promised or 0):
            promised = f" of its {number(block.promised, 0)}" if block.promised else ""
            raise InputError(
                f"{name}, line {block.line}: the cut that starts here has {len(block.points)}{promised} points. "
                "Is the file cut short?"
            )
    return header, blocks


def _point(line: str) -> tuple[float, float] | None:
    cells = re.split(r",?[\s;|]+,?\s*", line)
    cells = [cell.replace(",", ".") for cell in cells] if len(cells) > 1 else line.split(",")
    values = [value for cell in cells if (value := to_number(cell)) is not None]
    return (values[0], values[1]) if len(values) == len(cells) in (2, 3) else None  # NSMA's third value is a phase.


def _first_number(text: str) -> float | None:
    found = _NUMBER.search(text.replace("−", "-"))
    return to_number(found[0].replace(",", ".")) if found else None


def _gain_dbi(header: dict[str, str], key: str, unit: str) -> float:
    if (gain := _first_number(header.get(key, ""))) is None:
        raise InputError(f"it gives no peak gain; add a line {key}")
    return gain + (0 if "dbi" in unit.lower() else _DIPOLE_DBI)


def _planet_levels(header: dict[str, str], blocks: list[_Block], warnings: list[str]) -> tuple[float, list[FloatArray]]:
    """Return the peak gain and each cut's levels in dB from a Planet file, which stores them as positive losses."""
    unit = header.get("GAIN", "")
    gain_dbi = _gain_dbi(header, "GAIN", unit)
    if not re.search("(?i)db[id]", unit):
        warnings.append(f"its gain has no unit, so it is in dBd as the format prescribes: {number(gain_dbi, 2)} dBi")
    values = [floats(block.points)[:, 1] for block in blocks]
    if np.concatenate(values).min() >= -_ROUNDING_DB:
        return gain_dbi, [-losses for losses in values]
    _check_gains(values, gain_dbi)
    warnings.append("its levels fall below zero, so they were read as gains and not as losses")
    return gain_dbi, values


def _nsma_levels(header: dict[str, str], blocks: list[_Block], warnings: list[str]) -> tuple[float, list[FloatArray]]:
    """Return the peak gain and each cut's levels in dB from an NSMA file.

    GUNITS gives the unit of the peak, and then that of the points.
    """
    units = re.fullmatch(r"(DBI|DBD)\W+(DBR|DBI|DBD|LIN)", header.get("GUNITS", "").upper())
    if not units:
        raise InputError("its GUNITS must be DBI or DBD, then DBR, DBI, DBD or LIN, as in DBI/DBR")
    gain_dbi, values = _gain_dbi(header, "MDGAIN", units[1]), [floats(block.points)[:, 1] for block in blocks]
    lowest, highest = np.concatenate(values).min(), np.concatenate(values).max()
    if units[2] == "LIN":
        if lowest < 0:
            raise InputError("its GUNITS says that the points are field ratios (LIN), but some are negative")
        return gain_dbi, [20 * np.log10(np.maximum(ratios, 1e-10)) for ratios in values]
    if units[2] != "DBR":
        return max(gain_dbi, highest + _DIPOLE_DBI * (units[2] == "DBD")), values
    if highest > _ROUNDING_DB and abs(lowest) <= _ROUNDING_DB:
        warnings.append("its relative levels are positive, so they were read as losses")
        return gain_dbi, [-losses for losses in values]
    if highest > _ROUNDING_DB:
        _check_gains(values, gain_dbi)
        warnings.append("its relative levels rise to the peak gain, so they were read as gains")
    return gain_dbi, values


def _check_gains(values: list[FloatArray], gain_dbi: float) -> None:
    """Reject levels that peak neither at 0 nor at the antenna's gain, because their sign would have to be guessed."""
    highest = np.concatenate(values).max()
    if highest > _ROUNDING_DB and min(abs(highest - gain_dbi), abs(highest + _DIPOLE_DBI - gain_dbi)) > _ROUNDING_DB:
        raise InputError(f"its levels reach {number(highest)} dB, and are neither losses, relative levels nor gains")


def _all_round(angles_deg: FloatArray, levels_db: FloatArray) -> Cut:
    """Extend a horizontal cut to 360°. A cut that gives only one side is mirrored."""
    low, high = angles_deg.min(), angles_deg.max()
    if (low, high) in ((0, 180), (-180, 0)):
        return Cut.of(np.r_[angles_deg, -angles_deg], np.r_[levels_db, levels_db])
    if high - low < 270 and len(angles_deg) > 1:
        raise InputError(f"its horizontal cut covers only {low:g}° to {high:g}°; it must go all the way round")
    return Cut.of(angles_deg, levels_db)


def _completed(vertical: Cut, horizontal: Cut, warnings: list[str]) -> Cut:
    """Extend a vertical cut that covers only some angles.

    A dish is completed from its horizontal cut, and any other antenna at the level of its highest side lobe.
    """
    angles, levels = floats(vertical.angles_deg), floats(vertical.levels_db)
    rest = np.arange(-180.0, 180)
    if horizontal.is_narrow and np.abs(angles).max() <= 90:
        rest = rest[(rest < angles[0]) | (rest > angles[-1])]
        return Cut.of(np.r_[angles, rest], np.r_[levels, horizontal.either_side(rest)])
    if angles[0] <= -85 and angles[-1] >= 85:
        return vertical
    inner = levels[1:-1]
    lobes = inner[(inner >= levels[:-2]) & (inner >= levels[2:]) & (inner < -3)]
    level_db = max(lobes.max(initial=-np.inf), levels[0], levels[-1])
    warnings.append(
        f"its vertical cut covers only {angles[0]:g}° to {angles[-1]:g}°; beyond, it is taken as {number(level_db)} dB"
    )
    rest = rest[(rest < angles[0]) | (rest > angles[-1])]
    return Cut.of(np.r_[angles, rest], np.r_[levels, np.full(len(rest), level_db)])


def _envelope(cuts: Sequence[Cut]) -> Cut:
    angles_deg = np.unique(np.concatenate([cut.angles_deg for cut in cuts]))
    return Cut.of(angles_deg, np.max([cut.at(angles_deg) for cut in cuts], axis=0))


def _band_mhz(header: dict[str, str]) -> tuple[float, float] | None:
    text = " ".join(header.get(key, "") for key in ("FREQUENCY", "LOWFRQ", "HGHFRQ")).lower()
    scale = next((factor for unit, factor in _PER_MHZ.items() if unit in text), 1)
    edges = [scale * abs(_first_number(word) or 0) for word in _NUMBER.findall(text)]
    return (min(edges), max(edges)) if edges and 0 < min(edges) <= max(edges) < 1e7 else None


def rows_for(stations: Stations, station: str, names: Sequence[str] = ()) -> IntArray:
    """Find the stations that are to have a pattern.

    `station` is an id, a name, or a name with * and ?. If it is empty they are the stations whose own
    `antenna_pattern` column holds one of `names`, or else the study's only station that can have a pattern.
    """
    able = np.sort(np.concatenate([stations.rows_of(kind) for kind in FIELDS[PATTERN].defaults]))
    if station:
        rows = able[(stations.ids[able] == station) | (stations.names[able] == station)]
        if not len(rows):
            rows = able[np.array([fnmatchcase(name, station) for name in stations.names[able]], dtype=bool)]
        if not len(rows):
            raise InputError(f"No station on the ground or in the air has the name or id “{station}”.")
        return rows
    models, wanted = stations.columns.get(own_name(PATTERN)), {word_key(name) for name in names}
    named = [
        row for row in able.tolist() if models is not None and models[row] and word_key(str(models[row])) in wanted
    ]
    if not named and len(able) != 1:
        raise InputError(f"The pattern could be for any of {count(len(able), 'station')}. Name one, or several with *.")
    return np.array(named or able)


def with_pattern(study: Study, rows: IntArray, pattern: AntennaPattern | None) -> Study:
    """Attach a pattern to the stations in these rows; None takes theirs away."""
    return replace(study, stations=bulk.with_value(study.stations, rows, PATTERN, pattern))


def attach(
    study: Study, path: Path, station: str = "", axis: str | None = None, options: Options = _DEFAULTS
) -> tuple[Study, list[str]]:
    """Read a pattern file and attach it to the stations that `rows_for` finds. Return the study and any warnings."""
    read = read_pattern(files.read_bytes(path), path.name, options)
    pattern = read.answered(axis)
    try:
        rows = rows_for(study.stations, station, (pattern.name, path.name, path.stem))
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None
    study = with_pattern(study, rows, pattern)
    return study, [*read.warnings, *mismatches(study.stations, rows)]


def mismatches(stations: Stations, rows: IntArray) -> Iterator[str]:
    """Warn where a station's own gain or frequency is not that of its pattern."""
    for pattern in stations.take(rows).patterns():
        own = stations.take(rows[stations.columns[PATTERN][rows] == pattern])
        gain_dbi, mhz = (own.columns.get(name, np.full(len(own), np.nan)) for name in ("gain_dbi", "frequency_mhz"))
        band = " to ".join(dict.fromkeys(number(edge) for edge in pattern.band_mhz or ()))
        differences = {
            f"peaks at {number(pattern.gain_dbi)} dBi, but the stated gain is used": abs(gain_dbi - pattern.gain_dbi)
            > 1,
            f"is for {band} MHz, far from the frequency": pattern.is_far_from(mhz),
        }
        for text, differs in differences.items():
            if differs.any():
                more = f" and {number(differs.sum() - 1, 0)} more" if differs.sum() > 1 else ""
                yield f"The pattern {pattern.name} {text} at {own.names[differs][0]}{more}."
