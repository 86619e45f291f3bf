"""Four TCCON spectra from Park Falls through our ground retrieval, beside GGG2020's fits of the same.

    python benchmarks/park_falls.py [WINDOW ...]

The priors, windows and continuum degrees are GGG's. Its columns are those of each window's own fit, before
any correction. Data: TCCON Park Falls (Wennberg et al.) and the benchmark of GGG (Toon et al.).
"""

import gzip
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import h5py
import numpy as np
from scipy import constants

from carbonsim.scenes import Scene
from carbonsim.simulator.chain import Chain
from carbonsim.simulator.forward.model import Sun
from carbonsim.simulator.retrieval.fts import FtsSettings, ProfileScaling
from carbonsim.simulator.sounding import Sounding, Spectrum
from carbonsim.simulator.spectroscopy.builtin.sun import continuum

DATA = Path(__file__).resolve().parents[2] / "shared/data"
# Ends in cm-1, and the degree of the continuum. GGG does not fit the A band.
WINDOWS = {
    "co2_6220": (6180.0, 6260.0, 2),
    "co2_6339": (6297.0, 6382.0, 2),
    "lco2_4852": (4809.74, 4896.0, 2),
    "ch4_6002": (5996.45, 6007.55, 1),
    "ch4_6076": (6007.0, 6145.0, 4),
    "o2_13070": (12950.0, 13190.0, 4),
}
PATH_DIFFERENCE_CM, FIELD_OF_VIEW_RAD, SUN_DIAMETER_RAD = 45.0, 0.0024, 0.0093
_SINC_FWHM = 1.20671
_LOBES = 60


def ggg_rows(path: Path, first_name: str) -> list[dict[str, str]]:
    """The rows of one of GGG's tables, whose header starts with `first_name`."""
    rows = [line.split() for line in path.read_text().splitlines()]
    start = next(index for index, row in enumerate(rows) if row[:1] == [first_name])
    return [dict(zip(rows[start], row, strict=True)) for row in rows[start + 1 :]]


def prior_scenes(folder: Path, records: list[dict[str, str]]) -> list[Scene]:
    """A scene for each spectrum, from GGG's profiles, whose mole fractions are those of wet air."""
    blocks = {}
    for block in (
        gzip.decompress((folder / "pa_ggg_benchmark.mav.gz").read_bytes()).decode().split("Spectrum:")[1:]
    ):
        rows = [line.split() for line in block.splitlines()]
        start = next(index for index, row in enumerate(rows) if row[:1] == ["Height"])
        levels = np.array([row for row in rows[start + 1 :] if len(row) == len(rows[start])], float)
        blocks[rows[0][0]] = dict(
            zip(rows[start], levels[(levels[:, 0] >= 0) & (levels[:, 0] < 60)].T, strict=True)
        )
    scenes = []
    for record in records:
        mav = blocks[max(name for name in blocks if name <= record["spectrum"])]
        units = {"h2o": 1e6, "co2": 1e6, "ch4": 1e9, "co": 1e9, "n2o": 1e9}
        profiles = {gas: unit * mav[f"1{gas}"] / (1 - mav["1h2o"]) for gas, unit in units.items()}
        scenes.append(
            Scene(
                sza=float(record["solzen"]),
                latitude=float(record["lat"]),
                surface_pressure=float(record["pout"]),
                profiles={
                    name: {"pressure_hpa": 1013.25 * mav["Pres"], "values": values}
                    for name, values in (profiles | {"temperature": mav["Temp"]}).items()
                },
            )
        )
    return scenes


def write_sun(path: Path, line_list: Path, low_cm1: float, high_cm1: float) -> None:
    """The centre of the solar disc, by G. C. Toon's line list and line shape, on our smooth continuum."""
    grid = np.arange(low_cm1 - 20, high_cm1 + 20, 0.005)
    depth = np.zeros(grid.size)
    for record in gzip.decompress(line_list.read_bytes()).decode().splitlines():
        centre, thickness, folding, doppler = (
            float(record[a:b]) for a, b in ((3, 15), (15, 25), (25, 35), (35, 40))
        )
        near = slice(*np.searchsorted(grid, centre + np.array([-1, 1]) * (1 + 50 * folding)))
        u = np.abs(grid[near] - centre)
        core = doppler**2 + (5e-6 * centre * FIELD_OF_VIEW_RAD / SUN_DIAMETER_RAD) ** 2
        depth[near] += thickness * np.exp(
            -(u**2) / np.sqrt(core**2 + (folding * u) ** 2 * (1 + u / (folding + 0.07)))
        )
    columns = np.column_stack([grid, continuum(grid) * np.exp(-depth)])
    np.savetxt(path, columns, "%.9g", header="wavenumber_cm-1 irradiance_photons_s-1_cm-2_nm-1")


def band_keys(table: Path, low_cm1: float, high_cm1: float) -> dict:
    """An unapodised sinc, widened by the field of view. The table is written to `table`."""
    centre_nm = (1e7 / low_cm1 + 1e7 / high_cm1) / 2
    to_nm, zero_cm1 = centre_nm**2 / 1e7, 1 / (2 * PATH_DIFFERENCE_CM)
    offset = zero_cm1 * np.linspace(-_LOBES, _LOBES, 32 * _LOBES + 1)
    smear = 1e7 / centre_nm * FIELD_OF_VIEW_RAD**2 / 8 * np.linspace(-0.475, 0.475, 20)
    response = np.sinc((offset[:, None] - smear) / zero_cm1).mean(axis=1)
    response *= np.sin(np.pi * np.minimum(1 - np.abs(offset) / offset[-1], 0.5)) ** 2
    np.savetxt(table, np.column_stack([offset * to_nm, response]), header="offset_nm response", comments="")
    return {
        "start_nm": 1e7 / high_cm1,
        "end_nm": 1e7 / low_cm1,
        "fwhm_nm": to_nm * np.ptp(offset[response >= response.max() / 2]) * 1.03,
        "dispersion": "fourier",
        "sampling_ratio": _SINC_FWHM,
        "isrf": {"shape": "table", "file": str(table)},
        "noise": {"snr_ref": 1000, "radiance_ref": 1e14},
    }


def measured(folder: Path, name: str, low_cm1: float, high_cm1: float) -> tuple[np.ndarray, np.ndarray]:
    """Wavenumbers and signal of one spectrum. The A band is on the second detector."""
    with h5py.File(folder / "park_falls_2004_spectra.h5") as file:
        group = file[name.replace("a.", "b.") if low_cm1 > 10_000 else name]
        part = next(
            group[key] for key in group if float(key.split("-")[0]) <= low_cm1 < float(key.split("-")[1])
        )
        wavenumber = part.attrs["first_wavenumber"] + part.attrs["step"] * np.arange(part.size)
        inside = (wavenumber >= low_cm1) & (wavenumber <= high_cm1)
        return wavenumber[inside], part[()][inside].astype(float)


def compare(
    window: str, work: Path, data: Path = DATA, spectra: slice = slice(None), **absorption: object
) -> Iterator[dict[str, float]]:
    """Our fit of each spectrum in one window, and GGG's if it has one. `work` is an empty folder.

    `absorption` holds the keys of that block of a study.
    """
    folder, (low, high, degree) = data / "physics/measured/tccon", WINDOWS[window]
    for name in ("lines", "continua", "linemixing"):
        (work / name).symlink_to(data / "spectroscopy-extended" / name)
    write_sun(work / "solar.txt", folder / "toon_solar_disk_centre_lines.txt.gz", low, high)
    chain = Chain(
        instrument={"name": "Park Falls", "bands": {window: band_keys(work / "isrf.txt", low, high)}},
        spectroscopy=work,
        absorption=absorption,
        radiative_transfer={"step_cm1": 0.005, "layers": 48, "pseudo_spherical": True},
    )
    gas = window.split("_")[0].removeprefix("l")
    settings = FtsSettings(
        prior={"aod": 0, "cod": 0, "wod": 0, "xco2": None, "xch4": None, "xco": None, "xn2o": None},
        polynomial_degree=degree,
        refraction=True,
        surface_pressure_sigma_hpa=100 if gas == "o2" else 0,
    )
    model = chain.forward_model("direct_sun")
    records = ggg_rows(folder / "pa_ggg_benchmark.vav", "spectrum")
    fits = (
        [{}] * len(records)
        if gas == "o2"
        else ggg_rows(folder / f"{window}.pa_ggg_benchmark.col", "Spectrum")
    )
    for record, scene, ggg in list(zip(records, prior_scenes(folder, records), fits, strict=True))[spectra]:
        wavenumber, signal = measured(folder, record["spectrum"], low, high)
        # In units of the continuum. With a noise of 0.1 % of that, the root of chi-square is in per mille.
        level = float(ggg.get("CL", np.percentile(signal, 90)))
        sun = np.mean(continuum(wavenumber))
        # The field of view moves every line down by half its smear.
        wavelength_nm = 1e7 / (wavenumber * (1 + FIELD_OF_VIEW_RAD**2 / 16))
        spectrum = Spectrum(wavelength_nm, sun * signal / level, np.full(signal.size, 1e-3 * sun))
        sounding = Sounding(scene, {window: spectrum}, Sun(1.0, 1e-6 * float(record["osds"]) * constants.c))
        result = ProfileScaling(model, settings)(sounding)
        row = {
            "sza": scene.sza,
            "converged": result["converged"],
            "rms_percent": 0.1 * np.sqrt(result["chi2"]),
        }
        if gas == "o2":
            yield row | {"pressure_error_hpa": result["surface_pressure_retrieved"] - scene.surface_pressure}
            continue
        name = window.split("_")[0]
        theirs = float(ggg[f"OVC_{name}"]) * float(ggg[f"VSF_{name}"]) / float(record["luft"])
        yield row | {
            "ggg_rms_percent": float(ggg["RMS/CL"]),
            "ours": result[f"x{gas}"],
            "ggg": theirs * (1e6 if gas == "co2" else 1e9),
        }


if __name__ == "__main__":
    for chosen in sys.argv[1:] or WINDOWS:
        with tempfile.TemporaryDirectory() as scratch:
            for fit in compare(chosen, Path(scratch)):
                print(chosen, *(f"{key} {value:.5g}" for key, value in fit.items()), sep="  ")
