"""The reports of emission and catalogue studies."""
