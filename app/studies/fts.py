"""Column kernels of a solar spectrometer on the ground, beside those of a satellite."""

import functools
from collections.abc import Mapping
from typing import Annotated, Literal

import xarray as xr
from pydantic import Field

from carbonsim.analysis.ground_kernels import KERNELS_FORMAT, kernel_rows, kernels_of, retrieve_direct_sun
from carbonsim.config import InputError, Model, write_netcdf
from carbonsim.execution.context import Context
from carbonsim.instrument.model import InstrumentChoice, load_instrument
from carbonsim.reports.fts import fts_answer, fts_sections
from carbonsim.scenes import Scene
from carbonsim.simulator.cautions import line_cautions
from carbonsim.simulator.chain import Chain
from carbonsim.simulator.measurement import SpectroscopyChoice, Truth
from carbonsim.simulator.retrieval.fts import FtsSettings, ProfileScaling, site_pressure_hpa
from carbonsim.simulator.retrieval.settings import RetrievalSettings
from carbonsim.simulator.rt.settings import RadiativeTransfer
from carbonsim.simulator.spectroscopy import load_spectroscopy
from carbonsim.simulator.spectroscopy.settings import Absorption
from carbonsim.studies.base import Outcome, Study
from carbonsim.studies.stages.scenarios import join_batches, run_scenarios

Altitude = Annotated[float, Field(ge=0, le=8)]


class FineRadiativeTransfer(RadiativeTransfer):
    """Numerical settings for an instrument that resolves single lines and follows a low Sun."""

    pseudo_spherical: bool = True
    """Follow the solar beam through a curved atmosphere."""
    step_cm1: float = Field(0.004, ge=0.001, le=0.05)
    """Spacing of the line-by-line grid."""


class Satellite(Model):
    """The nadir instrument to compare with."""

    instrument: InstrumentChoice = Field(default_factory=lambda: load_instrument("sciamachy"))
    """A preset's name, a YAML file or the keys themselves."""
    retrieval: RetrievalSettings = RetrievalSettings(algorithm="wfm_doas")
    """Its algorithm."""
    altitude_km: Altitude = 0.0
    """Height of the ground below it, above sea level."""


class FtsStudy(Study):
    """Retrieve the direct Sun by profile scaling at some sites and solar zenith angles."""

    VERSION_1 = Chain.VERSION_1

    kind: Literal["fts"] = "fts"
    title: str = "Column kernels from the ground and from orbit"
    instrument: InstrumentChoice = Field(default_factory=lambda: load_instrument("fts"))
    """The spectrometer on the ground."""
    spectroscopy: SpectroscopyChoice = None
    """A folder of HITRAN files and solar tables, for both instruments."""
    absorption: Absorption = Absorption()
    """The line shape of both, and any scale factors in the bands of the one on the ground."""
    radiative_transfer: FineRadiativeTransfer = FineRadiativeTransfer()
    """Numerical settings for the spectrometer on the ground."""
    retrieval: FtsSettings = FtsSettings()
    """Its retrieval."""
    truth: Truth = Truth()
    """How the measurements of both instruments are simulated. `solver` acts on the satellite alone."""
    gases: tuple[Literal["CO2", "CH4", "CO"], ...] = Field(("CO2", "CO"), min_length=1)
    """The gases to report."""
    sza: tuple[Annotated[float, Field(ge=0, le=85)], ...] = Field((30, 60, 70), min_length=1, max_length=8)
    """Solar zenith angles in degrees."""
    sites: dict[str, Altitude | None] = Field({"Sea level": 0.0}, max_length=8)
    """Each site's height above sea level in km. `null` drops one that a preset has."""
    scene: Scene = Scene()
    """The atmosphere, and the satellite's surface. The keys above set `sza` and `surface_pressure`."""
    satellite: Satellite | None = None
    """The satellite to compare with. `{}` is SCIAMACHY with WFM-DOAS."""

    def check(self) -> None:
        if not self._ground_scenes():
            raise InputError("sites: there is none. Add one, such as {Zugspitze: 2.964}.")
        ground = self._ground()
        ground.check_spectroscopy()
        seen = ProfileScaling(ground.forward_model("direct_sun"), self.retrieval).gases
        if unseen := [gas for gas in self.gases if gas not in seen]:
            raise InputError(
                f"gases: no band of {self.instrument.name} sees {unseen[0]}. Drop it, or add a band."
            )
        try:
            ProfileScaling(ground.truth_model("direct_sun"))  # refuses a grid that is too coarse
        except InputError as error:
            raise InputError(f"truth.{error}") from None
        if self.satellite is not None:
            try:
                self._orbiting(self.satellite).check_chain()
            except InputError as error:
                raise InputError(f"satellite: {error}") from None

    def windows_cm1(self) -> list[tuple[float, float]]:
        return [band.window_cm1() for chain in self._chains() for band in chain.instrument.bands.values()]

    def data_checksums(self) -> list[str]:
        return [text for chain in self._chains() for text in chain.checksums()]

    def cautions(self, data: Mapping[str, xr.Dataset]) -> list[str]:
        return line_cautions(load_spectroscopy(self.spectroscopy), self.windows_cm1())

    def run(self, context: Context) -> Outcome:
        path, ground = context.path("kernels.nc"), self._ground()
        names = [f"x{gas.lower()}" for gas in self.gases]
        retrieve = functools.partial(retrieve_direct_sun, ground, self.retrieval, self.seed)
        fits = context.resumable_map(retrieve, list(enumerate(self._ground_scenes())), "Ground retrievals")
        parts = [kernels_of(fit, "ground", names) for fit in fits]
        inputs = ground.provenance()
        if self.satellite is not None:
            chain = self._orbiting(self.satellite)
            scenes = self._scenes(chain.instrument.name, self.satellite.altitude_km)
            orbit = run_scenarios(chain, scenes, self.seed, context, "Satellite retrievals")
            parts.append(kernels_of(orbit, "satellite", names))
            inputs["satellite"] = f"{chain.provenance()['instrument']}, with '{chain.retrieval.algorithm}'"
        kernels = join_batches(parts).drop_attrs(deep=False)
        kernels.attrs = {f"input_{name}": source for name, source in inputs.items()}
        write_netcdf(path, kernels, KERNELS_FORMAT)
        rows = kernel_rows(kernels, names)
        summary = {
            "retrievals": kernels.sizes["scenario"],
            "converged_fraction": float(kernels["converged"].mean()),
            "kernels": rows,
        }
        profiles = [gas for gas, sigma in self.retrieval.profile_sigma.items() if sigma]
        sections, answer = fts_sections(kernels, rows, names), fts_answer(kernels, rows, names, profiles)
        return Outcome({"kernels": kernels}, summary, sections, inputs, answer=answer)

    def _ground(self) -> Chain:
        numerics = RadiativeTransfer(**dict(self.radiative_transfer))
        return Chain(
            instrument=self.instrument,
            spectroscopy=self.spectroscopy,
            absorption=self.absorption,
            radiative_transfer=numerics,
            truth=self.truth,
        )

    def _orbiting(self, satellite: Satellite) -> Chain:
        """Scale factors name the bands on the ground. The layers are shared, so that the kernels compare."""
        true = self.truth.absorption and self.truth.absorption.model_copy(update={"scale": {}})
        return Chain(
            instrument=satellite.instrument,
            spectroscopy=self.spectroscopy,
            absorption=self.absorption.model_copy(update={"scale": {}}),
            radiative_transfer=RadiativeTransfer(layers=self.radiative_transfer.layers),
            retrieval=satellite.retrieval,
            truth=self.truth.model_copy(update={"absorption": true}),
        )

    def _chains(self) -> list[Chain]:
        return [self._ground(), *([self._orbiting(self.satellite)] if self.satellite else [])]

    def _scenes(self, case: str, altitude_km: float) -> list[Scene]:
        pressure = site_pressure_hpa(self.scene.atmosphere, altitude_km)
        return [self.scene.replace(case=case, sza=sza, surface_pressure=pressure) for sza in self.sza]

    def _ground_scenes(self) -> list[Scene]:
        """The Sun is observed through gaps in any thick cloud."""
        sites = [self._scenes(name, km) for name, km in self.sites.items() if km is not None]
        return [scene.replace(cloud_fraction=0.0) for scenes in sites for scene in scenes]
