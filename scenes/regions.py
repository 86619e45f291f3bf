"""The four spectral regions, for each of which a scene has a shorthand albedo."""

from typing import Literal

Region = Literal["nir", "swir1", "swir2", "swir3"]
REFERENCE_NM: dict[Region, float] = {"nir": 760.0, "swir1": 1630.0, "swir2": 2010.0, "swir3": 2330.0}
"""The wavelength at which a quantity that varies stands for its whole region."""
REGIONS = tuple(REFERENCE_NM)
_ENDS_NM = (1000.0, 1800.0, 2200.0)


def region_of(wavelength_nm: float) -> Region:
    """The spectral region of a band that is centred here."""
    return REGIONS[sum(wavelength_nm >= end for end in _ENDS_NM)]
