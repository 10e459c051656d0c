"""Find a clear channel for a station, from its worst margin on each channel and the station that sets that margin."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from geo.base.arrays import BoolArray, Column, FloatArray, IntArray
from geo.base.columns import Coded, Table, rounded
from geo.base.text import count, number
from geo.earth.neighbours import neighbours
from geo.engine.assessment import Assessment, assess
from geo.engine.verdicts import judge, reach_km
from geo.errors import InputError
from geo.recommendations import PAIR_RULES, RECOMMENDED
from geo.recommendations.general import hops
from geo.rules.base import Context, PairRule
from geo.rules.groups import Group
from geo.study.fields import FIELDS, TRACK
from geo.study.model import Study
from geo.study.stations import Stations

AMPLE_DB = 20.0
"""A margin greater than this is not worked out."""
MOST_CHANNELS = 400
VERDICTS = ("clear", "not_assessed", "conflict")
_CLEAR, _NOT_ASSESSED, _CONFLICT = range(3)
_USUAL_WIDTHS, _USUAL_SHARE = 8, 0.12  # The usual band reaches this many widths each way, within this share.
_FEWEST_STEPS, _MOST_USUAL_STEPS = 12, 64


@dataclass(frozen=True, eq=False)
class Spectrum:
    """One station's verdict and worst margin on each of the channels that were tried."""

    stations: Stations
    rows: IntArray
    """The station, followed by the other end of its hop, which is retuned with it."""
    frequency_mhz: FloatArray
    verdict: IntArray
    """Each channel's verdict, as an index into `VERDICTS`."""
    margin_db: FloatArray
    """Each channel's worst margin, up to `AMPLE_DB`. It is NaN where the verdict does not rest on a level."""
    other: IntArray
    """The row of the station that sets the margin or the verdict; -1 if there is none."""

    @property
    def tuned_mhz(self) -> float | None:
        """The station's frequency now."""
        stated: float | None = Group.of(self.stations, self.rows[0]).own("frequency_mhz")
        return stated

    @property
    def others(self) -> Column:
        """For each channel, the name of the station that sets the margin or the verdict, or None."""
        return np.where(self.other >= 0, self.stations.names[self.other], np.array(None))

    @property
    def nearest_clear(self) -> int | None:
        """The index of the clear channel nearest to the station's own. A tie goes to the one with more margin."""
        clear = np.flatnonzero(self.verdict == _CLEAR)
        off_mhz = np.abs(self.frequency_mhz[clear] - (self.tuned_mhz or self.frequency_mhz.mean())).round(6)
        return int(clear[np.lexsort((-self.margin_db[clear], off_mhz))[0]]) if len(clear) else None

    def changes(self, frequency_mhz: float) -> dict[str, dict[str, Any]]:
        """Return the edit that retunes the station, by station id."""
        return {key: _tuned(frequency_mhz) for key in self.stations.ids[self.rows]}

    def describe(self, at: int) -> str:
        """Describe one channel's verdict and margin in a few words."""
        name, margin_db = self.others[at], self.margin_db[at]
        if self.verdict[at] == _NOT_ASSESSED:
            return f"not assessed{f', with {name}' if name else ''}"
        if self.verdict[at] == _CONFLICT:
            how = f"{number(-margin_db)} dB over" if margin_db < 0 else "in conflict"
            return f"{how}{f', with {name}' if name else ''}"
        return f"clear by {number(margin_db)} dB, with {name}" if name else "clear"

    @property
    def sentence(self) -> str:
        tried = f"{count(len(self.verdict), 'channel')} tried"
        if (at := self.nearest_clear) is None:
            return f"None of the {tried} is clear. Try a wider band or a narrower channel."
        clear, mhz = int((self.verdict == _CLEAR).sum()), self.frequency_mhz[at]
        nearest = "Its present channel is clear" if mhz == self.tuned_mhz else f"The nearest is at {number(mhz, 3)} MHz"
        return f"{number(clear, 0)} of the {tried} {'is' if clear == 1 else 'are'} clear. {nearest}."

    def table(self) -> Table:
        ids = np.where(self.other >= 0, self.stations.ids[self.other], np.array(None))
        columns = {
            "frequency_mhz": self.frequency_mhz, "verdict": Coded.of(VERDICTS, self.verdict),
            "margin_db": rounded(self.margin_db, 2), "limited_by": Coded.of(self.others),
            "limited_by_id": Coded.of(ids),
        }  # fmt: skip
        return Table(columns, len(self.verdict))  # type: ignore[arg-type]


def _tuned(frequency_mhz: float) -> dict[str, Any]:
    return {"frequency_mhz": frequency_mhz, "tuning_range_mhz": None}


def can_be_retuned(kind: str) -> bool:
    return kind not in ("satellite", "radio_astronomy")  # A telescope observes where nature sends.


def _width_mhz(station: Group) -> float:
    if not can_be_retuned(station.kind):
        raise InputError(f"{station.name}: a satellite or a radio telescope has no choice of channel here.")
    if np.isnan(width_mhz := float(station["bandwidth_mhz"][0])):
        raise InputError(f"{station.name}: give its bandwidth, so that channels of that width can be tried.")
    return width_mhz


def usual_band_mhz(stations: Stations, row: int) -> tuple[float, float]:
    """Return the band to search by default: a Recommendation's, if the station is in one, or else one round it."""
    station = Group.of(stations, row)
    width_mhz, centre_mhz = _width_mhz(station), station.own("frequency_mhz")
    own = (party for rule in RECOMMENDED for party in rule.parties if party.holds(station))
    for low_mhz, high_mhz in (party.band_mhz for party in own if party.band_mhz):
        if high_mhz - low_mhz >= 2 * width_mhz:
            return low_mhz, high_mhz
    if centre_mhz is None:
        raise InputError(f"{station.name}: give its frequency, or the band to search.")
    half_mhz = max(min((_USUAL_WIDTHS + 0.5) * width_mhz, _USUAL_SHARE * centre_mhz), 1.5 * width_mhz)
    return round(max(centre_mhz - half_mhz, centre_mhz / 2), 6), round(centre_mhz + half_mhz, 6)


def _centres_mhz(station: Group, low_mhz: float, high_mhz: float, step_mhz: float | None) -> FloatArray:
    """List the centres of the channels that lie wholly in the band, in whole steps from the station's own."""
    width_mhz, (least_mhz, most_mhz) = _width_mhz(station), FIELDS["frequency_mhz"].limits or (0, 0)
    if not least_mhz <= low_mhz < high_mhz <= most_mhz:
        raise InputError(
            f"The band from {low_mhz:g} to {high_mhz:g} MHz is not valid. Give its lower edge first, in MHz."
        )
    first_mhz, last_mhz = low_mhz + width_mhz / 2, high_mhz - width_mhz / 2
    if step_mhz is None:
        widths = max((last_mhz - first_mhz) / width_mhz, 1 / 64)
        step_mhz = width_mhz * np.ceil(widths / _MOST_USUAL_STEPS)
        if widths < _FEWEST_STEPS:
            step_mhz = width_mhz / 2 ** np.ceil(np.log2(_FEWEST_STEPS / widths))
    if not 0 < step_mhz < np.inf or (last_mhz - first_mhz) / step_mhz >= MOST_CHANNELS:
        raise InputError(f"A step of {step_mhz:g} MHz does not give from 1 to {MOST_CHANNELS} channels in that band.")
    own_mhz = station.own("frequency_mhz")
    start_mhz = own_mhz if own_mhz is not None and low_mhz <= own_mhz <= high_mhz else first_mhz
    lowest, highest = ((edge - start_mhz) / step_mhz for edge in (first_mhz, last_mhz))
    steps = np.arange(np.ceil(lowest - 1e-9), np.floor(highest + 1e-9) + 1)
    if not len(steps):
        raise InputError(f"No channel of {width_mhz:g} MHz fits between {low_mhz:g} and {high_mhz:g} MHz.")
    return np.round(start_mhz + step_mhz * steps, 6)


def _judged(
    rule: PairRule, trials: Group, others: Group, receives: bool, context: Context
) -> Iterator[tuple[IntArray, IntArray, BoolArray, FloatArray]]:
    """Yield the channel, the other's row, the verdict and the margin of each pair within `AMPLE_DB` of a limit."""
    exposed = trials.having(shielding_db=np.nan_to_num(trials.given("shielding_db")) - AMPLE_DB)
    order = 1 if receives else -1
    victims, interferers = (exposed, others)[::order]
    found = rule.candidates(victims, interferers, context) or neighbours(
        victims.earth_centred_km, interferers.earth_centred_km, reach_km(rule, victims, interferers, context)
    )
    own, other = found[::order]
    if len(own):
        pairs = replace(rule.pairs(*(trials.take(own), others.take(other))[::order]), effort="margin")
        verdicts = judge(rule, pairs, context)
        yield (
            trials.overrides["channel"][own],
            others.rows[other],
            verdicts.conflict,
            verdicts.solution.figure("margin_db"),
        )


def _single_entries(spectrum: Spectrum, context: Context) -> None:
    """Fill in the worst pair on each channel, among the stations that stand still. All channels are judged at once."""
    stations, size = spectrum.stations, len(spectrum.verdict)
    score = np.full(size, AMPLE_DB)
    for row in (row for row in spectrum.rows.tolist() if not stations.track(row)):
        trials = Group.of(stations, row).repeated(size)
        trials = trials.having(frequency_mhz=spectrum.frequency_mhz, tuning_range_mhz=np.nan, channel=np.arange(size))
        for rule in PAIR_RULES:
            receives = rule.victim.kind == trials.kind
            own, other = rule.parties[:: 1 if receives else -1]
            if own.kind != trials.kind or other.kind == "satellite" or not len(stations.rows_of(other.kind)):
                continue
            others = other.select(stations)
            others = others.take(~others.states(TRACK) & ~np.isin(others.rows, spectrum.rows))
            if not len(others) or not len(taking_part := own.among(trials)):
                continue
            for at, rows, conflict, margin_db in _judged(rule, taking_part, others, receives, context):
                # A conflict with no margin, as inside a threshold, outranks every clear pair and no other conflict.
                scores = np.where(conflict, np.fmin(margin_db, -1e-9), np.nan_to_num(margin_db, nan=np.inf))
                worst = np.argsort(scores, kind="stable")
                worst = worst[np.unique(at[worst], return_index=True)[1]]
                worst = worst[scores[worst] < score[at[worst]]]
                score[at[worst]], spectrum.margin_db[at[worst]] = scores[worst], margin_db[worst]
                spectrum.other[at[worst]], spectrum.verdict[at[worst]] = rows[worst], _CONFLICT * conflict[worst]


def _confirm(spectrum: Spectrum, at: int, trial: Assessment, broken_already: set[Any]) -> None:
    """Confirm a channel that looks clear with a full assessment, which includes sums, flights and satellites."""
    own = spectrum.rows.tolist()
    faults = [item for row in own for item in (*trial.conflicts(1, row), *trial.findings("violation", row))]
    faults += [
        item for item, sources in trial.broken_sums if np.isin(own, sources).any() or item.key not in broken_already
    ]
    doubts = (item for row in own for item in trial.findings("not_assessed", row))
    if finding := next(iter(faults), None) or next(doubts, None):
        spectrum.verdict[at] = _CONFLICT if faults else _NOT_ASSESSED
        spectrum.margin_db[at] = finding.margin_db if faults else np.nan
        spectrum.other[at] = next((row for row in finding.rows if row not in own), -1)


def search(
    assessment: Assessment,
    row: int,
    low_mhz: float | None = None,
    high_mhz: float | None = None,
    step_mhz: float | None = None,
) -> Spectrum:
    """Try the station in a row on each channel of a band. A channel is clear only if the retuned study would say so."""
    study, report = assessment.study, assessment.context.report
    stations, context = study.stations, replace(assessment.context, progress=None)
    if low_mhz is None or high_mhz is None:
        usual_mhz = usual_band_mhz(stations, row)
        low_mhz, high_mhz = usual_mhz[0] if low_mhz is None else low_mhz, usual_mhz[1] if high_mhz is None else high_mhz
    centres_mhz = _centres_mhz(Group.of(stations, row), low_mhz, high_mhz, step_mhz)
    size, rows = len(centres_mhz), hops.with_its_other_end(stations, row)
    spectrum = Spectrum(stations, rows, centres_mhz, np.zeros(size, int), np.full(size, AMPLE_DB), np.full(size, -1))
    _single_entries(spectrum, context)
    # A sum that fails without the station is not its doing, though a conflict of its own may hide that sum now.
    without = assess(study.remove(*stations.ids[rows]), context, assessment)
    broken_already = {item.key for item in without.findings("violation")}
    hopeful = np.flatnonzero(spectrum.verdict == _CLEAR).tolist()
    for done, at in enumerate(hopeful):
        report(done / len(hopeful), "Trying channels")
        trial = assess(_retuned(study, spectrum.changes(float(centres_mhz[at]))), context, assessment)
        _confirm(spectrum, at, trial, broken_already)
    return spectrum


def _retuned(study: Study, changes: dict[str, dict[str, Any]]) -> Study:
    for station_id, values in changes.items():
        study = study.update(station_id, **values)
    return study
