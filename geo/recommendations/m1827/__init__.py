"""M.1827: airport surface stations and feeder uplinks, 5 091-5 150 MHz."""

from collections.abc import Iterator

from geo.radio import link
from geo.recommendations.m1827.aggregate import AGGREGATE, UNPLACED
from geo.recommendations.m1827.limits import (
    FREQUENCY_MHZ,
    PFD_UNIT,
    SINGLE,
    allowed_interference_dbw,
    allowed_percent,
    pfd_limit_dbw_m2,
)
from geo.rules.recommendation import Printed, Recommendation

EXAMPLES = ((3, "2", "-157.3", "-145.77"), (0, "5", "-153.3", "-141.77"), (4, "2", "-157.3", "-145.77"))
"""The worked examples: radionavigation's ΔT/T, then the printed ΔT/T allowed, aggregate limit and pfd per station."""


def _printed() -> Iterator[Printed]:
    yield Printed("Table 1: effective area", "-35.6", -link.square_metre_gain_db(FREQUENCY_MHZ), "dB(m²)")
    reason = "The text adds terms rounded to 0.1 dB and prints the sum to 0.01 dB; unrounded it is within 0.05 dB."
    for case, (share, percent, total, pfd) in enumerate(EXAMPLES, 1):
        yield Printed(f"Example {case}: ΔT/T allowed", percent, allowed_percent(share), "%")
        yield Printed(f"Example {case}: aggregate", total, allowed_interference_dbw(share), "dBW in 1.23 MHz")
        yield Printed(f"Example {case}: pfd a station", pfd, pfd_limit_dbw_m2(share), PFD_UNIT, reason=reason)


RECOMMENDATION = Recommendation(
    "M.1827",
    "ITU-R M.1827-1 (2015)",
    "Airport surface stations and feeder uplinks, 5 091-5 150 MHz",
    (SINGLE, AGGREGATE, UNPLACED),
    _printed,
)
