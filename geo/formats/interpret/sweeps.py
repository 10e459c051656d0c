"""Profiles that take a column for each angle, such as ERP_000, ERP_010 ... ERP_350."""

import re
from collections import defaultdict
from dataclasses import dataclass
from itertools import chain

import numpy as np

from geo.base.arrays import FloatArray
from geo.formats.interpret import placeholders
from geo.formats.interpret.measures import Measure, converted, guess_units, read_cells, stated_unit, unit_names
from geo.formats.interpret.work import Work, flag
from geo.formats.table import plain_text, quoted
from geo.formats.vocabulary import headers
from geo.formats.vocabulary.content import mostly
from geo.formats.vocabulary.numbers import as_number
from geo.study.fields import FIELDS
from geo.study.profiles import Profile

TARGETS = ("erp_dbw", "attenuation", "horizon_deg", "horizon_distance_km", "pattern_db", "height_by_azimuth_m")
_UPWARD = ("erp_dbw", "pattern_db", "height_by_azimuth_m")  # where more is less favourable
_FEWEST = 4
_ANGLE = re.compile(r"(?<![0-9.])([0-9]{1,3}(?:\.[0-9]+)?)(?![0-9])")
_ABOUT_THE_ANGLE = re.compile(r"(?i)(?<![a-z])(az|azi|azm|azimuth?|at|el|deg|degrees?)(?![a-z])|°")


@dataclass(frozen=True)
class Sweep:
    stem: str
    """The header without its angle."""
    angles_deg: dict[str, float]

    @property
    def first(self) -> str:
        return next(iter(self.angles_deg))

    def __str__(self) -> str:
        return f"{quoted([self.first])} to {quoted([list(self.angles_deg)[-1]])}"


def find_sweeps(work: Work) -> list[Sweep]:
    groups: dict[str, dict[str, float]] = defaultdict(dict)
    for header in work.table.columns:
        numbers = _ANGLE.findall(plain := plain_text(header))
        is_unnamed = re.fullmatch(r"Column \d+|.* #\d+", header)
        if len(numbers) == 1 and float(numbers[0]) <= 360 and header not in work.reserved and not is_unnamed:
            groups[_ABOUT_THE_ANGLE.sub(" ", _ANGLE.sub(" ", plain))][header] = float(numbers[0])
    return [Sweep(stem, angles) for stem, angles in groups.items() if len(set(angles.values())) >= _FEWEST]


def sweeps_of(work: Work, target: str, sweeps: list[Sweep]) -> list[Sweep]:
    """Naming any column of a sweep names it all."""
    if target in work.given:
        return [sweep for sweep in sweeps if sweep.angles_deg.keys() & work.listed[target]]
    if target == "height_by_azimuth_m" and "height_m" in work.options.columns:
        return []
    free = [sweep for sweep in sweeps if sweep.angles_deg.keys().isdisjoint(chain(*work.listed.values()))]
    return [sweep for sweep in free if _target(sweep) == target]


def _target(sweep: Sweep) -> str | None:
    # An e.r.p. in plain dB is relative to the maximum.
    if headers.key(sweep.stem) in ("erpdb", "relativeerp", "relativeerpdb"):
        return "attenuation"
    if "height_m" in headers.meanings(sweep.stem):
        return "height_by_azimuth_m"
    return next((target for target in TARGETS if target in headers.meanings(sweep.stem)), None)


def read_sweep(work: Work, target: str, sweep: Sweep) -> Measure:
    by_azimuth = target not in FIELDS or FIELDS[target].varies_with == "azimuth"
    angles = np.array(list(sweep.angles_deg.values()))
    if by_azimuth and np.array_equal(angles, np.arange(len(angles)) + min(angles[0], 1)) and len(angles) < 360:
        angles = np.arange(len(angles)) * 360 / len(angles)
        work.warn(f"{sweep} were read as azimuths from north in steps of {angles[1]:g}°.")
    columns = [read_cells(work, target, header) for header in sweep.angles_deg]
    raw = np.array([measure.values for measure, _ in columns]).T
    work.columns.setdefault(target, sweep.first)
    work.used.update(sweep.angles_deg)
    if target == "height_by_azimuth_m":
        placeholder = ~np.nan_to_num(raw).any(axis=1) & ~np.isnan(raw).all(axis=1)
        placeholders.drop(work, sweep.first, raw[:, 0], placeholder)
        raw[placeholder] = np.nan
    result, known = Measure(np.full(work.size, np.nan)), ~np.isnan(raw)
    if not known.any():
        return result

    unit = stated_unit(work, target, sweep.stem)
    units = [unit] if unit else guess_units(work, target, sweep.first, raw[known])
    if len(units) == 1:
        work.units.setdefault(target, units[0].name)
    values = converted(raw, units, target)
    result.origins = [(f"{sweep.first}” to “{list(sweep.angles_deg)[-1]}", unit_names(units))]
    for at, (_, own_units) in enumerate(columns):
        for index, own in own_units.items():
            values[index, at] = converted(raw[index, at], [own], target)
    no_watts = (raw == 0) & np.isnan(values)
    placeholders.drop(work, sweep.first, np.zeros(work.size), no_watts.any(axis=1))
    known &= ~no_watts
    for index in np.flatnonzero((known & np.isnan(values)).any(axis=1)).tolist():
        work.fail(index, f"{sweep} hold a negative power")
    if (gapped := np.flatnonzero(known.any(axis=1) & ~known.all(axis=1))).size:
        work.warn(f"empty cells in {sweep} took their row's least favourable value ({work.where(gapped)}).")
    for index in np.flatnonzero(~np.isnan(values).all(axis=1)).tolist():
        row = values[index]
        worst = 0 if target in ("attenuation", "pattern_db") else (np.nanmax if target in _UPWARD else np.nanmin)(row)
        points: dict[float, float] = {}
        for angle, value in zip((angles % 360).tolist(), np.where(np.isnan(row), worst, row).tolist(), strict=True):
            if points.setdefault(angle, value) != value:
                work.fail(index, f"{sweep} give two values at {angle:g}°")
        result.profiles[index] = Profile(tuple(sorted(points)), tuple(points[at] for at in sorted(points)), by_azimuth)
    return result


def envelope(target: str, first: Profile, second: Profile) -> Profile:
    """The less favourable of two profiles, such as one for each polarization."""
    angles = tuple(sorted({*first.angles_deg, *second.angles_deg}))
    both = np.array([first.at(angles), second.at(angles)])
    values = both.max(0) if target in _UPWARD else (abs(both) if target == "attenuation" else both).min(0)
    return Profile(angles, tuple(values.tolist()), first.by_azimuth)


def check_are_powers(work: Work, sweep: Sweep, swept: Measure, greatest_dbw: FloatArray) -> None:
    """Columns headed as e.r.p. may be relative to the maximum that stands beside them."""
    rows = [index for index in swept.profiles if not np.isnan(greatest_dbw[index])]
    written = [[as_number(plain_text(work.table.columns[name][at])) for name in sweep.angles_deg] for at in rows[:200]]
    # A pattern is 0 dB down somewhere, and a power reaches its own maximum.
    has_zero = [0 in values or all((value or 0) <= 0 for value in values) for values in written]
    is_astray = [abs(max(swept.profiles[index].values) - greatest_dbw[index]) > 1 for index in rows[:200]]
    if mostly([zero and astray for zero, astray in zip(has_zero, is_astray, strict=True)]):
        ask_what(work, sweep)


def ask_what(work: Work, sweep: Sweep, otherwise: str = "") -> None:
    unit = "" if headers.unit_in(sweep.stem, "dBW") else " --unit erp_dbw=UNIT"
    work.ask(
        f"what do {sweep} hold: attenuations from the maximum e.r.p., the e.r.p. itself, or effective heights? "
        f"If attenuations, pass {flag('attenuation', sweep.first)}; "
        f"if the e.r.p., {flag('erp_dbw', sweep.first)}{unit}; "
        f"if heights, {flag('height_by_azimuth_m', sweep.first)}{otherwise and '; '}{otherwise}.",
        columns=("attenuation", "erp_dbw", "height_by_azimuth_m"),
    )
