"""Pseudo-observations of a user's transport model."""
