import numpy as np
import pytest

from carbonsim.config import InputError
from carbonsim.instrument import load_instrument
from carbonsim.instrument.spectral.convolution import Spectrometer

FACTORS = [[1600, 0.8], [1604, 1.0], [1610, 1.3]]


def band_with(**keys):
    keys = {"start_nm": 1600, "end_nm": 1610, **keys}
    changes = {f"bands.swir1.{key}": value for key, value in keys.items()}
    return load_instrument("carbonsat", changes).bands["swir1"]


def lines(band):
    grid = np.arange(*band.window_cm1(), 0.01)
    centres = np.random.default_rng(1).uniform(grid[0], grid[-1], 40)
    return grid, np.exp(-(0.004 / ((grid[:, None] - centres) ** 2 + 0.004)).sum(axis=1))


def peak(offset, fwhm, exponent=2):
    return 2.0 ** -(np.abs(2 * offset / fwhm) ** exponent)


def skewed(offset, fwhm):
    return peak(offset, fwhm * np.where(offset < 0, 0.8, 1.2), 3)


def assert_matches_direct_convolution(band, isrf, as_built=False, atol=3e-5):
    grid, spectrum = lines(band)
    wavelength, pixels = 1e7 / grid, band.wavelengths_nm()
    weights = np.array([isrf(wavelength - centre, centre) for centre in pixels]) * wavelength**2
    ours = Spectrometer(band, grid, as_built).convolve(spectrum, pixels)
    np.testing.assert_allclose(ours, weights @ spectrum / weights.sum(axis=1), atol=atol)


def table(tmp_path, shapes, column="wavelength_nm", **keys):
    rows = [f"{column},offset_nm,response"]
    for number, (centre, (shape, fwhm)) in enumerate(shapes.items()):
        offsets = fwhm * np.linspace(-3, 3, 601 + 50 * number)
        rows += [f"{centre},{x:.8f},{(number + 1) * shape(x, fwhm):.8f}" for x in offsets]
    (tmp_path / "isrf.csv").write_text("\n".join(rows))
    return {"shape": "table", "file": str(tmp_path / "isrf.csv"), **keys}


def width(centre):
    return 0.3 * np.interp(centre, *np.transpose(FACTORS))


def test_a_width_that_varies():
    band = band_with(isrf={"width_factors": FACTORS})
    assert_matches_direct_convolution(band, lambda x, centre: peak(x, width(centre)))


def test_the_true_isrf_keeps_the_bands_widths_unless_it_has_its_own():
    isrf, true = {"width_factors": FACTORS}, {"shape": "super_gaussian"}
    band = band_with(isrf=isrf, calibration={"isrf": true, "isrf_width": 0.1})
    assert_matches_direct_convolution(band, lambda x, centre: peak(x, 1.1 * width(centre), 4), as_built=True)
    assert_matches_direct_convolution(band, lambda x, centre: peak(x, width(centre)))
    band = band_with(isrf=isrf, calibration={"isrf": {"width_factors": [[1605, 1]]}})
    assert_matches_direct_convolution(band, lambda x, _: peak(x, 0.3), as_built=True)


@pytest.mark.parametrize(("column", "first", "last"), [("wavelength_nm", 1602, 1608), ("pixel", 20, 80)])
def test_shapes_and_widths_are_interpolated_between_those_of_a_table(tmp_path, column, first, last):
    band = band_with(isrf=table(tmp_path, {last: (skewed, 0.35), first: (peak, 0.25)}, column))

    def isrf(x, centre):
        share = np.clip((centre - 1602) / 6, 0, 1)
        left, right = (shape(x, 0.25 + 0.1 * share) for shape in (peak, skewed))
        return (1 - share) * left / left.sum() + share * right / right.sum()

    assert_matches_direct_convolution(band, isrf)


def test_stretching_keeps_the_ratios_and_other_bands_shapes_are_ignored(tmp_path):
    shapes = {765: (skewed, 0.04), 1602: (peak, 0.1), 1605: (peak, 0.2)}
    band = band_with(isrf=table(tmp_path, shapes, stretch=True))
    assert_matches_direct_convolution(band, lambda x, at: peak(x, np.interp(at, [1602, 1605], [0.15, 0.3])))


def test_a_fourier_spectrometers_shapes_are_in_nm_at_their_own_wavelengths(tmp_path):
    shapes = {centre: (peak, 0.3 * (centre / 1605) ** 2) for centre in (1560, 1650)}
    band = band_with(dispersion="fourier", isrf=table(tmp_path, shapes))
    fwhm_cm1 = 0.3e7 / 1605**2
    assert_matches_direct_convolution(
        band, lambda x, at: peak(1e7 / (at + x) - 1e7 / at, fwhm_cm1) / (at + x) ** 2
    )


@pytest.mark.parametrize("varies", [False, True])
def test_the_width_factor_and_its_derivative(tmp_path, varies):
    isrf = table(tmp_path, {1600: (peak, 0.25), 1610: (skewed, 0.35)}) if varies else {}
    band = band_with(isrf=isrf, calibration={"isrf_width": 0.2})
    (grid, spectrum), pixels = lines(band), band.wavelengths_nm()
    spectrometer = Spectrometer(band, grid)
    nodes = spectrometer.gather @ spectrum[:, None]
    values, slope, by_width = spectrometer.sample_with_width_derivative(nodes, pixels, 1.2)
    built = Spectrometer(band, grid, as_built=True)
    wider, wider_slope = built.sample(built.gather @ spectrum[:, None], pixels)
    np.testing.assert_allclose(values, wider, atol=3e-5)
    np.testing.assert_allclose(slope, wider_slope, atol=1e-3)
    low, high = (spectrometer.convolve(spectrum, pixels, factor) for factor in (1.19, 1.21))
    assert np.abs(by_width).max() > 0.05
    np.testing.assert_allclose(by_width, (high - low) / 0.02, atol=1e-4)


@pytest.mark.parametrize(
    ("factors", "message"),
    [([[1.6, 1]], "far from the band"), ([[1, 1600]], "nm, then factor"), (FACTORS[::-1], "must ascend")],
)
def test_bad_width_factors_are_refused(factors, message):
    with pytest.raises(InputError, match=message):
        band_with(isrf={"width_factors": factors})


@pytest.mark.parametrize(
    ("column", "shapes", "message"),
    [
        ("wavelength_nm", {1.60: (peak, 0.3), 1.61: (peak, 0.3)}, "none near the band"),
        ("wavelength_nm", {1600: (peak, 0.3), 1610: (peak, 3e-4)}, "all offsets in nm"),
        ("wavelength_nm", {1600: (peak, 0.3), 1610: (lambda x, _: 1, 0.3)}, "wavelength_nm 1610: the resp"),
        ("pixel", {0: (peak, 0.3), 1015: (peak, 0.3)}, "the band has 0 to 100"),
        ("footprint", {1: (peak, 0.3), 2: (peak, 0.3)}, "tell the shapes apart"),
        ("band", {1: (peak, 0.3), 2: (peak, 0.31)}, "several bands"),
    ],
)
def test_bad_tables_are_refused(tmp_path, column, shapes, message):
    with pytest.raises(InputError, match=message):
        band_with(isrf=table(tmp_path, shapes, column)).response()
