"""The space-filling sample of scenes that the network is trained on."""

import math
from typing import Self

import numpy as np
from pydantic import Field, NonNegativeFloat, model_validator

from carbonsim.config import InputError, Model, key_error, suggestion
from carbonsim.errorparam.network.inputs import RANGED_INPUTS, scenes_of
from carbonsim.scenes import Scene
from carbonsim.scenes.fields.world import AEROSOL_TYPES

Range = tuple[float, float]

FEWEST_SCENES = 50
# The size of a sample for a network that the study asks for, and for one that its instrument calls for.
_COUNT, _COUNT_IF_CHOSEN = 1000, 300
_LEAST_VZA_DEG = 12.0
_LIMITS = {
    "sza": (0, 85),
    "vza": (0, 70),
    "albedo_nir": (0.005, 1),
    "albedo_swir1": (0.005, 1),
    "albedo_swir2": (0.005, 1),
    "aod": (0, 2),
    "cod": (0, 2),
    "cth": (1, 25),
    "elevation": (-500, 9000),
    "nir_over_swir1": (0, 200),
    "swir2_over_swir1": (0, 200),
}
# Errors change fastest over dark ground and under thin cirrus, and most land is low.
_EVEN_IN_LOGARITHM = ("albedo_swir2",)
_DENSER_AT_THE_LOW_END = ("albedo_nir", "albedo_swir1", "cod", "elevation")
_DRAWN_AT_ONCE, _MOST_DRAWN = 2**13, 2**20


class TrainingSample(Model):
    """Scenes that fill the space of the mission's soundings, and a Sobol sequence over wider ranges."""

    count: int | None = Field(None, ge=FEWEST_SCENES, le=20_000)
    """The number of full retrievals: by default 1000 with `kind: network`, and 300 with `kind: auto`."""
    mission_share: float = Field(0.9, ge=0, le=1)
    """The part of them spread over the `l2e` block's soundings, in other weather than the study's. The rest
    cover the ranges below, and every azimuth."""
    sza: Range = (0.0, 75.0)
    """Solar zenith angle in degrees."""
    vza: Range | None = None
    """Viewing zenith angle in degrees: by default from 0 to just past the swath's edge, or to 12."""
    albedo_nir: Range = (0.05, 0.8)
    """Albedo in the NIR band."""
    albedo_swir1: Range = (0.05, 1.0)
    """Albedo in the SWIR-1 band."""
    albedo_swir2: Range = (0.02, 0.85)
    """Albedo in the SWIR-2 band."""
    nir_over_swir1: Range = (0.4, 4.0)
    """Scenes with an albedo ratio outside this range are left out, as unlike any land."""
    swir2_over_swir1: Range = (0.25, 1.1)
    """The same for the two SWIR bands."""
    aod: Range = (0.0, 0.4)
    """Aerosol optical depth at 550 nm."""
    cod: Range = (0.0, 0.2)
    """Cirrus optical depth."""
    max_optical_depth: float = Field(0.45, gt=0)
    """Scenes with more AOD plus COD are left out."""
    cth: Range = (7.0, 16.0)
    """Cirrus top height in km."""
    elevation: Range = (-400.0, 6000.0)
    """Surface elevation in m."""
    aerosol_types: dict[str, NonNegativeFloat] = dict(
        zip(AEROSOL_TYPES, (3.0, 1.0, 4.0, 1.0, 1.0), strict=True)
    )
    """The relative number of scenes with each aerosol type."""

    @model_validator(mode="after")
    def _can_be_drawn(self) -> Self:
        for name, (lowest, highest) in _LIMITS.items():
            low, high = self._range(name)
            if not lowest <= low <= high <= highest:
                raise key_error(name, f"give [lowest, highest], within {lowest:g} to {highest:g}.")
        for name in self.aerosol_types:
            if name not in AEROSOL_TYPES:
                raise key_error(f"aerosol_types.{name}", f"unknown type. {suggestion(name, AEROSOL_TYPES)}")
        if not any(self.aerosol_types.values()):
            raise key_error("aerosol_types", "no type has a share. Give one a number above 0.")
        return self

    def for_swath(self, edge_vza_deg: float, chosen: bool) -> Self:
        """With the defaults for this swath. `chosen` says that the study did not ask for a network."""
        reach = min(max(math.ceil(edge_vza_deg) + 1.0, _LEAST_VZA_DEG), _LIMITS["vza"][1])
        count = self.count or (_COUNT_IF_CHOSEN if chosen else _COUNT)
        return self.model_copy(update={"count": count, "vza": self.vza or (0.0, reach)})

    @property
    def size(self) -> int:
        return self.count or _COUNT

    @property
    def from_mission(self) -> int:
        return round(self.mission_share * self.size)

    def _range(self, name: str) -> Range:
        return getattr(self, name) or (0.0, _LEAST_VZA_DEG)

    def over_ranges(self, count: int, base: Scene, seed: int) -> list[Scene]:
        """Scenes of a scrambled Sobol sequence. A larger `count` adds scenes after the same first ones."""
        from scipy.stats import qmc  # slow to import

        sequence = qmc.Sobol(len(RANGED_INPUTS) + 2, seed=seed)
        scenes: list[Scene] = []
        while len(scenes) < count:
            if sequence.num_generated >= _MOST_DRAWN:
                raise InputError(
                    "error_model.training: the albedo ratios and max_optical_depth leave too few scenes "
                    "within the ranges. Widen them."
                )
            inputs = self._inputs(sequence.random(_DRAWN_AT_ONCE))
            kept = np.flatnonzero(self._wanted(inputs))[: count - len(scenes)]
            scenes += scenes_of({name: values[kept] for name, values in inputs.items()}, base)
        return scenes

    def _inputs(self, unit: np.ndarray) -> dict[str, np.ndarray]:
        *ranged, azimuth, kind = unit.T
        inputs = {}
        for name, share in zip(RANGED_INPUTS, ranged, strict=True):
            low, high = self._range(name)
            if name in _EVEN_IN_LOGARITHM:
                inputs[name] = low * (high / low) ** share
            else:
                inputs[name] = low + (high - low) * share ** (2 if name in _DENSER_AT_THE_LOW_END else 1)
        shares = np.cumsum([self.aerosol_types.get(name, 0.0) for name in AEROSOL_TYPES])
        codes = np.asarray(np.searchsorted(shares / shares[-1], kind, side="right"))
        return inputs | {"saa": np.full(len(unit), 180.0), "vaa": 180 * azimuth, "aerosol_type": codes}

    def _wanted(self, inputs: dict[str, np.ndarray]) -> np.ndarray:
        wanted = inputs["aod"] + inputs["cod"] <= self.max_optical_depth
        for band, (low, high) in (("nir", self.nir_over_swir1), ("swir2", self.swir2_over_swir1)):
            ratio = inputs[f"albedo_{band}"] / inputs["albedo_swir1"]
            wanted &= (low <= ratio) & (ratio <= high)
        return wanted
