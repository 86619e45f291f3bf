"""Studies that simulate in their own way still follow the keys under `truth`."""

import pytest

from carbonsim.analysis.budget.perturbation import retrieve_perturbed
from carbonsim.analysis.fluorescence import fit_scenes
from carbonsim.scenes import Scene
from carbonsim.simulator.chain import Chain
from carbonsim.simulator.retrieval.besd.dvcf import fit_dvcf


def chain(truth, *dropped):
    instrument = {"extends": "carbonsat", "bands": dict.fromkeys(dropped)}
    return Chain(
        instrument=instrument, spectroscopy="builtin", truth=truth, retrieval={"besd": {"proxy": False}}
    )


LAYERS = {"radiative_transfer": {"layers": 30}}


def test_the_budgets_baseline_is_the_chains_own_bias():
    own, ideal = (chain(truth, "nir", "swir2") for truth in (LAYERS, {}))
    bias, other = (retrieve_perturbed(each, None, [Scene()])["xco2_bias"].item() for each in (own, ideal))
    assert bias == pytest.approx(own.retrieve(own.simulate([Scene()]))["xco2_bias"].item(), abs=1e-6)
    assert abs(bias - other) > 1e-4


def test_fluorescence_is_fitted_to_the_chains_own_spectra():
    own, ideal, scene = chain(LAYERS, "swir1", "swir2"), chain({}, "swir1", "swir2"), Scene(vcf=1.0)
    vcf, other = (fit_scenes(each, 0, [(0, scene)])["vcf_dvcf"].item() for each in (own, ideal))
    assert (
        vcf == fit_dvcf(own.simulate([scene])[0], own.forward_model(), own.retrieval.besd.dvcf).vcf != other
    )
