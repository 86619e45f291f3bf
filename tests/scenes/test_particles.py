"""Comparisons print their largest differences; `pytest -s` shows them."""

import re
from typing import get_args

import h5py
import miepython
import numpy as np
import pytest
import xarray as xr
from scipy.stats import gamma
from threadpoolctl import threadpool_limits

from carbonsim.config import InputError
from carbonsim.scenes.particles.tabulated import AerosolType, ParticleKind, _built_in, particle_optics

KINDS = get_args(ParticleKind)
OPAC_NUMBERS = {
    "continental_clean": {"waso80": 2600, "inso00": 0.15},
    "continental_average": {"waso80": 7000, "inso00": 0.4, "soot00": 8300},
    "continental_polluted": {"waso80": 15700, "inso00": 0.6, "soot00": 34300},
    "urban": {"waso80": 28000, "inso00": 1.5, "soot00": 130000},
    "desert": {"waso80": 2000, "minm00": 269.5, "miam00": 30.5, "micm00": 0.142},
    "maritime": {"waso80": 1500, "ssam80": 20, "sscm80": 3.2e-3},
}


def assert_within(label, difference, limit):
    print(f"\n{label}: {np.min(difference):+.4f} to {np.max(difference):+.4f}", end="")
    assert np.abs(difference).max() < limit


def phase_at(optics, wavelength_nm, angle_deg):
    return np.array([optics.phase_function(wavelength_nm, c) for c in np.cos(np.radians(angle_deg))])


def opac_mixture(folder, kind):
    """OPAC's own results, mixed by number: wavelength, angle, extinction, scattering, g and phase."""
    extinction = scattering = forward = phase = 0
    for name, number in OPAC_NUMBERS[kind].items():
        lines = (folder / name).read_text().splitlines()
        bulk = np.loadtxt([line[1:] for line in lines if re.match(r"#\s+\d", line)])
        angular = np.loadtxt(lines)
        used = (bulk[:, 0] >= 0.5) & (bulk[:, 0] <= 2.5)
        extinction += number * bulk[used, 1]
        scattering += number * bulk[used, 2]
        forward += number * bulk[used, 2] * bulk[used, 5]
        phase += number * 4 * np.pi * angular[:, 1:][:, used]
    wavelength_nm = 1e3 * bulk[used, 0]
    return wavelength_nm, angular[:, 0], extinction, scattering, forward / scattering, phase / scattering


@pytest.mark.parametrize("kind", get_args(AerosolType))
def test_aerosols_match_the_results_of_opac(shared, kind):
    nm, angle, extinction, scattering, g, phase = opac_mixture(shared / "earth/optics/opac", kind)
    ours = particle_optics(kind)
    relative = extinction / np.interp(550, nm, extinction)
    assert_within(f"{kind} extinction", ours.extinction(nm) / relative - 1, 0.01)
    assert_within(f"{kind} albedo", ours.single_scattering_albedo(nm) - scattering / extinction, 0.003)
    assert_within(f"{kind} g", ours.moments(nm, 2)[:, 1] - g, 0.005)
    # Sea salt hardly absorbs, so its sharp resonances make the glory depend on the grid of radii.
    limit = 0.07 if kind == "maritime" else 0.05
    assert_within(f"{kind} phase", (phase_at(ours, nm, angle) / phase - 1)[angle >= 5], limit)


def test_ice_is_close_to_the_general_habit_mixture_of_the_same_radius(shared):
    with xr.open_dataset(shared / "earth/optics/baum-general-habit-mixture_ice_scattering.nc") as file:
        baum = file.sel(effective_radius=25e-6, method="nearest").sel(wavenumber=slice(4001, 19999)).load()
    nm = 1e7 / baum.wavenumber.values.astype(float)
    ice = particle_optics("ice")
    extinction = baum.mass_extinction_coefficient.values
    relative = extinction / extinction[np.argmin(abs(nm - 550))]
    assert_within("Baum extinction", ice.extinction(nm) / relative - 1, 0.03)
    assert_within("Baum g", ice.moments(nm, 2)[:, 1] - baum.asymmetry_factor.values, 0.03)
    albedo, theirs = ice.single_scattering_albedo(nm), baum.single_scattering_albedo.values
    assert_within("Baum albedo", albedo - theirs, 0.025)
    swir2 = (nm >= 1925) & (nm <= 2095)
    assert_within("Baum absorption, 1925-2095 nm", (1 - albedo[swir2]) / (1 - theirs[swir2]) - 1, 0.15)


def test_ice_has_the_side_and_backscatter_of_modis_collection_6(shared):
    with h5py.File(shared / "earth/optics/ice_MODIS6.h5") as file:
        modis = file["ice_cloud_MODIS6_070/Properties"]
        nm = 1e7 / modis["wave_number"][:]
        series = modis["phase_function_moment"][:, :, 0]
    ice = particle_optics("ice")
    assert_within("MODIS g", ice.moments(nm, 2)[:, 1] - series[:, 1] / 3, 0.02)
    angle = np.arange(60, 176)
    theirs = np.polynomial.legendre.legval(np.cos(np.radians(angle)), series.T).T
    assert_within("MODIS phase, 60-175 degrees", phase_at(ice, nm, angle) / theirs - 1, 0.2)


def test_droplets_match_the_efficiencies_of_miepython_at_2000_nm():
    radius_um = np.linspace(1, 28, 300)
    area = gamma.pdf(radius_um, 10)
    extinction, scattering, _, g = miepython.efficiencies(1.2969 - 1.1e-3j, 2 * radius_um, 2.0)
    water = particle_optics("water")
    albedo = area @ scattering / (area @ extinction)
    assert_within("water albedo", water.single_scattering_albedo([2000]) - albedo, 0.002)
    asymmetry = area @ (scattering * g) / (area @ scattering)
    assert_within("water g", water.moments([2000], 2)[:, 1] - asymmetry, 0.002)


def test_droplets_show_the_cloudbow():
    angle = np.arange(100, 170)
    assert 139 <= angle[np.argmax(phase_at(particle_optics("water"), 760, angle))] <= 144


@pytest.mark.parametrize("kind", KINDS)
def test_moments_are_the_integrals_of_the_phase_function_between_table_nodes(kind):
    optics = particle_optics(kind)
    nm = [512, 763, 1611, 1937]
    node, weight = np.polynomial.legendre.leggauss(500)
    angle = np.pi * (node + 1) / 2
    weighted = phase_at(optics, nm, np.degrees(angle)).T * weight * np.sin(angle) * np.pi / 4
    integrals = weighted @ np.polynomial.legendre.legvander(np.cos(angle), 128)
    np.testing.assert_allclose(optics.moments(nm, 129), integrals, atol=1e-4)
    np.testing.assert_allclose(optics.moments(nm, 2), integrals[:, :2], atol=1e-4)


@pytest.mark.parametrize("kind", KINDS)
def test_properties_are_physical_and_without_kinks(kind):
    optics = particle_optics(kind)
    nm = np.linspace(500, 2500, 8001)
    albedo = optics.single_scattering_albedo(nm)
    phase = phase_at(optics, nm, [0, 30, 100, 140, 180])
    assert optics.extinction([550]) == pytest.approx([1])
    assert albedo.min() > 0.5 and albedo.max() <= 1
    assert phase.min() > 0
    curves = np.vstack([optics.extinction(nm), albedo, 1 - optics.moments(nm, 2)[:, 1], phase])
    assert np.abs(np.diff(np.log(curves), 2)).max() < 2e-4


@pytest.mark.parametrize("kind", ["ice", "air"])
def test_bad_arguments_are_named(kind):
    optics = particle_optics(kind)
    for nm in (499.0, 2501.0, np.nan):
        for method, more in [
            (optics.extinction, ()),
            (optics.single_scattering_albedo, ()),
            (optics.moments, (4,)),
            (optics.phase_function, (0.5,)),
        ]:
            with pytest.raises(InputError, match="between 500 and 2500 nm"):
                method([760, nm], *more)
    with pytest.raises(InputError, match="1 to 129"):
        optics.moments([760], 130)
    with pytest.raises(InputError, match="cosine"):
        optics.phase_function([760], 120)
    assert optics.phase_function([760], -1 - 1e-15) == optics.phase_function([760], -1)


def test_a_misspelt_kind_gets_a_suggestion():
    with pytest.raises(InputError, match="Did you mean 'desert'"):
        particle_optics("dessert")


def test_optics_do_not_depend_on_the_threads_that_first_computed_them():
    moments = []
    for threads in (1, 2):
        with threadpool_limits(threads):
            moments.append(_built_in.__wrapped__("ice", 1.0).greek(np.linspace(1590, 1670, 500), 17))
    np.testing.assert_array_equal(*moments)
