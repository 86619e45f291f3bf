"""Land and sea against published integrals and closed forms, and the scene keys that choose them."""

import numpy as np
import pytest

from carbonsim.config import InputError
from carbonsim.scenes import LandSurface, OceanSurface, Scene, SceneSet
from carbonsim.scenes.dataset import scenes_from_dataset, scenes_to_dataset
from carbonsim.scenes.surface.kernels import LAMBERTIAN, CoxMunk, RossLi


def test_white_sky_integrals_are_those_of_modis():
    """Lucht et al. (2000) give 0.189184 and -1.377622. Both kernels are 0 with Sun and sensor overhead."""
    assert 1 / RossLi(1.0, 0.0).direct(0, 0, 0)[0] - 1 == pytest.approx(0.189184, abs=2e-5)
    assert (1 / RossLi(0.0, 1e-4).direct(0, 0, 0)[0] - 1) / 1e-4 == pytest.approx(-1.377622, abs=5e-4)


@pytest.mark.parametrize(("sza", "vza", "raa"), [(30, 45, 170), (50, 20, 60), (40, 40, 180), (60, 5, 0)])
def test_land_follows_the_usual_form_of_the_kernels(sza, vza, raa):
    sun, view, azimuth = np.radians([sza, vza, 180 - raa])
    phase = np.arccos(min(np.cos(sun) * np.cos(view) + np.sin(sun) * np.sin(view) * np.cos(azimuth), 1))
    ross = ((np.pi / 2 - phase) * np.cos(phase) + np.sin(phase)) / (np.cos(sun) + np.cos(view)) - np.pi / 4
    product, secants = np.tan(sun) * np.tan(view), 1 / np.cos(sun) + 1 / np.cos(view)
    distance_squared = max(np.tan(sun) ** 2 + np.tan(view) ** 2 - 2 * product * np.cos(azimuth), 0)
    t = np.arccos(min(2 * np.sqrt(distance_squared + (product * np.sin(azimuth)) ** 2) / secants, 1))
    li = ((t - np.sin(t) * np.cos(t)) / np.pi - 1) * secants + (1 + np.cos(phase)) / 2 / np.cos(sun) / np.cos(
        view
    )
    land = RossLi(0.4, 0.15)
    assert land.direct(sza, vza, raa) / land.direct(0, 0, 0)[0] == pytest.approx(
        [1 + 0.4 * ross + 0.15 * li, 0, 0]
    )


def test_land_is_never_negative_and_has_a_white_sky_albedo_of_one():
    land = RossLi(0.2, 0.4)
    assert land.direct(80, 60, 0)[0] == 0
    zenith = np.arange(0.5, 90)
    albedos = [land.black_sky(angle) for angle in zenith]
    assert albedos @ np.sin(np.radians(2 * zenith)) * np.pi / 180 == pytest.approx(1, abs=1e-3)


def test_glint_under_an_overhead_sun():
    expected = (0.33 / 2.33) ** 2 / (4 * (0.003 + 0.00512 * 6))
    assert CoxMunk(6.0, 1.33).direct(0, 0, 0) == pytest.approx([expected, 0, 0])


def test_glint_at_brewsters_angle_is_polarised_across_the_meridian():
    brewster = np.degrees(np.arctan(1.33))
    stokes = CoxMunk(6.0, 1.33).direct(brewster, brewster, 0)
    assert stokes / stokes[0] == pytest.approx([1, -1, 0])


@pytest.mark.parametrize("zenith_deg", [0, 30, 50])
def test_a_calm_sea_has_the_albedo_of_a_flat_one(zenith_deg):
    angle = np.radians(max(zenith_deg, 1e-3))
    refracted = np.arcsin(np.sin(angle) / 1.33)
    fresnel = np.mean([(f(angle - refracted) / f(angle + refracted)) ** 2 for f in (np.sin, np.tan)])
    assert CoxMunk(0.0, 1.33).black_sky(zenith_deg) == pytest.approx(fresnel, rel=0.02)


def test_the_sea_reflects_about_six_percent_of_a_uniform_sky_and_less_in_wind():
    calm, rough = (CoxMunk(wind, 1.333).white_sky() for wind in (0.0, 15.0))
    assert calm == pytest.approx(0.0664, rel=0.04)  # a flat surface
    assert 0.04 < rough < 0.9 * calm


def test_shadowing_keeps_a_low_suns_albedo_below_one():
    assert CoxMunk(10.0, 1.33).black_sky(89.5) < 1 < CoxMunk(10.0, 1.33, shadowing=False).black_sky(89.5)


@pytest.mark.parametrize("wind", [1.0, 12.0])
def test_azimuth_terms_add_up_to_the_mueller_matrix(wind):
    sea, cosines, azimuth = CoxMunk(wind, 1.33), np.array([0.6, 0.7]), 0.1
    terms, order = sea.fourier(cosines, 80, 3)[:, :, 0, :, 1], np.arange(80)[:, None, None]
    signs = np.array([[0, 0, -1], [0, 0, -1], [1, 1, 0]])
    waves = np.where(signs, signs * np.sin(order * azimuth), np.cos(order * azimuth)) * np.where(order, 2, 1)
    np.testing.assert_allclose((terms * waves).sum(axis=0), sea.mueller(*cosines, azimuth), atol=1e-6)


def test_water_is_sea_in_the_glint_and_keeps_its_albedos_elsewhere():
    glint = Scene(water_share=1, sza=30, vza=30, raa=0)
    assert glint.build_surface().kernels(1600).added == CoxMunk(7.0, pytest.approx(1.323))
    assert glint.albedo("nir") == 0.001
    for other in (
        glint.replace(raa=180),
        glint.replace(water_share=0.4),
        glint.replace(surface="lambertian"),
    ):
        assert (other.build_surface().kernels(1600), other.albedo("nir")) == (LAMBERTIAN, 0.2)


def test_surfaces_survive_a_file():
    scenes = [Scene(surface="land", brdf_geometric=0.2), Scene(surface="ocean", wind_m_s=3), Scene()]
    back = scenes_from_dataset(scenes_to_dataset(scenes))
    kernels = [scene.build_surface().kernels(760) for scene in back]
    assert kernels == [scene.build_surface().kernels(760) for scene in scenes]
    assert (kernels[0].scaled.geometric, kernels[1].added.wind_m_s) == (0.2, 3)


@pytest.mark.parametrize(
    ("make", "name"),
    [
        (lambda: OceanSurface(-1), "wind_m_s"),
        (lambda: OceanSurface([3, 4]), "wind_m_s"),
        (lambda: OceanSurface(5, float("nan")), "refractive_index"),
        (lambda: LandSurface(0.2, geometric=3), "geometric"),
        (lambda: Scene().replace(wind_m_s=80), "wind_m_s"),
        (lambda: Scene().replace(surface="sea"), "surface"),
    ],
)
def test_bad_surfaces_are_refused(make, name):
    with pytest.raises(InputError, match=name):
        make()


def test_a_grid_varies_the_surface_and_the_wind():
    scenes = SceneSet(grid={"surface": ["land", "ocean"], "wind_m_s": [2, 9]}).generate(0)
    assert [scene.build_surface().wind_m_s for scene in scenes] == [None, None, 2, 9]
