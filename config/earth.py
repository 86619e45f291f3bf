"""The former home of the Earth's radius."""

from carbonsim.config.constants import MEAN_RADIUS_KM  # noqa: F401
