"""Lifetime families, the series system and users' own models."""
