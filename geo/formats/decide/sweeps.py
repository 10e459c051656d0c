"""Decide the meaning of runs of columns with one for each angle, such as ERP_000, ERP_010 ... ERP_350."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from geo.errors import Answer, Blank, Message
from geo.formats.apply.batch import Batch
from geo.formats.apply.cells import written
from geo.formats.apply.measures import measure
from geo.formats.decide.survey import Finding, Survey
from geo.formats.decide.units import measured
from geo.formats.plan import Question, Use, reading_as
from geo.formats.table import plain_text, quoted
from geo.formats.vocabulary import headers
from geo.formats.vocabulary.content import mostly
from geo.formats.vocabulary.targets import units_of
from geo.study.fields import FIELDS

TARGETS = ("erp_dbw", "attenuation", "horizon_deg", "horizon_distance_km", "pattern_db", "height_by_azimuth_m")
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

    @property
    def target(self) -> str | None:
        if headers.key(self.stem) in ("erpdb", "relativeerp", "relativeerpdb"):  # In plain dB it is relative.
            return "attenuation"
        meant = headers.meanings(self.stem)
        return "height_by_azimuth_m" if "height_m" in meant else next((at for at in TARGETS if at in meant), None)

    def __str__(self) -> str:
        return f"{quoted([self.first])} to {quoted([list(self.angles_deg)[-1]])}"


def find_sweeps(survey: Survey) -> list[Sweep]:
    def find() -> list[Sweep]:
        groups: dict[str, dict[str, float]] = defaultdict(dict)
        for header in survey.table.columns:
            numbers = _ANGLE.findall(plain := plain_text(header))
            if len(numbers) == 1 and float(numbers[0]) <= 360 and not re.fullmatch(r"Column \d+|.* #\d+", header):
                groups[_ABOUT_THE_ANGLE.sub(" ", _ANGLE.sub(" ", plain))][header] = float(numbers[0])
        return [Sweep(stem, angles) for stem, angles in groups.items() if len(set(angles.values())) >= _FEWEST]

    return [item for item in survey.table.remembered("sweeps", find) if survey.reserved.isdisjoint(item.angles_deg)]


def polarization_in(header: str) -> str:
    return next((word for word in reversed(headers.words(header)) if word in ("h", "v")), "")


def swept(survey: Survey, name: str, kinds: tuple[str, ...]) -> Iterator[Finding]:
    """Plan the runs of columns by angle that hold one field. Naming any one column of a run selects the whole run."""
    if name in survey.given:
        sweeps = [at for at in find_sweeps(survey) if at.angles_deg.keys() & survey.options.headers(name)]
    elif name == "height_by_azimuth_m" and survey.reasons.get("height_m") == "your choice":
        sweeps = []
    else:
        sweeps = [at for at in find_sweeps(survey) if at.target == name and at.angles_deg.keys() <= set(survey.free)]
    for sweep in sweeps:
        angles = np.array(list(sweep.angles_deg.values()))
        is_counted = np.array_equal(angles, np.arange(len(angles)) + min(angles[0], 1)) and len(angles) < 360
        if is_counted and (name not in FIELDS or FIELDS[name].varies_with == "azimuth"):
            angles = np.arange(len(angles)) * 360 / len(angles)
            yield f"{sweep} were read as azimuths from north in steps of {angles[1]:g}°."
        details: dict[str, Any] = {"series": str(sweep), "kinds": kinds, "polarization": polarization_in(sweep.stem)}
        uses = [
            survey.use(name, at, angle_deg=angle, **details)
            for at, angle in zip(sweep.angles_deg, angles.tolist(), strict=True)
        ]
        found = list(measured(survey, uses, sweep.stem))
        yield from found
        if (
            name == "erp_dbw"
            and name not in survey.given
            and _look_relative(survey, [at for at in found if isinstance(at, Use)])
        ):
            yield _what_they_hold(sweep)


def _look_relative(survey: Survey, uses: list[Use]) -> bool:
    """Test whether columns headed as e.r.p. are relative to the maximum that stands beside them."""
    batch = Batch(survey.table, survey.plan, np.full(len(survey.table.rows), "dvbt", object))
    profiles, greatest = measure(batch, uses).profiles, measure(batch, survey.plan.of("erp_dbw")).values
    numbers = np.array([written(survey.table, use).values for use in uses]).T
    # A relative pattern is 0 dB at some angle, whereas an absolute one reaches the stated maximum.
    rows = [at for at in profiles if not np.isnan(greatest[at])][:200]
    return mostly(
        [
            (0 in numbers[at] or not (numbers[at] > 0).any()) and abs(max(profiles[at].values) - greatest[at]) > 1
            for at in rows
        ]
    )


def _what_they_hold(sweep: Sweep, *more: Answer) -> Question:
    unit = {} if headers.unit_in(sweep.stem, "dBW") else {"units": {"erp_dbw": Blank("UNIT", units_of("erp_dbw"))}}
    return Question(
        f"what do {sweep} hold: attenuations from the maximum e.r.p., the e.r.p. itself, or effective heights?",
        reading_as("If they are attenuations", attenuation=sweep.first),
        Answer("If they are the e.r.p.", {"columns": {"erp_dbw": sweep.first}} | unit),
        reading_as("If they are heights", height_by_azimuth_m=sweep.first),
        *more,
    )


def unread_sweep(survey: Survey, sweep: Sweep) -> Iterator[Finding]:
    yield from (Use(header, series=str(sweep)) for header in sweep.angles_deg)
    if "dvbt" in survey.present and max(sweep.angles_deg.values()) >= 180 and survey.given.get("attenuation") != "":
        yield _what_they_hold(sweep, reading_as("If they are none of these", attenuation=""))
        return
    used = [name for name in ("horizon_deg", "pattern_db") if FIELDS[name].defaults.keys() & survey.present]
    answers = (reading_as(f"If they are the {FIELDS[name].inline_label}", **{name: sweep.first}) for name in used)
    yield Message(f"{sweep} were not read.", *answers)
