"""The reference solver against CDISORT and closed forms."""

import nanodisort
import numpy as np
import pytest

from carbonsim.config.constants import MEAN_RADIUS_KM
from carbonsim.simulator.rt.reference import (
    reflectance,
    scattering_cosine,
    solve_mixture,
    spherical_beam_paths,
)

DEGREES = np.arange(129)
RAYLEIGH = np.where(DEGREES == 0, 1.0, np.where(DEGREES == 2, 0.1, 0.0))
COMPONENTS = np.array([RAYLEIGH, 0.7**DEGREES, 0.85**DEGREES])


def cosine(angle_deg):
    return np.cos(np.radians(angle_deg))


def atmosphere(gas_depths, cloud_depth=0.2):
    """Extinction and scattering of six layers of air, with aerosol at the bottom and a cloud."""
    scattering = np.zeros((len(gas_depths), 6, 3))
    scattering[:, :, 0] = 0.005
    scattering[:, 4:, 1] = 0.15
    scattering[:, 2, 2] = cloud_depth
    gas = np.outer(gas_depths, [0.05, 0.1, 0.15, 0.2, 0.25, 0.25])
    return scattering.sum(axis=2) + gas, scattering


def bulk(extinction, scattering):
    total = scattering.sum(axis=2)
    moments = scattering @ COMPONENTS / total[:, :, None]
    moments[:, :, 0] = 1.0
    return extinction, total / extinction, moments


def mixture(extinction, scattering, albedo, angles, streams=16, **options):
    points = len(extinction)
    phase = np.polynomial.legendre.legval(scattering_cosine(*angles), (COMPONENTS * (2 * DEGREES + 1)).T)
    moments = np.broadcast_to(COMPONENTS, (points, *COMPONENTS.shape))
    phase, albedo = np.tile(phase, (points, 1)), np.full(points, albedo)
    return solve_mixture(extinction, scattering, moments, phase, albedo, *angles, streams, **options)


def cdisort(depth, scattering_albedo, moments, albedo, sza, vza, raa, streams, emission=0.0, levels_km=None):
    solver = nanodisort.BatchSolver(nthreads=1)
    points, solver.nlyr = depth.shape
    solver.nstr, solver.nmom = streams, moments.shape[2] - 1
    solver.ntau = solver.numu = solver.nphi = 1
    solver.usrtau = solver.usrang = solver.lamber = solver.quiet = True
    # Its single-scattering correction is plane-parallel whatever the beam.
    solver.intensity_correction = solver.old_intensity_correction = levels_km is None
    solver.umu0, solver.fluor, solver.accur = cosine(sza), emission, 0.0
    if levels_km is not None:
        solver.spher, solver.radius = True, MEAN_RADIUS_KM
        solver.set_zd(levels_km)
    solver.set_utau(np.zeros(1))
    solver.set_umu(cosine([vza]))
    solver.set_phi(np.array([raa], dtype=float))
    solver.allocate(points)
    solver.set_dtauc(depth)
    solver.set_ssalb(scattering_albedo)
    solver.set_pmom(np.asfortranarray(moments.T))
    solver.set_fbeam(np.ones(points))
    solver.set_albedo(np.full(points, albedo))
    solver.solve()
    return np.pi * np.ravel(solver.uu) / cosine(sza)


@pytest.mark.parametrize("sza", [0, 25, 50, 75])
@pytest.mark.parametrize(("vza", "raa"), [(0, 0), (10, 90), (20, 135), (32, 0), (32, 180)])
def test_agrees_with_cdisort_at_32_streams(sza, vza, raa):
    layers = bulk(*atmosphere([0.0, 0.01, 0.3, 3.0, 9.0]))
    for albedo in (0.0, 0.3):
        expected = cdisort(*layers, albedo, sza, vza, raa, 32)
        np.testing.assert_allclose(reflectance(*layers, albedo, sza, vza, raa, 32), expected, rtol=1e-6)


@pytest.mark.parametrize("streams", [4, 6, 8, 16])
@pytest.mark.parametrize("cloud_depth", [1e-6, 0.3, 50.0])
def test_mixture_agrees_with_cdisort_at_the_same_streams(streams, cloud_depth):
    optics = atmosphere([0.0, 0.01, 0.3, 3.0], cloud_depth)
    ours, _ = mixture(*optics, 0.2, (55, 25, 60), streams, azimuth_terms=streams)
    np.testing.assert_allclose(ours, cdisort(*bulk(*optics), 0.2, 55, 25, 60, streams), rtol=1e-6)


@pytest.mark.parametrize("sza", [2, 25, 50, 75])
@pytest.mark.parametrize("vza", [0.1, 3, 15, 32])
def test_default_number_of_azimuth_terms_is_enough(sza, vza):
    optics = atmosphere([0.0, 0.3, 3.0])
    for raa in (0, 180):
        complete, _ = mixture(*optics, 0.03, (sza, vza, raa), azimuth_terms=16)
        np.testing.assert_allclose(mixture(*optics, 0.03, (sza, vza, raa))[0], complete, rtol=2e-5)


@pytest.mark.parametrize("depth", [0.0, 1e-12, 0.4, 100.0, 1e6])
def test_pure_absorption_follows_beers_law(depth):
    ours = reflectance([[depth / 4, 3 * depth / 4]], [[0, 0]], [[[1], [1]]], 0.3, 40, 20, 0)
    np.testing.assert_allclose(ours, 0.3 * np.exp(-depth / cosine(40) - depth / cosine(20)), rtol=1e-12)


def test_a_layer_of_depth_1e_12_over_black_scatters_once():
    g, turn = 0.7, scattering_cosine(50, 30, 40)
    phase = (1 - g**2) / (1 + g**2 - 2 * g * turn) ** 1.5
    ours = reflectance([[1e-12]], [[1.0]], [[g**DEGREES]], 0.0, 50, 30, 40)
    np.testing.assert_allclose(ours, 1e-12 * phase / (4 * cosine(50) * cosine(30)), rtol=1e-9)


def test_an_opaque_line_core_scatters_once_in_the_top_layer():
    ours = reflectance([[1e3, 1e3]], [[1e-7, 1e-3]], [[RAYLEIGH, RAYLEIGH]], 0.3, 50, 0, 0)
    phase = 0.75 * (1 + cosine(50) ** 2)
    np.testing.assert_allclose(ours, 1e-7 * phase / (4 * (cosine(50) + 1)), rtol=1e-6)


@pytest.mark.parametrize("scattering_albedo", [0.3, 0.9, 1.0])
def test_a_deep_isotropic_layer_follows_the_h_function(scattering_albedo):
    sun, view = cosine(50), cosine(20)

    def h_function(mu):
        roots, weights = np.polynomial.legendre.leggauss(400)
        angle = (roots + 1) * np.pi / 4
        logarithm = np.log(1 - scattering_albedo * angle / np.tan(angle))
        return np.exp(-mu / 4 * weights @ (logarithm / (np.cos(angle) ** 2 + (mu * np.sin(angle)) ** 2)))

    expected = scattering_albedo / 4 * h_function(sun) * h_function(view) / (sun + view)
    ours = reflectance([[1e6]], [[scattering_albedo]], [[[1.0]]], 0.0, 50, 20, 0, 32)
    np.testing.assert_allclose(ours, expected, rtol=3e-5)


@pytest.mark.parametrize("scattering_albedo", [0.0, 1e-9, 0.5, 1.0])
def test_sun_and_sensor_on_a_quadrature_node(scattering_albedo):
    layers = [[0.1, 1.0]], np.full((1, 2), scattering_albedo), [[RAYLEIGH, 0.7**DEGREES]]
    for root in np.polynomial.legendre.leggauss(8)[0][2:]:
        node = np.degrees(np.arccos((root + 1) / 2))
        below, on, above = (reflectance(*layers, 0.2, node + d, node + d, 30) for d in (-1e-5, 0, 1e-5))
        np.testing.assert_allclose(on, (below + above) / 2, rtol=1e-8)


def test_empty_layers_change_nothing():
    depth, scattering_albedo, moments = bulk(*atmosphere([0.0, 1.0]))
    expected = reflectance(depth, scattering_albedo, moments, 0.2, 50, 20, 10)
    places = [0, 3, 3, 6]
    depth, scattering_albedo = (np.insert(array, places, 0.0, axis=1) for array in (depth, scattering_albedo))
    moments = np.insert(moments, places, RAYLEIGH, axis=1)
    ours = reflectance(depth, scattering_albedo, moments, 0.2, 50, 20, 10)
    np.testing.assert_allclose(ours, expected, rtol=1e-11)


def test_emission_agrees_with_cdisort():
    optics = atmosphere([0.0, 0.3, 3.0], cloud_depth=2.0)
    dark, glowing = (cdisort(*bulk(*optics), 0.4, 50, 20, 30, 16, emission) for emission in (0.0, 0.05))
    ours = reflectance(*bulk(*optics), 0.4, 50, 20, 30, surface_emission=0.05)
    np.testing.assert_allclose(ours, glowing, rtol=1e-6)
    _, transmittance = mixture(*optics, 0.4, (50, 20, 30))
    np.testing.assert_allclose(np.pi * 0.05 * transmittance / cosine(50), glowing - dark, rtol=1e-6)


def test_spherical_beam_follows_a_marched_ray():
    levels, absorption_per_km = np.array([60.0, 30.0, 10.0, 2.0, 0.0]), np.array([1e-4, 1e-3, 1e-2, 3e-2])
    step_km = 1e-3
    distance = np.arange(step_km / 2, 500, step_km)
    radius = np.hypot(MEAN_RADIUS_KM + distance * cosine(85), distance * np.sin(np.radians(85)))
    slant = -np.diff([step_km * np.sum(radius < MEAN_RADIUS_KM + level) for level in levels])
    np.testing.assert_allclose(spherical_beam_paths(levels, 85)[-1] * -np.diff(levels), slant, rtol=1e-4)

    depth = absorption_per_km * -np.diff(levels)
    ours = reflectance([depth], np.zeros((1, 4)), np.ones((1, 4, 1)), 0.3, 85, 0, 0, level_altitude_km=levels)
    np.testing.assert_allclose(ours, 0.3 * np.exp(-slant @ absorption_per_km - depth.sum()), rtol=1e-4)


def test_spherical_beam_with_scattering_agrees_with_cdisort():
    levels = np.linspace(50.0, 0.0, 11)
    depth = 0.3 * np.diff(np.exp(-levels / 8))[None]
    layers = depth, np.full(depth.shape, 0.9), np.tile(RAYLEIGH, (*depth.shape, 1))
    expected = cdisort(*layers, 0.2, 82, 0, 0, 16, levels_km=levels)
    np.testing.assert_allclose(
        reflectance(*layers, 0.2, 82, 0, 0, level_altitude_km=levels), expected, rtol=1e-6
    )
    assert abs(reflectance(*layers, 0.2, 82, 0, 0) / expected - 1) > 0.02


def test_a_beam_that_brightens_downwards_is_solved_exactly():
    # Below a strong absorber, lower rays cross it more steeply. Halving a layer must change nothing.
    extinction, scattering = np.array([[1.0, 0.1]]), np.array([[[0.01, 0, 0], [0, 0.09, 0]]])
    whole = mixture(extinction, scattering, 0.2, (60, 20, 30), beam_paths=np.array([[3.0, 0], [2.0, 0]]))
    split, share = [0, 1, 1], np.array([1.0, 0.5, 0.5])
    paths = np.array([[3.0, 0, 0], [2.5, 0, 0], [2.0, 0, 0]])
    halved = mixture(
        extinction[:, split] * share,
        scattering[:, split] * share[:, None],
        0.2,
        (60, 20, 30),
        beam_paths=paths,
    )
    np.testing.assert_allclose(halved, whole, rtol=1e-8)


def test_an_empty_layer_under_a_spherical_beam_is_the_limit_of_a_thin_one():
    def solve(middle):
        depth, moments = [[0.5, middle, 0.2]], np.tile(RAYLEIGH, (1, 3, 1))
        return reflectance(depth, [[0.1, 1, 1]], moments, 0.2, 80, 10, 0, level_altitude_km=[40, 20, 5, 0])

    np.testing.assert_allclose(solve(0.0), solve(1e-10), rtol=1e-8)


@pytest.mark.parametrize("streams", [6, 16])
@pytest.mark.parametrize("angles", [(0, 0, 0), (50, 15, 30)])
def test_result_has_no_jumps_as_absorption_grows(streams, angles):
    # Sixth differences remove the smooth part, and turn a jump of size 1 into one of size 10.
    optics = atmosphere(np.geomspace(1e-4, 1e3, 6000))
    ours, _ = mixture(*optics, 0.2, angles, streams)
    assert np.abs(np.diff(np.log(ours), 6)).max() / 10 < 1e-8


def test_mixture_refuses_arrays_that_do_not_fit():
    extinction, scattering = atmosphere([0.1, 1.0])
    with pytest.raises(ValueError, match="do not fit"):
        mixture(extinction[:, 1:], scattering, 0.2, (50, 0, 0))
