"""A chart as a standalone SVG picture, which prints sharply and needs no script."""

import textwrap

import numpy as np
from numpy.typing import ArrayLike

from geo.base.arrays import FloatArray, floats
from geo.base.text import number
from geo.charts.model import LIMIT, Chart
from geo.display import markup

_WIDTH, _LEFT, _RIGHT = 680, 58, 668
_PLOT_PX, _FOOT_PX, _ROW_PX = 192, 40, 17
_KEY_PX, _LETTER_PX = 46, 5.8
_RING = "a4 4 0 1 0 8 0a4 4 0 1 0-8 0"


def round_step(span: float, most_steps: int) -> float:
    """Return the smallest round step (1, 2 or 5 times a power of ten) that covers `span` in `most_steps` steps."""
    power = 10 ** np.floor(np.log10(span / most_steps))
    return float(next(digit * power for digit in (1, 2, 5, 10) if digit * power * most_steps >= span))


def path_data(x: FloatArray, y: FloatArray) -> str:
    """Return the SVG path through some points, with a gap wherever a value is missing."""
    known = np.isfinite(x + y)
    starts = known & ~np.r_[False, known[:-1]]
    return "".join(
        f"{'M' if start else 'L'}{a:.1f} {b:.1f}" for a, b, start in zip(x[known], y[known], starts[known], strict=True)
    )


def _scaled(values: ArrayLike, is_log: bool) -> FloatArray:
    """Return the values, or their logarithms for a logarithmic axis, where any that is not positive becomes NaN."""
    values = floats(values)
    return np.log10(np.where(values > 0, values, np.nan)) if is_log else values


def _axis(
    values: FloatArray, start_px: float, end_px: float, *, pad: bool, is_log: bool
) -> tuple[tuple[float, float], list[tuple[float, str]]]:
    """Return the range that an axis covers, and each tick's place and text."""
    known = values[np.isfinite(values)]
    low, high = (float(known.min()), float(known.max())) if len(known) else (0.0, 1.0)
    step = max(round_step(high - low or 1, 6 if pad else 10), is_log)
    pad = pad or (is_log and high - low < 1)
    if pad or low == high:
        low, high = np.floor(low / step - 0.01) * step, np.ceil(high / step + 0.01) * step
    ticks = np.arange(np.ceil(low / step), np.floor(high / step + 1e-9) + 1) * step
    texts = [number(10**tick, 12) if is_log else number(tick, 3) for tick in ticks]
    return (low, high), list(zip(np.interp(ticks, (low, high), (start_px, end_px)).tolist(), texts, strict=True))


def _legend(names: list[str]) -> list[tuple[float, float]]:
    """Return the position of each legend entry, wrapping onto new rows as needed."""
    places, x, y = [], float(_LEFT), 13.0
    for name in names:
        width = _KEY_PX + _LETTER_PX * len(name) if name else 0
        if x + width > _WIDTH:
            x, y = _LEFT, y + _ROW_PX
        places.append((round(x, 1), y))
        x += width
    return places


def svg_chart(chart: Chart) -> str:
    names = [item.name[:32] for item in chart.series] + ["Fails here"] * bool(chart.failing)
    keys = _legend(names)
    top = keys[-1][1] + 15
    bottom = top + _PLOT_PX
    outlines = [
        (_scaled(x, chart.log_x), _scaled(y, chart.log_y)) for x, y in map(chart.outline, range(len(chart.series)))
    ]
    all_x, all_y = (np.concatenate(values) for values in zip(*outlines, strict=True))
    x_range, x_ticks = _axis(all_x, _LEFT, _RIGHT, pad=False, is_log=chart.log_x)
    y_range, y_ticks = _axis(floats(chart.y_range or all_y), bottom, top, pad=not chart.y_range, is_log=chart.log_y)
    lines = []
    for index, (x, y) in enumerate(outlines):
        x_px, y_px = np.interp(x, x_range, (_LEFT, _RIGHT)), np.interp(y, y_range, (bottom, top))
        style, known = chart.series[index].style, np.isfinite(x + y)
        path = path_data(x_px, np.where(known, y_px, np.nan))
        if style == "points":
            path = "".join(f"M{a - 4:.1f} {b:.1f}{_RING}" for a, b in zip(x_px[known], y_px[known], strict=True))
        lines.append(
            {"name": names[index], "key": keys[index], "colour": chart.colour(index), "style": style, "path": path}
        )
    bands = [
        np.interp(_scaled(band, chart.log_x), x_range, (_LEFT, _RIGHT)).round(1).tolist() for band in chart.failing
    ]
    frame = {"width": _WIDTH, "height": bottom + _FOOT_PX, "left": _LEFT, "right": _RIGHT, "top": top, "bottom": bottom}
    return markup.render(
        "chart.svg", chart=chart, lines=lines, bands=bands, bands_key=keys[-1], x_ticks=x_ticks, y_ticks=y_ticks,
        credit=textwrap.wrap(chart.credit, 150, break_on_hyphens=False), limit=LIMIT, ring=_RING, **frame,
    )  # fmt: skip
