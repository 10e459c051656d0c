"""What the browser needs for the base map."""

from pathlib import Path

from dashboard.map.component import Part
from dashboard.state.session import Session
from geo.base.resources import data_path

_NOTHING = Part({})


def folders() -> dict[str, Path]:
    """Those to serve, by the name under which the browser is given their addresses."""
    return {"borders": data_path("borders")}


def part(session: Session) -> Part:
    return _NOTHING
