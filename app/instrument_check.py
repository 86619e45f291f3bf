"""`carbonsim check` on an instrument."""

from carbonsim.config import InputError, warn
from carbonsim.config.document import read_yaml
from carbonsim.config.loading import INSTRUMENT_PRESETS, Overrides, find_yaml, load_document, preset_names
from carbonsim.instrument import Instrument, load_instrument
from carbonsim.simulator.cautions import line_cautions
from carbonsim.simulator.chain import Chain
from carbonsim.simulator.spectroscopy import load_spectroscopy

_STUDY_KEYS = {"kind", "instrument", "scenes", "title"}


def is_instrument(name: str) -> bool:
    """Whether a preset or file is an instrument. A name that a study has too is the study."""
    if name.lower() in preset_names() + preset_names(INSTRUMENT_PRESETS):
        return name.lower() not in preset_names()
    own = read_yaml(find_yaml(name)).data
    keys = {key.lower() for key in own} if isinstance(own, dict) else set()
    if keys & _STUDY_KEYS or not keys:
        return False
    if keys & set(Instrument.model_fields):
        return True
    try:
        return "bands" in load_document(name).data
    except InputError:
        return str(own.get("extends")).lower() in preset_names(INSTRUMENT_PRESETS)


def check_instrument(name: str, overrides: Overrides, spectroscopy: str | None) -> list[str]:
    """Read the instrument and its tables, and look for its spectroscopy. Returns a line on each band."""
    instrument = load_instrument(name, overrides)
    chain = Chain.model_validate({"instrument": instrument, "spectroscopy": spectroscopy})
    chain.check_spectroscopy()
    lines = []
    for key, band in instrument.bands.items():
        band.response(), band.response(True)
        if band.noise is not None:
            band.noise.coefficients(band.wavelengths_nm())
        lines.append(
            f"{key}: {band.start_nm:g} to {band.end_nm:g} nm, FWHM {band.fwhm_nm:g} nm, "
            f"{len(band.wavelengths_nm()):,} pixels, {band.noise.describe() if band.noise else 'a detector'}"
        )
    windows = [band.window_cm1() for band in instrument.bands.values()]
    for caution in line_cautions(load_spectroscopy(chain.spectroscopy), windows):
        warn(caution)
    return lines
