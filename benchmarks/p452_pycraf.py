"""Time pycraf on the profiles in a file. It runs in pycraf's own environment, so it imports nothing of Standoff."""

import json
import sys
import time
import warnings
from typing import Any

import numpy as np

warnings.simplefilter("ignore")
from astropy import units as u  # noqa: E402
from pycraf import __version__, pathprof  # noqa: E402


def _link(case: Any) -> dict[str, Any]:
    return {
        "freq": case["frequency_ghz"] * u.GHz, "temperature": 288.15 * u.K, "pressure": 1013 * u.hPa,
        "h_tg": case["tx_height_m"] * u.m, "h_rg": case["rx_height_m"] * u.m,
        "timepercent": case["time_percent"] * u.percent, "version": 16,
    }  # fmt: skip


def separate(case: Any) -> list[float]:
    fixed = _link(case) | dict.fromkeys(("lat_t", "lat_r"), case["latitude_deg"] * u.deg)
    fixed |= dict.fromkeys(("lon_t", "lon_r", "hprof_bearing", "hprof_backbearing"), 0 * u.deg)
    fixed |= {"delta_N": case["delta_n"] / u.km, "N0": case["n0"] * u.dimensionless_unscaled}
    return [
        pathprof.loss_complete(
            pathprof.PathProp(hprof_step=km[1] * u.km, hprof_dists=km * u.km, hprof_heights=height_m * u.m, **fixed)
        )[4].value
        for km, height_m in zip(case["distance_km"], case["height_m"], strict=True)
    ]


def radials(case: Any) -> list[float]:
    km, link = case["distance_km"][0], _link(case)
    beta = pathprof.radiomet_data_for_pathcenter(0 * u.deg, case["latitude_deg"] * u.deg, km * u.km, km * u.km)[1]
    each = np.ones(km.size)
    fixed = {
        "distances": km, "omega": 0 * each, "d_tm": km, "d_lm": km, "d_ct": 500 * each, "d_cr": 500 * each,
        "delta_N": case["delta_n"] * each, "N0": case["n0"] * each, "beta0": beta.to_value(u.percent),
        "zone_t": pathprof.CLUTTER.UNKNOWN, "zone_r": np.full(km.size, pathprof.CLUTTER.UNKNOWN, dtype=np.int32),
    }  # fmt: skip
    return [
        pathprof.atten_path_fast(hprof_data=fixed | {"heights": height_m}, **link)["L_b"].value[-1]
        for height_m in case["height_m"]
    ]


def from_tiles(case: Any) -> list[float]:
    """Let pycraf read the profiles from SRTM tiles, at one point a cell. It downloads nothing."""
    pathprof.SrtmConf.set(srtm_dir=case["srtm"], download="never")
    link = {"frequency_ghz": case["frequency_mhz"] / 1000, "tx_height_m": case["near_height_m"]}
    fixed = _link(case | link | {"rx_height_m": case["far_height_m"]}) | {"hprof_step": 90 * u.m}
    fixed |= {"delta_N": case["delta_n"] / u.km, "N0": case["n0"] * u.dimensionless_unscaled}
    ends = zip(*(case[name] * u.deg for name in ("lat", "lon", "to_lat", "to_lon")), strict=True)
    return [
        pathprof.loss_complete(pathprof.PathProp(lat_t=lat, lon_t=lon, lat_r=to_lat, lon_r=to_lon, **fixed))[4].value
        for lat, lon, to_lat, to_lon in ends
    ]


def main(what: str, path: str) -> None:
    with np.load(path) as archive:
        case = {name: values if values.ndim else values.item() for name, values in archive.items()}
    work = {"separate": separate, "radials": radials, "from_tiles": from_tiles}[what]
    work({name: values[:1] if np.ndim(values) else values for name, values in case.items()})  # Loads its tables.
    start = time.perf_counter()
    loss_db = work(case)
    print(json.dumps({"s": time.perf_counter() - start, "loss_db": list(map(float, loss_db)), "version": __version__}))


if __name__ == "__main__":
    main(*sys.argv[1:])
