"""P.452-18 over given profiles, against ITU-R's validation set."""

import csv

import numpy as np
import p676
import pytest
from pyproj import Geod

from geo.errors import InputError
from geo.radio.p452 import gases
from geo.radio.path_loss import mechanisms, path_loss_db
from geo.review import p452_cases

COLUMNS = {
    "Lb": "total_db", "Lbfsg": "free_space_db", "Lb0p": "in_sight_db", "Lb0b": "rare_in_sight_db",
    "Ldsph": "spherical_db", "Ld50": "median_diffraction_db", "Ldp": "diffraction_db", "Lbs": "scatter_db",
    "Lba": "ducting_db",
}  # fmt: skip
KEYWORDS = {
    "frequency_ghz": "f (GHz)", "time_percent": "p (%)", "tx_height_m": "htg (m)", "rx_height_m": "hrg (m)",
    "tx_gain_dbi": "Gt (dBi)", "rx_gain_dbi": "Gr (dBi)", "tx_coast_km": "dct (km)", "rx_coast_km": "dcr (km)",
    "delta_n": "DN", "n0": "N0", "pressure_hpa": "press (hPa)", "temperature_c": "temp (deg C)",
}  # fmt: skip
KM = np.linspace(0, 80, 81)
LINK = {"frequency_ghz": 2, "time_percent": 1, "tx_height_m": 20, "rx_height_m": 10, "latitude_deg": 50}


def test_every_case_of_the_validation_set(shared):
    folder, sphere, errors = shared / "reference" / "p452-18", Geod(a=6_371_000, f=0), []
    for results in sorted((folder / "results").glob("*.csv")):
        table = np.loadtxt(folder / "profiles" / results.name, delimiter=",", skiprows=1, usecols=(0, 1, 2, 4))
        km, height_m, cover_m, zone = table.T
        zone = np.array(["", "A1", "A2", "B"])[zone.astype(int)]
        for case in csv.DictReader(results.read_text().splitlines()):
            ends = [float(case[f"phi{end} (deg)"]) for end in ("t_e", "t_n", "r_e", "r_n")]
            found = mechanisms(
                km,
                height_m,
                zone,
                cover_m=cover_m,
                latitude_deg=sphere.fwd(*ends[:2], sphere.inv(*ends)[0], 500 * km[-1])[1],
                polarization="hv"[int(case["pol (1-h/2-v)"]) - 1],
                **{keyword: float(case[column]) for keyword, column in KEYWORDS.items()},
            )
            errors.append([getattr(found, name) - float(case[column]) for column, name in COLUMNS.items()])
    assert len(errors) == 455
    worst = dict(zip(COLUMNS, np.abs(errors).max(axis=0), strict=True))
    assert all(error < 0.01 for error in worst.values()), worst


@pytest.mark.parametrize(("pressure_hpa", "temperature_c"), [(1013, 15), (700, -20), (1050, 40)])
def test_gas_losses_are_those_of_the_p676_package(pressure_hpa, temperature_c):
    frequency_ghz, sea_share = np.array([0.1, 0.7, 8, 15.5, 22.235, 38, 50]), np.array([0, 0.2, 1, 0.8, 0.3, 0.5, 0.9])
    found, kelvin = gases.absorption(frequency_ghz, sea_share, pressure_hpa, temperature_c), temperature_c + 273.15
    for at, f in enumerate(frequency_ghz):
        for db_km, density in ((found.along_db_km, 7.5 + 2.5 * sea_share[at]), (found.aloft_db_km, 3)):
            expected = p676.specific_attenuation(f, pressure_hpa, density * kelvin / 216.7, kelvin)
            assert db_km[at] == pytest.approx(expected, rel=1e-5)


def test_many_paths_at_once_are_each_path_alone():
    height_m = np.abs(np.random.default_rng(1).normal(0, 20, (5, KM.size)).cumsum(axis=1))
    frequencies = [0.2, 0.7, 2, 15, 40]
    together = path_loss_db(KM, height_m, "A2", **LINK | {"frequency_ghz": frequencies})
    alone = [path_loss_db(KM, height_m[i], "A2", **LINK | {"frequency_ghz": f}) for i, f in enumerate(frequencies)]
    assert all(type(each) is float for each in alone)
    assert together == pytest.approx(alone, abs=1e-9)


def test_the_coast_is_found_from_the_zones_unless_stated():
    zone = ["A1"] * 2 + ["B"] * 79
    found = path_loss_db(KM, 0, zone, **LINK)
    assert found == path_loss_db(KM, 0, zone, tx_coast_km=1.5, rx_coast_km=0, **LINK)
    assert found < path_loss_db(KM, 0, zone, tx_coast_km=500, rx_coast_km=500, **LINK) - 1


@pytest.mark.parametrize(
    "change",
    [
        {"frequency_ghz": 2000}, {"frequency_ghz": 0.09}, {"frequency_ghz": None}, {"time_percent": 51},
        {"time_percent": 0}, {"tx_height_m": -1}, {"rx_height_m": np.nan}, {"latitude_deg": 91}, {"cover_m": -3},
        {"cover_m": [1, 2]}, {"polarization": "circular"}, {"delta_n": 157}, {"n0": 3}, {"tx_coast_km": -1},
        {"pressure_hpa": 101_300}, {"temperature_c": 288}, {"tx_gain_dbi": "high"}, {"zone": "C"}, {"zone": ["B"] * 3},
        {"height_m": [np.nan] * 81}, {"distance_km": [0, 1, 2]}, {"distance_km": KM[::-1]}, {"distance_km": KM + 1},
        {"distance_km": KM * 1000},
    ],
    ids=lambda change: next(iter(change)),
)  # fmt: skip
def test_input_outside_the_model_is_refused_by_name(change):
    with pytest.raises(InputError, match=f"^{next(iter(change))} "):
        path_loss_db(**{"distance_km": KM, "height_m": 0, "zone": "A2"} | LINK | change)


@pytest.mark.parametrize("figure", list(p452_cases.printed()), ids=lambda figure: figure.item)
def test_the_level_cases_of_the_validation_set(figure):
    assert figure.computed == pytest.approx(float(figure.printed), abs=0.01)


@pytest.mark.filterwarnings("error")
def test_every_input_in_range_has_a_loss_and_its_parts_are_the_same_both_ways():
    random, size = np.random.default_rng(7), 3000

    def spread(low, high, *shape):
        return np.exp(random.uniform(np.log(low), np.log(high), (size, *shape)))

    km = np.cumsum(spread(0.01, 1, 12), axis=1)
    km = (km - km[:, :1]) / (km[:, -1:] - km[:, :1]) * spread(0.001, 10_000, 1)
    height_m = random.random((size, 12)) * spread(0.01, 9000, 1) * (random.random((size, 1)) < 0.8)
    zone = np.sort(random.choice(["A1", "A2", "B", "B"], (size, 12)))
    link = {
        "frequency_ghz": spread(0.1, 50),
        "time_percent": spread(0.001, 50),
        "delta_n": random.uniform(0, 150, size),
    }
    link |= {"latitude_deg": random.uniform(-90, 90, size), "polarization": "v"}
    a_m, b_m = spread(0.01, 10_000), spread(0.01, 10_000)
    out = mechanisms(km, height_m, zone, tx_height_m=a_m, rx_height_m=b_m, **link)
    back = mechanisms(
        km[:, -1:] - km[:, ::-1], height_m[:, ::-1], zone[:, ::-1], tx_height_m=b_m, rx_height_m=a_m, **link
    )
    assert np.isfinite(out.total_db).all()
    for name in ("free_space_db", "diffraction_db", "scatter_db"):
        assert getattr(out, name) == pytest.approx(getattr(back, name), abs=1e-4)
