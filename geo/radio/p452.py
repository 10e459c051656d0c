"""Loss between two ground stations over terrain (P.452-16), through the optional package pycraf.

pycraf is given whole profiles, so it never looks for elevation tiles of its own. It supplies the loss of each
mechanism. They are combined here, because its own total counts diffraction over sea nearly twice: see `_loss_db`.
"""

import threading
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib import metadata, util
from typing import Any, NamedTuple

import numpy as np

from geo.base.arrays import BoolArray, FloatArray, floats
from geo.earth import geodesy
from geo.earth import zones as land
from geo.earth.terrain import Terrain, sea_level_m, surface_m
from geo.earth.zones import Zone, is_water
from geo.errors import InputError
from geo.radio.link import free_space_loss_db
from geo.radio.mode1 import longest_run

INSTALL_HINT = 'P.452 needs the terrain extra. In the Standoff folder, with its own pip, run: pip install ".[terrain]"'
MODEL = "ITU-R P.452-16"
FREQUENCY_RANGE_MHZ = (100.0, 50_000.0)
TIME_RANGE_PERCENT = (0.001, 50.0)

_TEMPERATURE_K, _PRESSURE_HPA = 288.0, 1013.0
_LOWEST_ANTENNA_M = 1.0
_SHORTEST_KM = 1e-3
_STEPS = (16, 2000)  # The time for a radial grows as the square of its steps.
_FIRST_SOLVED = 6  # pycraf leaves a radial's earlier points at 0 dB.
_NO_COAST_KM = 50_000.0
_IMPORTING = threading.Lock()


@dataclass(frozen=True)
class Path:
    loss_db: float
    """Basic transmission loss, between 0 dBi antennas, not exceeded for the percentage of time."""
    distance_km: FloatArray
    ground_m: FloatArray
    sea: BoolArray
    missing_km: float
    """Land with no elevation data, whose heights were filled in."""


@dataclass(frozen=True)
class Radial:
    distance_km: FloatArray
    loss_db: FloatArray
    missing: BoolArray
    """True on land with no elevation data. The loss at every point from there on rests on filled heights."""


class _Link(NamedTuple):
    frequency_mhz: float
    time_percent: float
    near_height_m: float
    far_height_m: float


class _Parts(NamedTuple):
    """In dB: Lb0p, Lbd, Lbs and Lba."""

    in_sight: FloatArray
    diffraction: FloatArray
    scatter: FloatArray
    ducting: FloatArray


@dataclass(frozen=True)
class _Profile:
    """One entry a point. From `sea_share` on, an entry describes the path that ends at that point."""

    distance_km: FloatArray
    ground_m: FloatArray
    sea: BoolArray
    missing: BoolArray
    sea_share: FloatArray  # ω
    land_run_km: FloatArray  # dtm
    inland_run_km: FloatArray  # dlm
    near_coast_km: FloatArray  # dct
    far_coast_km: FloatArray  # dcr
    middle_lat: FloatArray
    lapse_rate: FloatArray  # ΔN
    refractivity: FloatArray  # N0
    ducting_percent: FloatArray  # β0


def available() -> bool:
    return util.find_spec("pycraf") is not None


def model() -> str:
    return f"{MODEL} (pycraf {metadata.version('pycraf')})" if available() else MODEL


@cache
def _pycraf() -> tuple[Any, Any]:
    """pycraf's `pathprof` and astropy's `units`."""
    if not available():
        raise InputError(INSTALL_HINT)
    with _IMPORTING, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # It uses parts of astropy that are deprecated.
        from astropy import log, units

        level = log.level
        log.setLevel("ERROR")
        try:
            from pycraf import pathprof
        finally:
            log.setLevel(level)
    return pathprof, units


def _link(frequency_mhz: float, time_percent: float, near_height_m: float, far_height_m: float) -> _Link:
    for value, (low, high), unit in (
        (frequency_mhz, FREQUENCY_RANGE_MHZ, "MHz"),
        (time_percent, TIME_RANGE_PERCENT, "% of time"),
    ):
        if not low <= value <= high:
            raise InputError(f"P.452 covers {low:g} to {high:g} {unit}, not {value:g}.")
    return _Link(
        frequency_mhz, time_percent, max(near_height_m, _LOWEST_ANTENNA_M), max(far_height_m, _LOWEST_ANTENNA_M)
    )


def _profile(terrain: Terrain | None, lat: float, lon: float, azimuth_deg: float, length_km: float) -> _Profile:
    pathprof, u = _pycraf()
    length_km = max(length_km, _SHORTEST_KM)
    finest_m = 250.0 if terrain is None else np.clip(terrain.cell_m, 10, 250)
    km = np.linspace(0, length_km, int(np.clip(np.ceil(1000 * length_km / finest_m), *_STEPS)) + 1)
    lats, lons = geodesy.destination(lat=lat, lon=lon, azimuth_deg=azimuth_deg, distance_km=km)
    zones = land.exactly_at(lat=lats, lon=lons)
    sea, ground_m = is_water(zones), surface_m(terrain, lat=lats, lon=lons)
    missing = np.isnan(ground_m)
    if missing.all():
        ground_m[:] = sea_level_m(lat=lat, lon=lon)
    else:
        ground_m[missing] = np.interp(km[missing], km[~missing], ground_m[~missing])

    land_run_km, inland_run_km = (np.minimum(longest_run(dry) * km[1], km) for dry in (~sea, zones == Zone.INLAND))
    # As for mode (1), the coast may be nearer than it is drawn.
    near_coast_km = max(km[sea.argmax()] - land.CELL_KM, 0.0) if sea.any() else _NO_COAST_KM
    far_coast_km = np.maximum(km - np.maximum.accumulate(np.where(sea, km, -_NO_COAST_KM)) - land.CELL_KM, 0.0)
    # pycraf would average the ends' longitudes, which fails across 180°.
    middle_lat, middle_lon = geodesy.destination(lat=lat, lon=lon, azimuth_deg=azimuth_deg, distance_km=km / 2)
    lapse_rate, ducting_percent, refractivity = pathprof.radiomet_data_for_pathcenter(
        middle_lon * u.deg, middle_lat * u.deg, land_run_km * u.km, inland_run_km * u.km
    )
    for shared in (km, ground_m, sea, missing):  # They go into cached results.
        shared.flags.writeable = False
    return _Profile(
        distance_km=km,
        ground_m=ground_m,
        sea=sea,
        missing=missing,
        sea_share=np.cumsum(sea) / np.arange(1, km.size + 1),
        land_run_km=land_run_km,
        inland_run_km=inland_run_km,
        near_coast_km=np.full(km.size, near_coast_km),
        far_coast_km=far_coast_km,
        middle_lat=middle_lat,
        lapse_rate=floats(lapse_rate.value),
        refractivity=floats(refractivity.value),
        ducting_percent=floats(ducting_percent.to_value(u.percent)),
    )


def _parts_at_each_point(profile: _Profile, link: _Link, sea_share: FloatArray) -> _Parts:
    pathprof, u = _pycraf()
    found = pathprof.atten_path_fast(
        freq=link.frequency_mhz * u.MHz,
        temperature=_TEMPERATURE_K * u.K,
        pressure=_PRESSURE_HPA * u.hPa,
        h_tg=link.near_height_m * u.m,
        h_rg=link.far_height_m * u.m,
        timepercent=link.time_percent * u.percent,
        hprof_data={  # Bare numbers, in km, m and per cent.
            "distances": profile.distance_km.copy(),
            "heights": profile.ground_m.copy(),
            "omega": 100 * sea_share,
            "d_tm": profile.land_run_km,
            "d_lm": profile.inland_run_km,
            "d_ct": profile.near_coast_km,
            "d_cr": profile.far_coast_km,
            "delta_N": profile.lapse_rate,
            "N0": profile.refractivity,
            "beta0": profile.ducting_percent,
            "zone_t": pathprof.CLUTTER.UNKNOWN,
            "zone_r": np.full(sea_share.size, pathprof.CLUTTER.UNKNOWN, dtype=np.int32),
        },
        version=16,
    )
    unsolved = np.arange(sea_share.size) < _FIRST_SOLVED
    return _Parts(*(np.where(unsolved, np.nan, found[key].value) for key in ("L_b0p", "L_bd", "L_bs", "L_ba")))


def _parts_at_end(profile: _Profile, link: _Link, sea_share: FloatArray) -> _Parts:
    pathprof, u = _pycraf()

    def properties(zone_unit: Any) -> Any:
        return pathprof.PathProp(
            freq=link.frequency_mhz * u.MHz,
            temperature=_TEMPERATURE_K * u.K,
            pressure=_PRESSURE_HPA * u.hPa,
            # Given a profile and the refractivity, it uses the positions only for the latitude of the middle.
            **dict.fromkeys(("lat_t", "lat_r"), profile.middle_lat[-1] * u.deg),
            **dict.fromkeys(("lon_t", "lon_r", "hprof_bearing", "hprof_backbearing"), 0 * u.deg),
            h_tg=link.near_height_m * u.m,
            h_rg=link.far_height_m * u.m,
            timepercent=link.time_percent * u.percent,
            omega=100 * sea_share[-1] * u.percent,
            d_tm=profile.land_run_km[-1] * zone_unit,
            d_lm=profile.inland_run_km[-1] * zone_unit,
            d_ct=profile.near_coast_km[-1] * zone_unit,
            d_cr=profile.far_coast_km[-1] * zone_unit,
            delta_N=profile.lapse_rate[-1] / u.km,
            N0=profile.refractivity[-1] * u.dimensionless_unscaled,
            hprof_step=profile.distance_km[1] * u.km,
            hprof_dists=profile.distance_km * u.km,
            hprof_heights=profile.ground_m * u.m,
            version=16,
        )

    # pycraf 2.1 converts these four distances to metres and then reads them as kilometres. See what it kept.
    found = properties(u.m)
    kept_km = (found.d_tm + found.d_ct).to_value(u.km)
    if not np.isclose(kept_km, profile.land_run_km[-1] + profile.near_coast_km[-1]):
        found = properties(u.km)
    return _Parts(*(floats([part.value]) for part in pathprof.loss_complete(found)[:4]))


def _in_sight_weight(profile: _Profile, link: _Link) -> FloatArray:
    """Fj at each point: 1 for a path that clears the terrain, falling to 0 as the terrain cuts it (P.452-16 §4.6)."""
    km, rise_m = profile.distance_km[1:], profile.ground_m[1:] - profile.ground_m[0] - link.near_height_m
    bulge = 500 * (157 - profile.lapse_rate[1:]) / (6371 * 157)
    # ΔN moves with the middle of the path, but too slowly to change which point is the highest.
    slope = rise_m / km - bulge * km
    highest = np.maximum.accumulate(np.where(slope == np.maximum.accumulate(slope), np.arange(km.size), 0))[:-1]
    terrain_slope = rise_m[highest] / km[highest] + bulge[1:] * (km[1:] - km[highest])  # Stim
    direct_slope = (rise_m[1:] + link.far_height_m) / km[1:]  # Str
    return np.r_[1.0, 1.0, (1 - np.tanh(3 * 0.8 * (terrain_slope - direct_slope) / 0.3)) / 2]


def _loss_db(profile: _Profile, link: _Link, parts: Callable[[_Profile, _Link, FloatArray], _Parts]) -> FloatArray:
    """The overall prediction of P.452-16 §4.6, at the points that `parts` solves.

    pycraf 2.1 weights spherical-Earth diffraction over sea by ω and over land by 1 - ω/100, where 1 - ω is meant.
    That overstates the loss, so diffraction is taken from a run with no sea: the two grounds diffract almost alike.
    """
    from scipy.special import ndtri

    no_sea = np.zeros(profile.sea.size)
    found = parts(profile, link, profile.sea_share)
    dry = parts(profile, link, no_sea) if profile.sea.any() else found
    solved = slice(-found.in_sight.size, None)
    km, land_share, beta = profile.distance_km[solved], 1 - profile.sea_share[solved], profile.ducting_percent[solved]
    diffraction_db = dry.diffraction - dry.in_sight  # Ldp
    least_in_sight = found.in_sight + land_share * diffraction_db  # Lminb0p
    if (link.time_percent >= beta).any():
        median = parts(profile, link._replace(time_percent=50.0), no_sea)
        median_db = median.diffraction + found.in_sight - dry.in_sight  # Lbd50
        weight, at_beta = np.zeros(km.size), least_in_sight
        if link.time_percent < 50:
            weight = ndtri(link.time_percent / 100) / ndtri(beta / 100)  # Fi
            focusing_db = dry.in_sight - median.in_sight  # Esp, which is proportional to lg(p/50)
            at_beta = least_in_sight + focusing_db * (np.log(beta / 50) / np.log(link.time_percent / 50) - 1)
        least_in_sight = np.where(link.time_percent < beta, least_in_sight, median_db + weight * (at_beta - median_db))

    with np.errstate(invalid="ignore"):  # Unsolved points are NaN.
        diffracted = found.in_sight + diffraction_db  # Lbd
        least_ducted = 2.5 * np.logaddexp(found.ducting / 2.5, found.in_sight / 2.5)  # Lminbap
        short_weight = (1 - np.tanh(3 * 0.5 * (km - 20) / 20)) / 2  # Fk
        beyond = diffracted - np.maximum(diffracted - least_ducted, 0) * (1 - short_weight)  # Lbda
        blended = beyond + (least_in_sight - beyond) * _in_sight_weight(profile, link)[solved]  # Lbam
        scale = 5 / np.log(10)
        total = -scale * np.logaddexp(-found.scatter / scale, -blended / scale)  # Lb

    # Where pycraf has no answer, a clear line of sight with its focusing gain (§4.1) is the safe one.
    focusing_db = -2.6 * np.expm1(-0.1 * km) * np.log10(link.time_percent / 50)
    answered = np.isfinite(total) & (km > _SHORTEST_KM)
    return np.where(answered, total, free_space_loss_db(km, link.frequency_mhz) + focusing_db)


@lru_cache(maxsize=1024)
def path(
    terrain: Terrain | None,
    *,
    lat: float,
    lon: float,
    azimuth_deg: float,
    length_km: float,
    frequency_mhz: float,
    time_percent: float,
    near_height_m: float,
    far_height_m: float,
) -> Path:
    """The loss from end to end, and the profile behind it. Antenna heights are above the ground."""
    link = _link(frequency_mhz, time_percent, near_height_m, far_height_m)
    profile = _profile(terrain, lat, lon, azimuth_deg, length_km)
    return Path(
        loss_db=float(_loss_db(profile, link, _parts_at_end)[0]),
        distance_km=profile.distance_km,
        ground_m=profile.ground_m,
        sea=profile.sea,
        missing_km=float(profile.missing.mean() * profile.distance_km[-1]),
    )


@lru_cache(maxsize=1024)
def radial(
    terrain: Terrain | None,
    *,
    lat: float,
    lon: float,
    azimuth_deg: float,
    length_km: float,
    frequency_mhz: float,
    time_percent: float,
    near_height_m: float,
    far_height_m: float,
) -> Radial:
    """The loss to a far antenna at each distance along a bearing. The last is that of `path`."""
    link = _link(frequency_mhz, time_percent, near_height_m, far_height_m)
    profile = _profile(terrain, lat, lon, azimuth_deg, length_km)
    loss_db = _loss_db(profile, link, _parts_at_each_point)
    loss_db.flags.writeable = False
    return Radial(profile.distance_km, loss_db, profile.missing)
