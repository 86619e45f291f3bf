"""Smooth absorption that line lists leave out: O2 collision-induced absorption and the water continuum.

Both grow with the number density of air. Results are (pressure, temperature, point) in cm2 per molecule.
"""

from pathlib import Path

import numpy as np

from carbonsim.config import InputError, open_netcdf, read_table
from carbonsim.config.constants import O2_MOLE_FRACTION
from carbonsim.simulator.spectroscopy.molecules import REFERENCE_PRESSURE_HPA, SECOND_RADIATION_CONSTANT_CM_K

LOSCHMIDT_CM3 = 2.686780111e19
_ICE_POINT_K = 273.15
_MT_CKD_VARIABLES = ("wavenumbers", "self_absco_ref", "for_absco_ref", "self_texp", "ref_press", "ref_temp")


def read_oxygen_cia(path: Path) -> tuple[np.ndarray, np.ndarray]:
    """Ascending wavenumbers (cm-1) and the absorption coefficient of air (cm-1 amagat-2)."""
    table = read_table(path)
    axis = 1 if table.find("wave.?number") == 1 else 0
    wavenumber, first = np.unique(table.numbers(axis), return_index=True)
    coefficient = table.numbers(1 - axis)[first]
    in_nm = table.find("wavelength|(?<![a-z])nm") == axis or table.unit(axis).lower() == "nm"
    if in_nm or wavenumber.size < 2 or wavenumber[0] < 1000.0 or not 1e-12 < coefficient.max() < 1e-4:
        raise InputError(
            f"{path} is not a table of O2 collision-induced absorption. "
            "Give two columns: wavenumber in cm-1, and cm-1 amagat-2 of air."
        )
    return wavenumber, np.maximum(coefficient, 0.0)


def oxygen_cia(
    path: Path, wavenumber: np.ndarray, pressure_hpa: np.ndarray, temperature_k: np.ndarray
) -> np.ndarray:
    """Collision-induced absorption per O2 molecule in air; zero outside the table."""
    coefficient = _resampled(*read_oxygen_cia(path), wavenumber)
    amagat = _relative_density(pressure_hpa, temperature_k, REFERENCE_PRESSURE_HPA, _ICE_POINT_K)
    return amagat * coefficient / (LOSCHMIDT_CM3 * O2_MOLE_FRACTION)


def number_density_cm3(pressure_hpa: np.ndarray, temperature_k: np.ndarray) -> np.ndarray:
    """Molecules of air per cm3, with the shape (pressure, temperature, 1)."""
    return LOSCHMIDT_CM3 * _relative_density(
        pressure_hpa, temperature_k, REFERENCE_PRESSURE_HPA, _ICE_POINT_K
    )


def read_water_continuum(path: Path) -> dict[str, np.ndarray]:
    """The variables of an MT_CKD coefficient file."""
    with open_netcdf(path) as dataset:
        for name in _MT_CKD_VARIABLES:
            values = dataset[name].values if name in dataset.variables else np.array(np.nan)
            is_valid = values.dtype.kind in "fiu" and np.isfinite(values).all()
            if not is_valid or (name == "wavenumbers" and (np.diff(values.ravel()) <= 0).any()):
                raise InputError(f"{path} has no valid '{name}'. Give MT_CKD's absco-ref_wv-mt-ckd.nc.")
        return {name: dataset[name].values.astype(float) for name in _MT_CKD_VARIABLES}


def water_continuum(
    path: Path, wavenumber: np.ndarray, pressure_hpa: np.ndarray, temperature_k: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The foreign and the self continuum per water molecule; the latter for a mole fraction of 1."""
    data = read_water_continuum(path)
    foreign, own, exponent = (
        _resampled(data["wavenumbers"], data[name], wavenumber)
        for name in ("for_absco_ref", "self_absco_ref", "self_texp")
    )
    reference_hpa, reference_k = float(data["ref_press"]), float(data["ref_temp"])
    temperature = temperature_k[:, None]
    radiation = wavenumber * np.tanh(SECOND_RADIATION_CONSTANT_CM_K * wavenumber / (2.0 * temperature))
    density = _relative_density(pressure_hpa, temperature_k, reference_hpa, reference_k)
    return density * (radiation * foreign), density * (
        radiation * own * (reference_k / temperature) ** exponent
    )


def _resampled(nodes: np.ndarray, values: np.ndarray, wavenumber: np.ndarray) -> np.ndarray:
    """Shape-preserving cubic interpolation; zero outside the nodes."""
    from scipy.interpolate import PchipInterpolator  # slow to import, and needed only to build a table

    return np.nan_to_num(PchipInterpolator(nodes, values, extrapolate=False)(wavenumber))


def _relative_density(
    pressure_hpa: np.ndarray, temperature_k: np.ndarray, reference_hpa: float, reference_k: float
) -> np.ndarray:
    return np.outer(pressure_hpa / reference_hpa, reference_k / temperature_k)[:, :, None]
