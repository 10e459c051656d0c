"""What a column can be read as, and the headers that say so."""

from dataclasses import dataclass, replace

from geo.formats.vocabulary.known import headers_for
from geo.formats.vocabulary.units import ANGLES, ANTICLOCKWISE, DOWN, FAMILIES, FROM_SOUTH, FROM_ZENITH, WEST
from geo.study.fields import FIELDS, PATTERN, TRACK


@dataclass(frozen=True)
class Target:
    label: str
    family: str = ""
    """The unit that its values are converted to."""
    synonyms: tuple[str, ...] = ()
    """The headers that mean it, the likeliest first."""

    @property
    def inline_label(self) -> str:
        return self.label if not self.label[1].islower() else self.label[0].lower() + self.label[1:]


def _edge(words: str) -> tuple[str, ...]:
    return tuple(f"{word} {noun}" for word in words.split() for noun in ("frequency", "freq", "f", "band edge"))


NAME_STAND_INS = headers_for("name_stand_in")
_PARTS = {"": "", "_minutes": " minutes", "_seconds": " seconds", "_hemisphere": " hemisphere"}
_POSITION = {
    **{f"{axis}{part}": Target(f"{name}{label}") for axis, name in (("lat", "Latitude"), ("lon", "Longitude"))
       for part, label in _PARTS.items()},
    "position": Target("Position in one cell"),
    "z": Target("Earth-centred Z"),
}  # fmt: skip
_OF_A_STATION = {
    "name": Target("Name", synonyms=headers_for("name") + NAME_STAND_INS),
    "kind": Target("Kind"),
    **_POSITION,
    "id": Target("Identifier"),
    **{name: Target(item.label, item.unit, item.synonyms) for name, item in FIELDS.items() if name != PATTERN},
    "altitude": Target("Altitude of aircraft and satellites", "m"),
    "site_height_m": Target("Height of a TV mast's site above the sea", "m"),
    "height_amsl": Target("Antenna's height above the sea", "m"),
    "ground_amsl": Target("Ground's height above the sea", "m"),
    "mechanical_tilt": Target("Mechanical tilt", "°"),
    "diameter_m": Target("Dish diameter", "m"),
    "g_over_t": Target("G/T", "dB/K"),
    "omnidirectional": Target("Whether the antenna is omnidirectional"),
    "lower_frequency": Target("Lower frequency", "MHz", _edge("lower low min minimum start from")),
    "upper_frequency": Target("Upper frequency", "MHz", _edge("upper high max maximum end stop to")),
    "rx_frequency": Target("Frequency received", "MHz"),
    "channel": Target("TV channel"),
    "emission": Target("Emission designator"),
    "total_eirp": Target("Total e.i.r.p.", "dBW"),
    "power_type": Target("Whether a power is e.r.p. or e.i.r.p."),
    "attenuation": Target("Attenuation by azimuth", "dB"),
    "role": Target("Transmitter or receiver"),
    "link": Target("Link that an end belongs to"),
    "time": Target("Time of a fix"),
    "date": Target("Date of a fix"),
    "flight": Target("Flight that a fix belongs to"),
    "segment": Target("Segment of a flight", synonyms=("leg", "track segment", "segment id", "track seg id")),
    TRACK: Target("Whole track in one cell"),
}
POWERS = ("erp_dbw", "total_eirp", "eirp_dbw_mhz", "power_dbw")
FAR_FIELDS = (
    "height_m", "height_amsl", "ground_amsl", "gain_dbi", "diameter_m", "elevation_deg", "feeder_loss_db",
    "noise_figure_db", "noise_temperature_k", *POWERS,
)  # fmt: skip
"""The fields that a row with both ends of a link may state for the far end, besides its name and position."""
_FAR = {
    f"far_{name}": Target(f"Far end: {_OF_A_STATION[name].label}", _OF_A_STATION[name].family)
    for name in ("name", *_POSITION, *FAR_FIELDS)
}
SIDE_TARGETS = {
    "horizon_azimuth": Target("Horizon file's azimuth", "°"),
    "horizon_elevation": Target("Horizon file's elevation", "°"),
    "horizon_range": Target("Horizon file's distance", "km"),
    "pattern_angle": Target("Pattern file's angle", "°"),
    "pattern_level": Target("Pattern file's gain", "dBi"),
    "curve_elevation": Target("Curve's elevation", "°"),
}
"""The columns of horizon, pattern and curve files, which hold no stations."""
IN_HEADERS = {
    name: replace(item, synonyms=item.synonyms + headers_for(name)) for name, item in (_OF_A_STATION | _FAR).items()
}
ALL = IN_HEADERS | SIDE_TARGETS
POSITION_TARGETS = tuple(_POSITION)
MEASURES = tuple(
    name for name, item in _OF_A_STATION.items() if item.family or (name in FIELDS and FIELDS[name].limits)
)
GREATER_IS_SAFE = ("height_m", "altitude", "gain_dbi", *POWERS)
"""The fields for which a greater value is the worse case, so the greater is used where two columns disagree."""

PACKED, DOTTED, PACKED_MINUTES, EAST_TO_360, METRES = "DDMMSS", "DD.MMSS", "DDMM", "0-360", "m"
LAT_FIRST, LON_FIRST = "lat,lon", "lon,lat"
_NOTATIONS = {
    "lat": ("degrees", "south", PACKED, DOTTED, PACKED_MINUTES, METRES),
    "lon": ("degrees", "west", PACKED, DOTTED, PACKED_MINUTES, METRES, EAST_TO_360),
    "position": (LAT_FIRST, LON_FIRST, METRES),
}
SENSES = {
    **dict.fromkeys(("azimuth_deg", "horizon_azimuth"), (FROM_SOUTH, ANTICLOCKWISE)),
    **dict.fromkeys(("elevation_deg", "mechanical_tilt"), (FROM_ZENITH, DOWN)),
    **dict.fromkeys(("min_elevation_deg", "horizon_deg", "horizon_elevation", "curve_elevation"), (FROM_ZENITH,)),
    "satellite_lon_deg": (WEST,),
}
"""The other conventions in which each angle may be given, such as from south or from the zenith."""


def units_of(field: str) -> tuple[str, ...]:
    """List the units or notations that a field's column may be in. The first is the field's own."""
    field = field.removeprefix("far_")
    if (family := ALL[field].family if field in ALL else "") == "°":
        return tuple(f"{unit.name} {sense}".strip() for sense in ("", *SENSES.get(field, ())) for unit in ANGLES)
    return _NOTATIONS.get(field) or tuple(unit.name for unit in FAMILIES.get(family, ()))
