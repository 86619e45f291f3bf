"""The catalogue study, against the emission study's whole images and on the CoCO2 catalogue."""

import datetime

import numpy as np
import pytest

import carbonsim
from carbonsim.analysis.emissions import EmissionSettings, overpass_metrics
from carbonsim.analysis.emissions.catalogue.reading import read_sites
from carbonsim.analysis.emissions.catalogue.settings import CatalogueSettings
from carbonsim.analysis.emissions.catalogue.survey import Survey, scheduled
from carbonsim.config import InputError
from carbonsim.errorparam import Box, day_soundings, save_error_model
from carbonsim.errorparam.regression.model import Regression
from carbonsim.instrument import load_instrument
from carbonsim.scenes.plumes.plane import Plane

MODEL = Regression(coefficients={"xco2_random": [1, *[0] * 7], "xco2_bias": [0] * 8})
PLANTS = (
    "name,lat,lon,emission_mt_yr\n<b>Big,25,10,20\nBig 2,25,10,10\nSmall,-25,130,0.1\nAt sea,-40,-130,30\n"
)
DAYS = [datetime.date(2008, 6, 1) + datetime.timedelta(n) for n in range(16)]
L2E = {"start": DAYS[0], "end": DAYS[-1], "filters": {"max_optical_depth": 10}}  # the Sahara is dusty


def settings_for(tmp_path, text, **keys):
    (tmp_path / "sites.csv").write_text(text)
    return CatalogueSettings(file=tmp_path / "sites.csv", **keys)


def survey_of(tmp_path, instrument, **keys):
    settings = settings_for(tmp_path, "lat,lon,co2_mt_yr\n25,10,20\n", **keys)
    return Survey(settings, read_sites(settings), instrument.swath, MODEL, 0)


def test_a_study_counts_sites_and_their_share(tmp_path, written_like):
    (tmp_path / "sites.csv").write_text(PLANTS)
    save_error_model(MODEL, tmp_path / "model.json")
    block = {"file": tmp_path / "sites.csv", "satellites": [3, 1], "l2e": L2E}
    study = {"kind": "catalogue", "catalogue": block, "error_model": {"file": tmp_path / "model.json"}}
    result = carbonsim.run(study, tmp_path / "out", jobs=1, progress=False)
    sites = result["catalogue"].to_dataset().swap_dims(site="name")
    assert (result.attrs["sites"], result.attrs["quantified_sites"]) == (3, 1)
    assert result.attrs["quantified_share"] == pytest.approx(30 / 60.1)
    assert sites["overpasses"].sel(name="At sea").min() > sites["estimates"].sel(name="At sea").max() == 0
    one, three = result.attrs["constellations"]
    assert three["overpasses"] == pytest.approx(3 * one["overpasses"], rel=0.4)
    assert not (sites["best_error"] < sites["best_noise"]).any()
    report = (tmp_path / "out/report.html").read_text()
    assert "quantifies 1 of 3 sites" in report
    assert "<b>" not in report
    written_like("catalogue.1.nc", tmp_path / "out/catalogue.nc")


def test_passes_are_those_whose_pixels_cover_the_site(tmp_path):
    tropomi = load_instrument("tropomi")
    survey, box = survey_of(tmp_path, tropomi), Box.around(25, 10, 0.3)
    for day in DAYS[:3]:
        soundings = day_soundings(day, tropomi.orbit, tropomi.swath, box=box, keep="all")
        distance = np.hypot(*Plane(25, 10).to_km(soundings.latitude.values, soundings.longitude.values))
        nearest, passes = soundings.isel(sounding=distance.argmin()), survey.passes(day, tropomi.orbit)
        seconds = (nearest.time.values - np.datetime64("2000-01-01")) / np.timedelta64(1, "s")
        own = np.abs(passes.seconds - seconds).argmin()
        assert passes.seconds[own] == pytest.approx(seconds, abs=1)
        width_km = tropomi.swath.width_at_km(828, passes.offset_km[own])
        assert width_km == pytest.approx(float(nearest.width_km), rel=0.05)


def test_the_strip_along_a_plume_gives_the_error_of_a_whole_image(tmp_path):
    tango = load_instrument("tango")
    survey = survey_of(tmp_path, tango, l2e=L2E, wind_error_m_s=1)
    random, _, wind = np.hstack([survey.errors(d, tango.orbit, survey.passes(d, tango.orbit)) for d in DAYS])
    scenarios = {"plant": {"emission_mt_yr": 20, "wind_speed_m_s": 1}}
    site = {"latitude": 25, "longitude": 10, "box_deg": 0.5}
    whole = overpass_metrics(
        tango.orbit, tango.swath, MODEL, EmissionSettings(site=site, scenarios=scenarios, l2e=L2E)
    )
    assert len(random) == whole["overpasses"] > 2
    # The wind's error is 1 over its speed. A strip has less background than an image, which costs a little.
    assert np.nanmin(random * wind) == pytest.approx(1.05 * whole["emission_random_best"] / 20, rel=0.12)


def test_a_targeting_satellite_takes_the_strongest_of_neighbours():
    taken = scheduled(np.array([2, 0, 1, 3]), np.array([0.0, 50, 100, 120]), apart_s=60)
    assert taken.tolist() == [False, True, False, True]


def test_the_coco2_catalogue_is_read_as_it_is(ddeq_data):
    path = ddeq_data / "coco2_ps_database/coco2_ps_catalogue_v1.1.csv"
    sites = read_sites(CatalogueSettings(file=path, smallest={"emission_mt_yr": 3.5}))
    assert len(sites.mt_yr) == 1020
    assert sites.listed_mt_yr == pytest.approx(13_500, rel=0.01)


@pytest.mark.parametrize(
    ("header", "mt_yr"),
    [
        ("CH4 (kg/h)", 8.766e-6),
        ("emission_t_h", 8.766e-3),
        ("Emissions [kt/yr]", 1e-3),
        ("ch4_kg_per_s", 0.03156),
    ],
)
def test_the_unit_is_read_from_the_header(tmp_path, header, mt_yr):
    sites = read_sites(settings_for(tmp_path, f"Latitude,Longitude,{header}\n50,350,1\n", gas="ch4"))
    assert (sites.mt_yr[0], sites.longitude[0]) == pytest.approx((mt_yr, -10), rel=1e-3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lat,lon,emission\n1,2,3\n", "Set catalogue.column_unit"),
        ("lat,lon,ch4_emission_kg_h\n1,2,3\n", "which column holds the emissions of co2"),
        ("lat,lon,co2_mt_yr\n1,2,3\n100,2,3\n", "line 3, column 'lat'"),
        ("lat,lon,co2_mt_yr\n1,2,3000000\n", "It was read in Mt/yr"),
        ("name,lat,lon,co2_mt_yr\nA,1,2,3\nTotal,1,2,3\n", "line 3: a total is no source"),
        ("y,x,co2_mt_yr\n1,2,3\n", "column of latitudes"),
        ("lat,lon,co2_mt_yr\n1,2,0\n", "0 places"),
    ],
)
def test_a_bad_catalogue_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_sites(settings_for(tmp_path, text))
