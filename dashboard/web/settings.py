"""Streamlit's settings, from the one file that holds them."""

import json
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from geo.errors import InputError

_FILE = Path(__file__).parents[1] / ".streamlit" / "config.toml"
# What a flag of `streamlit run` may change without loosening a guard.
_FREE = ("theme.", "logger.level", "server.address", "server.fileWatcherType", "server.maxUploadSize",
         "server.disconnectedSessionTTL", "client.toolbarMode")  # fmt: skip


def _flat(table: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in table.items():
        yield from _flat(value, f"{prefix}{name}.") if isinstance(value, dict) else [(prefix + name, value)]


def pinned() -> dict[str, Any]:
    return dict(_flat(tomllib.loads(_FILE.read_text(encoding="utf-8"))))


def check() -> None:
    """Refuse to start if a flag or a STREAMLIT_ variable has overridden one of our settings."""
    import streamlit as st

    for name, wanted in pinned().items():
        actual = st.get_option(name)
        # Streamlit parses one setting as JSON, and takes some flags as text.
        same = actual == wanted or (json.dumps(actual) if isinstance(actual, dict) else actual) in (
            wanted,
            json.dumps(wanted),
        )
        if not same and not name.startswith(_FREE):
            raise InputError(
                f"Standoff needs Streamlit's {name} to be {json.dumps(wanted)}. Remove the flag or the STREAMLIT_ "
                "variable that sets it, or run `standoff serve`, which has --public-url for use behind a proxy."
            )
