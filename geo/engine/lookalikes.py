"""Find stations with a custom property that resembles an unstated field, and could worsen their verdict if read."""

from collections.abc import Iterator

import numpy as np

from geo.base.arrays import BoolArray
from geo.rules.groups import Group
from geo.study.fields import FIELDS, KNOWN, own_name


def passed_over(group: Group) -> Iterator[tuple[str, BoolArray]]:
    """Yield each reason for not assessing stations, with a mask of those in the group to which it applies."""
    if not (properties := [name for name in group.stations.columns if name not in KNOWN]):
        return
    from geo.formats.vocabulary.lookalikes import resembled  # Slow to load, and many studies have no properties.

    for header in properties:
        for item in (item for item in resembled(header) if item.worse and item.field_for(group.kind)):
            stated = [group.states(name) for name in (*item.fields, *item.also) if name in KNOWN]
            if not (lacking := ~np.any(stated, axis=0)).any():
                continue
            cells = ["" if cell is None else str(cell) for cell in group.stations.columns[header][group.rows].tolist()]
            if item.fits(distinct := list(dict.fromkeys(cells))):
                worse = {cell for cell in distinct if item.could_worsen(header, group.kind, cell)}
                name, label = header.removesuffix(own_name("")), FIELDS[item.field_for(group.kind) or ""].label
                why = f"its “{name}” looks like its {item.noun}, but was not read; state its “{label}”"
                yield why, lacking & np.array([cell in worse for cell in cells])
