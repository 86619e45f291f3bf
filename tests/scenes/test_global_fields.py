"""The built-in fields against real data, and the random fields against their stated statistics.

Run with -s to print the figures of docs/physics/global-fields.md.
"""

import datetime
import itertools
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.interpolate import RegularGridInterpolator

from carbonsim import load_study
from carbonsim.config.time import to_seconds
from carbonsim.scenes.fields.climate import daily_climate
from carbonsim.scenes.fields.clouds import at_local_time, cloudy_share
from carbonsim.scenes.fields.noise import noise
from carbonsim.scenes.fields.places import Footprints, Places
from carbonsim.scenes.fields.tables import LATITUDE, LONGITUDE, climate_table, interpolate, surface_table
from carbonsim.scenes.fields.world import AEROSOL_TYPES, World

JULY = datetime.date(2008, 7, 15)
MONTHS = range(1, 13)
ROOT = Path(__file__).parents[2]
FIT = runpy.run_path(str(ROOT / "tools" / "fit_global_fields.py"))
UNSEEN = ~FIT["fitted_cells"]()


def footprints(latitude, longitude, day=JULY, side_km=2.0):
    places = Places.from_degrees(latitude, longitude, to_seconds(np.datetime64(day)) + 36000)
    east = np.stack([-places.up[1], places.up[0], 0 * places.up[0]])
    return Footprints(places, east / np.linalg.norm(east, axis=0), side_km, side_km)


def anywhere(count):
    rng = np.random.default_rng(1)
    return np.degrees(np.arcsin(rng.uniform(-0.99, 0.99, count))), rng.uniform(-180, 180, count)


def monthly(name, months=MONTHS, edition=2):
    return np.array([daily_climate(datetime.date(2008, month, 15), edition)[name] for month in months])


def compare(label, ours, theirs, cells=True):
    """Both means and their correlation, by area over land within 60 degrees of the equator."""
    theirs = theirs.assign_coords(lon=(theirs.lon + 180) % 360 - 180).sortby(["lat", "lon"])
    if not np.array_equal(theirs.lat, LATITUDE):  # interpolation would widen the gaps
        theirs = theirs.interp(lat=LATITUDE, lon=LONGITUDE)
    theirs = theirs.transpose(..., "lat", "lon").to_numpy()
    area = (np.cos(np.radians(LATITUDE)) * (np.abs(LATITUDE) < 60))[:, None]
    weights = (area * cells * (climate_table("land_share") > 0.9) * np.isfinite(theirs)).ravel()
    pair = np.stack([ours.ravel(), np.nan_to_num(theirs).ravel()])
    covariance = np.cov(pair, aweights=weights)
    result = (
        *np.average(pair, axis=1, weights=weights),
        covariance[0, 1] / np.sqrt(np.diag(covariance).prod()),
    )
    print(label, np.round(result, 3))
    return result


@pytest.mark.parametrize(
    ("pattern", "variable", "factor", "months"),
    [
        ("cltisccp*", "cltisccp", 0.01, [11]),
        ("MapLow*", "cltcalipso", 1, MONTHS),
        ("clt_Amon*", "clt", 0.01, MONTHS),
    ],
)
def test_cloud_fraction_resembles_satellites_and_a_model(shared, pattern, variable, factor, months):
    cover = xr.load_dataset(next((shared / "earth/global/clouds").glob(pattern)), decode_times=False)[
        variable
    ]
    cover = factor * cover[: len(months)]
    ours, theirs, correlation = compare(variable, monthly("cloud_fraction", months), cover.where(cover >= 0))
    assert ours == pytest.approx(theirs, abs=0.06)
    assert correlation > 0.6


def test_cirrus_follows_the_high_cloud_of_calipso(shared):
    high = xr.load_dataset(
        next((shared / "earth/global/clouds").glob("MapLow*")), decode_times=False
    ).clhcalipso
    assert compare("cirrus", monthly("cod"), high.where(high >= 0))[2] > 0.7


def test_elevation_and_aerosol_against_merra2(shared):
    with xr.open_dataset(shared / "earth/converted/merra2_monthly_climatology.nc") as merra:
        elevation = surface_table("elevation").reshape(180, 12, 360, 12).mean(axis=(1, 3))
        ours, theirs, correlation = compare("elevation", elevation, merra.elevation)
        assert ours == pytest.approx(theirs, abs=20)
        assert correlation > 0.99
        compare("aod, all land", monthly("aod"), merra.aod550)
        compare("aod, edition 1", monthly("aod", edition=1), merra.aod550, UNSEEN)
        ours, theirs, correlation = compare("aod", monthly("aod"), merra.aod550, UNSEEN)
        assert ours == pytest.approx(theirs, rel=0.1)
        assert correlation > 0.7
        for name, box in FIT["REGIONS"].items():
            compare(f"aod, {name}", monthly("aod"), merra.aod550, FIT["land_within"](*box))


@pytest.fixture
def sentinel2(shared):
    """On our grid, with each label taken as the south-western corner of its box."""
    clear = xr.load_dataset(shared / "missions/clouds/sentinel2_clear_share_monthly.nc")
    return clear.assign_coords(lat=LATITUDE, lon=LONGITUDE)


def clear_shares(regions, sides_km, count=24_000):
    """Of random footprints at 10:30 local time over all months, shape (region, side)."""
    rng, clear = np.random.default_rng(3), np.zeros((len(regions), len(sides_km)))
    for month, (region, cells) in itertools.product(MONTHS, enumerate(regions)):
        rows, columns = np.nonzero(cells)
        area, day = np.cos(np.radians(LATITUDE[rows])), datetime.date(2008, month, 15)
        drawn = rng.choice(rows.size, count // 12, p=area / area.sum())
        for side, km in enumerate(sides_km):
            spots = footprints(LATITUDE[rows[drawn]], LONGITUDE[columns[drawn]], day, km)
            # Each footprint is from another day's weather.
            spots.centres.seconds[:] += 1800 - 240 * spots.centres.longitude + 86400 * np.arange(drawn.size)
            clear[region, side] += np.mean(World(day).cloudy_share(spots) == 0) / 12
    return clear


def test_clear_shares_match_sentinel2_in_cells_that_the_fit_did_not_see(sentinel2):
    area = xr.DataArray(np.cos(np.radians(LATITUDE)), dims="lat")
    boxes = {"60 degrees": (-60, 60), "15 degrees": (-15, 15)} | FIT["REGIONS"]
    regions = [FIT["land_within"](*box) & UNSEEN for box in boxes.values()]
    means = [
        sentinel2.where(xr.DataArray(cells, dims=("lat", "lon"))).weighted(area).mean() for cells in regions
    ]
    ours, theirs = clear_shares(regions, (0.2, 2)), np.array([[m.clear_200m, m.clear_2km] for m in means])
    print(pd.DataFrame(np.c_[ours, theirs, ours / theirs].round(3), index=list(boxes)))
    assert np.abs(np.log(ours / theirs)).max() < np.log(1.35)


def test_months_and_places_correlate_with_sentinel2(sentinel2):
    for edition in (1, 2):
        ours = 1 - monthly("cloud_fraction", edition=edition)
        compare(f"edition {edition}, all land", ours, sentinel2.clear_2km)
        correlation = compare(f"edition {edition}, unseen", ours, sentinel2.clear_2km, UNSEEN)[2]
    assert correlation > 0.82


def test_the_clear_share_falls_with_footprint_size_as_measured_in_the_tropics(shared):
    table = pd.read_csv(shared / "missions/clouds/tropics_month_res_stats.csv").groupby("res")["mean"].mean()
    theirs = table[[30, 200, 800, 2000, 3000]]
    regions = [FIT["land_within"](-limit, limit) for limit in (15, 60)]
    shares = clear_shares(regions, [*theirs.index / 1e3, 10])
    print("30 m to 10 km", shares.round(3), theirs.values.round(3))
    # The table does not say where its tropics end, so only the fall is compared.
    np.testing.assert_allclose(shares[0, :-1] / shares[0, 1], theirs / theirs[200], atol=0.12)
    assert (np.diff(shares) < -0.01).all()


def test_studies_of_version_1_keep_the_first_edition():
    sources = load_study(ROOT / "tests/formats/studies/l2e.yaml").l2e.fields
    spots, world = footprints(*anywhere(5000)), World(JULY, 7, sources)
    scene = world.scene(spots)
    sums = [world.cloudy_share(spots).sum(), scene["aod"].sum(), scene["aerosol_type"].sum()]
    assert sums == pytest.approx([2748.75, 581.076, 11201.0], rel=1e-5)  # from release 0.1.0
    assert "Linke" in sources.provenance()["aod"]


def test_snow_lies_where_another_climatology_has_it(shared):
    snow = xr.load_dataset(shared / "earth/global/land/snow.nc", decode_times=False)["snow"]
    ours, theirs, correlation = compare("snow", monthly("snow_cover") > 0.1, (snow > 6).where(snow >= 0))
    assert ours == pytest.approx(theirs, abs=0.06)
    assert correlation > 0.75


def test_albedo_against_modis_at_flux_towers(shared):
    table = pd.read_csv(shared / "earth/converted/mod13a1_ndvi_sites.csv", parse_dates=["date"])
    table = table[(table.SummaryQA == 0) & (table.date.dt.month == 7)]
    sites = table.groupby("site")[["lat", "lon", "sur_refl_b02", "sur_refl_b07"]].median()
    scene = World(JULY).scene(footprints(sites.lat, sites.lon, side_km=10))
    for name, band, tolerance in (
        ("albedo_nir", "sur_refl_b02", 0.09),
        ("albedo_swir2", "sur_refl_b07", 0.05),
    ):
        error = scene[name] - sites[band] / 1e4
        print(name, len(sites), scene[name].mean(), sites[band].mean() / 1e4, np.sqrt(np.mean(error**2)))
        assert np.sqrt(np.mean(error**2)) < tolerance


def test_known_places():
    sahara, amazon, paris, greenland = range(4)
    spots = footprints([24, -4, 48.86, 72, 30], [12, -65, 2.35, -40, -40])
    world = World(JULY)
    scene = world.scene(spots)
    assert world.is_land(spots.centres).tolist() == [True] * 4 + [False]
    assert world.snow_cover(spots.centres)[[sahara, greenland]].tolist() == [0, 1]
    assert scene["albedo_swir1"][sahara] > 2 * scene["albedo_swir1"][amazon]
    types = [AEROSOL_TYPES[code] for code in scene["aerosol_type"][[sahara, paris]]]
    assert types == ["desert", "urban"]


def test_interpolation_agrees_with_scipy_across_the_date_line_and_at_the_poles():
    table = np.random.default_rng(0).random((180, 360), np.float32)
    latitude, longitude = anywhere(5000)
    latitude[:4], longitude[:4] = (90, -90, 0, 0), (0, 0, 180, -180)
    places = Places.from_degrees(latitude, longitude, 0)
    wrapped = np.pad(np.pad(table, ((0, 0), (1, 1)), "wrap"), ((1, 1), (0, 0)), "edge")
    scipy = RegularGridInterpolator((np.arange(-90.5, 91), np.arange(-180.5, 181)), wrapped)
    np.testing.assert_allclose(
        interpolate(table, places), scipy((places.latitude, places.longitude)), atol=1e-4
    )


def test_noise_is_standard_smooth_and_seeded():
    latitude, longitude = anywhere(100_000)

    def field(north_km=0.0, seed=0):
        places = Places.from_degrees(latitude + north_km / 111.2, longitude, 0)
        return noise(places.up, places.seconds, seed, "test", 30.0)

    values = field()
    assert (values.mean(), values.std()) == pytest.approx((0, 1), abs=0.02)
    assert np.corrcoef(values, field(north_km=2))[0, 1] > 0.98
    for unrelated in (field(north_km=90), field(seed=1)):
        assert abs(np.corrcoef(values, unrelated)[0, 1]) < 0.02


@pytest.mark.parametrize("fraction", [0.0, 0.2, 0.5, 0.9, 1.0])
@pytest.mark.parametrize("brokenness", [1.0, 3.0])
def test_clouds_cover_the_share_asked_for(fraction, brokenness):
    asked = np.full(100_000, fraction, np.float32)
    spots = footprints(*anywhere(len(asked)))
    spots.centres.seconds[:] = np.random.default_rng(2).uniform(0, 1e9, len(asked))
    share = cloudy_share(spots, asked, 0, np.full_like(asked, brokenness))
    assert share.mean() == pytest.approx(fraction, abs=0.015)


def test_afternoons_are_cloudier_than_mornings():
    seven, noon, two = at_local_time(np.float32(0.5), Places.from_degrees(0, [-75, 0, 30], 12 * 3600))
    assert seven < noon == pytest.approx(0.5)
    assert two > noon


def test_clouds_are_coherent_and_change_from_day_to_day():
    latitude, longitude = anywhere(20_000)
    half = np.full(len(latitude), 0.5, np.float32)

    def correlation(north_km=0.0, days=0):
        moved = footprints(latitude + north_km / 111.2, longitude, JULY + datetime.timedelta(days))
        here = cloudy_share(footprints(latitude, longitude), half, 0)
        return np.corrcoef(here, cloudy_share(moved, half, 0))[0, 1]

    assert correlation(2) > 0.9 > correlation(50) > 0.5 > correlation(500)
    assert correlation(days=1) < 0.3


def test_larger_footprints_are_less_often_clear_but_no_cloudier():
    where, half = anywhere(4000), np.full(4000, 0.5, np.float32)
    shares = [cloudy_share(footprints(*where, side_km=side), half, 0) for side in (1, 2, 10, 50)]
    clear = [np.mean(share == 0) for share in shares]
    print("clear:", np.round(clear, 2))
    assert np.all(np.diff(clear) < -0.02)
    assert np.ptp([share.mean() for share in shares]) < 0.015
