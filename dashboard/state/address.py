"""Read and write the selection and the filter in the page's address, so that a link shows a colleague the same view."""

from collections.abc import Mapping

from dashboard.state.session import Session
from geo.results.filters import CHOICES, Filter

_PARTIES = ("stations", "countries")


def read(session: Session, given: Mapping[str, list[str]]) -> None:
    """Take the filter and the selection from an address's parameters."""
    if given.get("study", [session.name]) != [session.name]:
        return
    chosen = {name: tuple(key for key in labels if key in given.get(name, ())) for name, labels in CHOICES.items()}
    chosen |= {name: tuple(given.get(name, ())) for name in _PARTIES}
    session.filter = Filter(**chosen, text="".join(given.get("text", [])[-1:]))
    if ids := given.get("station"):
        if rules := given.get("finding"):
            session.select(finding_key=(rules[-1], tuple(ids[:2])))
        else:
            session.select(ids[0])
        if session.row is None and session.finding is None:
            session.toasts.append("What this link points to is no longer in the study.")


def parameters(session: Session) -> dict[str, list[str]]:
    """Return the parameters that describe the tab. An empty list takes a parameter out of the address."""
    finding = session.finding
    rule, ids = finding.key if finding else ("", () if session.row is None else (session.station_id or "",))
    return {
        "finding": [rule] * bool(rule),
        "station": list(ids),
        "text": [session.filter.text] * bool(session.filter.text),
        **{name: list(getattr(session.filter, name)) for name in (*CHOICES, *_PARTIES)},
    }
