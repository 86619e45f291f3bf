"""Retrievals over the sea, from calm to a strong wind, in and beside the glint."""

import pytest

from carbonsim.analysis.trade.chain import SharedChain
from carbonsim.scenes import Scene
from carbonsim.simulator.chain import Chain

CHAIN = Chain(spectroscopy="builtin", retrieval={"besd": {"proxy": False}})
GLINT = Scene(sza=30, vza=30, raa=0, water_share=1)


def retrieved(scene, chain=CHAIN):
    return chain.retrieve(chain.simulate([scene])).isel(scenario=0)


@pytest.mark.parametrize(("sza", "vza", "wind_m_s"), [(30, 30, 1), (30, 15, 15), (60, 45, 1)])
def test_the_wind_and_the_gas_come_back(sza, vza, wind_m_s):
    """In the last case 8.5 m/s gives the same continuum, lies nearer to the prior, and costs 0.5 ppm."""
    result = retrieved(GLINT.replace(surface="ocean", sza=sza, vza=vza, wind_m_s=wind_m_s))
    assert result["status"].item() == "ok"
    assert result["wind_m_s_retrieved"].item() == pytest.approx(wind_m_s, rel=0.05)
    assert abs(result["xco2_bias"].item()) < 0.1 * result["xco2_posterior"].item()


def test_a_calm_glint_under_other_particles_than_the_priors_converges():
    """So bright a spectrum needs the wind's Jacobian at 2 um to be right to a few parts in 10,000."""
    result = retrieved(GLINT.replace(sza=20, vza=20, wind_m_s=2.6, aod=0.05, cod=0.07, cth=14))
    assert result["converged"].item()
    assert result["iterations"].item() <= 10


def test_the_linear_analysis_follows_the_full_retrieval_in_the_glint():
    linear, full = (
        SharedChain.of(CHAIN, method).scenarios([GLINT.replace(aod=0.18)]) for method in ("linear", "full")
    )
    assert not linear["relinearised"].item()
    for name in ("xco2_bias", "xco2_posterior"):
        assert linear[name].item() == pytest.approx(full[name].item(), abs=0.002)


@pytest.mark.parametrize(("algorithm", "gas"), [("fsi", "xco2"), ("imlm", "xch4")])
def test_lambertian_algorithms_take_a_clear_glint_for_an_albedo(algorithm, gas):
    retrieval = {"algorithm": algorithm, "prior": {"aod": 0}}
    chain = Chain(spectroscopy="builtin", instrument="sciamachy", retrieval=retrieval)
    scene = GLINT.replace(wind_m_s=12, aod=0, cod=0, wod=0)
    result = retrieved(scene, chain)
    glint = scene.build_surface().kernels(1580 if algorithm == "fsi" else 2330).added.direct(30, 30, 0)[0]
    assert not result["good"] and result["status"].item().startswith("sun glint")
    assert result["albedo_retrieved"].item() == pytest.approx(glint, rel=0.05)
    matt = retrieved(scene.replace(surface="lambertian", albedo_swir1=glint, albedo_swir2=glint), chain)
    assert result[gas].item() == pytest.approx(matt[gas].item(), rel=0.002)
