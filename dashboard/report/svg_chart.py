"""A chart as a standalone SVG picture, which prints sharply and needs no script."""

import numpy as np

from dashboard.charts.model import LIMIT, Chart
from dashboard.display import markup
from geo.base.arrays import FloatArray, floats
from geo.base.text import number

_WIDTH, _HEIGHT = 680, 260
_LEFT, _RIGHT, _TOP, _BOTTOM = 58, 668, 28, 220


def round_step(span: float, most_steps: int) -> float:
    """The smallest of 1, 2 or 5 times a power of ten that covers a span in so many steps."""
    power = 10 ** np.floor(np.log10(span / most_steps))
    return float(next(digit * power for digit in (1, 2, 5, 10) if digit * power * most_steps >= span))


def path_data(x: FloatArray, y: FloatArray) -> str:
    """SVG path commands, with a gap wherever a value is missing."""
    known = np.isfinite(x + y)
    starts = known & ~np.r_[False, known[:-1]]
    return "".join(
        f"{'M' if start else 'L'}{a:.1f} {b:.1f}" for a, b, start in zip(x[known], y[known], starts[known], strict=True)
    )


def _axis(
    values: FloatArray, start_px: float, end_px: float, *, pad: bool
) -> tuple[tuple[float, float], list[tuple[float, str]]]:
    low, high = float(values[np.isfinite(values)].min()), float(values[np.isfinite(values)].max())
    step = round_step(high - low or 1, 6 if pad else 10)
    if pad or low == high:
        low, high = np.floor(low / step - 0.01) * step, np.ceil(high / step + 0.01) * step
    ticks = np.arange(np.ceil(low / step), np.floor(high / step + 1e-9) + 1) * step
    return (low, high), [(float(np.interp(tick, (low, high), (start_px, end_px))), number(tick, 3)) for tick in ticks]


def svg_chart(chart: Chart) -> str:
    x_range, x_ticks = _axis(np.concatenate([floats(item.x) for item in chart.series]), _LEFT, _RIGHT, pad=False)
    y_range, y_ticks = _axis(np.concatenate([floats(item.y) for item in chart.series]), _BOTTOM, _TOP, pad=True)
    lines = [
        {
            "name": item.name[:26],
            "colour": chart.colour(index),
            "dashed": item.style in ("limit", "dashed"),
            "path": path_data(
                np.interp(floats(item.x), x_range, (_LEFT, _RIGHT)), np.interp(floats(item.y), y_range, (_BOTTOM, _TOP))
            ),
        }
        for index, item in enumerate(chart.series)
    ]
    bands = [np.interp(band, x_range, (_LEFT, _RIGHT)).round(1).tolist() for band in chart.failing]
    frame = {"width": _WIDTH, "height": _HEIGHT, "left": _LEFT, "right": _RIGHT, "top": _TOP, "bottom": _BOTTOM}
    return markup.render(
        "chart.svg", chart=chart, lines=lines, bands=bands, x_ticks=x_ticks, y_ticks=y_ticks, limit=LIMIT, **frame
    )
