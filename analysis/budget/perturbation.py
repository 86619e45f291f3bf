"""One way in which the world or the instrument differs from what the retrieval believes."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Any, Literal, Self

import numpy as np
import xarray as xr
from pydantic import Field, field_validator, model_validator

from carbonsim.analysis.budget.air_layer import AirLayer
from carbonsim.config import InputError, Model, key_error, suggestion
from carbonsim.config.document import Document
from carbonsim.config.loading import apply_overrides
from carbonsim.config.model import validate, with_whole_paths
from carbonsim.instrument.spectral.calibration import SHAPES, SIZES, Calibration
from carbonsim.scenes import Scene
from carbonsim.scenes.nature.model import NatureChoice
from carbonsim.scenes.regions import REGIONS
from carbonsim.scenes.scene import validate_scene
from carbonsim.simulator.chain import Chain
from carbonsim.simulator.forward.model import Sun
from carbonsim.simulator.measurement import measure_nature
from carbonsim.simulator.retrieval.settings import RetrievalSettings
from carbonsim.simulator.spectroscopy import Spectroscopy
from carbonsim.simulator.spectroscopy.molecules import GASES

Product = Literal["xco2", "xch4", "xco", "xn2o"]
RelativeError = Annotated[float, Field(gt=-1, le=1)]

_NUMERIC_KEYS = [
    key for key, field in Scene.model_fields.items() if field.annotation in (float, float | None)
]
# The departures of nature that draw nothing.
_CERTAIN = {"polarisation": "polarised light", "spherical_beam": "spherical beam", "layers": "finer layers"}


class Perturbation(Model):
    """A change that the retrieval is not told of. Its keys act together, in one retrieval of each scene."""

    set: dict[str, Any] = {}
    """New values of scene keys, such as `aerosol_type: desert`."""
    scale: dict[str, float] = {}
    """Factors on scene keys, applied after `set`."""
    add: dict[str, float] = {}
    """Amounts added to scene keys, in their own units, after `scale`."""
    air_layer: AirLayer | None = None
    """An error of temperature or humidity between two pressures."""
    nature: NatureChoice | None = None
    """Departures as under `truth.nature`, drawn for each scene, and added to those of the study."""
    line_intensity: dict[str, RelativeError] = {}
    """Relative error by gas: `CO2: 0.01` makes the true lines 1 % stronger than the retrieval's."""
    line_width: dict[str, RelativeError] = {}
    """The same for the pressure-broadened widths."""
    neglect_line_mixing: bool = False
    """The true lines mix and the retrieval's do not. O2 takes part only if its coefficients are given."""
    solar_lines: RelativeError = 0.0
    """Relative error of the optical depth of the Sun's Fraunhofer lines: 0.05 makes the true ones deeper."""
    calibration: Calibration | None = None
    """Errors of the instrument, added to any that its bands already have."""
    bands: tuple[str, ...] | None = Field(None, min_length=1)
    """The bands that `calibration` acts on; by default all."""
    together: bool = False
    """Give these bands the error at once. Otherwise each has its own retrieval, as an independent error."""
    retrieval: dict[str, Any] = {}
    """Changes of the `retrieval` block by dotted key, such as `besd.fluorescence: false`."""
    gases: tuple[Product, ...] | None = Field(None, min_length=1)
    """The products for which the error counts; by default all."""

    _whole_paths = field_validator("set")(lambda keys: with_whole_paths(keys))

    @model_validator(mode="after")
    def _changes_something_known(self) -> Self:
        known = {"set": list(Scene.model_fields), "scale": _NUMERIC_KEYS, "add": _NUMERIC_KEYS}
        known |= {"line_intensity": list(GASES), "line_width": list(GASES)}
        for part, names in known.items():
            for key in getattr(self, part):
                if key not in names:
                    raise key_error(f"{part}.{key}", f"'{part}' cannot change this. {suggestion(key, names)}")
        if self.calibration is None and self.bands:
            raise key_error("bands", "only a calibration error acts on bands. Add one, or remove this.")
        if not self.size():
            raise ValueError("nothing is perturbed. Add a key such as 'add', 'line_width' or 'calibration'.")
        return self

    def size(self) -> str:
        """The change in words."""
        words = [f"{key} = {value}" for key, value in self.set.items()]
        words += [f"{key} × {value:g}" for key, value in self.scale.items()]
        words += [f"{key} {value:+g}" for key, value in self.add.items()]
        words += [self.air_layer.size()] if self.air_layer else []
        for name in self.nature.departures() if self.nature else ():
            words.append(_CERTAIN.get(name, f"random {name}".replace("_", " ")))
        words += [f"{gas} intensity {100 * error:+g} %" for gas, error in self.line_intensity.items()]
        words += [f"{gas} width {100 * error:+g} %" for gas, error in self.line_width.items()]
        words += ["line mixing neglected"] if self.neglect_line_mixing else []
        words += [f"solar lines {100 * self.solar_lines:+g} %"] if self.solar_lines else []
        if self.calibration is not None:
            for key, value in self.calibration.model_dump(mode="json", exclude_defaults=True).items():
                words.append(f"{key} {value:g}" if isinstance(value, float) else f"{key} {_listed(value)}")
        words += [f"{key} = {str(value).lower()}" for key, value in self.retrieval.items()]
        place = f" in {' and '.join(self.bands)}" if self.bands else ""
        return ", ".join(words) + place if words else ""

    def scene_keys(self) -> frozenset[str]:
        return frozenset([*self.set, *self.scale, *self.add])

    def independent_parts(self, bands: Sequence[str]) -> list["Perturbation"]:
        """This perturbation, or one for each band if their errors are independent."""
        if self.calibration is None or self.together:
            return [self]
        return [self.model_copy(update={"bands": (band,)}) for band in dict.fromkeys(self.bands or bands)]

    def true_scene(self, scene: Scene) -> Scene:
        changed = validate_scene(dict(scene) | self.set, "the perturbed scene")
        values = dict(changed) | {"albedo_swir3": changed.albedo("swir3")}
        keys = [*self.scale, *self.add]
        for key in keys:
            if values[key] is None:
                raise InputError(f"the scene has no {key} to change. Give it one in scenes.base.")
            if changed.albedo_spectrum and key.removeprefix("albedo_") in REGIONS:
                raise InputError(f"the scene's albedo_spectrum replaces {key}. Set a new spectrum instead.")
        moved = {key: values[key] * self.scale.get(key, 1.0) + self.add.get(key, 0.0) for key in keys}
        changed = validate_scene(dict(changed) | moved, "the perturbed scene")
        return changed if self.air_layer is None else self.air_layer.applied_to(changed)

    def true_lines(self, lines: Spectroscopy) -> Spectroscopy:
        for gas in self.line_intensity | self.line_width:
            lines = lines.perturbed(
                gas, 1 + self.line_intensity.get(gas, 0.0), 1 + self.line_width.get(gas, 0.0)
            )
        return replace(lines, line_mixing=True) if self.neglect_line_mixing else lines

    def changed_chain(self, chain: Chain) -> Chain:
        """The chain with these departures, calibration errors and retrieval settings."""
        bands = dict(chain.instrument.bands)
        for name in dict.fromkeys(self.bands or bands):
            if name not in bands:
                raise InputError(f"the instrument has no band '{name}'. {suggestion(name, bands)}")
            if self.calibration is not None:
                errors = _combined(bands[name].calibration, self.calibration)
                if errors.slit_gradient and bands[name].dispersion == "fourier":
                    if self.bands or not self.together:
                        raise InputError(
                            f"the band '{name}' is a Fourier spectrometer's, and has no slit. Drop the term."
                        )
                    # An error of the whole instrument acts on the bands that have a slit.
                    errors = errors.model_copy(update={"slit_gradient": 0.0})
                bands[name] = bands[name].model_copy(update={"calibration": errors})
        unmixed = {"line_mixing": False} if self.neglect_line_mixing else {}
        changed = apply_overrides(Document(chain.retrieval.model_dump(mode="json"), ""), self.retrieval)
        nature = chain.truth.nature.model_copy(update=self.nature.departures() if self.nature else {})
        return chain.model_copy(
            update={
                "truth": chain.truth.model_copy(update={"nature": nature}),
                "instrument": chain.instrument.model_copy(update={"bands": bands}),
                "absorption": chain.absorption.model_copy(update=unmixed),
                "retrieval": validate(RetrievalSettings, Document(changed.data, "retrieval")),
            }
        )


def _listed(keys: dict[str, Any]) -> str:
    return "(" + ", ".join(f"{key} {value}" for key, value in keys.items()) + ")" if keys else "Gaussian"


def _combined(own: Calibration, added: Calibration) -> Calibration:
    keys = {key: getattr(own, key) + getattr(added, key) for key in SIZES} | {"isrf": added.isrf or own.isrf}
    for size, shape_keys in SHAPES.items():
        for key in shape_keys:
            if getattr(own, size) and getattr(added, size) and getattr(own, key) != getattr(added, key):
                raise InputError(f"the band already has a {size} error of another shape. Use the same {key}.")
            keys[key] = getattr(added if getattr(added, size) else own, key)
    return validate(Calibration, Document(keys, "calibration"))


def retrieve_perturbed(
    chain: Chain,
    perturbation: Perturbation | None,
    scenes: Sequence[Scene],
    seed: int = 0,
    first_index: int = 0,
) -> xr.Dataset:
    """Full retrievals of noise-free spectra, with `x<gas>_bias` against the perturbed truth.

    The retrieval is given the unperturbed scene, so that a prior which takes a key as known stays ignorant
    of the perturbation too. Nature draws the same numbers for a scene under every perturbation.
    """
    truths, lines = list(scenes), chain.truth_model().spectroscopy
    if perturbation is not None:
        truths, lines = [perturbation.true_scene(scene) for scene in scenes], perturbation.true_lines(lines)
        chain = perturbation.changed_chain(chain)
    sun = Sun(line_depth=1 + (perturbation.solar_lines if perturbation else 0.0))
    model = replace(chain.truth_model(), spectroscopy=lines, sun=sun)
    nature, soundings = chain.truth.nature, []
    for index, (true, scene) in enumerate(zip(truths, scenes, strict=True), first_index):
        sounding = measure_nature(model, nature, true, seed, index)
        known, believed = nature.draw(scene, seed, index).known, replace(sounding.sun, line_depth=1.0)
        soundings.append(replace(sounding, scene=known, truth=sounding.true_scene, sun=believed))
    results = chain.retrieve(soundings, simulated=False)
    columns = [model.column(sounding.true_scene) for sounding in soundings]
    for gas in chain.retrieval.build(chain.forward_model()).gases:
        name = f"x{gas.lower()}"
        results[f"{name}_bias"] = results[name] - np.array([column.column_average(gas) for column in columns])
    return results
