"""M.1830's seven receivers (Table 1) and their protection (Tables 2 to 8-2)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from geo.base.arrays import FloatArray, floats
from geo.rules.recommendation import Printed
from geo.study.kinds import ARNS_SYSTEMS

CROSS_POLARIZATION_DB = 16.0
Curve = tuple[tuple[float, ...], tuple[float, ...]]


def _mirrored(offsets_mhz: tuple[float, ...], *halves: tuple[float, ...]) -> tuple[Curve, ...]:
    both_ways = (*(-offset for offset in offsets_mhz[:0:-1]), *offsets_mhz)
    return tuple((both_ways, (*half[:0:-1], *half)) for half in halves)


# The non-critical mask, then the sensitive one. All but Table 2 are symmetric about 0.
_TABLE_2 = ((tuple(range(-12, 13, 2)), (-65, -50, -27, -16, -5, 0, 0, 0, -5, -16, -40, -52, -65)),) * 2
_TABLES_3_AND_4 = _mirrored(
    (0, 2.5, 4, 5, 5.5, 6, 6.5, 15, 16),  # Table 4-2 misprints 5.5 as 55.
    (-2.8, -3.5, -5.9, -9, -12, -34, -44.1, -66.4, -81.3),
    (-2.8, -3.5, -6, -9, -12, -39, -44.9, -66.5, -90.9),
)
_TABLES_5_AND_8 = _mirrored(
    (0, 2, 4, 5, 6, 6.5, 8, 14, 16),
    (-4, -4, -7.25, -12.1, -45.39, -45.8, -49.2, -64, -82.8),
    (-4, -4, -7.27, -12.2, -46.26, -46.28, -49.4, -64.3, -92.4),
)
_TABLE_6 = _mirrored(
    (0, 4, 7, 8, 8.5, 9, 10, 15, 17),
    (0, -2.9, -8.7, -19.9, -43, -43.2, -46.3, -61.2, -79.4),
    (0, -2.9, -8.7, -20.2, -43, -43.4, -46.5, -61.3, -89.4),
)
_TABLE_7 = _mirrored(
    (0, 1, 4, 6, 6.5, 7.5, 9, 15, 17),
    (-1, -1.1, -4.1, -8.8, -11.7, -44.4, -47.1, -63.79, -80.6),
    (-1, -1.1, -4.1, -8.8, -11.8, -45.4, -47.3, -63.9, -90.66),
)


@dataclass(frozen=True)
class Receiver:
    system: str
    kind: str
    code: str
    table: int
    frequencies_mhz: tuple[float, ...]
    bandwidth_mhz: float
    polarization: str
    protected_dbuv_m: float
    aggregate_dbuv_m: float | None
    curves: tuple[Curve, ...]

    @property
    def label(self) -> str:
        return f"{ARNS_SYSTEMS[self.system]}, {'airborne' if self.kind == 'arns_air' else 'ground'} ({self.code})"

    def protection_ratio_db(self, offset_mhz: ArrayLike, sensitive: ArrayLike = False) -> FloatArray:
        """Return the protection ratio at an offset (DVB-T minus receiver frequency), held constant past the table."""
        ratios = [np.interp(floats(offset_mhz).round(9), *curve) for curve in self.curves]
        return np.where(sensitive, ratios[1], ratios[0])


RECEIVERS = (
    Receiver("rsbn", "arns_ground", "AA8", 2, tuple(range(772, 809, 4)), 3, "h", 42, None, _TABLE_2),
    Receiver("rls2_type1", "arns_air", "BD", 3, (668,), 4, "v", 52, 59, _TABLES_3_AND_4),
    Receiver("rls2_type1", "arns_ground", "BA", 4, (668,), 4, "v", 29, 33, _TABLES_3_AND_4),
    Receiver("rls2_type2", "arns_air", "BC", 5, (835, 836, 837.5), 3, "h", 73, None, _TABLES_5_AND_8),
    Receiver("rls2_type2", "arns_ground", "AA2", 6, (740,), 8, "h", 24, 28, _TABLE_6),
    Receiver("rls1_type1", "arns_ground", "AB", 7, (833, 835, 836, 858), 6, "h", 13, None, _TABLE_7),
    Receiver("rls1_type2", "arns_ground", "AB", 8, (844, 847, 853, 859), 3, "h", 13, None, _TABLES_5_AND_8),
)


def printed() -> Iterator[Printed]:
    """Yield M.1830's printed criteria. It has no worked example, so every figure is a look-up in a table."""
    rows = zip(
        RECEIVERS, ("42", "52", "29", "73", "24", "13", "13"), ("0", "-2.8", "-2.8", "-4", "0", "-1", "-4"), strict=True
    )
    for receiver, field, ratio in rows:
        name = f"Table {receiver.table}: {receiver.label}"
        yield Printed(f"{name}, protected field", field, receiver.protected_dbuv_m, "dB(µV/m)", tabulated=True)
        yield Printed(f"{name}, co-channel ratio", ratio, receiver.protection_ratio_db(0), "dB", tabulated=True)
    summed = (receiver for receiver in RECEIVERS if receiver.aggregate_dbuv_m)
    for receiver, field in zip(summed, ("59", "33", "28"), strict=True):
        name = f"Table {receiver.table}: {receiver.label}, aggregate"
        yield Printed(name, field, receiver.aggregate_dbuv_m, "dB(µV/m)", tabulated=True)
