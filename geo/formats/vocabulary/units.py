"""Units that registers use, and their conversion to the unit in each field's name."""

from dataclasses import dataclass
from math import degrees, log10

import numpy as np
from numpy.typing import ArrayLike

from geo.base.arrays import FloatArray, floats
from geo.study.kinds import word_key

DIPOLE_GAIN_DBI = 2.15


@dataclass(frozen=True)
class Unit:
    name: str
    scale: float = 1
    offset_db: float = 0
    linear_power: bool = False
    spellings: str = ""

    def convert(self, values: ArrayLike) -> FloatArray:
        """A power of zero or less comes back as -inf or NaN."""
        if self.scale == 1 and not self.offset_db and not self.linear_power:
            return floats(values)
        with np.errstate(all="ignore"):
            scaled = floats(values) * self.scale
            return np.round((10 * np.log10(scaled) if self.linear_power else scaled) + self.offset_db, 9)


_METRES, _FEET = "metre metres meter meters metros metri mtr м", "feet foot"
_PER_4_KHZ_DB = 10 * log10(250)

# By the unit that a field is held in, which comes first.
FAMILIES: dict[str, tuple[Unit, ...]] = {
    "m": (
        Unit("m", spellings=_METRES),
        Unit("ft", 0.3048, spellings=_FEET),
        Unit("km", 1000, spellings="км"),
        Unit("FL", 30.48, spellings="flightlevel"),
    ),
    "km": (
        Unit("km", spellings="км"),
        Unit("m", 0.001, spellings=_METRES),
        Unit("NM", 1.852, spellings="nmi"),
        Unit("mi", 1.609344, spellings="miles"),
    ),
    "MHz": (
        Unit("MHz", spellings="мгц"),
        Unit("GHz", 1e3, spellings="ггц"),
        Unit("kHz", 1e-3, spellings="кгц"),
        Unit("Hz", 1e-6, spellings="гц"),
    ),
    "dBW": (
        Unit("dBW", spellings="дбвт"),
        Unit("dBm", offset_db=-30, spellings="дбм"),
        Unit("dBkW", offset_db=30, spellings="dbk"),
        Unit("W", linear_power=True, spellings="watt watts вт"),
        Unit("kW", 1e3, linear_power=True, spellings="kilowatts квт"),
        Unit("mW", 1e-3, linear_power=True),
        Unit("MW", 1e6, linear_power=True),
    ),
    "dBW/MHz": (
        Unit("dBW/MHz"),
        Unit("dBW/Hz", offset_db=60),
        Unit("dBW/kHz", offset_db=30),
        Unit("dBW/4kHz", offset_db=_PER_4_KHZ_DB),
        Unit("dBW/40kHz", offset_db=_PER_4_KHZ_DB - 10),
        Unit("dBm/MHz", offset_db=-30),
        Unit("dBm/Hz", offset_db=30),
        Unit("W/MHz", linear_power=True),
    ),
    "dBi": (Unit("dBi", spellings="дби"), Unit("dBd", offset_db=DIPOLE_GAIN_DBI)),
    "dB": (Unit("dB", spellings="дб"),),
    "°": (
        Unit("°", spellings="deg degs degree degrees degt degtrue degreestrue grad grados graus degres град"),
        Unit("rad", degrees(1), spellings="radians"),
    ),
    "K": (Unit("K", spellings="kelvin"),),
    "Mbit/s": (
        Unit("Mbit/s", spellings="mbps mbs"),
        Unit("kbit/s", 1e-3, spellings="kbps"),
        Unit("Gbit/s", 1e3, spellings="gbps"),
        Unit("bit/s", 1e-6, spellings="bps"),
    ),
}
_BY_WORD = {
    family: {word: unit for unit in units for word in (word_key(unit.name), *unit.spellings.split()) if word}
    for family, units in FAMILIES.items()
}
UNIT_WORDS = frozenset(word for words in _BY_WORD.values() for word in words)


def find_unit(word: str, family: str, written: str | None = None) -> Unit | None:
    """`written` is the text that the word came from, whose case tells a milliwatt from a megawatt."""
    key, written = word_key(word.replace("°", "deg")), written or word
    if key == "mw" and family == "dBW":
        name = "mW" if "mW" in written else "MW"  # In doubt, the greater power.
        return next(unit for unit in FAMILIES[family] if unit.name == name)
    return _BY_WORD.get(family, {}).get(key)
