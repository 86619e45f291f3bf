"""Retrievals on stored spectra."""
