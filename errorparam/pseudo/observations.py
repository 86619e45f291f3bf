"""Pseudo-observations: what the mission would report if a user's model were the truth."""

import zlib
from typing import Annotated, Any, Literal

import numpy as np
import xarray as xr
from pydantic import Field, PositiveFloat
from scipy.special import ndtri

from carbonsim.config import InputError, Model
from carbonsim.config.constants import standard_pressure_hpa
from carbonsim.config.time import to_seconds
from carbonsim.config.units import COLUMN_UNITS
from carbonsim.errorparam.predictions import uncertainty_name
from carbonsim.errorparam.pseudo.footprints import footprint_variables
from carbonsim.errorparam.pseudo.scatter import correlated_normal, positions_km
from carbonsim.errorparam.quantities import averaging_kernel, kernel_names, smoothed_column
from carbonsim.errorparam.scatter import CORRELATION_KM
from carbonsim.scenes.gridded.levels import LEVELS, PRESSURE_WEIGHT, SIGMA
from carbonsim.scenes.gridded.transport_model import GasModel, ModelField, load_gas_model

_SOUNDING_VARIABLES = (
    "time",
    "latitude",
    "longitude",
    "sza",
    "vza",
    "elevation",
    "satellite",
    "pixel",
    "good",
)
# A prior this many times above or below the model is in the wrong unit.
_PRIOR_FACTOR = 5.0


class PseudoSettings(Model):
    """How a model becomes observations."""

    gas: Literal["xco2", "xch4", "xco", "xn2o"]
    """The gas that the model holds."""
    model: ModelField
    """The truth."""
    prior: PositiveFloat | Annotated[tuple[PositiveFloat, ...], Field(min_length=2)] | ModelField | None = (
        None
    )
    """A constant, a profile at even steps of pressure from the top to the surface, or another field. Numbers
    are in ppm for xco2 and otherwise in ppb. By default, the model's mean profile at its first time."""
    retrieval: Literal["full-physics", "proxy"] = "full-physics"
    """Whose errors to add. Both have the full-physics kernel."""
    bias: bool = True
    """Add the systematic error: the error model's bias, and a correlated draw of its scatter."""
    noise: bool = True
    """Add a draw of the random error."""

    def needed(self) -> list[str]:
        """The variables that soundings must have."""
        return [*_SOUNDING_VARIABLES, *self.error_names(), *kernel_names(self.gas)]

    @property
    def product(self) -> str:
        return f"{self.gas}_proxy" if self.retrieval == "proxy" else self.gas

    def error_names(self) -> tuple[str, str]:
        return f"{self.product}_random", f"{self.product}_bias"

    def check_soundings(self, soundings: xr.Dataset) -> None:
        if missing := [name for name in self.needed() if name not in soundings]:
            raise InputError(
                f"The soundings lack {', '.join(missing)}. Read them with open_l2e, and with an error model "
                f"that has the {self.retrieval} errors and the kernel of {self.gas}."
            )


class Observer:
    """Turns soundings into observations, with the model and the prior opened and checked once."""

    def __init__(self, settings: PseudoSettings, seed: int = 0) -> None:
        self.settings, self.seed = settings, seed
        self.model = load_gas_model(settings.model, settings.gas)
        mean, given = self.model.mean_profile(), settings.prior
        self.prior: GasModel | np.ndarray
        if isinstance(given, ModelField):
            self.prior = load_gas_model(given, settings.gas)
            self.prior_source = self.prior.provenance
        elif given is None:
            self.prior, self.prior_source = mean, "assumed: the model's mean profile at its first time"
        else:
            values = np.atleast_1d(given)
            self.prior = np.interp(SIGMA, np.linspace(0, 1, len(values)), values)
            self.prior_source = "assumed: given in the study"
            prior, model = self.prior @ PRESSURE_WEIGHT, mean @ PRESSURE_WEIGHT
            if not 1 / _PRIOR_FACTOR < prior / model < _PRIOR_FACTOR:
                raise InputError(
                    f"prior: its column is {prior:.4g} and the model's {model:.4g}. "
                    f"Give the prior in {COLUMN_UNITS[settings.gas]}."
                )

    def check_period(self, start: np.datetime64, end: np.datetime64) -> None:
        for field in (self.model, self.prior):
            if isinstance(field, GasModel):
                field.check_period(start, end)

    def observe(self, soundings: xr.Dataset) -> xr.Dataset:
        """See `pseudo_observations`."""
        settings, gas = self.settings, self.settings.gas
        settings.check_soundings(soundings)
        good = soundings["good"].to_numpy().astype(bool)
        scene = {name: soundings[name].to_numpy()[good] for name in settings.needed()}
        points = (scene["latitude"], scene["longitude"], to_seconds(scene["time"]))
        truth, surface_hpa = self.model.sample(*points, standard_pressure_hpa(scene["elevation"]))
        if isinstance(self.prior, GasModel):
            prior, _ = self.prior.sample(*points, surface_hpa)
        else:
            prior = np.broadcast_to(self.prior, (len(truth), LEVELS))
        prior_column = _column(prior)
        if self.model.vertical is None:
            truth = prior * (truth[:, :1] / prior_column[:, None])
        kernel = averaging_kernel(scene, gas, SIGMA)
        smoothed = smoothed_column(PRESSURE_WEIGHT, kernel, prior, truth)
        random, bias = (scene[name].astype(float) for name in settings.error_names())
        uncertainty = soundings[uncertainty_name(settings.product, map(str, soundings))].to_numpy()[good]
        scatter, correlation_km = np.zeros(bias.size), CORRELATION_KM
        if settings.bias and (stated := soundings.get(f"{settings.product}_scatter")) is not None:
            scatter = stated.to_numpy()[good].astype(float)
            correlation_km = float(stated.attrs.get("correlation_km", CORRELATION_KM))
            where = positions_km(scene["latitude"], scene["longitude"])
            bias += scatter * correlated_normal(where, scene["time"], correlation_km, gas, self.seed)
        bias, noise = bias * settings.bias, random * _normal(scene, gas, self.seed) * settings.noise
        units = COLUMN_UNITS[gas]
        described = {
            "solar_zenith_angle": (scene["sza"], "degree", "solar zenith angle"),
            "sensor_zenith_angle": (scene["vza"], "degree", "viewing zenith angle"),
            "surface_altitude": (scene["elevation"], "m", "surface elevation"),
            gas: (smoothed + bias + noise, units, "simulated column-averaged dry-air mole fraction"),
            f"{gas}_uncertainty": (uncertainty.astype(float), units, "reported uncertainty (1 sigma)"),
            f"{gas}_random": (random, units, "error from measurement noise (1 sigma)"),
            f"{gas}_scatter": (
                scatter,
                units,
                "spread of the systematic error about the modelled one (1 sigma)",
            ),
            f"{gas}_apriori": (prior_column, units, "column average of the prior"),
            f"{gas}_model": (_column(truth), units, "column average of the model"),
            f"{gas}_model_smoothed": (smoothed, units, "model seen through kernel and prior, without errors"),
            f"{gas}_bias": (bias, units, "systematic error that was added"),
            f"{gas}_noise": (noise, units, "draw of the random error that was added"),
            f"{gas}_averaging_kernel": (kernel, "1", "column averaging kernel over pressure weight"),
            f"{gas[1:]}_profile_apriori": (prior, units, "prior dry-air mole fraction"),
            "pressure_levels": (surface_hpa[:, None] * SIGMA, "hPa", "pressure"),
            "pressure_weight": (np.broadcast_to(PRESSURE_WEIGHT, prior.shape), "1", "share of the column"),
        }
        known = np.isfinite(described[gas][0] + surface_hpa)
        variables: dict[str, tuple[tuple[str, ...], np.ndarray, dict[str, Any]]] = {
            name: (("sounding", "level")[: values.ndim], values[known], {"units": unit, "long_name": meaning})
            for name, (values, unit, meaning) in described.items()
        }
        variables[f"{gas}_scatter"][2]["correlation_km"] = correlation_km
        variables |= footprint_variables(soundings, np.flatnonzero(good)[known])
        places = {
            name: ("sounding", scene[name][known], soundings[name].attrs) for name in _SOUNDING_VARIABLES[:3]
        }
        return xr.Dataset(variables, places, {"gas": gas, "soundings_outside_model": int((~known).sum())})


def pseudo_observations(soundings: xr.Dataset, settings: PseudoSettings, seed: int = 0) -> xr.Dataset:
    """What a mission would report if a transport model were the truth.

    Each observation is ``prior column + sum(weight * kernel * (model - prior)) + bias + noise``, on 20
    levels, top first. The bias includes a draw of the scatter, and the reported uncertainty is the posterior
    error, where the soundings have those.

    Args:
        soundings: as from `open_l2e`. All are held in memory, at about 2 kB each.
        settings: the gas, the model's file and the prior.
        seed: with the gas and the sounding itself, this alone decides the draws.

    Returns:
        The variables of a file of pseudo-observations, for the good soundings where the model has data. XCO2
        is in ppm, and the other gases in ppb.
    """
    return Observer(settings, seed).observe(soundings)


def _column(profiles: np.ndarray) -> np.ndarray:
    return (profiles * PRESSURE_WEIGHT).sum(axis=1)


def _normal(scene: dict[str, np.ndarray], gas: str, seed: int) -> np.ndarray:
    """A standard normal draw for each sounding, by hashing what identifies it with the SplitMix64 mixer."""
    state = np.full(len(scene["time"]), seed << 32 | zlib.crc32(gas.encode()), np.uint64)
    for key in (0, scene["time"].astype("datetime64[ms]"), scene["satellite"], scene["pixel"]):
        state += np.asarray(key).astype(np.int64).astype(np.uint64)
        state += np.uint64(0x9E3779B97F4A7C15)
        for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
            state = (state ^ (state >> np.uint64(shift))) * np.uint64(factor)
    return ndtri(((state >> np.uint64(12)) + 0.5) / 2.0**52)
