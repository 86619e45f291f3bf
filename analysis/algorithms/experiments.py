"""Example fits, kernels by perturbation, and repeated noise on one spectrum."""

from dataclasses import dataclass, replace

import numpy as np
import xarray as xr
from pydantic import Field

from carbonsim.analysis.algorithms.sweeps import errors_only, labelled
from carbonsim.config import Model
from carbonsim.config.units import UNIT_FRACTIONS
from carbonsim.scenes import Scene
from carbonsim.simulator.chain import Chain

# Of the column. Larger steps saturate the lines of the thin layers at the top.
_ADDED_SHARE = 5e-4
_DRAWS_AT_ONCE = 100
_DARK_GROUND = Scene(
    sza=65, albedo_nir=0.02, albedo_swir1=0.025, albedo_swir2=0.025, aod=0, cod=0, wod=0, xco=50
)


class NoiseDraws(Model):
    """Retrievals of one spectrum with fresh noise each time. A count of 0 skips its experiment."""

    count: int = Field(300, ge=0, le=100_000)
    """Draws for the base scene, whose scatter tests the reported errors."""
    dark_count: int = Field(500, ge=0, le=100_000)
    """Draws for `dark_scene`, which show what dropping negative CO columns does to a mean."""
    dark_scene: Scene = _DARK_GROUND
    """A scene whose CO noise is as large as its column. By default, clean air over dark ground."""


@dataclass(frozen=True)
class Draws:
    """Some draws of one experiment. Draw 0 is free of noise."""

    experiment: str
    chain: Chain
    scene: Scene
    seed: int
    numbers: range


def plan_draws(experiment: str, chain: Chain, scene: Scene, seed: int, count: int) -> list[Draws]:
    numbers = range(count + 1 if count else 0)
    return [
        Draws(experiment, chain, scene, seed, numbers[start : start + _DRAWS_AT_ONCE])
        for start in numbers[::_DRAWS_AT_ONCE]
    ]


def run_draws(draws: Draws) -> xr.Dataset:
    chain = draws.chain
    clean = chain.measure(draws.scene, seed=draws.seed)
    soundings = []
    for number in draws.numbers:
        generator = np.random.default_rng([draws.seed, number])
        noisy = {band: spectrum.with_noise(generator) for band, spectrum in clean.spectra.items()}
        soundings.append(replace(clean, spectra=noisy) if number else clean)
    results = labelled(errors_only(chain.retrieve(soundings)), experiment=draws.experiment)
    return results.assign(draw=("scenario", np.array(draws.numbers)))


def perturbation_kernels(task: tuple[Chain, Scene]) -> xr.Dataset:
    """Column kernels as Buchwitz et al. (2004) define them: retrieved over added molecules, layer by layer.

    `<gas>_kernel_reported` is the kernel that the algorithm attaches to the sounding, from its derivatives.
    """
    chain, scene = task
    truth = chain.forward_model().column(scene)
    gases = chain.retrieval.build(chain.forward_model()).gases
    plain = chain.retrieve([chain.measure(scene, column=truth)], simulated=False)
    kernels = plain[["sza", "surface_pressure", "layer_sigma"]].drop_attrs(deep=False)
    for gas in gases:
        name, added = f"x{gas.lower()}", _ADDED_SHARE * truth.column_average(gas)
        steps = np.diag(added * UNIT_FRACTIONS[gas.lower()] / truth.pressure_weights())
        columns = [truth.with_gas(gas, truth.mole_fraction[gas] + step) for step in steps]
        moved = chain.retrieve([chain.measure(scene, column=column) for column in columns], simulated=False)
        kernel = (moved[name].values - plain[name].values) / added
        kernels[f"{name}_kernel"] = (("scenario", "layer"), kernel[None], {"units": "1"})
        reported = plain.get(f"{name}_kernel", np.full((1, truth.grid.layers), np.nan))
        kernels[f"{name}_kernel_reported"] = (("scenario", "layer"), np.asarray(reported), {"units": "1"})
    return labelled(kernels, algorithm=chain.retrieval.algorithm)


def example_fits(task: tuple[Chain, Scene, int]) -> xr.Dataset:
    """Each window of the fit to one noisy spectrum, along `pixel`."""
    chain, scene, seed = task
    sounding = chain.measure(scene, np.random.default_rng(seed), seed=seed)
    parts = []
    for fit in chain.retrieval.build(chain.forward_model()).curves(sounding):  # type: ignore[attr-defined]
        texts = {"algorithm": chain.retrieval.algorithm, "gas": fit.gas}
        columns = {name: np.full(fit.measured.size, text, object) for name, text in texts.items()}
        columns |= {
            name: getattr(fit, name) for name in ("wavelength_nm", "measured", "modelled", "absorption")
        }
        parts.append(xr.Dataset({name: ("pixel", values) for name, values in columns.items()}))
    return xr.concat(parts, "pixel")
