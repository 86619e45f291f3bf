"""One instrument in another state: on a day, with perfect calibration, or with its bands on one footprint."""

import datetime
import math
from collections.abc import Callable, Iterable

from carbonsim.instrument.model import Instrument
from carbonsim.instrument.spectral.band import Band
from carbonsim.instrument.spectral.calibration import SHAPES, Calibration


def _with_bands(instrument: Instrument, change: Callable[[Band], dict[str, object]]) -> Instrument:
    bands = {name: band.model_copy(update=change(band)) for name, band in instrument.bands.items()}
    return instrument.model_copy(update={"bands": bands})


def on_day(instrument: Instrument, day: datetime.date) -> Instrument:
    """With the ice that has grown since the last decontamination before `day`."""
    return _with_bands(instrument, lambda band: {"ice": band.ice and band.ice.on(day)})


def with_ice_days(instrument: Instrument, days: float) -> Instrument:
    return _with_bands(
        instrument, lambda band: {"ice": band.ice and band.ice.model_copy(update={"days": days})}
    )


def with_calibration_errors(instrument: Instrument, *kept: str) -> Instrument:
    """Free of ice, and of every calibration error but those named, which keep their shapes."""
    keys = [key for name in kept for key in (name, *SHAPES.get(name, ()))]

    def change(band: Band) -> dict[str, object]:
        return {"calibration": Calibration(**{key: getattr(band.calibration, key) for key in keys})}

    return _with_bands(with_ice_days(instrument, 0.0), change)


def with_only(instrument: Instrument, bands: Iterable[str]) -> Instrument:
    return instrument.model_copy(update={"bands": {name: instrument.bands[name] for name in bands}})


def on_common_footprint(instrument: Instrument) -> Instrument:
    """With ground pixels as wide as the widest band's. Bands that read out faster add up their read-outs."""
    widest = math.lcm(*(band.ground_pixels for band in instrument.bands.values()))

    def change(band: Band) -> dict[str, object]:
        added = widest // band.ground_pixels
        if band.noise is not None:
            noise = band.noise.model_copy(update={"snr_factor": band.noise.snr_factor * math.sqrt(added)})
            return {"ground_pixels": 1, "noise": noise}
        detector = band.detector
        if detector is not None and detector.integration_s is not None:  # else the wider pixel adds the light
            longer = {"integration_s": added * detector.integration_s, "readouts": added * detector.readouts}
            detector = detector.model_copy(update=longer)
        return {"ground_pixels": 1, "detector": detector}

    across_km = min(widest * instrument.swath.pixel_across_km, instrument.swath.width_km)
    swath = instrument.swath.model_copy(update={"pixel_across_km": across_km})
    return _with_bands(instrument, change).model_copy(update={"swath": swath})
