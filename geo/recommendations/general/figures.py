"""The figures of the general budget that `standoff verify` recomputes."""

from collections.abc import Iterator

from geo.radio.antennas import F699, F1245, S465, SA509, Dish, Sector
from geo.recommendations.general import criteria
from geo.rules.recommendation import Printed

_DISHES = (
    ("F.699", F699, 40, {1: "35.8", 3: "23.9", 10: "10.9", 30: "-1.1", 90: "-6.1"}),
    ("F.699", F699, 50, {1: "32.0", 3: "20.1", 10: "7.0", 30: "-4.9", 90: "-10.0"}),
    ("F.1245", F1245, 50, {10: "4.0", 90: "-13.0"}),
    ("S.465", S465, 55, {1: "32.0", 10: "7.0", 90: "-10.0"}),
    ("SA.509", SA509, 67, {10: "7.0", 60: "-10.0", 100: "-5.0"}),
)
_SECTOR_BY_AZIMUTH = {0: "11.35", 60: "4.84", 90: "-0.62", 180: "-6.46"}
_SECTOR_BY_ELEVATION = {3: "16.11", 10: "5.81", 30: "2.30", 45: "-0.90", 60: "-3.21"}


def printed() -> Iterator[Printed]:
    for name, envelope, peak_dbi, gains in _DISHES:
        dish = Dish(envelope, peak_dbi, azimuth_deg=0.0)
        for angle_deg, gain in gains.items():
            yield Printed(
                f"{name}: a {peak_dbi} dBi dish, {angle_deg}° off axis", gain, dish.gain_dbi(angle_deg, 0), "dBi"
            )
    tilted, level, name = Sector(18, 65, 0.0, -6.0), Sector(18, 65, 0.0), "F.1336: an 18 dBi, 65° sector"
    for angle_deg, gain in _SECTOR_BY_AZIMUTH.items():
        yield Printed(
            f"{name} tilted 6° down, {angle_deg}° round the horizon", gain, tilted.gain_dbi(angle_deg, 0), "dBi"
        )
    for angle_deg, gain in _SECTOR_BY_ELEVATION.items():
        yield Printed(f"{name}, {angle_deg}° above its axis", gain, level.gain_dbi(0, angle_deg), "dBi")
    yield from criteria.printed()
