"""Write uhf.csv from the `p528` package. Run from the checkout: python -m data.p528.build_uhf"""

from itertools import combinations_with_replacement
from pathlib import Path

from data.p528.build import p528_db
from geo.radio.link import free_space_loss_db, radio_horizon_km

FREQUENCY_MHZ = 645.0  # The foot of M.1830's band, which bends furthest round the Earth.
HEIGHTS_M = (2, 10, 50, 300, 1200, 3000, 10_000, 20_000)
BEYOND_KM = (0, 5, 10, 20, 30, 40, 50, 65, 80, 100, 150, 250, 400)


def main() -> None:
    rows = []
    for low_m, high_m in combinations_with_replacement(HEIGHTS_M, 2):
        for beyond_km in BEYOND_KM:
            distance_km = float(radio_horizon_km(low_m) + radio_horizon_km(high_m)) + beyond_km
            # The package fails on two equal heights.
            loss_db = p528_db(distance_km, min(low_m, high_m - 0.5), high_m, FREQUENCY_MHZ)
            excess_db = loss_db - float(free_space_loss_db(distance_km, FREQUENCY_MHZ))
            rows.append(f"{low_m},{high_m},{beyond_km},{excess_db:.2f}\n")
    Path(__file__).with_name("uhf.csv").write_text("low_m,high_m,beyond_km,excess_db\n" + "".join(rows))


if __name__ == "__main__":
    main()
