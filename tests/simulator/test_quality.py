"""The quality filter of BESD/C, and the gas priors that follow a study's scenes."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import carbonsim
from carbonsim.config import with_overrides
from carbonsim.scenes import Scene
from carbonsim.simulator.chain import Chain
from carbonsim.simulator.retrieval.besd.linear import LinearBesd

STORED = Path(__file__).parents[1] / "formats" / "studies"
CHAIN = Chain.model_validate({"spectroscopy": "builtin", "retrieval": {"besd": {"proxy": False}}})
ONE_SCENE = {"spectroscopy": "builtin", "keep_spectra": False, "retrieval": {"besd": {"proxy": False}}}
TODAY = {"scenes.base.xco2": 425, "scenes.base.xch4": 1930}


def both_methods(sounding, **changes):
    chain = with_overrides(CHAIN, {f"retrieval.{key}": value for key, value in changes.items()})
    settings, model = chain.retrieval, chain.forward_model()
    return [
        method(sounding)
        for method in (settings.build(model), LinearBesd(model, settings.prior, settings.besd))
    ]


def test_a_residual_far_above_the_noise_is_flagged():
    sounding, generator = CHAIN.measure(Scene()), np.random.default_rng(0)
    spectra = {
        band: replace(s, radiance=s.radiance + 2 * s.noise * generator.standard_normal(s.noise.size))
        for band, s in sounding.spectra.items()
    }
    for result in both_methods(replace(sounding, spectra=spectra)):
        assert result["chi2"] == pytest.approx(4, rel=0.1)
        assert (result["converged"], result["good"], result["status"]) == (True, False, "chi-square too high")
    assert all(
        r["good"] for r in both_methods(replace(sounding, spectra=spectra), **{"besd.quality.max_chi2": 5})
    )


def test_a_surface_pressure_far_from_its_prior_is_named():
    sounding = CHAIN.measure(Scene())
    for result in both_methods(sounding, **{"prior.surface_pressure_error": 9.1}):
        assert not result["good"] and "surface_pressure far from its prior" in result["status"]
    assert all(result["good"] for result in both_methods(sounding, **{"prior.surface_pressure_error": 2}))


def test_the_gas_priors_follow_the_base_scene_unless_they_are_set():
    def prior(study, overrides=()):
        own = carbonsim.load_study(study, overrides).retrieval.prior
        return own.xco2, own.xch4

    assert prior("carbonsat", TODAY) == prior(carbonsim.load_study("trade-snr"), TODAY) == (425, 1930)
    assert prior("carbonsat", TODAY | {"retrieval.prior.xco2": 400}) == (400, 1930)
    assert prior(STORED / "mission.yaml", TODAY) == (390, 1694)
    profile = {"co2": {"pressure_hpa": [1, 1000], "values": [410, 410]}}
    assert prior({"scenes": {"base": {"profiles": profile, "co2_enhancement": 9}}})[0] == pytest.approx(410)


def test_todays_gases_come_back_without_bias_and_a_distant_prior_is_warned_of():
    summary = carbonsim.run(ONE_SCENE, None, TODAY, jobs=1, progress=False).attrs
    assert abs(summary["xco2_bias"]) < 0.05 and abs(summary["xch4_bias"]) < 0.3 and not summary["warnings"]
    with pytest.warns(UserWarning, match="425 against 390 ppm.*retrieval.prior.xco2"):
        carbonsim.run(ONE_SCENE, None, TODAY | {"retrieval.prior.xco2": 390}, jobs=1, progress=False)


def test_a_study_of_version_1_keeps_its_filter_its_wfm_doas_and_its_budget():
    old, new = (
        carbonsim.load_study(study, {"seed": 1}) for study in (STORED / "budget.yaml", "error-budget")
    )
    for study, expected in ((old, (None, None, "table", False)), (new, (3, 4, "retrieved", True))):
        limits, albedo = study.retrieval.besd.quality, study.retrieval.wfm_doas.albedo
        assert (limits.max_chi2, limits.max_prior_distance, albedo, study.budget.tolerances) == expected
