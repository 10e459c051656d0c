"""SA.1626: space research downlinks and the fixed service, 14.8-15.35 GHz."""

from geo.recommendations.sa1626 import downlinks, fixed, printed, relay_users, relays, separation
from geo.rules.recommendation import Recommendation

RECOMMENDATION = Recommendation(
    "SA.1626",
    "ITU-R SA.1626-1 (2013)",
    "Space research downlinks and the fixed service, 14.8-15.35 GHz",
    (separation.RULE, *downlinks.RULES, *relays.RULES, fixed.RULE, relay_users.RULE),
    printed.figures,
    (downlinks.GSO_MASK, downlinks.NGSO_MASK),
    "WRC-23 made space research primary in 14.8-15.35 GHz under No. 5.510A and Resolution 678, "
    "with conditions of its own.",
)
