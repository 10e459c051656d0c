"""What a column can be read as, and the headers that say so."""

from dataclasses import dataclass, replace

from geo.formats.vocabulary.known import headers_for
from geo.formats.vocabulary.units import FAMILIES
from geo.study.fields import FIELDS, TRACK


@dataclass(frozen=True)
class Target:
    label: str
    family: str = ""
    """The unit that its values are converted to."""
    synonyms: tuple[str, ...] = ()
    """The likeliest first."""


def _edge(words: str) -> tuple[str, ...]:
    return tuple(f"{word} {noun}" for word in words.split() for noun in ("frequency", "freq", "f", "band edge"))


NAME_STAND_INS = headers_for("name_stand_in")
POSITION_PARTS = {"minutes": "minutes", "seconds": "seconds", "hemisphere": "hemisphere (N, S, E or W)"}
FAR_FIELDS = ("height_m", "gain_dbi", "feeder_loss_db")
"""What a row with both ends of a link may state of the receiving one."""

_TARGETS = {
    "name": Target("Name", synonyms=headers_for("name") + NAME_STAND_INS),
    "kind": Target("Kind"),
    "lat": Target("Latitude"),
    "lon": Target("Longitude"),
    "position": Target("Latitude and longitude in one cell"),
    **{
        f"{axis}_{part}": Target(f"{name} {label}")
        for axis, name in (("lat", "Latitude"), ("lon", "Longitude"))
        for part, label in POSITION_PARTS.items()
    },
    "id": Target("Identifier"),
    **{name: Target(item.label, item.unit, item.synonyms) for name, item in FIELDS.items()},
    "altitude": Target("Altitude of aircraft and satellites", "m"),
    "site_height_m": Target("Height of a TV mast's site above the sea", "m"),
    "lower_frequency": Target("Lower frequency", "MHz", _edge("lower low min minimum start from")),
    "upper_frequency": Target("Upper frequency", "MHz", _edge("upper high max maximum end stop to")),
    "rx_frequency": Target("Frequency received", "MHz"),
    "channel": Target("TV channel"),
    "emission": Target("Emission designator"),
    "total_eirp": Target("Total e.i.r.p.", "dBW"),
    "power_type": Target("Whether a power is e.r.p. or e.i.r.p."),
    "attenuation": Target("Attenuation by azimuth", "dB"),
    "noise_figure": Target("Noise figure", "dB"),
    "role": Target("Transmitter or receiver"),
    "link": Target("Link that an end belongs to"),
    "far_name": Target("Far end's name"),
    "far_lat": Target("Far end's latitude"),
    "far_lon": Target("Far end's longitude"),
    "far_position": Target("Far end's position in one cell"),
    **{f"far_{name}": Target(f"Far end's {FIELDS[name].inline_label}", FIELDS[name].unit) for name in FAR_FIELDS},
    "far_noise_figure": Target("Far end's noise figure", "dB"),
    "time": Target("Time of a fix"),
    "date": Target("Date of a fix"),
    "flight": Target("Flight that a fix belongs to"),
    "segment": Target("Segment of a flight", synonyms=("leg", "track segment", "segment id", "track seg id")),
    TRACK: Target("Whole track in one cell"),
}
ALL = {name: replace(item, synonyms=item.synonyms + headers_for(name)) for name, item in _TARGETS.items()}

TARGETS = {name: target.label for name, target in ALL.items()}
POSITION_TARGETS = tuple(name for name in ALL if name.partition("_")[0] in ("lat", "lon", "position"))
FAR_POSITION_TARGETS = ("far_lat", "far_lon", "far_position")

PACKED, DOTTED, EAST_TO_360, LAT_FIRST, LON_FIRST = "DDMMSS", "DD.MMSS", "0-360", "lat,lon", "lon,lat"
_NOTATIONS = {
    "lat": ("degrees", "south", PACKED, DOTTED),
    "lon": ("degrees", "west", PACKED, DOTTED, EAST_TO_360),
    "position": (LAT_FIRST, LON_FIRST),
}


def units_of(field: str) -> tuple[str, ...]:
    """The units that a field's column may be in; the first is the field's own."""
    family = ALL[field].family if field in ALL else ""
    return _NOTATIONS.get(field) or tuple(unit.name for unit in FAMILIES.get(family, ()))
