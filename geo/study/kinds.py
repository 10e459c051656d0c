"""The kinds of station, and the words that people use for them."""

from dataclasses import dataclass

ANY_BAND = "any band"


@dataclass(frozen=True)
class Kind:
    id: str
    label: str
    short: str
    band: str
    synonyms: tuple[str, ...]
    receives: bool = False
    airborne: bool = False

    @property
    def needs_frequency(self) -> bool:
        """Whether the kind has no band of its own, so that a station of it must state its frequency."""
        return self.band == ANY_BAND


_ALL = (
    Kind(
        "feeder_es", "Feeder-link earth station", "Feeder station", "15.43-15.63 GHz",
        ("feeder", "feeder link", "feeder earth station", "mss feeder earth station", "gateway"), receives=True,
    ),
    Kind(
        "als", "Aircraft landing system (ALS)", "Landing system", "15.4-15.7 GHz",
        ("aircraft landing system", "als site", "msbls"),
    ),
    Kind(
        "aircraft_radar", "Aircraft with radar (MPR)", "Aircraft radar", "15.4-15.7 GHz",
        ("mpr", "multi-purpose radar", "aircraft with a 15 GHz multi-purpose radar", "airborne radar"), airborne=True,
    ),
    Kind(
        "rsms", "Radar-sensing landing surface (RSMS)", "Landing surface", "15.63-15.65 GHz",
        ("radar sensing and measurement system", "radar sensing", "landing surface using radar sensing"),
    ),
    Kind(
        "sbr", "Surface-based radar (SBR)", "Surface radar", "15.65-16.7 GHz",
        ("surface-based radar", "surface movement radar"),
    ),
    Kind(
        "srs_es", "Space research earth station", "Space research station", "2 200-2 290 MHz and 14.8-15.35 GHz",
        ("srs", "space research", "srs earth station"), receives=True,
    ),
    Kind(
        "aircraft_mobile", "Aircraft transmitting at 2.2 GHz", "Aircraft, 2.2 GHz", "2 200-2 290 MHz",
        ("aircraft transmitter", "aeronautical mobile", "aircraft transmitting in 2 200-2 290 MHz"), airborne=True,
    ),
    Kind(
        "fixed_tx", "Fixed or mobile transmitter", "Fixed link", "14.8-15.35 GHz",
        ("fixed", "fixed transmitter", "fixed service", "fs", "microwave link"),
    ),
    Kind(
        "fixed_rx", "Fixed link receiver", "Link receiver", "14.8-15.35 GHz",
        ("fixed receiver", "fixed service receiver", "fs receiver", "microwave receiver"), receives=True,
    ),
    Kind(
        "amrs", "Airport surface transmitter", "Airport transmitter", "5 091-5 150 MHz",
        ("am(r)s", "aeromacs", "airport surface"),
    ),
    Kind(
        "dvbt", "DVB-T transmitter", "TV transmitter", "645-862 MHz",
        ("dvb-t2", "dtt", "tv", "television", "digital tv"),
    ),
    Kind(
        "arns_ground", "Radionavigation receiver on the ground", "Ground receiver", "645-862 MHz",
        ("ground radionavigation receiver", "ground arns"), receives=True,
    ),
    Kind(
        "arns_air", "Radionavigation receiver in an aircraft", "Airborne receiver", "645-862 MHz",
        ("airborne radionavigation receiver", "airborne arns"), receives=True, airborne=True,
    ),
    Kind(
        "radio_astronomy", "Radio astronomy observatory", "Observatory", "15.35-15.4 GHz",
        ("ras", "radio telescope", "radio observatory"), receives=True,
    ),
    Kind("satellite", "Satellite", "Satellite", "by system", ("space station", "spacecraft")),
    Kind(
        "earth_station", "Receiving earth station", "Receiving dish", ANY_BAND,
        ("receiving dish", "satellite dish", "tvro"), receives=True,
    ),
    Kind("uplink", "Transmitting earth station (uplink)", "Uplink", ANY_BAND, ("transmitting earth station",)),
    Kind("base_station", "Mobile base station", "Base station", ANY_BAND, ("imt base station", "mobile mast")),
    Kind("transmitter", "Other transmitter", "Transmitter", ANY_BAND, ()),
    Kind("receiver", "Other receiver", "Receiver", ANY_BAND, (), receives=True),
)  # fmt: skip

KINDS = {kind.id: kind for kind in _ALL}
KIND_IDS = tuple(KINDS)

ARNS_SYSTEMS = {
    "rsbn": "RSBN short-range navigation",
    "rls2_type1": "RLS 2 secondary radar, type 1",
    "rls2_type2": "RLS 2 secondary radar, type 2",
    "rls1_type1": "RLS 1 primary radar, type 1",
    "rls1_type2": "RLS 1 primary radar, type 2",
}
SATELLITE_SYSTEMS = {
    "srs_ngso": "Space research, non-geostationary",
    "srs_gso": "Space research, geostationary",
    "mss_feeder": "Mobile-satellite feeder downlink",
    "drs": "Data relay satellite",
    "drs_user": "User of a data relay satellite",
    "hibleo4": "HIBLEO-4 feeder uplink",
}
FIXED_SYSTEMS = {f"fixed_{letter}": f"Fixed system {letter.upper()}" for letter in "abcd"}
SYSTEMS = {
    "arns_ground": ARNS_SYSTEMS, "arns_air": ARNS_SYSTEMS, "satellite": SATELLITE_SYSTEMS, "fixed_rx": FIXED_SYSTEMS,
}  # fmt: skip


def word_key(text: str) -> str:
    """Normalise text for matching, by removing its case, spaces and punctuation."""
    return "".join(filter(str.isalnum, text.casefold()))


_BY_WORD = {word_key(word): kind.id for kind in _ALL for word in (kind.id, kind.label, kind.short, *kind.synonyms)}


def find_kind(text: str) -> str | None:
    """The id of the kind that the text names, in any of its spellings."""
    return _BY_WORD.get(word_key(text)) or _BY_WORD.get(word_key(text.partition("(")[0]))


def unknown_kind(text: object) -> str:
    """Return the error message for a kind that is not recognised."""
    return f"kind {str(text)!r} is unknown; use one of {', '.join(KIND_IDS)}"
