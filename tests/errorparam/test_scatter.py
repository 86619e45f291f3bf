"""Scatter, the check and the choice of a model, on made-up retrievals whose truth is known."""

import json

import numpy as np
import pytest
import xarray as xr

import carbonsim
from carbonsim.config import Format, InputError, write_netcdf
from carbonsim.errorparam import (
    ErrorModelSettings,
    PseudoSettings,
    error_model_from_json,
    fit_error_model,
    open_l2e,
    pseudo_observations,
    save_error_model,
    super_observations,
)
from carbonsim.errorparam.agreement import check_claims
from carbonsim.errorparam.drawing import stratified
from carbonsim.errorparam.network.inputs import INPUTS, inputs_of
from carbonsim.errorparam.pseudo.scatter import correlated_normal, positions_km
from carbonsim.errorparam.retrieved import with_scatter
from carbonsim.scenes.fields.world import AEROSOL_TYPES

RANGES = {"sza": (20, 65), "albedo_nir": (0.1, 0.35), "albedo_swir1": (0.1, 0.5), "aod": (0.1, 0.3)}
RANGES |= {"cod": (0.01, 0.09), "cth": (7, 13), "vza": (0, 10), "albedo_swir2": (0.1, 0.4), "raa": (0, 180)}
DESERT = AEROSOL_TYPES.index("desert")
JULY = np.datetime64("2008-07-01T12", "ns")


def true_bias(aod, desert, draw):
    """Dust adds a bias that no input of the regression tells of."""
    return 0.5 * (aod - 0.2) + np.where(desert, aod * (2 + 1.5 * draw), 0.1 * draw)


def retrievals(count, seed, desert_share=0.4):
    rng = np.random.default_rng(seed)
    columns = {name: rng.uniform(*ends, count) for name, ends in RANGES.items()}
    desert, noise = rng.random(count) < desert_share, 0.6 - 0.9 * columns["albedo_swir1"]
    columns |= {"aerosol_type": np.where(desert, "desert", "continental_average"), "surface_pressure": 1000.0}
    columns |= {"good": True, "converged": True, "xco2_random": noise, "xco2_posterior": np.hypot(noise, 0.5)}
    columns["xco2_bias"] = true_bias(columns["aod"], desert, rng.normal(size=count))
    columns |= {"xco2_proxy_random": 3 * noise, "xco2_proxy_posterior": 3.1 * noise}
    columns["xco2_proxy_bias"] = 0.05 * (columns["sza"] - 40)
    data = xr.Dataset({name: ("scenario", np.broadcast_to(one, count)) for name, one in columns.items()})
    kernel = (("scenario", "layer"), np.ones((count, 3)))
    return data.assign(xco2_kernel=kernel, layer_sigma=("layer", [0.2, 0.5, 0.8]))


@pytest.fixture(scope="module")
def plain():
    return fit_error_model(retrievals(300, 0, desert_share=0), ErrorModelSettings(sza_correction="none"))


@pytest.fixture(scope="module")
def model(plain):
    return with_scatter(plain, retrievals(2000, 1))


@pytest.fixture(scope="module")
def mission(model, tmp_path_factory):
    folder = tmp_path_factory.mktemp("scatter")
    save_error_model(model, folder / "model.json")
    l2e = {"start": "2008-07-01", "end": "2008-07-01", "thinning": 100, "store_errors": True}
    l2e["overpass"] = {"south": 0, "north": 1, "west": -30, "east": -29}
    study = {"kind": "l2e", "coefficients": folder / "model.json", "l2e": l2e}
    return folder / "out", carbonsim.run(study, folder / "out", jobs=1, progress=False).attrs


@pytest.fixture
def settings(tmp_path):
    field = xr.DataArray(400.0, {"lat": [-90.0, 0, 90], "lon": [0.0, 120, 240]}, ["lat", "lon"], "co2")
    field.assign_attrs(units="ppm").to_netcdf(tmp_path / "co2.nc", engine="h5netcdf")
    return {"gas": "xco2", "model": {"path": tmp_path / "co2.nc", "variable": "co2"}}


def test_fitted_errors_stay_positive_and_the_papers_floors_must_be_asked_for(plain):
    scenarios = retrievals(300, 0, desert_share=0)
    bright = inputs_of(scenarios) | {"albedo_swir1": np.full(300, 0.7)}
    smallest = float(scenarios["xco2_random"].min())
    assert plain.predict(bright)["xco2_random"] == pytest.approx(smallest)
    without = fit_error_model(scenarios, ErrorModelSettings(floors={"xco2": 0})).predict(bright)
    assert without["xco2_random"] == pytest.approx(smallest / 2)
    assert (without["xco2_posterior"] > 0.5).all()
    paper = fit_error_model(scenarios, ErrorModelSettings(as_in_paper=True))
    assert paper.predict(bright)["xco2_random"] == pytest.approx(0.7) and len(paper.quantities) == 5


def test_a_posterior_error_is_never_below_its_noise():
    scenarios = retrievals(300, 0)
    model = fit_error_model(scenarios.assign(xco2_posterior=scenarios["xco2_random"]))
    noise, alone = (model.predict(inputs_of(scenarios), [f"xco2_{n}"]) for n in ("random", "posterior"))
    assert list(alone) == ["xco2_posterior"] and (alone["xco2_posterior"] >= noise["xco2_random"]).all()


def test_the_scatter_is_the_rms_residual_of_each_aerosol_type(model):
    inputs = {"aod": np.array([0.12, 0.28, 0.2]), "aerosol_type": np.array([DESERT, DESERT, 0])}
    assert model.corrections.scatter.sigma("xco2", inputs) == pytest.approx([0.3, 0.7, 0.1], rel=0.1)
    assert error_model_from_json(model.to_json()) == model


def test_the_check_fails_without_the_scatter_and_passes_with_it(plain, model):
    holdout = retrievals(1000, 2)
    failed = {claim.name for claim in check_claims(plain, holdout) if not claim.holds}
    assert failed == {"xco2_bias_rms", "xco2_bias_below_0p3", "xco2_bias_below_0p5"}
    assert all(claim.holds for claim in check_claims(model, holdout))
    noisier = holdout.assign(xco2_random=1.5 * holdout["xco2_random"])
    (claim,) = (claim for claim in check_claims(model, noisier) if not claim.holds)
    assert (claim.name, claim.miss) == ("xco2_random", pytest.approx(1 / 3, abs=1e-3))


def test_a_models_own_mistakes_are_not_counted_twice():
    scenarios = retrievals(300, 0)
    wrong = fit_error_model(scenarios.assign(xco2_bias=0.2 * (scenarios["cth"] - 10)))
    claims = check_claims(with_scatter(wrong, retrievals(1000, 1)), retrievals(1000, 2))
    assert max(claim.miss for claim in claims if claim.kind == "share") < 0.04


def test_a_failed_check_opens_the_report_and_warns(tmp_path, written_like):
    samples = {"scenarios": retrievals(100, 0), "scatter": retrievals(100, 1), "holdout": retrievals(100, 2)}
    samples["holdout"]["xco2_posterior"] = 2 * samples["holdout"]["xco2_posterior"]
    for name, sample in samples.items():
        write_netcdf(tmp_path / f"{name}.nc", sample, Format("scenarios", 1))
    study = {"kind": "error-model"} | {name: tmp_path / f"{name}.nc" for name in samples}
    with pytest.warns(UserWarning, match="fails its check .* posterior error by 50 % rms"):
        summary = carbonsim.run(study, tmp_path / "out", jobs=1, progress=False).attrs
    assert not summary["check_passed"] and "xco2_posterior" in summary["check_failures"]
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert page.index("fails its check") < page.index("<img") < page.index("FAILS")
    written_like("error-model.2.json", tmp_path / "out/error_model.json")
    with pytest.raises(InputError, match="holdout: these are the scenarios of scatter"):
        carbonsim.load_study(study | {"holdout": study["scatter"]}).check()


def test_shares_include_the_scatter_and_the_range_is_that_of_the_fit(mission, model, written_like):
    folder, summary = mission
    soundings = open_l2e(folder).load()
    usual = np.isin(soundings["aerosol_type"], [0, DESERT])
    draw = np.random.default_rng(0).normal(size=usual.size)
    true = true_bias(soundings["aod"].values, soundings["aerosol_type"].values == DESERT, draw)
    assert usual.mean() > 0.85 and (abs(soundings["xco2_bias"]) < 0.3).mean() > 0.99
    assert summary["xco2_bias_below_0p3"] == pytest.approx(np.mean(abs(true) < 0.3), abs=0.05)
    inside = [
        (low <= soundings[n]) & (soundings[n] <= high) for n, (low, high) in model.training_ranges.items()
    ]
    assert summary["l2e_out_of_range"] == pytest.approx(1 - np.all(inside, axis=0).mean())
    assert model.training_ranges["aod"] == pytest.approx(RANGES["aod"], abs=0.01)
    sza = soundings["sza"].values
    np.testing.assert_allclose(soundings["xco2_proxy_bias"], 0.05 * (sza - 40), atol=1e-4)
    (path,) = folder.glob("l2e/*.nc")
    for name in ("xco2_posterior", "xco2_scatter"):
        np.testing.assert_allclose(xr.load_dataset(path)[name], soundings[name], atol=6e-4)
    written_like("l2e.2.nc", path, without="xch4.*")
    written_like("l2e-statistics.2.nc", folder / "l2e_statistics.nc", without="xch4.*")


def test_pseudo_observations_report_the_posterior_error(mission, settings, tmp_path, written_like):
    carbonsim.run({"kind": "pseudo-observations", "l2e": mission[0], **settings}, tmp_path / "out", jobs=1)
    path, soundings = tmp_path / "out/observations/xco2_20080701.nc", open_l2e(mission[0])
    stored = xr.load_dataset(path)
    np.testing.assert_allclose(stored["xco2_uncertainty"], soundings["xco2_posterior"], rtol=1e-6)
    assert float((stored["xco2_noise"] / stored["xco2_random"]).std()) == pytest.approx(1, abs=0.05)
    drawn = (stored["xco2_bias"].values - soundings["xco2_bias"].values) / soundings["xco2_scatter"].values
    assert np.sqrt(np.mean(drawn**2)) == pytest.approx(1, abs=0.35)  # a day has few independent patches
    part = pseudo_observations(soundings.isel(sounding=slice(700, 900)), PseudoSettings(**settings))
    np.testing.assert_allclose(part["xco2"], stored["xco2"][700:900], rtol=1e-7)
    written_like("pseudo-observations.2.nc", path)


def test_the_drawn_scatter_has_its_correlation_length():
    months = (np.datetime64("1900-01") + np.arange(2000)).repeat(3)
    places = positions_km(np.tile([0, 300 / 111.2, 40], 2000), np.zeros(6000))
    field = correlated_normal(places, months, 300.0, "xco2", seed=0).reshape(-1, 3)
    np.testing.assert_allclose(np.cov(field.T)[0], [1, np.exp(-0.5), 0], atol=0.08)


@pytest.mark.parametrize("correlation_km", [50.0, 500.0])
def test_2500_soundings_do_not_average_the_scatter_away(settings, correlation_km):
    north, east = (values.ravel() for values in np.meshgrid(*[np.linspace(0.01, 0.99, 50)] * 2))
    columns = {"latitude": 50 + north, "longitude": 10 + east, "time": JULY, "pixel": np.arange(2500)}
    columns |= dict.fromkeys(
        ("sza", "vza", "elevation", "xco2_bias", "xco2_kernel_p1", "xco2_kernel_p2"), 0.0
    )
    columns |= dict.fromkeys(("good", "satellite", "xco2_kernel_p0"), 1)
    columns |= {"xco2_random": 0.4, "xco2_posterior": 0.7, "xco2_scatter": 0.3}
    soundings = xr.Dataset({name: ("sounding", np.broadcast_to(v, 2500)) for name, v in columns.items()})
    soundings["xco2_scatter"].attrs["correlation_km"] = correlation_km
    mean = super_observations(pseudo_observations(soundings, PseudoSettings(**settings)))
    places = positions_km(columns["latitude"], columns["longitude"])[::3]
    pairs = np.exp(-np.square(places - places[:, None]).sum(axis=-1) / 2 / correlation_km**2)
    assert mean["xco2_uncertainty"].item() == pytest.approx(
        np.hypot(0.014, 0.3 * pairs.mean() ** 0.5), rel=0.02
    )
    assert mean["xco2_random"].item() == pytest.approx(0.4 / 50)


def test_stratified_samples_are_disjoint_and_like_their_pool():
    pool = inputs_of(retrievals(4000, 0))
    first, second = stratified(pool, [120, 100], seed=0)
    assert len({*first["sza"], *second["sza"]}) == 220
    for sample in (first, second):
        assert np.mean(sample["aerosol_type"] == DESERT) == pytest.approx(
            np.mean(pool["aerosol_type"] == DESERT), abs=0.01
        )
        assert sample["aod"].mean() == pytest.approx(pool["aod"].mean(), abs=0.004)
    few = stratified({name: pool[name][:11] for name in INPUTS}, [120, 100], seed=0)
    assert [sample["sza"].size for sample in few] == [6, 5]


@pytest.mark.parametrize(
    ("changes", "reason", "vza"),
    [
        ({}, None, 12),
        ({"instrument.swath.width_km": 500}, None, 23),
        ({"instrument.swath.width_km": 2000}, "viewing angle", 62),
        ({"instrument.bands.nir": None}, "lacks one", 12),
        ({"instrument": "tropomi"}, "2.3 µm", 66),
        ({"instrument": "tropomi", "error_model.kind": "regression"}, None, 66),
    ],
)
def test_the_instrument_chooses_the_model_unless_the_study_does(changes, reason, vza):
    study = carbonsim.load_study({"extends": "quicklook"}, changes)
    chosen, why = study.error_model.for_instrument(study.instrument)
    assert chosen.trains_network == bool(reason) and (reason or "") in (why or "")
    assert chosen.training.vza == (0, pytest.approx(vza, abs=1))


def test_a_study_of_version_1_keeps_the_papers_model():
    study = carbonsim.load_study(
        {"version": 1, "instrument": "tropomi", "error_model": {"check_soundings": 5}}
    )
    chosen, _ = study.error_model.for_instrument(study.instrument)
    assert (chosen.kind, chosen.as_in_paper, chosen.scatter_soundings) == ("regression", True, 0)


@pytest.mark.parametrize(
    ("spreads", "message"),
    [
        ({"xco2": {"desert": {"constant": 1}}}, "lacks 'other'"),
        ({"xco2": {"other": {"constant": 1}, "dessert": {"constant": 1}}}, "Did you mean 'desert'"),
        ({"xch4": {"other": {"constant": 1}}}, "no xch4_bias"),
    ],
)
def test_bad_scatter_in_a_coefficient_file(model, spreads, message):
    content = json.loads(model.to_json())
    content["corrections"]["scatter"]["spreads"] = spreads
    with pytest.raises(InputError, match=message):
        error_model_from_json(json.dumps(content))
