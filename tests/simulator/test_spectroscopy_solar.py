"""Solar tables in the units and layouts that people have."""

import numpy as np
import pytest

from carbonsim.config import InputError
from carbonsim.simulator.spectroscopy import load_spectroscopy
from carbonsim.simulator.spectroscopy.solar import read_solar

NM = np.array([1600.0, 1610.0, 1620.0, 1630.0])
WATTS = np.array([0.25, 0.24, 0.2, 0.23])  # per m2 and nm
PHOTONS = WATTS * NM * 5.034117e11  # per s, cm2 and nm


def write(tmp_path, header, *columns, delimiter=" "):
    path = tmp_path / "solar.txt"
    np.savetxt(path, np.transpose(columns), header=header, comments="", delimiter=delimiter, encoding="utf-8")
    return path


@pytest.mark.parametrize(
    ("header", "columns", "delimiter"),
    [
        ("wavelength_nm irradiance_W_m-2_nm-1", (NM, WATTS), " "),
        ("My Sun\n\nWavelength (nm);SSI (mW/m²/nm)", (NM[::-1], 1e3 * WATTS[::-1]), ";"),
        ("# Wavelength [nm]  Irradiance [W m^-2 µm^-1]", (NM, 1e3 * WATTS), " "),
        ("irradiance_W_m-2_nm-1,wavelength_nm", (WATTS, NM), ","),
        ("wavenumber,flux (W/m2/cm-1)", (1e7 / NM, WATTS * NM**2 / 1e7), ","),
        ("wavenumber_cm-1\tphotons_s-1_cm-2_nm-1", (1e7 / NM, PHOTONS), "\t"),
        ("# wavenumber_cm-1 irradiance_photons_s-1_m-2_um-1", (1e7 / NM, 1e7 * PHOTONS), " "),
        ("# wavelength_nm transmittance continuum_W_m-2_nm-1 (a note)", (NM, WATTS * 4, NM * 0 + 0.25), " "),
    ],
)
def test_units_come_from_the_header(tmp_path, header, columns, delimiter):
    wavenumber, irradiance = read_solar(write(tmp_path, header, *columns, delimiter=delimiter))
    np.testing.assert_allclose(wavenumber, 1e7 / NM[::-1])
    np.testing.assert_allclose(irradiance, PHOTONS[::-1], rtol=1e-6)


@pytest.mark.parametrize(
    ("header", "columns", "message"),
    [
        ("wavelength_nm irradiance_W_m-2_nm-1", (NM / 1e3, WATTS), "micrometres"),
        ("wavelength_um irradiance_W_m-2_nm-1", (NM / 1e3, WATTS), "micrometres"),
        ("wavelength irradiance_W_m-2_nm-1", (NM, WATTS), "ambiguous"),
        ("wavelength_nm irradiance", (NM, WATTS), "ambiguous"),
        ("", (NM, WATTS), "named columns"),
        ("wavelength_nm transmittance", (NM, WATTS), "no irradiance"),
        ("wavelength_nm irradiance_W_m-2_um-1", (NM, WATTS), "times the Sun's"),
        ("wavelength_nm irradiance_W_m-2_nm-1", (NM[[0, 2, 1, 3]], WATTS), "line 4.*Sort"),
        ("wavelength_nm irradiance_W_m-2_nm-1", (NM, [0.2, np.nan, 0.2, 0.2]), "line 3"),
        ("wavelength_nm irradiance_W_m-2_nm-1", (NM, [0.2, -999, 0.2, 0.2]), "line 3.*negative"),
    ],
)
def test_doubtful_tables_are_refused_by_name(tmp_path, header, columns, message):
    with pytest.raises(InputError, match=message):
        read_solar(write(tmp_path, header, *columns))


def test_real_table_in_watts_agrees_with_an_independent_one_in_photons(shared, empty_cache):
    reference = np.loadtxt(shared / "spectroscopy/solar/reference_oco_simulator.txt.gz")
    wavenumber, _, photons = reference[abs(reference[:, 0] - 6230) < 50].T
    ours = load_spectroscopy(shared / "spectroscopy").solar_irradiance(wavenumber)
    np.testing.assert_allclose(ours, photons * 1e-7 * 1.00721**2, rtol=0.02)


@pytest.mark.parametrize(
    "header",
    [
        "Air wavelength (nm),irradiance (W/m2/nm)",
        "# Wavelengths are in air\nwavelength_nm,irradiance_W_m-2_nm-1",
    ],
)
def test_wavelengths_in_air_are_moved_to_vacuum(tmp_path, header):
    wavenumber, _ = read_solar(write(tmp_path, header, NM - 1, WATTS, delimiter=","))
    assert 1e7 / wavenumber[-1] == pytest.approx(1599.437, abs=1e-3)


def test_air_mass_and_a_column_for_vacuum_move_nothing(tmp_path):
    for header, columns in (
        ("# Air mass zero\nwavelength_nm,irradiance_W_m-2_nm-1", (NM, WATTS)),
        ("air_wavelength_nm,vacuum_wavelength_nm,irradiance_W_m-2_nm-1", (NM - 0.44, NM, WATTS)),
    ):
        np.testing.assert_allclose(
            read_solar(write(tmp_path, header, *columns, delimiter=","))[0], 1e7 / NM[::-1]
        )


def test_a_header_as_modtran_writes_it(tmp_path):
    path = write(tmp_path, "FREQ SOLAR_IRRADIANCE\n(CM-1) (W CM-2 / CM-1)", 1e7 / NM, WATTS * NM**2 / 1e11)
    np.testing.assert_allclose(read_solar(path)[1], PHOTONS[::-1], rtol=1e-6)
