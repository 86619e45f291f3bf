"""The page, the style and the maps that all reports share."""
