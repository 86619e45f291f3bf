"""The report on a mission's soundings."""
