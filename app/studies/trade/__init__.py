"""Trade studies."""
