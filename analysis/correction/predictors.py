"""The retrieved quantities that a filter and a correction may use.

None knows the truth. The retrieved column minus its prior is not among them, nor is the proxy's ratio: in a
simulation the prior is often the truth, and both would give it away.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import xarray as xr

from carbonsim.scenes.regions import REGIONS

_THINNEST = np.exp(-5)  # as in the bias correction of OCO-2, version 10


class Predictor(NamedTuple):
    meaning: str
    of: Callable[[xr.Dataset], xr.DataArray]
    corrects: bool = True
    """If false, it serves the filter alone."""


def _retrieved(name: str, meaning: str) -> Predictor:
    return Predictor(meaning, lambda results: results[f"{name}_retrieved"])


PREDICTORS = {
    "pressure_change": Predictor(
        "retrieved minus prior surface pressure (hPa)",
        lambda results: results["surface_pressure_retrieved"] - results["surface_pressure"],
    ),
    "co2_gradient": _retrieved("co2_gradient", "change of the CO₂ gradient in the lower troposphere (ppm)"),
    "aod": _retrieved("aod_nir", "aerosol optical depth at 760 nm"),
    "aod_fine": Predictor(
        "optical depth of the fine aerosol at 760 nm",
        lambda results: results["aod_nir_retrieved"] - results["aod_coarse_retrieved"],
    ),
    "log_large_particles": Predictor(
        "logarithm of the optical depth of coarse aerosol and water cloud, from −5",
        lambda results: xr.apply_ufunc(
            np.log, (results["aod_coarse_retrieved"] + results["wod_retrieved"]).clip(_THINNEST)
        ),
    ),
    "aerosol_height": _retrieved("aerosol_height", "aerosol height (km)"),
    "cod": _retrieved("cod", "cirrus optical depth"),
    "cth": _retrieved("cth", "cirrus top height (km)"),
    "wod": _retrieved("wod", "water-cloud optical depth"),
    **{f"albedo_{name}": _retrieved(f"albedo_{name}", f"albedo in the {name.upper()}") for name in REGIONS},
    "h2o_scale": _retrieved("h2o_scale", "retrieved over prior water vapour"),
    "temperature_shift": _retrieved("temperature_shift", "retrieved minus prior temperature (K)"),
    "chi2": Predictor("mean squared residual in units of the noise", lambda results: results["chi2"], False),
}


def predictor_values(results: xr.Dataset, names: tuple[str, ...] | None) -> dict[str, np.ndarray]:
    """Of those named, or of all, the ones that these results have."""
    values = {}
    for name in names or PREDICTORS:
        try:
            values[name] = PREDICTORS[name].of(results).transpose("scenario", ...).to_numpy().astype(float)
        except KeyError:
            continue
    return values
