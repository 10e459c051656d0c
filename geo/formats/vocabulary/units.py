"""Units that registers use, and their conversion to the unit in each field's name."""

from dataclasses import dataclass
from math import degrees, log10

import numpy as np
from numpy.typing import ArrayLike

from geo.base.arrays import BoolArray, FloatArray, floats
from geo.study.kinds import word_key

DIPOLE_GAIN_DBI = 2.15
FROM_SOUTH, ANTICLOCKWISE, FROM_ZENITH, DOWN, WEST = "from south", "anticlockwise", "from zenith", "down", "west"


@dataclass(frozen=True)
class Unit:
    name: str
    scale: float = 1
    offset: float = 0
    linear_power: bool = False
    spellings: str = ""

    def convert(self, values: ArrayLike) -> FloatArray:
        """Convert values from this unit. A power of zero or less comes back as -inf or NaN."""
        if self.scale == 1 and not self.offset and not self.linear_power:
            return floats(values)
        with np.errstate(all="ignore"):
            scaled = floats(values) * self.scale
            result = (10 * np.log10(scaled) if self.linear_power else scaled) + self.offset
            return np.round(result % 360 if self.name.endswith(FROM_SOUTH) else result, 9)


_METRES, _FEET = "metre metres meter meters metros metri mtr м", "feet foot"
_PER_4_KHZ_DB = 10 * log10(250)
ANGLES = (
    Unit("°", spellings="deg degs degree degrees degt degtrue degreestrue grad grados graus degres gradi град"),
    Unit("rad", degrees(1), spellings="radian radians"),
    Unit("mrad", degrees(0.001)),
    Unit("gon", 0.9, spellings="gons gradians"),
    Unit("mil", 360 / 6400, spellings="mils"),
)
# An angle may be counted from another direction, or the other way round: the sign and the offset of each.
_SENSES = {FROM_SOUTH: (1, 180), ANTICLOCKWISE: (-1, 0), FROM_ZENITH: (-1, 90), DOWN: (-1, 0), WEST: (-1, 0)}
_TURNED = tuple(
    Unit(f"{unit.name} {sense}", sign * unit.scale, start)
    for unit in ANGLES
    for sense, (sign, start) in _SENSES.items()
)

# The units of each quantity, keyed by the unit that its fields are stored in. That unit is listed first.
FAMILIES: dict[str, tuple[Unit, ...]] = {
    "m": (
        Unit("m", spellings=_METRES),
        Unit("ft", 0.3048, spellings=_FEET),
        Unit("km", 1000, spellings="км"),
        Unit("FL", 30.48, spellings="flightlevel"),
        Unit("cm", 0.01),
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
        Unit("dBm", offset=-30, spellings="дбм"),
        Unit("dBkW", offset=30, spellings="dbk"),
        Unit("W", linear_power=True, spellings="watt watts вт"),
        Unit("kW", 1e3, linear_power=True, spellings="kilowatts квт"),
        Unit("mW", 1e-3, linear_power=True),
        Unit("MW", 1e6, linear_power=True),
    ),
    "dBW/MHz": (
        Unit("dBW/MHz"),
        Unit("dBW/Hz", offset=60),
        Unit("dBW/kHz", offset=30),
        Unit("dBW/4kHz", offset=_PER_4_KHZ_DB),
        Unit("dBW/40kHz", offset=_PER_4_KHZ_DB - 10),
        Unit("dBm/MHz", offset=-30),
        Unit("dBm/Hz", offset=30),
        Unit("W/MHz", linear_power=True),
    ),
    "dBi": (Unit("dBi", spellings="дби"), Unit("dBd", offset=DIPOLE_GAIN_DBI)),
    "dB": (Unit("dB", spellings="дб"),),
    "°": (*ANGLES, *_TURNED),
    "K": (Unit("K", spellings="kelvin"),),
    "dB/K": (Unit("dB/K"),),
    "%": (Unit("%", spellings="percent pct"),),
    "µs": (Unit("µs", spellings="us usec microseconds"), Unit("ns", 1e-3), Unit("ms", 1e3)),
    "Mbit/s": (
        Unit("Mbit/s", spellings="mbps mbs"),
        Unit("kbit/s", 1e-3, spellings="kbps"),
        Unit("Gbit/s", 1e3, spellings="gbps"),
        Unit("bit/s", 1e-6, spellings="bps"),
    ),
}


def _key(word: str) -> str:
    return word_key(word.replace("°", "deg").replace("%", "percent"))


_BY_WORD = {
    family: {word: unit for unit in units for word in (_key(unit.name), *unit.spellings.split())}
    for family, units in FAMILIES.items()
}
UNIT_WORDS = frozenset(word for words in _BY_WORD.values() for word, unit in words.items() if unit not in _TURNED)


def find_unit(word: str, family: str, written: str | None = None) -> Unit | None:
    """Find a unit by any spelling. `written` is the text around it, whose case tells a milliwatt from a megawatt."""
    key, written = _key(word), written or word
    if key == "mw" and family == "dBW":
        name = "mW" if "mW" in written else "MW"  # In doubt, the greater power.
        return next(unit for unit in FAMILIES[family] if unit.name == name)
    known = _BY_WORD.get(family, {})
    return known.get(key) or (known.get(f"deg{key}") if key else None)


def near_the_bands(values_mhz: FloatArray) -> BoolArray:
    """Test which frequencies are plausible, from 87.5 MHz to 87.5 GHz.

    The range spans a factor of 1 000, so only one choice of unit puts a number inside it.
    """
    return (values_mhz >= 87.5) & (values_mhz < 87_500)
