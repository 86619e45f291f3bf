"""The report of a validation study."""
