"""The figures printed in SA.1626."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from geo.radio import link
from geo.radio.pfd import PER_4_KHZ_DB
from geo.recommendations.sa1626 import downlinks, fixed, relay_budget, relays, separation
from geo.rules.base import Context, PairRule
from geo.rules.groups import Group
from geo.rules.recommendation import Printed
from geo.rules.reference_pair import term, worked
from geo.rules.solution import Solution
from geo.study.stations import Stations

LINKS: dict[str, dict[str, float]] = {
    "64-QAM": {"power_dbw": 5 - 3.7 - 1.3 - 2, "bit_rate_mbps": 140, "modulation_states": 64, "gain_dbi": 49},
    "8-PSK": {"power_dbw": 0 - 5, "bit_rate_mbps": 156, "modulation_states": 8, "gain_dbi": 52},
}
"""Table 5's two transmitters."""

_TABLE_3 = (("183.4", "-146.0", "18.9", "7.4"), ("208.1", "-157.6", "17.2", "5.7"), ("225.65", "", "14.8", "3.3"))
TABLE_4 = ("-149", "-147", "-136", "-142")
_TABLE_5 = {"64-QAM": ("-39.7", ("147.3", "30"), ("196.3", "200")), "8-PSK": ("-46", ("141", "18"), ("193", "190"))}
_TABLE_6 = (("137.5", "0"), ("214.4", "76.9"), ("214.4", "23.6"), ("206.8", "22.0"))
_ROUNDED = "Off by under 0.1 dB. The text does not say how it rounded."
_MODEM = (
    "This column alone takes its 1 dB of modem loss off Eb/N0, though the 11.5 dB needed already holds it. "
    "Worked like the other two, it is 1 dB better than printed."
)
_ARC_KM = 35_785
_PFD = "dB(W/m²) in 1 MHz"


def figures() -> Iterator[Printed]:
    yield Printed("Considering d): threshold", "200", separation.RULE.threshold_km, "km", tabulated=True)
    for mask, ends in ((downlinks.GSO_MASK, ("-126", "-116")), (downlinks.NGSO_MASK, ("-124", "-114"))):
        for angle, printed in zip((5, 25), ends, strict=True):
            yield Printed(f"{mask.id} mask at {angle}°", printed, mask.limit_dbw_m2_mhz(angle), _PFD, tabulated=True)
    for (name, budget), row in zip(downlinks.TABLE_3.items(), _TABLE_3, strict=True):
        density = {"eirp_dbw_mhz": budget.eirp_dbw_mhz, "altitude_km": budget.altitude_km}
        curve = downlinks.RULES[1].comparison(Group.reference("satellite", system="srs_ngso", **density))
        assert curve
        at = int(np.searchsorted(curve.elevation_deg, budget.elevation_deg))
        results = {
            "path loss": (curve.spreading_loss_db[at] + link.square_metre_gain_db(separation.FREQUENCY_MHZ), "dB"),
            "pfd": (curve.pfd_dbw_m2_mhz[at] + PER_4_KHZ_DB, "dB(W/m²) in 4 kHz"),
            "Eb/N0": (budget.eb_n0_db, "dB"),
            "margin": (budget.margin_db, "dB"),
        }
        for (label, (value, unit)), printed in zip(results.items(), row, strict=True):
            reason = _MODEM if name == "300 000 km" and label in ("Eb/N0", "margin") else _ROUNDED
            if printed:
                yield Printed(f"Table 3: {label} at {name}", printed, value, unit, reason=reason)
    for name, printed in zip(downlinks.TABLE_4, TABLE_4, strict=True):
        yield Printed(f"Table 4: single-entry pfd, system {name}", printed, _single_entry_pfd(name), _PFD)
    yield Printed("§6.2: earth station gain at 10°", "7", term(worked(separation.RULE), "gain"), "dBi")
    for name, (psd, away, facing) in _TABLE_5.items():
        solution = worked(separation.RULE, interferer=LINKS[name])
        yield Printed(f"Table 5: {name} density", psd, term(solution, "density"), "dBW in 4 kHz")
        for case, (loss, distance), gain in (("away", away, {"gain_dbi": 0}), ("main beam", facing, {})):
            solution = worked(separation.RULE, interferer=LINKS[name] | gain)
            yield Printed(f"Table 5: {name} loss, {case}", loss, term(solution, "needed"), "dB")
            yield Printed(f"Table 5: {name} distance, {case}", distance, solution.required_km, "km", tabulated=True)
    # The plain of Kazakhstan at 48° N is more than 375 km from any sea: an all-inland path.
    modelled = worked(separation.RULE, {"lat": 48, "lon": 68}, method="modelled").required_km
    reason = "Mode (1) over flat inland ground at 48° N. It gives the printed figure only behind a horizon near 0.25°."
    yield Printed("Table 5: 64-QAM distance, main beam, by mode (1)", "200", modelled, "km", reason=reason)
    for (name, (psd_dbw_khz, gain_dbi, range_km)), (loss, margin) in zip(
        relay_budget.TABLE_6.items(), _TABLE_6, strict=True
    ):
        solution = _relay_case(psd_dbw_khz, range_km, in_low_orbit=name.startswith("Case 3"))
        # Across the orbit the rule takes the main beam, so the side lobe's figure is its margin without that gain.
        margin_db = solution.figures["margin_db"] + (term(solution, "relay_gain") if not gain_dbi else 0)
        yield Printed(f"Table 6: loss, {name}", loss, term(solution, "path_loss"), "dB")
        yield Printed(f"Table 6: margin, {name}", margin, margin_db, "dB", reason=_ROUNDED)
    yield Printed("Recommends 1: spacing from a relay", "12", _relay_case(-40.5, 11.9).required_km, "km")


def _judged(rule: PairRule, victim: dict[str, Any], satellite: dict[str, Any]) -> Solution:
    """Solve a rule by the calculated method for one victim and one satellite, both placed on the equator."""
    kinds = {"kind": rule.victim.kind, "lat": 0, "lon": 0}, {"kind": "satellite", "lat": 0, "lon": 0}
    stations = Stations.from_records([kinds[0] | victim, kinds[1] | satellite])
    return rule.solve(rule.pairs(Group.of(stations, 0), Group.of(stations, 1)), Context("calculated"))


def _single_entry_pfd(name: str) -> float:
    """The pfd at which a geostationary satellite on the receiver's axis just meets the limit."""
    satellite = {"system": "srs_gso", "eirp_dbw_mhz": 0, "altitude_km": _ARC_KM}
    solution = _judged(
        fixed.RULE, {"system": f"fixed_{name.lower()}", "azimuth_deg": 0, "elevation_deg": 90}, satellite
    )
    return float(solution.figures["margin_db"][0] - link.spreading_loss_db(_ARC_KM))


def _relay_case(psd_dbw_khz: float, range_km: float, in_low_orbit: bool = False) -> Solution:
    satellite = {"eirp_dbw_mhz": psd_dbw_khz + 30, "gain_dbi": 0}
    if in_low_orbit:
        return _judged(relays.RULES[1], {"system": "drs"}, satellite | {"system": "srs_ngso", "altitude_km": 800})
    lon = 2 * np.degrees(np.arcsin(range_km / 2 / (link.EARTH_RADIUS_KM + _ARC_KM)))
    return _judged(relays.RULES[0], {"system": "drs"}, satellite | {"system": "srs_gso", "lon": float(lon)})
