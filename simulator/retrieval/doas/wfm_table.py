"""The look-up table of WFM-DOAS: reference spectra over solar zenith angle, elevation, water and albedo."""

import itertools
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from pydantic import Field, field_validator
from scipy import sparse

from carbonsim.config import Model, cached_arrays, content_key
from carbonsim.scenes import Scene
from carbonsim.scenes.atmosphere.afgl import afgl_atmosphere
from carbonsim.scenes.atmosphere.column import Column
from carbonsim.scenes.particles.tabulated import AerosolType
from carbonsim.scenes.regions import REGIONS
from carbonsim.scenes.scene import AtmosphereName
from carbonsim.simulator.forward.model import ForwardModel
from carbonsim.simulator.retrieval.doas.fit import gas_column_cm2, layer_spectra, reference_spectra
from carbonsim.simulator.retrieval.doas.fit_windows import PlacedWindow
from carbonsim.simulator.retrieval.prior import Prior
from carbonsim.simulator.retrieval.state import ALBEDO_RANGE, shift_temperature

_TABLE_VERSION = 1
_STENCIL = 4
# Close together for a high Sun, where the view crosses the aerosol's backscatter peak, and for a low one.
_ANGLES = (0, 2, 4, 7, 10, 14, 19, 25, 32, 41, 50, 58, 64, 69, 73, 76, 79, 81, 83, 85)
# How far past its ends interpolation in surface pressure may reach.
_PRESSURE_REACH = (0.95, 1.05)


class TableSettings(Model):
    """The nodes of the table, and the cloud-free atmosphere that it is computed for."""

    sza: tuple[Annotated[float, Field(ge=0, le=87)], ...] = Field(_ANGLES, min_length=1, max_length=100)
    """Solar zenith angles in degrees, for a nadir view. A sounding takes the angle with its own air mass."""
    elevation_km: tuple[Annotated[float, Field(ge=-0.5, le=8)], ...] = Field(
        (0, 1, 2, 3), min_length=1, max_length=50
    )
    """Surface elevations."""
    h2o_scale: tuple[Annotated[float, Field(gt=0, le=10)], ...] = Field(
        (0.5, 1, 2, 4), min_length=1, max_length=50
    )
    """Factors on the water vapour. A first fit chooses the nearest, and the fit is then repeated."""
    atmosphere: AtmosphereName = "us_standard"
    """The AFGL atmosphere. Its gases are scaled to the column averages of the prior."""
    albedo: float = Field(0.1, ge=0.001, le=1)
    """Surface albedo. With `albedo: retrieved`, the table has a darker and a third one as well."""
    aerosol_type: AerosolType = "maritime"
    """The OPAC mixture, in the lowest 2 km."""
    aod: float = Field(0.1, ge=0, le=2)
    """Its optical depth at 550 nm. Assumed: the paper gives none."""

    @field_validator("sza", "elevation_km", "h2o_scale")
    @classmethod
    def _in_order(cls, nodes: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(sorted(set(map(float, nodes))))

    @property
    def usual_water(self) -> int:
        """The water-vapour node of the first fit."""
        return int(np.abs(np.log(self.h2o_scale)).argmin())

    @property
    def albedos(self) -> np.ndarray:
        """The nodes in albedo, the table's own first. Radiance is so nearly linear in it that three do."""
        return np.array([self.albedo, self.albedo / 4, 0.6 if self.albedo < 0.4 else self.albedo / 2])

    def scene(
        self, prior: Prior, sza: float = 50.0, elevation_km: float = 0.0, h2o_scale: float = 1.0
    ) -> Scene:
        """The table's own scene."""
        gases = {key: value for key, value in prior if key.startswith("x") and value is not None}
        return Scene(
            sza=sza,
            surface_pressure=float(surface_pressure_hpa(elevation_km, self.atmosphere)),
            h2o_scale=h2o_scale,
            atmosphere=self.atmosphere,
            aerosol_type=self.aerosol_type,
            aod=self.aod,
            cod=0.0,
            wod=0.0,
        ).replace(**{f"albedo_{region}": self.albedo for region in REGIONS}, **gases)


def surface_pressure_hpa(
    elevation_km: np.ndarray | float, name: AtmosphereName = "us_standard"
) -> np.ndarray:
    """The pressure at an elevation in an AFGL atmosphere, continued below sea level."""
    atmosphere = afgl_atmosphere(name)
    height_km, log_p = atmosphere.altitude_km[::-1], np.log(atmosphere.pressure_hpa[::-1])
    below = np.minimum(elevation_km, 0) * (log_p[1] - log_p[0]) / (height_km[1] - height_km[0])
    return np.exp(np.interp(elevation_km, height_km, log_p) + below)


def air_mass(sza: np.ndarray, vza: np.ndarray | float = 0.0) -> np.ndarray:
    return 1 / np.cos(np.radians(sza)) + 1 / np.cos(np.radians(vza))


def lagrange_weights(nodes: np.ndarray, places: np.ndarray) -> np.ndarray:
    """The weights (place, node) of a cubic through the four nearest of the ascending nodes."""
    size = min(_STENCIL, nodes.size)
    first = np.clip(np.searchsorted(nodes, places) - size // 2, 0, nodes.size - size)
    weights = np.zeros((places.size, nodes.size))
    for own in range(size):
        weight = np.ones(places.size)
        for other in set(range(size)) - {own}:
            weight *= (places - nodes[first + other]) / (nodes[first + own] - nodes[first + other])
        weights[np.arange(places.size), first + own] = weight
    return weights


def node_weights(
    settings: TableSettings,
    slant: np.ndarray,
    pressure_hpa: np.ndarray,
    elevation: Literal["nearest", "interpolated"],
) -> sparse.csr_array:
    """The weights (sounding, node) over angle and elevation, for air masses `slant` and surface pressures."""
    # This is the angle for a high Sun, where scattering varies most, and log air mass for a low one.
    masses = air_mass(np.array(settings.sza))
    by_angle = lagrange_weights(np.arccosh(masses - 1), np.arccosh(slant.clip(masses[0], masses[-1]) - 1))
    nodes_hpa = surface_pressure_hpa(np.array(settings.elevation_km), settings.atmosphere)
    nodes = -np.log(nodes_hpa)
    if elevation == "nearest":
        by_height = np.eye(nodes.size)[np.abs(np.log(pressure_hpa)[:, None] + nodes).argmin(axis=1)]
    else:
        by_height = lagrange_weights(nodes, -np.log(pressure_hpa.clip(*nodes_hpa[[-1, 0]] * _PRESSURE_REACH)))
    return sparse.csr_array((by_angle[:, :, None] * by_height[:, None]).reshape(slant.size, -1))


@dataclass(frozen=True, eq=False)
class WindowTable:
    """One window's table. A node is a pair of angle and elevation."""

    spectra: np.ndarray
    """(water, node, row, pixel), with the rows of `reference_spectra`."""
    columns_cm2: np.ndarray
    """(water, node, absorber)"""
    layers: np.ndarray
    """(node, gas, layer, pixel) as from `layer_spectra`, for the usual water vapour."""
    by_albedo: np.ndarray | None = None
    """(node, albedo, row, pixel), as `spectra` for the usual water vapour."""

    def at(self, weights: sparse.csr_array, water: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each sounding's reference spectra and columns, for its node `water`."""
        waters, nodes = self.spectra.shape[:2]
        moved = weights.indices + nodes * np.repeat(water, np.diff(weights.indptr))
        wide = sparse.csr_array((weights.data, moved, weights.indptr), (water.size, waters * nodes))
        spectra = wide @ self.spectra.reshape(waters * nodes, -1)
        columns = wide @ self.columns_cm2.reshape(waters * nodes, -1)
        return spectra.reshape(water.size, *self.spectra.shape[2:]), columns

    def at_own_albedo(
        self, nodes: np.ndarray, weights: sparse.csr_array, log_radiance: np.ndarray, usable: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The reference spectra for the albedo that gives each sounding's mean radiance, and that albedo.

        The radiance and its derivatives are taken as quadratic in albedo through the three `nodes`.
        """
        assert self.by_albedo is not None
        spectra = weights @ self.by_albedo.reshape(len(self.by_albedo), -1)
        spectra = spectra.reshape(len(spectra), *self.by_albedo.shape[1:])
        radiance, to_powers = np.exp(spectra[:, :, 0]), np.linalg.inv(np.vander(nodes, increasing=True))
        path, slope, bend = to_powers @ (radiance * usable[:, None]).sum(axis=2).T
        excess, slope = (np.exp(log_radiance) * usable).sum(axis=1) - path, slope.clip(min=1e-30)
        albedo = np.zeros(len(spectra))
        for _ in range(5):
            albedo = (excess / (slope + bend * albedo).clip(min=slope / 2)).clip(*ALBEDO_RANGE)
        radiance *= (np.vander(albedo, 3, increasing=True) @ to_powers)[:, :, None]
        total = radiance.sum(axis=1)
        own = np.einsum("sap,sarp->srp", radiance / total[:, None], spectra)
        own[:, 0] = np.log(total)
        return own, albedo

    def kernel(self, weights: sparse.csr_array, gas: int, gain: np.ndarray) -> np.ndarray:
        """The column averaging kernels (sounding, layer) of one gas, from its gain (sounding, pixel)."""
        kernel = np.zeros((len(gain), self.layers.shape[2]))
        by_node = weights.tocsc()
        for node in np.flatnonzero(np.diff(by_node.indptr)):
            part = slice(*by_node.indptr[node : node + 2])
            rows = by_node.indices[part]
            kernel[rows] += by_node.data[part, None] * (gain[rows] @ self.layers[node, gas].T)
        return kernel


def load_table(
    model: ForwardModel, window: PlacedWindow, settings: TableSettings, prior: Prior, by_albedo: bool
) -> WindowTable:
    """A window's table from the disk cache, or computed and stored there."""
    warm = shift_temperature(1.0)
    profiled = [gas for gas in window.settings.gases if gas != "O2"]

    def columns(h2o_scale: float, albedo: float = settings.albedo) -> list[Column]:
        nodes = itertools.product(settings.sza, settings.elevation_km)
        own = settings.model_copy(update={"albedo": albedo})
        return [model.column(own.scene(prior, sza, height, h2o_scale)) for sza, height in nodes]

    def build() -> dict[str, np.ndarray]:
        grid = [columns(scale) for scale in settings.h2o_scale]
        absorbers = window.settings.absorbers
        return {
            "spectra": np.array([[reference_spectra(model, window, c, warm) for c in row] for row in grid]),
            "columns_cm2": np.array(
                [[[gas_column_cm2(c, g) for g in absorbers] for c in row] for row in grid]
            ),
            "layers": np.array(
                [layer_spectra(model, window, c, profiled) for c in grid[settings.usual_water]]
            ),
        }

    # One spectrum stands in the key for all that shapes the others: lines, Sun, ISRF, pixels and solver.
    probe = reference_spectra(model, window, model.column(settings.scene(prior, sza=70.0)), warm)
    key = content_key(
        _TABLE_VERSION, settings.model_dump_json(), profiled, model.grid.level_sigma, probe.astype(np.float32)
    )
    table = cached_arrays("wfm-doas", key, build)

    def build_albedos() -> dict[str, np.ndarray]:
        others = [columns(settings.h2o_scale[settings.usual_water], own) for own in settings.albedos[1:]]
        rows = [[reference_spectra(model, window, column, warm) for column in row] for row in others]
        spectra = np.array([table["spectra"][settings.usual_water], *rows])
        return {"by_albedo": np.ascontiguousarray(spectra.swapaxes(0, 1))}

    more = (
        cached_arrays("wfm-doas", content_key(key, "albedo", settings.albedos), build_albedos)
        if by_albedo
        else {}
    )
    return WindowTable(**table, **more)
