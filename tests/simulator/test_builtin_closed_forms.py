"""The built-in spectroscopy against sum rules, textbook levels and its own contract; needs no data."""

import numpy as np
import pytest

from carbonsim.config import InputError
from carbonsim.simulator.spectroscopy import builtin
from carbonsim.simulator.spectroscopy.builtin import (
    carbon_dioxide,
    linear,
    methane,
    oxygen,
    rotor,
    sun,
    water,
)
from carbonsim.simulator.spectroscopy.builtin.columns import boltzmann
from carbonsim.simulator.spectroscopy.molecules import GASES, partition_sum

RIGID = rotor.Rotor(27.0, 14.0, 9.0)


@pytest.mark.parametrize("ell", [0, 1, 2])
def test_honl_london_factors_sum_to_the_degeneracy(ell):
    j = np.arange(ell, 40)
    assert sum(linear.honl_london(j, step, ell) for step in (-1, 0, 1)) == pytest.approx(2 * j + 1)


def test_rigid_rotor_levels_match_the_closed_forms():
    a, b, c = RIGID.a, RIGID.b, RIGID.c
    root = 2 * np.sqrt((b - c) ** 2 + (a - c) * (a - b))
    expected = {
        (1, 0, 1): b + c,
        (1, 1, 1): a + c,
        (1, 1, 0): a + b,
        (2, 0, 2): 2 * (a + b + c) - root,
        (2, 1, 2): a + b + 4 * c,
        (2, 1, 1): a + 4 * b + c,
        (2, 2, 1): 4 * a + b + c,
        (2, 2, 0): 2 * (a + b + c) + root,
        (3, 2, 2): 4 * (a + b + c),
    }
    for (j, ka, kc), energy in expected.items():
        levels = rotor.levels(RIGID, j)
        assert levels.energy[(levels.ka == ka) & (levels.kc == kc)] == pytest.approx([energy])


@pytest.mark.parametrize(("axis", "ka_change"), [("a", 0), ("b", 1)])
@pytest.mark.parametrize("j", [1, 4, 11])
def test_rotor_strengths_obey_the_sum_rule_and_selection_rules(j, axis, ka_change):
    lower = rotor.levels(RIGID, j)
    total = np.zeros(2 * j + 1)
    for step in (-1, 0, 1):
        upper = rotor.levels(RIGID, j + step)
        strength = (upper.vectors.T @ rotor.direction_cosine(j, step, axis) @ lower.vectors) ** 2
        total += strength.sum(axis=0)
        up, low = np.nonzero(strength > 1e-12)
        assert np.all((upper.ka[up] - lower.ka[low]) % 2 == ka_change)
        assert np.all((upper.kc[up] - lower.kc[low]) % 2 == 1)
    assert total == pytest.approx(2 * j + 1)


def test_oxygen_triplet_gives_the_microwave_lines_at_56_and_62_ghz():
    ground = linear.State(0.0, oxygen.GROUND[2], oxygen.GROUND[4])
    pair, share = oxygen.triplet_levels(ground, np.array([2]))
    gigahertz = 29.9792458 * (ground.energy(np.array([1, 3])) - pair[0])
    assert gigahertz == pytest.approx([56.265, 62.486], abs=0.01)
    assert share.sum() == pytest.approx(1)


def test_methane_sublevels_have_the_tetrahedral_species():
    a, e, f = 5, 2, 3
    species = {0: [a], 1: [f], 2: [e, f], 3: [f, f, a], 4: [e, f, f, a], 6: [e, f, f, f, a, a]}
    for j, weights in species.items():
        assert sorted(methane.fine_structure(j)[1]) == weights


def test_levels_and_spin_weights_reproduce_the_tabulated_partition_sums():
    h2o = ch4 = 0.0
    for j in range(19):
        levels = rotor.levels(water.rotor_of("000"), j)
        h2o += (2 * j + 1) * np.sum(water.spin_weight(levels.ka, levels.kc) * boltzmann(levels.energy, 200))
        ch4 += (2 * j + 1) * methane.fine_structure(j)[1].sum() * boltzmann(methane.GROUND.energy(j), 200)
    assert h2o == pytest.approx(partition_sum("H2O", 1, 200), rel=1e-3)
    assert ch4 == pytest.approx(partition_sum("CH4", 1, 200), rel=1e-3)


def test_a_symmetric_molecule_lacks_odd_levels():
    states = carbon_dioxide.STATES[1]
    band = linear.LinearBand(states["30012"], states["00001"], 1.0, symmetric=True)
    lines = linear.band_lines(band, carbon_dioxide.BROADENING)
    lowest = np.unique(lines["lower_energy"])[:3] / states["00001"].b
    assert lowest == pytest.approx([0, 6, 20], rel=1e-4)


@pytest.mark.parametrize("gas", GASES)
def test_lines_are_physical_and_do_not_depend_on_range_or_call(gas):
    everything = builtin.builtin_lines(gas, 0, 20000)
    assert everything.gases == (gas,)
    assert np.all(np.diff(everything.wavenumber) >= 0)
    assert min(everything.intensity.min(), everything.gamma_air.min()) > 0
    assert everything.lower_energy.min() > -1e-9
    builtin._all_lines.cache_clear()
    for low, high in builtin.WINDOWS_CM1:
        assert (
            builtin.builtin_lines(gas, low, high).checksum() == everything.select(gas, low, high).checksum()
        )
    assert len(builtin.builtin_lines(gas, 9000, 9100)) == 0


def test_bad_input_is_named():
    with pytest.raises(InputError, match="C02"):
        builtin.builtin_lines("C02", 6000, 6100)
    with pytest.raises(InputError, match="positive"):
        builtin.builtin_solar([6000.0, 0.0])


def test_sun_does_not_depend_on_the_grid():
    grid = np.linspace(13300, 13320, 600)
    irradiance = builtin.builtin_solar(grid)
    assert builtin.builtin_solar(grid[::-1].reshape(2, -1)).ravel() == pytest.approx(irradiance[::-1])
    assert builtin.builtin_solar(grid[297]) == pytest.approx(irradiance[297])


def test_solar_continuum_is_plancks_law_at_a_tabulated_temperature():
    from scipy.constants import c, h, k

    metres, kelvin = 1e-6, dict(sun.BRIGHTNESS)[1000]
    per_m2_m_sr = 2 * c / metres**4 / np.expm1(h * c / (metres * k * kelvin))
    assert sun.continuum(np.array(1e4)) == pytest.approx(per_m2_m_sr * 1e-13 * 6.794e-5, rel=1e-3)
