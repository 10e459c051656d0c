"""What a user can do to a study, whether from the map, a form or a key."""

import uuid
from collections.abc import Mapping
from dataclasses import replace
from itertools import count
from typing import Any

from dashboard.state.session import Session
from geo.display import extent
from geo.earth import geodesy
from geo.engine.assessment import Finding
from geo.rules.remedies import Advice
from geo.rules.solution import first
from geo.study.fields import FIELDS
from geo.study.kinds import KINDS
from geo.study.model import FindingKey, Study
from geo.study.stations import Stations, new_id

# A satellite cannot be assessed without a system, so a clicked one starts as the Recommendation's example.
_STARTS_WITH = {"satellite": {"system": "srs_ngso"}}
_NOT_COPIED = {"locked", "notes", "elements"}


def focus(session: Session, box: list[float] | None, **time: float | None) -> None:
    """Move the map to a bounding box, and its time slider to `time_s` or to a `fraction` of the route."""
    session.focus = {"id": uuid.uuid4().hex, "box": box, **time}


def keep_in_view(session: Session) -> None:
    """Pan the map to the selected station if it has left the view."""
    session.focus = {"id": uuid.uuid4().hex, "follow": True}


def show_station(session: Session, station_id: str) -> None:
    session.select(station_id)
    if session.row is not None:
        stations = session.study.stations
        margin_km = 40 if KINDS[stations.kind(session.row)].needs_frequency else 400  # Its neighbours are close.
        focus(session, extent.station_box(stations, [session.row], margin_km))


def show_finding(session: Session, key: FindingKey) -> None:
    session.select(finding_key=key)
    if finding := session.finding:
        worst = finding.moment(session.context)
        focus(session, extent.finding_box(finding, worst))


def has_moment(session: Session, finding: Finding) -> bool:
    """Whether a finding has a worst moment for `show_moment` to go to, as one about a satellite or a route has."""
    on_a_route = finding.flight and finding.flight.track.is_route
    return bool(on_a_route or finding.moment(session.context))


def show_moment(session: Session, finding: Finding) -> None:
    """Go to where and when a satellite is at its worst, or a flight at its closest."""
    session.select(finding_key=finding.key)
    if worst := finding.moment(session.context):
        focus(session, extent.finding_box(finding, worst), time_s=worst.time_s)
    elif flight := finding.flight:
        track, at = flight.track, [flight.closest_at]
        if track.timed:
            focus(session, extent.finding_box(finding), time_s=first(track.time_s(at)))
        else:
            focus(session, extent.finding_box(finding), fraction=first(track.along_km(at)) / (track.length_km or 1))


def starting_fields(session: Session, kind: str) -> dict[str, Any]:
    """Return a new station's first values, copied from the station chosen under "With the values of", if any."""
    stations, like = session.study.stations, session.placing_like
    if like and like in stations and stations.kind(row := stations.row(like)) == kind:
        return {name: value for name, value in stations.record(row).items() if name in FIELDS.keys() - _NOT_COPIED}
    return _STARTS_WITH.get(kind, {})


def place(session: Session, kind: str, lat: float, lon: float, name: str | None = None, **fields: Any) -> str | None:
    """Add a station, select it and return its id. Placing the same id again adds nothing."""
    fields = {"id": new_id()} | starting_fields(session, kind) | fields

    def add(study: Study) -> Study:
        if fields["id"] in study.stations:  # Clicked twice, or sent again after a restart.
            return study
        taken = set(study.stations.names[study.stations.rows_of(kind)])
        numbered = (f"{KINDS[kind].short} {number}" for number in count(1))
        return study.add(name or next(item for item in numbered if item not in taken), kind, lat=lat, lon=lon, **fields)

    if not session.edit("placing a station", add):
        return None
    session.select(fields["id"])
    return str(fields["id"])


def update(session: Session, changes: Mapping[str, Mapping[str, Any]], label: str = "the edit") -> bool:
    """Change stations' values, given by station id, as one step of undo. Return whether they were accepted."""

    def apply(study: Study) -> Study:
        for station_id, values in changes.items():
            study = study.update(station_id, **values)
        return study

    if not session.edit(label, apply):
        return False
    stations = session.study.stations
    for station_id, values in changes.items():
        record = stations.record(stations.row(station_id)) if values.keys() & {"lat", "lon"} else {}
        if record.get("horizon_deg") and "horizon_deg" not in values:
            session.toasts.append(f"{record['name']} keeps the horizon of its old position. Check that it still holds.")
    return True


def move(session: Session, station_id: str, lat: float, lon: float) -> None:
    """Move a dragged station. Its lock is checked here too, as another tab may have set it meanwhile."""
    stations = session.study.stations
    if station_id in stations and stations.take([stations.row(station_id)]).locked()[0]:
        session.toasts.append(f"{stations.names[stations.row(station_id)]} is locked, and stays where it is.")
    elif update(session, {station_id: {"lat": lat, "lon": lon}}, "the move"):
        session.select(station_id)


def follow(session: Session, advice: Advice) -> None:
    if update(session, advice.changes, "the advice"):
        session.select(next(iter(advice.changes)))


def duplicate(session: Session) -> None:
    if session.row is None:
        return
    record, copy_id = session.study.stations.record(session.row), new_id()
    # A little to the south-east, so that the copy can be seen and taken hold of.
    lat, lon = geodesy.destination(lat=record["lat"], lon=record["lon"], azimuth_deg=135, distance_km=25)
    moved = {"name": f"{record['name']} (copy)", "lat": round(first(lat), 6), "lon": round(first(lon), 6)}

    def add(study: Study) -> Study:
        twin = Stations.from_records([record | {"id": copy_id, "locked": None}])
        return replace(study, stations=study.stations.plus(twin)).update(copy_id, **moved)

    if session.edit("duplicating a station", add):
        session.select(copy_id)


def delete(session: Session, station_id: str) -> None:
    stations = session.study.stations
    if session.edit("deleting", lambda study: study.remove(station_id)):
        session.toasts.append(f"Deleted {stations.names[stations.row(station_id)]}. Undo brings it back.")


def set_fields(session: Session, label: str, **values: Any) -> None:
    """Change the study's own fields, such as its title, method or baseline."""
    session.edit(label, lambda study: replace(study, **values))


def pin_baseline(session: Session) -> None:
    set_fields(session, "pinning the baseline", baseline=session.study.as_baseline())


def travel(session: Session, back: bool) -> None:
    with session.reporting():
        session.editor.undo() if back else session.editor.redo()
