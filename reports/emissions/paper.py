"""Published results: Berlin in tables 3 to 5 of Buchwitz et al. (2013), and Lespinas et al. (2020)."""

import math
from typing import NamedTuple

from carbonsim.analysis.emissions import EmissionSettings


class Published(NamedTuple):
    """Errors are in Mt a year, and those of the year are for the 240 km swath."""

    single_random: str
    single_bias: str
    good_overpasses: int
    random: str
    bias: str


SWATH_KM = 240.0
GOOD_OVERPASSES_AT_500_KM = {("S1", "H1_A"): 39}
# Emission (Mt a year), wind speed (m/s) and peak enhancement at 10 km (ppm).
SCENARIOS = {"S1": (54.80, 4.51, 1.47), "S2": (53.89, 7.44, 0.88), "S3": (31.35, 5.07, 0.54)}
CASES = {
    ("S1", "H0_A"): Published("4.53", "0.66", 22, "6.5 ± 2.4", "2.0 ± 2.4"),
    ("S1", "H1_A"): Published("4.83", "4.98", 22, "7.1 ± 2.7", "7.0 ± 2.8"),
    ("S1", "H1_AB"): Published("5.34", "8.83", 18, "6.6 ± 2.0", "8.7 ± 6.4"),
    ("S2", "H0_A"): Published("6.70", "-2.18", 19, "8.1 ± 2.1", "0.2 ± 3.0"),
    ("S2", "H1_A"): Published("7.24", "2.03", 17, "8.3 ± 1.5", "4.9 ± 3.8"),
    ("S2", "H1_AB"): Published("9.45", "14.16", 13, "9.8 ± 1.9", "13.5 ± 4.6"),
    ("S3", "H0_A"): Published("5.87", "3.61", 10, "6.1 ± 0.9", "2.2 ± 2.6"),
    ("S3", "H1_A"): Published("6.45", "6.10", 9, "6.6 ± 0.8", "5.4 ± 3.0"),
    ("S3", "H1_AB"): Published("4.16", "-7.75", 21, "5.3 ± 1.2", "-9.6 ± 5.1"),
}
DIFFERENCES = (
    "Nothing is tuned to the paper's figures. Its plume and biosphere came from the transport model WRF-VPRM "
    "at 10 km, which we lack; the inputs at the end of this page say what stands in for them. It gives no "
    "wind directions, so ours are assumed, and our clouds, aerosol and albedo are other than its own.",
    "The random error scales with the soundings' precision, which the paper puts at typically 1.2 ppm. "
    "It also depends on the plume's shape, and on how much of it the swath and the clouds leave.",
    "Our random error ignores the misfit: it is the same with and without the biosphere, whereas the "
    "paper's depends on the systematic error too. In H0 and AB, systematic errors come from how bias and "
    "biosphere happen to correlate with the plume, so only their sizes can be compared. The step from H0 to "
    "H1 is the error model's slope of bias with AOD; the paper's adds 0.07 ppm to the 1.47 ppm of S1.",
)
LESPINAS_SMALLEST_MT_YR = 0.5 * 44.01 / 12.011  # 0.5 Mt of carbon
LESPINAS = (
    "The paper (doi:10.1186/s13021-020-00153-4) flies one to four imagers like CO2M over cities and power "
    "plants, and also fits Gaussian plumes. We have only its abstract, so these are the findings that can be "
    "compared. Its 20 % is the posterior error of the three hours before an overpass, helped by a prior; "
    "ours is that of the overpass alone, for point sources, in our own clouds and winds."
)


def paper_scenarios(settings: EmissionSettings) -> list[str]:
    """The names of the scenarios that are the paper's in site, name, emission and wind."""
    site = settings.site
    if site.gas != "co2" or math.hypot(site.latitude - 52.5, site.longitude - 13.4) > 0.1:
        return []
    return [
        name
        for name, scenario in settings.scenarios.items()
        if name in SCENARIOS and (scenario.mt_yr, scenario.wind_speed_m_s) == SCENARIOS[name][:2]
    ]
