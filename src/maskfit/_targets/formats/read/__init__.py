"""Readers of coefficients."""
