"""The abbreviations and case names that a report explains, if it uses them."""

import re

SURFACES = {"DES": "desert", "SAS": "sand and soil", "VEG": "vegetation", "WAT": "water"}
"""The surfaces in the presets' case names, such as VEG50."""

_CASE = re.compile(rf"\b({'|'.join(SURFACES)})\d\d\b")
# The term, the pattern that finds it, and its meaning.
_TERMS = (
    ("AOD", r"\bAOD\b", "Aerosol optical depth, at 550 nm unless said."),
    ("BESD/C", "BESD", "Bremen optimal estimation DOAS for CarbonSat: a fit that models the scattering."),
    ("Bias", "[Bb]ias", "The systematic error: retrieved minus true, without noise unless said."),
    ("COD", r"\bCOD\b", "Cirrus optical depth."),
    ("DOAS", "DOAS|BESD", "Differential optical absorption spectroscopy."),
    ("FSI", r"\bFSI\b", "Full spectral initiation: WFM-DOAS with a reference spectrum for each sounding."),
    ("FTS, FTIR", r"\bFT(S|IR)\b", "A Fourier-transform infrared spectrometer."),
    ("FWHM", "FWHM", "Full width at half maximum of the instrument's spectral response."),
    ("Good", r"\b[Gg]ood (sounding|scen)", "Converged, and passed by every quality filter."),
    ("IMLM", "IMLM", "Iterative maximum likelihood method, which ignores scattering."),
    ("ISRF", "ISRF", "Instrument spectral response function."),
    ("Kernel", "[Kk]ernel", "The share of a change in one layer that reaches the retrieved column."),
    ("L2e", "L2e", "Level 2 error files: simulated soundings with the errors of an error model."),
    ("NIR, SWIR", r"\b(NIR|SWIR)\b", "Near infrared (0.76 µm); shortwave infrared (1: 1.6 µm, 2: 2 µm)."),
    ("Noise error", "[Nn]oise error|[Rr]andom error", "The random error from detector noise, one sigma."),
    ("PMD", r"\bPMD\b", "Polarisation measurement device: SCIAMACHY's broadband sensors."),
    (
        "Posterior error",
        "[Pp]osterior",
        "Noise, smoothing and interference together, one sigma, as real products report it.",
    ),
    ("Proxy", r"[Pp]roxy (X|retr|meth|err)", "The ratio of two gases, in which much of the path cancels."),
    ("rms", r"\b(rms|Rms|RMS)\b", "Root mean square."),
    ("SNR", r"\bSNR\b", "Signal-to-noise ratio."),
    ("SZA", r"\bSZA\b", "Solar zenith angle."),
    ("TCCON", "TCCON", "Total Carbon Column Observing Network, of spectrometers on the ground."),
    ("VCF", r"\bVCF\b", "Vegetation chlorophyll fluorescence, at 755 nm."),
    ("WFM-DOAS", "WFM", "Weighting function modified DOAS: a linear fit about tabulated spectra."),
    ("XCO₂, XCH₄, XCO", r"\bXC[OH]", "The gas's mole fraction in dry air, averaged over the column."),
)


def surface_of_case(name: str) -> str | None:
    """Such as "vegetation" for VEG50. None for a name of another form."""
    return SURFACES[found[1]] if (found := _CASE.fullmatch(name)) else None


def terms_in(text: str) -> list[tuple[str, str]]:
    """Each term that `text` uses, with its meaning."""
    terms = [(term, meaning) for term, pattern, meaning in _TERMS if re.search(pattern, text)]
    if found := _CASE.search(text):
        surfaces = "; ".join(f"{code}, {surface}" for code, surface in SURFACES.items())
        meaning = f"A case, named for its surface ({surfaces}) and solar zenith angle in degrees."
        terms.insert(0, (f"{found[0]} and the like", meaning))
    return terms
