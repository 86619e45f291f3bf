"""What a retrieval believes before it sees the spectrum."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from pydantic import Field, field_validator

from carbonsim.config import Model
from carbonsim.config.units import COLUMN_UNITS
from carbonsim.scenes import Scene
from carbonsim.scenes.atmosphere.column import build_column
from carbonsim.scenes.particles.kinds import ICE_RADIUS_UM
from carbonsim.scenes.particles.layer import ParticleLayer
from carbonsim.scenes.particles.tabulated import AerosolType
from carbonsim.scenes.scene import AtmosphereName, within_limits

# The factor between a gas and its prior that deserves a warning. BESD/C holds the upper air close to the
# prior, so that 1 % in XCO2 gives a bias of about 1 ppm. The other algorithms scale the whole profile.
_FAR_FOR_BESD = {"xco2": 1.01, "xch4": 1.03, "xco": 2.0}
_FAR_FOR_SCALING = {"xco2": 1.1, "xch4": 1.1, "xco": 3.0}


class Prior(Model):
    """Each key replaces the scene's key of the same name; `null` takes the scene's own value as known."""

    aod: float | None = Field(0.2, ge=0, le=5)
    """Aerosol optical depth at 550 nm."""
    aerosol_type: AerosolType | None = "continental_average"
    """The OPAC mixture."""
    aerosol_size_factor: float | None = 1.0
    """Factor on the radii of its particles."""
    aerosol_bottom_km: float | None = 0.0
    """Bottom of the aerosol layer."""
    aerosol_top_km: float | None = 2.0
    """Top of the aerosol layer."""
    cod: float | None = Field(0.05, ge=0, le=100)
    """Cirrus optical depth."""
    cth: float | None = 10.0
    """Cirrus top height in km."""
    cirrus_radius_um: float | None = ICE_RADIUS_UM
    """Effective radius of the ice crystals in micrometres."""
    wod: float | None = Field(0.02, ge=0, le=100)
    """Water-cloud optical depth."""
    wth: float | None = 3.0
    """Water-cloud top height in km."""
    wind_m_s: float | None = 7.0
    """Wind speed over the sea, in m/s."""
    particles: dict[str, ParticleLayer] | None = {}
    """More layers of particles, which the retrieval holds fixed. By default it knows of none."""
    atmosphere: AtmosphereName | None = None
    """The AFGL atmosphere. Given one, the scene's temperature and humidity profiles are unknown too."""
    temperature_shift: float | None = Field(0.0, ge=-40, le=40)
    """Added to the temperature, in K."""
    h2o_scale: float | None = Field(1.0, gt=0, le=10)
    """Factor on the water vapour."""
    xco2: float | None = 390.0
    """XCO2 in ppm; in a study with scenes, that of `scenes.base` unless this is set. With a number here, a
    scene's CO2 profile and enhancement are unknown."""
    xch4: float | None = 1694.0
    """The same for CH4, in ppb."""
    xco: float | None = 100.0
    """The same for CO, in ppb."""
    xn2o: float | None = 310.0
    """The same for N2O, in ppb."""
    surface_pressure_error: float = Field(0.0, ge=-100, le=100)
    """Prior minus true surface pressure, in hPa."""

    _limited = field_validator("*")(within_limits)

    def following(self, gases: Mapping[str, float]) -> "Prior":
        """A copy with these column averages for the gases that were not set, which stay marked as not set."""
        followed = {gas: value for gas, value in gases.items() if gas not in self.model_fields_set}
        values: dict[str, Any] = dict(self) | followed
        return Prior.model_construct(set(self.model_fields_set), **values)

    def scene(self, truth: Scene) -> Scene:
        """The scene as the retrieval first believes it to be."""
        changes = {key: value for key, value in self if value is not None}
        changes["surface_pressure"] = truth.surface_pressure + changes.pop("surface_pressure_error")
        unknown = {key[1:] for key in changes if key.startswith("x")}
        changes |= {f"{gas}_enhancement": 0.0 for gas in unknown & {"co2", "ch4"}}
        if self.atmosphere is not None:
            unknown |= {"temperature", "h2o"}
        profiles = {name: profile for name, profile in truth.profiles.items() if name not in unknown}
        return truth.replace(**changes, profiles=profiles)


def background_gases(scene: Scene) -> dict[str, float]:
    """A scene's column averages without its enhancements, in ppm for XCO2 and else ppb."""
    gases = {name: getattr(scene, name) for name in COLUMN_UNITS}
    for name in gases:
        if name[1:] in scene.profiles:
            column = build_column(scene.replace(co2_enhancement=0, ch4_enhancement=0))
            gases[name] = float(column.column_average(name[1:].upper()))
    return gases


def prior_cautions(results: xr.Dataset, algorithm: str) -> list[str]:
    """A warning for each gas whose scenes, or else whose retrieved values, lie far from its prior."""
    cautions = []
    for gas, factor in (_FAR_FOR_BESD if algorithm == "besd" else _FAR_FOR_SCALING).items():
        if f"{gas}_prior" not in results:
            continue
        prior, label, unit = results[f"{gas}_prior"].values, gas.upper(), COLUMN_UNITS[gas]
        # An enhancement lies in the lowest air, where the prior leaves room for it.
        plain = np.asarray(results.get(f"{gas[1:]}_enhancement", 0.0)) == 0
        true = np.where(plain, results.get(f"{gas}_true", np.nan), np.full(prior.shape, np.nan))
        far = (true > prior * factor) | (true < prior / factor)
        fitted = results["converged"].values.astype(bool) & plain
        remedy = f"the prior adds a bias. Set retrieval.prior.{gas} nearer, unless that is intended."
        if far.any():
            worst = np.nanargmax(np.abs(true - prior))
            cautions.append(
                f"In {far.sum():,} of {far.size:,} scenes the true {label} is far from its prior, at worst "
                f"{true[worst]:.0f} against {prior[worst]:.0f} {unit}. There {remedy}"
            )
        elif fitted.any():
            retrieved, assumed = np.median(results[gas].values[fitted]), np.median(prior[fitted])
            if retrieved > assumed * factor or retrieved < assumed / factor:
                cautions.append(
                    f"The median retrieved {label}, {retrieved:.0f} {unit}, is far from its prior of "
                    f"{assumed:.0f}. If the truth is as far, {remedy}"
                )
    return cautions
