from typing import get_args

import numpy as np
import pytest

from carbonsim.config import InputError
from carbonsim.scenes.atmosphere.afgl import afgl_atmosphere
from carbonsim.scenes.scene import AtmosphereName


@pytest.mark.parametrize("name", get_args(AtmosphereName))
def test_levels_run_downwards_in_hydrostatic_balance(name):
    air = afgl_atmosphere(name)
    assert (np.diff(air.pressure_hpa) > 0).all()
    assert air.altitude_km[[0, -1]].tolist() == [120, 0]
    low = air.altitude_km <= 20
    scale_height_km = 287.05 * air.temperature_k[low] / 9.80665 / 1e3
    thickness_km = np.trapezoid(scale_height_km, np.log(air.pressure_hpa[low]))
    assert thickness_km == pytest.approx(20, rel=0.01)


def test_us_standard_has_the_defined_temperatures_and_gases_in_mol_per_mol():
    air = afgl_atmosphere("us_standard")
    assert air.temperature_k[-1] == pytest.approx(288.15, abs=0.1)
    assert air.temperature_k[air.altitude_km == 15] == pytest.approx(216.65, abs=0.1)
    surface = {gas: values[-1] for gas, values in air.mole_fraction.items()}
    expected = {"H2O": 7.75e-3, "CO2": 330e-6, "N2O": 320e-9, "CO": 150e-9, "CH4": 1.7e-6, "O2": 0.209}
    assert surface == pytest.approx(expected, rel=1e-3)


def test_each_name_has_its_own_climate():
    names = ["subarctic_winter", "midlatitude_winter", "us_standard"]
    names += ["subarctic_summer", "midlatitude_summer", "tropical"]
    assert (np.diff([afgl_atmosphere(name).mole_fraction["H2O"][-1] for name in names]) > 0).all()


def test_a_caller_cannot_spoil_the_shared_arrays():
    with pytest.raises(ValueError, match="read-only"):
        afgl_atmosphere("tropical").mole_fraction["CO2"][0] = 0


def test_a_misspelt_name_gets_a_suggestion():
    with pytest.raises(InputError, match="Did you mean 'tropical'"):
        afgl_atmosphere("tropicl")
