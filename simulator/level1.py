"""Soundings as a Level 1 dataset, and back. The layout is in docs/reference/formats/retrievals.md."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from pydantic_core import from_json

from carbonsim.config import InputError, suggestion
from carbonsim.instrument import Instrument
from carbonsim.instrument.spectral.polarisation import checked_row
from carbonsim.scenes import Scene
from carbonsim.scenes.dataset import scenes_from_dataset, scenes_to_dataset
from carbonsim.scenes.scene import validate_scene
from carbonsim.simulator.formats import SPECTRA_FORMAT
from carbonsim.simulator.forward.model import Sun
from carbonsim.simulator.rt.optics import Analyser
from carbonsim.simulator.sounding import Sounding, Spectrum

RADIANCE_UNITS = "photons s-1 cm-2 nm-1 sr-1"
TRUE_SCENE = "true_scene"
_REQUIRED = ("band", "wavelength", "radiance", "noise", "sza", "surface_pressure")
_UNITS = {"wavelength": "nm", "radiance": RADIANCE_UNITS, "noise": RADIANCE_UNITS}
_BAND_SLACK_NM = 0.1


def pixel_coordinates(instrument: Instrument) -> dict[str, tuple]:
    """The band and wavelength of every pixel, band after band."""
    wavelengths = [band.wavelengths_nm() for band in instrument.bands.values()]
    names = np.repeat(np.array(list(instrument.bands), object), [part.size for part in wavelengths])
    attributes = {"long_name": "vacuum wavelength", "units": "nm"}
    return {"band": ("pixel", names), "wavelength": ("pixel", np.concatenate(wavelengths), attributes)}


def soundings_to_dataset(soundings: Sequence[Sounding], instrument: Instrument) -> xr.Dataset:
    """Simulated soundings. A band without a spectrum, and a pixel that a spectrum lacks, are NaN."""
    pixels = xr.Dataset(coords=pixel_coordinates(instrument))
    values = np.full((2, len(soundings), pixels.sizes["pixel"]), np.nan)
    for name in instrument.bands:
        columns = np.flatnonzero(pixels["band"].values == name)
        nominal_nm = pixels["wavelength"].values[columns]
        for row, sounding in enumerate(soundings):
            if spectrum := sounding.spectra.get(name):
                present = columns[np.searchsorted(nominal_nm, spectrum.wavelength_nm)]
                values[:, row, present] = spectrum.radiance, spectrum.noise
    dimensions = ("scenario", "pixel")
    dataset = scenes_to_dataset([sounding.scene for sounding in soundings]).assign(
        radiance=(dimensions, values[0], {"long_name": "radiance", "units": RADIANCE_UNITS}),
        noise=(dimensions, values[1], {"long_name": "noise, one sigma", "units": RADIANCE_UNITS}),
    )
    if instrument.pmd is not None:
        missing = np.full(instrument.pmd.subpixels(instrument.swath.pixel_across_km), np.nan)
        readouts = np.reshape([missing if s.pmd is None else s.pmd for s in soundings], (-1, missing.size))
        dataset["pmd"] = (("scenario", "subpixel"), readouts, {"long_name": "PMD reflectance", "units": "1"})
    if any(sounding.sun != Sun() for sounding in soundings):
        distance, velocity = np.transpose([(s.sun.distance_au, s.sun.velocity_m_s) for s in soundings])
        dataset["sun_distance"] = ("scenario", distance, {"long_name": "distance of the Sun", "units": "au"})
        receding = {"long_name": "speed at which the Sun recedes", "units": "m s-1"}
        dataset["sun_velocity"] = ("scenario", velocity, receding)
    if any(sounding.truth for sounding in soundings):
        texts = np.array([s.truth.model_dump_json() if s.truth else "" for s in soundings], object)
        dataset[TRUE_SCENE] = ("scenario", texts, {"long_name": "the scene that nature drew, as JSON"})
    attributes = {
        "origin": "simulated",
        "instrument": instrument.model_dump_json(),
        **SPECTRA_FORMAT.attributes(),
    }
    return dataset.assign_coords(pixels.coords).assign_attrs(attributes)


def soundings_from_dataset(
    dataset: xr.Dataset, instrument: Instrument, source: str = "spectra"
) -> list[Sounding]:
    """The soundings, with the usable pixels of the instrument's bands."""
    _check_layout(dataset, source)
    names = dataset["band"].values.astype(str)
    for name in instrument.bands:
        if name not in names:
            raise InputError(f"{source} has no pixels of the band '{name}'. {suggestion(name, names)}")
    arrays = xr.broadcast(
        dataset["radiance"], dataset["noise"], dataset["wavelength"].reset_coords(drop=True)
    )
    radiance, noise, wavelength = (
        array.transpose("scenario", "pixel").values.astype(float) for array in arrays
    )
    usable = np.isfinite(radiance) & np.isfinite(noise) & (noise > 0)
    masks = {}
    for name, band in instrument.bands.items():
        inside = np.abs(wavelength - band.centre_nm) <= (band.end_nm - band.start_nm) / 2 + _BAND_SLACK_NM
        if not (inside & (names == name)).any():
            raise InputError(
                f"{source}: no wavelength of the band '{name}' lies in {band.start_nm:g}-{band.end_nm:g} nm. "
                "Give vacuum wavelengths in nm, or correct the instrument."
            )
        masks[name] = usable & inside & (names == name)
    if dataset.attrs.get("origin") == "simulated" and "surface" not in dataset:  # as release 0.1 wrote them
        dataset = dataset.assign(surface=("scenario", np.full(dataset.sizes["scenario"], "lambertian")))
    scenes = scenes_from_dataset(dataset, source)
    readouts, truths = _pmd_readouts(dataset, source), _true_scenes(dataset, source)
    analysers = _analysers(dataset, instrument, source)
    soundings = []
    for row, (scene, sun) in enumerate(zip(scenes, _suns(dataset, scenes, source), strict=True)):
        whole = Spectrum(wavelength[row], radiance[row], noise[row])
        spectra = {name: whole.select(mask[row]) for name, mask in masks.items()}
        soundings.append(Sounding(scene, spectra, sun, readouts[row], truths[row], analysers[row] or None))
    return soundings


def _analysers(dataset: xr.Dataset, instrument: Instrument, source: str) -> list[dict[str, Analyser]]:
    """Each sounding's own Mueller rows, from the variables `mueller_<band>`."""
    analysers: list[dict[str, Analyser]] = [{} for _ in range(dataset.sizes["scenario"])]
    for band in instrument.bands:
        if (name := f"mueller_{band}") not in dataset:
            continue
        rows = dataset[name]
        if (
            set(rows.dims) != {"scenario", "stokes"}
            or rows.sizes["stokes"] not in (3, 4)
            or rows.dtype.kind not in "fiu"
        ):
            raise InputError(f"{source}: give '{name}' as numbers along scenario and stokes, for I, Q and U.")
        for index, (gain, q, u, *_) in enumerate(rows.transpose("scenario", "stokes").values.tolist()):
            try:
                checked_row((gain, q, u))
            except ValueError as error:
                raise InputError(f"{source}, scenario {index}, '{name}': {error}") from None
            analysers[index][band] = (q / gain, u / gain)
    return analysers


def _true_scenes(dataset: xr.Dataset, source: str) -> list[Scene | None]:
    truths: list[Scene | None] = [None] * dataset.sizes["scenario"]
    if TRUE_SCENE not in dataset:
        return truths
    if dataset[TRUE_SCENE].dims != ("scenario",):
        raise InputError(f"{source}: give '{TRUE_SCENE}' the dimension scenario alone.")
    for row, text in enumerate(dataset[TRUE_SCENE].values):
        if isinstance(text, str) and text:
            place = f"{source}, scenario {row}, '{TRUE_SCENE}'"
            try:
                keys = from_json(text)
            except ValueError:
                raise InputError(f"{place}: this is not JSON. Correct or remove it.") from None
            truths[row] = validate_scene(keys, place)
    return truths


def _pmd_readouts(dataset: xr.Dataset, source: str) -> list[np.ndarray | None]:
    if "pmd" not in dataset:
        return [None] * dataset.sizes["scenario"]
    if set(dataset["pmd"].dims) != {"scenario", "subpixel"}:
        raise InputError(f"{source}: give 'pmd' the dimensions scenario and subpixel.")
    rows = (row[np.isfinite(row)] for row in dataset["pmd"].transpose("scenario", "subpixel").values)
    return [row if row.size else None for row in rows]


def _check_layout(dataset: xr.Dataset, source: str) -> None:
    for name in _REQUIRED:
        if name not in dataset.variables:
            raise InputError(
                f"{source} has no variable '{name}'. Add it; spectra need {', '.join(_REQUIRED)}."
            )
    if set(dataset["radiance"].dims) != {"scenario", "pixel"} or dataset["band"].dims != ("pixel",):
        raise InputError(
            f"{source}: give 'radiance' the dimensions scenario and pixel, and 'band' pixel alone."
        )
    for name, units in _UNITS.items():
        if (found := dataset[name].attrs.get("units")) != units:
            raise InputError(
                f"{source}: '{name}' has the units {found!r}. Convert it to '{units}' and say so."
            )


def _suns(dataset: xr.Dataset, scenes: list[Scene], source: str) -> list[Sun]:
    values = []
    for name, default, slack, unit in (
        ("sun_distance", 1.0, 0.05, "AU"),
        ("sun_velocity", 0.0, 1e4, "m s-1"),
    ):
        values.append(
            np.broadcast_to(dataset[name].values if name in dataset else default, len(scenes)).tolist()
        )
        if not np.all(np.abs(np.subtract(values[-1], default)) <= slack):
            raise InputError(f"{source}: '{name}' is not within {slack:g} of {default:g}. Give it in {unit}.")
    return [Sun(distance, velocity) for distance, velocity in zip(*values, strict=True)]
