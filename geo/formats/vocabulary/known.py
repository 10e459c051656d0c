"""The table of what is known of other people's files."""

import tomllib

from geo.base.resources import data_path

KNOWLEDGE = tomllib.loads(data_path("layouts.toml").read_text(encoding="utf-8"))


def headers_for(target: str) -> tuple[str, ...]:
    return tuple(filter(None, map(str.strip, KNOWLEDGE["headers"].get(target, "").split(","))))
