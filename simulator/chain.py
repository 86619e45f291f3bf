"""The chain from scenes to spectra to retrievals, and the settings that define it."""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import xarray as xr
from pydantic import Field

from carbonsim.config import InputError, Model, suggestion
from carbonsim.instrument.model import InstrumentChoice, load_instrument
from carbonsim.scenes import Scene
from carbonsim.scenes.atmosphere.column import Column, build_column
from carbonsim.scenes.atmosphere.grid import pressure_grid
from carbonsim.scenes.dataset import scenes_to_dataset
from carbonsim.scenes.scene import validate_scene
from carbonsim.simulator.formats import SCENARIOS_FORMAT
from carbonsim.simulator.forward.model import ForwardModel
from carbonsim.simulator.level1 import soundings_to_dataset
from carbonsim.simulator.measurement import SpectroscopyChoice, Truth, measure, measure_nature
from carbonsim.simulator.retrieval.estimation import StateOutOfRangeError
from carbonsim.simulator.retrieval.results import BatchRetrieval, Result, Retrieval, results_to_dataset
from carbonsim.simulator.retrieval.settings import RetrievalSettings
from carbonsim.simulator.rt.gas_optics import OffTableError
from carbonsim.simulator.rt.settings import RadiativeTransfer
from carbonsim.simulator.rt.solvers import SolverName
from carbonsim.simulator.sounding import NIGHT_SZA, Sounding
from carbonsim.simulator.spectroscopy import load_spectroscopy
from carbonsim.simulator.spectroscopy.cautions import cautions_for_measured
from carbonsim.simulator.spectroscopy.settings import Absorption

POLARISED_TRUTH = "modelled: the Stokes parameters I, Q and U in simulated spectra"
_FEWEST_PIXELS = 8
_SURFACES = (
    "modelled: Lambertian, unless a scene has the MODIS kernels of land or the Cox-Munk glint of the sea"
)
# Scene keys whose value `truth.nature` changes, where it keeps the totals of all others.
_DRAWN_KEYS = ("surface_pressure", "wod", "cloud_fraction")


class Chain(Model):
    """An instrument, the physics behind its spectra, and the retrieval that reads them."""

    instrument: InstrumentChoice = Field(default_factory=lambda: load_instrument("carbonsat"))
    """A preset's name, a YAML file, the keys themselves, or `extends` with the keys that change."""
    spectroscopy: SpectroscopyChoice = None
    """A folder of HITRAN files and solar tables. By default fetched lines, if any, or else `builtin`."""
    absorption: Absorption = Absorption()
    """The line shape, and any scale factors."""
    radiative_transfer: RadiativeTransfer = RadiativeTransfer()
    """Numerical settings of the forward model."""
    truth: Truth = Truth()
    """How the measurements are simulated."""
    retrieval: RetrievalSettings = RetrievalSettings()
    """The retrieval algorithm and its priors."""

    VERSION_1 = {"absorption": {"line_shape": "voigt"}}

    def as_chain(self) -> "Chain":
        """These keys alone, from a study that has more."""
        return Chain.model_construct(**{key: getattr(self, key) for key in Chain.model_fields})

    def forward_model(self, solver: SolverName = "fast") -> ForwardModel:
        """The retrieval's model."""
        spectroscopy = self.absorption.applied_to(load_spectroscopy(self.spectroscopy))
        return ForwardModel(self.instrument, spectroscopy, self.radiative_transfer, solver)

    def for_measured_spectra(self) -> "Chain":
        """These keys, with the full line shape in place of `auto` unless all the lines are built in."""
        chain, model = Chain.as_chain(self), self.forward_model()
        listed = any(model.spectroscopy.line_files(*model.window_cm1(band)) for band in self.instrument.bands)
        if self.absorption.line_shape != "auto" or not listed:
            return chain
        return chain.model_copy(
            update={"absorption": self.absorption.model_copy(update={"line_shape": "full"})}
        )

    def cautions_for_measured(self) -> list[str]:
        """What in the spectroscopy is modelled or missing, and so unfit for measured spectra."""
        model = self.for_measured_spectra().forward_model()
        return cautions_for_measured(model.spectroscopy, map(model.window_cm1, self.instrument.bands))

    def truth_model(self, solver: SolverName | None = None) -> ForwardModel:
        """The model that simulates measurements: the retrieval's, with the changes under `truth`."""
        model = self.forward_model(solver or self.truth.solver)
        lines = load_spectroscopy(self.truth.spectroscopy) if self.truth.spectroscopy else model.spectroscopy
        lines = (self.truth.absorption or self.absorption).applied_to(lines)
        return replace(model, spectroscopy=lines, settings=self._true_settings())

    def measure(
        self,
        scene: Scene,
        noise: np.random.Generator | None = None,
        column: Column | None = None,
        seed: int = 0,
        index: int = 0,
    ) -> Sounding:
        """One sounding of the truth, with noise if a generator is given.

        `seed` and `index` choose what `truth.nature` draws. A `column` is the truth as it stands.
        """
        if column is not None:
            return measure(self.truth_model(), scene, noise, column)
        return measure_nature(self.truth_model(), self.truth.nature, scene, seed, index, noise)

    def check_chain(self) -> None:
        """Raise InputError for a bad ISRF table, a band without spectroscopy, or an unsuitable algorithm."""
        self.check_spectroscopy()
        self.retrieval.build(self.forward_model())
        validate_scene({"particles": self.retrieval.prior.particles or {}}, "retrieval.prior").slabs()

    def check_spectroscopy(self, bands: Iterable[str] = ()) -> None:
        """Raise InputError unless the spectroscopy covers these bands; by default all."""
        for key, absorption in (("absorption", self.absorption), ("truth.absorption", self.truth.absorption)):
            for band in absorption.scale.keys() - self.instrument.bands.keys() if absorption else ():
                hint = suggestion(band, self.instrument.bands)
                raise InputError(f"{key}.scale: the instrument has no band '{band}'. {hint}")
        for model, band in itertools.product(
            (self.forward_model(), self.truth_model()), bands or self.instrument.bands
        ):
            try:
                model.spectroscopy.check_coverage(*model.window_cm1(band))
            except InputError as error:
                raise InputError(f"instrument.bands.{band}: {error}") from None

    def provenance(self) -> dict[str, str]:
        """Which inputs are measured and which are modelled."""
        model = self.forward_model()
        windows = [model.window_cm1(band) for band in self.instrument.bands]
        record, true = (each.spectroscopy.provenance(windows) for each in (model, self.truth_model()))
        return {
            "instrument": f"{self.instrument.source} ({self.instrument.name})",
            **{f"spectroscopy_{name}": source for name, source in record.items()},
            **{f"truth_spectroscopy_{name}": own for name, own in true.items() if own != record.get(name)},
            "atmosphere": "modelled: AFGL profiles, unless a scene gives its own",
            "particles": "modelled: Mie aerosols and droplets, ray-traced ice, unless a scene gives a table",
            "surface": _SURFACES,
            "polarisation": self._polarisation_source(),
            **{f"nature_{name}": each.source for name, each in self.truth.nature.departures().items()},
        }

    def checksums(self) -> list[str]:
        """Of the spectroscopy of retrieval and truth, whose files no key names."""
        return [text for name, text in self.provenance().items() if "checksum" in name]

    def retrieval_json(self) -> str:
        """The keys on which retrievals depend. Orbit and swath reach those only through a detector."""
        through_noise = any(band.detector for band in self.instrument.bands.values())
        unused = None if through_noise else {"instrument": {"orbit", "swath"}}
        return self.as_chain().model_dump_json(exclude=unused)

    def simulate(self, scenes: Sequence[Scene], seed: int = 0, first_index: int = 0) -> list[Sounding]:
        """A sounding for each scene, without spectra if it cannot be simulated.

        The noise of a scene, and what nature adds to it, depend on `seed` and on its index alone.
        """
        model = self.truth_model()
        soundings = []
        for index, scene in enumerate(scenes, first_index):
            noise = np.random.default_rng([seed, index]) if self.truth.noise else None
            try:
                soundings.append(
                    measure_nature(model, self.truth.nature, scene, seed, index, noise)
                    if scene.sza < NIGHT_SZA
                    else Sounding(scene, {})
                )
            except OffTableError:
                soundings.append(Sounding(scene, {}))
        return soundings

    def spectra_dataset(self, soundings: Sequence[Sounding]) -> xr.Dataset:
        return soundings_to_dataset(soundings, self.instrument).assign_attrs(self.attributes())

    def retrieve(self, soundings: Sequence[Sounding], simulated: bool = True) -> xr.Dataset:
        """The variables of `scenarios.nc`. A sounding that fails is flagged and kept."""
        model = self.forward_model()
        retrieval = self.retrieval.build(model)
        results = [
            self._complete(result, retrieval.gases, sounding, simulated)
            for result, sounding in zip(_run(retrieval, soundings), soundings, strict=True)
        ]
        scenes = scenes_to_dataset([sounding.scene for sounding in soundings], profiles=False)
        attributes = {
            "algorithm": self.retrieval.algorithm,
            **self.attributes(),
            **SCENARIOS_FORMAT.attributes(),
        }
        return scenes.merge(results_to_dataset(results, model.grid)).assign_attrs(attributes)

    def attributes(self) -> dict[str, str]:
        return {f"input_{name}": source for name, source in self.provenance().items()}

    def _true_settings(self) -> RadiativeTransfer:
        natural = self.radiative_transfer.model_copy(update=self.truth.nature.radiative_transfer())
        return natural.changed_by(self.truth.radiative_transfer)

    def _polarisation_source(self) -> str:
        true, fitted = self._true_settings().polarisation, self.radiative_transfer.polarisation
        if true:
            return POLARISED_TRUTH + (" and in the retrieval" if fitted else "; neglected in the retrieval")
        if fitted:
            return (
                "modelled: the Stokes parameters I, Q and U in the retrieval; neglected in simulated spectra"
            )
        if any(band.calibration.polarisation for band in self.instrument.bands.values()):
            return "modelled: only for the bands' polarisation sensitivity; otherwise light is scalar"
        return "assumed: none; radiative transfer is scalar"

    def _complete(self, fit: Result, gases: Sequence[str], sounding: Sounding, simulated: bool) -> Result:
        """A result with what a failure leaves out, the cloud mask, and the truth."""
        names = [f"x{gas.lower()}" for gas in gases]
        result: Result = {
            f"{name}{suffix}": np.nan for name in names for suffix in ("", "_random", "_posterior")
        }
        result |= {"converged": False, "good": False} | fit
        result |= self.retrieval.cloud_mask.screen(sounding.pmd, self.retrieval.algorithm)
        if result["good"] and self.retrieval.algorithm != "besd" and sounding.scene.surface_kind() == "ocean":
            result |= {"good": False, "status": "sun glint, which this algorithm takes for an albedo"}
        if result.get("cloudy"):
            result |= {"good": False, "status": "cloudy"}
        if simulated:
            truth = build_column(sounding.true_scene, pressure_grid(self._true_settings().layers))
            if sounding.truth is not None:
                result |= {f"{key}_true": getattr(sounding.truth, key) for key in _DRAWN_KEYS}
            for gas, name in zip(gases, names, strict=True):
                result[f"{name}_true"] = truth.column_average(gas)
                for product in {name, f"{name}_proxy"} & result.keys():
                    result[f"{product}_bias"] = result[product] - result[f"{name}_true"]
        return dict(sorted(result.items()))


def _run(retrieval: Retrieval, soundings: Sequence[Sounding]) -> list[Result]:
    faults = [_fault(sounding) for sounding in soundings]
    usable = [sounding for sounding, fault in zip(soundings, faults, strict=True) if not fault]
    with np.errstate(all="ignore"):
        if isinstance(retrieval, BatchRetrieval):
            results = iter(retrieval.batch(usable))
        else:
            results = iter([_attempt(retrieval, sounding) for sounding in usable])
    return [{"status": fault} if fault else next(results) for fault in faults]


def _fault(sounding: Sounding) -> str | None:
    pixels = [spectrum.radiance.size for spectrum in sounding.spectra.values()]
    if sounding.scene.sza >= NIGHT_SZA:
        return "night"
    if min(pixels, default=0) < _FEWEST_PIXELS:
        return "no usable spectrum" if pixels else "temperature outside the cross-section table"
    return None


def _attempt(retrieval: Retrieval, sounding: Sounding) -> Result:
    try:
        return retrieval(sounding)
    except (InputError, StateOutOfRangeError, np.linalg.LinAlgError) as error:
        return {"status": f"failed: {str(error) or 'the prior is not physical'}"}
