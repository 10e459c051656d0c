"""What a writer is given."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from geo.study.model import Study
from geo.version import __version__

Feature = tuple[Any, dict[str, Any]]
"""A shapely geometry and its properties."""

VERSION = "standoff_version"


@dataclass(frozen=True)
class Export:
    """A layer that is None is left out."""

    method: str
    study: Study | None = None
    contours: Sequence[Feature] | None = None
    conflicts: Sequence[Feature] | None = None
    areas: Sequence[Feature] | None = None
    findings: Sequence[dict[str, Any]] | None = None
    title: str = "Standoff"

    @property
    def stamp(self) -> dict[str, str]:
        return {"method": self.method, VERSION: __version__}

    def stamped(self, properties: dict[str, Any]) -> dict[str, Any]:
        """A finding's or a contour's own method is kept: it may differ from the study's."""
        plain = {key: value.item() if isinstance(value, np.generic) else value for key, value in properties.items()}
        return plain | {"method": properties.get("method") or self.method, VERSION: __version__}

    def drawn(self) -> dict[str, list[Feature]]:
        """The layers other than stations, the lowest first."""
        layers = {"areas": self.areas, "contours": self.contours, "conflicts": self.conflicts}
        return {
            name: [(geometry, self.stamped(properties)) for geometry, properties in features]
            for name, features in layers.items()
            if features is not None
        }
