"""Write loss.csv from the `p528` package. Run from the checkout: python -m data.p528.build"""

from pathlib import Path

import numpy as np
from p528 import POLARIZATION__HORIZONTAL, PROP_MODE__NOT_SET, p528

from geo.base.arrays import FloatArray
from geo.radio.link import radio_horizon_km

FREQUENCY_MHZ = 2245.0
TIME_PERCENT = 1.0
STATION_HEIGHT_M = 15.0
MAX_DISTANCE_KM = 1500.0
LOW_ALTITUDES_M = (10, 30, 60, 100, 200, 350, 500, 750, 1000, 1500, 2000, 2500)
HIGH_ALTITUDES_M = (3000, 4000, 5000, 6000, 7000, 8000, 10_000, 12_000, 14_000, 17_000, 20_000)


def distances_km(altitude_m: float) -> FloatArray:
    """Dense only about the horizon, where the loss climbs by a decibel a kilometre."""
    horizon_km = float(radio_horizon_km(altitude_m) + radio_horizon_km(STATION_HEIGHT_M))
    in_sight = np.concatenate([[1, 2, 4], horizon_km * np.array([0.03, 0.06, 0.1, 0.15, *np.arange(0.2, 0.95, 0.1)])])
    about = horizon_km + np.concatenate([np.arange(-45, -21, 6), np.arange(-21, 45, 3)])
    beyond = horizon_km + np.array([45, 50, 60, 70, 85, 100, 125, 150, 175, 200, 250, 300, 350, *range(400, 1500, 100)])
    grid = np.round(np.concatenate([in_sight, about, beyond, [MAX_DISTANCE_KM]]), 1)
    return np.unique(grid[(grid >= 1) & (grid <= MAX_DISTANCE_KM)])


def p528_db(distance_km: float, height_m: float, other_height_m: float, frequency_mhz: float) -> float:
    low_m, high_m = sorted((height_m, other_height_m))
    result = p528(distance_km, low_m, high_m, frequency_mhz, POLARIZATION__HORIZONTAL, TIME_PERCENT)
    if result.propagation_mode == PROP_MODE__NOT_SET:  # The package answers bad input with 0 dB.
        raise ValueError(f"P.528 refused {low_m} m and {high_m} m at {distance_km} km")
    return float(result.A__db)


def main() -> None:
    rows = [
        f"{altitude_m},{distance_km:g},{p528_db(distance_km, STATION_HEIGHT_M, altitude_m, FREQUENCY_MHZ):.2f}\n"
        for altitude_m in LOW_ALTITUDES_M + HIGH_ALTITUDES_M
        for distance_km in distances_km(altitude_m)
    ]
    Path(__file__).with_name("loss.csv").write_text("altitude_m,distance_km,loss_db\n" + "".join(rows))


if __name__ == "__main__":
    main()
