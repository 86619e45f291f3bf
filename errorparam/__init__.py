"""Error models, the soundings of a simulated mission, and pseudo-observations made from them."""

from carbonsim.errorparam.fitting import ErrorModelSettings, FitSettings, fit_error_model
from carbonsim.errorparam.l2e.reading import open_l2e
from carbonsim.errorparam.l2e.regions import Box
from carbonsim.errorparam.l2e.settings import L2eSettings
from carbonsim.errorparam.l2e.soundings import day_soundings
from carbonsim.errorparam.model import ErrorModel, error_model_from_json, load_error_model, save_error_model
from carbonsim.errorparam.proxy import proxy_errors
from carbonsim.errorparam.pseudo.averaging import super_observations
from carbonsim.errorparam.pseudo.observations import PseudoSettings, pseudo_observations
from carbonsim.errorparam.quantities import averaging_kernel

__all__ = [
    "Box",
    "ErrorModel",
    "ErrorModelSettings",
    "FitSettings",
    "L2eSettings",
    "PseudoSettings",
    "averaging_kernel",
    "day_soundings",
    "error_model_from_json",
    "fit_error_model",
    "load_error_model",
    "open_l2e",
    "proxy_errors",
    "pseudo_observations",
    "save_error_model",
    "super_observations",
]
