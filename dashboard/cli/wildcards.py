"""Expand wildcards such as `*.csv`, which Command Prompt and PowerShell leave to the program."""

import glob
import os
from collections.abc import Iterator

import typer

from geo.errors import InputError


def _is_pattern(word: str) -> bool:
    return ("*" in word or "?" in word) and not os.path.lexists(word)


def _matches(pattern: str) -> list[str]:
    # Brackets are common in names of files, and are no wildcard on Windows. "~$" begins Excel's lock files.
    found = [name for name in glob.glob(pattern.replace("[", "[[]")) if not os.path.basename(name).startswith("~$")]
    if not found:
        raise InputError(f"{pattern}: no file matches.")
    return sorted(os.path.join(os.curdir, name) if name.startswith("-") else name for name in found)


def expanded(app: typer.Typer, words: list[str]) -> list[str]:
    """Expand wildcards in the arguments and options that name input files, for shells that do not.

    An output or a column's name is never expanded.
    """
    if not any(map(_is_pattern, words)):
        return words
    command = getattr(typer.main.get_command(app), "commands", {}).get(words[0])
    if command is None:
        return words
    options = {name: item for item in command.params for name in item.opts if name.startswith("-") and not item.is_flag}

    def each() -> Iterator[str]:
        remaining = iter(words)
        for word in remaining:
            name, equals, value = word.partition("=")
            if name not in options:
                yield from _matches(word) if _is_pattern(word) and not word.startswith("-") else [word]
                continue
            values = [value] if equals else [item for item in [next(remaining, None)] if item is not None]
            if values and options[name].multiple and options[name].metavar == "PATH" and _is_pattern(values[0]):
                values = _matches(values[0])
            yield from [part for item in values for part in (name, item)] or [name]

    return list(each())
