"""Headers that belong to one end of a link: "Tx height" and "Rx height", or "Lat A" and "Lat B"."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from geo.formats.vocabulary import headers
from geo.formats.vocabulary.targets import ALL


@dataclass(frozen=True)
class Ends:
    near: tuple[str, ...]
    far: tuple[str, ...]
    directed: bool = True
    """Whether the words say that the near end is the one that transmits."""

    def is_far(self, header: str) -> bool:
        return any(word in self.far for word in headers.words(header))

    def bare(self, header: str) -> str:
        """Without the word for its end."""
        text = " ".join(word for word in headers.words(header) if word not in (*self.near, *self.far, "end"))
        return text.replace("mw", "mW") if "mW" in header else text

    def meanings(self, header: str) -> dict[str, headers.Match]:
        whole, bare = headers.meanings(header), headers.meanings(self.bare(header))
        if not self.is_far(header):
            return whole or bare
        far = {f"far_{name}": replace(match, target=f"far_{name}") for name, match in bare.items()}
        return {name: match for name, match in far.items() if name in ALL} or whole


RECEIVING = Ends(("rx", "receive", "receiver", "receiving"), ())
"""For a table of receivers alone, in which "Rx gain" is simply the gain."""
_ALL = (
    Ends(("tx", "transmit", "transmitter"), ("rx", "receive", "receiver")),
    Ends(("from", "source", "src"), ("to", "destination", "dest", "dst")),
    Ends(("a",), ("b",), directed=False),
    Ends(("1",), ("2",), directed=False),
    Ends(("near", "local"), ("far", "remote"), directed=False),
)


def find_ends(names: Iterable[str]) -> Ends | None:
    """The words of a table that has a position for each end."""
    axes = {name: found.axis for name in names if (found := headers.coordinate(name))}
    for ends in _ALL:
        sides = [{axis for name, axis in axes.items() if ends.is_far(name) == is_far} for is_far in (False, True)]
        if any(all(side >= wanted for side in sides) for wanted in ({"lat", "lon"}, {"x", "y"}, {"position"})):
            return ends
    return None
