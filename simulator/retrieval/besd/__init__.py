"""BESD/C: optimal estimation with the full forward model."""
