"""Which kind of error model suits an instrument."""

import math

from carbonsim.config.constants import MEAN_RADIUS_KM
from carbonsim.instrument import Instrument
from carbonsim.instrument.orbit.swath import look_angle
from carbonsim.scenes.regions import region_of

# Buchwitz et al. (2013) apply the regression to swaths of up to 500 km, whose edge is at 22 degrees.
_NEAR_NADIR_DEG = 25.0


def edge_vza_deg(instrument: Instrument) -> float:
    """The largest viewing zenith angle of the swath, on a spherical Earth."""
    altitude_km = instrument.orbit.mean_altitude_km
    reach_km = instrument.swath.reach_km(altitude_km)
    return math.degrees(float(look_angle(reach_km, altitude_km)) + reach_km / MEAN_RADIUS_KM)


def against_regression(instrument: Instrument) -> str | None:
    """Why the inputs of the regression cannot describe this instrument's errors, or None if they can."""
    regions = {region_of(band.centre_nm) for band in instrument.bands.values()}
    if "swir3" in regions:
        return "the regression does not know the albedo at 2.3 µm, where the instrument has a band"
    if not regions >= {"nir", "swir1"}:
        return (
            "the regression reads the albedos at 0.76 and 1.6 µm, and the instrument lacks one of those bands"
        )
    if (edge := edge_vza_deg(instrument)) > _NEAR_NADIR_DEG:
        return f"the regression does not know the viewing angle, which reaches {edge:.0f}° in this swath"
    return None
