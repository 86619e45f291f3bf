"""The comparisons in benchmarks/ with NASA's optical depths and with TCCON's fits of measured spectra."""

import runpy
from pathlib import Path

import pytest

BENCHMARKS = Path(__file__).resolve().parents[2] / "benchmarks"


@pytest.fixture(scope="module")
def park_falls():
    return runpy.run_path(str(BENCHMARKS / "park_falls.py"))


@pytest.mark.parametrize("band", ["nir", "swir1", "swir2"])
def test_transmittance_is_that_of_nasas_simulator(shared, band):
    result = runpy.run_path(str(BENCHMARKS / "absco_oracle.py"))["compare"](band, data=shared)
    assert result["rms_percent"] < 0.35
    assert result["O2" if band == "nir" else "CO2"] == pytest.approx(1, abs=0.012)
    assert result["lowest_depth"] > 0


def test_a_winter_spectrum_gives_tccons_column_and_residual(shared, park_falls, tmp_path):
    (fit,) = park_falls["compare"]("co2_6220", tmp_path, shared, slice(2, 3))
    assert fit["ours"] == pytest.approx(fit["ggg"], rel=0.005)
    assert fit["rms_percent"] < 1.5 * fit["ggg_rms_percent"]
