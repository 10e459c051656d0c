"""Read the fields of some stations of one kind as arrays, with the defaults filled in."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from geo.base.arrays import BoolArray, Column, FloatArray, IntArray
from geo.radio.entries import Entries
from geo.study.fields import FIELDS
from geo.study.kinds import SYSTEMS
from geo.study.profiles import Profile
from geo.study.stations import Stations

STANDARD_K = 290.0


@dataclass(frozen=True, eq=False)
class Stated(Entries):
    stations: Stations
    kind: str
    rows: IntArray
    overrides: Mapping[str, Column] = field(default_factory=dict)
    """Values that stand in for the table's, as for an aircraft along its track."""
    read: set[str] = field(default_factory=set)
    """The fields that were looked at, so that the working can list the defaults it relied on."""

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, index: Any) -> Self:
        overrides = {name: column[index] for name, column in self.overrides.items()}
        return type(self)(self.stations, self.kind, self.rows[index], overrides, self.read)

    def _stated(self, name: str) -> Column | None:
        if name in self.overrides:
            return self.overrides[name]
        column = self.stations.columns.get(name)
        return None if column is None else column[self.rows]

    def states(self, name: str) -> BoolArray:
        """Return which stations give a value of their own."""
        values = self._stated(name)
        if values is None:
            return np.zeros(len(self), dtype=bool)
        return np.asarray(values == values) & (np.not_equal(values, np.array(None)) if values.dtype == object else True)

    def owns(self, name: str) -> list[Any]:
        """Return what each station states, with a profile left whole; None where it states nothing."""
        values = self._stated(name)
        return [None] * len(self) if values is None else [each if each == each else None for each in values.tolist()]

    def own(self, name: str) -> Any:
        return self.take([0]).owns(name)[0]

    def words(self, name: str) -> Column:
        """Return a text field; None where it is unknown."""
        self.read.add(name)
        values = self._stated(name)
        default = np.full(len(self), FIELDS[name].default(self.kind), dtype=object)
        return default if values is None else np.where(self.states(name), values, default)

    def plain(self, name: str, angle_deg: FloatArray | None = None) -> FloatArray:
        """Return a numeric field as it is stated, or its default."""
        self.read.add(name)
        values = self._stated(name)
        if name == "noise_temperature_k" and self._stated("noise_figure_db") is not None:
            values = self.given_noise_k()
        if values is None:
            return np.full(len(self), self.default(name))
        if values.dtype == object:
            values = self._from_profiles(values, angle_deg)
        return np.where(np.isnan(values), self.default(name), values)

    def given_noise_k(self) -> FloatArray:
        """Return the noise temperature, as stated or from the noise figure. If both are stated, the lower is used."""
        return np.fmin(self.given("noise_temperature_k"), STANDARD_K * 10 ** (self.given("noise_figure_db") / 10))

    def given(self, name: str) -> FloatArray:
        """Return a numeric field as it is stated, with a profile's largest value; NaN where nothing is."""
        values = self._stated(name)
        if values is None:
            return np.full(len(self), np.nan)
        return self._from_profiles(values, None) if values.dtype == object else np.array(values, dtype=float)

    def default(self, name: str) -> FloatArray:
        if FIELDS[name].defaults.keys() & SYSTEMS.get(self.kind, {}).keys():
            systems = self.words("system").tolist()
            by_system = {system: FIELDS[name].default(self.kind, system) for system in set(systems)}
            return np.array([by_system[system] for system in systems], dtype=float)
        return np.array(FIELDS[name].default(self.kind), dtype=float)

    def _from_profiles(self, values: Column, angle_deg: FloatArray | None) -> FloatArray:
        result = np.empty(len(self))
        order = np.argsort(self.rows, kind="stable")
        for members in filter(len, np.split(order, np.flatnonzero(np.diff(self.rows[order])) + 1)):  # By station.
            value = values[members[0]]
            if isinstance(value, Profile):
                value = max(value.values) if angle_deg is None else value.at(angle_deg[members])
            result[members] = value
        return result
