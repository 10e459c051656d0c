"""Decide which columns hold words: the kind, the role in a link, the name, the choices and a flight's fixes."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from geo.errors import Answer, Blank, Message
from geo.formats.apply import positions
from geo.formats.apply.derived import AIRBORNE
from geo.formats.apply.stations import NO_NAME
from geo.formats.decide.survey import BY_CELLS, BY_HEADER, CHOSEN, Finding, Survey
from geo.formats.plan import BOTH, FIXED, PARTNERS, RECEIVES, RECEIVES_OR_RELAYS, TRANSMITS, Question, reading_as
from geo.formats.table import cell_text, listed, plain_text, quoted
from geo.formats.vocabulary import headers
from geo.formats.vocabulary.content import holds_numbers, mostly
from geo.formats.vocabulary.ends import Ends, find_ends
from geo.formats.vocabulary.known import KNOWLEDGE, word_set
from geo.formats.vocabulary.numbers import MISSING
from geo.formats.vocabulary.targets import NAME_STAND_INS, POWERS
from geo.study.fields import FIELDS, LATER, PATTERN, TRACK
from geo.study.kinds import KIND_IDS, KINDS, find_kind, word_key
from geo.study.validation import is_field

_NAMED_ROWS = 400
_STAND_INS = {headers.key(name) for name in NAME_STAND_INS}
_ROLES = {word: role for role in (TRANSMITS, RECEIVES, BOTH) for word in word_set(role)}
_OF_A_CLOCK = {"time", "timestamp", "datetime", "utc", "ts", "t", "seen", "when", "epoch", "postime", "lastposupdate"}
_MOMENT = re.compile(r".*\d:\d\d:\d\d|1\d{9}(\d{3})?(\.\d+)?$")


def _kind_named(word: str, header: str, default: str | None) -> str | None:
    """Find the kind that a cell names. A vague word, such as "Transmitter", yields to the kind that the user gave."""
    kind, text = find_kind(word), " ".join(headers.words(word))
    kind = kind or next((name for name, pattern in KNOWLEDGE["kinds"].items() if re.search(pattern, text)), None)
    is_dish = kind == "earth_station" and default in FIELDS["min_elevation_deg"].defaults and word != kind
    is_vague = (
        is_dish
        or kind in ("transmitter", "receiver")
        or (kind == "fixed_tx" and default == "fixed_rx" and not find_kind(word))
    )
    return None if is_vague and default and headers.key(header) != "kind" else kind


def kinds(survey: Survey) -> Iterator[Finding]:
    """Decide which columns give each row's kind, and its role as a transmitter or a receiver."""
    default, table, found = survey.options.kind, survey.table, survey.candidates("kind")

    def named(header: str) -> list[str | None]:
        return [_kind_named(word, header, default) for word in table.sample(header)]

    if "kind" not in survey.given:  # A folder's name is a hint, which the user's word overrides.
        found = [name for name in found if table.sample(name) and not (name == "folder" and default)]
        found += (
            []
            if table.has_header
            else [
                name
                for name in survey.free
                if mostly([at and find_kind(at) for at in table.sample(name)]) and any(named(name))
            ]
        )
    header = next((name for name in found if any(named(name)) or survey.options.words.get("kind")), None)
    if not header and found and (found[0] == "kind" or ("kind" in survey.given and not default)):
        header = found[0]
    role = survey.given.get("role", next((at for at in survey.free if at != header and _is_role(survey, at)), ""))
    if header:
        words = {word: kind for word in table.distinct(header) if (kind := _kind_named(word, header, default))}
        words |= {word: find_kind(kind) or kind for word, kind in survey.options.words.get("kind", {}).items()}
        strange = [word for word in table.distinct(header) if word and word not in words]
        # Under our own header a strange word is a slip of the pen, which the default must not paper over.
        if fallback := default if headers.key(header) != "kind" else None:
            if strange:
                yield f"rows whose {quoted([header])} is {quoted(strange)} are read as {KINDS[fallback].label}."
            if others := [
                f"“{word}” as {KINDS[at].label}" for word, at in words.items() if at in KINDS and at != fallback
            ]:
                text = f"{quoted([header])} comes before the kind that was given: {listed(others)}."
                yield Message(text, reading_as("To ignore that column", kind=""))
        elif strange and headers.key(header) != "kind":
            answers = [
                Answer(f"To say what {quoted([at])} is", {"words": {"kind": {at: Blank("KIND")}}}) for at in strange[:3]
            ]
            yield Message(f"{quoted([header])} has words that name no kind: {quoted(strange)}.", *answers)
        use = survey.use(
            "kind", header, keep=bool(strange and fallback) or header == "folder" or not all(map(find_kind, words))
        )
        yield replace(use, words=dict.fromkeys(strange if fallback else (), "") | words)
    else:
        about = [
            f"{quoted([at])} names no kind that Standoff knows ({quoted(dict.fromkeys(table.sample(at)))})"
            for at in found
            if at != role
        ]
        if not default:
            text = " ".join(["what kind of station are these?", *(f"{at}." for at in about[:1])])
            yield Question(text, Answer("To say", {"kind": Blank("KIND", KIND_IDS)}))
        elif about:
            yield f"{about[0]}, so every row is read as {KINDS[default].label}."
    if role:
        words = {word: _ROLES.get(headers.key(word), "") for word in table.distinct(role)}
        is_sure = "role" in survey.given or (
            word_set("role") & set(headers.words(role)) and TRANSMITS in words.values()
        )
        if not (is_sure and {default, *(named(header) if header else ())} & {*PARTNERS, *PARTNERS.values()}):
            words |= {word: RECEIVES_OR_RELAYS for word in words if headers.key(word) == "r"}
        yield survey.use("role", role, BY_CELLS, words, keep=True)


def _is_role(survey: Survey, header: str) -> bool:
    """Test for a column of Tx and Rx. One of TX among other abbreviations, or alone, may as well be Texas."""
    keys = [headers.key(cell) for cell in survey.table.sample(header)[:60]]
    roles = {_ROLES.get(key) for key in keys}
    if word_set("role") & set(headers.words(header)):
        return mostly([key in _ROLES for key in keys])
    return None not in roles and RECEIVES in roles and (len(roles) > 1 or set(keys).isdisjoint(("r", "ro")))


def link_ends(survey: Survey) -> Ends | None:
    """Return the words for the two ends, if the rows are links and hold both."""
    far = [survey.given[name] for name in ("far_lat", "far_lon", "far_position") if name in survey.given]
    ends = find_ends(name for name in survey.table.columns if name not in survey.reserved)
    is_chosen = any(survey.given.get(name) for name in ("lat", "lon", "position"))
    if survey.table.study or not (any(far) if far or is_chosen else ends) or survey.present.isdisjoint(FIXED):
        return None
    return ends if ends and all(map(ends.is_far, filter(None, far))) else Ends()


def directions(survey: Survey) -> Iterator[Finding]:
    """Decide whether each row stands for both directions: a two-way link, or a dish that sends and receives."""
    table, paired = survey.table, survey.present & {*PARTNERS, *PARTNERS.values()}
    if survey.options.directions or table.study or not paired:
        return
    sent, heard = (survey.candidates(name) + [at for at in survey.candidates("lower_frequency") if side(at)]
                   for name, side in (("frequency_mhz", survey.sends), ("rx_frequency", survey.hears)))  # fmt: skip
    is_duplex = bool(sent and heard) and table.sample(sent[0]) != table.sample(heard[0])
    radiates = any(at != name for name in POWERS for at in survey.candidates(name))
    if survey.ends and not survey.ends.directed and not survey.given.keys() & {"far_lat", "far_position"}:
        why = "the headers do not say which end transmits, so each link was read in both directions."
    elif survey.ends:
        why = f"{quoted(heard[:1])} is a frequency in return, so each link was read in both directions." * is_duplex
    elif (is_duplex and paired & {*PARTNERS, "earth_station"}) or (
        radiates and paired == {"earth_station"} and survey.present == paired
    ):
        why = "a row that both sends and receives was read as two stations at one place."
    else:
        why = ""
    if why:
        yield {"directions": "both"}
        yield Message(why, Answer("To read one direction only", {"directions": "one"}))


def names(survey: Survey) -> Iterator[Finding]:
    if header := _name_column(survey):
        is_stand_in = (headers.key(header) in _STAND_INS and survey.reasons.get("name") != CHOSEN) or bool(survey.ends)
        reason = BY_HEADER if "name" in survey.meanings(header) else "it tells the places apart"
        yield survey.use("name", header, reason, keep=is_stand_in and header != "name")
    for header in survey.candidates("far_name")[:1] if survey.ends else ():
        yield survey.use("far_name", header, keep=True)


def _name_column(survey: Survey) -> str | None:
    """Return the likeliest of the columns that tell the places apart."""
    table, found = survey.table, survey.candidates("name")
    if "name" in survey.given or found[:1] == ["name"]:
        return next(iter(found), None)
    free = [name for name in survey.free if name not in found and not (survey.ends and survey.ends.is_far(name))]
    found += [name for name in free if "name" in headers.words(name)]
    # The first column of a register, whatever its language, tends to name the station.
    firsts = [name for name in list(table.columns)[:1] if name in free] if table.has_header else free
    guessed = [
        at
        for at in firsts
        if table.is_grid and table.sample(at) and not (headers.meanings(at) or holds_numbers(table.sample(at)))
    ]
    if survey.present.intersection(AIRBORNE):  # The fixes of one flight rightly share a name.
        return next(iter(found + guessed), None)
    located = positions.planned(table, survey.plan)
    places = (
        len(np.unique((located.lat + 1j * located.lon)[:_NAMED_ROWS][located.placed[:_NAMED_ROWS]])) if located else 0
    )
    keys = [name for name in free if word_set("key").intersection(headers.words(name)) and not survey.meanings(name)]
    counts = {at: len(set(map(cell_text, table.columns[at][:_NAMED_ROWS])) - NO_NAME) for at in found + guessed + keys}
    telling = (name for name, amount in counts.items() if amount > places / 2 and (name not in keys or places > 1))
    best = max(found + guessed * table.has_header, key=counts.__getitem__, default=None)
    return next(telling, best if best and counts[best] else None)


def choices(survey: Survey) -> Iterator[Finding]:
    """Decide the columns of the fields that hold text or a choice, and what their words mean."""
    table = survey.table
    for name in ("id", TRACK, *(name for name, item in FIELDS.items() if not item.limits)):
        found = survey.candidates(name)
        if name not in survey.given and name == "site":  # A register's "Site" is any place, not one that SA.2078 lists.
            taken = [use.header for use in survey.plan.of("name")]
            found = [at for at in found if at == name or (at not in taken and "srs_es" in survey.present)]
        elif name not in survey.given and name == TRACK:  # In flight data it is the heading.
            found = [at for at in found if any(cell.startswith("[") for cell in table.sample(at))]
        elif name == PATTERN:  # Only a saved study holds patterns. A register names an antenna's model there.
            found = [name] if table.study and name in table.columns else []
        elif name == "locked":
            found = [at for at in found if at == name or all(is_field(name, "", cell) for cell in table.sample(at))]
        users = tuple(FIELDS[name].defaults) if name in LATER else ()
        if not found or (users and survey.present.isdisjoint(users)):
            continue
        if (
            name in FIELDS
            and FIELDS[name].choices
            and name != "locked"
            and survey.present & FIELDS[name].defaults.keys()
        ):
            yield from _choice(survey, name, found[0])
        else:
            yield survey.use(name, found[0], kinds=users)


def _choice(survey: Survey, name: str, header: str) -> Iterator[Finding]:
    item, table = FIELDS[name], survey.table
    known = {word_key(word): key for key, label in item.choices.items() for word in (key, label)}
    known |= {"manned": "crewed", "unmanned": "uncrewed"} if name == "mission" else {"critical": "sensitive"}
    if name == "polarization":
        known |= dict.fromkeys(word_set("neither_polarization"), "")
    elif name == "mission" and (asked := re.search("(un)?(crewed|manned|human)", headers.key(header))):
        yes, no = ("uncrewed", "crewed") if asked[1] else ("crewed", "uncrewed")
        known |= dict.fromkeys(word_set("yes"), yes) | dict.fromkeys(word_set("no"), no)
    words = {word: known[word_key(word)] for word in table.distinct(header) if word_key(word) in known}
    if header != name and name not in survey.given and not words:
        yield f"{quoted([header])} holds none of {', '.join(item.choices)}, so it was kept but not used."
        return
    words |= {word: "" for word in table.distinct(header) if word.casefold() in MISSING}
    # Our own header keeps a register's words for the kinds that have no use for the field.
    use = survey.use(name, header, words=words, kinds=() if header == name else tuple(item.defaults))
    if unset := [at for at, cell in enumerate(table.columns[header]) if use.words.get(plain_text(cell)) == ""]:
        shown = quoted(word for word, meaning in use.words.items() if not meaning)
        yield f"{shown} in {quoted([header])} was read as unknown ({table.where(unset)})."
    yield use


def links(survey: Survey) -> Iterator[Finding]:
    """Decide which column says that a transmitter and a receiver are the ends of one hop."""
    if survey.plan.of("role") and survey.present >= set(FIXED) and survey.plan.of("frequency_mhz"):
        named = [use.header for use in survey.plan.of("name") if "link" in survey.meanings(use.header)]
        for header in (survey.candidates("link") or named * ("link" not in survey.given))[:1]:
            yield survey.use("link", header, keep=True)


def fixes(survey: Survey) -> Iterator[Finding]:
    """Decide whether the rows are fixes of flights, and which columns order and group them."""
    table, clock, flight = survey.table, _clock(survey), next(iter(survey.candidates("flight")), None)
    if survey.present.isdisjoint(AIRBORNE):
        if clock and flight and len(set(table.sample(flight))) == 1 and len(table.rows) > 2 and survey.options.kind:
            yield Message("the rows look like fixes of a flight.", Answer("If so", {"kind": Blank("KIND", AIRBORNE)}))
        return
    # Without times or altitudes, a call sign that repeats is a licence with several rows.
    is_named_so = flight and ("flight" in survey.given or {"flight", "track"} & set(headers.words(flight)))
    if not clock and not is_named_so and not (flight and survey.candidates("altitude") and "time" not in survey.given):
        if (
            survey.options.kind in AIRBORNE
            and not survey.plan.of("name")
            and len(table.rows) > 2
            and not table.geometry
        ):
            yield "each row is an aircraft. To join rows into a track, add a column headed Time or Flight."
        return
    ids, named = (survey.plan.first(name) for name in ("id", "name"))
    if "flight" in survey.given:
        pass
    elif not flight and ids and len(table.distinct(ids.header)) < len(table.rows):  # Else it only counts the fixes.
        flight = ids.header
    elif not flight and named and named.header not in (clock, ids and ids.header):
        flight = named.header
    start = next(iter(table.sample(clock)), "") if clock else ""
    date = next((at for at in survey.candidates("date") if at != clock and len(start) < 16 and ":" in start), None)
    found = {"time": clock, "flight": flight, "date": date, "segment": next(iter(survey.candidates("segment")), None)}
    zone = "UTC" if {"utc", "gmt"} & set(headers.words(clock or "")) else ""
    yield from (survey.use(name, at, unit=zone * (name == "time"), keep=True) for name, at in found.items() if at)


def _clock(survey: Survey) -> str | None:
    if (found := survey.candidates("time")) or "time" in survey.given:
        return next(iter(found), None)
    found = [name for name in survey.candidates("date") if ":" in "".join(survey.table.sample(name))]
    timed = (name for name in survey.free if _OF_A_CLOCK.intersection(headers.words(name)))
    return next(iter(found), None) or next(
        (at for at in timed if mostly(list(map(_MOMENT.match, survey.table.sample(at))))), None
    )
