"""A stand-in for a model of the biosphere: the morning's uptake by land cover, carried off by the wind."""

import datetime

import numpy as np
from pydantic import Field

from carbonsim.config import Model
from carbonsim.config.constants import air_mol_m2
from carbonsim.scenes.fields.climate import daily_climate
from carbonsim.scenes.fields.places import Places
from carbonsim.scenes.fields.tables import interpolate, land_cover
from carbonsim.scenes.plumes.gaussian import GaussianPlume, Stability
from carbonsim.scenes.plumes.plane import Plane, Raster, centred_axis_km

# Assumed uptake of each IGBP class, relative to forest: water, five forests, two shrublands, two savannas,
# grass, wetland, crops, urban, crop mosaic, ice, barren.
_RELATIVE_UPTAKE = np.array([0, 1, 1, 1, 1, 1, 0.5, 0.2, 0.8, 0.6, 0.6, 0.6, 1, 0.2, 1, 0, 0])
_STEP_KM = 2.0


class Biosphere(Model):
    """The built-in biogenic XCO2. Its constants are assumed."""

    uptake_umol_m2_s: float = Field(10.0, ge=-100, le=100)
    """Net uptake of CO2 by forest and crops in full leaf, in µmol m-2 s-1, as a mean over the morning."""
    hours: float = Field(5.0, ge=0.5, le=12)
    """For how many hours the uptake has gone on at the time of the overpass."""

    def xco2_ppm(
        self, plane: Plane, reach_km: float, wind_speed_m_s: float, wind_from_deg: float, stability: Stability
    ) -> Raster:
        """The change of XCO2 at sea level within `reach_km` of the centre, for plants in full leaf."""
        from scipy import signal  # slow to import

        seconds = 3600 * self.hours
        travel_km = wind_speed_m_s * seconds / 1000
        cell = GaussianPlume(1.0, wind_speed_m_s, wind_from_deg, stability, area_km2=np.pi * 4 * _STEP_KM**2)
        near = centred_axis_km(1.2 * travel_km + 4 * _STEP_KM, _STEP_KM)
        east, north = np.meshgrid(near, near)
        kernel = cell.column_kg_m2(east, north) * (cell.wind_frame_km(east, north)[0] <= travel_km)
        far = centred_axis_km(reach_km + near[-1], _STEP_KM)
        cover = land_cover(Places.from_degrees(*plane.to_degrees(*np.meshgrid(far, far)), 0.0))
        flux = -self.uptake_umol_m2_s * _RELATIVE_UPTAKE[cover].reshape(len(far), len(far))
        umol_m2 = signal.fftconvolve(flux, seconds * kernel / kernel.sum(), mode="valid")
        return Raster(umol_m2 / air_mol_m2(0.0), _STEP_KM)


def leaf_share(plane: Plane, day: datetime.date) -> float:
    """How far the plants at the centre are in leaf, from 0 to 1."""
    centre = Places.from_degrees(plane.latitude, plane.longitude, 0.0)
    return float(interpolate(daily_climate(day)["greenness"], centre)[0])
