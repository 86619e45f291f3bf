"""Polarisation and sizes of the built-in particles."""

import h5py
import numpy as np
import pytest
import xarray as xr
from scipy.special import eval_jacobi
from scipy.stats import lognorm

from carbonsim.config import InputError
from carbonsim.scenes import Scene, particle_optics
from carbonsim.scenes.atmosphere.column import build_column
from carbonsim.scenes.particles.expansion import polarised_functions
from carbonsim.scenes.particles.tabulated import effective_radius_um
from carbonsim.scenes.scene import validate_scene
from carbonsim.simulator.retrieval.prior import Prior


def matrix_at(optics, nm, angle_deg):
    return np.array([optics.phase_matrix(nm, c) for c in np.cos(np.radians(angle_deg))])


def test_the_expansion_functions_are_those_of_jacobi():
    x, order = np.linspace(-1, 1, 21)[:, None], np.arange(2, 129)
    norm = np.sqrt((order + 2) * (order + 1) / (order * (order - 1))) / 4
    expected = [
        -norm * (1 - x * x) * eval_jacobi(order - 2, 2, 2, x),
        (1 + x) ** 2 / 4 * eval_jacobi(order - 2, 0, 4, x),
        (1 - x) ** 2 / 4 * eval_jacobi(order - 2, 4, 0, x),
    ]
    np.testing.assert_allclose(polarised_functions(x[:, 0], 129)[..., 2:], expected, atol=1e-11)


def test_air_polarises_as_its_depolarisation_allows():
    air, depolarisation = particle_optics("air"), 0.0277  # Bodhaine et al. (1999), near 760 nm
    f11, f12 = air.phase_matrix([760], 0.0)[0]
    assert -f12 / f11 == pytest.approx((1 - depolarisation) / (1 + depolarisation), abs=4e-4)
    delta = 2 * (1 - depolarisation) / (2 + depolarisation)
    expected = [[1, 0, 0, 0], [0, 0, 0, 0], delta * np.array([0.5, 3, 0, np.sqrt(6) / 2]), [0, 0, 0, 0]]
    np.testing.assert_allclose(air.greek([760], 4)[0], expected, rtol=4e-4)


@pytest.mark.parametrize(
    ("kind", "factor"), [("air", 1), ("urban", 1), ("desert", 1.7), ("ice", 1), ("ice", 0.6), ("water", 1)]
)
def test_coefficients_are_the_integrals_of_the_phase_matrix(kind, factor):
    optics, nm = particle_optics(kind, factor), [763, 1937]
    node, weight = np.polynomial.legendre.leggauss(500)
    angle = np.pi * (node + 1) / 2
    matrix = matrix_at(optics, nm, np.degrees(angle))
    weighted = matrix.T * weight * np.sin(angle) * np.pi / 4
    greek = optics.greek(nm, 40) / (2 * np.arange(40)[:, None] + 1)
    legendre = np.polynomial.legendre.legvander(np.cos(angle), 39)
    np.testing.assert_allclose(greek[..., 0], weighted[0] @ legendre, atol=1e-4)
    np.testing.assert_allclose(
        greek[..., 3], weighted[1] @ polarised_functions(np.cos(angle), 40)[0], atol=1e-5
    )
    np.testing.assert_allclose(matrix[200, :, 0], optics.phase_function(nm, np.cos(angle[200])), rtol=1e-13)
    assert (np.abs(matrix[..., 1]) <= matrix[..., 0]).all()


@pytest.mark.parametrize(("factor", "nm"), [(1, 750), (0.6, 750), (1.7, 2000)])
def test_the_fine_mode_matches_the_amplitudes_of_miepython(factor, nm):
    miepython = pytest.importorskip("miepython")
    radius = factor * np.geomspace(0.02, 1.3, 60)
    number = radius * lognorm.pdf(radius, np.log(1.6), scale=0.115 * factor)
    cosine, index = np.cos(np.radians([20, 60, 90, 120, 150])), 1.45 - 7e-3j
    s1, s2 = np.stack([miepython.S1_S2(index, 2e3 * np.pi * r / nm, cosine, norm="qsca") for r in radius], 1)
    extinction, scattering, *_ = miepython.efficiencies(index, 2e3 * radius, nm)
    area = number * radius**2
    elements = [abs(s1) ** 2 + abs(s2) ** 2, abs(s2) ** 2 - abs(s1) ** 2, 2 * (s1 * s2.conj()).real]
    f11, f12, f33 = 2 * np.pi * area @ np.array(elements) / (area @ scattering)

    ours = particle_optics("fine_mode", factor)
    matrix = np.array([ours.phase_matrix([nm], c)[0] for c in cosine])
    np.testing.assert_allclose(matrix[:, 0], f11, rtol=0.01)
    np.testing.assert_allclose(matrix[:, 1] / f11, f12 / f11, atol=0.01)
    _, a2, a3, _ = ours.greek([nm], 33)[0].T
    _, plus, minus = polarised_functions(cosine, 33)
    total, difference = plus @ (a2 + a3), minus @ (a2 - a3)
    np.testing.assert_allclose((total + difference) / 2, f11, rtol=0.015)
    np.testing.assert_allclose((total - difference) / 2 / f11, f33 / f11, atol=0.015)
    green = area @ miepython.efficiencies(index, 2e3 * radius, 550)[0]
    assert ours.extinction([nm]) == pytest.approx(area @ extinction / green, rel=0.005)
    assert ours.single_scattering_albedo([nm]) == pytest.approx(
        area @ scattering / (area @ extinction), abs=1e-3
    )


def test_ice_polarises_like_modis_collection_6(shared):
    with h5py.File(shared / "earth/optics/ice_MODIS6.h5") as file:
        modis = file["ice_cloud_MODIS6_070/Properties"]
        nm, series = 1e7 / modis["wave_number"][:], modis["phase_function_moment"][:]
    angle = np.arange(60, 171, 5)
    cosine = np.cos(np.radians(angle))
    f11 = np.polynomial.legendre.legval(cosine, series[..., 0].T).T
    f12 = polarised_functions(cosine, series.shape[1])[0] @ series[..., 4].T
    ours = matrix_at(particle_optics("ice", 35 / 25), nm, angle)
    difference = ours[..., 1] / ours[..., 0] - f12 / f11
    assert np.abs(difference).max() < 0.025
    for row, wavelength_nm in enumerate(nm):  # relative to a1, which the forward peak sets
        greek, theirs = particle_optics("ice", 35 / 25).greek([wavelength_nm], 9)[0, 2:], series[row, 2:9]
        np.testing.assert_allclose(greek[:, 1:3] / greek[:, :1], theirs[:, 1:3] / theirs[:, :1], atol=0.03)


@pytest.mark.parametrize(("radius_um", "excess"), [(15, 0.16), (40, 0.16), (60, 0.24)])
def test_ice_of_other_sizes_absorbs_like_the_general_habit_mixture(shared, radius_um, excess):
    with xr.open_dataset(shared / "earth/optics/baum-general-habit-mixture_ice_scattering.nc") as file:
        baum = file.sel(effective_radius=1e-6 * radius_um, method="nearest").load()
    nm, theirs = 1e7 / baum.wavenumber.values.astype(float), baum.single_scattering_albedo.values
    band = (nm >= 1925) & (nm <= 2095)
    absorbed = 1 - particle_optics("ice", radius_um / 25).single_scattering_albedo(nm[band])
    np.testing.assert_allclose(absorbed, 1 - theirs[band], rtol=excess)


@pytest.mark.parametrize("kind", ["desert", "ice", "coarse_mode"])
def test_sizes_join_the_standard_size_without_a_step(kind):
    standard, near, nm = particle_optics(kind), particle_optics(kind, 1 + 1e-7), [760, 2010]
    np.testing.assert_allclose(near.greek(nm, 17), standard.greek(nm, 17), atol=1e-5)
    np.testing.assert_allclose(near.extinction(nm), standard.extinction(nm), rtol=1e-6)


def test_a_scene_gives_its_layers_their_sizes_and_the_prior_does_not_know_them():
    layer = {"kind": "coarse_mode", "optical_depth": 0.1, "bottom_km": 2, "top_km": 4}
    scene = Scene(
        aerosol_size_factor=1.5, cirrus_radius_um=50, particles={"dust": layer | {"effective_radius_um": 2.4}}
    )
    column = build_column(scene)
    factors = [column.particles[name].kind.factor for name in ("aerosol", "cirrus", "dust")]
    assert factors == pytest.approx([1.5, 2, 1.5], rel=0.01)
    assert column.cloud_depth("ice") == pytest.approx(0.05)
    assert column.aerosol_depth(550) == pytest.approx(0.3)
    assert Prior().scene(scene).slabs() == Scene().slabs()
    assert effective_radius_um("fine_mode") == pytest.approx(0.115 * np.exp(2.5 * np.log(1.6) ** 2), rel=1e-3)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            {"kind": "ice", "effective_radius_um": 100},
            "effective_radius_um: for ice the table holds 10 to 70",
        ),
        ({"kind": "water", "size_factor": 2}, "size_factor: for water the table holds only 1"),
        ({"kind": "desert", "size_factor": 2, "effective_radius_um": 1}, "Keep one"),
    ],
)
def test_a_size_outside_the_table_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        validate_scene(
            {"particles": {"a": keys | {"optical_depth": 1, "bottom_km": 1, "top_km": 2}}}, "scene"
        )
