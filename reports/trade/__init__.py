"""The report of a trade study."""
