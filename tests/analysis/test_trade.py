"""Axes, root searches and metrics of trade studies, without any retrieval."""

import math

import numpy as np
import pytest
import xarray as xr

from carbonsim.analysis.emissions import EmissionSettings
from carbonsim.analysis.emissions.site_scenes import site_scenes
from carbonsim.analysis.trade.axes import Axis
from carbonsim.analysis.trade.chain import shared_windows
from carbonsim.analysis.trade.emissions import emission_metrics
from carbonsim.analysis.trade.metrics import scene_metrics
from carbonsim.analysis.trade.roots import solve
from carbonsim.analysis.trade.sweep import Sweep
from carbonsim.instrument import Orbit, Swath
from carbonsim.scenes import Scene
from carbonsim.scenes.dataset import scenes_to_dataset
from carbonsim.simulator.chain import Chain


@pytest.mark.parametrize(
    ("root", "positions", "within"),
    [(math.pi, [1, 2, 1000], 0.003), (758.337, [758, 759], 0.01), (-0.0123, [-1, 1], 1e-4)],
)
def test_an_answer_passes_as_printed_and_lies_next_to_the_root(root, positions, within):
    axis = Axis(keys="seed", values=positions)
    for sign, verdict in ((1, "at_least"), (-1, "at_most")):
        (answer,) = solve(lambda x, sign=sign: sign * math.atan(x - root), positions)
        assert answer.verdict == verdict
        assert float(axis.text(answer.position, digits=10)) == answer.position
        assert 0 <= sign * (answer.position - root) <= within


def test_a_whole_number_is_answered_by_a_whole_number():
    (answer,) = solve(lambda x: x - 4.2, [1, 20], resolution=1)
    assert answer.position == 5


def test_without_a_crossing_the_closest_or_tightest_value_is_named():
    (never,) = solve(lambda x: -1 - (x - 2) ** 2, [1, 2, 3])
    (always,) = solve(lambda x: 1 + (x - 2) ** 2, [1, 2, 3])
    (unknown,) = solve(lambda x: math.nan, [1, 2, 3])
    assert (never.verdict, never.position, never.margin) == ("never", 2, -1)
    assert (always.verdict, always.position) == ("always", 2)
    assert unknown.verdict == "never"
    assert math.isnan(unknown.position)


def test_close_values_keep_distinct_labels():
    axis = Axis(keys="instrument.bands.swir1.start_nm", values=[1590.2, 1590.4])
    assert [axis.text(position) for position in axis.positions()] == ["1590.2", "1590.4"]


def test_a_star_scales_the_bands_that_a_case_leaves():
    axes = {
        "snr": Axis(keys="instrument.bands.*.noise.snr_ref", scale=[2]),
        "wide": Axis(keys="instrument.bands.swir2.fwhm_nm", values=[1.1]),
        "bands": Axis(cases={"all": {}, "two": {"instrument.bands.swir2": None}}),
    }
    sweep = Sweep(Chain(), axes)
    three, two = (sweep.at(point).instrument.bands for point in sweep.points())
    assert [band.noise.snr_ref for band in three.values()] == [300, 320, 260]
    assert three["swir2"].fwhm_nm == 1.1
    assert {name: band.noise.snr_ref for name, band in two.items()} == {"nir": 300, "swir1": 320}


def test_windows_join_only_where_they_overlap_and_see_one_albedo():
    assert shared_windows([(6000, 6200), (6100, 6300), (6400, 6500)]) == ((6000, 6300), (6400, 6500))
    assert shared_windows([(5400, 5600), (5550, 5800)]) == ((5400, 5600), (5550, 5800))


def test_metrics_count_the_chosen_scenes_only():
    columns = {
        "good": [True, True, False, False],
        "converged": [True, True, True, False],
        "xco2_random": [1, 2, 6, np.nan],
        "xco2_bias": [1, -7, 0, np.nan],
    }
    scenarios = xr.Dataset({name: ("scenario", values) for name, values in columns.items()})
    assert scene_metrics(scenarios) == {
        "good_share": 0.5,
        "xco2_random": 1.5,
        "xco2_random_max": 2,
        "xco2_bias": -3,
        "xco2_bias_rms": 5,
        "xco2_bias_max": 7,
    }
    assert scene_metrics(scenarios, "converged")["xco2_random"] == 3


def test_emission_precision_is_proportional_to_noise_even_below_the_published_floor():
    scenes = scenes_to_dataset(site_scenes(Scene(), EmissionSettings()).generate(), profiles=False)
    settings = EmissionSettings(l2e={"start": "2008-06-01", "end": "2008-06-30"})

    def metrics(ppm, converged=True, settings=settings):
        columns = {"xco2_random": ppm, "xco2_bias": 0.0, "converged": converged}
        scenarios = scenes.assign({name: ("scenario", np.full(12, value)) for name, value in columns.items()})
        return emission_metrics(settings, Orbit(), Swath(width_km=500), scenarios, 0)

    quiet, noisy = metrics(0.1), metrics(20.0)
    for name in ("emission_random_best", "emission_random_combined"):
        assert noisy[name] == pytest.approx(200 * quiet[name])
    assert quiet["overpasses"] >= quiet["good_overpasses"] > noisy["good_overpasses"]
    methane = settings.model_copy(update={"site": settings.site.model_copy(update={"gas": "ch4"})})
    for unknown in (metrics(0.1, converged=False), metrics(0.1, settings=methane)):
        assert np.isnan(list(unknown.values())).all()
