"""The terms that Standoff uses, explained once for the manual, the page's Help and tooltips, and the report."""

import re
from dataclasses import dataclass


@dataclass(frozen=True)
class Entry:
    term: str
    meaning: str
    """Whole sentences for someone who is not an engineer."""
    spellings: str = ""
    """A regular expression for the term in running text, where it is not just the term or its plural."""

    @property
    def pattern(self) -> str:
        """A regular expression for the term as a whole word, to be used without regard to case."""
        return rf"(?<!\w)(?:{self.spellings or re.escape(self.term)})s?(?!\w)"

    def appears_in(self, text: str) -> bool:
        return bool(re.search(self.pattern, text, re.IGNORECASE))


SECTIONS: dict[str, tuple[Entry, ...]] = {
    "Results": (
        Entry(
            "Conflict",
            "A transmitter could disturb a receiver: the two are closer than a rule allows, or the interference is "
            "above the receiver's limit. The operators need to coordinate, or to change something.",
        ),
        Entry("Violation", "One station breaks a limit, or several transmitters break one together."),
        Entry(
            "Not assessed",
            "Standoff could not judge this, because a value is missing or lies outside what the rule covers. It must "
            "not be taken as clear.",
        ),
        Entry("Clear", "The pair was judged, inside the conditions of its rule, and does not conflict."),
        Entry("Finding", "Any conflict, violation, warning or case that was not assessed."),
        Entry(
            "Contour",
            "The ring round a station that other stations must stay outside, or else coordinate. Each ring keeps away "
            "one kind of station only, so another kind may stand inside it with no conflict.",
            "contour|ring",
        ),
        Entry(
            "Margin",
            "How far the interference is below its limit, in decibels. A negative margin is a conflict, and says how "
            "much weaker the signal must become.",
        ),
        Entry("Shortfall", "How much more distance, or how many more decibels, a pair needs in order to be clear."),
        Entry("Victim", "The receiver that could be disturbed."),
        Entry("Interferer", "The transmitter that could disturb it."),
        Entry("Coordination", "The talks in which two operators agree how their stations will share a band."),
        Entry("Decision", "What a meeting recorded about a finding. It does not change the result."),
        Entry("Baseline", "A pinned copy of the study, with which later changes are compared."),
    ),
    "Methods": (
        Entry(
            "Threshold",
            "The method that uses the fixed distances printed in the Recommendations. Use it for a first look, and "
            "to find out whom you must coordinate with.",
        ),
        Entry(
            "Calculated",
            "The method that uses the Recommendations' equations with each station's own power, height and antenna. "
            "Use it when you know those values.",
        ),
        Entry(
            "Modelled",
            "The method that also takes in the coast, the horizon and the hills between two stations on the ground. "
            "Use it for a real site, with elevation data.",
        ),
        Entry(
            "Interference budget",
            "The sum that decides a pair with no Recommendation of its own: the power sent, plus both antennas' "
            "gains, less the losses on the way, against the receiver's limit.",
            "budget",
        ),
        Entry(
            "Recommendation",
            "A technical standard of the International Telecommunication Union's radio sector (ITU-R), such as "
            "S.1341. “Recommends 5” is its fifth numbered clause, and its annexes hold the calculations.",
            "Recommendation|recommends|ITU-R",
        ),
    ),
    "Stations": (
        Entry("Earth station", "A dish on the ground that receives from satellites or transmits to them."),
        Entry(
            "Feeder-link earth station",
            "The large dish that joins a satellite network to the networks on the ground. It is also called a gateway.",
            "feeder[- ](?:link )?(?:earth )?station|gateway",
        ),
        Entry(
            "ALS",
            "Aircraft landing system: a transmitter beside a runway or a helipad that guides aircraft in.",
            "ALS|landing system",
        ),
        Entry("MPR", "Multipurpose radar: a radar carried by an aircraft, for weather and navigation."),
        Entry("RSMS", "Radar sensing and measurement system: a low-power radar that measures an aircraft's height."),
        Entry("SBR", "Surface-based radar: a radar that watches the aircraft and vehicles on an airport."),
        Entry(
            "Fixed link",
            "A radio beam between two dishes on masts. One stretch of it is a hop.",
            "fixed link|hop",
        ),
        Entry("Uplink", "An earth station that transmits to a satellite."),
        Entry("Base station", "A mast of a mobile network, such as 5G."),
        Entry("DVB-T", "Digital television, broadcast from masts."),
        Entry(
            "Radionavigation",
            "Beacons and radars that tell an aircraft where it is. They are a safety service.",
            "radionavigation|ARNS",
        ),
        Entry(
            "Geostationary",
            "Of a satellite that stays over one point of the equator. Any other moves across the sky.",
            "(?:non-)?geostationary|N?GSO",
        ),
    ),
    "Quantities": (
        Entry(
            "dB",
            "Decibels compare two powers: 3 dB is twice as much, 10 dB ten times, and 20 dB a hundred times. dBW "
            "compares a power with one watt.",
            "dBW?|decibel",
        ),
        Entry(
            "Pfd",
            "Power flux-density: the power that falls on each square metre of the ground. A satellite must stay under "
            "a limit that depends on how high it stands in the sky.",
            "pfd|power flux-density",
        ),
        Entry(
            "e.i.r.p.",
            "Equivalent isotropically radiated power: a transmitter's power together with its antenna's gain. The "
            "e.r.p., used in broadcasting, is 2.15 dB less.",
            r"e\.(?:i\.)?r\.p\.",
        ),
        Entry("Gain", "How strongly an antenna concentrates its signal in one direction, in dBi.", "gain|dBi"),
        Entry("Antenna pattern", "An antenna's gain in every direction.", "pattern"),
        Entry("Azimuth", "A direction in degrees clockwise from true north: east is 90°.", "azimuth|bearing"),
        Entry("Elevation", "An angle above the horizontal: straight up is 90°. Elevation data are heights of ground."),
        Entry("Horizon", "How high the hills round a station stand, as an angle. A high horizon screens the station."),
        Entry("Channel", "The range of frequencies that a station uses: a centre frequency and a bandwidth."),
        Entry("Mask", "A limit drawn as a curve: of pfd against elevation, or of power against frequency."),
        Entry("Rejection", "How much weaker a transmitter is in a channel other than its own, in decibels."),
        Entry("Shielding", "Loss added by a wall, an earth bank or a pit round a station, in decibels."),
        Entry(
            "Path loss",
            "How much a signal weakens between two stations. P.452 gives it along the ground, P.528 to an aircraft, "
            "and P.1546 for broadcasting.",
            r"path loss|P\.452|P\.528|P\.1546",
        ),
        Entry(
            "Percentage of time",
            "Some weather carries signals much further than usual. A limit for 0.1 % of the time may be exceeded for "
            "about nine hours a year.",
            "of (?:the )?time",
        ),
        Entry(
            "I/N",
            "Interference compared with the receiver's own noise. At -10 dB it is a tenth of the noise. ΔT/T says the "
            "same as a percentage.",
            "I/N|ΔT/T",
        ),
        Entry("Flight level", "An aircraft's altitude in hundreds of feet: FL350 is 35 000 ft.", r"flight level|FL\d+"),
    ),
}
ENTRIES = {entry.term.casefold(): entry for entries in SECTIONS.values() for entry in entries}


def meaning(term: str) -> str:
    """Return a term's explanation, as for a tooltip."""
    return ENTRIES[term.casefold()].meaning


def terms_in(text: str) -> list[Entry]:
    """Return the entries that a reader of some text may need."""
    return [entry for entry in ENTRIES.values() if entry.appears_in(text)]
