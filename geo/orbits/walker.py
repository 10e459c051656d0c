"""The sum over a Walker constellation, whose satellites keep their places relative to each other."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geo.base.arrays import BoolArray, FloatArray
from geo.orbits.motion import TURN, Orbit, crossing, directions
from geo.orbits.shells import Shell
from geo.orbits.sky import Beams, Emission, climb
from geo.orbits.sources import MOST_POINTS

_MOST_SIFTED = 1000  # With more satellites, one on the horizon makes no difference.


@dataclass(frozen=True)
class Walker:
    """A Walker constellation. Its phase, the first satellite's node and argument of latitude, places all the others."""

    shell: Shell
    planes: int
    slots: int

    @cached_property
    def offsets(self) -> tuple[FloatArray, FloatArray]:
        return Orbit(0, 0, 0, 0, 0, 0, planes=self.planes, slots=self.slots).offsets

    def _each(self, beams: Beams, emission: Emission, node: FloatArray, along: FloatArray) -> FloatArray:
        position_km = self.shell.radius_km * directions(self.shell.inclination, node, along)
        return beams.received(emission, beams.local(position_km))

    def every_phase(self, beam: Beams, emission: Emission) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Return the summed level at one receiver over a grid of all the constellation's distinct phases."""
        side = int(np.clip(math.sqrt(MOST_POINTS / (8 if beam.pattern else 1) / len(self.offsets[0])), 1, 256))
        steps = (np.arange(side) + 0.5) / side * TURN
        node, along = beam.lon[:, None, None] + steps[:, None] / self.planes, steps[None, None] / self.slots
        leads = node[..., None] + self.offsets[0], along[..., None] + self.offsets[1]
        return self._each(beam, emission, *leads).sum(axis=-1), node, along

    def peak(
        self, beams: Beams, emission: Emission, position_km: FloatArray, crowded: BoolArray
    ) -> tuple[FloatArray, FloatArray]:
        """Find the peak of the summed interference, and the position of the satellite that contributes most to it.

        The search starts with one satellite at its own worst position, and also tries phases in which several together
        give more.
        """
        x, y, z = position_km.T
        node, along = crossing(self.shell.inclination, np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x))
        node, along = node[..., None] + self.offsets[0], along[..., None] + self.offsets[1]
        each = self._each(beams, emission, node, along)
        peak, position_km = each.sum(axis=-1).max(axis=1), position_km.copy()
        # Where a second satellite is near the beam, the worst is with the beam between the two.
        paired = (each[..., 1:].max(axis=-1) > 0.02 * each[..., 0]).any(axis=1)
        for at in np.flatnonzero((crowded | paired) & (peak > 0)).tolist():
            beam, starts = beams.take([at]), [node[at, :, 0], along[at, :, 0]]
            reach = np.full((2, 2), beam.half_width[0] / 2)
            if crowded[at]:
                total, *phase = np.broadcast_arrays(*self.every_phase(beam, emission))
                top = np.argsort(total, axis=None)[-max(1, min(6, 2000 // len(self.offsets[0]))) :]
                starts = [np.r_[start, part.ravel()[top]] for start, part in zip(starts, phase, strict=True)]
                cell = TURN / total.shape[1] / np.array([[self.planes], [self.slots]])
                reach = np.c_[reach, np.repeat(cell, len(top), axis=1)]
                if not beam.pattern and len(self.offsets[0]) <= _MOST_SIFTED:
                    corner = self._sifted(beam, emission, phase[0].ravel(), phase[1].ravel(), cell[:, 0])
                    starts = [np.r_[start, angle] for start, angle in zip(starts, corner, strict=True)]
                    reach = np.c_[reach, cell / 64]
            level, position = self._climbed(beam, emission, starts, reach)
            if level > peak[at]:
                peak[at], position_km[at] = level, position
        return peak, position_km

    def _sifted(
        self, beam: Beams, emission: Emission, node: FloatArray, along: FloatArray, cell: FloatArray
    ) -> tuple[float, float]:
        """Search for a worst phase that the grid may miss: a narrow one in which one more satellite has just risen.

        Cells are ranked with the horizon lowered by the cell's size, so that a satellite that is about to rise counts.
        """

        def totals(dip_deg: float) -> list[FloatArray]:
            """Return the sums with the horizon at its true place, lowered by a third of the dip, and lowered fully."""
            leads = node[None, :, None] + self.offsets[0], along[None, :, None] + self.offsets[1]
            point = beam.local(self.shell.radius_km * directions(self.shell.inclination, *leads))
            each, elevation_deg = beam.dipped(own_deg + dip_deg).received(emission, point)[0], beam.look(point)[1][0]
            return [(each * (elevation_deg >= -own_deg - dip_deg * part)).sum(axis=-1) for part in (0, 1 / 3, 1)]

        kept, steps = int(np.clip(12_000 // len(self.offsets[0]), 8, 400)), np.array([-1, 0, 1]) / 3
        found, own_deg = (0.0, 0.0, 0.0), beam.rows[0, 5]
        for _ in range(4):
            exact, modest, hopeful = totals(np.degrees(cell.sum()) / 2)
            at = int(exact.argmax())
            found = max(found, (float(exact[at]), float(node[at]), float(along[at])))
            # Many cells score well on satellites that never rise together, so half are chosen by the more cautious
            # score.
            chosen = np.unique([np.argsort(score)[-kept // 2 :] for score in (hopeful, modest)])
            parts = node[chosen, None, None] + cell[0] * steps[:, None], along[chosen, None, None] + cell[1] * steps
            node, along = (part.ravel() for part in np.broadcast_arrays(*parts))
            cell = cell / 3
        return found[1:]

    def _climbed(
        self, beam: Beams, emission: Emission, starts: list[FloatArray], reach: FloatArray
    ) -> tuple[float, FloatArray]:
        """Refine the worst phase by hill climbing.

        Only the strongest satellites steer the search, but all count at its end.
        """
        beams = beam.take(np.zeros(len(starts[0]), dtype=np.intp))
        each = self._each(beams, emission, *(at[:, None] + lead for at, lead in zip(starts, self.offsets, strict=True)))
        moved = np.argsort(each, axis=1)[:, None, None, -400:]
        node_lead, along_lead = (lead[moved] for lead in self.offsets)

        def total(node: FloatArray, along: FloatArray) -> FloatArray:
            return self._each(beams, emission, node[..., None] + node_lead, along[..., None] + along_lead).sum(axis=-1)

        _, node, along = climb(total, (starts[0], starts[1]), (reach[0], reach[1]), 6)
        node, along = node[:, None] + self.offsets[0], along[:, None] + self.offsets[1]
        each = self._each(beams, emission, node, along)
        worst = int(each.sum(axis=1).argmax())
        lead = worst, int(each[worst].argmax())
        return float(each[worst].sum()), self.shell.radius_km * directions(
            self.shell.inclination, node[lead], along[lead]
        )
