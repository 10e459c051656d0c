"""M.1830: radionavigation receivers and DVB-T, 645-862 MHz."""

from geo.recommendations.m1830 import receivers, rules, together
from geo.rules.recommendation import Recommendation

RECOMMENDATION = Recommendation(
    "M.1830",
    "ITU-R M.1830 (2007)",
    "Radionavigation receivers and DVB-T, 645-862 MHz",
    (*rules.SINGLE, *together.AGGREGATES),
    receivers.printed,
    standing="Radio Regulations No. 5.312 confines radionavigation in 645-862 MHz to certain countries.",
)
