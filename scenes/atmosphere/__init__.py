"""Reference atmospheres, and the column of layers that the forward model sees."""
