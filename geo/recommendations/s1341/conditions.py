"""S.1341's conditions on band and elevation."""

from dataclasses import dataclass

import numpy as np

from geo.base.text import number
from geo.recommendations.s1341.annex3 import BAND_MHZ
from geo.rules.base import Check, Context, Party, StationRule, Working, band_text
from geo.rules.groups import Group
from geo.rules.remedies import Advice
from geo.rules.solution import Term, first

FEEDER_BAND_MHZ = (15_430.0, 15_630.0)
SURFACE_RADAR_BAND_MHZ = (15_650.0, 16_700.0)
LOWEST_ELEVATION_DEG = 5.0


def _retuned(station: Group, band_mhz: tuple[float, float]) -> Advice:
    """Advise moving the channel and its whole tuning range into a band, narrowing either if it is too wide."""
    (low_mhz, high_mhz), span_mhz = band_mhz, min(first(station.channel.span_mhz), np.ptp(band_mhz).item())
    centre_mhz = float(np.clip(first(station["frequency_mhz"]), low_mhz + span_mhz / 2, high_mhz - span_mhz / 2))
    changes, text = {"frequency_mhz": centre_mhz}, f"Retune {station.name} to {number(centre_mhz, 3)} MHz"
    for name, words in (("bandwidth_mhz", "{} MHz wide"), ("tuning_range_mhz", "with a tuning range of {} MHz")):
        if first(station[name]) > span_mhz:
            changes[name], text = span_mhz, f"{text}, {words.format(number(span_mhz))}"
    return Advice(f"{text}.", {station.id: changes})


@dataclass(frozen=True, kw_only=True, eq=False)
class BandRule(StationRule):
    """Keeps a station's channel within the feeder-link band, or out of it."""

    home_mhz: tuple[float, float]
    """The band to which a station that breaks the rule is advised to move."""
    duty: str

    def check(self, stations: Group, context: Context) -> Check:
        (low_mhz, high_mhz), (start_mhz, end_mhz) = stations.channel.edges_mhz(), FEEDER_BAND_MHZ
        if self.home_mhz == FEEDER_BAND_MHZ:
            return Check((low_mhz < start_mhz) | (high_mhz > end_mhz))
        return Check((high_mhz > start_mhz) & (low_mhz < end_mhz))

    def explain(self, station: Group, context: Context) -> Working:
        (low_mhz, high_mhz), band = map(first, station.channel.edges_mhz()), band_text(FEEDER_BAND_MHZ)
        channel = band_text((low_mhz, high_mhz)) if high_mhz > low_mhz else f"{number(low_mhz)} MHz"
        return Working(
            f"{station.name} uses {channel}, but {self.duty} {band}.",
            [Term("Channel", channel, "", "input"), Term("Feeder-link band", band, "", self.reference)],
            [_retuned(station, self.home_mhz)],
        )


class ElevationRule(StationRule):
    def check(self, stations: Group, context: Context) -> Check:
        return Check(stations["min_elevation_deg"] < LOWEST_ELEVATION_DEG)

    def explain(self, station: Group, context: Context) -> Working:
        elevation_deg, least = first(station["min_elevation_deg"]), LOWEST_ELEVATION_DEG
        return Working(
            f"{station.name} points as low as {number(elevation_deg, 2)}°, but must keep to {least:g}° or higher.",
            [
                Term("Minimum elevation", elevation_deg, "°", "input"),
                Term("Lowest allowed", least, "°", self.reference),
            ],
            [Advice(f"Keep the antenna at {least:g}° or higher.", {station.id: {"min_elevation_deg": least}})],
        )


RULES = (
    *(
        BandRule(
            id="s1341-band", title="Feeder-link band", reference="ITU-R S.1341 recommends 1", subject=party,
            home_mhz=FEEDER_BAND_MHZ, duty="feeder links must stay within",
        )
        for party in (Party("feeder_es", None), Party("satellite", None, ("mss_feeder",)))
    ),
    ElevationRule(
        id="s1341-elevation", title="Feeder station elevation", reference="ITU-R S.1341 recommends 6",
        subject=Party("feeder_es", BAND_MHZ),
    ),
    BandRule(
        id="s1341-sbr", title="Surface radar band", reference="ITU-R S.1341 recommends 4",
        subject=Party("sbr", (15_400, 16_700)), home_mhz=SURFACE_RADAR_BAND_MHZ,
        duty="surface radars must stay out of",
    ),
)  # fmt: skip
