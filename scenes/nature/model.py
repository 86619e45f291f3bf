"""`truth.nature`: all departures together, and the truth that they make of a scene."""

import zlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, model_validator

from carbonsim.config import Model
from carbonsim.config.document import Document
from carbonsim.config.loading import PRESETS, load_document, resolve_extends
from carbonsim.config.model import validate
from carbonsim.scenes.nature.air import GasProfiles, HumidityError, SurfacePressureError, TemperatureError
from carbonsim.scenes.nature.departure import Departure
from carbonsim.scenes.nature.particles import AerosolLayers, CirrusSize, MissedCloud, WaterCloud
from carbonsim.scenes.nature.planet import FinerLayers, Gravity, SunMotion
from carbonsim.scenes.nature.surface import LandReflection, SpectralAlbedo
from carbonsim.scenes.scene import Scene, validate_scene

_NATURE_PRESETS = PRESETS / "natures"


@dataclass(frozen=True)
class Drawn:
    """The truth of one sounding."""

    true: Scene
    known: Scene
    """The scene as a retrieval may know it."""
    sun: tuple[float, float] | None = None
    """The Sun's distance in AU, and the speed in m/s at which it recedes."""


class Nature(Model):
    """How the truth departs from the scenes, which the retrieval is told. `null` switches a departure off."""

    aerosol: AerosolLayers | None = None
    cirrus: CirrusSize | None = None
    water_cloud: WaterCloud | None = None
    missed_cloud: MissedCloud | None = None
    surface_pressure: SurfacePressureError | None = None
    temperature: TemperatureError | None = None
    humidity: HumidityError | None = None
    gravity: Gravity | None = None
    gas_profiles: GasProfiles | None = None
    albedo: SpectralAlbedo | None = None
    brdf: LandReflection | None = None
    sun: SunMotion | None = None
    layers: FinerLayers | None = None
    spherical_beam: Departure | None = None
    """The true solar beam passes through a curved atmosphere."""
    polarisation: Departure | None = None
    """The true light is polarised. If a band has a polariser, `radiative_transfer.polarisation` is then true
    by default."""

    @model_validator(mode="before")
    @classmethod
    def _read_switches(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return data
        switches: dict[str, Any] = {"false": None, "off": None, "true": {}, "on": {}}
        return {
            key: switches.get(str(value).lower(), value) if isinstance(value, bool | str) else value
            for key, value in data.items()
        }

    def departures(self) -> dict[str, Departure]:
        """Those that are switched on, in the order in which they act."""
        return {name: departure for name, departure in self if departure is not None}

    def only(self, names: Iterable[str]) -> "Nature":
        """With all other departures switched off. Those that are left draw what they drew before."""
        return self.model_copy(update=dict.fromkeys(Nature.model_fields.keys() - {*names}))

    def radiative_transfer(self) -> dict[str, Any]:
        """The settings of the truth's forward model that the departures ask for."""
        settings = {
            "layers": self.layers and self.layers.count,
            "pseudo_spherical": self.spherical_beam is not None,
            "polarisation": self.polarisation is not None,
        }
        return {key: value for key, value in settings.items() if value}

    def draw(self, scene: Scene, seed: int = 0, index: int = 0) -> Drawn:
        """The truth of the sounding with this index. Each departure has a random stream of its own."""

        def generator(name: str) -> np.random.Generator:
            return np.random.default_rng([seed, index, zlib.crc32(name.encode())])

        true = known = scene
        for name, departure in self.departures().items():
            if changes := departure.draw(true, generator(name)):
                true = validate_scene(dict(true) | changes, f"truth.nature.{name}, drawn for scene {index}")
        if self.gravity is not None:
            known = scene.replace(latitude=true.latitude if self.gravity.known else None)
        return Drawn(true, known, self.sun.distance_and_velocity(generator("sun")) if self.sun else None)


def _expand(value: Any) -> Any:
    if isinstance(value, str | Path):
        return validate(Nature, load_document(value, _NATURE_PRESETS))
    if isinstance(value, Mapping) and "extends" in value:
        return resolve_extends(Document(dict(value), "nature"), _NATURE_PRESETS).data
    return value


NatureChoice = Annotated[Nature, BeforeValidator(_expand)]
"""In a study: `ideal`, `realistic`, a YAML file, the departures themselves, or `extends` with changes."""
