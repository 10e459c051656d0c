"""Render templates, and escape users' text for HTML, Streamlit's Markdown and Plotly's labels."""

import html
import re
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from geo.base import text


@cache
def _templates() -> Environment:
    environment = Environment(
        loader=PackageLoader("geo.display"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"number": text.number, "km": text.km, "count": text.count}
    return environment


def render(template: str, **values: Any) -> str:
    return _templates().get_template(template).render(**values)


def fragment(macro: str, *values: Any) -> str:
    """Render one of the HTML pieces that the page and the report share."""
    return str(getattr(_templates().get_template("pieces.html").module, macro)(*values))


def plain(words: str) -> str:
    """Escape text for Markdown.

    The word joiner breaks up what Streamlit would still turn into a link, an emoji or an arrow.
    """
    broken = re.sub(
        r"(@|:(?=//|\S+:)|www(?=\.)|[-<>~](?=[-=>]))", "\\1\u2060", " ".join(words.split()), flags=re.IGNORECASE
    )
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", broken)


def label(words: str) -> str:
    """Escape text for a Plotly label."""
    return html.escape(words, quote=False).replace("%{", "%\u2060{")
