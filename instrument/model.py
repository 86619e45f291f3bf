"""A whole instrument, described by YAML alone."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, field_validator, model_validator

from carbonsim.config import Model, key_error
from carbonsim.config.document import Document
from carbonsim.config.loading import (
    INSTRUMENT_PRESETS,
    Overrides,
    load_document,
    resolve_extends,
    with_overrides,
)
from carbonsim.config.model import validate, without_nulls
from carbonsim.instrument.orbit.position import Orbit
from carbonsim.instrument.orbit.swath import Swath
from carbonsim.instrument.spectral.band import Band
from carbonsim.instrument.spectral.pmd import Pmd


class Instrument(Model):
    """An imaging spectrometer and its orbit."""

    name: str = Field("instrument", max_length=100)
    """The name in reports."""
    source: str = Field("assumed", max_length=1000)
    """Where the figures come from, and which of them are assumed."""
    bands: dict[str, Band] = Field(max_length=16)
    """The bands, by names of your choice. `null` drops a band that a preset has."""
    orbit: Orbit = Orbit()
    """The satellite's orbit."""
    swath: Swath = Swath()
    """The ground pixels."""
    pmd: Pmd | None = None
    """A fast ultraviolet channel, whose read-outs within a ground pixel feed the cloud mask."""

    @field_validator("bands", mode="before")
    @classmethod
    def _drop_null_bands(cls, bands: Any) -> Any:
        if not isinstance(bands, Mapping):
            return bands
        kept = without_nulls(bands)
        if not kept:
            raise ValueError("an instrument needs a band. Add one.")
        for name in kept:
            if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_-]{0,31}", name):
                raise key_error(name, "use letters, digits, '_' and '-' in a band's name, a letter first.")
        return kept

    @model_validator(mode="after")
    def _swath_is_on_the_ground(self) -> Self:
        if not self.swath.sees_the_ground(self.orbit.altitude_km):
            raise key_error("swath.width_km", "its edge reaches the horizon. Narrow it, or roll less.")
        return self

    def noise_sigma(self, band: str, radiance: np.ndarray) -> np.ndarray:
        """The noise of each spectral pixel of a band.

        Args:
            band: the band's name.
            radiance: in photons s-1 cm-2 nm-1 sr-1, with the pixels along the last axis.

        Returns:
            One standard deviation, in the unit and shape of `radiance`.
        """
        spec = self.bands[band]
        if spec.noise is not None:
            return spec.noise.sigma(radiance, spec.wavelengths_nm())
        assert spec.detector is not None
        footprint_km = (self.swath.pixel_across_km, self.swath.pixel_along_km)
        orbit = self.orbit
        return spec.detector.sigma(
            radiance, spec.pixel_nm, footprint_km, orbit.altitude_km, orbit.ground_speed_km_s
        )


def load_instrument(name: str | Path, overrides: Overrides = ()) -> Instrument:
    """Read and validate an instrument.

    Args:
        name: a preset's name, such as "carbonsat", or a YAML file.
        overrides: values by dotted key, such as ``{"bands.nir.fwhm_nm": 0.2}``.

    Returns:
        The instrument, with its keys as attributes.
    """
    return with_overrides(validate(Instrument, load_document(name, INSTRUMENT_PRESETS)), overrides)


def _expand(value: Any) -> Any:
    if isinstance(value, str | Path):
        return load_instrument(value)
    if isinstance(value, Mapping) and "extends" in value:
        return resolve_extends(Document(dict(value), "instrument"), INSTRUMENT_PRESETS).data
    return value


InstrumentChoice = Annotated[Instrument, BeforeValidator(_expand)]
"""In a study: a preset's name, a YAML file, the keys themselves, or `extends` with the keys that change."""
