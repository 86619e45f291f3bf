"""The simulated soundings of a validation study, with errors from full retrievals or as stated."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import xarray as xr

from carbonsim.analysis.algorithms.sweeps import for_algorithm, on_one_footprint
from carbonsim.analysis.validation.retrieved import learn_errors, predicted_errors, sample_scenes
from carbonsim.analysis.validation.sampling import sample_model
from carbonsim.analysis.validation.settings import GasSettings
from carbonsim.analysis.validation.simulated import (
    Sampling,
    SimulatedGas,
    assumed_errors,
    simulate_soundings,
    sounding_places,
)
from carbonsim.analysis.validation.soundings import Soundings, usable
from carbonsim.config import InputError
from carbonsim.config.units import COLUMN_UNITS
from carbonsim.scenes import Scene
from carbonsim.scenes.gridded.transport_model import load_gas_model
from carbonsim.simulator.chain import Chain


def simulated_soundings(
    gas: str,
    settings: GasSettings,
    sampling: Sampling,
    chain: Chain | None,
    seed: int,
    retrieve: Callable[[Chain, Sequence[Scene], int], xr.Dataset],
) -> Soundings:
    """The known field with the errors of `chain`, or without one with the errors that the study states."""
    unit, simulated = COLUMN_UNITS[gas], settings.simulated
    assert simulated is not None
    swath = (chain or sampling).instrument.swath
    places = sounding_places(sampling, swath, seed, scenes=chain is not None)
    if chain is not None:
        base = Scene(wod=0).replace(**{gas: simulated.field.mean})
        scenes = sample_scenes(places, sampling.retrievals, base, seed)
        if len(scenes) < sampling.retrievals:
            raise InputError(
                f"The simulation has only {len(scenes)} soundings. Raise days or clear_fraction."
            )
        model, misfit = learn_errors(retrieve(chain, scenes, seed), gas)
        errors = predicted_errors(places, gas, model)
        source = (
            f"modelled: the known field along the orbit of {chain.instrument.name}, with the noise, bias "
            f"and kernels of a network fitted to {len(scenes)} '{chain.retrieval.algorithm}' retrievals. On "
            f"the eighth of them kept back, it misses the bias by {misfit['bias']:.2g} {unit} and the noise "
            f"by {misfit['random']:.1%} (rms)"
        )
    else:
        stated = simulated.errors
        assert stated is not None
        errors = assumed_errors(places, gas, stated, seed)
        source = (
            f"assumed: the known field along a modelled orbit, plus a bias of {stated.bias:g} {unit} and "
            f"noise of {stated.noise:g} {unit} that the study states; no spectra were simulated or retrieved"
        )
    soundings = simulate_soundings(places, errors, gas, simulated.field, sampling.start, seed)
    soundings = usable(soundings, gas).drop_dims("layer")
    soundings[gas].attrs["units"] = unit
    if settings.model is None:
        return Soundings(soundings, source, "assumed: the known field, seen through the kernel")
    model_source = f"{load_gas_model(settings.model, gas).provenance}; no kernels applied"
    return Soundings(sample_model(soundings, gas, settings.model), source, model_source)


def retrieval_chain(gas: str, simulated: SimulatedGas, sampling: Sampling, **lines: Any) -> Chain | None:
    """The chain behind a simulated gas, on the footprint of its algorithm's bands; None for stated errors.

    `lines` are its keys `spectroscopy` and `absorption`.
    """
    if (retrieval := simulated.retrieval) is None:
        return None
    key = f"gases.{gas}.simulated"
    simulated.field.check(gas, np.array([sampling.start], "datetime64[ns]"), sampling.start, f"{key}.field")
    prior = retrieval.prior.model_copy(update={gas: simulated.field.mean})
    retrieval = retrieval.model_copy(update={"prior": prior})
    chain = Chain(instrument=sampling.instrument, retrieval=retrieval, **lines)
    try:
        chain = on_one_footprint(for_algorithm(chain, retrieval.algorithm))
        chain.check_spectroscopy()
    except InputError as error:
        raise InputError(f"{key}: {error}") from None
    if gas[1:].upper() not in retrieval.build(chain.forward_model()).gases:
        raise InputError(
            f"{key}.retrieval.algorithm: '{retrieval.algorithm}' gives no {gas} here. Choose another."
        )
    return chain
