"""Recompute the figures printed in the Recommendations with the product's own functions."""

from typing import Any

from geo.base.text import number
from geo.recommendations import RECOMMENDATIONS, general
from geo.review import p452_cases

HEADER = ("Text", "Item", "Printed", "Computed", "Unit", "Status", "Reason")
STATUSES = {
    "reproduced": "computed, and equal within the printed rounding (1 km for S.1341 Table 4, 0.01 dB for P.452). "
    "A figure that bears on a verdict comes from the code that judges a study, and any other from its calculator's.",
    "tabulated": "the printed value is itself the input, or a sum of inputs, so nothing is proved.",
    "differs": "the computed value differs from the printed one, for the reason given.",
}


def verification() -> list[dict[str, Any]]:
    rows = []
    for name, printed in (
        *((item.name, item.printed) for item in RECOMMENDATIONS),
        (general.NAME, general.printed),
        (p452_cases.NAME, p452_cases.printed),
    ):
        for figure in printed():
            row = {
                "recommendation": name,
                "item": figure.item,
                "printed": float(figure.printed),
                "computed": None if figure.computed is None else round(figure.computed, 3) + 0.0,
                "unit": figure.unit,
                "status": figure.status,
            }
            rows.append(row | ({"reason": figure.reason} if figure.status == "differs" else {}))
    return rows


def cells(row: dict[str, Any]) -> tuple[str, ...]:
    """A row as text, under `HEADER`."""
    values = number(row["printed"], 2), "" if row["computed"] is None else number(row["computed"], 2)
    return row["recommendation"], row["item"], *values, row["unit"], row["status"], row.get("reason", "")
