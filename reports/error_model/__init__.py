"""The report on an error model."""
