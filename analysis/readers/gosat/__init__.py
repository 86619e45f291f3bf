"""Measured GOSAT soundings from NASA's ACOS files."""
