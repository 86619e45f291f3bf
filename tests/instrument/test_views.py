"""Growing pixels, pointing and the forms of the noise law, against ray tracing and closed forms."""

import datetime

import numpy as np
import pytest

from carbonsim import load_study
from carbonsim.config import InputError
from carbonsim.config.constants import MEAN_RADIUS_KM
from carbonsim.errorparam import Box, L2eSettings, day_soundings
from carbonsim.errorparam.l2e.sampling import Flight, batches
from carbonsim.errorparam.l2e.soundings import joined
from carbonsim.errorparam.l2e.variables import Quality
from carbonsim.instrument import Swath, load_instrument
from carbonsim.scenes.plumes.plane import Plane

TROPOMI, TANGO = load_instrument("tropomi"), load_instrument("tango")
SAHARA = Box(south=22, north=23, west=-5, east=30)


def traced_km(angle, altitude_km):
    """Where a ray from above a sphere first meets it, as the distance from nadir."""
    height = MEAN_RADIUS_KM + altitude_km
    slant = height * np.cos(angle) - np.sqrt(MEAN_RADIUS_KM**2 - (height * np.sin(angle)) ** 2)
    return MEAN_RADIUS_KM * np.arcsin(slant * np.sin(angle) / MEAN_RADIUS_KM)


def test_pixels_of_equal_angle_fill_tropomis_published_field_of_view():
    swath, altitude_km = TROPOMI.swath, TROPOMI.orbit.altitude_km
    edges = swath.offsets_km(altitude_km, edges=True)
    half = (len(edges) - 1) * np.arctan(3.5 / altitude_km)
    assert edges == pytest.approx(traced_km(np.linspace(-half, half, len(edges)), altitude_km), rel=1e-4)
    assert 2 * np.degrees(half) == pytest.approx(108, abs=1.5)
    assert np.diff(edges).min() == pytest.approx(7, rel=1e-3)
    assert edges[-1] - edges[0] == pytest.approx(2600, abs=np.diff(edges).max())


def test_wide_soundings_carry_their_width_and_are_filtered_on_viewing_angle():
    settings = L2eSettings(filters={"max_vza": 50})
    day = ("2008-12-01", TROPOMI.orbit, TROPOMI.swath, settings)
    every, good = (day_soundings(*day, box=SAHARA, keep=keep) for keep in ("all", "good"))
    assert ((every.quality_flag & Quality.OBLIQUE_VIEW.value > 0) == (every.vza >= 50)).all()
    assert good.sizes["sounding"] == every.good.sum() > 100
    assert good.vza.max() < 50 < 60 < every.vza.max()
    # A pixel's width is its angle, times the slant range, over the cosine of the viewing zenith angle.
    cos, height = np.cos(np.radians(every.vza.values)), MEAN_RADIUS_KM + 828
    slant_km = np.sqrt(height**2 - MEAN_RADIUS_KM**2 * (1 - cos**2)) - MEAN_RADIUS_KM * cos
    assert every.width_km.values == pytest.approx(7 / 828 * slant_km / cos, rel=0.03)


def target_images(swath, days):
    settings = L2eSettings(region=Box.around(25.0, 10.0, 0.5), keep="all")
    first = datetime.date(2008, 6, 1)
    flights = (
        Flight(first + datetime.timedelta(n), TANGO.orbit, swath, settings, 0, target=(25.0, 10.0))
        for n in range(days)
    )
    images = (joined(batch.columns for batch in batches(flight)) for flight in flights)
    return [image for image in images if len(image["time"])]


def test_a_target_lies_in_the_middle_of_its_image_and_within_the_roll_limit():
    images = target_images(TANGO.swath, 90)
    # Neighbouring tracks lie 2390 km apart here, and a roll of 30 degrees reaches 293 km to each side.
    assert len(images) == pytest.approx(90 * 586 / 2390, rel=0.15)
    for image in images:
        east, north = Plane(25.0, 10.0).to_km(image["latitude"], image["longitude"])
        nearest = np.hypot(east, north).argmin()
        assert np.hypot(east, north)[nearest] < 0.3
        assert image["pixel"][nearest] in (49, 50)
        assert len(east) == pytest.approx(100 * 100, rel=0.03)
        assert image["vza"][nearest] < np.degrees(np.arcsin(0.5 * 6871 / 6371)) + 0.5
    assert max(image["width_km"].max() for image in images) > 0.35


def test_pixels_of_20_m_tile_a_box():
    swath = Swath(width_km=4, pixel_across_km=0.02, pixel_along_km=0.02, pointing={"mode": "target"})
    image = target_images(swath, 6)[0]
    east, north = Plane(25.0, 10.0).to_km(image["latitude"], image["longitude"])
    area_km2 = np.sum(image["width_km"][np.hypot(east, north) < 1.5]) * 0.02
    assert area_km2 == pytest.approx(np.pi * 1.5**2, rel=0.04)


def test_a_swath_past_the_horizon_is_refused():
    with pytest.raises(InputError, match=r"swath\.width_km: its edge reaches the horizon"):
        load_instrument("tropomi", {"swath.pointing.mode": "target"})


def test_the_published_noise_law_and_its_factors():
    radiance = np.array([1e11, 2e12])
    per_m2 = 1.54e-12 * 1e4 * radiance  # as TEDS writes it
    snr = per_m2 / np.sqrt(per_m2 + 45501)
    assert radiance / TANGO.noise_sigma("swir1", radiance) == pytest.approx(snr, rel=1e-4)
    changed = load_instrument(
        "tango", {"bands.swir1.noise.snr_factor": 3, "bands.swir1.noise.light_factor": 2}
    )
    assert radiance / 2 / changed.noise_sigma("swir1", radiance / 2) == pytest.approx(3 * snr, rel=1e-4)


def tabulated(tmp_path, text):
    (tmp_path / "noise.csv").write_text(text)
    law = {"a": None, "b": None, "file": str(tmp_path / "noise.csv")}
    return load_instrument("tango", {f"bands.swir1.noise.{key}": value for key, value in law.items()})


def test_a_table_gives_each_pixel_its_own_noise(tmp_path):
    wavelength_nm = TANGO.bands["swir1"].wavelengths_nm()
    radiance = np.full(len(wavelength_nm), 1e12)
    sloping = tabulated(tmp_path, "wavelength_nm,snr_ref,radiance_ref\n1675,270,1e12\n1590,100,1e12\n")
    assert radiance / sloping.noise_sigma("swir1", radiance) == pytest.approx(
        100 + 2 * (wavelength_nm - 1590)
    )
    each = tabulated(tmp_path, "pixel,A,B\n" + "".join(f"{n},1e-8,{n}\n" for n in range(len(radiance))))
    expected = np.sqrt(1e4 + np.arange(len(radiance)) ** 2) / 1e-8
    assert each.noise_sigma("swir1", radiance) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("wavelength_nm,a,b\n1.59,1e-8,200\n1.675,1e-8,200\n", "Add rows for both ends"),
        ("wavelength_nm,a,b\n1590,1e-8,200\n1675,-1,200\n", "line 3, column 'a'"),
        ("wavelength_nm,a,b\n1590,1e-8,200\n1590,1e-8,200\n", "appears twice"),
        ("wavelength_nm,snr\n1590,100\n1675,200\n", "Name its columns"),
    ],
)
def test_a_bad_noise_table_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        tabulated(tmp_path, text)


def test_statistical_lines_and_a_wide_swath_of_equal_pixels_are_warned_of(shared):
    def warnings(instrument, **keys):
        study = load_study({"instrument": instrument, "spectroscopy": "builtin", "l2e": {}} | keys)
        return " ".join(study.cautions({}))

    assert "only statistical" in warnings("tropomi")
    assert warnings("tropomi", spectroscopy=str(shared / "spectroscopy")) == warnings("tango") == ""
    assert "pixel_growth" in warnings(
        {"extends": "tango", "swath": {"width_km": 1500, "pointing": {"mode": "nadir"}}}
    )
