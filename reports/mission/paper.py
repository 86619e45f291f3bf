"""Our CarbonSat figures beside those of Buchwitz et al. (2013)."""

from collections.abc import Mapping
from typing import Any

from carbonsim.reports.common.page import Grid, Section, cell_text
from carbonsim.reports.common.style import XCH4, XCO2
from carbonsim.reports.mission.scenarios import mean_and_spread

# Case, key, label and the paper's figure, from its sections 4.2, 5 and 8.
_PUBLISHED = (
    ("VEG50", "xco2_precision", f"{XCO2} precision (ppm)", "about 1"),
    ("WAT50", "xco2_precision", f"{XCO2} precision (ppm)", "close to 2"),
    ("VEG50", "xch4_precision", f"{XCH4} precision (ppb)", "5 to 10"),
    ("WAT50", "xch4_precision", f"{XCH4} precision (ppb)", "15 to 20"),
    ("VEG50", "xco2_bias", f"{XCO2} bias (ppm)", "−0.18 ± 0.27"),
    ("VEG50", "xch4_bias", f"{XCH4} bias (ppb)", "−1.11 ± 1.83"),
    ("VEG50", "xco2_proxy_random", f"Proxy {XCO2} precision, retrieved (ppm)", "–"),
    ("VEG50", "xco2_proxy_formula_random", f"Proxy {XCO2} precision, by formula (ppm)", "2.2 over Germany"),
    ("VEG50", "xch4_proxy_random", f"Proxy {XCH4} precision, retrieved (ppb)", "–"),
    ("VEG50", "xch4_proxy_formula_random", f"Proxy {XCH4} precision, by formula (ppb)", "9 over Germany"),
)
_EXPLANATION = (
    "Nothing is tuned to these figures. The paper does not say whether its precision is noise alone or the "
    f"whole posterior error, so both are shown. With the preset, our posterior {XCO2} error is about "
    "three quarters of the paper's precision over vegetation, and half of it over water. That rest is "
    "unexplained. Our prior of 0.1 % for the surface pressure is probably the paper's own, and so not the "
    "cause. Biases are pulls "
    "towards the priors of aerosol and cloud, so they depend on the scenario grid, the ice crystals and the "
    "water cloud, which the paper does not specify and we have assumed."
)


def paper_section(instrument: str, summary: Mapping[str, Any]) -> list[Section]:
    """The comparison, if the study has CarbonSat and some of the paper's cases."""
    rows = []
    for name, key, label, published in _PUBLISHED:
        case = summary["cases"].get(name, {})
        gas = key.removesuffix("_precision")
        if f"{gas}_posterior" in case:
            ours = (
                f"{cell_text(case[f'{gas}_posterior'])} posterior, {cell_text(case[f'{gas}_random'])} noise"
            )
            rows.append((label, name, ours, published))
        elif key in case:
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
