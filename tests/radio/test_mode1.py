import numpy as np
import pytest

from geo.earth.zones import Zone
from geo.errors import InputError
from geo.radio import mode1

CASE = {"lat": 40, "frequency_mhz": 15_000, "time_percent": 0.1}


def path(*stretches, then):
    zones = [zone for zone, km in stretches for _ in range(km)]
    return np.array([zones + [then] * (1200 - len(zones))], dtype=np.uint8)


def test_losses_against_a_separate_calculation():
    found = mode1.losses(path(then=Zone.INLAND), fixed_service=False, **CASE)
    columns = [99, 149, 199, 299]
    assert found.duct_db[0, columns] == pytest.approx([157.38, 166.64, 176.19, 198.32], abs=0.05)
    assert found.tropo_db[0, columns] == pytest.approx([190.56, 198.02, 204.46, 215.87], abs=0.05)


@pytest.mark.parametrize(("fixed_service", "horizon_deg", "km"), [(False, 0, 292), (True, 0, 260), (True, 0.25, 201)])
def test_distances_against_a_separate_calculation(fixed_service, horizon_deg, km):
    found = mode1.solve(path(then=Zone.INLAND), 196.3, fixed_service=fixed_service, horizon_deg=horizon_deg, **CASE)
    assert found.distance_km == pytest.approx([km], abs=1)
    assert np.minimum(found.duct_loss_db, found.tropo_loss_db) == pytest.approx([196.3])


@pytest.mark.parametrize(
    ("zones", "km"),
    [
        *[(path(then=zone), km) for zone, km in zip(Zone, (500, 375, 900, 1200), strict=True)],
        (path((Zone.WARM_SEA, 100), (Zone.COASTAL, 50), then=Zone.INLAND), 525),
        (path((Zone.COASTAL, 50), then=Zone.COLD_SEA), 900),
        (path((Zone.COASTAL, 200), then=Zone.INLAND), 500),
        (path((Zone.INLAND, 400), then=Zone.WARM_SEA), 375),
        (path((Zone.INLAND, 370), (Zone.COASTAL, 140), then=Zone.COLD_SEA), 900),
    ],
)
def test_a_loss_never_reached_is_held_at_the_zones_limit(zones, km):
    found = mode1.solve(zones, 1000, **CASE)
    assert (found.distance_km.tolist(), found.held_at_maximum.tolist()) == ([km], [True])


def test_distance_grows_without_jumps_from_the_minimum_to_the_maximum():
    required_db = np.arange(120, 330, 0.25)
    zones = np.repeat(path((Zone.COASTAL, 20), then=Zone.COLD_SEA), required_db.size, axis=0)
    found = mode1.solve(zones, required_db, **CASE)
    assert found.minimum_km == pytest.approx(100 + (10 ** (1.67 - 0.015 * 38.2) - 15) / 2)
    assert found.met_at_minimum[0] and found.held_at_maximum[-1]
    assert np.all(found.distance_km[found.met_at_minimum] == found.minimum_km[0])
    assert np.all((np.diff(found.distance_km) >= 0) & (np.diff(found.distance_km) < 3))
    assert found.sea_km == pytest.approx(found.distance_km - 20)


def test_coupling_into_sea_ducts_falls_with_distance_to_the_coast():
    zones = path((Zone.COASTAL, 2), then=Zone.COLD_SEA)
    gained_db = mode1.losses(zones, **CASE).duct_db - mode1.losses(zones, coast_margin_km=2, **CASE).duct_db
    assert gained_db == pytest.approx(6 - 6 / 3)


def test_horizon_loss_limits():
    loss = mode1.horizon_loss_db([-3, -0.5, 0, 10], 5, 15_000)
    assert loss == pytest.approx([-4.4247, -4.4247, 0, 40], abs=1e-3)
    unknown, near, far, further = mode1.horizon_loss_db(0.3, [np.nan, 0.5, 5, 50], 15_000)
    assert unknown == near < far == further


def test_longest_run():
    assert mode1.longest_run(np.array([0, 1, 1, 0, 1, 1, 1, 0], dtype=bool)).tolist() == [0, 1, 2, 2, 2, 2, 3, 3]


@pytest.mark.parametrize("change", [{"frequency_mhz": 15}, {"time_percent": 0}, {"time_percent": 60}])
def test_inputs_outside_the_model_are_refused(change):
    with pytest.raises(InputError, match="covers"):
        mode1.losses(path(then=Zone.INLAND), **CASE | change)
