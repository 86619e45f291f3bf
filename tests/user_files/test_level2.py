"""Satellite products in their native layouts."""

from pathlib import Path

import netCDF4
import numpy as np
import pytest
import xarray as xr

from carbonsim.analysis.readers import read_l2
from carbonsim.analysis.validation import smooth_profile
from carbonsim.config import InputError

HERE = Path(__file__).parent / "level2"


def test_two_versions_of_a_day_count_once(tmp_path):
    with pytest.warns(UserWarning, match="2 soundings are repeated"):
        assert read_l2(HERE / "day_v*.nc4").sizes["sounding"] == 2
    day = xr.load_dataset(HERE / "day_v1.nc4", decode_cf=False)
    moved = day.assign(latitude=day["latitude"] + [0.001, 0.1], xco2=day["xco2"].copy(data=[420.0, 421.0]))
    day.to_netcdf(tmp_path / "a.nc")
    moved.to_netcdf(tmp_path / "b.nc")
    with pytest.warns(UserWarning, match="1 soundings are repeated"):
        assert read_l2(tmp_path)["xco2"].values.tolist() == [411, 420, 421]


def test_a_day_joined_to_itself_counts_once(tmp_path):
    xr.load_dataset(HERE / "day_v1.nc4", decode_cf=False).isel(sounding_id=[0, 1, 0]).to_netcdf(
        tmp_path / "a.nc"
    )
    with pytest.warns(UserWarning, match="1 soundings are repeated"):
        assert read_l2(tmp_path)["xco2"].values.tolist() == [411, 410]


def test_an_impossible_value_is_not_good(tmp_path):
    day = xr.load_dataset(HERE / "day_v1.nc4", decode_cf=False)
    day["xco2"].values[:], day["xco2_quality_flag"].values[:] = [410, 999.99], 0
    day.to_netcdf(tmp_path / "a.nc")
    with pytest.warns(UserWarning, match="999.99 are impossible"):
        assert read_l2(tmp_path)["good"].values.tolist() == [True, False]


@pytest.mark.parametrize(("name", "values"), [("s5p.nc", [1850] * 4), ("harp.nc", [1850, 1860])])
def test_the_least_of_tropomi_and_harp(name, values):
    with pytest.warns(UserWarning, match="no uncertainty"):
        soundings = read_l2(HERE / name)
    assert soundings["xch4"].values.tolist() == values
    assert soundings["time"].values[0].astype("M8[D]") == np.datetime64("2020-01-01")


def test_another_layout_is_named():
    with pytest.raises(
        InputError, match=r"holds .*Grid/c.* GHG-CCI, OCO-2 Lite, operational TROPOMI or HARP"
    ):
        read_l2(HERE.parent / "grids/grp.nc")


def tropomi(path, fields):
    with netCDF4.Dataset(path, "w") as file:
        product = file.createGroup("PRODUCT")
        sizes = {"time": 1, "scanline": 2, "ground_pixel": 2, "layer": 3}
        for name, size in sizes.items():
            product.createDimension(name, size)

        def add(name, values, rank=3, kind="f4", **attributes):
            variable = product.createVariable(name, kind, tuple(sizes)[:rank])
            variable.setncatts(attributes)
            variable[:] = values

        add("time", 315532800, 1, "i4", units="seconds since 2010-01-01 00:00:00")
        add("delta_time", [[1000, 2080]], 2, "i4", units="milliseconds since 2020-01-01 00:00:00")
        add("latitude", 45)
        add("longitude", [[9, 10], [11, 12]])
        add("qa_value", [[1, 0], [0.4, 0.5]], kind="u1", scale_factor=np.float32(0.01))
        add("SUPPORT_DATA/INPUT_DATA/surface_pressure", 9e4, units="Pa")
        for name, (values, rank, units) in fields.items():
            add(name, values, rank, units=units)
    return read_l2(path)


def test_operational_tropomi_methane(tmp_path):
    air, inputs = np.array([1e5, 1e5, 2e5]), "SUPPORT_DATA/INPUT_DATA/"
    soundings = tropomi(
        tmp_path / "ch4.nc",
        {
            "methane_mixing_ratio": (1800, 3, "1e-9"),
            "methane_mixing_ratio_bias_corrected": (
                np.ma.masked_equal([[1850, 0], [1860, 1870]], 0),
                3,
                "1e-9",
            ),
            "methane_mixing_ratio_precision": (2, 3, "1e-9"),
            inputs + "pressure_interval": (3e4, 3, "Pa"),
            inputs + "dry_air_subcolumns": (air, 4, "mol m-2"),
            inputs + "methane_profile_apriori": (air * [1.5e-6, 1.8e-6, 1.9e-6], 4, "mol m-2"),
            "SUPPORT_DATA/DETAILED_RESULTS/column_averaging_kernel": ([0.8, 1, 1.1], 4, "1"),
        },
    )
    assert soundings["xch4"].values == pytest.approx([1850, 1860, 1870])
    assert (soundings["good"].values.tolist(), soundings["longitude"].values.tolist()) == (
        [1, 0, 0],
        [9, 11, 12],
    )
    assert abs(soundings["time"].values[1] - np.datetime64("2020-01-01T00:00:02.080")) < np.timedelta64(
        1, "us"
    )
    assert soundings["pressure_levels"].values[0].tolist() == [0, 300, 600, 900]
    seen = smooth_profile(soundings, "xch4", soundings["xch4_prior"] + 100)
    assert seen.values == pytest.approx(1775 + 100 * (0.2 + 0.25 + 0.55))


def test_operational_tropomi_carbon_monoxide(tmp_path):
    """900 hPa of air less 18 kg of water a square metre are 316,231 mol."""
    fields = {"carbonmonoxide_total_column": (0.0316231, 3, "mol m-2")}
    fields["carbonmonoxide_total_column_precision"] = (0.00158116, 3, "mol m-2")
    fields["SUPPORT_DATA/DETAILED_RESULTS/water_total_column"] = (1000, 3, "mol m-2")
    soundings = tropomi(tmp_path / "co.nc", fields).isel(sounding=0)
    assert [soundings["xco"], soundings["xco_random"]] == pytest.approx([100, 5], rel=1e-4)


@pytest.mark.parametrize(
    ("name", "gas"),
    [
        ("oco2/oco2_LtCO2_140908_B10206Ar_200730214849s.SUB.nc4", "co2"),
        ("gosat/ESACCI-GHG-L2-CH4-GOSAT-OCPR-20120101-fv7.2.nc", "ch4"),
    ],
)
def test_native_products_against_the_netcdf_library(shared, name, gas):
    soundings = read_l2(shared / "missions" / name)
    with netCDF4.Dataset(shared / "missions" / name) as file:
        for ours, theirs in ((f"x{gas}", f"x{gas}"), (f"x{gas}_random", f"x{gas}_uncertainty")):
            # The GHG-CCI file does not declare its fill value.
            np.testing.assert_allclose(soundings[ours].fillna(-9999.99), file[theirs][:], rtol=1e-6)
        first = netCDF4.num2date(file["time"][0], file["time"].units).isoformat()
        assert abs(soundings["time"].values[0] - np.datetime64(first)) < np.timedelta64(1, "ms")
        prior = file[f"{gas}_profile_apriori"][:]
        if gas == "co2":
            assert soundings["good"].all()
            np.testing.assert_allclose(soundings["xco2_prior"], prior, rtol=1e-6)
        else:
            assert (soundings["good"] == (file["xch4_quality_flag"][:] == 0)).all()
            np.testing.assert_allclose(
                soundings["xch4_prior"][:, -1].fillna(-9999.99), prior[:, 0], rtol=1e-6
            )
            np.testing.assert_allclose(
                soundings["pressure_weight"][soundings["good"]].sum("level"), 1, atol=1e-3
            )
