"""S.1341 Annex 1: the four radionavigation systems."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from geo.base.arrays import FloatArray
from geo.earth import geodesy
from geo.radio import link, patterns
from geo.radio.antennas import Antenna
from geo.radio.entries import Values

ALS_SCAN_DEG = 35.0
ALS_SIDE_LOBE_DB = 17.0


@dataclass(frozen=True)
class System:
    label: str
    peak_eirp_dbw: float
    pulse_rate_hz: float
    pulse_width_us: float
    bandwidth_mhz: float
    receive_gain_dbi: float
    noise_figure_db: float
    envelopes: Mapping[str, Callable[[ArrayLike], FloatArray]]

    @property
    def mean_eirp_dbw_mhz(self) -> float:
        duty = self.pulse_rate_hz * self.pulse_width_us * 1e-6
        return float(self.peak_eirp_dbw + link.db(duty / self.bandwidth_mhz))

    @property
    def noise_temperature_k(self) -> float:
        return float(290 * link.linear(self.noise_figure_db))


SYSTEMS = {
    "SBR": System(
        "Surface-based radar", 86, 8192, 0.04, 25, 43, 6.2,
        {"Elevation": patterns.sbr_elevation_dbi, "Azimuth": patterns.sbr_azimuth_dbi},
    ),
    "ALS": System(
        "Aircraft landing system", 71, 3334, 0.333, 3, 8, 8,
        {
            "Elevation": patterns.als_elevation_dbi,
            "Elevation antenna, in azimuth": patterns.als_elevation_antenna_azimuth_dbi,
            "Azimuth antenna, from the edge of the scan": patterns.als_azimuth_antenna_dbi,
        },
    ),
    "MPR": System("Aircraft multi-purpose radar", 70, 800, 2, 0.5, 30, 8, {"Elevation": patterns.mpr_elevation_dbi}),
    # 30 dBm into 13 dBi.
    "RSMS": System("Radar sensing and measurement system", 13, 58_000, 0.5, 2, 13, 6, {}),
}  # fmt: skip


@dataclass(frozen=True, eq=False)
class Landing(Antenna):
    """A landing system's azimuth pattern (§2.1.2): the stronger of its two antennas, at most 17 dB below the peak."""

    peak_dbi: Values
    azimuth_deg: Values

    def gain_dbi(self, azimuth_deg: ArrayLike, elevation_deg: ArrayLike) -> FloatArray:
        off_axis_deg = np.nan_to_num(geodesy.off_axis_deg(azimuth_deg, self.azimuth_deg))
        scanning_dbi = patterns.als_azimuth_antenna_dbi(np.maximum(off_axis_deg - ALS_SCAN_DEG, 0))
        gain_dbi = np.maximum(scanning_dbi, patterns.als_elevation_antenna_azimuth_dbi(off_axis_deg))
        return self.peak_dbi - np.minimum(patterns.als_azimuth_antenna_dbi(0.0) - gain_dbi, ALS_SIDE_LOBE_DB)
