"""The numeric fields of a table, including those worked out from other columns."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from geo.base.arrays import BoolArray, Column, FloatArray
from geo.formats.interpret import sweeps
from geo.formats.interpret.measures import Measure, read_measure, stated_unit
from geo.formats.interpret.unread import warn_of_unread
from geo.formats.interpret.work import Work
from geo.formats.table import blank, cell_text, quoted
from geo.formats.vocabulary import headers
from geo.formats.vocabulary.units import DIPOLE_GAIN_DBI, find_unit
from geo.study.fields import FIELDS
from geo.study.kinds import KINDS
from geo.study.profiles import Profile

# Where two columns state one of these, the greater is the safe one.
GREATER_IS_SAFE = ("height_m", "altitude", "erp_dbw", "total_eirp", "eirp_dbw_mhz", "power_dbw", "gain_dbi")
LOWEST_GROUND_M = -500
_FREQUENCIES = ("frequency_mhz", "lower_frequency", "upper_frequency")


class Quantities:
    def __init__(self, work: Work, kinds: Column) -> None:
        self.work, self.kinds = work, kinds
        self.present = [kind for kind in set(kinds.tolist()) if kind in KINDS]
        self.sweeps = sweeps.find_sweeps(work)
        self.found: dict[str, Measure] = {}
        self.occupied_mhz = np.full(work.size, np.nan)
        """The bandwidth as stated, before any span between edges replaces it."""
        self.aloft = self.rows(lambda kind: KINDS[kind].airborne)

    def rows(self, test: Callable[[str], bool]) -> BoolArray:
        chosen = np.zeros(self.work.size, dtype=bool)
        for kind in filter(test, self.present):
            chosen |= self.kinds == kind
        return chosen

    def read(self) -> dict[str, Any]:
        for name, item in FIELDS.items():
            if item.limits and (measure := self.measure(name)):
                self.found[name] = measure
        self.effective_heights()
        self.altitudes()
        spans = self.frequencies()
        self.powers(spans)
        warn_of_unread(self.work, self.sweeps, self.found, self.present)
        return {name: measure.column() for name, measure in self.found.items()}

    def values(self, name: str) -> FloatArray:
        return self.found[name].values if name in self.found else np.full(self.work.size, np.nan)

    def fill(self, name: str, rows: BoolArray, values: Any) -> BoolArray:
        """Give values to those of the rows that have none, and say which they were."""
        measure = self.found.get(name) or Measure(self.values(name))
        rows = rows & ~measure.stated & ~np.isnan(values)
        if rows.any():
            with np.errstate(over="ignore"):
                measure.values = np.where(rows, np.round(values, 9), measure.values)
            self.found[name] = measure
        return rows

    def headers_of(self, target: str) -> list[str]:
        work = self.work
        swept = {header for sweep in self.sweeps for header in sweep.angles_deg} if target in sweeps.TARGETS else set()
        found = [header for header in work.candidates(target) if header not in swept]
        if target in work.given:
            return found
        if target == "altitude_km" and not work.table.study:  # If aircraft have one too, `altitudes` reads it.
            aloft = np.flatnonzero(self.aloft).tolist()
            found = [header for header in found if all(blank(work.table.columns[header][at]) for at in aloft)]
        if target in found and target in FIELDS:
            return [target]
        if target == "power_dbw" and not FIELDS[target].defaults.keys() & self.present:
            return []  # No rule would read it, and the user should hear that.
        if target in _FREQUENCIES:
            if any(KINDS[kind].receives for kind in self.present):  # What it sends says nothing of what it hears.
                found = [header for header in found if not {"tx", "transmit"} & set(headers.words(header))]
            if target == "frequency_mhz":
                found = [header for header in found if "upper_frequency" not in headers.meanings(header)]
        # A column of words, such as "Ku", is about something else.
        return [header for header in found if any(re.search("[0-9]", cell) for cell in work.table.sample(header))]

    def measure(self, target: str) -> Measure | None:
        work, found = self.work, self.headers_of(target)
        measures = []
        for header in found:
            unit = stated_unit(work, target, header)
            if target == "height_m" and not unit and "altitude" in work.options.units:
                unit = find_unit(work.options.units["altitude"], "m")
            measures.append(read_measure(work, target, header, unit, aloft=bool(self.aloft.all())))
        result = self.settle(target, found, measures) if measures else None
        if result and result.stated.any():
            is_doubtful = len(found) > 1 or not stated_unit(work, target, found[0])
            work.take(target, found[0], keep=is_doubtful and target in GREATER_IS_SAFE and found[0] != target)
        elif found == [target]:
            work.take(target, target)
        elif target not in work.columns:
            work.units.pop(target, None)
        if target not in sweeps.TARGETS:
            return result
        for at, sweep in enumerate(sweeps.sweeps_of(work, target, self.sweeps)):
            swept = sweeps.read_sweep(work, target, sweep)
            result = result or Measure(np.full(work.size, np.nan))
            for index, profile in swept.profiles.items():
                other = result.profiles.get(index) if at else None
                result.profiles[index] = sweeps.envelope(target, profile, other) if other else profile
                if target == "erp_dbw" and result.values[index] > max(profile.values) + 3 and max(profile.values) <= 0:
                    work.fail(index, f"{sweep} look relative to the e.r.p. Pass --column attenuation={sweep.first}")
                result.values[index] = np.nan
        return result

    def settle(self, target: str, found: list[str], measures: list[Measure]) -> Measure | None:
        """One measure from the columns that each claim to hold it."""
        if len(measures) == 1:
            return measures[0]
        highest = np.array([measure.highest() for measure in measures])
        result = Measure(np.fmax.reduce(highest))
        differ = result.values - np.fmin.reduce(highest) > 1e-6
        for measure, own in zip(measures, highest, strict=True):
            result.upper |= measure.upper
            if target not in GREATER_IS_SAFE:
                result.profiles |= {at: item for at, item in measure.profiles.items() if own[at] == result.values[at]}
        if differ.any():
            used = "The greater was used" if target in GREATER_IS_SAFE else "Neither was used there"
            self.work.warn(
                f"{quoted(found)} differ in {self.work.where(np.flatnonzero(differ))}. {used}; "
                f"choose one with --column {target}=HEADER."
            )
            if target not in GREATER_IS_SAFE:
                result.values[differ] = np.nan
                result.profiles = {at: item for at, item in result.profiles.items() if not differ[at]}
                result.upper = {at: item for at, item in result.upper.items() if not differ[at]}
        return result

    def effective_heights(self) -> None:
        """A DVB-T mast's height is that above the land round it, which registers give by azimuth."""
        work, header = self.work, self.work.columns.get("height_m", "")
        if "height_m" in work.given:
            return
        found = [sweep for sweep in self.sweeps if "height_m" in headers.meanings(sweep.stem)]
        if found:
            highest = sweeps.read_sweep(work, "height_m", found[0]).highest()
            self.found["height_m"] = Measure(np.fmax(self.values("height_m"), highest))
            work.warn(f"the greatest of the heights in {found[0]} was used in every direction.")
        elif "dvbt" in self.present and re.fullmatch("(?!.*eff).*(ant|agl|ground|mast|tower).*", headers.key(header)):
            work.warn(f"{quoted([header])} was read as the effective height, which is too low for a mast on a hill.")

    def altitudes(self) -> None:
        """An altitude is an aircraft's height or a satellite's. That of a site is no antenna height."""
        work, found = self.work, self.headers_of("altitude")
        if not found and work.candidates("time") and "altitude" not in work.given:
            found = [name for name in work.free() if headers.words(name)[:1] in (("ele",), ("elevation",))]
        orbiting = self.rows(lambda kind: kind == "satellite")
        for name, rows in (("height_m", self.aloft), ("altitude_km", orbiting)):
            if not found or work.given.get(name) == "" or not (rows & np.isnan(self.values(name))).any():
                continue
            family, given = FIELDS[name].unit, work.options.units
            word = given.get("altitude") or (None if name in work.columns else given.get(name))
            match = headers.meanings(found[0]).get("altitude")
            unit = find_unit(word or (match.unit.name if match and match.unit else ""), family)
            target = "altitude" if name in work.columns else name
            measure = read_measure(work, target, found[0], unit or headers.unit_in(found[0], family), aloft=True)
            self.fill(name, rows, measure.values)
            work.take(target, found[0], keep=not rows.all())
        # A mast in a valley has a negative effective height, and an altimeter on the ground may read below zero.
        heights = self.values("height_m")
        may_dip = self.aloft | self.rows(lambda kind: kind == "dvbt")
        is_strict = work.columns.get("height_m") == "height_m" and not work.candidates("time")
        if not is_strict and (low := may_dip & (heights < 0) & (heights >= LOWEST_GROUND_M)).any():
            heights[low] = 0
            work.warn(f"a height below zero was read as 0 m ({work.where(np.flatnonzero(low))}).")

    def frequencies(self) -> BoolArray:
        """Returns the rows whose bandwidth is the span between two edges."""
        work = self.work
        lower, upper = self.measure("lower_frequency"), self.measure("upper_frequency")
        low, high = (edge.values if edge else np.full(work.size, np.nan) for edge in (lower, upper))
        centre = self.values("frequency_mhz")
        for index, end in self.found["frequency_mhz"].upper.items() if "frequency_mhz" in self.found else ():
            low[index], high[index] = centre[index], end
        if not lower:  # "Frequency" beside "Upper frequency"
            low = np.where(np.isnan(low) & ~np.isnan(high), centre, low)
        for index in np.flatnonzero(low > high).tolist():
            work.fail(index, f"the lower frequency, {low[index]:.10g} MHz, is above the upper, {high[index]:.10g} MHz")
        if (half := np.flatnonzero((np.isnan(low) != np.isnan(high)) & np.isnan(centre))).size:
            work.warn(f"with one band edge only, a station may use any part of its band ({work.where(half)}).")
        self.occupied_mhz = self.values("bandwidth_mhz").copy()
        centre[high >= low] = np.nan
        self.fill("frequency_mhz", high >= low, (low + high) / 2)
        self.fill("tuning_range_mhz", high > low, high - low)
        spans = self.fill("bandwidth_mhz", high > low, high - low)
        self.channels()
        return spans

    def channels(self) -> None:
        work, television = self.work, self.rows(lambda kind: kind == "dvbt") & np.isnan(self.values("frequency_mhz"))
        if not television.any() or not (found := self.headers_of("channel")):
            return
        cells, numbers = work.take("channel", found[0], keep=True), np.full(work.size, np.nan)
        for index in np.flatnonzero(television).tolist():
            text = cell_text(cells[index])
            number = re.fullmatch(r"(?i)(?:ch|[cek])?\.? ?([0-9]{1,2})(?:[.,]0+|[+-])?", text)
            if number and (21 <= int(number[1]) <= 69 or 5 <= int(number[1]) <= 12):
                numbers[index] = int(number[1])
            elif text:
                work.fail(index, f"{found[0]} {quoted([text])} is not a TV channel from 5 to 12 or 21 to 69")
        uhf = numbers >= 21
        rows = self.fill("frequency_mhz", television, np.where(uhf, 306 + 8 * numbers, 142.5 + 7 * numbers))
        self.fill("bandwidth_mhz", rows, np.where(uhf, 8.0, 7.0))
        if rows.any():
            work.warn(f"{quoted(found[:1])} was read by the European plan, in which channel 21 is 470-478 MHz.")

    def powers(self, spans: BoolArray) -> None:
        work, television = self.work, self.rows(lambda kind: kind == "dvbt")
        total = self.measure("total_eirp")
        eirp_dbw = total.values if total else np.full(work.size, np.nan)
        self.fill("erp_dbw", television, eirp_dbw - DIPOLE_GAIN_DBI)
        if "erp_dbw" in self.found and work.columns.get("erp_dbw") != "erp_dbw":
            eirp_dbw = np.where(np.isnan(eirp_dbw), self.found["erp_dbw"].highest() + DIPOLE_GAIN_DBI, eirp_dbw)
        width_mhz = np.where(spans, np.nan, self.values("bandwidth_mhz"))
        width_mhz[(width_mhz >= self.values("tuning_range_mhz")) & (width_mhz > 112)] = np.nan
        radiating = self.rows(lambda kind: kind in FIELDS["eirp_dbw_mhz"].defaults)
        rows = self.fill("eirp_dbw_mhz", radiating, eirp_dbw - 10 * np.log10(np.where(width_mhz > 0, width_mhz, 1)))
        if total and not (rows | television | np.isnan(total.values)).all():
            work.used.discard(work.columns.get("total_eirp", ""))
        if (unknown := np.flatnonzero(rows & np.isnan(width_mhz))).size:
            work.warn(
                f"without a bandwidth, the whole e.i.r.p. was put in 1 MHz ({work.where(unknown)}). "
                "That overstates the density of any wider emission."
            )
        if television.any():
            self.attenuate(television)

    def attenuate(self, television: BoolArray) -> None:
        work = self.work
        if not (pattern := self.measure("attenuation")):
            return
        if not np.isnan(pattern.values).all():  # One number is a feeder loss or the like.
            work.used.discard(work.columns.get("attenuation", ""))
        erp = self.found.setdefault("erp_dbw", Measure(self.values("erp_dbw")))
        for index, profile in pattern.profiles.items():
            if not television[index] or index in erp.profiles:
                continue
            if np.isnan(erp.values[index]):
                work.fail(index, "it has attenuations by azimuth but no maximum e.r.p.")
            elif min(profile.values) < 0 < max(profile.values):
                work.fail(index, "its attenuations by azimuth have both signs")
            else:
                values = tuple(round(float(erp.values[index]) - abs(value), 9) for value in profile.values)
                erp.profiles[index], erp.values[index] = Profile(profile.angles_deg, values), np.nan
