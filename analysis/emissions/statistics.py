"""What a period's overpasses add up to."""

import numpy as np

STATISTICS = {
    "overpasses": ("passes over sunlit land in the box, clear or not", "1"),
    "estimates": ("overpasses that give an estimate", "1"),
    "good_overpasses": ("overpasses whose random error is below the limit", "1"),
    "emission_random": ("mean random error of the good overpasses", "Mt yr-1"),
    "emission_random_std": ("standard deviation of the random error of the good overpasses", "Mt yr-1"),
    "emission_bias": ("mean systematic error of the good overpasses", "Mt yr-1"),
    "emission_bias_std": ("standard deviation of the systematic error of the good overpasses", "Mt yr-1"),
    "emission_bias_rms": ("root mean square of the systematic error of the good overpasses", "Mt yr-1"),
    "emission_wind": ("error of an overpass from that of the wind speed", "Mt yr-1"),
    "emission_total": (
        "root mean square of the good overpasses' random, systematic and wind error",
        "Mt yr-1",
    ),
    "emission_random_best": ("smallest random error of any overpass", "Mt yr-1"),
    "emission_random_combined": ("random error of the weighted mean of all estimates", "Mt yr-1"),
}


def period_statistics(
    random: np.ndarray, bias: np.ndarray, weight: np.ndarray, good_limit: float, wind_error: float = 0.0
) -> dict[str, float]:
    """The STATISTICS of overpasses that each stand for `weight` of them. NaN where there is none to use."""
    estimated, good = np.isfinite(random), random < good_limit
    counts = {"overpasses": weight, "estimates": weight[estimated], "good_overpasses": weight[good]}
    statistics = dict.fromkeys(STATISTICS, np.nan) | {name: part.sum() for name, part in counts.items()}
    statistics["emission_wind"] = wind_error
    if good.any():
        squares = np.average(np.square([random[good], bias[good]]), axis=1, weights=weight[good])
        statistics["emission_bias_rms"] = np.sqrt(squares[1])
        statistics["emission_total"] = np.sqrt(squares.sum() + wind_error**2)
    if estimated.any():
        statistics["emission_random_best"] = random[estimated].min()
        statistics["emission_random_combined"] = np.sum(weight[estimated] / random[estimated] ** 2) ** -0.5
    for name, values in (("emission_random", random[good]), ("emission_bias", bias[good])):
        if len(values):
            statistics[name] = np.average(values, weights=weight[good])
        if len(values) > 1:
            statistics[f"{name}_std"] = np.sqrt(np.cov(values, aweights=weight[good]))
    return {name: float(value) for name, value in statistics.items()}
