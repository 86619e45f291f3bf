"""A scene on the model's layers: what the forward model sees, and what a retrieval changes."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import constants
from scipy.special import ndtr

from carbonsim.config.earth import MEAN_RADIUS_KM
from carbonsim.scenes.atmosphere.afgl import afgl_atmosphere
from carbonsim.scenes.scene import REGIONS, UNITS, Profile, Region, Scene

# Pressure over surface pressure, top first. The layers are about 1 km deep where cirrus is found, and
# there are levels at 0.2 and 0.5, the boundaries of the retrieval's sub-columns.
LEVEL_SIGMA = np.concatenate(
    [
        [0.0, 0.004, 0.012, 0.025, 0.042, 0.062, 0.085, 0.11, 0.138, 0.167, 0.2, 0.24, 0.28],
        [0.33, 0.38, 0.44, 0.5, 0.57, 0.64, 0.71, 0.78, 0.85, 0.91, 0.96, 1.0],
    ]
)
LAYER_SIGMA = (LEVEL_SIGMA[1:] + LEVEL_SIGMA[:-1]) / 2
O2_MOLE_FRACTION = 0.2095

_DRY_AIR_KG_MOL = 0.0289644
_WATER_KG_MOL = 0.0180153
_LAYER_DEPTH = np.diff(LEVEL_SIGMA)
_TOP_SIGMA = 2e-4  # gives the top level a finite altitude
_LOG_DEPTH = np.diff(np.log(np.maximum(LEVEL_SIGMA, _TOP_SIGMA)))
_SAMPLE_SIGMA = LEVEL_SIGMA[:-1, None] + _LAYER_DEPTH[:, None] * (np.arange(8) + 0.5) / 8


@dataclass(frozen=True)
class Particles:
    """A slab of one kind of particle, with edges blurred by a Gaussian of `edge_km`."""

    kind: str
    optical_depth: float
    reference_nm: float
    bottom_km: float
    top_km: float
    edge_km: float
    factor: Mapping[Region, float] = field(default_factory=dict)
    """Extra factors on the optical depth, for the spectral regions that have one."""

    def shares(self, level_km: np.ndarray) -> np.ndarray:
        """The part of the slab in each layer. It is smooth in the heights, and sums to 1."""
        return _shares(tuple(level_km.tolist()), self.bottom_km, self.top_km, self.edge_km)


@functools.lru_cache(maxsize=32)  # most derivatives leave all heights as they are
def _shares(level_km: tuple[float, ...], bottom_km: float, top_km: float, edge_km: float) -> np.ndarray:
    x = (np.array(level_km) - np.array([[bottom_km], [top_km]])) / edge_km
    ramp = x * ndtr(x) + np.exp(-0.5 * x * x) / np.sqrt(2 * np.pi)
    below = ramp[0] - ramp[1]
    inside = np.maximum(below[:-1] - below[1:] - 1e-6, 0)  # layers without particles are cheaper
    return inside / inside.sum()


@dataclass(frozen=True, eq=False)
class Column:
    """Geometry, surface and layers, top first. Change one with `dataclasses.replace`."""

    sza: float
    vza: float
    raa: float
    albedo: Mapping[Region, float]
    vcf: float
    surface_pressure_hpa: float
    temperature_k: np.ndarray
    mole_fraction: Mapping[str, np.ndarray]
    """Of each gas by its formula, in dry air."""
    aerosol: Particles
    cirrus: Particles
    water_cloud: Particles

    def level_altitude_km(self) -> np.ndarray:
        """The height of each level above the surface, in hydrostatic balance."""
        return self._level_km

    @functools.cached_property
    def _level_km(self) -> np.ndarray:
        water = self.mole_fraction["H2O"]
        molar_mass = (_DRY_AIR_KG_MOL + water * _WATER_KG_MOL) / (1 + water)
        depth = constants.R * self.temperature_k / (molar_mass * constants.g) * _LOG_DEPTH / 1000
        geopotential = np.zeros(LEVEL_SIGMA.size)
        geopotential[-2::-1] = depth[::-1].cumsum()
        return geopotential / (1 - geopotential / MEAN_RADIUS_KM)

    def dry_air_cm2(self) -> np.ndarray:
        """Molecules of dry air per cm2 in each layer."""
        level_km = self.level_altitude_km()
        gravity = constants.g / (1 + (level_km[1:] + level_km[:-1]) / (2 * MEAN_RADIUS_KM)) ** 2
        mass_kg_cm2 = 1e-2 * self.surface_pressure_hpa * _LAYER_DEPTH / gravity
        return (
            constants.Avogadro * mass_kg_cm2 / (_DRY_AIR_KG_MOL + self.mole_fraction["H2O"] * _WATER_KG_MOL)
        )

    def pressure_weights(self) -> np.ndarray:
        """Each layer's share of the dry air."""
        air = self.dry_air_cm2()
        return air / air.sum()

    def column_average(self, gas: str) -> float:
        """The column-averaged dry-air mole fraction of a gas, in its unit: ppm or ppb."""
        return float(self.pressure_weights() @ self.mole_fraction[gas]) / UNITS[gas.lower()]

    def with_gas(self, gas: str, mole_fraction: np.ndarray) -> "Column":
        return replace(self, mole_fraction={**self.mole_fraction, gas: mole_fraction})


def build_column(scene: Scene) -> Column:
    """Put a scene on the model's layers."""
    atmosphere = afgl_atmosphere(scene.atmosphere)
    sample_log_p = np.log(scene.surface_pressure * _SAMPLE_SIGMA)

    def layer_means(pressure_hpa: np.ndarray, values: np.ndarray) -> np.ndarray:
        return np.interp(sample_log_p, np.log(pressure_hpa), values).mean(axis=1)

    def own_means(profile: Profile) -> np.ndarray:
        order = np.argsort(profile.pressure_hpa)
        return layer_means(np.array(profile.pressure_hpa)[order], np.array(profile.values)[order])

    own = {str(name): own_means(profile) for name, profile in scene.profiles.items()}
    temperature = own.pop("temperature", layer_means(atmosphere.pressure_hpa, atmosphere.temperature_k))
    gases = {
        gas: layer_means(atmosphere.pressure_hpa, shape) for gas, shape in atmosphere.mole_fraction.items()
    }
    gases |= {name.upper(): values * UNITS[name] for name, values in own.items()}
    gases["H2O"] = gases["H2O"] * scene.h2o_scale
    gases["O2"] = np.full(LAYER_SIGMA.size, O2_MOLE_FRACTION)
    column = Column(
        sza=scene.sza,
        vza=scene.vza,
        raa=scene.raa,
        albedo={region: scene.albedo(region) for region in REGIONS},
        vcf=scene.vcf,
        surface_pressure_hpa=scene.surface_pressure,
        temperature_k=temperature + scene.temperature_shift,
        mole_fraction=gases,
        aerosol=Particles(
            scene.aerosol_type, scene.aod, 550, scene.aerosol_bottom_km, scene.aerosol_top_km, 0.2
        ),
        cirrus=Particles("ice", scene.cod, 760, scene.cth - 1, scene.cth, 0.5),
        water_cloud=Particles("water", scene.wod, 760, scene.wth - 0.5, scene.wth, 0.3),
    )
    level_km = column.level_altitude_km()
    enhanced = np.clip((scene.enhancement_top_km - level_km[1:]) / -np.diff(level_km), 0, 1)
    for name in ("co2", "ch4", "co", "n2o"):
        gas = name.upper()
        scale = 1.0 if name in own else getattr(scene, f"x{name}") / column.column_average(gas)
        added = getattr(scene, f"{name}_enhancement", 0.0) * UNITS[name] * enhanced
        column = column.with_gas(gas, np.maximum(gases[gas] * scale + added, 0))
    return column
