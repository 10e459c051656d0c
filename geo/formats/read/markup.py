"""A streaming XML parser that fetches nothing and expands no entities."""

import re
from collections.abc import Collection, Iterator
from typing import NoReturn
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from geo.errors import InputError
from geo.formats import limits
from geo.formats.table import Source

_CHUNK = 2**18
_COST_OF_AN_ELEMENT = 2  # counted as this many values toward the size limit


def root_name(text: str) -> str:
    head = re.sub(r"(?s)<!--.*?-->", "", text[:20_000])
    found = re.search(r"<(?:[\w.-]+:)?([A-Za-z_][\w.-]*)", head)
    return found[1].lower() if found else ""


def elements(text: str, tags: Collection[str], source: Source) -> Iterator[tuple[Element, tuple[Element, ...]]]:
    """Stream the XML elements that have one of the tags, each with its ancestors.

    An element is emptied after it is yielded, to save memory.

    Prefixes are dropped rather than resolved, since programs write `gx:` without declaring it.
    """
    limits.check_values(_COST_OF_AN_ELEMENT * (text.count("<") - text.count("</")), source.name)
    builder, parser = TreeBuilder(), expat.ParserCreate("utf-8")
    open_elements: list[Element] = []
    finished: list[tuple[Element, tuple[Element, ...]]] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        if len(open_elements) >= limits.MOST_DEPTH:
            raise limits.too_deep(source.name)
        open_elements.append(builder.start(tag.rpartition(":")[2], attributes))

    def end(_: str) -> None:
        element = builder.end(open_elements.pop().tag)
        if element.tag in tags:
            finished.append((element, tuple(open_elements)))

    def refuse(*_: object) -> NoReturn:
        raise limits.uses_entities(source.name)

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, builder.data
    parser.EntityDeclHandler = parser.SkippedEntityHandler = parser.AttlistDeclHandler = refuse
    body = text.lstrip()
    for at in range(0, len(body) + 1, _CHUNK):
        try:
            parser.Parse(body[at : at + _CHUNK].encode(errors="replace"), at + _CHUNK > len(body))
        except expat.ExpatError as error:
            line = error.lineno + text.count("\n", 0, len(text) - len(body))
            raise InputError(
                f"{source.name}, line {line}: the XML is damaged ({expat.ErrorString(error.code)})."
            ) from None
        for element, parents in finished:
            yield element, parents
            element.clear()
        finished.clear()
        source.report(at / (len(body) + 1))


def text_of(element: Element, path: str) -> str:
    found = element.find(path)
    return "" if found is None else "".join(found.itertext()).strip()
