"""The one table of station fields. It drives validation, the edit form, import and the reference in the docs."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from geo.base.text import number
from geo.study.kinds import ARNS_SYSTEMS, FIXED_SYSTEMS, KIND_IDS, KINDS, SATELLITE_SYSTEMS, SYSTEMS

Default = float | str | None


@dataclass(frozen=True)
class Field:
    name: str
    label: str
    help: str
    defaults: Mapping[str, Default]
    """The default for each kind that uses the field, and for each `system` where it differs. None means unknown."""
    unit: str = ""
    limits: tuple[float, float] | None = None
    """The range of a numeric field; None for text."""
    varies_with: Literal["azimuth", "elevation"] | None = None
    """The angle by which the value may vary, if the field accepts a profile in place of a single number."""
    choices: Mapping[str, str] = field(default_factory=dict)
    synonyms: tuple[str, ...] = ()
    """Column headers that an import recognises as this field, without their units."""
    since_format: int = 1
    """The study format that added the field. In an older study, a property of this name is the user's own."""
    informs: bool = False
    """Whether the field is for information only, so that no verdict depends on it."""

    @property
    def inline_label(self) -> str:
        """Return the label as it is written in the middle of a sentence."""
        return self.label if self.label[1].isupper() else self.label[0].lower() + self.label[1:]

    def default(self, kind: str, system: str | None = None) -> Default:
        by_system = system in self.defaults and system in SYSTEMS.get(kind, ())
        return self.defaults.get(system if by_system and system else kind)

    def describe(self, value: float | str) -> str:
        """A value in words, with its unit."""
        if isinstance(value, str):
            return self.choices.get(value, value)
        return f"{number(value, 3 if self.unit == 'MHz' else 1)}{'' if self.unit in ('°', '') else ' '}{self.unit}"

    def choices_for(self, kind: str) -> Mapping[str, str]:
        if self.name != "system":
            return self.choices
        return SYSTEMS.get(kind, {})


def _unknown(*kinds: str) -> dict[str, Default]:
    return dict.fromkeys(kinds)


def _by_fixed_system(*values: float) -> dict[str, Default]:
    """Build a field's defaults for fixed systems A to D of SA.1626 Table 4."""
    return {"fixed_rx": values[0], **dict(zip(FIXED_SYSTEMS, values, strict=True))}


def _noise_k(noise_dbw_mhz: float) -> float:
    return round(10 ** (noise_dbw_mhz / 10) / 1.380649e-17, 1)


_ANY_BAND_TX = ("uplink", "base_station", "transmitter")
_ANY_BAND_RX = ("earth_station", "receiver")
_ANY_BAND = (*_ANY_BAND_TX, *_ANY_BAND_RX)
_TRANSMITTERS = (
    "als", "aircraft_radar", "rsms", "aircraft_mobile", "fixed_tx", "amrs", "dvbt", "satellite", *_ANY_BAND_TX,
)  # fmt: skip
_RECEIVERS = tuple(kind.id for kind in KINDS.values() if kind.receives)
_DISHES = ("earth_station", "uplink")
_EARTH_STATIONS = ("feeder_es", "srs_es", *_DISHES)
_POINTED = ("fixed_tx", "fixed_rx", *_ANY_BAND)
_SHIELDED = (
    "feeder_es", "srs_es", "als", "fixed_tx", "fixed_rx", "dvbt", "arns_ground", "amrs", "radio_astronomy", *_ANY_BAND,
)  # fmt: skip
PATTERN = "antenna_pattern"

_ALL = (
    Field(
        "system", "System", "Which radionavigation, satellite or fixed system this is.",
        _unknown("arns_ground", "arns_air", "satellite") | {"fixed_rx": "fixed_a"},
        choices=ARNS_SYSTEMS | SATELLITE_SYSTEMS | FIXED_SYSTEMS,
    ),
    Field(
        "height_m", "Height", "Antenna above ground; an aircraft's altitude; a DVB-T mast's effective height.",
        {
            "feeder_es": 10, "als": 10, "rsms": 1500, "aircraft_radar": 15_000, "srs_es": 10,
            "aircraft_mobile": 17_000, "fixed_tx": 30, "dvbt": 300, "arns_ground": 10, "arns_air": 10_000,
            "fixed_rx": None, "radio_astronomy": 30, "earth_station": 10, "uplink": 10, "base_station": 30,
            "transmitter": 30, "receiver": 30,
        },
        "m", (0, 50_000), synonyms=("height", "antenna height", "height agl", "agl", "effective height", "heff"),
    ),
    Field(
        "height_by_azimuth_m", "Effective height by azimuth",
        "A profile such as 0:350 90:120 180:-20, for land paths. Other paths take the greater of its top and Height.",
        {"dvbt": None}, "m", (-5000, 10_000), "azimuth", since_format=2,
    ),
    Field(
        "altitude_km", "Orbit altitude", "A satellite's height above the ground.",
        {"satellite": None, "srs_ngso": 800, "srs_gso": 35_785, "drs": 35_785, "mss_feeder": 1414, "hibleo4": 1414},
        "km", (100, 2_000_000), synonyms=("orbit altitude", "orbit height"),
    ),
    Field(
        "inclination_deg", "Inclination", "The tilt of a circular orbit to the equator. Without it or elements, the "
        "worst position is judged.",
        {"satellite": None}, "°", (0, 180), synonyms=("inclination", "orbit inclination"), since_format=2,
    ),
    Field(
        "planes", "Orbital planes", "For an evenly spread (Walker) constellation.",
        {"satellite": 1}, "", (1, 1000), synonyms=("orbital planes", "number of planes"), since_format=2,
    ),
    Field(
        "satellites_per_plane", "Satellites per plane", "For an evenly spread (Walker) constellation.",
        {"satellite": 1}, "", (1, 1000), synonyms=("sats per plane",), since_format=2,
    ),
    Field(
        "network", "Network", "Satellites of one network are one system, and their interference adds up.",
        {"satellite": None}, synonyms=("satellite network", "constellation"), since_format=2,
    ),
    Field(
        "elements", "Orbital elements", "The two lines of a TLE, or one OMM record as JSON.",
        {"satellite": None}, synonyms=("tle",), since_format=2,
    ),
    Field(
        "frequency_mhz", "Frequency",
        "Centre frequency. Left empty, the station may use any part of its kind's band, if the kind has one.",
        _unknown(*KIND_IDS) | {"sbr": 16_000}, "MHz", (0.001, 3_000_000),
        synonyms=("frequency", "freq", "centre frequency", "center frequency", "assigned frequency"),
    ),
    Field(
        "bandwidth_mhz", "Bandwidth", "Width of the channel. Separate channels count only if both stations state one.",
        _unknown(*KIND_IDS) | {"dvbt": 8, "sbr": 25}, "MHz", (0.000001, 100_000),
        synonyms=("bandwidth", "bw", "necessary bandwidth", "channel width"),
    ),
    Field(
        "tuning_range_mhz", "Tuning range",
        "Width of a range round the frequency, anywhere in which the channel may lie. Its worst part is judged.",
        _unknown(*KIND_IDS), "MHz", (0, 100_000), since_format=2,
    ),
    Field(
        "azimuth_deg", "Azimuth", "Where the antenna points, from true north. Left empty, it may point anywhere.",
        _unknown("als", *_POINTED), "°", (-360, 360), synonyms=("azimuth", "bearing", "az"),
    ),
    Field(
        "elevation_deg", "Antenna elevation",
        "Where the antenna points, above the horizontal. A base station's downtilt is negative.",
        dict.fromkeys(_POINTED, 0) | _unknown(*_DISHES), "°", (-90, 90),
        synonyms=("antenna elevation angle", "elevation angle", "tilt"), since_format=2,
    ),
    Field(
        "satellite_lon_deg", "Satellite longitude",
        "The geostationary satellite at which the dish points, east positive. It sets the azimuth and elevation.",
        _unknown(*_DISHES), "°", (-180, 360), synonyms=("satellite longitude", "orbital position", "orbital slot"),
        since_format=3,
    ),
    Field(
        "beamwidth_deg", "Beamwidth", "A sector's half-power width in azimuth; 360 is omnidirectional.",
        _unknown("base_station"), "°", (1, 360), synonyms=("beamwidth", "horizontal beamwidth", "azimuth beamwidth"),
        since_format=3,
    ),
    Field(
        "vertical_beamwidth_deg", "Vertical beamwidth",
        "The half-power width in elevation. Left empty, it follows from the gain (F.1336).",
        _unknown("base_station"), "°", (0.5, 180), synonyms=("vertical beamwidth", "elevation beamwidth"),
        since_format=3,
    ),
    Field(
        PATTERN, "Antenna pattern", "A maker's pattern, attached from a file. It replaces the reference pattern.",
        _unknown(*(kind for kind in KIND_IDS if kind != "satellite")), since_format=3,
    ),
    Field(
        "hop_km", "Link length", "How far away the link's other end is, on its azimuth. It is drawn as a line.",
        _unknown("fixed_tx", "fixed_rx"), "km", (0, 1000), synonyms=("hop length", "link length", "path length"),
        since_format=2, informs=True,
    ),
    Field(
        "min_elevation_deg", "Minimum elevation", "The lowest angle at which the antenna points.",
        {"feeder_es": 5, "srs_es": 10, "earth_station": 5, "uplink": 5}, "°", (0, 90),
        synonyms=("min elevation", "minimum elevation", "elevation mask"),
    ),
    Field(
        "horizon_deg", "Horizon elevation", "One angle, or a profile by azimuth such as 0:1.5 90:0.2 180:0.",
        dict.fromkeys((*_EARTH_STATIONS, "radio_astronomy"), 0), "°", (-10, 90), "azimuth",
        synonyms=("horizon", "horizon elevation", "horizon angle", "horizon profile"),
    ),
    Field(
        "horizon_distance_km", "Horizon distance", "How far away the horizon is: one distance, or a profile.",
        {"srs_es": 0.5}, "km", (0, 1000), "azimuth", synonyms=("horizon distance",),
    ),
    Field(
        "shielding_db", "Shielding", "Extra loss from a wall, berm or hill. The shielding of both stations counts.",
        dict.fromkeys(_SHIELDED, 0), "dB", (0, 300), synonyms=("shielding", "site shielding"),
    ),
    Field(
        "noise_temperature_k", "Noise temperature", "The receiving system's noise temperature. 24 dB(K) is 251 K.",
        {"feeder_es": 10**2.4} | _by_fixed_system(*map(_noise_k, (-140, -139.8, -139, -139)))
        | {"earth_station": None, "receiver": 290},
        "K", (1, 100_000), synonyms=("noise temperature", "system temperature", "tsys"),
    ),
    Field(
        "noise_figure_db", "Noise figure", "The receiver's noise figure, in place of a noise temperature. 3 dB "
        "gives 579 K.",
        _unknown("feeder_es", "fixed_rx", *_ANY_BAND_RX), "dB", (0, 25), since_format=3,
    ),
    Field(
        "criterion_i_n_db", "Permitted I/N", "The limit on long-term interference, relative to the receiver's noise.",
        _unknown(*_RECEIVERS), "dB", (-60, 60), synonyms=("permitted i/n", "i/n", "i/n criterion"), since_format=3,
    ),
    Field(
        "criterion_dbw_mhz", "Permitted level", "The limit on long-term interference, as a level. It replaces the "
        "permitted I/N.",
        _unknown(*_RECEIVERS), "dBW/MHz", (-300, 0), synonyms=("permitted level", "permissible interference"),
        since_format=3,
    ),
    Field(
        "criterion_percent", "Permitted time", "How much of the time the permitted I/N or level may be exceeded.",
        _unknown(*_RECEIVERS), "%", (0.001, 50), synonyms=("permitted time",), since_format=3,
    ),
    Field(
        "short_term_i_n_db", "Short-term I/N", "The limit on brief interference. For a link, this is its fade margin.",
        _unknown("fixed_rx", *_ANY_BAND_RX), "dB", (-60, 100), synonyms=("short term i/n",), since_format=3,
    ),
    Field(
        "short_term_percent", "Short-term time", "How much of the time the short-term I/N may be exceeded.",
        _unknown("fixed_rx", *_ANY_BAND_RX), "%", (0.001, 50), synonyms=("short term time",), since_format=3,
    ),
    Field(
        "polarization_loss_db", "Polarization advantage", "How far its polarization lowers the interference received.",
        dict.fromkeys(("fixed_rx", *_ANY_BAND_RX), 0), "dB", (0, 40),
        synonyms=("polarization loss", "polarization discrimination"), since_format=3,
    ),
    Field(
        "feeder_loss_db", "Feeder loss", "The loss in the cable or waveguide between the antenna and the receiver or "
        "transmitter.",
        _by_fixed_system(2, 0, 2, 2) | dict.fromkeys(("fixed_tx", *_ANY_BAND), 0), "dB", (0, 100),
        synonyms=("feeder loss", "rx feeder loss"), since_format=2,
    ),
    Field(
        "eirp_dbw_mhz", "e.i.r.p. density", "The power radiated per MHz in the main beam, or for the 15 GHz radars "
        "toward the horizon.",
        {
            "als": 48.2, "aircraft_radar": 62, "rsms": -13.1, "aircraft_mobile": 10, "fixed_tx": None, "amrs": None,
            "satellite": None, "srs_ngso": 16.49, "srs_gso": 29.49, **_unknown(*_ANY_BAND_TX),
        },
        "dBW/MHz", (-150, 150), synonyms=("eirp density", "eirp spectral density"),
    ),
    Field(
        "erp_dbw", "e.r.p.", "Effective radiated power: one value, or a profile by azimuth such as 0:40 180:28.",
        {"dvbt": 40}, "dBW", (-100, 100), "azimuth", synonyms=("erp", "max erp", "effective radiated power"),
    ),
    Field(
        "power_dbw", "Mean power", "The power at the antenna's input. With the gain it gives an e.r.p. or an e.i.r.p.",
        _unknown(*_TRANSMITTERS) | {"fixed_tx": -2, "base_station": 16}, "dBW", (-100, 100),
        synonyms=("mean power", "tx power", "transmitter power"),
    ),
    Field(
        "gain_dbi", "Antenna gain", "The antenna's gain in its main beam.",
        _unknown(*_TRANSMITTERS) | {"fixed_tx": 49, "srs_ngso": 33, "srs_gso": 40, "feeder_es": 60, "srs_es": 67}
        | _by_fixed_system(49, 45, 36.5, 42.5)
        | {"earth_station": 45, "uplink": 50, "base_station": 18, "transmitter": 0, "receiver": 0},
        "dBi", (-10, 80), synonyms=("gain", "antenna gain", "max gain"),
    ),
    Field(
        "bit_rate_mbps", "Bit rate", "The total bit rate, including coding.",
        {"fixed_tx": 140}, "Mbit/s", (0.001, 1_000_000), synonyms=("bit rate", "data rate"),
    ),
    Field(
        "modulation_states", "Modulation states", "64 for 64-QAM, 8 for 8-PSK.",
        {"fixed_tx": 64}, "", (2, 65_536), synonyms=("modulation order",),
    ),
    Field(
        "pattern_db", "Elevation pattern", "e.i.r.p. relative to the main beam, by elevation: 0:0 30:-8 90:-15.",
        {"amrs": 0, "satellite": 0}, "dB", (-200, 0), "elevation", synonyms=("elevation pattern",),
    ),
    Field(
        "rejection_db", "Out-of-band rejection",
        "How much weaker the emission is in a receiver's separate channel, or for a feeder downlink in 15.35-15.4 GHz.",
        _unknown("als", "aircraft_radar", "aircraft_mobile", "fixed_tx", *_ANY_BAND_TX) | {"satellite": 0},
        "dB", (0, 300), synonyms=("rejection", "out of band rejection"),
    ),
    Field(
        "pulse_width_us", "Pulse width", "A radar's shortest pulse, which sets how slowly its spectrum falls away.",
        _unknown("als", "aircraft_radar", "transmitter"), "µs", (0.001, 100_000),
        synonyms=("pulse width", "pulse length", "pulse duration"), since_format=3,
    ),
    Field(
        "polarization", "Polarization", "Opposite polarizations reduce the interference by 16 dB.",
        _unknown("dvbt", "arns_ground", "arns_air"), choices={"h": "Horizontal", "v": "Vertical"},
        synonyms=("polarisation", "pol"),
    ),
    Field(
        "dvbt_mask", "Spectrum mask", "The transmitter's out-of-band mask.",
        {"dvbt": "non_critical"}, choices={"non_critical": "Non-critical", "sensitive": "Sensitive"},
        synonyms=("spectrum mask", "mask"),
    ),
    Field(
        "mission", "Mission", "Crewed missions are protected for more of the time.",
        _unknown("srs_es"), choices={"crewed": "Crewed", "uncrewed": "Uncrewed"},
    ),
    Field(
        "site", "SA.2078 site",
        "Goldstone, Wallops, Madrid, Canberra, New Norcia, Perth or Uchinoura. Any other takes the largest distance.",
        _unknown("srs_es"),
    ),
    Field(
        "locked", "Locked", "A locked station cannot be dragged, and advice never moves it.",
        dict.fromkeys(KIND_IDS, "no"), choices={"yes": "Yes", "no": "No"}, since_format=2, informs=True,
    ),
    Field(
        "notes", "Notes", "Free text.", _unknown(*KIND_IDS), synonyms=("note", "remarks", "comment", "comments"),
        informs=True,
    ),
)  # fmt: skip

FIELDS = {item.name: item for item in _ALL}
CORE = ("id", "name", "kind", "lat", "lon")
TRACK = "track"
KNOWN = frozenset((*CORE, *FIELDS, TRACK))
LATER = frozenset(item.name for item in _ALL if item.since_format > 1)


def own_name(name: str) -> str:
    """Return the column name for a user's own property whose original name is now used by a field."""
    return f"{name} (own)"


def fields_of(kind: str) -> list[Field]:
    """The fields that a station of this kind may state."""
    return [item for item in _ALL if kind in item.defaults]
