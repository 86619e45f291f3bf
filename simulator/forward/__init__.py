"""The forward model: from a column to the radiance in an instrument's pixels."""
