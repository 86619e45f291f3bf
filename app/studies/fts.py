"""Column kernels of a solar spectrometer on the ground, beside those of a satellite."""

import functools
from collections.abc import Sequence
from typing import Annotated, Any, Literal

import numpy as np
import xarray as xr
from pydantic import Field

from carbonsim.config import Format, InputError, Model, UserPath, write_netcdf
from carbonsim.execution.context import Context
from carbonsim.instrument.model import InstrumentChoice, load_instrument
from carbonsim.reports.fts import fts_sections
from carbonsim.scenes import Scene
from carbonsim.scenes.dataset import scenes_to_dataset
from carbonsim.simulator.chain import Chain
from carbonsim.simulator.measurement import measure
from carbonsim.simulator.retrieval.fts import FtsSettings, ProfileScaling, site_pressure_hpa
from carbonsim.simulator.retrieval.results import results_to_dataset
from carbonsim.simulator.retrieval.settings import RetrievalSettings
from carbonsim.simulator.rt.settings import RadiativeTransfer
from carbonsim.studies.base import Outcome, Study
from carbonsim.studies.stages.scenarios import join_batches, run_scenarios

KERNELS_FORMAT = Format("kernels", 1)
_SUMMARY_HPA = 300.0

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

    kind: Literal["fts"] = "fts"
    title: str = "Column kernels from the ground and from orbit"
    instrument: InstrumentChoice = Field(default_factory=lambda: load_instrument("fts"))
    """The spectrometer on the ground."""
    spectroscopy: Annotated[Literal["builtin"] | UserPath | None, Field(union_mode="left_to_right")] = None
    """A folder of HITRAN files and solar tables, for both instruments."""
    radiative_transfer: FineRadiativeTransfer = FineRadiativeTransfer()
    """Numerical settings for the spectrometer on the ground."""
    retrieval: FtsSettings = FtsSettings()
    """Its retrieval."""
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
        if self.satellite is not None:
            try:
                self._orbiting(self.satellite).check_chain()
            except InputError as error:
                raise InputError(f"satellite: {error}") from None

    def windows_cm1(self) -> list[tuple[float, float]]:
        return [band.window_cm1() for chain in self._chains() for band in chain.instrument.bands.values()]

    def data_checksums(self) -> list[str]:
        return [chain.provenance()["spectroscopy_checksum"] for chain in self._chains()]

    def run(self, context: Context) -> Outcome:
        path, ground = context.path("kernels.nc"), self._ground()
        retrieve = functools.partial(_retrieve, ground, self.retrieval)
        parts = list(context.resumable_map(retrieve, self._ground_scenes(), "Ground retrievals"))
        parts = [part.assign(platform=_text("ground", part)) for part in parts]
        inputs = ground.provenance()
        if self.satellite is not None:
            chain = self._orbiting(self.satellite)
            scenes = self._scenes(chain.instrument.name, self.satellite.altitude_km)
            orbit = run_scenarios(chain, scenes, self.seed, context, "Satellite retrievals")
            parts.append(orbit.assign(platform=_text("satellite", orbit)))
            inputs["satellite"] = f"{chain.provenance()['instrument']}, with '{chain.retrieval.algorithm}'"
        names = [f"x{gas.lower()}" for gas in self.gases]
        kernels = join_batches([_kept(part, names) for part in parts]).drop_attrs(deep=False)
        kernels.attrs = {f"input_{name}": source for name, source in inputs.items()}
        write_netcdf(path, kernels, KERNELS_FORMAT)
        rows = _kernel_rows(kernels, names)
        summary = {
            "retrievals": kernels.sizes["scenario"],
            "converged_fraction": float(kernels["converged"].mean()),
            "kernels": rows,
        }
        profiles = [gas for gas, sigma in self.retrieval.profile_sigma.items() if sigma]
        sections = fts_sections(kernels, rows, names, profiles)
        return Outcome({"kernels": kernels}, summary, sections, inputs)

    def _ground(self) -> Chain:
        numerics = RadiativeTransfer(**dict(self.radiative_transfer))
        return Chain(instrument=self.instrument, spectroscopy=self.spectroscopy, radiative_transfer=numerics)

    def _orbiting(self, satellite: Satellite) -> Chain:
        return Chain(
            instrument=satellite.instrument, spectroscopy=self.spectroscopy, retrieval=satellite.retrieval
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


def _text(text: str, like: xr.Dataset) -> tuple[str, np.ndarray]:
    return "scenario", np.full(like.sizes["scenario"], text, object)


def _retrieve(chain: Chain, settings: FtsSettings, scene: Scene) -> xr.Dataset:
    model = chain.forward_model("direct_sun")
    result = ProfileScaling(model, settings)(measure(model, scene))
    return scenes_to_dataset([scene], profiles=False).merge(results_to_dataset([result], model.grid))


def _kept(results: xr.Dataset, gases: Sequence[str]) -> xr.Dataset:
    names = ["platform", "case", "sza", "surface_pressure", "converged", "pressure_weight", "level_sigma"]
    names += [gas + part for gas in gases for part in ("", "_random", "_kernel", "_prior_profile")]
    return results[[name for name in (*names, "layer_sigma") if name in results]]


def _kernel_rows(kernels: xr.Dataset, gases: Sequence[str]) -> list[dict[str, Any]]:
    """Each retrieval's noise error, and its kernel in the lowest layer and at 300 hPa."""
    rows = []
    for index in range(kernels.sizes["scenario"]):
        one = kernels.isel(scenario=index)
        row = {name: one[name].item() for name in ("platform", "case", "sza")}
        for gas in gases:
            kernel = one[f"{gas}_kernel"].values
            aloft = np.interp(
                _SUMMARY_HPA, one["surface_pressure"].item() * one["layer_sigma"].values, kernel
            )
            row |= {
                f"{gas}_random": one[f"{gas}_random"].item(),
                f"{gas}_kernel_surface": kernel[-1],
                f"{gas}_kernel_300hpa": aloft,
            }
        rows.append(row)
    return rows
