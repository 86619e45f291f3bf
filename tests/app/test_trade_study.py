"""The trade study as a user runs it, against closed forms and full retrievals."""

import csv
import re

import numpy as np
import pytest

import carbonsim
from carbonsim.config import InputError, open_netcdf
from carbonsim.running import load_study
from carbonsim.scenes import Scene
from carbonsim.scenes.atmosphere.column import build_column
from carbonsim.scenes.atmosphere.grid import STANDARD_GRID
from carbonsim.simulator.chain import Chain
from carbonsim.simulator.forward.window import Window
from carbonsim.simulator.retrieval.besd.elements import BesdSettings, Uncertainty
from carbonsim.simulator.retrieval.besd.linear import LinearBesd
from carbonsim.studies.trade.study import TRADE_FORMAT

ONE_BAND = {"extends": "carbonsat", "bands": {"nir": None, "swir2": None}}
SWIR1 = "instrument.bands.swir1"
SNR = f"{SWIR1}.noise.snr_ref"
# Nothing is retrieved but CO2 in the lower half of the atmosphere.
ONE_UNKNOWN = {name: 0 for name, value in Uncertainty() if isinstance(value, float)}
ONE_UNKNOWN |= {"co2": [0.01, 0, 0], "ch4": [0, 0, 0]}


def run(out=None, besd=(), **keys):
    study = {"kind": "trade", "spectroscopy": "builtin", "instrument": ONE_BAND, "verify": 0}
    study["retrieval"] = {"besd": {"albedo_prior": "truth", "proxy": False, **dict(besd)}}
    with pytest.MonkeyPatch.context() as patch:
        if out is None:  # drawing takes longer than these studies, and nobody would see it
            patch.setattr("carbonsim.reports.trade.sections._figures", lambda *_: iter(()))
        return carbonsim.run(study | keys, out, jobs=1, progress=False)


@pytest.mark.filterwarnings("ignore:The requirement on xco2_random")
def test_noise_error_and_the_required_snr_follow_the_closed_form(tmp_path):
    chain, column = Chain(instrument=ONE_BAND, spectroscopy="builtin"), build_column(Scene())
    more = column.with_gas(
        "CO2", column.mole_fraction["CO2"] * (1 + 1e-4 * (STANDARD_GRID.layer_sigma >= 0.5))
    )
    step_ppm = more.column_average("CO2") - column.column_average("CO2")
    before, after = (chain.forward_model().spectra(c)["swir1"].radiance for c in (column, more))
    noise_at_snr_1 = np.sqrt(np.maximum(before, 1e12) * 1e12)
    # With a measurement error m = unit / SNR and a prior error p, the noise error is m p^2 / (m^2 + p^2).
    unit, prior = step_ppm / np.linalg.norm((after - before) / noise_at_snr_1), 100 * step_ppm
    snr = np.array([2, 40, 160, 1000])
    error = unit / snr

    result = run(
        tmp_path,
        {"uncertainty": ONE_UNKNOWN},
        sweep={SNR: snr.tolist()},
        requirements={"xco2_random": {"max": 0.4}, "xco2_posterior": {"max": 0.01}},
    )
    trade = result["trade"]
    np.testing.assert_allclose(trade["xco2_random"], error * prior**2 / (error**2 + prior**2), rtol=1e-3)
    np.testing.assert_allclose(trade["xco2_posterior"], (error**-2 + prior**-2) ** -0.5, rtol=1e-3)
    np.testing.assert_allclose(trade["dofs"], prior**2 / (error**2 + prior**2), rtol=1e-3)
    low, high, posterior, both = result.attrs["solutions"]
    assert (low["verdict"], high["verdict"]) == ("at_most", "at_least")
    roots = np.sort(unit / np.roots([0.4, -(prior**2), 0.4 * prior**2]))
    assert [low["value"], high["value"]] == pytest.approx(roots, rel=2e-3)
    assert (posterior["verdict"], both["verdict"], result.attrs["required_snr_ref"]) == (
        "never",
        "never",
        None,
    )

    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "No value from 2 to 1000 meets it. The closest, 1000," in report
    assert "leans on the prior" in report
    (warning,) = result.attrs["warnings"]  # none for the posterior error
    assert "xco2_random rewards a worse instrument" in warning and warning in report
    with open_netcdf(tmp_path / "trade.nc", TRADE_FORMAT) as stored:
        assert stored["xco2_random"].attrs["required_max"] == 0.4
        np.testing.assert_array_equal(stored["dofs"], trade["dofs"])


def test_a_requirement_in_percent_follows_the_scenes_and_is_answered_in_physical_values():
    def required(limit):
        sweep = {"snr": {"keys": "instrument.bands.*.noise.snr_ref", "scale": [0.1, 10]}}
        keys = {"sweep": sweep, "scenes": {"base": {"xco2": 500}}}
        return run(besd={"uncertainty": ONE_UNKNOWN}, requirements={"xco2_posterior": {"max": limit}}, **keys)

    relative, absolute = required("0.04 %"), required(0.2)
    factor = absolute.attrs["required_snr"]
    assert relative.attrs["required_snr"] == pytest.approx(factor, rel=2e-3)
    assert abs(absolute["trade"]["xco2_bias"]).max() < 0.01 and not absolute.attrs["warnings"]
    snr = re.search(r"an SNR of at least ([\d.]+) in SWIR-1", absolute.attrs["answer"])[1]
    assert 1 <= float(snr) / (160 * factor) < 1.01


def test_instrument_changes_solve_no_new_spectra_and_match_each_instrument_alone(monkeypatch):
    calls, solve = [], Window.solve
    monkeypatch.setattr(Window, "solve", lambda *arguments: calls.append(1) or solve(*arguments))
    sweep = {f"{SWIR1}.fwhm_nm": [0.2, 0.3], f"{SWIR1}.end_nm": [1640, 1675]}
    sweep |= {f"{SWIR1}.sampling_ratio": [3, 6]}
    # A scene that no other test has left in memory.
    scene = {"sza": 41.7, "aod": 0.15}
    besd = {"albedo_prior": "truth", "uncertainty": ONE_UNKNOWN | {"co2": [10, 0, 0], "ch4": [10, 0, 0]}}
    trade = run(besd=besd, sweep=sweep, scenes={"base": scene})["trade"]
    assert len(calls) == 2  # the truth, and the Jacobian

    instrument = ONE_BAND | {"bands": ONE_BAND["bands"] | {"swir1": {"sampling_ratio": 6}}}
    alone = Chain(instrument=instrument, spectroscopy="builtin")
    analysis = LinearBesd(alone.forward_model(), settings=BesdSettings(**besd))
    expected = analysis(*alone.simulate([Scene(**scene)]))["xco2_random"]
    precision = trade["xco2_random"]
    assert precision.sel(fwhm_nm=0.3, end_nm=1675, sampling_ratio=6) == pytest.approx(expected, rel=1e-6)
    # At a fixed SNR, twice the pixels give half the variance.
    np.testing.assert_allclose(
        precision.sel(sampling_ratio=3), 2**0.5 * precision.sel(sampling_ratio=6), 1e-3
    )
    assert (precision.diff("fwhm_nm") > 0).all()
    assert (trade["xch4_random"].diff("end_nm") < 0).all()


def test_linear_analysis_agrees_for_small_perturbations_and_iterates_for_large_ones(tmp_path, written_like):
    cases = {
        "perfect": {},
        "small": {"instrument.bands.*.calibration.isrf_width": 0.003},
        # Twice the noise in the black cores of the 2 um band.
        "large": {"instrument.bands.swir2.calibration.offset": 5e9},
    }
    result = run(
        tmp_path,
        besd={"albedo_prior": "continuum"},
        instrument="carbonsat",
        scenes={"base": {"aod": 0.19, "cod": 0.048, "xco2": 392, "vcf": 0.8}},
        sweep={"error": {"cases": cases}},
        verify=3,
    )
    linear, full = (
        result["agreement"].sel(approach=name).isel(scenario=[0, 1]) for name in ("linear", "full")
    )
    response = [own["xco2_bias"].diff("scenario").item() for own in (linear, full)]
    assert response[1] > 0.01
    assert response[0] == pytest.approx(response[1], rel=0.1)
    np.testing.assert_allclose(linear["xco2_bias"], full["xco2_bias"], atol=0.02)
    np.testing.assert_allclose(linear["xch4_bias"], full["xch4_bias"], atol=0.1)
    for name in ("xco2_random", "xch4_random"):
        np.testing.assert_allclose(linear[name], full[name], rtol=0.02)
    assert result["scenarios"]["relinearised"].values.tolist() == [False, False, True]
    assert result.attrs["agreement"]["xco2_bias"] < 0.02
    assert "The two methods agree" in (tmp_path / "report.html").read_text(encoding="utf-8")
    written_like("trade.1.nc", tmp_path / "trade.nc", without="snr|bands|error")


def test_swath_pixel_crossing_time_and_priors_each_move_their_own_metrics():
    result = run(
        combine="alone",
        sweep={
            "instrument.swath.width_km": [120, 240],
            "instrument.swath.pixel_across_km": [2, 8],
            "instrument.orbit.crossing_time": ["07:00", "11:30"],
            "co2_prior": {"keys": "retrieval.besd.uncertainty.co2", "scale": [0.01, 1]},
        },
        l2e={"start": "2008-06-01", "end": "2008-06-02", "day_step": 1, "thinning": 100},
    )

    def ratio(axis, metric):
        first, second = result[f"trade_{axis}"][metric].values
        return second / first

    assert ratio("width_km", "good_soundings") == pytest.approx(2, rel=0.1)
    assert ratio("width_km", "xco2_random") == 1
    assert ratio("pixel_across_km", "clear_share") < 1
    assert ratio("pixel_across_km", "good_soundings") < 1 / 4
    assert ratio("crossing_time", "good_soundings") > 1.2
    assert ratio("co2_prior", "xco2_dofs") > 2


def test_a_detector_trades_pixel_size_against_precision(tmp_path):
    detector = {"aperture_cm2": 6, "throughput": 0.3, "quantum_efficiency": 0.8}
    bands = ONE_BAND["bands"] | {"swir1": {"noise": None, "detector": detector}}
    trade = run(
        tmp_path,
        besd={"uncertainty": ONE_UNKNOWN | {"co2": [10, 0, 0]}},
        instrument=ONE_BAND | {"bands": bands},
        sweep={"instrument.swath.pixel_along_km": [1, 3], f"{SWIR1}.detector.throughput": [0.1, 0.4]},
        requirements={"xco2_random": {"max": 0.15}},
        solve=[],
        l2e={"start": "2008-06-01", "end": "2008-06-01", "thinning": 5000},
    )["trade"]
    # Three times the area, seen for three times as long.
    precision = trade["xco2_random"].values
    np.testing.assert_allclose(precision[0, 0] / precision, [[1, 2], [3, 6]], rtol=1e-3)
    assert 0 < trade["meets_requirements"].sum() < 4
    assert "Red lines are requirements" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_own_instruments_with_any_number_of_bands_stand_side_by_side(tmp_path):
    def cut(name, *edges_nm):
        band = {"fwhm_nm": 0.3, "noise": {"snr_ref": 160, "radiance_ref": 1e12}}
        spans = zip(edges_nm[::2], edges_nm[1::2], strict=True)
        return {"name": name, "bands": {f"b{a}": band | {"start_nm": a, "end_nm": b - 0.1} for a, b in spans}}

    five = cut("five", 1590, 1600, 1600, 1610, 1610, 1640, 1640, 1660, 1660, 1675)
    result = run(
        tmp_path,
        {"uncertainty": ONE_UNKNOWN | {"ch4": [0.1, 0, 0]}},
        instruments=[cut("one", 1590, 1675), five, cut("=<b>$CO2$", 1590, 1620)],
    )
    # With no unknowns of its own in each band, it does not matter where a spectrum is cut.
    one, five, narrow = result["trade"]["xch4_random"].values
    assert five == pytest.approx(one, rel=1e-6)
    assert np.isnan(narrow)
    assert "=&lt;b&gt;$CO2$" in (tmp_path / "report.html").read_text(encoding="utf-8")
    with (tmp_path / "trade.csv").open(encoding="utf-8") as stream:
        assert [row["instrument"] for row in csv.DictReader(stream)] == ["one", "five", "'=<b>$CO2$"]


def test_the_snr_for_an_emission_precision_is_solved_for():
    result = run(
        besd={"uncertainty": ONE_UNKNOWN | {"co2": [10, 0, 0]}},
        sweep={SNR: [5, 500]},
        emissions={"averaging_kernel": True, "l2e": {"start": "2008-06-01", "end": "2008-06-30"}},
        requirements={"emission_random_combined": {"max": 10}},
    )
    low, high = result["trade"]["emission_random_combined"].values
    assert low == pytest.approx(100 * high, rel=1e-3)
    assert result.attrs["required_snr_ref"] == pytest.approx(500 * high / 10, rel=2e-3)
    assert result["trade"]["good_overpasses"].diff("snr_ref") > 0
    low, high = result["trade"]["detection_limit_kg_h"].values
    assert low == pytest.approx(100 * high, rel=1e-3)


def test_a_trade_and_an_emission_study_agree_on_a_source_in_bright_desert():
    site = {"name": "Sahara", "latitude": 26, "longitude": 28, "area_km2": 0, "box_deg": 1}
    source = {"site": site, "cases": ["H0_A"], "retrievals": ["full_physics"]}
    source["l2e"] = {"start": "2008-01-01", "end": "2008-01-20", "filters": {"max_optical_depth": 1}}
    trade = run(sweep={SNR: [160]}, emissions=source)["trade"]
    study = {"kind": "emissions", "spectroscopy": "builtin", "instrument": ONE_BAND, "emissions": source}
    study["retrieval"] = {"besd": {"albedo_prior": "truth", "proxy": False}}
    study["scenes"] = {"base": {"albedo_swir1": 0.05}}  # nothing like the site
    own = carbonsim.run(study, jobs=1, progress=False).attrs["emission_random_combined"]
    assert trade["emission_random_combined"].item() == pytest.approx(own, rel=0.03)


@pytest.mark.parametrize("preset", ["trade-snr", "trade-resolution", "compare-instruments"])
def test_every_design_of_a_preset_is_valid(preset):
    study = load_study(preset, {"spectroscopy": "builtin"})
    study.check()
    assert len(study.scenes.generate()) == 8


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"sweep.snr.keys": "instrument.bands.*.noise.snr"}, "matches no key"),
        ({"sweep.snr.keys": "instrument.bands.swir.fwhm_nm"}, "no band 'swir'. Did you mean"),
        ({"sweep.snr.keys": "instrument.name"}, "no number to scale"),
        ({"sweep.x": {"keys": "instrument.swath.width", "values": [1]}}, "width_km"),
        ({"sweep.snr.scale": [-1, 1]}, "sweep at snr = -1.*snr_ref"),
        ({"sweep.snr.scale": [1, 1]}, "appears twice"),
        ({"sweep.snr.values": [1]}, "one of 'values', 'scale' and 'cases'"),
        ({"sweep.x": {"keys": "seed", "values": {"start": 0, "stop": 999, "count": 1000}}}, "over the limit"),
        ({"sweep": {}}, "nothing varies"),
        ({"solve": ["bands"]}, "not an axis of two or more numbers"),
        ({"instruments": ["co2m", "co2m"]}, "same name"),
        ({"retrieval.algorithm": "fsi"}, "method: full"),
        ({"requirements.xco2_randon": {"max": 1}}, "xco2_random"),
        ({"requirements.dofs": {"min": "5 %"}}, "has no percent"),
        ({"requirements.xco2_bias": {"max": "5 ppm"}}, "xco2_bias.max: .*not a number"),
        ({"requirements.xco_random": {"max": 1}}, "no design retrieves xco"),
        ({"requirements.xco2_proxy_random": {"max": 1}}, "method: full"),
        ({"requirements.good_overpasses": {"min": 1}}, "needs a source"),
        ({"emissions.cases": ["H1_A"]}, "H0 case"),
    ],
)
def test_bad_input_is_named_before_any_retrieval(overrides, message):
    with pytest.raises(InputError, match=message):
        load_study("trade-snr", {"spectroscopy": "builtin"} | overrides).check()
