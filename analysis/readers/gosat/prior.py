"""A first guess of XCO2 for a date and a latitude. All figures are assumed: rounded from memory."""

import numpy as np

_MID_2010 = np.datetime64("2010-07-02")
# The global mean at the surface in ppm, as a polynomial in years since then.
_GROWTH = (388.7, 2.15, 0.017)
_COLUMN_LAG_PPM = 1.0  # the air above is older
_NORTH_MINUS_MEAN_PPM = 0.8
_SEASON_PPM = ((-90.0, -15.0, 0.0, 30.0, 45.0, 90.0), (-0.6, -0.4, 0.7, 2.8, 4.0, 5.0))
_NORTHERN_PEAK_YEARS = -0.28  # late March


def xco2_for_date(time: np.ndarray, latitude: np.ndarray) -> np.ndarray:
    """XCO2 in ppm from a trend, a gradient between the hemispheres and a yearly wave; good to about 3 ppm."""
    years = (time - _MID_2010) / np.timedelta64(1, "D") / 365.25
    season = np.interp(latitude, *_SEASON_PPM) * np.cos(2 * np.pi * (years - _NORTHERN_PEAK_YEARS))
    mean = np.polynomial.polynomial.polyval(years, _GROWTH) - _COLUMN_LAG_PPM
    return mean + _NORTH_MINUS_MEAN_PPM * np.tanh(latitude / 25) + season
