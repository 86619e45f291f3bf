"""One scene in full detail, for reports: its spectra, SNR and Jacobians."""

import numpy as np
import xarray as xr

from carbonsim.scenes import Scene
from carbonsim.simulator.chain import Chain
from carbonsim.simulator.level1 import RADIANCE_UNITS
from carbonsim.simulator.retrieval.besd.retrieval import Besd


def example_dataset(chain: Chain, scene: Scene) -> xr.Dataset:
    """Noise-free spectra along `pixel`. For BESD/C, also the Jacobian at the prior."""
    model = chain.forward_model()
    sounding = chain.measure(scene)
    spectra = sounding.spectra

    def joined(name: str) -> np.ndarray:
        return np.concatenate([getattr(spectrum, name) for spectrum in spectra.values()])

    irradiance = np.concatenate(
        [model.channel(band).irradiance(s.wavelength_nm) for band, s in spectra.items()]
    )
    bands = np.repeat(np.array(list(spectra), object), [s.radiance.size for s in spectra.values()])
    dataset = xr.Dataset(
        {
            "radiance": ("pixel", joined("radiance"), {"units": RADIANCE_UNITS}),
            "irradiance": ("pixel", irradiance, {"units": "photons s-1 cm-2 nm-1"}),
            "sun_normalised": ("pixel", np.pi * joined("radiance") / irradiance, {"units": "1"}),
            "snr": ("pixel", joined("radiance") / joined("noise"), {"units": "1"}),
        },
        {"band": ("pixel", bands), "wavelength": ("pixel", joined("wavelength_nm"), {"units": "nm"})},
        chain.attributes() | {key: value for key, value in scene if isinstance(value, int | float)},
    )
    retrieval = chain.retrieval.build(model)
    if isinstance(retrieval, Besd):
        vector, _ = retrieval.state_vector(sounding)
        jacobian = vector(np.zeros(vector.sigma.size))[1]
        dataset["jacobian"] = (
            ("pixel", "element"),
            jacobian,
            {"long_name": "radiance for one unit of an element"},
        )
        dataset = dataset.assign_coords(element=np.array(vector.names, object))
    return dataset
