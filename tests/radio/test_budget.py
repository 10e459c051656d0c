"""Channels, path models and the budget that joins them."""

from dataclasses import replace

import numpy as np
import pytest

from geo.radio import channels, link, paths
from geo.radio.antennas import F699, LOW_DEG, Dish, Isotropic
from geo.radio.budget import Criterion, Emitter, Receiver, budget
from geo.radio.channels import Channel
from geo.radio.models import P452, P528, FreeSpace, Path
from geo.radio.p452 import least


def test_the_mask_against_a_numerical_integral():
    offsets = np.linspace(0, 95, 96)
    found = channels.rejection_db(Channel(7000 + offsets, 28), Channel(7000, 14), 1.0)
    window = offsets[:, None] - np.minimum(offsets[:, None], 6.5) + np.linspace(-0.5, 0.5, 1001)
    density = link.linear(-np.interp(np.abs(window) / 28, [0.55, 1.2, 1.8], [0, 25, 40]))
    inside = offsets < 76
    assert found[inside] == pytest.approx(-link.db(density.mean(axis=1))[inside], abs=0.01)
    assert np.isinf(found[offsets >= 77]).all()
    assert (channels.neighbours(Channel(7000 + offsets, 28), Channel(7000, 14)) == (offsets < 77)).all()


@pytest.mark.parametrize(
    ("sent", "heard", "bandwidth", "expected"),
    [
        (Channel(7028, 28), Channel(7000, 28), 28, 8),  # SM.1541's mask into an equally wide receiver
        (Channel(7056, 28), Channel(7000, 28), 28, 38),
        (Channel(7056, 28), Channel(7000, 28, selectivity_db=30), 1, 30),
        (Channel(7028, 28, rejection_db=45), Channel(7000, 28, selectivity_db=30), 1, 45),
        (Channel(7020, 28, rejection_db=45), Channel(7000, 28), 1, 0),
        (Channel(7100, 28, tuning_mhz=200, rejection_db=45), Channel(7000, 28), 1, 0),
        (Channel(15_530, 3, pulse_us=0.333), Channel(15_560, 40), 1, 21),
        (Channel(15_550, 3, pulse_us=0.333), Channel(15_330, 40, selectivity_db=30), 1, 46.4),
        (Channel(np.nan, 28), Channel(7000, 28), 1, 0),
        (Channel(7100, np.nan), Channel(7000, 28), 1, 0),
        (Channel(7000, 0.025), Channel(7000, 28), 1, 0),
    ],
)
def test_rejection(sent, heard, bandwidth, expected):
    assert channels.rejection_db(sent, heard, bandwidth) == pytest.approx(expected, abs=0.5)


def path(size=1, **changes):
    one = np.ones(size)
    return replace(Path(47 * one, 66 * one, 92 * one, 18.0, 7500.0, 40.0, 40.0, 272.17), **changes)


def test_a_budget_by_hand():
    emitter = Emitter(40, -10.0, Channel(7500, 28), Dish(F699, 40, 282.17), loss_db=1.0)
    criteria = Criterion.from_i_n(-10, 1000, 1.0, 20, "long"), Criterion(-130, 1.0, 0.01, "short")
    receiver = Receiver(40, Channel(7500, 28), Isotropic(5.0), criteria, loss_db=2.0)
    found = budget(emitter, receiver, FreeSpace().loss(path(), receiver.percents))
    level = -10 + 10.85 + 5 - 3 - 135.05
    assert found.margins_db[:, 0] == pytest.approx([-148.6 - level, -130 - level], abs=0.05)
    assert found.decided(found.limit_dbw) == pytest.approx([-148.6], abs=0.01)


def test_a_narrow_signal_gives_its_whole_power_unless_the_limit_is_a_density():
    emitter = Emitter(40, 20.0, Channel(7500, 0.01), Isotropic(0.0))
    criteria = Criterion(-150, 1.0, 20, ""), Criterion(-150, 1.0, 20, "", by_density=True)
    receiver = Receiver(40, Channel(7500, 28), Isotropic(0.0), criteria)
    found = budget(emitter, receiver, FreeSpace().loss(path(), receiver.percents))
    assert (found.power_dbw - found.rejection_db)[:, 0] == pytest.approx([0, 20])


def test_a_field_strength_is_the_power_of_p1546_eq_40():
    assert Criterion.from_field(50, 700, 8, 10, "").limit_dbw == pytest.approx(50 - 107.2 - 56.9, abs=0.02)


def test_p452_gives_several_percentages_and_leaves_out_only_what_it_cannot_do():
    some = path(3, frequency_mhz=np.array([7500, 60_000, 2000.0]), distance_km=np.array([18, 18, 120.0]))
    found = P452().loss(some, (20, np.array([0.01, 1, 1])))
    assert P452().covers(some, (20,)).tolist() == [True, False, True]
    assert np.isnan(found.db[:, 1]).all()
    for row, at, percent in ((0, 0, 20), (1, 0, 0.01), (0, 2, 20), (1, 2, 1)):
        alone = paths.losses(
            None, lat=47, lon=66, azimuth_deg=92, length_km=some.distance_km[at], time_percent=percent,
            frequency_mhz=some.frequency_mhz[at], near_height_m=40, far_height_m=40,
        )  # fmt: skip
        assert found.db[row, at] == pytest.approx(alone.loss_db)


@pytest.mark.parametrize("model", [FreeSpace(), P452(), P528()])
def test_a_bearing_ends_at_the_loss_of_its_path(model):
    some = path(2, frequency_mhz=np.array([700, 1800.0]), distance_km=90.0)
    whole, stepped = model.loss(some, (10, 20)), model.along(some, (10, 20), 90.0)
    assert stepped.db[:, -1] == pytest.approx(whole.db)
    assert stepped.near.elevation_deg[-1] == pytest.approx(whole.near.elevation_deg)
    assert np.isnan(model.along(path(frequency_mhz=np.nan), (10,), 90.0).db).all()


@pytest.mark.parametrize("model", [FreeSpace(), P452(), P528()])
def test_no_path_beyond_the_reach_loses_less(model):
    rng, size = np.random.default_rng(3), 1500
    frequency = rng.choice([150.0, 7500, 23_000], size)
    heights = rng.choice([1.5, 12, 31, 250 if isinstance(model, P452) else 9000], (2, size))
    place = rng.uniform([[0], [95], [0]], [[10], [130], [360]], (3, size))
    some = Path(*place, 10 ** rng.uniform(-2, 3, size), frequency, *heights)
    percent = rng.choice([0.002, 20], size)
    assert (model.reach_km(model.loss(some, (percent,)).db[0], some, percent) >= some.distance_km - 1e-9).all()


@pytest.mark.parametrize("model", [P452(delta_n=120, n0=400), P528()])
def test_no_path_loses_less_than_the_bound(model):
    rng, size = np.random.default_rng(5), 1500
    for mhz, percent in ((110, 0.001), (900, 20), (7500, 0.0025), (7500, 20), (22_500, 2), (49_000, 50)):
        heights = 10 ** rng.uniform(0, rng.choice([2, 4.3], size), (2, size))
        place = rng.uniform([[10], [95], [0]], [[20], [130], [360]], (3, size))
        some = Path(*place, 10 ** rng.uniform(-0.5, 3.5, size), mhz * rng.uniform(0.95, 1, size), *heights)
        table_db = model.least_db((0.95 * mhz, mhz), percent, 10.0, np.sqrt(heights).sum(axis=0))
        bound_db = table_db[np.arange(size), least.DISTANCES_KM.searchsorted(some.distance_km) - 1]
        loss = model.loss(some, (percent,))
        assert (loss.db[0] - bound_db).min() > 0
        assert loss.near.elevation_deg[some.distance_km > model.low_beyond_km(heights[1])].max() <= LOW_DEG
