"""What is known of other people's files, from data/layouts.toml."""

import re
import tomllib
from functools import cache

from geo.base.resources import data_path

KNOWLEDGE = tomllib.loads(data_path("layouts.toml").read_text(encoding="utf-8"))


def headers_for(target: str) -> tuple[str, ...]:
    return tuple(filter(None, map(str.strip, KNOWLEDGE["headers"].get(target, "").split(","))))


@cache
def word_set(name: str) -> frozenset[str]:
    return frozenset(KNOWLEDGE["words"][name].split())


def says(pattern: str, text: str) -> bool:
    """Test a text against one of the named patterns."""
    return bool(re.search(KNOWLEDGE["patterns"][pattern], text))
