"""The report of an emission study."""
