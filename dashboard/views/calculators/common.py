"""What the calculators share. Each part is given a narrow column for inputs and a wide one for results."""

from collections.abc import Iterable
from typing import Any

import streamlit as st

from dashboard.display import widgets
from geo.rules.solution import Solution
from geo.study.fields import FIELDS


class Inputs:
    """The column of inputs for one part of a calculator. Its values are kept after a visit to another part or page."""

    def __init__(self, column: Any, part: str) -> None:
        self.column, self._part = column, f"calc-{part}"

    def _kept(self, name: str) -> dict[str, Any]:
        return {"key": f"{self._part}-{name}", "persist_state": "session"}

    def _refill(self) -> None:
        st.session_state[f"{self._part}-filling"] = self._filling + 1

    @property
    def _filling(self) -> int:
        """The number of times that the inputs have been reset to the example. Each reset gives them new widgets."""
        return int(st.session_state.get(f"{self._part}-filling", 0))

    def choice(self, label: str, options: Iterable[Any], *, radio: bool = False, **more: Any) -> Any:
        """Ask for a choice that leaves the numbers as they are."""
        widget = self.column.radio if radio else self.column.selectbox
        return widget(label, list(options), **self._kept(label), **more)

    def example(self, label: str, options: Iterable[Any], **more: Any) -> Any:
        """Ask for a printed example. Choosing one refills every number, so that its printed result comes out."""
        return self.choice(label, options, on_change=self._refill, **more)

    def number(self, label: str, value: float, low: float, high: float, step: float, key: str) -> float:
        limits = float(low), float(high), float(value), float(step)
        return float(self.column.number_input(label, *limits, "%g", **self._kept(f"{self._filling}-{key}-{label}")))

    def reset_button(self) -> None:
        self.column.button(
            "Back to the printed example", type="tertiary", icon=":material/undo:", on_click=self._refill
        )


def ask(inputs: Inputs, label: str, value: float, low: float, high: float, step: float = 1.0, key: str = "") -> float:
    """Ask for a number, which starts as the example's."""
    return inputs.number(label, value, low, high, step, key)


def ask_fields(
    inputs: Inputs, kind: str, *names: str, start: dict[str, Any] | None = None, prefix: str = ""
) -> dict[str, float]:
    """Ask for station fields, with the limits and defaults of the table of fields."""
    values = {}
    for name in names:
        item = FIELDS[name]
        assert item.limits
        label = ", ".join(filter(None, [prefix + (item.inline_label if prefix else item.label), item.unit]))
        default = (start or {}).get(name, item.default(kind))
        values[name] = ask(inputs, label, round(float(default or 0), 4), *item.limits, key=kind)
    return values


def metrics(figures: dict[str, str]) -> None:
    with st.container(horizontal=True):
        for label, value in figures.items():
            st.metric(label, value)


def working(solution: Solution) -> None:
    widgets.notices("doubt", [f"Note that {message}." for message, mask in solution.warnings.items() if mask[0]])
    with st.expander("Working"):
        widgets.piece("terms", solution.first_terms())
