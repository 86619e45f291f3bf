"""What `truth.nature` draws: its statistics, what it keeps, and its random streams."""

import numpy as np
import pytest

from carbonsim import InputError
from carbonsim.config.document import Document
from carbonsim.config.model import validate
from carbonsim.scenes import Scene
from carbonsim.scenes.atmosphere.column import build_column
from carbonsim.scenes.regions import REGIONS
from carbonsim.simulator.measurement import Truth


def nature(choice):
    return validate(Truth, Document({"nature": choice}, "study")).nature


REALISTIC = nature("realistic")


def test_the_ideal_truth_is_the_scene():
    assert nature("ideal") == Truth().nature
    assert nature("ideal").draw(Scene(), 1, 2).true == Scene()


def test_the_truth_keeps_the_totals_of_the_scene():
    scene = Scene(aod=0.3, xco2=410, atmosphere="tropical", albedo_swir1=0.3)
    for index in range(5):
        true = REALISTIC.draw(scene, 0, index).true
        column = build_column(true)
        assert column.aerosol_depth(550) == pytest.approx(0.3)
        assert column.cloud_depth("ice") == pytest.approx(scene.cod)
        assert column.column_average("CO2") == pytest.approx(410, abs=1e-6)
        assert np.ptp(column.mole_fraction["CO2"]) > 2e-6
        assert [true.albedo(r) for r in REGIONS] == pytest.approx([scene.albedo(r) for r in REGIONS])
        assert 0 <= true.latitude <= 25


def test_the_retrieval_is_told_the_latitude_and_nothing_else():
    drawn = REALISTIC.draw(Scene(), 3, 4)
    assert drawn.known == Scene(latitude=drawn.true.latitude)
    untold = nature({"gravity": {"known": False}}).draw(Scene(latitude=10))
    assert (untold.true.latitude, untold.known.latitude) == (10, None)


def test_weather_errors_have_the_sizes_asked_for():
    weather = REALISTIC.only(["surface_pressure", "temperature", "humidity"])
    errors = []
    for index in range(300):
        true = weather.draw(Scene(), 0, index).true
        # The surface, and 3 km above it; the US standard atmosphere has 288.2 K and 7745 ppm at 1013 hPa.
        temperature, water = (true.profiles[name] for name in ("temperature", "h2o"))
        low, high = np.interp([1013, 701.2], temperature.pressure_hpa, temperature.values) - (288.2, 268.7)
        wetter = np.log(np.interp(1013, water.pressure_hpa, water.values) / 7745)
        errors.append((true.surface_pressure - 1013, low, high, wetter))
    assert np.std(errors, axis=0) == pytest.approx([1.5, 1, 1, 0.2], rel=0.12)
    assert np.corrcoef(np.transpose(errors))[1, 2] == pytest.approx(np.exp(-2.76 / 3), abs=0.12)


def test_switching_one_departure_off_leaves_the_draws_of_the_others():
    whole = REALISTIC.draw(Scene(), 5, 6).true
    fewer = nature({"extends": "realistic", "aerosol": None, "cirrus": False}).draw(Scene(), 5, 6).true
    plain = {key: getattr(Scene(), key) for key in ("aod", "aerosol_top_km", "particles")}
    assert whole != fewer == whole.replace(**plain, aerosol_size_factor=1, cirrus_radius_um=25)
    assert whole != REALISTIC.draw(Scene(), 5, 7).true
    assert whole != REALISTIC.draw(Scene(), 6, 6).true


@pytest.mark.parametrize(
    "extreme",
    [
        {"aod": 0, "cod": 0, "wod": 0, "albedo_nir": 0, "albedo_swir1": 1, "surface_pressure": 300},
        {"aod": 5, "aerosol_bottom_km": 29, "aerosol_top_km": 30, "cloud_fraction": 1, "wod": 100},
        {"surface_pressure": 1100, "aerosol_top_km": 0.1, "xco2": 4000, "xch4": 100, "h2o_scale": 0},
    ],
)
def test_a_scene_at_its_limits_has_a_truth(extreme):
    for index in range(6):
        assert build_column(REALISTIC.draw(Scene(**extreme), 0, index).true).dry_air_cm2().min() > 0


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ("realistc", "realistic"),
        ({"cirus": {}}, "cirrus"),
        ({"cirrus": {"radius_um": [60, 12]}}, r"nature\.cirrus\.radius_um: .*lower one first"),
        ({"extends": "realistic", "humidity": {"sigma": 20}}, r"nature\.humidity\.sigma"),
    ],
)
def test_a_mistake_is_named(choice, message):
    with pytest.raises(InputError, match=message):
        nature(choice)
