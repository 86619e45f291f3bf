import numpy as np
import pytest

from carbonsim.config import InputError
from carbonsim.scenes.particles.rayleigh import rayleigh_cross_section, rayleigh_optics
from carbonsim.scenes.particles.tabulated import particle_optics


def test_cross_section_matches_the_rational_fit_of_bodhaine():
    um = np.linspace(0.5, 0.85, 8)
    numerator = 1.0455996 - 341.29061 / um**2 - 0.90230850 * um**2
    denominator = 1 + 0.0027059889 / um**2 - 85.968563 * um**2
    np.testing.assert_allclose(rayleigh_cross_section(1e3 * um), 1e-28 * numerator / denominator, rtol=3e-4)


def test_extinction_tends_to_the_inverse_fourth_power():
    extinction = rayleigh_optics().extinction([550, 1600, 2400])
    assert extinction[0] == pytest.approx(1)
    assert extinction[1] / extinction[2] == pytest.approx(1.5**4, rel=3e-3)


@pytest.mark.parametrize("cosine", [-1, 0, 0.4])
def test_phase_function_is_chandrasekhars_for_the_depolarisation_of_air(cosine):
    gamma = 0.0277 / (2 - 0.0277)
    expected = 0.75 * (1 + 3 * gamma + (1 - gamma) * cosine**2) / (1 + 2 * gamma)
    assert rayleigh_optics().phase_function([760], cosine) == pytest.approx([expected], rel=2e-4)


def test_air_is_a_kind_of_particle_that_does_not_absorb():
    assert particle_optics("air") is rayleigh_optics()
    assert rayleigh_optics().single_scattering_albedo([760, 2000]).tolist() == [1, 1]


def test_micrometres_are_refused():
    with pytest.raises(InputError, match=r"0\.76 nm"):
        rayleigh_cross_section(0.76)
