"""Users' gridded fields and transport models."""
