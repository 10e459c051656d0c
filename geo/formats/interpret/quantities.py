"""The numeric fields of a table: for each, one measure from all the columns that claim to hold it."""

import re
from collections.abc import Iterable
from functools import reduce
from typing import Any

import numpy as np

from geo.base.arrays import BoolArray, FloatArray
from geo.formats.interpret import sweeps
from geo.formats.interpret.measures import Measure, read_measure, stated_unit
from geo.formats.interpret.work import Work, flag
from geo.formats.table import blank, quoted
from geo.formats.vocabulary import headers
from geo.formats.vocabulary.content import mostly
from geo.formats.vocabulary.numbers import as_number
from geo.formats.vocabulary.units import find_unit
from geo.study.fields import FIELDS
from geo.study.kinds import KINDS

# Where two columns state one of these, the greater is the safe one.
GREATER_IS_SAFE = (
    "height_m", "far_height_m", "altitude", "erp_dbw", "total_eirp", "eirp_dbw_mhz", "power_dbw", "gain_dbi",
    "far_gain_dbi",
)  # fmt: skip
LOWEST_GROUND_M = -500
_EDGES = ("lower_frequency", "upper_frequency")
_PROFILE = re.compile(r"(?i)vector|\d ?[:=] ?-?\d|\[|(\S+[ ;]+){3}")


class Quantities:
    def __init__(self, work: Work) -> None:
        self.work = work
        self.sweeps = sweeps.find_sweeps(work)
        self.found: dict[str, Measure] = {}
        self.stated_in: dict[str, dict[str, BoolArray]] = {}
        """By target and header, the rows that have a value."""
        self.aloft = work.rows(lambda kind: KINDS[kind].airborne)
        for name, item in FIELDS.items():
            if item.limits and (measure := self.measure(name)):
                self.found[name] = measure

    def columns(self) -> dict[str, Any]:
        for name, measure in self.found.items():
            self.work.origins.setdefault(name.removeprefix("far_"), []).extend(measure.origins)
        return {name: measure.column() for name, measure in self.found.items()}

    def values(self, name: str) -> FloatArray:
        return self.found[name].values if name in self.found else np.full(self.work.size, np.nan)

    def fill(self, name: str, rows: BoolArray, values: Any, *sources: Measure | None) -> BoolArray:
        """Give values to those of the rows that have none, and say which they were."""
        measure = self.found.get(name) or Measure(self.values(name))
        rows = rows & ~measure.stated & ~np.isnan(values)
        if rows.any():
            with np.errstate(over="ignore"):
                measure.values = np.where(rows, np.round(values, 9), measure.values)
            measure.origins = measure.origins + _origins(sources)
            self.found[name] = measure
        return rows

    def headers_of(self, target: str) -> list[str]:
        work = self.work
        swept = {header for sweep in self.sweeps for header in sweep.angles_deg} if target in sweeps.TARGETS else set()
        found = [header for header in work.candidates(target) if header not in swept]
        if target == "height_m" and "dvbt" in work.present:
            found = [header for header in found if not self._holds_profiles(header)]
        elif target == "height_by_azimuth_m" and target not in work.given and "dvbt" in work.present:
            found += filter(self._holds_profiles, work.candidates("height_m"))
        if target in work.given:
            return found
        if target == "altitude_km" and not work.table.study:  # If aircraft have one too, `altitudes` reads it.
            aloft = np.flatnonzero(self.aloft).tolist()
            found = [header for header in found if all(blank(work.table.columns[header][at]) for at in aloft)]
        if target in found and target in FIELDS:
            return [target]
        if target in ("power_dbw", "modulation_states") and not FIELDS[target].defaults.keys() & work.present:
            return []  # No rule would read it, and the user should hear that.
        if target == "elevation_deg":  # "Antenna elevation" may be a height above the sea.
            found = [name for name in found if all(abs(as_number(at) or 0) <= 30 for at in work.table.sample(name))]
        if target == "frequency_mhz":
            found = [header for header in found if "upper_frequency" not in work.meanings(header)]
        # What a station sends says nothing of what it hears.
        hears = any(KINDS[kind].receives for kind in work.present)
        if (target == "frequency_mhz" and work.only_receive) or (target in _EDGES and hears):
            found = [header for header in found if not is_of_transmitter(header)]
        # A column of words, such as "Ku", is about something else.
        telling = {name: "(?i)QAM|PSK" if headers.key(name) == "modulation" else "[0-9]" for name in found}
        return [name for name in found if any(re.search(telling[name], cell) for cell in work.table.sample(name))]

    def _holds_profiles(self, header: str) -> bool:
        return header != "height_m" and mostly(
            [_PROFILE.match(at) or ":" in at for at in self.work.table.sample(header)]
        )

    def measure(self, target: str) -> Measure | None:
        work, found = self.work, self.headers_of(target)
        measures, parts = [], self.stated_in.setdefault(target, {})
        for header in found:
            unit = stated_unit(work, target, header)
            if target == "height_m" and not unit and "altitude" in work.options.units:
                unit = find_unit(work.options.units["altitude"], "m")
            measures.append(read_measure(work, target, header, unit, aloft=bool(self.aloft.all())))
            parts[header] = measures[-1].stated
        result = self._settle(target, found, measures) if measures else None
        if result and result.stated.any():
            first = next((header for header in found if parts[header].any()), found[0])
            is_doubtful = len(found) > 1 or not stated_unit(work, target, first)
            work.take(target, first, keep=is_doubtful and target in GREATER_IS_SAFE and first != target)
        elif found == [target]:
            work.take(target, target)
        elif target not in work.columns:
            work.units.pop(target, None)
        if target not in sweeps.TARGETS:
            return result
        for at, sweep in enumerate(sweeps.sweeps_of(work, target, self.sweeps)):
            swept = sweeps.read_sweep(work, target, sweep)
            parts[sweep.stem] = swept.stated
            result = result or Measure(np.full(work.size, np.nan))
            if target == "erp_dbw" and target not in work.given:
                sweeps.check_are_powers(work, sweep, swept, result.values)
            result.origins = result.origins + swept.origins
            for index, profile in swept.profiles.items():
                other = result.profiles.get(index) if at else None
                result.profiles[index] = sweeps.envelope(target, profile, other) if other else profile
                result.values[index] = np.nan
        return result

    def _settle(self, target: str, found: list[str], measures: list[Measure]) -> Measure | None:
        """One measure from the columns that each claim to hold it."""
        if len(measures) == 1:
            return measures[0]
        highest = np.array([measure.highest() for measure in measures])
        result = Measure(np.fmax.reduce(highest), origins=_origins(item for item in measures if item.stated.any()))
        for index in set().union(*(measure.profiles for measure in measures)):
            profiles = [measure.profiles[index] for measure in measures if index in measure.profiles]
            if len(profiles) == np.isfinite(highest[:, index]).sum() and target in sweeps.TARGETS:
                result.profiles[index] = reduce(lambda one, other: sweeps.envelope(target, one, other), profiles)
                result.values[index] = np.nan
        for measure in measures:
            result.upper |= measure.upper
        # A layout lists its columns in order, so the first may be the greater without a word.
        least = highest[0] if target in self.work.given and target in GREATER_IS_SAFE else np.fmin.reduce(highest)
        differ = result.values - least > 1e-6
        if differ.any():
            used = "The greater was used" if target in GREATER_IS_SAFE else "Neither was used there"
            self.work.warn(
                f"{quoted(found)} differ in {self.work.where(np.flatnonzero(differ))}. {used}. "
                f"To choose one, pass {' or '.join(flag(target, header) for header in found[:3])}."
            )
            if target not in GREATER_IS_SAFE:
                result.values[differ] = np.nan
                result.upper = {at: item for at, item in result.upper.items() if not differ[at]}
        return result


def is_of_transmitter(header: str) -> bool:
    return bool({"tx", "transmit"} & set(headers.words(header)))


def _origins(measures: Iterable[Measure | None]) -> list[tuple[str, str]]:
    return [origin for measure in measures if measure for origin in measure.origins]
