"""What the server and the map send each other: a scene in parts one way, and events the other."""

import uuid
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

Event = Mapping[str, Any]


@dataclass(frozen=True, eq=False)
class Part:
    """A piece of a scene. The browser keeps it under its key, so an unchanged part is sent once."""

    body: Any
    key: str = field(default_factory=lambda: uuid.uuid4().hex[:12])


@dataclass
class Scene:
    slots: dict[str, Part]
    contours: Sequence[tuple[Part, str, int]]
    """The contours, each with its station's id and row."""
    values: dict[str, Any]
    """Small values, which are sent on every run."""
    answerers: Mapping[str, Callable[[Event], Any]] = field(default_factory=dict)
    """The functions that answer the browser's requests, by name.

    They change nothing, and each answer is sent in the slot of the same name.
    """
