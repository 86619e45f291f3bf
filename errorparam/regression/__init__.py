"""The linear error regression of Buchwitz et al. (2013)."""
