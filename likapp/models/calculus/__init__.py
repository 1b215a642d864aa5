"""Derivatives, integrals and special functions."""
