"""FSI WFM-DOAS (Barkley et al. 2007): the linear fit, against a reference spectrum made for each sounding."""

from dataclasses import replace
from typing import Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from carbonsim.config import Model, key_error
from carbonsim.config.units import UNIT_FRACTIONS
from carbonsim.scenes import Scene
from carbonsim.scenes.atmosphere.column import Column
from carbonsim.scenes.particles.tabulated import AerosolType
from carbonsim.simulator.forward.model import ForwardModel
from carbonsim.simulator.retrieval.doas import fit as doas
from carbonsim.simulator.retrieval.doas.fit_windows import (
    FitCurves,
    FitWindow,
    place_windows,
    with_default_windows,
)
from carbonsim.simulator.retrieval.prior import Prior
from carbonsim.simulator.retrieval.results import Result
from carbonsim.simulator.retrieval.state import ALBEDO_RANGE, add_albedo
from carbonsim.simulator.sounding import Sounding

# The paper does not give the ends of its window around 1570 nm, so this is that of WFM-DOAS.
_WINDOWS = {
    "co2": FitWindow(start_nm=1558, end_nm=1594, gases=("CO2",), interfering=("H2O",), max_error=0.05),
    "co2_1610": FitWindow(start_nm=1594, end_nm=1620, gases=("CO2",), interfering=("H2O",), max_error=0.05),
}


class SurfaceAerosols(Model):
    """The OPAC mixture assumed over each kind of surface, in place of the paper's LOWTRAN models."""

    water: AerosolType = "maritime"
    """Where the scene's `water_share` is over a half."""
    urban: AerosolType = "urban"
    """Where its `urban_share` is."""
    land: AerosolType = "continental_average"
    """Elsewhere."""

    def over(self, scene: Scene) -> AerosolType:
        if scene.water_share > 0.5:
            return self.water
        return self.urban if scene.urban_share > 0.5 else self.land


class FsiSettings(Model):
    """FSI WFM-DOAS: CO2 by one linear fit about the sounding's own prior, without clouds."""

    windows: dict[str, FitWindow | None] = dict(_WINDOWS)
    """Changes to the windows co2 and co2_1610, with their `max_error` of 5 %; the first that fits is used."""
    aerosols: SurfaceAerosols = SurfaceAerosols()
    """The aerosol of the reference spectrum. Its optical depth and height are the prior's."""
    max_sza: float = Field(75.0, gt=0, le=90)
    """The largest solar zenith angle of a good sounding, in degrees."""
    xco2_range: tuple[float, float] = (340.0, 400.0)
    """The lowest and highest XCO2 of a good sounding, in ppm. The default suits the years around 2003."""

    @field_validator("windows", mode="before")
    @classmethod
    def _over_defaults(cls, windows: object) -> object:
        return with_default_windows(windows, _WINDOWS)

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.xco2_range[0] >= self.xco2_range[1]:
            raise key_error("xco2_range", "write the lowest value first.")
        for name, window in self.windows.items():
            if window is not None and window.gases != ("CO2",):
                raise key_error(f"windows.{name}.gases", "FSI gives CO2 alone. List others as 'interfering'.")
        return self


def _scale_temperature(column: Column, x: float) -> Column:
    return replace(column, temperature_k=column.temperature_k * np.exp(x))


class Fsi:
    """The algorithm for one instrument."""

    gases: tuple[str, ...] = ("CO2",)

    def __init__(self, model: ForwardModel, prior: Prior, settings: FsiSettings) -> None:
        self.model, self.prior, self.settings = model, prior, settings
        (self.window,) = place_windows(model.instrument, settings.windows, "retrieval.fsi.windows")
        self.bands: tuple[str, ...] = (self.window.band,)

    def __call__(self, sounding: Sounding) -> Result:
        observed = doas.observe(self.model, self.window, [sounding])
        if not observed.usable.any():
            return {"status": doas.NO_FIT}
        column, _, fit = self._fit(sounding, observed)
        prior = column.column_average("CO2")
        # The prior's dry air follows from its surface pressure, so this is the paper's normalisation.
        xco2 = prior * (1 + fit.change[0, 0])
        low, high = self.settings.xco2_range
        faults = {
            doas.NO_FIT: np.isnan(xco2),
            "solar zenith angle too large": sounding.scene.sza > self.settings.max_sza,
            "CO2 error too large": fit.target_error()[0] > self.window.settings.max_error,
            "XCO2 out of range": not low <= xco2 <= high,
        }
        status = next((fault for fault, found in faults.items() if found), "ok")
        return {
            "xco2": xco2,
            "xco2_random": prior * fit.noise_error[0, 0],
            "xco2_posterior": prior * fit.noise_error[0, 0],
            "xco2_fit_error": prior * fit.fit_error[0, 0],
            "xco2_kernel": doas.layer_spectra(self.model, self.window, column, self.gases)[0]
            @ fit.gain[0, 0],
            "xco2_prior": prior,
            "xco2_prior_profile": column.mole_fraction["CO2"] / UNIT_FRACTIONS["co2"],
            "co2_column": doas.gas_column_cm2(column, "CO2") * xco2 / prior,
            "pressure_weight": column.pressure_weights(),
            "albedo_retrieved": column.surface.albedo[self.window.region],
            "temperature_scale_retrieved": 1 + fit.change[0, -1],
            f"rms_{self.window.name}": fit.rms[0],
            "converged": status != doas.NO_FIT,
            "good": status == "ok",
            "status": status,
        }

    def curves(self, sounding: Sounding) -> list[FitCurves]:
        observed = doas.observe(self.model, self.window, [sounding])
        return [doas.fit_curves(self.window, observed, *self._fit(sounding, observed)[1:])]

    def _fit(self, sounding: Sounding, observed: doas.Observed) -> tuple[Column, np.ndarray, doas.LinearFit]:
        aerosol = self.settings.aerosols.over(sounding.scene)
        scene = self.prior.scene(sounding.scene).replace(aerosol_type=aerosol, cod=0.0, wod=0.0, vcf=0.0)
        column = self._with_albedo(self.model.column(scene), observed)
        reference = doas.reference_spectra(self.model, self.window, column, _scale_temperature)[None]
        return column, reference, doas.fit_linear(observed, reference, self.window.powers())

    def _with_albedo(self, column: Column, observed: doas.Observed) -> Column:
        """The albedo that gives the mean radiance: first without an atmosphere, then a Newton step."""
        region, usable = self.window.region, observed.usable[0]
        mean = np.exp(observed.log_radiance[0, usable]).mean()
        albedo = float(np.clip(mean / np.cos(np.radians(column.sza)), *ALBEDO_RANGE))
        first = replace(column, surface=column.surface.matt(region, albedo))
        log_radiance, slopes = doas.log_spectrum(self.model, self.window, first, [add_albedo(region, 1.0)])
        modelled = np.exp(log_radiance[usable])
        step = (mean - modelled.mean()) / np.mean(modelled * slopes[0, usable])
        return first.with_albedo(region, float(np.clip(albedo + step, *ALBEDO_RANGE)))
