"""Turn each event from the map into an action."""

from dashboard.map.lines import key_from
from dashboard.map.protocol import Event
from dashboard.state import actions
from dashboard.state.session import Session
from geo.study.kinds import KINDS


def apply(session: Session, event: Event) -> None:
    match event:
        case {"type": "place", "id": str(station_id), "kind": str(kind), "lat": lat, "lon": lon} if kind in KINDS:
            actions.place(
                session, kind, lat, lon, id=station_id, **({"track": event["track"]} if "track" in event else {})
            )
        case {"type": "kind", "kind": kind} if kind is None or kind in KINDS:
            session.start_placing(kind)
        case {"type": "move", "id": str(station_id), "lat": lat, "lon": lon}:
            actions.move(session, station_id, lat, lon)
        case {"type": "select", "id": station_id}:
            session.select(station_id)
        case {"type": "finding", "key": str(key), "show": True}:
            actions.show_finding(session, key_from(key))
        case {"type": "finding", "key": str(key)}:
            session.select(finding_key=key_from(key))
        case {"type": "profile", "ends": [start, end]}:
            session.select()
            session.path = (start["lat"], start["lon"]), (end["lat"], end["lon"])
        case {"type": "profile"}:
            session.path = None
        case {"type": "delete"} if session.station_id and session.row is not None:
            actions.delete(session, session.station_id)
        case {"type": "undo" | "redo" as way}:
            actions.travel(session, back=way == "undo")
        case {"type": "switch", "name": name, "on": bool(on)} if name in session.switches:
            session.switches[name] = on
        case {"type": "view", "box": [_, _, _, _] as box}:
            session.view_box, session.wants_view = list(map(float, box)), None
