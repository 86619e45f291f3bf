"""The report on retrieved scenarios."""
