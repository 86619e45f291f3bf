"""The section of a validation report on one station."""

import numpy as np
import xarray as xr

from carbonsim.analysis.validation.results import StationResult
from carbonsim.reports.common.page import Grid, Picture, Section, cell_text
from carbonsim.reports.common.series import date_axis, mid_month, plus_minus
from carbonsim.reports.common.style import COLOURS, GAS_LABELS, new_figure

_SOURCES = (("satellite", COLOURS[1]), ("station", COLOURS[0]))


def station_section(station: StationResult) -> Section:
    label, unit = GAS_LABELS[station.gas]
    north, east = station.latitude, station.longitude
    place = f"{abs(north):.2f}° {'N' if north >= 0 else 'S'}, {abs(east):.2f}° {'E' if east >= 0 else 'W'}"
    text = f"At {place}. Limits are in longitude × latitude; days are by local solar time."
    if not station.is_column:
        text += " The station samples air in situ: compare the anomalies, not the absolute values."
    if not station.data["sweep"]["matches"].any():
        text += (
            " No sounding matches a measurement here. Check that the periods overlap, or widen the limits."
        )
    blocks: list[str | Grid | Picture] = [text]
    if station.data["series"]["satellite"].count():
        blocks += [_series_picture(station), _fit_table(station.data["fits"], unit)]
    if station.data["sweep"]["matches"].any():
        sweep = station.data["sweep"]
        blocks += [_sweep_table(sweep.sel(period=period), unit) for period in sweep["period"].values]
    if station.data["radii"]["days"].any():
        blocks += _radius_blocks(station.data["radii"], unit)
    if "vegetation" in station.data:
        blocks += _vegetation_blocks(station.data["vegetation"], label, unit)
    return Section(f"{station.name} {label}", blocks)


def _series_picture(station: StationResult) -> Picture:
    label, unit = GAS_LABELS[station.gas]
    series, monthly, fits = (station.data[name] for name in ("series", "monthly", "fits"))
    period = series.attrs["period"]
    time = mid_month(series) if period == "month" else series["time"].values
    figure, axes = new_figure(1, 2, height=3.4, width_ratios=(3, 2))
    values, anomalies = axes[0]
    shared = monthly.dropna("time")
    shared = shared if shared.sizes["time"] else monthly
    for source, colour in _SOURCES:
        fit = fits.sel(source=source)
        values.plot(time, series[source], ".", color=colour, markersize=4, alpha=0.7, label=source)
        values.plot(time, fit["fit"], color=colour, linewidth=1.5)
        values.plot(time, fit["cubic"], ":", color=colour, linewidth=1.2)
        error = monthly["error"] if source == "satellite" else None
        departure = monthly[source] - shared[source].mean()
        anomalies.errorbar(mid_month(monthly), departure, error, fmt="o-", color=colour, markersize=4)
    values.set_ylabel(f"{label} ({unit})")
    values.legend(fontsize=8)
    anomalies.set_ylabel(f"Monthly anomaly ({unit})")
    for axis in axes.flat:
        date_axis(axis)
    caption = (
        f"Left: means by {period} within {station.limit}, with the fitted trend and cycle (solid) and a "
        "cubic (dotted). Right: monthly means less their mean over the shared months, with 1-sigma noise."
    )
    return Picture.of(figure, caption)


def _fit_table(fits: xr.Dataset, unit: str) -> Grid:
    rows = []
    for source, _ in _SOURCES:
        fit = fits.sel(source=source)
        rows.append(
            (
                source,
                plus_minus(fit["amplitude"], fit["amplitude_error"]),
                plus_minus(fit["day_of_maximum"], fit["day_of_maximum_error"]),
                plus_minus(fit["trend_per_year"], fit["trend_error"]),
                plus_minus(100 * fit["slope_per_year"], 100 * fit["slope_error"]),
                _chance(fit["slope_p_value"]),
            )
        )
    header = (
        "Series",
        f"Amplitude ({unit})",
        "Day of maximum",
        f"Trend ({unit} a year)",
        "Slope (% a year)",
        "p of slope",
    )
    caption = (
        "Amplitudes are peak to peak, and need a series that sees over half of the year. The slope is that "
        "of a straight line through the relative anomaly, within the station's slope_window if it has one."
    )
    return Grid(header, rows, caption)


def _sweep_table(sweep: xr.Dataset, unit: str) -> Grid:
    period = sweep["period"].item()
    rows = []
    for limit in sweep["limit"].values:
        row = sweep.sel(limit=limit)
        rows.append(
            (
                _unbroken(str(limit)),
                row["matches"].item(),
                row["soundings_per_match"].item(),
                _unbroken(plus_minus(row["bias"], row["bias_error"])),
                *(row[name].item() for name in ("scatter", "bias_percent", "scatter_percent")),
                _mean_and_spread(row["reference_mean"].item(), row["reference_std"].item()),
                _mean_and_spread(row["mean"].item(), row["std"].item()),
                row["correlation"].item(),
            )
        )
    header = ["Limit", f"{period.capitalize()}s", f"Soundings a {period}", f"Difference ({unit})"]
    header += [f"Scatter ({unit})", "Difference (%)", "Scatter (%)", "Station", "Satellite", "r"]
    caption = (
        f"Satellite minus station by {period} as the limit widens, after table 1 of Barkley et al. (2007). "
        "Under Station and Satellite: the mean of the matches, and their standard deviation in brackets."
    )
    return Grid(header, rows, caption)


def _unbroken(text: str) -> str:
    return text.replace(" ", "\N{NO-BREAK SPACE}")


def _mean_and_spread(mean: float, spread: float) -> str:
    if np.isnan(mean):
        return "–"
    return _unbroken(f"{mean:.1f} ({spread:.1f})") if np.isfinite(spread) else f"{mean:.1f}"


def _chance(p_value: xr.DataArray) -> str:
    return "< 0.001" if p_value < 0.001 else cell_text(round(p_value.item(), 3))


def _radius_blocks(radii: xr.Dataset, unit: str) -> list[str | Grid]:
    rows = []
    for radius in radii["radius_km"].values:
        row = radii.sel(radius_km=radius)
        rows.append(
            (
                f"{radius:g}",
                row["days"].item(),
                row["soundings"].item(),
                plus_minus(100 * row["slope_per_year"], 100 * row["slope_error"]),
                row["correlation"].item(),
                _chance(row["slope_p_value"]),
                plus_minus(row["amplitude"], row["amplitude_error"]),
                _chance(row["cycle_p_value"]),
            )
        )
    slope, cycle = (
        f"from a radius of {radius:g} km on"
        if np.isfinite(radius)
        else "at none of the radii, or not at the widest"
        for radius in (radii[f"smallest_radius_{test}_km"].item() for test in ("slope", "cycle"))
    )
    header = (
        "Radius (km)",
        "Days",
        "Soundings",
        "Slope (% a year)",
        "r",
        "p of slope",
        f"Amplitude ({unit})",
        "p of cycle",
    )
    return [
        f"At 95 % confidence, the daily means show a slope {slope}, and an annual harmonic {cycle}.",
        Grid(header, rows, "Detecting the annual cycle, after table 1 of Sussmann and Buchwitz (2005)."),
    ]


def _vegetation_blocks(table: xr.Dataset, label: str, unit: str) -> list[Grid | Picture]:
    proxies = [table.isel(proxy=index) for index in range(table.sizes["proxy"])]
    rows = [
        (
            proxy["proxy"].item().upper(),
            proxy["months"].item(),
            proxy["correlation"].item(),
            _chance(proxy["p_value"]),
            proxy["proxy_amplitude"].item(),
            proxy["gas_amplitude"].item(),
        )
        for proxy in proxies
    ]
    header = ("Proxy", "Months", "r", "p", "Range of the proxy", f"Range of {label} ({unit})")
    grid = Grid(header, rows, "Monthly satellite means against vegetation, smoothed over 5 composites.")
    shown = [proxy for proxy in proxies if proxy["months"] > 0]
    if not shown:
        return [grid]
    figure, axes = new_figure(1, len(shown), height=2.8)
    for axis, proxy in zip(axes.flat, shown, strict=True):
        axis.plot(proxy["smoothed"], proxy["gas"], "o", color=COLOURS[2])
        axis.set_xlabel(proxy["proxy"].item().upper())
    axes[0, 0].set_ylabel(f"{label} ({unit})")
    return [grid, Picture.of(figure, "One point for each month.")]
