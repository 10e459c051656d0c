"""Add to an error or a warning the flags that would resolve it, ready to paste into a shell."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from geo.errors import InputError, worded

_SINGULAR = {"columns": "column", "units": "unit", "words": "word"}


def with_flags(message: str | InputError) -> str:
    lines = message.args if isinstance(message, InputError) else [message]
    return "\n".join(worded(line if isinstance(line, str) else str(line), _flags) for line in lines)


def _flags(settings: Mapping[str, Any]) -> str:
    words = []
    for name, value in settings.items():
        flag = f"--{_SINGULAR.get(name, name.replace('_', '-'))}"
        words += [flag] if value is True else [f"{flag} {_quoted(text)}" for text in _texts(value)]
    return " ".join(words)


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, Mapping):
        for key, item in value.items():
            yield from (f"{key}{':' if isinstance(item, Mapping) else '='}{text}" for text in _texts(item))
    else:
        yield from map(str, value if isinstance(value, list | tuple) else [value])


def _quoted(text: str) -> str:
    """Quote a word so that both POSIX and Windows shells accept it.

    Characters that cannot be quoted are dropped, which is safe because headers match without their punctuation.
    """
    return text if re.fullmatch(r"[\w=.,:@-]+", text) else '"{}"'.format(re.sub(r'["$`\\!]', "", text))
