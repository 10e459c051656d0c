"""S.1341: feeder downlinks and aeronautical radionavigation, 15.4-15.7 GHz."""

from geo.recommendations.s1341 import annex2, astronomy, conditions, printed, radars
from geo.rules.recommendation import Recommendation

RECOMMENDATION = Recommendation(
    "S.1341",
    "ITU-R S.1341 (1997)",
    "Feeder downlinks and aeronautical radionavigation, 15.4-15.7 GHz",
    (*radars.RULES, *conditions.RULES, *astronomy.RULES),
    printed.figures,
    (annex2.MASK,),
    "Since WRC-19, Radio Regulations No. 5.511A covers only uplinks in 15.43-15.63 GHz.",
)
