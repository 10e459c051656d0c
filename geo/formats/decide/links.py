"""Decide whether rows hold both ends of a link, and whether they stand for both directions."""

import re
from collections.abc import Iterator

from geo.errors import Answer, Message
from geo.formats.decide.survey import Finding, Survey
from geo.formats.plan import FIXED, PARTNERS
from geo.formats.table import plain_text, quoted
from geo.formats.vocabulary.ends import Ends, find_ends
from geo.formats.vocabulary.targets import POWERS


def ends(survey: Survey) -> Ends | None:
    """Return the header words that mark a link's two ends, or None unless the rows are links with both ends."""
    far = [survey.given[name] for name in ("far_lat", "far_lon", "far_position") if name in survey.given]
    ends = find_ends(name for name in survey.table.columns if name not in survey.reserved)
    is_chosen = any(survey.given.get(name) for name in ("lat", "lon", "position"))
    if survey.table.study or not (any(far) if far or is_chosen else ends) or survey.present.isdisjoint(FIXED):
        return None
    return ends if ends and all(map(ends.is_far, filter(None, far))) else Ends()


def directions(survey: Survey) -> Iterator[Finding]:
    """Decide whether each row stands for both directions: a two-way link, or a dish that sends and receives."""
    if not survey.options.directions and not survey.table.study and (why := _why_both_ways(survey)):
        yield {"directions": "both"}
        yield Message(why, Answer("To read one direction only", {"directions": "one"}))


def _why_both_ways(survey: Survey) -> str:
    table, edges = survey.table, survey.candidates("lower_frequency")
    sent = survey.candidates("frequency_mhz") + list(filter(survey.sends, edges))
    heard = survey.candidates("rx_frequency") + list(filter(survey.hears, edges))
    is_duplex = bool(sent and heard) and table.sample(sent[0]) != table.sample(heard[0])
    if survey.ends and not survey.ends.directed and not survey.given.keys() & {"far_lat", "far_position"}:
        return "the headers do not say which end transmits, so each link was read in both directions."
    if survey.ends and is_duplex:
        return f"{quoted(heard[:1])} is a return frequency, so each link was read in both directions."
    if not survey.ends and (_a_dish_radiates(survey) or (is_duplex and survey.present & {*PARTNERS, "earth_station"})):
        return "a row that both sends and receives was read as two stations at one place."
    return ""


def _a_dish_radiates(survey: Survey) -> bool:
    """Test whether any earth station's row states a power, since many registers call uplinks earth stations too."""
    headers = [header for name in POWERS for header in survey.candidates(name) if header != name]
    if not headers or "earth_station" not in survey.present:
        return False
    if survey.present == {"earth_station"}:
        return True
    if survey.plan.of("role") or not (use := survey.plan.first("kind")):
        return False
    columns = survey.table.columns
    kinds = (use.words.get(plain_text(cell)) or survey.options.kind for cell in columns[use.header])
    dishes = [at for at, kind in enumerate(kinds) if kind == "earth_station"]
    return any(re.search("[1-9]", plain_text(columns[header][at])) for header in headers for at in dishes)


def hops(survey: Survey) -> Iterator[Finding]:
    """Decide which column says that a transmitter and a receiver are the ends of one hop."""
    if survey.plan.of("role") and survey.present >= set(FIXED) and survey.plan.of("frequency_mhz"):
        named = [use.header for use in survey.plan.of("name") if "link" in survey.meanings(use.header)]
        for header in (survey.candidates("link") or named * ("link" not in survey.given))[:1]:
            yield survey.use("link", header, keep=True)
