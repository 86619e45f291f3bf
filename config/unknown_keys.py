"""What to say of a key that does not exist: it is misspelt, belongs elsewhere, or is not modelled."""

import re
from collections.abc import Collection

from carbonsim.config.errors import suggestion

# Each pattern matches whole words of a key.
_NOT_MODELLED = {
    r"saturation|full_?well|well_depth|dynamic_range": "Detector saturation is",
    r"(digiti|quanti)[sz]ation|adc|bits?": "Digitisation is",
    r"persistence|memory_effect|lag|cross_?talk|smear|blooming": "Detector memory, smear and crosstalk are",
    r"smile|keystone": "Smile and keystone are",
    r"ghosts?": "Ghosts, as distinct from a band's even 'calibration.stray_light', are",
    r"jitter|geolocation|pointing_(error|accuracy)": "Errors of pointing and geolocation are",
    r"psf|mtf|point_spread": "The spatial response of a pixel is",
    r"degradation|ageing|aging": "Ageing, other than by a band's 'ice' and 'defects', is",
    r"raman|ring": "Raman scattering (the Ring effect) is",
    r"airglow|dayglow|non_?lte": "Airglow and departures from local thermodynamic equilibrium are",
    r"thermal_(emission|infrared)|emissivity|skin_temperature": "Thermal emission of ground and air is",
    r"3_?d|three_d\w*|shadows?|adjacency": "Three-dimensional radiative transfer, as in cloud shadows, is",
    r"(terrain|surface|ground)_(slope|tilt)|topography": "Sloping ground is",
    r"x?(no2|nox|so2|nh3|hcho|c2h6)": "This gas is",
    r"lidar|limb|occultation": "Lidar, limb and occultation instruments are",
    r"chemistry": "Chemistry is",
    r"data_rate|downlink|power_budget|mass_kg": "The resources of a satellite are",
}
_ELSEWHERE = {
    r"polari[sz]\w*|stokes|mueller": "Polarisation is set by 'radiative_transfer.polarisation', and by a "
    "band's 'mueller' and 'calibration.polarisation'.",
    r"brdf|ross_?li|lambertian": "A scene's 'surface', 'brdf_volumetric' and 'brdf_geometric' set the BRDF.",
    r"(sun_?)?glint|cox_?munk": "Glint is set by a scene's 'surface: ocean' and 'wind_m_s', and by the "
    "instrument's 'swath.pointing'.",
    r"line_?mixing|speed_dependen\w*": "Line shapes are set by 'absorption.line_mixing' and "
    "'absorption.line_shape'.",
    r"(co_?|mis)registration": "Co-registration is set by a band's 'calibration.coregistration'.",
    r"(heterogene|inhomogene|homogeni)\w*": "Uneven light in the slit is set by a band's "
    "'calibration.slit_gradient'.",
    r"stray_?light": "Stray light is set by a band's 'calibration.stray_light'.",
    r"fluorescence|sif": "Fluorescence is set by a scene's 'vcf'.",
}
_ADVICE = {pattern: f"{what} not modelled. Remove the key." for pattern, what in _NOT_MODELLED.items()}


def unknown_key_advice(key: str, known: Collection[str]) -> str:
    """The sentence that follows the refusal of `key`, in a block that has the keys `known`."""
    for pattern, advice in (_ADVICE | _ELSEWHERE).items():
        if _mentions(key, pattern):
            related = [name for name in known if _mentions(name, pattern)]
            return suggestion(key, related) if related else advice
    return suggestion(key, known)


def _mentions(key: str, pattern: str) -> bool:
    return bool(re.search(f"(^|_)({pattern})(_|$)", re.sub(r"[\s-]+", "_", key[:200].lower())))
