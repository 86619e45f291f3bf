"""The first two stages of a mission study, to call alone from Python."""

import json
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any, get_args

import numpy as np
import xarray as xr

from carbonsim.config import InputError, open_netcdf, units
from carbonsim.config.document import Document
from carbonsim.config.model import validate
from carbonsim.instrument import Instrument
from carbonsim.scenes import Scene
from carbonsim.scenes.dataset import VARIABLES
from carbonsim.scenes.generators import TEXT_KEYS
from carbonsim.scenes.regions import region_of
from carbonsim.scenes.scene import ProfileName
from carbonsim.simulator.chain import POLARISED_TRUTH, Chain
from carbonsim.simulator.formats import SPECTRA_FORMAT
from carbonsim.simulator.level1 import TRUE_SCENE, soundings_from_dataset
from carbonsim.simulator.retrieval.prior import prior_cautions
from carbonsim.simulator.sounding import Sounding

# Variables whose values in a wrong unit could still lie within their limits.
_UNITS = {
    **dict.fromkeys(("sza", "vza", "raa"), ("degree", units.DEGREES)),
    **{f"{name}_profile_pressure": ("hPa", units.HECTOPASCALS) for name in get_args(ProfileName)},
    "h2o_profile": ("ppm", units.GASES["h2o"].factors()),
    "sun_velocity": ("m s-1", units.METRES_PER_SECOND),
}


def simulate_spectra(scenes: Scene | Sequence[Scene], *, seed: int = 0, **settings: Any) -> xr.Dataset:
    """Simulate the Level 1 spectra that an instrument would measure.

    Args:
        scenes: one scene or several.
        seed: fixes the noise, and all else that `truth` draws.
        **settings: the study keys `instrument` (by default CarbonSat), `spectroscopy`, `absorption`,
            `radiative_transfer` and `truth`. ``truth={"noise": True}`` adds noise.

    Returns:
        `radiance` and its `noise` on (scenario, pixel) in photons s-1 cm-2 nm-1 sr-1, each pixel's `band` and
        `wavelength` in nm, and the keys of the scenes.
    """
    chain = validate(Chain, Document(settings, "simulate_spectra"))
    return chain.spectra_dataset(chain.simulate([scenes] if isinstance(scenes, Scene) else scenes, seed))


def retrieve(spectra: xr.Dataset | Path | str, **settings: Any) -> xr.Dataset:
    """Retrieve gas columns from Level 1 spectra, by default with BESD/C (Buchwitz et al. 2013).

    Args:
        spectra: a dataset or a file in the Level 1 format, as from `simulate_spectra`.
        **settings: the study keys `instrument`, `spectroscopy`, `absorption`, `radiative_transfer` and
            `retrieval`. The instrument defaults to the one stored with the spectra.

    Returns:
        The variables of `scenarios.nc` along `scenario`, such as `xco2`, `xco2_posterior` and `good`. XCO2 is
        in ppm, and the other gases in ppb.
    """
    source = "spectra" if isinstance(spectra, xr.Dataset) else str(spectra)
    if not isinstance(spectra, xr.Dataset):
        with open_netcdf(spectra, SPECTRA_FORMAT) as stored:
            spectra = stored.load()
    if "instrument" not in settings:
        settings["instrument"] = stored_instrument(spectra, source)
    chain = validate(Chain, Document(settings, "retrieve"))
    chain.check_chain()
    results = retrieve_dataset(chain, spectra, source)
    cautions = chain.cautions_for_measured() if results.attrs["origin"] == "measured" else []
    cautions += polariser_cautions(chain, spectra) + chain.retrieval.cautions()
    for caution in cautions + prior_cautions(results, chain.retrieval.algorithm):
        warnings.warn(caution, stacklevel=2)
    return results


def retrieve_dataset(chain: Chain, spectra: xr.Dataset, source: str) -> xr.Dataset:
    """The results, with whatever else the spectra say of each sounding, such as its time and place."""
    simulated = spectra.attrs.get("origin") == "simulated"
    chain = chain if simulated else chain.for_measured_spectra()
    check_priors(chain, spectra, source)
    results = chain.retrieve(read_soundings(spectra, chain.instrument, source), simulated)
    if not simulated:  # the scene's defaults are no truth
        assumed = [name for name in (*VARIABLES.values(), "aod_nir") if name not in spectra]
        results = results.drop_vars(assumed, errors="ignore")
    carried = {
        name: xr.Variable("scenario", variable.values, variable.attrs)
        for name, variable in spectra.variables.items()
        if variable.dims == ("scenario",) and name not in (*results.variables, TRUE_SCENE)
    }
    return results.assign(carried).assign_attrs(origin="simulated" if simulated else "measured")


def polariser_cautions(chain: Chain, spectra: xr.Dataset) -> list[str]:
    """A warning if polarised light came through a polariser, and the retrieval is to take it as scalar."""
    source = str(spectra.attrs.get("input_polarisation"))
    scalar_truth = spectra.attrs.get("origin") == "simulated" and POLARISED_TRUTH not in source
    if chain.radiative_transfer.polarisation or scalar_truth:
        return []
    rows = (
        spectra[own].transpose(..., "stokes") if (own := f"mueller_{name}") in spectra else band.mueller
        for name, band in chain.instrument.bands.items()
    )
    if not any(np.asarray(row)[..., 1:3].any() for row in rows):
        return []
    return [
        "These spectra were taken through a polariser, and the retrieval takes the light as unpolarised, "
        "which biases the gases. Set radiative_transfer.polarisation to true, unless that is intended."
    ]


def check_priors(chain: Chain, spectra: xr.Dataset, source: str) -> None:
    """Refuse a prior that is to come from the spectra, if they lack it: a default would pass for known."""
    retrieval = chain.retrieval
    remedies = {
        VARIABLES[key]: f"give retrieval.prior.{key} a value"
        for key, value in retrieval.prior
        if value is None and key in VARIABLES and key != "atmosphere" and f"{key[1:]}_profile" not in spectra
    }
    if retrieval.algorithm == "besd" and retrieval.besd.albedo_prior == "truth":
        for band in chain.instrument.bands.values():
            remedies[f"albedo_{region_of(band.centre_nm)}"] = "set retrieval.besd.albedo_prior to continuum"
    for name, remedy in remedies.items():
        if name not in spectra:
            raise InputError(f"{source} has no '{name}' to take as the prior. Add it, or {remedy}.")


def read_soundings(spectra: xr.Dataset, instrument: Instrument, source: str) -> list[Sounding]:
    """The soundings of a user's dataset, in which a value or profile without `scenario` serves them all."""
    count = count_soundings(spectra, source)
    spectra = spectra.reset_coords()
    ranks = dict.fromkeys((*VARIABLES.values(), "sun_distance", "sun_velocity"), 1)
    for name in get_args(ProfileName):
        values, pressure = f"{name}_profile", f"{name}_profile_pressure"
        ranks |= {values: 2, pressure: 2}
        if values in spectra and (
            pressure not in spectra
            or {*spectra[pressure].dims, "scenario"} != {*spectra[values].dims, "scenario"}
        ):
            raise InputError(f"{source}: '{values}' needs '{pressure}' in hPa on the same levels. Add it.")
    for name in ranks.keys() & spectra.keys():
        variable = spectra[name]
        if "scenario" not in variable.dims:
            variable = variable.expand_dims(scenario=count)
        if variable.ndim != ranks[name]:
            wanted = "scenario" if ranks[name] == 1 else "scenario and a level"
            raise InputError(f"{source}: '{name}' has the dimensions {spectra[name].dims}. Give it {wanted}.")
        if name not in TEXT_KEYS and variable.dtype.kind not in "fiu":
            raise InputError(f"{source}: '{name}' holds no numbers. Convert it.")
        spectra[name] = variable.transpose("scenario", ...)
    for name in {"wavelength", "radiance", "noise"} & spectra.keys():
        if spectra[name].dtype.kind not in "fiu" or not {*spectra[name].dims} <= {"scenario", "pixel"}:
            raise InputError(f"{source}: give '{name}' as numbers, along scenario and pixel only.")
    for name, (ours, factors) in _UNITS.items():
        stated = spectra[name].attrs.get("units", ours) if name in spectra else ours
        if factors.get(units.spelling(stated)) != 1:
            raise InputError(f"{source}: '{name}' has the units {stated!r}. Convert it to '{ours}'.")
    return soundings_from_dataset(spectra, instrument, source)


def count_soundings(spectra: xr.Dataset, source: str) -> int:
    if not spectra.sizes.get("scenario"):
        raise InputError(f"{source} has no soundings. Put them along a dimension called 'scenario'.")
    return spectra.sizes["scenario"]


def stored_instrument(spectra: xr.Dataset, source: str) -> dict[str, Any]:
    try:
        return dict(json.loads(spectra.attrs["instrument"]))
    except (KeyError, ValueError, TypeError):
        raise InputError(
            f"{source} does not describe its instrument. Give one with --instrument or the key 'instrument'."
        ) from None
