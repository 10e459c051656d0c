"""Keep the tab's margin map. It stays while other stations are edited, and is hidden when its own inputs change."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from dashboard.state.session import Session
from geo.rules.base import Context

if TYPE_CHECKING:
    from geo.review.margins import MarginMap, Transmitter

_INERT = ("notes", "locked")


@dataclass(frozen=True)
class Drawn:
    receiver_id: str
    transmitter: "Transmitter"
    inputs: tuple[Any, ...]
    found: "MarginMap"


def ground_context(session: Session) -> Context:
    """Return the context for profiles and margin maps, which use the elevation files whatever the method is."""
    return replace(session.context, terrain=session.terrain)


def _inputs(session: Session, receiver_id: str, transmitter: "Transmitter") -> tuple[Any, ...]:
    stations = session.study.stations

    def record(station_id: str | None, *ignored: str) -> dict[str, Any] | None:
        if station_id is None or station_id not in stations:
            return None
        return {name: value for name, value in stations.record(stations.row(station_id)).items() if name not in ignored}

    context = replace(ground_context(session), method="modelled")
    return record(receiver_id, *_INERT), record(transmitter.station_id, "lat", "lon", *_INERT), context


def draw(session: Session, row: int, transmitter: "Transmitter", radius_km: float | None) -> None:
    from geo.review.margins import margin_map

    stations = session.study.stations
    with session.working(ground_context(session)) as context:
        found = margin_map(stations, row, transmitter, context, radius_km)
    session.margins = Drawn(stations.ids[row], transmitter, _inputs(session, stations.ids[row], transmitter), found)


def shown(session: Session) -> "MarginMap | None":
    drawn: Drawn | None = session.margins
    return drawn.found if drawn and drawn.inputs == _inputs(session, drawn.receiver_id, drawn.transmitter) else None
