"""Time series: normalised anomalies, trends and seasonal cycles (Sussmann and Buchwitz 2005)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from scipy import constants, optimize, special

from carbonsim.analysis.validation.collocation import Radius, select_near
from carbonsim.analysis.validation.matching import site_series
from carbonsim.analysis.validation.statistics import correlation, two_sided_p
from carbonsim.config import InputError
from carbonsim.config.constants import DRY_AIR_KG_MOL, O2_MOLE_FRACTION
from carbonsim.config.time import EPOCH

DAYS_PER_YEAR = 365.2425
_LONGEST_SEASONAL_GAP = 0.5  # of a year; with a longer one, the fitted extremes are extrapolations


def normalise_by_pressure(column: Any, pressure_hpa: Any) -> Any:
    """Turn a column into a mole fraction by the surface pressure. The air above is taken as dry.

    Args:
        column: of the gas, in molecules cm-2.
        pressure_hpa: the pressure at its foot, in hPa.

    Returns:
        The mole fraction in mol/mol.
    """
    air_per_cm2 = 100 * pressure_hpa * constants.N_A / (constants.g * DRY_AIR_KG_MOL) * 1e-4
    return column / air_per_cm2


def normalise_by_o2(column: Any, o2_column: Any) -> Any:
    """Turn a column into a dry-air mole fraction by the O2 column (Buchwitz et al. 2004).

    Args:
        column: of the gas, in any unit.
        o2_column: of O2, in the same unit.

    Returns:
        The mole fraction in mol/mol.
    """
    return O2_MOLE_FRACTION * column / o2_column


def anomaly(series: xr.DataArray, *, relative: bool = False) -> xr.DataArray:
    """The departure of a series from its mean over time.

    Args:
        series: values along `time`.
        relative: divide by that mean.

    Returns:
        The anomaly, in the unit of `series` or as a fraction.
    """
    average = series.mean("time")
    return (series / average - 1).assign_attrs(units="1") if relative else series - average


def years_since_2000(time: np.ndarray) -> np.ndarray:
    return (time - EPOCH) / np.timedelta64(1, "D") / DAYS_PER_YEAR


@dataclass(frozen=True)
class _Fit:
    coefficients: np.ndarray
    covariance: np.ndarray
    freedom: int


def _least_squares(design: np.ndarray, series: xr.DataArray, error: xr.DataArray | None) -> _Fit:
    """All NaN unless there are more points than terms.

    Without `error`, the residuals set the errors. With it, one more variance is added to every point
    until the reduced chi-square is at most 1: it stands for real variability that the terms lack.
    """
    variance = np.ones(series.size) if error is None else np.asarray(error, float) ** 2
    known = np.isfinite(series.values) & np.isfinite(variance) & (variance > 0)
    terms, values, variance = design[known], series.values[known].astype(float), variance[known]
    count = design.shape[1]
    freedom = values.size - count
    if freedom < 1 or np.linalg.matrix_rank(terms) < count:
        return _Fit(np.full(count, np.nan), np.full((count, count), np.nan), 1)

    def solve(extra: float) -> tuple[np.ndarray, np.ndarray, float]:
        scale = (variance + extra) ** -0.5
        inverse = np.linalg.pinv(terms * scale[:, None])
        coefficients = inverse @ (values * scale)
        chi_square = np.sum(((values - terms @ coefficients) * scale) ** 2) / freedom
        return coefficients, inverse @ inverse.T, chi_square

    coefficients, covariance, chi_square = solve(0.0)
    if error is None:
        return _Fit(coefficients, covariance * chi_square, freedom)
    if chi_square > 1:
        ceiling = 2 * np.sum((values - values.mean()) ** 2) / freedom
        extra = optimize.brentq(lambda extra: solve(extra)[2] - 1, 0, ceiling, xtol=1e-9 * ceiling)
        coefficients, covariance, _ = solve(extra)
    return _Fit(coefficients, covariance, freedom)


def _centred_years(series: xr.DataArray) -> np.ndarray:
    years = years_since_2000(series["time"].values)
    return years - years.mean() if years.size else years


def fit_polynomial(series: xr.DataArray, degree: int = 3, error: xr.DataArray | None = None) -> xr.Dataset:
    """Fit a polynomial in time by least squares. Time counts in years from its mean.

    Args:
        series: values along `time`.
        degree: the highest power.
        error: one standard deviation of each value. A common variance is added until the reduced chi-square
            is at most 1. Without it, the residuals set the errors.

    Returns:
        `coefficient` and `coefficient_error` along `power`, and the `fit` along `time`.
    """
    design = np.vander(_centred_years(series), degree + 1, increasing=True)
    fit = _least_squares(design, series, error)
    return xr.Dataset(
        {
            "coefficient": ("power", fit.coefficients),
            "coefficient_error": ("power", np.sqrt(np.diag(fit.covariance))),
            "fit": ("time", design @ fit.coefficients),
            "degrees_of_freedom": fit.freedom,
        },
        {"power": np.arange(degree + 1), "time": series["time"].values},
    )


def fit_line(series: xr.DataArray, error: xr.DataArray | None = None) -> xr.Dataset:
    """Fit a straight line in time by least squares.

    Args:
        series: values along `time`.
        error: one standard deviation of each value. A common variance is added until the reduced chi-square
            is at most 1. Without it, the residuals set the errors.

    Returns:
        `slope_per_year` in the unit of `series`, its `slope_error` and two-sided `p_value`, the `correlation`
        with time, and the `fit` along `time`.
    """
    line = fit_polynomial(series, 1, error)
    slope, slope_error = line["coefficient"].values[1], line["coefficient_error"].values[1]
    with np.errstate(divide="ignore", invalid="ignore"):
        p_value = two_sided_p(slope / slope_error, int(line["degrees_of_freedom"]))
    return xr.Dataset(
        {
            "slope_per_year": slope,
            "slope_error": slope_error,
            "p_value": p_value,
            "correlation": correlation(_centred_years(series), series.values)[0],
            "fit": line["fit"],
        }
    )


def _harmonics(years: np.ndarray, count: int) -> np.ndarray:
    angles = 2 * np.pi * years[:, None] * np.arange(1, count + 1)
    return np.hstack([np.cos(angles), np.sin(angles)])


def fit_seasonal_cycle(
    series: xr.DataArray, error: xr.DataArray | None = None, *, harmonics: int = 1, trend: bool = True
) -> xr.Dataset:
    """Fit a mean, a linear trend and annual harmonics together, by least squares.

    Args:
        series: values along `time`.
        error: one standard deviation of each value. A common variance is added until the reduced chi-square
            is at most 1. Without it, the residuals set the errors.
        harmonics: the number of them; 2 adds a half-yearly wave.
        trend: whether to fit the trend.

    Returns:
        The peak-to-peak `amplitude` in the unit of `series`, `day_of_maximum` and `day_of_minimum` (0 is the
        start of 1 January), `trend_per_year`, their errors, the `p_value` of there being no cycle, and the
        `fit`. All are NaN if the series has too few points, or leaves half of the year unseen.
    """
    years = years_since_2000(series["time"].values)
    seen = np.sort(years[np.isfinite(series.values)] % 1)
    if not seen.size or np.diff(seen, append=seen[0] + 1).max() > _LONGEST_SEASONAL_GAP:
        series = series * np.nan
    baseline = np.vander(_centred_years(series), 1 + trend, increasing=True)
    design = np.hstack([_harmonics(years, harmonics), baseline])
    fit = _least_squares(design, series, error)
    count = 2 * harmonics
    waves, covariance = fit.coefficients[:count], fit.covariance[:count, :count]
    days = np.arange(0, DAYS_PER_YEAR, 0.1)
    basis = _harmonics(days / DAYS_PER_YEAR, harmonics)
    cycle = basis @ waves
    peak, trough = np.argmax(cycle), np.argmin(cycle)
    swing = basis[peak] - basis[trough]
    # The maximum moves by the change of the slope there, over the curvature.
    steepness = (basis[(peak + 1) % days.size] - basis[peak - 1]) / 0.2
    curvature = waves @ (basis[peak] * np.tile(np.arange(1, harmonics + 1), 2) ** 2)
    curvature *= (2 * np.pi / DAYS_PER_YEAR) ** 2
    solved = np.isfinite(waves).all()
    f_ratio = waves @ np.linalg.pinv(covariance) @ waves / count if solved else np.nan
    with np.errstate(divide="ignore", invalid="ignore"):
        day_error = np.sqrt(steepness @ covariance @ steepness) / abs(curvature)
    return xr.Dataset(
        {
            "amplitude": swing @ waves,
            "amplitude_error": np.sqrt(swing @ covariance @ swing),
            "day_of_maximum": days[peak] if solved else np.nan,
            "day_of_maximum_error": day_error,
            "day_of_minimum": days[trough] if solved else np.nan,
            "trend_per_year": fit.coefficients[-1] if trend else np.nan,
            "trend_error": np.sqrt(fit.covariance[-1, -1]) if trend else np.nan,
            "p_value": special.fdtrc(count, fit.freedom, f_ratio),
            "fit": ("time", design @ fit.coefficients),
        },
        {"time": series["time"].values},
    )


def sweep_radii(
    soundings: xr.Dataset,
    gas: str,
    latitude: float,
    longitude: float,
    radii_km: Sequence[float],
    *,
    slope_window: tuple[Any, Any] | None = None,
    significance: float = 0.05,
    weighted: bool = False,
) -> xr.Dataset:
    """Test at which collocation radii the daily means of soundings show the annual cycle.

    One test is that of Sussmann and Buchwitz (2005), the slope of the relative anomaly along one flank of the
    cycle. The other fits an annual harmonic beside a trend, over all days.

    Args:
        soundings: as from `read_l2`.
        gas: "xco2" (in ppm), "xch4" or "xco" (in ppb).
        latitude: of the site, in degrees north.
        longitude: of the site, in degrees east.
        radii_km: the radii to try.
        slope_window: the first and last date of that flank; by default all days.
        significance: a test passes if its p-value is below this.
        weighted: weight each sounding by its inverse noise variance.

    Returns:
        Slope and amplitude with their errors and p-values, along `radius_km`. `smallest_radius_slope_km` and
        `smallest_radius_cycle_km` are the smallest radii from which on every radius passes, or NaN.
    """
    radii = sorted(set(radii_km))
    if not radii:
        raise InputError("There are no radii to sweep. Give at least one.")
    near = select_near(soundings, latitude, longitude, Radius(radii[-1]))
    window = slice(*map(str, slope_window)) if slope_window else slice(None)
    rows = []
    for radius in radii:
        daily = site_series(near, gas, latitude, longitude, Radius(radius), weighted=weighted)
        flank = daily.sel(time=window)
        average = float(flank["satellite"].mean()) if flank.sizes["time"] else np.nan
        line = fit_line(flank["satellite"] / average - 1, flank["error"] / average).drop_dims("time")
        cycle = fit_seasonal_cycle(daily["satellite"], daily["error"])
        rows.append(
            line.rename(p_value="slope_p_value").assign(
                days=daily.sizes["time"],
                soundings=int(daily["count"].sum()),
                amplitude=cycle["amplitude"],
                amplitude_error=cycle["amplitude_error"],
                cycle_p_value=cycle["p_value"],
            )
        )
    table = xr.concat(rows, "radius_km").assign_coords(radius_km=np.array(radii, float))
    for test in ("slope", "cycle"):
        holds = np.logical_and.accumulate(table[f"{test}_p_value"].values[::-1] < significance)[::-1]
        table[f"smallest_radius_{test}_km"] = float(radii[holds.argmax()]) if holds.any() else np.nan
    return table
