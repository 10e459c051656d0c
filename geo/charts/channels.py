"""Plot a station's margin on each channel of a band, coloured by the station that it would conflict with."""

from collections import Counter

import numpy as np
import plotly.graph_objects as go

from geo.base.text import number
from geo.display import markup
from geo.review.channels import AMPLE_DB, VERDICTS, Spectrum

_TAKERS = ("#d6432b", "#8e4a8b", "#e08a1e", "#a0653a", "#cc79a7")
_PLAIN = {"Clear": "#2e9e6b", "Not assessed": "#c9a227", "Others": "#7d8793"}
_DEEPEST_DB, _STUB_DB, _NO_LEVEL_DB = -40.0, 1.0, -10.0
_LONGEST_NAME = 22


def spectrum_figure(spectrum: Spectrum) -> go.Figure:
    """Draw one bar for each channel.

    An invisible first trace covers each channel's whole column, so that hovering or clicking anywhere in it works.
    """
    mhz, size = spectrum.frequency_mhz, len(spectrum.verdict)
    clear, unknown, taken = (spectrum.verdict == VERDICTS.index(name) for name in VERDICTS)
    # A bar is never too short to see, and one whose verdict has no level points down.
    heights_db = np.clip(np.nan_to_num(spectrum.margin_db, nan=_NO_LEVEL_DB), _DEEPEST_DB, AMPLE_DB)
    heights_db = np.where(clear, np.maximum(heights_db, _STUB_DB), np.minimum(heights_db, -_STUB_DB))
    lowest_db, width_mhz = min(float(heights_db.min()), _NO_LEVEL_DB), float(np.diff(mhz).min()) if size > 1 else None
    takers = [
        row for row, _ in Counter(spectrum.other[taken & (spectrum.other >= 0)].tolist()).most_common(len(_TAKERS))
    ]
    groups = [
        ("Clear", _PLAIN["Clear"], clear),
        *(
            (spectrum.stations.names[row][:_LONGEST_NAME], colour, taken & (spectrum.other == row))
            for row, colour in zip(takers, _TAKERS, strict=False)
        ),
        ("Others", _PLAIN["Others"], taken & ~np.isin(spectrum.other, takers)),
        ("Not assessed", _PLAIN["Not assessed"], unknown),
    ]
    figure = go.Figure()
    figure.add_bar(
        x=mhz.tolist(), y=[AMPLE_DB - lowest_db] * size, base=lowest_db, width=width_mhz, marker_color="rgba(0,0,0,0)",
        marker_line_width=0, showlegend=False, hoverinfo="text",
        hovertext=[f"{number(mhz[at], 3)} MHz<br>{markup.label(spectrum.describe(at))}" for at in range(size)],
    )  # fmt: skip
    for name, colour, among in (group for group in groups if group[2].any()):
        figure.add_bar(
            x=mhz[among].tolist(), y=heights_db[among].tolist(), width=width_mhz and 0.88 * width_mhz,
            name=markup.label(name), marker_color=colour, hoverinfo="skip", unselected_marker_opacity=1,
        )  # fmt: skip
    if (tuned_mhz := spectrum.tuned_mhz) is not None and mhz[0] <= tuned_mhz <= mhz[-1]:
        figure.add_vline(tuned_mhz, line={"width": 1.5, "dash": "dot", "color": "#5d6b78"})
        figure.add_annotation(x=tuned_mhz, y=1, yref="paper", yanchor="bottom", text="Now", showarrow=False)
    figure.update_layout(
        barmode="overlay", hovermode="closest", dragmode=False, showlegend=True,
        margin={"l": 0, "r": 10, "t": 22, "b": 0},
        legend={"orientation": "h", "x": 0, "y": 0, "yref": "container", "yanchor": "bottom", "itemclick": False},
        xaxis={"title": "Centre frequency, MHz", "tickformat": "~f", "fixedrange": True},
        yaxis={"title": "Worst margin, dB", "range": [lowest_db - 1, AMPLE_DB + 1], "fixedrange": True},
    )  # fmt: skip
    return figure
