"""The ISRF of a slit that is lit unevenly, as by a scene that changes along the track."""

import numpy as np
from scipy.special import log_ndtr


def slit_position(offset: np.ndarray, blur: float) -> np.ndarray:
    """Where in the slit, from -1 to 1, the light at each offset of the ISRF came from on average.

    The ISRF is taken as the slit's image, of width 1, blurred by a Gaussian of standard deviation `blur`.
    Light that grows as 1 + g x across the slit then multiplies the ISRF by 1 + g times this.
    """
    distance = np.abs(offset)
    near, far = (0.5 - distance) / blur, (-0.5 - distance) / blur
    # The mean of a truncated Gaussian, in logarithms so that it holds in the far wings too.
    log_share = log_ndtr(near) + np.log1p(-np.exp(log_ndtr(far) - log_ndtr(near)))
    pull = (np.exp(-(far**2) / 2 - log_share) - np.exp(-(near**2) / 2 - log_share)) / np.sqrt(2 * np.pi)
    return 2 * np.sign(offset) * (distance + blur * pull)
