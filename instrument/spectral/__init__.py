"""Bands, the instrument spectral response function (ISRF), noise and calibration errors."""
