"""The figures printed in SA.1626."""

from collections.abc import Iterator

from geo.radio import link
from geo.recommendations.sa1626 import downlinks, relays, separation
from geo.rules.recommendation import Printed
from geo.rules.reference_pair import term, worked

LINKS: dict[str, dict[str, float]] = {
    "64-QAM": {"power_dbw": 5 - 3.7 - 1.3 - 2, "bit_rate_mbps": 140, "modulation_states": 64, "gain_dbi": 49},
    "8-PSK": {"power_dbw": 0 - 5, "bit_rate_mbps": 156, "modulation_states": 8, "gain_dbi": 52},
}
"""Table 5's two transmitters."""

_TABLE_3 = (("183.4", "-146.0", "18.9", "7.4"), ("208.1", "-157.6", "17.2", "5.7"), ("225.65", "", "14.8", "3.3"))
TABLE_4 = ("-149", "-147", "-136", "-142")
_TABLE_5 = {"64-QAM": ("-39.7", ("147.3", "30"), ("196.3", "200")), "8-PSK": ("-46", ("141", "18"), ("193", "190"))}
_TABLE_6 = (("137.5", "0"), ("214.4", "76.9"), ("214.4", "23.6"), ("206.8", "22.0"))
_ROUNDED = "Off by under 0.1 dB. The text gives neither the Earth's radius that it used nor how it rounded."
_PFD = "dB(W/m²) in 1 MHz"


def figures() -> Iterator[Printed]:
    yield Printed("Considering d): threshold", "200", separation.RULE.threshold_km, "km", tabulated=True)
    for mask, ends in ((downlinks.GSO_MASK, ("-126", "-116")), (downlinks.NGSO_MASK, ("-124", "-114"))):
        for angle, printed in zip((5, 25), ends, strict=True):
            yield Printed(f"{mask.id} mask at {angle}°", printed, mask.limit_dbw_m2_mhz(angle), _PFD, tabulated=True)
    for (name, budget), row in zip(downlinks.TABLE_3.items(), _TABLE_3, strict=True):
        results = {
            "path loss": (budget.path_loss_db, "dB"),
            "pfd": (budget.pfd_dbw_m2_4khz, "dB(W/m²) in 4 kHz"),
            "Eb/N0": (budget.eb_n0_db, "dB"),
            "margin": (budget.margin_db, "dB"),
        }
        for (label, (value, unit)), printed in zip(results.items(), row, strict=True):
            if printed:
                yield Printed(f"Table 3: {label} at {name}", printed, value, unit, reason=_ROUNDED)
    for (name, receiver), printed in zip(downlinks.TABLE_4.items(), TABLE_4, strict=True):
        pfd = receiver.single_entry_pfd_dbw_m2_mhz
        yield Printed(f"Table 4: single-entry pfd, system {name}", printed, pfd, _PFD)
    yield Printed("§6.2: earth station gain at 10°", "7", term(worked(separation.RULE), "Earth station gain"), "dBi")
    for name, (psd, away, facing) in _TABLE_5.items():
        solution = worked(separation.RULE, interferer=LINKS[name])
        yield Printed(f"Table 5: {name} density", psd, term(solution, "Power density"), "dBW in 4 kHz")
        for case, (loss, distance), gain in (("away", away, {"gain_dbi": 0}), ("main beam", facing, {})):
            solution = worked(separation.RULE, interferer=LINKS[name] | gain)
            yield Printed(f"Table 5: {name} loss, {case}", loss, term(solution, "Loss needed"), "dB")
            yield Printed(f"Table 5: {name} distance, {case}", distance, solution.required_km, "km", tabulated=True)
    # The plain of Kazakhstan at 48° N is more than 375 km from any sea: an all-inland path.
    modelled = worked(separation.RULE, {"lat": 48, "lon": 68}, method="modelled").required_km
    reason = "Mode (1) over flat inland ground at 48° N. It gives the printed figure only behind a horizon near 0.25°."
    yield Printed("Table 5: 64-QAM distance, main beam, by mode (1)", "200", modelled, "km", reason=reason)
    for (name, (psd_dbw_khz, gain_dbi, range_km)), (loss, margin) in zip(relays.TABLE_6.items(), _TABLE_6, strict=True):
        loss_db = link.free_space_loss_db(range_km, separation.FREQUENCY_MHZ)
        yield Printed(f"Table 6: loss, {name}", loss, loss_db, "dB")
        margin_db = relays.margin_db(psd_dbw_khz, gain_dbi, range_km)
        yield Printed(f"Table 6: margin, {name}", margin, margin_db, "dB")
    spacing_km = worked(relays.RULES[0], {"system": "drs"}, {"system": "srs_gso"}).required_km
    yield Printed("Recommends 1: spacing from a relay", "12", spacing_km, "km")
