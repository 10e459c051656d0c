"""Decide which columns give each row's kind, and its role as a transmitter or a receiver."""

import re
from collections.abc import Iterator
from dataclasses import replace

from geo.errors import Answer, Blank, Message
from geo.formats.decide.survey import BY_CELLS, Finding, Survey
from geo.formats.plan import BOTH, PARTNERS, RECEIVES, RECEIVES_OR_RELAYS, TRANSMITS, Question, Use, reading_as
from geo.formats.table import listed, quoted
from geo.formats.vocabulary import headers
from geo.formats.vocabulary.content import mostly
from geo.formats.vocabulary.known import KNOWLEDGE, word_set
from geo.study.fields import FIELDS
from geo.study.kinds import KIND_IDS, KINDS, find_kind

_KIND = Blank("KIND")
_ROLES = {word: role for role in (TRANSMITS, RECEIVES, BOTH) for word in word_set(role)}


def decide(survey: Survey) -> Iterator[Finding]:
    default, found = survey.options.kind, _candidates(survey)
    header = next((at for at in found if _kinds_in(survey, at) or survey.options.words.get("kind")), None)
    if not header and found and (found[0] == "kind" or ("kind" in survey.given and not default)):
        header = found[0]
    role = survey.given.get("role", next((at for at in survey.free if at != header and _is_role(survey, at)), ""))
    if header:
        yield from _kind_column(survey, header)
    else:
        yield from _without_a_column(survey, next((at for at in found if at != role), None))
    if role:
        yield _role_column(survey, role, {default, *(_kinds_in(survey, header) if header else ())})


def _candidates(survey: Survey) -> list[str]:
    table, found = survey.table, survey.candidates("kind")
    if "kind" in survey.given:
        return found
    unnamed = [at for at in survey.free if not table.has_header and mostly(list(map(find_kind, table.sample(at))))]
    # The name of a KML folder is only a hint, so a kind that the user gives overrides it.
    return [at for at in found + unnamed if table.sample(at) and not (at == "folder" and survey.options.kind)]


def _kinds_in(survey: Survey, header: str) -> set[str]:
    return {kind for word in survey.table.sample(header) if (kind := _kind_named(word, header, survey.options.kind))}


def _kind_named(word: str, header: str, default: str | None) -> str | None:
    """Find the kind that a cell names. A vague word, such as "Transmitter", is ignored if the user gave a kind."""
    exact, text = find_kind(word), " ".join(headers.words(word))
    kind = exact or next((name for name, pattern in KNOWLEDGE["kinds"].items() if re.search(pattern, text)), None)
    is_some_dish = kind == "earth_station" and word != kind and default in FIELDS["min_elevation_deg"].defaults
    is_some_link = kind == "fixed_tx" and not exact and default == "fixed_rx"
    is_vague = is_some_dish or is_some_link or kind in ("transmitter", "receiver")
    return None if is_vague and default and headers.key(header) != "kind" else kind


def _kind_column(survey: Survey, header: str) -> Iterator[Finding]:
    cells, default, label = survey.table.distinct(header), survey.options.kind, quoted([header])
    words = {word: kind for word in cells if (kind := _kind_named(word, header, default))}
    words |= {word: find_kind(kind) or kind for word, kind in survey.options.words.get("kind", {}).items()}
    strange, keep = [word for word in cells if word and word not in words], not all(map(find_kind, words))
    # Under the header "kind", an unknown word is an error and rejects its row.
    is_foreign = headers.key(header) != "kind"
    if is_foreign and default:
        if strange:
            yield f"rows whose {label} is {quoted(strange)} are read as {KINDS[default].label}."
        if others := [f"“{word}” as {KINDS[at].label}" for word, at in words.items() if at in KINDS and at != default]:
            text = f"{label} comes before the kind that was given: {listed(others)}."
            yield Message(text, reading_as("To ignore that column", kind=""))
        words, keep = words | dict.fromkeys(strange, ""), keep or bool(strange)
    elif is_foreign and strange:
        answers = (Answer(f"To say what {quoted([at])} is", {"words": {"kind": {at: _KIND}}}) for at in strange[:3])
        yield Message(f"{label} has words that name no kind: {quoted(strange)}.", *answers)
    yield replace(survey.use("kind", header, keep=keep or header == "folder"), words=words)


def _without_a_column(survey: Survey, header: str | None) -> Iterator[Finding]:
    """Ask for the kind, unless it was given. `header` is a column that seemed to hold it, but names none."""
    cells = quoted(dict.fromkeys(survey.table.sample(header))) if header else ""
    about = f"{quoted([header])} names no kind that Standoff knows ({cells})" if header else ""
    if not (default := survey.options.kind):
        text = f"what kind of station are these? {about}." if about else "what kind of station are these?"
        yield Question(text, Answer("To say", {"kind": replace(_KIND, among=KIND_IDS)}))
    elif about:
        yield f"{about}, so every row is read as {KINDS[default].label}."


def _is_role(survey: Survey, header: str) -> bool:
    """Test whether a column marks rows as transmitters or receivers, such as with Tx and Rx.

    Unless the header names a role, TX alone or among other abbreviations does not count, because it may mean Texas.
    """
    keys = [headers.key(cell) for cell in survey.table.sample(header)[:60]]
    roles = {_ROLES.get(key) for key in keys}
    if word_set("role") & set(headers.words(header)):
        return mostly([key in _ROLES for key in keys])
    return None not in roles and RECEIVES in roles and (len(roles) > 1 or set(keys).isdisjoint(("r", "ro")))


def _role_column(survey: Survey, header: str, kinds: set[str | None]) -> Use:
    """Map each word in a role column to its role.

    A lone R may mean a relay, unless both the header and the kind show that it means a receiver.
    """
    words = {word: _ROLES.get(headers.key(word), "") for word in survey.table.distinct(header)}
    is_headed = word_set("role") & set(headers.words(header)) and TRANSMITS in words.values()
    if not (("role" in survey.given or is_headed) and kinds & {*PARTNERS, *PARTNERS.values()}):
        words |= {word: RECEIVES_OR_RELAYS for word in words if headers.key(word) == "r"}
    return survey.use("role", header, BY_CELLS, words, keep=True)
