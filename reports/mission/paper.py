"""Our CarbonSat figures beside those of Buchwitz et al. (2013)."""

from collections.abc import Mapping
from typing import Any

from carbonsim.reports.common.page import Grid, Section
from carbonsim.reports.common.style import XCH4, XCO2
from carbonsim.reports.mission.scenarios import mean_and_spread

# Case, key, label and the paper's figure, from its sections 4.2, 5 and 8.
_PUBLISHED = (
    ("VEG50", "xco2_random", f"{XCO2} precision (ppm)", "about 1"),
    ("WAT50", "xco2_random", f"{XCO2} precision (ppm)", "close to 2"),
    ("VEG50", "xch4_random", f"{XCH4} precision (ppb)", "5 to 10"),
    ("WAT50", "xch4_random", f"{XCH4} precision (ppb)", "15 to 20"),
    ("VEG50", "xco2_bias", f"{XCO2} bias (ppm)", "−0.18 ± 0.27"),
    ("VEG50", "xch4_bias", f"{XCH4} bias (ppb)", "−1.11 ± 1.83"),
    ("VEG50", "xco2_proxy_random", f"Proxy {XCO2} precision, retrieved (ppm)", "–"),
    ("VEG50", "xco2_proxy_formula_random", f"Proxy {XCO2} precision, by formula (ppm)", "2.2 over Germany"),
    ("VEG50", "xch4_proxy_random", f"Proxy {XCH4} precision, retrieved (ppb)", "–"),
    ("VEG50", "xch4_proxy_formula_random", f"Proxy {XCH4} precision, by formula (ppb)", "9 over Germany"),
)
_EXPLANATION = (
    f"Nothing is tuned to these figures. {XCH4} precision comes from the 1.6 µm band alone. With the "
    f"preset's priors our {XCO2} is more precise than the paper's, because the strong CO₂ bands at 2 µm keep "
    "their information as long as the surface pressure is known: the O₂ band is then free to settle the "
    "scatterers. The paper gives no prior for it, and we assume 0.1 %. With surface pressure and scatterers "
    "left free, or without SWIR-2, we find about the paper's precision over vegetation. Biases are pulls "
    "towards the priors of aerosol and cloud, so they depend on the scenario grid, the ice crystals and the "
    "water cloud, which the paper does not specify and we have assumed."
)


def paper_section(instrument: str, summary: Mapping[str, Any]) -> list[Section]:
    """The comparison, if the study has CarbonSat and some of the paper's cases."""
    rows = []
    for name, key, label, published in _PUBLISHED:
        case = summary["cases"].get(name, {})
        if key in case:
            ours = mean_and_spread(case, key.removesuffix("_bias")) if key.endswith("_bias") else case[key]
            rows.append((label, name, ours, published))
    if instrument != "CarbonSat" or not rows:
        return []
    table = Grid(
        ("Figure", "Case", "This study", "Buchwitz et al. (2013)"),
        rows,
        "Over the good scenarios of each case.",
    )
    return [Section("Beside the paper", [table, _EXPLANATION])]
