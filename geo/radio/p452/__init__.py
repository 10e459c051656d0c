"""ITU-R P.452-18 in clear air: the loss between two stations on the ground. Rain scatter is not covered.

A path's ground gives a `Shape` (`profiles`, `bearings`, `smooth`) and its zones a `Climate`; `total.predict` does the
rest. Everything is array code that checks nothing: `geo.radio.paths` and `geo.radio.path_loss` are the ways in.

The equations follow the reference software that ITU-R Working Party 3M approved, by Ivica Stevanovic (OFCOM,
Switzerland). This is a new implementation, rearranged for arrays. Brackets hold the Recommendation's equation numbers.
"""

MODEL = "ITU-R P.452-18"
FREQUENCY_RANGE_MHZ = (100.0, 50_000.0)
TIME_RANGE_PERCENT = (0.001, 50.0)
LONGEST_KM = 10_000.0
