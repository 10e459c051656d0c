"""Find the stations that need more separation than the printed distance shown by their threshold contour."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from geo.base.text import km
from geo.engine.contours import Contour, centres_of, partners_of, traced
from geo.engine.outlines import SKETCH
from geo.rules.base import Context, Rule
from geo.rules.groups import Group
from geo.study.fields import FIELDS, TRACK
from geo.study.stations import Stations

# A transmitter that states only these fields is the reference station, so it is skipped. Any sea paths near it show in
# the receivers' contours.
_HARMLESS = ("azimuth_deg", "frequency_mhz", "locked")
_remembered: "WeakKeyDictionary[Contour, Contour | None]" = WeakKeyDictionary()


def wider(stations: Stations, found: Sequence[tuple[int, Contour]], context: Context) -> dict[int, Contour]:
    """Return a wider contour for each threshold contour that needs one, keyed by its index in `found`.

    The wider contour is coarse, and encloses the places where a pair would be in conflict or not assessed.
    """
    waiting: dict[str, dict[tuple[Rule, str], list[int]]] = defaultdict(lambda: defaultdict(list))
    for at, (row, contour) in enumerate(found):
        if contour.method == "threshold" and not contour.is_guide and contour not in _remembered:
            waiting[stations.kind(row)][contour.rule, contour.note].append(at)
    drawn = ((kind, partner) for kind in waiting for partner in partners_of(stations, kind, by_budget=False))
    for kind, (rule, side, note, values) in drawn:
        if not (members := waiting[kind][rule, note]):
            continue
        partner = Group.reference((rule.interferer if side == "victim" else rule.victim).kind, **dict(values))
        group = Group(stations, kind, np.array([found[at][0] for at in members]))
        own = [group.states(name) for name, item in FIELDS.items() if not item.informs and name not in _HARMLESS]
        places = np.flatnonzero(np.any([*own, group.states(TRACK)], axis=0) | (side == "victim"))
        for start in range(0, len(places), SKETCH.batch):
            context.report(start / len(places), "Checking the printed distances")
            batch = places[start : start + SKETCH.batch]
            centres = Group(centres_of(stations, group.rows[batch]), kind, np.arange(len(batch)))
            sketches = traced(rule, side, centres, partner, replace(context, progress=None), SKETCH, clear=True)
            for place, sketch in zip(batch.tolist(), sketches, strict=True):
                contour = found[members[place]][1]
                _remembered[contour] = sketch if sketch and sketch.distance_km > contour.distance_km else None
    return {at: sketch for at, (_, contour) in enumerate(found) if (sketch := _remembered.get(contour))}


def warning(sketch: Contour) -> str:
    needed = km(sketch.distance_km)
    return f"its values or its paths need up to {needed}; pairs between the two distances are not assessed"
