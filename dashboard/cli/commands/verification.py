"""Recompute the printed figures."""

from collections import Counter

from dashboard.cli import output
from dashboard.cli.options import PlainFormat, TableOrJson


def verify(shape: TableOrJson = PlainFormat.table) -> None:
    """Recompute the figures printed in the Recommendations."""
    from geo.review.p452_cases import CREDIT
    from geo.review.verify import HEADER, cells, verification

    rows = verification()
    if shape == "json":
        output.as_json(rows)
        return

    output.table(HEADER, map(cells, rows), numeric=(2, 3))
    output.line(
        ", ".join(f"{total} {status}" for status, total in Counter(row["status"] for row in rows).most_common())
    )
    output.tell(CREDIT)
