"""Settings that could be lost, or stale, where two features meet."""

import numpy as np
import pytest
import xarray as xr

import carbonsim
from carbonsim.analysis.algorithms.sweeps import Curve, Point, run_curve, well_calibrated
from carbonsim.analysis.budget.perturbation import Perturbation
from carbonsim.analysis.emissions.settings import EmissionSettings
from carbonsim.analysis.emissions.site_scenes import site_scenes
from carbonsim.analysis.trade.coverage import CoverageSettings, coverage_metrics
from carbonsim.config import InputError, content_key
from carbonsim.config.files import file_marks
from carbonsim.errorparam.network.sample import TrainingSample
from carbonsim.scenes import Scene
from carbonsim.simulator import simulate_spectra
from carbonsim.simulator.chain import Chain
from carbonsim.simulator.retrieval.settings import RetrievalSettings
from carbonsim.simulator.stages import polariser_cautions, read_soundings

ONE_BAND = {"extends": "carbonsat", "bands": {"nir": None, "swir2": None}}
CHAIN = {"instrument": ONE_BAND, "spectroscopy": "builtin"}
GLINT = {"sza": 10, "water_share": 1}
SPECTRUM = {"albedo_spectrum": {"wavelength_nm": [700, 2400], "values": [0.3, 0.3]}}


def with_band(**keys):
    return {"extends": "carbonsat", "bands": {"nir": None, "swir2": None, "swir1": keys}}


def dust(path):
    return {"dust": {"kind": {"file": str(path)}, "optical_depth": 0.1, "bottom_km": 1, "top_km": 2}}


def test_version_1_keeps_the_line_shape_and_matt_water():
    old, new = (carbonsim.load_study({"version": n, "kind": "level2", "scene": GLINT}) for n in (1, 2))
    assert (old.absorption.line_shape, old.max_core_hours) == ("voigt", None)
    assert (old.scene.surface_kind(), new.scene.surface_kind()) == ("lambertian", "ocean")


def test_a_validation_of_version_1_keeps_the_line_shape():
    chains = carbonsim.load_study("validation", {"version": 1, "spectroscopy": "builtin"})._chains()
    assert {chain.absorption.line_shape for chain in chains.values()} == {"voigt"}


def test_the_budget_preset_still_takes_a_fourier_spectrometer():
    keys = {"instrument.bands.swir1.dispersion": "fourier", "spectroscopy": "builtin"}
    study = carbonsim.load_study("error-budget", keys)
    (uneven,) = study.budget.terms["uneven_slit"].perturbations
    bands = uneven.changed_chain(study.as_chain()).instrument.bands.values()
    assert [bool(band.calibration.slit_gradient) for band in bands] == [True, False, True]


def test_spectra_simulated_before_there_was_a_sea_are_read_without_one():
    spectra = simulate_spectra(Scene(surface="lambertian", **GLINT), **CHAIN).drop_vars("surface")
    (sounding,) = read_soundings(spectra, Chain(**CHAIN).instrument, "spectra")
    assert sounding.scene.surface_kind() == "lambertian"


@pytest.mark.parametrize("edited", ["dust.mie", "dust.mom"])
def test_a_particle_table_of_a_case_marks_the_study(tmp_path, edited):
    for name in ("dust.mie", "dust.mom"):
        (tmp_path / name).write_text("1")
    study = carbonsim.load_study({"scenes": {"cases": {"a": {"particles": dust(tmp_path / "dust.mie")}}}})
    before = content_key(*file_marks(study.model_dump()))
    (tmp_path / edited).write_text("2")
    assert content_key(*file_marks(study.model_dump())) != before


def test_a_file_that_only_a_sweep_names_marks_the_trade(tmp_path):
    table, checksums = tmp_path / "noise.csv", []
    sweep = {"instrument.bands.swir1.noise.file": [str(table)]}
    for snr in (100, 2000):
        for path, own in ((tmp_path / "base.csv", 300), (table, snr)):
            path.write_text(f"wavelength_nm,snr_ref,radiance_ref\n1500,{own},1e12\n1700,{own},1e12\n")
        noise = {"snr_ref": None, "radiance_ref": None, "file": str(tmp_path / "base.csv")}
        study = CHAIN | {"kind": "trade", "instrument": with_band(noise=noise), "sweep": sweep}
        checksums.append(carbonsim.load_study(study).data_checksums())
    assert checksums[0] != checksums[1]


def test_an_isrf_table_that_is_edited_is_read_again(tmp_path):
    table, darkest = tmp_path / "isrf.csv", []
    for fwhm_nm, offsets_nm in ((0.29, np.linspace(-1, 1, 101)), (0.31, np.linspace(-1, 1, 121))):
        rows = np.transpose([offsets_nm, 0.5 ** (2 * offsets_nm / fwhm_nm) ** 2])
        np.savetxt(table, rows, delimiter=",", header="offset_nm,response", comments="")
        instrument = with_band(isrf={"shape": "table", "file": str(table)})
        darkest.append(simulate_spectra(Scene(), **CHAIN | {"instrument": instrument})["radiance"].min())
    assert darkest[1] > 1.001 * darkest[0]


@pytest.mark.parametrize("place", [("scenes", "base"), ("retrieval", "prior")])
def test_check_finds_a_missing_particle_table(tmp_path, place):
    study = carbonsim.load_study(CHAIN | {place[0]: {place[1]: {"particles": dust(tmp_path / "no.csv")}}})
    with pytest.raises(InputError, match=r"no\.csv: no such file"):
        study.check()


@pytest.mark.parametrize("base", [SPECTRUM, {"surface": "ocean"}, {"water_share": 1}])
def test_samples_over_land_have_their_own_albedos_whatever_the_base(base):
    scenes = TrainingSample(sza=(0, 5)).over_ranges(4, Scene(**base), seed=0)
    scenes += site_scenes(Scene(**base), EmissionSettings()).generate()
    assert [scene.albedo("swir1") for scene in scenes] == [scene.albedo_swir1 for scene in scenes]


def test_albedos_that_a_spectrum_would_replace_are_refused():
    with pytest.raises(InputError, match=r"base\.albedo_spectrum: it would replace the albedo_nir of cases"):
        carbonsim.load_study({"extends": "carbonsat", "scenes": {"base": SPECTRUM}})
    with pytest.raises(InputError, match="albedo_spectrum replaces albedo_nir"):
        Perturbation(scale={"albedo_nir": 1.1}).true_scene(Scene(**SPECTRUM))


def test_a_latitude_that_is_not_given_cannot_be_perturbed():
    with pytest.raises(InputError, match="no latitude"):
        Perturbation(add={"latitude": 5}).true_scene(Scene())


def test_a_trade_can_move_the_layers_and_the_truth(monkeypatch):
    monkeypatch.setattr("carbonsim.reports.trade.sections._figures", lambda *_: iter(()))
    finer = {"radiative_transfer.layers": 30, "truth.nature": {"gravity": {}}}
    sweep = {"model": {"cases": {"plain": {"radiative_transfer.layers": 24}, "finer": finer}}}
    result = carbonsim.run(CHAIN | {"kind": "trade", "verify": 0, "sweep": sweep}, jobs=1, progress=False)
    coarse, fine = result["scenarios"]["xco2_posterior"].values
    assert fine != coarse == pytest.approx(fine, rel=0.1)
    assert "nature_gravity" in result.attrs["inputs"]


def test_scale_factors_may_name_bands_that_the_fluorescence_fit_leaves_out():
    study = {"kind": "fluorescence", "spectroscopy": "builtin"}
    carbonsim.load_study(study | {"absorption": {"scale": {"swir1": {"CO2": 1.01}}}}).check()
    with pytest.raises(InputError, match="no band 'swir9'"):
        carbonsim.load_study(study | {"absorption": {"scale": {"swir9": {"CO2": 1.01}}}}).check()


def test_nature_draws_the_same_for_all_points_of_a_curve():
    nature = {"surface_pressure": {"sigma_hpa": 10}}
    chain = Chain(**CHAIN, truth={"nature": nature}, retrieval={"algorithm": "fsi"})
    first, second = run_curve(Curve("base", "", [Point(0.0, chain, Scene())] * 2))["xco2_bias"].values
    assert first == second


def test_a_trade_counts_the_soundings_over_the_sea():
    instrument = carbonsim.load_study("carbonsat-glint").instrument
    pacific = {"south": -20, "north": 20, "west": -140, "east": -100}
    settings = CoverageSettings(start="2008-06-01", end="2008-06-01", region=pacific)
    assert coverage_metrics(settings, instrument.orbit, instrument.swath, 0)["good_soundings"] > 0


def test_a_calibration_error_that_is_kept_keeps_its_shape():
    errors = {"polarisation": 0.01, "polarisation_angle_deg": 45, "gain": 0.1}
    kept = well_calibrated(Chain(instrument=with_band(calibration=errors)), "polarisation")
    own = kept.instrument.bands["swir1"].calibration
    assert (own.polarisation_angle_deg, own.gain) == (45, 0)


def test_priors_that_the_state_vector_does_not_read_are_named():
    paper, extended = {"uncertainty": {"surface_pressure": 0.01}}, {"extended": {"surface_pressure_hpa": 9}}
    assert (
        "uncertainty.surface_pressure" in RetrievalSettings(besd=paper | {"state": "extended"}).cautions()[0]
    )
    assert "besd.extended." in RetrievalSettings(besd=extended).cautions()[0]
    assert not RetrievalSettings(besd=paper).cautions()
    assert not RetrievalSettings(besd=extended | {"state": "extended"}).cautions()


def test_a_scalar_retrieval_behind_a_polariser_is_warned_of():
    scalar = Chain(instrument=with_band(mueller=[1, -1, 0]), spectroscopy="builtin")
    vector = Chain(**dict(scalar) | {"radiative_transfer": {"polarisation": True}})
    simulated = (xr.Dataset(attrs={"origin": "simulated", **each.attributes()}) for each in (scalar, vector))
    assert [len(polariser_cautions(scalar, spectra)) for spectra in simulated] == [0, 1]
    assert polariser_cautions(scalar, xr.Dataset()) and not polariser_cautions(vector, xr.Dataset())
    own_rows = xr.Dataset({"mueller_swir1": (("scenario", "stokes"), np.array([[1, 0.5, 0]]))})
    assert polariser_cautions(Chain(**CHAIN), own_rows)


def test_the_background_share_of_a_law_that_has_its_own_is_refused():
    noise = {"snr_ref": None, "radiance_ref": None, "a": 1e-8, "b": 100, "background_share": 0.5}
    with pytest.raises(InputError, match="background_share"):
        carbonsim.load_study({"instrument": with_band(noise=noise)})
