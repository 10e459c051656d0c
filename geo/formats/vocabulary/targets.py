"""What a column can be read as, and the headers that say so."""

from dataclasses import dataclass

from geo.formats.vocabulary.units import FAMILIES
from geo.study.fields import FIELDS, TRACK


@dataclass(frozen=True)
class Target:
    label: str
    family: str = ""
    """The unit that its values are converted to."""
    synonyms: tuple[str, ...] = ()
    """The likeliest first."""


def _words(text: str) -> tuple[str, ...]:
    return tuple(word.strip() for word in text.split(",") if word.strip())


def _edge(words: str) -> tuple[str, ...]:
    return tuple(f"{word} {noun}" for word in words.split() for noun in ("frequency", "freq", "f", "band edge"))


NAMES = _words(
    "name, station name, site name, station, earth station, earth station name, transmitter name, location name,"
    "observatory, facility, facility name, title, label, nom, nom de la station, nom du site, nombre, nome, naam, navn,"
    "namn, nimi, nazwa, nazwa stacji, název, név, pavadinimas, stoties pavadinimas, stotis, nosaukums, bezeichnung,"
    "standort, standortname, sendername, sender, estación, estação, stazione, название, наименование, назва, имя,"
    "名称, 名前, 局名, 站名, 이름"
)
# These name a station for want of anything better, and stay among its properties.
NAME_STAND_INS = _words(
    "site, transmitter, call sign, flight, airport, airport ident, aircraft, location, place, city, town, ident, icao,"
    "designator, site id, station id, code, licence, license, licensee, ort, commune, ville, localidad, id"
)
_FOREIGN = {
    "height_m": "ant height, eff hgt, antenna height agl, height above ground, height above ground level, antenna agl,"
    "antenna height above ground, antenna height above ground level, effective antenna height, eff height, haat,"
    "mast height, tower height, hgt agl, antennenhöhe, höhe über grund, hauteur, hauteur antenne, altura antena,"
    "altezza antenna, antennehoogte, antenos aukštis, wysokość anteny, výška antény, высота антенны, высота подвеса",
    "frequency_mhz": "carrier frequency, centre freq, center freq, freq assgn, frequenz, mittenfrequenz, fréquence,"
    "frecuencia, frequência, frequenza, frequentie, frekvens, frekvence, taajuus, dažnis, częstotliwość, частота,"
    "周波数, 频率",
    "bandwidth_mhz": "channel bandwidth, occupied bandwidth, bandbreite, largeur de bande, ancho de banda,"
    "largura de banda, larghezza di banda, bandbreedte, juostos plotis, szerokość pasma, ширина полосы",
    "azimuth_deg": "antenna azimuth, true bearing, true azimuth, azimut, azimute, azimutas, azymut, азимут",
    "horizon_deg": "horizon elevation angle, horizont, horizonte",
    "erp_dbw": "erp h, erp v, erp horizontal, erp vertical, strahlungsleistung, puissance apparente rayonnée, pra, эим",
    "power_dbw": "output power, sendeleistung, мощность передатчика",
    "gain_dbi": "ant gain, antennengewinn, gewinn, ganancia, ganho, guadagno, stiprinimas, zysk anteny, усиление",
    "polarization": "antenna polarization, antenna polarisation, polarización, polarização, polarizzazione,"
    "poliarizacija, polaryzacja, поляризация",
    "notes": "bemerkung, bemerkungen, remarques, observaciones, pastabos, uwagi, примечание, 備考",
}
POSITION_PARTS = {"minutes": "minutes", "seconds": "seconds", "hemisphere": "hemisphere (N, S, E or W)"}

ALL: dict[str, Target] = {
    "name": Target("Name", synonyms=NAMES + NAME_STAND_INS),
    "kind": Target(
        "Kind",
        synonyms=_words(
            "station kind, type, station type, site type, station class, class, category, service, typ, art, tipo,"
            "tipas, rūšis, rodzaj, тип, 種別, 类型, folder"
        ),
    ),
    "lat": Target("Latitude"),
    "lon": Target("Longitude"),
    "position": Target("Latitude and longitude in one cell"),
    **{
        f"{axis}_{part}": Target(f"{name} {label}")
        for axis, name in (("lat", "Latitude"), ("lon", "Longitude"))
        for part, label in POSITION_PARTS.items()
    },
    "id": Target("Identifier"),
    **{
        name: Target(item.label, item.unit, item.synonyms + _words(_FOREIGN.get(name, "")))
        for name, item in FIELDS.items()
    },
    "altitude": Target(
        "Altitude of aircraft and satellites",
        "m",
        _words(
            "altitude, alt, geo altitude, alt geom, gps altitude, baro altitude, alt baro, pressure altitude,"
            "altitude msl, altitude amsl, alt msl, flight altitude, flughöhe, altitud, altitudine, высота полёта"
        ),
    ),
    "lower_frequency": Target("Lower frequency", "MHz", _edge("lower low min minimum start from")),
    "upper_frequency": Target("Upper frequency", "MHz", _edge("upper high max maximum end stop to")),
    "channel": Target(
        "TV channel", synonyms=_words("ch, tv channel, uhf channel, channel number, kanal, canal, kanalas, канал")
    ),
    "total_eirp": Target("Total e.i.r.p.", "dBW", _words("eirp, total eirp, pire, эиим")),
    "attenuation": Target(
        "Attenuation by azimuth",
        "dB",
        _words(
            "att, attn, atten, att h, att v, attn h, attn v, attenuation h, attenuation v, erp reduction, reduction,"
            "antenna attenuation, azimuth pattern, antenna pattern, horizontal pattern, hrp, dämpfung, tłumienie"
        ),
    ),
    "time": Target(
        "Time of a fix",
        synonyms=_words(
            "timestamp, utc, time utc, utc time, timestamp utc, date time, date time utc, time gmt, unix time, epoch,"
            "time s, gps time, time position, zeit, uhrzeit, zeitstempel, heure, hora, laikas, czas, время, 時刻"
        ),
    ),
    "date": Target("Date of a fix", synonyms=_words("date utc, fecha, дата")),
    "flight": Target(
        "Flight that a fix belongs to",
        synonyms=_words(
            "flight id, track id, flight number, flight no, icao24, hex, call sign, aircraft id, aircraft,"
            "registration, tail number, flug, vol, vuelo, рейс"
        ),
    ),
    TRACK: Target("Whole track in one cell"),
}  # fmt: skip

TARGETS = {name: target.label for name, target in ALL.items()}
POSITION_TARGETS = tuple(name for name in ALL if name.partition("_")[0] in ("lat", "lon", "position"))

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
