"""What the calculators share. Each part is given a narrow column for inputs and a wide one for results."""

from typing import Any

import streamlit as st

from dashboard.display import widgets
from geo.rules.solution import Solution
from geo.study.fields import FIELDS


def ask(place: Any, label: str, value: float, low: float, high: float, step: float = 1.0, key: str = "") -> float:
    """The example is part of the key, so that choosing another example refills the field."""
    limits = float(low), float(high), float(value), float(step)
    return float(place.number_input(label, *limits, "%g", key=f"calc-{key}-{label}-{value}"))


def ask_fields(
    place: Any, kind: str, *names: str, start: dict[str, Any] | None = None, prefix: str = ""
) -> dict[str, float]:
    """Station fields, with the limits and defaults of the table of fields."""
    values = {}
    for name in names:
        item = FIELDS[name]
        assert item.limits
        label = ", ".join(filter(None, [prefix + (item.inline_label if prefix else item.label), item.unit]))
        default = (start or {}).get(name, item.default(kind))
        values[name] = ask(place, label, round(float(default or 0), 4), *item.limits, key=kind)
    return values


def metrics(figures: dict[str, str]) -> None:
    with st.container(horizontal=True):
        for label, value in figures.items():
            st.metric(label, value)


def working(solution: Solution) -> None:
    widgets.notices("doubt", [f"Note that {message}." for message, mask in solution.warnings.items() if mask[0]])
    with st.expander("Working"):
        widgets.piece("terms", solution.first_terms())
