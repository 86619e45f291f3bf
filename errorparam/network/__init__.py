"""The network error model."""
