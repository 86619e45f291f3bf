"""Reading the coefficients of the noise law, for each pixel or at some wavelengths."""

import functools
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from carbonsim.config import InputError, read_table
from carbonsim.config.files import file_stamp

# The columns of each form of the law, with the range that their values may have.
_FORMS = (
    {"snr_ref": (1e-3, 1e7), "radiance_ref": (1e6, 1e20)},
    {"a": (1e-20, 1.0), "b": (0.0, 1e7)},
)


@dataclass(frozen=True, eq=False)
class NoiseTable:
    path: Path
    axis: str
    """The column that places the rows: `wavelength_nm` or `pixel`."""
    places: np.ndarray
    coefficients: dict[str, np.ndarray]

    def at(self, wavelength_nm: np.ndarray) -> dict[str, np.ndarray]:
        """The coefficients of a band's pixels, linear between the rows."""
        pixels = np.arange(len(wavelength_nm)) if self.axis == "pixel" else wavelength_nm
        slack = 0.0 if self.axis == "pixel" else wavelength_nm[1] - wavelength_nm[0]
        if pixels[0] < self.places[0] - slack or pixels[-1] > self.places[-1] + slack:
            raise InputError(
                f"{self.path}: {self.axis} runs from {self.places[0]:g} to {self.places[-1]:g}, and the "
                f"band's from {pixels[0]:g} to {pixels[-1]:g}. Add rows for both ends of the band."
            )
        return {name: np.interp(pixels, self.places, values) for name, values in self.coefficients.items()}


def read_noise_table(path: Path) -> NoiseTable:
    return _read(path, file_stamp(path))


@functools.lru_cache(maxsize=16)
def _read(path: Path, _state: object) -> NoiseTable:
    table = read_table(path, known="wavel|pixel|snr|radiance").with_joined_names()
    wavelength, pixel = table.find("^wavel"), table.find("^pixel")
    axis = pixel if wavelength is None else wavelength
    forms = [form for form in _FORMS if set(form) <= set(table.columns)]
    if axis is None or len(forms) != 1:
        raise InputError(
            f"{path} is not a table of noise. Name its columns wavelength_nm (or pixel), and either "
            "snr_ref and radiance_ref, or a and b."
        )
    places = table.numbers(axis)
    order = np.argsort(places, kind="stable")
    if (twice := np.flatnonzero(np.diff(places[order]) == 0)).size:
        raise InputError(f"{table.where(order[twice[0] + 1], axis)}: this value appears twice. Keep one.")
    coefficients = {}
    for name, (low, high) in forms[0].items():
        values = table.numbers(name)
        if (bad := np.flatnonzero((values < low) | (values > high))).size:
            raise InputError(
                f"{table.where(bad[0], name)}: {values[bad[0]]:g} is outside {low:g} to {high:g}. Correct "
                "it; radiances are in photons s-1 cm-2 nm-1 sr-1."
            )
        coefficients[name] = values[order]
    return NoiseTable(path, "pixel" if wavelength is None else "wavelength_nm", places[order], coefficients)
