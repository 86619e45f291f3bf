"""Errors of proxy retrievals from those of full-physics retrievals (Buchwitz et al. 2013, section 5)."""

from collections.abc import Mapping

import numpy as np

PAPER_PPB_PER_PPM = 1694.0 / 390.0
PROXY_INPUTS = ("xco2_random", "xco2_bias", "xch4_random", "xch4_bias")
PROXY_QUANTITIES = ("xco2_proxy_random", "xco2_proxy_bias", "xch4_proxy_random", "xch4_proxy_bias")


def proxy_errors(
    errors: Mapping[str, np.ndarray], ppb_per_ppm: float = PAPER_PPB_PER_PPM
) -> dict[str, np.ndarray]:
    """Convert full-physics errors to those of the proxy method (Buchwitz et al. 2013, section 5).

    The noise of the two gases is taken as independent, and the mole fraction of the reference gas as known.
    The bias is that of a full retrieval's ratio, and not of a fit that ignores scattering.

    Args:
        errors: `xco2_random` and `xco2_bias` in ppm, and `xch4_random` and `xch4_bias` in ppb. If both
            posterior errors are there too, they are converted like the noise.
        ppb_per_ppm: XCH4 over XCO2.

    Returns:
        `xco2_proxy_random` and `xco2_proxy_bias` in ppm, and the same for `xch4` in ppb.
    """
    random_ppm = np.hypot(errors["xco2_random"], errors["xch4_random"] / ppb_per_ppm)
    bias_ppm = errors["xco2_bias"] - errors["xch4_bias"] / ppb_per_ppm
    values = (random_ppm, bias_ppm, random_ppm * ppb_per_ppm, -bias_ppm * ppb_per_ppm)
    proxy = dict(zip(PROXY_QUANTITIES, values, strict=True))
    if "xco2_posterior" in errors and "xch4_posterior" in errors:
        posterior_ppm = np.hypot(errors["xco2_posterior"], errors["xch4_posterior"] / ppb_per_ppm)
        proxy |= {"xco2_proxy_posterior": posterior_ppm, "xch4_proxy_posterior": posterior_ppm * ppb_per_ppm}
    return proxy
