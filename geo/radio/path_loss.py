"""P.452-18 over a profile that the caller gives. This is where its inputs are checked."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from geo.base.arrays import FloatArray, floats
from geo.earth.zones import Zone, ZoneArray
from geo.errors import InputError
from geo.radio.p452 import LONGEST_KM, TIME_RANGE_PERCENT, profiles
from geo.radio.p452.climate import (
    DEFAULT_DELTA_N,
    DELTA_N_RANGE,
    N0_RANGE,
    Climate,
    default_n0,
    from_zones,
    median_radius_km,
)
from geo.radio.p452.total import Link, Prediction, predict

_ZONES = {"A1": Zone.COASTAL, "A2": Zone.INLAND, "B": Zone.COLD_SEA}
_FEWEST_POINTS = 4
_POINTS_AT_ONCE = 30_000
_RANGES = {
    "distance_km": (0, LONGEST_KM),
    "height_m": (-500, 9000),
    "cover_m": (0, 1000),
    "frequency_ghz": (0.1, 50),
    "time_percent": TIME_RANGE_PERCENT,
    "tx_height_m": (0.01, 10_000),
    "rx_height_m": (0.01, 10_000),
    "latitude_deg": (-90, 90),
    "tx_gain_dbi": (-100, 100),
    "rx_gain_dbi": (-100, 100),
    "tx_coast_km": (0, np.inf),
    "rx_coast_km": (0, np.inf),
    "delta_n": DELTA_N_RANGE,
    "n0": N0_RANGE,
    "pressure_hpa": (300, 1100),
    "temperature_c": (-90, 60),
}


def _numbers(name: str, given: Any) -> FloatArray:
    try:
        values = floats(given)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a number, or an array of numbers.") from None
    low, high = _RANGES[name]
    if (outside := ~((values >= low) & (values <= high))).any():
        limits = f"{low:g} or more" if np.isinf(high) else f"from {low:g} to {high:g}"
        raise InputError(f"{name} must be {limits} for P.452, not {values[outside][0]:g}.")
    return values


def _number(name: str, given: Any) -> float:
    value = _numbers(name, given)
    if value.size != 1:
        raise InputError(f"{name} must be one number.")
    return value.item()


def _zones(zone: ArrayLike) -> ZoneArray:
    names = np.asarray(zone, dtype=str)
    codes = np.full(names.shape, -1)
    for name, code in _ZONES.items():
        codes[names == name] = code.value
    if (codes < 0).any():
        raise InputError(f'zone must be "A1" (coastal land), "A2" (inland) or "B" (sea), not "{names[codes < 0][0]}".')
    return codes.astype(np.uint8)


def _spread(values: Any, shape: tuple[int, ...]) -> Any:
    return values if values.shape == shape else np.broadcast_to(values, shape)


def _profile(distance_km: ArrayLike, height_m: ArrayLike, zone: ArrayLike, cover_m: ArrayLike) -> dict[str, Any]:
    km = _numbers("distance_km", distance_km)
    if not km.ndim or km.shape[-1] < _FEWEST_POINTS:
        raise InputError(f"distance_km must hold at least {_FEWEST_POINTS} points, from the transmitter on.")
    if km[..., 0].any() or (np.diff(km) <= 0).any():
        raise InputError("distance_km must start at 0, at the transmitter, and rise from each point to the next.")
    profile: dict[str, Any] = {
        "distance_km": km,
        "height_m": _numbers("height_m", height_m),
        "zone": _zones(zone),
        "cover_m": _numbers("cover_m", cover_m),
    }
    for name, values in profile.items():
        if values.ndim and values.shape[-1] != km.shape[-1]:
            raise InputError(f"{name} has {values.shape[-1]} points, but distance_km has {km.shape[-1]}.")
    return {name: _spread(values, (*values.shape[:-1], km.shape[-1])) for name, values in profile.items()}


def _predict(given: dict[str, Any], vertical: bool, air: dict[str, Any]) -> Prediction:
    km, lat = given["distance_km"], given["latitude_deg"]
    zoned = from_zones(km, given["zone"])
    stated = {name: given[name] for name in ("tx_coast_km", "rx_coast_km", "n0") if name in given}
    usual: dict[str, Any] = zoned | {"middle_lat": lat, "n0": default_n0(lat)}
    climate = Climate(**usual | stated | air)
    radius_km = median_radius_km(given.get("delta_n", [[DEFAULT_DELTA_N]]))
    cover_m = given["cover_m"] if given["cover_m"].any() else None
    shape = profiles.shape(km, given["height_m"], given["tx_height_m"], given["rx_height_m"], radius_km, cover_m)
    gains_dbi = given["tx_gain_dbi"] + given["rx_gain_dbi"]
    return predict(shape, climate, Link(given["frequency_ghz"], given["time_percent"], gains_dbi, vertical))


def mechanisms(
    distance_km: ArrayLike,
    height_m: ArrayLike,
    zone: ArrayLike,
    *,
    cover_m: ArrayLike = 0,
    polarization: str = "h",
    pressure_hpa: float = 1013,
    temperature_c: float = 15,
    **of_path: ArrayLike | None,
) -> Prediction:
    """Return the P.452 loss of each propagation mechanism. The arguments are those of `path_loss_db`."""
    if not isinstance(polarization, str) or polarization not in ("h", "v"):
        raise InputError(f'polarization must be "h" or "v", not {polarization!r}.')
    air = {name: _number(name, x) for name, x in (("pressure_hpa", pressure_hpa), ("temperature_c", temperature_c))}
    given = _profile(distance_km, height_m, zone, cover_m)
    for name, value in ({"tx_gain_dbi": 0, "rx_gain_dbi": 0} | of_path).items():
        if value is not None or name not in ("tx_coast_km", "rx_coast_km", "delta_n", "n0"):
            given[name] = _numbers(name, value)[..., None]
    try:
        paths = np.broadcast_shapes(*(values.shape[:-1] for values in given.values()))
    except ValueError:
        counts = ", ".join(f"{name} {values.shape[:-1]}" for name, values in given.items() if values.ndim > 1)
        raise InputError(f"The inputs are for different numbers of paths: {counts}.") from None
    size, points = int(np.prod(paths)), given["distance_km"].shape[-1]
    rows = {
        name: _spread(values, (*paths, values.shape[-1])).reshape(size, values.shape[-1])
        for name, values in given.items()
    }
    found, at_once = np.empty((len(Prediction.__dataclass_fields__), size)), max(_POINTS_AT_ONCE // points, 1)
    for first in range(0, size, at_once):
        part = slice(first, first + at_once)
        some = _predict({name: values[part] for name, values in rows.items()}, polarization == "v", air)
        found[:, part] = [values[:, 0] for values in vars(some).values()]
    return Prediction(*(each.reshape(paths) for each in found))


def path_loss_db(
    distance_km: ArrayLike,
    height_m: ArrayLike,
    zone: ArrayLike,
    *,
    frequency_ghz: ArrayLike,
    time_percent: ArrayLike,
    tx_height_m: ArrayLike,
    rx_height_m: ArrayLike,
    latitude_deg: ArrayLike,
    cover_m: ArrayLike = 0,
    polarization: str = "h",
    tx_gain_dbi: ArrayLike = 0,
    rx_gain_dbi: ArrayLike = 0,
    tx_coast_km: ArrayLike | None = None,
    rx_coast_km: ArrayLike | None = None,
    delta_n: ArrayLike | None = None,
    n0: ArrayLike | None = None,
    pressure_hpa: float = 1013,
    temperature_c: float = 15,
) -> Any:
    """The basic transmission loss of ITU-R P.452-18 that is not exceeded for `time_percent` of an average year.

    The profile runs from the transmitter, at 0 km, to the receiver, in at least 4 points: the height of the ground
    above sea level, its zone ("A1" coastal land, "A2" inland, "B" sea) and the height of what covers it. One value
    serves for every point. Antenna heights are above the ground, gains are towards the horizon, and `latitude_deg` is
    that of the path's middle. By default the distances over land to the coast come from the zones, ΔN is 60 N-units/km
    and N0 follows the latitude.

    One path gives a float. Profiles [paths, points], or keywords with an entry a path, give an array.
    Anything outside the model's range (0.1 to 50 GHz, 0.001 to 50 %) raises `InputError`, which names it.
    """
    total_db = mechanisms(
        distance_km,
        height_m,
        zone,
        frequency_ghz=frequency_ghz,
        time_percent=time_percent,
        tx_height_m=tx_height_m,
        rx_height_m=rx_height_m,
        latitude_deg=latitude_deg,
        cover_m=cover_m,
        polarization=polarization,
        tx_gain_dbi=tx_gain_dbi,
        rx_gain_dbi=rx_gain_dbi,
        tx_coast_km=tx_coast_km,
        rx_coast_km=rx_coast_km,
        delta_n=delta_n,
        n0=n0,
        pressure_hpa=pressure_hpa,
        temperature_c=temperature_c,
    ).total_db
    return total_db if total_db.ndim else float(total_db)
