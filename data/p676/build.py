"""Write the spectral lines from the `p676` package. Run from the checkout: python -m data.p676.build"""

from pathlib import Path

from p676 import oxygen_data, water_vapour_data


def main() -> None:
    for gas, table, letter in (("oxygen", oxygen_data, "A"), ("water", water_vapour_data, "B")):
        names = [f"{letter}{number}" for number in range(1, 7)]
        lines = zip(table.F0, *(getattr(table, name) for name in names), strict=True)
        rows = [",".join(["frequency_ghz", *names]).lower(), *(",".join(map(repr, line)) for line in lines)]
        Path(__file__).with_name(f"{gas}.csv").write_text("\n".join(rows) + "\n")


if __name__ == "__main__":
    main()
