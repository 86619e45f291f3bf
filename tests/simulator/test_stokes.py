"""The polarised reference solver and its surfaces against SASKTRAN2, the scalar solver and symmetries."""

import numpy as np
import pytest
import sasktran2 as sk

from carbonsim.config import InputError
from carbonsim.scenes import LandSurface, OceanSurface, Scene, particle_optics
from carbonsim.scenes.surface.kernels import LAMBERTIAN, RossLi
from carbonsim.simulator import reflectance, stokes_reflectance
from carbonsim.simulator.rt.reference import (
    meridian_rotation,
    scattering_cosine,
    solve_mixture,
    solve_stokes_mixture,
)

KINDS = [particle_optics(kind) for kind in ("air", "continental_average", "desert")]
NM = np.array([760.0])
GREEK = np.array([kind.greek(NM, 128)[0] for kind in KINDS])
SCATTERING = np.zeros((3, 5, 3))
SCATTERING[:, :, 0], SCATTERING[:, 3:, 1], SCATTERING[:, 2, 2] = 0.02, 0.1, 0.15
EXTINCTION = SCATTERING.sum(axis=2) + np.outer([0.001, 0.1, 2.0], [0.1, 0.15, 0.2, 0.25, 0.3])
SEA, LAND = OceanSurface(5.0, albedo=0.02), LandSurface(0.3, 0.5, 0.1)


def layers(degrees=128):
    total = SCATTERING.sum(axis=2)
    return EXTINCTION, total / EXTINCTION, np.tensordot(SCATTERING / total[..., None], GREEK[:, :degrees], 1)


def mixture(angles, kernels=LAMBERTIAN, streams=16, **options):
    phase = np.array([kind.phase_matrix(NM, scattering_cosine(*angles))[0] for kind in KINDS])
    optics = np.broadcast_to(GREEK, (3, *GREEK.shape)), np.broadcast_to(phase, (3, 3, 2)), np.full(3, 0.1)
    return np.array(
        solve_stokes_mixture(EXTINCTION, SCATTERING, *optics, *angles, streams, surface=kernels, **options)
    )


def sasktran(optics, surface, sza, vza, raa, streams, spherical=False):
    """With more degrees than streams it applies delta-M, and integrates single scattering along the ray."""
    depth, scattering_albedo, greek = optics
    config = sk.Config()
    config.num_threads, config.num_stokes, config.num_streams = 1, 3, streams
    config.num_singlescatter_moments, config.num_forced_azimuth = greek.shape[2], streams
    config.multiple_scatter_source = sk.MultipleScatterSource.DiscreteOrdinates
    config.delta_m_scaling = greek.shape[2] > streams
    if not config.delta_m_scaling:
        config.single_scatter_source = sk.SingleScatterSource.DiscreteOrdinates
    sun, count = np.cos(np.radians(sza)), depth.shape[1]
    thickness_m = 2e4 / count
    shape = sk.GeometryType.PseudoSpherical if spherical else sk.GeometryType.PlaneParallel
    geometry = sk.Geometry1D(
        sun,
        0.0,
        6.371e6,
        thickness_m * np.arange(count + 1),
        sk.InterpolationMethod.LowerInterpolation,
        shape,
    )
    view = sk.ViewingGeometry()
    view.add_ray(sk.GroundViewingSolar(sun, np.radians(raa), np.cos(np.radians(vza)), 2e5))
    wavelength_nm = 760.0 + np.arange(len(depth))
    atmosphere = sk.Atmosphere(geometry, config, wavelengths_nm=wavelength_nm, calculate_derivatives=False)
    levels = np.append(np.arange(count)[::-1], 0)  # they run upwards, and hold the layer above
    atmosphere.storage.total_extinction[:] = depth.T[levels] / thickness_m
    atmosphere.storage.ssa[:] = scattering_albedo.T[levels]
    for name, coefficients in zip(("a1", "a2", "a3", "b1"), greek.T, strict=True):
        getattr(atmosphere.leg_coeff, name)[:] = coefficients[:, levels]
    if np.ndim(surface):
        sk.constituent.MODIS(*surface).add_to_atmosphere(atmosphere)
    else:
        atmosphere.surface.albedo[:] = surface
    return (
        np.pi
        / sun
        * sk.Engine(config, geometry, view).calculate_radiance(atmosphere)["radiance"].values[:, 0]
    )


def difference(ours, theirs):
    return np.abs((ours - theirs) / theirs[..., :1]).max()


@pytest.mark.parametrize("angles", [(30, 1, 40), (50, 20, 60), (70, 60, 150), (40, 40, 0), (60, 35, 250)])
def test_agrees_with_sasktran(angles):
    optics = layers(16)
    assert difference(stokes_reflectance(*optics, 0.1, *angles), sasktran(optics, 0.1, *angles, 16)) < 1e-7


@pytest.mark.parametrize("angles", [(50, 20, 60), (60, 35, 250)])
def test_delta_m_and_exact_single_scattering_agree_with_sasktran(angles):
    """Its integral along the ray needs thin layers."""
    depth, *others = (np.repeat(array, 16, axis=1) for array in layers())
    theirs = sasktran((depth / 16, *others), 0.1, *angles, 8)
    assert difference(stokes_reflectance(*layers(), 0.1, *angles, 8), theirs) < 2e-4


def test_spherical_beam_agrees_with_sasktran():
    optics, angles = layers(16), (82, 20, 60)
    theirs = sasktran(optics, 0.1, *angles, 16, spherical=True)
    ours = stokes_reflectance(*optics, 0.1, *angles, level_altitude_km=np.linspace(20, 0, 6))
    assert difference(ours, theirs) < 1e-6
    assert difference(stokes_reflectance(*optics, 0.1, *angles), theirs) > 0.01


def test_land_agrees_with_sasktran():
    """Its reflectance may be negative near the horizon, so the geometric weight is kept small."""
    isotropic = 0.3 * RossLi(0.6, 0.02).direct(0, 0, 0)[0]  # both kernels are 0 there
    theirs = sasktran(layers(8), isotropic * np.array([1, 0.6, 0.02]), 30, 45, 160, 8)
    ours = stokes_reflectance(*layers(8), LandSurface(0.3, 0.6, 0.02), 30, 45, 160, 8)
    assert difference(ours, theirs) < 1e-5


@pytest.mark.parametrize("surface", [0.2, LAND])
def test_without_b1_the_light_stays_unpolarised_and_is_the_scalar_solvers(surface):
    depth, scattering_albedo, greek = layers()
    options = {"level_altitude_km": [30, 15, 8, 4, 2, 0], "surface_emission": 0.01}
    ours = stokes_reflectance(
        depth, scattering_albedo, greek * [1, 1, 1, 0], surface, 70, 30, 50, 8, **options
    )
    moments = greek[..., 0] / (2 * np.arange(128) + 1)
    scalar = reflectance(depth, scattering_albedo, moments, surface, 70, 30, 50, 8, **options)
    np.testing.assert_allclose(ours, np.outer(scalar, [1, 0, 0]), rtol=1e-8, atol=1e-10)


@pytest.mark.parametrize("surface", [LAND, SEA])
def test_sun_and_sensor_can_change_places(surface):
    there, back = (
        stokes_reflectance(*layers(), surface, *pair, 25, 8)[:, 0] for pair in ((55, 30), (30, 55))
    )
    np.testing.assert_allclose(there, back, rtol=1e-8)


@pytest.mark.parametrize("surface", [0.1, LAND, SEA])
@pytest.mark.parametrize(
    ("exact", "near"), [((35, 0), (35, 1e-4)), ((0, 35), (1e-4, 35)), ((0, 0), (1e-4, 1e-4))]
)
def test_the_vertical_is_the_limit_of_its_neighbours(surface, exact, near):
    results = [stokes_reflectance(*layers(), surface, *pair, 30, 8) for pair in (exact, near)]
    assert difference(*results) < 3e-5


@pytest.mark.parametrize("kernels", [LAMBERTIAN, LAND.kernels(), SEA.kernels()])
@pytest.mark.parametrize("angles", [(40, 0, 20), (40, 30, 20)])
def test_ranges_of_azimuth_terms_add_up(kernels, angles):
    whole, mean, rest = (
        mixture(angles, kernels, 8, azimuth_terms=terms) for terms in (8, range(1), range(1, 8))
    )
    np.testing.assert_allclose(mean + rest, whole, atol=1e-7)
    assert np.abs(rest[0, 0]).max() > 1e-4
    assert not rest[1].any()


@pytest.mark.parametrize("kernels", [LAMBERTIAN, LAND.kernels(), SEA.kernels()])
@pytest.mark.parametrize("angles", [(1, 0.1, 20), (40, 0, 20), (10, 10, 0), (30, 30, 0), (50, 15, 170)])
def test_default_number_of_azimuth_terms_is_enough(kernels, angles):
    assert difference(mixture(angles, kernels)[0], mixture(angles, kernels, azimuth_terms=16)[0]) < 1e-4


def test_a_given_phase_matrix_replaces_the_series():
    angles, total = (50, 15, 170), SCATTERING.sum(axis=2, keepdims=True)
    phase = SCATTERING / total @ [kind.phase_matrix(NM, scattering_cosine(*angles))[0] for kind in KINDS]
    ours = stokes_reflectance(*layers(9), 0.1, *angles, 8, phase_matrix=phase)
    assert difference(ours, mixture(angles, streams=8, azimuth_terms=8)[0]) < 1e-8
    assert difference(ours, stokes_reflectance(*layers(9), 0.1, *angles, 8)) > 0.005
    for spoilt in (phase[0], phase[..., ::-1]):
        with pytest.raises(InputError, match="phase_matrix"):
            stokes_reflectance(*layers(9), 0.1, *angles, 8, phase_matrix=spoilt)


def test_a_thin_layer_scatters_once():
    angles, air = (50, 30, 70), GREEK[0]
    f11, f12 = KINDS[0].phase_matrix(NM, scattering_cosine(*angles))[0]
    expected = 1e-10 * np.array([f11, *(f12 * np.array(meridian_rotation(*angles)))]) / 4
    ours = stokes_reflectance([[1e-10]], [[1.0]], [[air]], 0.0, *angles)[0]
    np.testing.assert_allclose(ours * np.prod(np.cos(np.radians(angles[:2]))), expected, rtol=1e-7)


@pytest.mark.parametrize("streams", [2, 4, 16])
def test_glint_through_absorbing_air_is_exact_with_any_streams(streams):
    sea = OceanSurface(1.0)
    ours = stokes_reflectance([[0.2]], [[0.0]], [[GREEK[0]]], sea, 40, 40, 5, streams)[0]
    expected = sea.kernels().added.direct(40, 40, 5) * np.exp(-0.4 / np.cos(np.radians(40)))
    np.testing.assert_allclose(ours, expected, rtol=1e-12)


def test_a_white_surface_under_air_returns_all_light():
    roots, weights = np.polynomial.legendre.leggauss(8)
    optics, flux = ([[0.5]], [[1.0]], [[GREEK[0, :3]]]), 0.0
    for view, weight in zip((roots + 1) / 2, weights, strict=True):
        rays = [
            stokes_reflectance(*optics, 1.0, 50, np.degrees(np.arccos(view)), raa)[0, 0] for raa in (45, 135)
        ]
        flux += weight * view * np.mean(rays)
    assert flux == pytest.approx(1.0, abs=1e-8)


def test_the_scalar_mixture_takes_the_sea():
    moments = np.broadcast_to(GREEK[..., 0] / (2 * np.arange(128) + 1), (3, 3, 128))
    phase = np.tile([kind.phase_function(NM, scattering_cosine(20, 20, 0))[0] for kind in KINDS], (3, 1))
    scalar = solve_mixture(
        EXTINCTION, SCATTERING, moments, phase, np.full(3, 0.1), 20, 20, 0, surface=SEA.kernels()
    )
    np.testing.assert_allclose(scalar, mixture((20, 20, 0), SEA.kernels())[..., 0], rtol=0.03)
    assert scalar[0][0] > 1.5 * mixture((20, 20, 0))[0, 0, 0]


def test_a_scenes_surface_needs_a_wavelength():
    surface = Scene(surface="ocean", wind_m_s=5, ocean_albedo=0.02).build_surface()
    ours = stokes_reflectance(*layers(), surface, 30, 30, 0, 8, wavelength_nm=1600)
    np.testing.assert_allclose(
        ours, stokes_reflectance(*layers(), OceanSurface(5, 1.323, 0.02), 30, 30, 0, 8)
    )
    with pytest.raises(InputError, match="wavelength_nm"):
        stokes_reflectance(*layers(), surface, 30, 30, 0)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda greek: greek[..., 0], "greek has shape"),
        (lambda greek: greek[..., :3], "greek has shape"),
        (lambda greek: greek[:, :, :0], "greek has shape"),
        (lambda greek: greek[..., [1, 0, 2, 3]], "a1 = 1"),
        (lambda greek: greek * (2 * np.arange(128) + 1)[:, None], "exceeds 2l"),
        (lambda greek: greek * np.nan, "finite"),
    ],
)
def test_bad_coefficients_are_refused(spoil, message):
    depth, scattering_albedo, greek = layers()
    with pytest.raises(InputError, match=message):
        stokes_reflectance(depth, scattering_albedo, spoil(greek), 0.1, 30, 0, 0)


def test_no_points_give_no_rows():
    assert stokes_reflectance(*(array[:0] for array in layers()), 0.1, 30, 10, 0).shape == (0, 3)
