"""The figures printed in S.1341."""

from collections.abc import Iterator
from dataclasses import replace

from geo.base.text import number
from geo.recommendations.s1341 import annex1, annex2, distances, radars
from geo.rules.budget_rule import Use
from geo.rules.recommendation import Printed
from geo.rules.reference_pair import term, worked

EQ_1 = {"SBR": "-146", "ALS": "-111", "RSMS": "-111", "MPR": "-133"}
TABLE_1 = {
    -127: "1.7 2.4 3.4 4.8 6.8 9.6 13.6 19.2",
    -133: "3.4 4.8 6.8 9.6 13.6 19.2 27.1 38.3",
    -146: "15 22 30.4 43 61 86 121 171",
}
_TABLE_3 = {"ALS": ("26", "145", "69.7", "129"), "MPR": ("518", "171", "57.4", "77")}
TABLE_4 = {"ALS": "155 120 104 96 91 87", "MPR": "595 578 569 565 562 560", "RSMS": "65 54 47"}
RULES = {"ALS": radars.ALS, "MPR": radars.MPR, "RSMS": radars.RSMS}
_PFD = "dB(W/m²) in 1 MHz"
_ROUNDED = "Table 3 rounds Lfsl to a whole decibel and does not state its frequency; this is unrounded, at 15.5 GHz."
_MPR_LOTH = (
    "The text does not agree with itself: with Lfsl rounded as in Table 3 this is 57.1, and its eq. 7 gives 57.53."
)


def figures() -> Iterator[Printed]:
    for name, printed in zip(RULES, ("150", "600", "60"), strict=True):
        yield Printed(f"Recommends 5: {name} threshold", printed, RULES[name].threshold_km, "km", tabulated=True)
    yield Printed("Recommends 5: gain at the horizon", "11.5", term(worked(radars.ALS), "G"), "dBi")
    for angle, limit, rejection in ((0, "-127", "46"), (90, "-111", "62")):
        pfd = annex2.MASK.limit_dbw_m2_mhz(angle)
        yield Printed(f"Annex 2 §2.4: mask at {angle}°", limit, pfd, _PFD, tabulated=True)
        needed_db = annex2.rejection_needed_db(pfd)
        yield Printed(f"Annex 2 §2.4: rejection at {angle}°", rejection, needed_db, "dB", tabulated=True)
    astronomy = annex2.RADIO_ASTRONOMY_LIMIT_DBW_M2_MHZ
    yield Printed("Annex 2 §2.4: radio astronomy limit, from 1 Hz", "-173", astronomy, _PFD, tabulated=True)
    reason = "This is RA.769's figure for 50 MHz, not for 1 MHz. The stricter -173 is applied."
    yield Printed("Annex 2 §2.4: radio astronomy limit, as first stated", "-156", astronomy, _PFD, reason=reason)
    for name, printed in EQ_1.items():
        system = annex1.SYSTEMS[name]
        pfd = annex2.pfd_limit_dbw_m2(system.receive_gain_dbi, system.noise_temperature_k)
        reason = "This is from Annex 1's gain, and T = 290 F. The text does not give the temperature that it used"
        at_1000_k = float(annex2.pfd_limit_dbw_m2(system.receive_gain_dbi, 1000))
        fits = abs(at_1000_k - float(printed)) < 0.5
        reason += (
            f"; it is likely 1 000 K, which gives {number(at_1000_k)}." if fits else ", and prints the ALS figure."
        )
        yield Printed(f"Annex 2 eq. 1: {name}", printed, pfd, _PFD, reason=reason)
    for level, column in TABLE_1.items():
        for margin_db, printed in zip(range(7, 29, 3), column.split(), strict=True):
            diameter_m = annex2.dish_diameter_m(level, margin_db)
            yield Printed(f"Table 1: dish at {level}, margin {margin_db} dB", printed, diameter_m, "m")
    for name, row in _TABLE_3.items():
        solution = worked(RULES[name])
        for symbol, printed in zip(("Dfsl", "Lfsl", "Loth", "Doth"), row, strict=True):
            unit = "km" if symbol[0] == "D" else "dB"
            reason = _MPR_LOTH if (name, symbol) == ("MPR", "Loth") else _ROUNDED
            yield Printed(f"Table 3: {name} {symbol}", printed, term(solution, symbol), unit, reason=reason)
    for name, column in TABLE_4.items():
        for angle, printed in zip(range(5, 31, 5), column.split(), strict=False):
            distance_km = worked(RULES[name], {"min_elevation_deg": angle}).required_km
            yield Printed(f"Table 4: {name} at {angle}°", printed, distance_km, "km", 1, tabulated=name == "RSMS")
    by_equations = replace(radars.RSMS, models={"calculated": (Use(distances.Annex3()),)})
    reason = (
        "Eq. 5 needs this much free space. Table 3's footnote bases its figure on an arrival angle of 3.2°, which is "
        "about where an aircraft at 1.5 km is seen from 25 km. Table 4's figures are applied instead, as printed."
    )
    free_km = worked(by_equations).required_km
    yield Printed("Table 3: RSMS free-space distance, by the equations", "25", free_km, "km", reason=reason)
