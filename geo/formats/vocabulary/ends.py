"""Headers that belong to one end of a link: "Tx height" and "Rx height", or "Lat A" and "Lat B"."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

from geo.formats.vocabulary import headers
from geo.formats.vocabulary.known import KNOWLEDGE
from geo.formats.vocabulary.targets import ALL, POWERS

# What the far end sends, the near end receives.
_OTHER_WAY = {"frequency_mhz": "rx_frequency", "rx_frequency": "frequency_mhz"}


@dataclass(frozen=True)
class Ends:
    near: tuple[str, ...] = ()
    far: tuple[str, ...] = ()
    directed: bool = True
    """Whether the words say that the near end is the one that transmits."""

    def is_near(self, header: str) -> bool:
        return any(word in self.near for word in headers.words(header))

    def is_far(self, header: str) -> bool:
        return any(word in self.far for word in headers.words(header))

    def bare(self, header: str) -> str:
        """Return the header without the words that name an end of the link."""
        label = rf"\b((site|station) )?({'|'.join((*self.near, *self.far, 'end'))})\b"
        text = " ".join(re.sub(label, " ", " ".join(headers.words(header))).split()) or "site"
        return text.replace("mw", "mW") if "mW" in header else text

    def meanings(self, header: str) -> dict[str, headers.Match]:
        whole, bare = headers.meanings(header), headers.meanings(self.bare(header))
        if not self.is_far(header):
            return whole or (bare if self.is_near(header) else {})
        # "Rx power" is the level that arrives, and not what the far end sends.
        far = {
            _OTHER_WAY.get(name, f"far_{name}"): at
            for name, at in bare.items()
            if not self.directed or name not in POWERS
        }
        return {name: replace(match, target=name) for name, match in far.items() if name in ALL} or whole


_ALL = [Ends(tuple(at["near"].split()), tuple(at["far"].split()), at["directed"]) for at in KNOWLEDGE["ends"]]
SIDES = _ALL[0]
"""The header words that mark transmitting (`near`) and receiving (`far`)."""


def as_sides(header: str, kinds: Iterable[str]) -> str:
    """Replace "uplink" and "downlink" in a header with Tx or Rx.

    A base station or a satellite transmits on the downlink, and an earth station receives on it.
    """
    down, up = ("Tx", "Rx") if {"base_station", "satellite"}.intersection(kinds) else ("Rx", "Tx")
    return re.sub(r"(?i)(?<![a-z])(?:(down ?link|dl)|up ?link|ul)(?![a-z])", lambda at: down if at[1] else up, header)


def find_ends(names: Iterable[str]) -> Ends | None:
    """Find the header words that mark a link's two ends, or None unless the table has a position for each end."""
    axes = {name: found.axis for name in names if (found := headers.coordinate(name))}
    for ends in _ALL:
        far = {axis for name, axis in axes.items() if ends.is_far(name)}
        near = {
            axis for name, axis in axes.items() if not ends.is_far(name) and ("1" not in ends.far or ends.is_near(name))
        }
        if any(near >= wanted <= far for wanted in ({"lat", "lon"}, {"x", "y"}, {"position"})):
            return ends
    return None
