import numpy as np
import pytest

from geo.radio import patterns

ANGLES = np.linspace(0, 180, 360_001)


def test_sa509_gives_the_gain_printed_in_sa1626_and_its_plateaus():
    assert patterns.sa509_gain_dbi([10, -10, 0, 60, 100, 150, 350]) == pytest.approx([7, 7, 32, -10, -5, -10, 7])


@pytest.mark.parametrize(
    ("pattern", "peak_dbi", "largest_step_db"),
    [
        (patterns.sbr_elevation_dbi, 43, 0.11),
        (patterns.sbr_azimuth_dbi, 43, 0.06),
        (patterns.als_elevation_dbi, 33, 0.01),
        (patterns.als_elevation_antenna_azimuth_dbi, 28, 0.02),
        (patterns.als_azimuth_antenna_dbi, 33, 0.03),
        (patterns.mpr_elevation_dbi, 30, 0.01),
    ],
)
def test_s1341_envelopes_start_at_the_printed_gain_and_join_up(pattern, peak_dbi, largest_step_db):
    gain = pattern(ANGLES)
    assert gain[0] == gain.max() == peak_dbi
    assert np.abs(np.diff(gain)).max() < largest_step_db


@pytest.mark.parametrize("peak", [20, 30, 40, 47.7, 49, 52, 70])
def test_f699_matches_the_piecewise_form(peak):
    phi = ANGLES[1:]
    size = 10 ** ((peak - 7.7) / 20)
    first_lobe = 2 + 15 * np.log10(size)
    if size > 100:
        plateau_end, slope, back = 15.85 * size**-0.6, 32 - 25 * np.log10(phi), -10
    else:
        plateau_end, slope, back = 100 / size, 52 - 10 * np.log10(size * phi**2.5), 10 - 10 * np.log10(size)
    expected = np.select(
        [phi < 20 / size * np.sqrt(peak - first_lobe), phi < plateau_end, phi < 48],
        [peak - 0.0025 * (size * phi) ** 2, first_lobe, slope],
        back,
    )
    np.testing.assert_allclose(patterns.f699_gain_dbi(phi, peak), expected, atol=0.035)


def test_f699_falls_from_its_peak_for_any_antenna():
    peak = np.arange(-10.0, 81)
    gain = patterns.f699_gain_dbi(np.r_[0, np.geomspace(1e-3, 180, 5000)][:, None], peak)
    assert gain[0] == pytest.approx(peak)
    assert gain.min() >= -10
    assert np.all((np.diff(gain, axis=0) <= 0) & (np.diff(gain, axis=0) > -0.2))
