"""Optical properties of air, aerosols and clouds."""
