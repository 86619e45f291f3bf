"""The report of an algorithm comparison."""
